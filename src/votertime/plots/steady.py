"""A steady state: the distribution of an opinion's share, and the network coloured by chance."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from votertime.graphs.network import Network
from votertime.plots.network import MOST_NODES_DRAWN, NodeMarks, draw_network, node_positions
from votertime.plots.style import RULE_COLOURS, given_or_new, new_figure, rule_title, safe_label

_MOST_BINS = 40


class State(NamedTuple):
    """One ``opinion``: its ``mean`` share, its ``chances`` by node, and which nodes hold it.

    ``holders`` has a row for each sample.
    """

    rule: str
    noise: float
    network: Network
    zealots: Mapping[Hashable, Hashable]
    n_opinions: int
    opinion: Hashable
    mean: float
    chances: NDArray[np.float64]
    holders: NDArray[np.bool_]


def states_figure(states: Sequence[State], title: str) -> Figure:
    """A column for each rule: the share over the samples, if there are any, above the network."""
    network = states[0].network
    sampled = all(len(state.holders) for state in states)
    figure, grid = new_figure(1 + sampled, len(states), panel=(4.8, 3.6))
    figure.suptitle(safe_label(title, 55 * len(states)))
    positions = node_positions(network) if network.n_nodes <= MOST_NODES_DRAWN else None
    for column, state in zip(grid.T, states, strict=True):
        if sampled:
            _draw_shares(column[0], state)
        if state.zealots or not sampled or positions is None:
            _draw_chances(column[-1], state, positions)
        else:
            _draw_sample(column[-1], state, positions)
        column[0].set_title(_title(state))
    return figure


def draw_state(axes: Axes | None, state: State, histogram: bool) -> Axes:
    """The share over the samples, or else the network."""
    axes = given_or_new(axes)
    (_draw_shares if histogram else _draw_chances)(axes, state)
    axes.set_title(_title(state))
    return axes


def _title(state: State) -> str:
    noise = f", noise {state.noise:g}" if state.noise else ""
    return f"{rule_title(state.rule)}{noise}"


def _draw_shares(axes: Axes, state: State) -> None:
    holders, n_nodes, opinion = state.holders.sum(axis=1), state.network.n_nodes, state.opinion
    low, n_counts = holders.min(), np.ptp(holders) + 1
    # Edges lie between whole counts, and a bin's height is over its own width, or the histogram
    # would show a false comb and lose a peak at one end.
    n_bins = int(min(_MOST_BINS, n_counts, np.ceil(np.sqrt(len(holders)))))
    edges = (low - 0.5 + np.rint(np.linspace(0, n_counts, n_bins + 1))) / n_nodes
    density = np.histogram(holders / n_nodes, edges, density=True)[0]
    label = f"{len(holders):,} samples"
    axes.stairs(density, edges, fill=True, color=RULE_COLOURS[state.rule], label=label)
    mean = state.mean
    axes.axvline(mean, ymax=0.82, color="black", linestyle="--", label=f"exact mean {mean:.3g}")
    axes.set(xlabel=f"share of opinion {safe_label(opinion, 16)}", ylabel="probability density")
    axes.set_ylim(0, 1.25 * density.max())
    if edges[-1] - edges[0] > 0.1:
        axes.set_xlim(min(edges[0], 0), max(edges[-1], 1))
    axes.legend(
        loc="upper center", ncols=2, frameon=False, fontsize=9, borderaxespad=0, columnspacing=1
    )


def _draw_chances(axes: Axes, state: State, positions: Any = None) -> None:
    chances, opinion = state.chances, state.opinion
    if state.network.n_nodes > MOST_NODES_DRAWN:
        axes.hist(
            chances, 2 * _MOST_BINS + 1, range=(0, 1), log=True, color=RULE_COLOURS[state.rule]
        )
        axes.set(xlabel=f"chance of opinion {safe_label(opinion, 16)}", ylabel="nodes")
        return
    ours: list[int] = []
    theirs: list[int] = []
    for node, label in enumerate(state.network.labels):
        if label in state.zealots:
            (ours if state.zealots[label] == opinion else theirs).append(node)
    draw_network(
        axes,
        state.network,
        values=chances,
        value_range=(0, 1),
        value_label=f"chance of opinion {opinion!s:.16}",
        marked_nodes=[
            NodeMarks(ours, f"zealots of {opinion!s:.16}"),
            NodeMarks(theirs, "other zealots", marker="D"),
        ],
        positions=positions,
    )


def _draw_sample(axes: Axes, state: State, positions: Any) -> None:
    """Under noise alone all chances are equal, and one configuration shows more."""
    colours = [RULE_COLOURS[state.rule] if held else "0.75" for held in state.holders[0]]
    draw_network(axes, state.network, colours=colours, positions=positions)
    chance = f"every node's chance is 1/{state.n_opinions}"
    axes.set_title(f"opinion {safe_label(state.opinion, 16)} in one sample; {chance}", fontsize=9)
