"""A steady state: the distribution of an opinion's share, and the network coloured by chance."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from votertime.errors import InputError
from votertime.plots.network import MOST_NODES_DRAWN, NodeMarks, draw_network, node_positions
from votertime.plots.style import RULE_COLOURS, RULE_NAMES, given_or_new, new_figure, safe_label

if TYPE_CHECKING:
    from votertime.api.steady import SteadyState

_MOST_BINS = 40


def steady_figure(states: Sequence[SteadyState], title: str) -> Figure:
    """A column for each rule: the share over the samples, if there are any, above the network."""
    first = states[0]
    sampled = all(len(state.samples) for state in states)
    figure, grid = new_figure(1 + sampled, len(states), panel=(4.8, 3.6))
    figure.suptitle(safe_label(title, 55 * len(states)))
    positions = node_positions(first.network) if first.n_nodes <= MOST_NODES_DRAWN else None
    for column, state in zip(grid.T, states, strict=True):
        if sampled:
            _draw_shares(column[0], state, state.shown_opinion)
        if state.zealots or not sampled or positions is None:
            _draw_chances(column[-1], state, state.shown_opinion, positions)
        else:
            _draw_sample(column[-1], state, state.shown_opinion, positions)
        column[0].set_title(_title(state))
    return figure


def draw_steady_state(
    state: SteadyState, axes: Axes | None, kind: str | None, opinion: Hashable
) -> Axes:
    """See `SteadyState.plot`."""
    if kind not in (None, "share", "chances"):
        raise InputError(f"There is no plot of kind {kind!r}. Use 'share' or 'chances'.")
    if kind == "share" and not len(state.samples):
        raise InputError("The histogram of the share needs samples. Ask for some: samples=1000.")
    opinion = state.opinions[state.column_of(state.shown_opinion if opinion is None else opinion)]
    axes = given_or_new(axes)
    if kind != "chances" and len(state.samples):
        _draw_shares(axes, state, opinion)
    else:
        _draw_chances(axes, state, opinion)
    axes.set_title(_title(state))
    return axes


def _title(state: SteadyState) -> str:
    noise = f", noise {state.noise:g}" if state.noise else ""
    return f"{RULE_NAMES[state.rule]} ({state.rule}){noise}"


def _draw_shares(axes: Axes, state: SteadyState, opinion: Hashable) -> None:
    holders = np.rint(state.sample_shares(opinion) * state.n_nodes)
    low, n_counts = holders.min(), np.ptp(holders) + 1
    # Edges lie between whole counts, and a bin's height is over its own width, or the histogram
    # would show a false comb and lose a peak at one end.
    n_bins = int(min(_MOST_BINS, n_counts, np.ceil(np.sqrt(len(holders)))))
    edges = (low - 0.5 + np.rint(np.linspace(0, n_counts, n_bins + 1))) / state.n_nodes
    density = np.histogram(holders / state.n_nodes, edges, density=True)[0]
    label = f"{len(holders):,} samples"
    axes.stairs(density, edges, fill=True, color=RULE_COLOURS[state.rule], label=label)
    mean = state.share[opinion].mean
    axes.axvline(mean, ymax=0.82, color="black", linestyle="--", label=f"exact mean {mean:.3g}")
    axes.set(xlabel=f"share of opinion {safe_label(opinion, 16)}", ylabel="probability density")
    axes.set_ylim(0, 1.25 * density.max())
    if edges[-1] - edges[0] > 0.1:
        axes.set_xlim(min(edges[0], 0), max(edges[-1], 1))
    axes.legend(
        loc="upper center", ncols=2, frameon=False, fontsize=9, borderaxespad=0, columnspacing=1
    )


def _draw_chances(axes: Axes, state: SteadyState, opinion: Hashable, positions: Any = None) -> None:
    chances = state.chances[:, state.column_of(opinion)]
    if state.n_nodes > MOST_NODES_DRAWN:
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


def _draw_sample(axes: Axes, state: SteadyState, opinion: Hashable, positions: Any) -> None:
    """Under noise alone all chances are equal, and one configuration shows more."""
    holds = [held == opinion for held in state.samples[0].tolist()]
    colours = [RULE_COLOURS[state.rule] if held else "0.75" for held in holds]
    draw_network(axes, state.network, colours=colours, positions=positions)
    chance = f"every node's chance is 1/{len(state.opinions)}"
    axes.set_title(f"opinion {safe_label(opinion, 16)} in one sample; {chance}", fontsize=9)
