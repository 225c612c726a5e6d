"""A network with its added and removed links marked."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from matplotlib.axes import Axes

from votertime.graphs.network import Network
from votertime.plots.network import LinkMarks, draw_network, node_positions
from votertime.plots.style import PALETTE, given_or_new, rule_title

PANEL = (8.0, 6.0)


def draw_rewiring(
    axes: Axes | None,
    original: Network,
    network: Network,
    changes: Sequence[tuple[str, tuple[Hashable, Hashable]]],
    rule: str,
    outcome: str,
) -> Axes:
    """The changes, each an action and its link, are numbered in their order."""
    axes = given_or_new(axes, PANEL)
    position = {label: node for node, label in enumerate(network.labels)}
    marks = []
    for action, legend, colour in (("add", "added", PALETTE[1]), ("remove", "removed", "black")):
        links = {n: link for n, (done, link) in enumerate(changes, 1) if done == action}
        pairs = [(position[source], position[target]) for source, target in links.values()]
        tags = [str(number) for number in links]
        marks.append(LinkMarks(pairs, legend, colour, dashed=action == "remove", tags=tags))
    # Laid out as it was, the network shows what each new link bridges.
    positions = node_positions(original)
    kept = original.adjacency.minimum(network.adjacency)
    draw_network(axes, replace(network, adjacency=kept), marked_links=marks, positions=positions)
    axes.set_title(f"{rule_title(rule)}: {outcome}")
    return axes
