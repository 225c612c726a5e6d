"""A network with its added and removed links marked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from votertime._util.digits import plus_minus
from votertime.model.rules import rule_named
from votertime.plots.network import LinkMarks, draw_network, node_positions
from votertime.plots.style import PALETTE, given_or_new, new_figure, safe_label

if TYPE_CHECKING:
    from votertime.results.rewiring import Rewiring

_PANEL = (8.0, 6.0)


def rewiring_figure(results: Sequence[Rewiring], title: str) -> Figure:
    """A panel for each rule."""
    figure, grid = new_figure(1, len(results), panel=_PANEL)
    figure.suptitle(safe_label(title, 80 * len(results)))
    for axes, result in zip(grid.flat, results, strict=True):
        draw_rewiring(result, axes)
    return figure


def draw_rewiring(result: Rewiring, axes: Axes | None = None) -> Axes:
    """The changes are numbered in their order."""
    axes = given_or_new(axes, _PANEL)
    position = {label: node for node, label in enumerate(result.network.labels)}
    marks = []
    for action, legend, colour in (("add", "added", PALETTE[1]), ("remove", "removed", "black")):
        links = {n: c.link for n, c in enumerate(result.changes, 1) if c.action == action}
        pairs = [(position[source], position[target]) for source, target in links.values()]
        tags = [str(number) for number in links]
        marks.append(LinkMarks(pairs, legend, colour, dashed=action == "remove", tags=tags))
    # Laid out as it was, the network shows what each new link bridges.
    positions = node_positions(result.original)
    kept = result.original.adjacency.minimum(result.network.adjacency)
    draw_network(
        axes, replace(result.network, adjacency=kept), marked_links=marks, positions=positions
    )
    before, after = (plus_minus(time.mean, time.stderr) for time in (result.before, result.after))
    axes.set_title(f"{rule_named(result.rule).title} ({result.rule}): {before} → {after}")
    return axes
