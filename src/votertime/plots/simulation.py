"""How single runs end, and some runs' trajectories."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from votertime._util.digits import plus_minus
from votertime.plots.style import (
    PALETTE,
    RULE_COLOURS,
    RULE_NAMES,
    TIME_UNIT,
    new_figure,
    safe_label,
)

if TYPE_CHECKING:
    from votertime.results.simulation import Simulation, Trajectory

_MOST_BINS = 50
# Beyond those with a colour, a run's picture has so many opinions in grey.
_MOST_GREY_LINES = 200


def simulation_figure(results: Sequence[Simulation], title: str) -> Figure:
    """A column for each rule: how the runs ended, above the trajectories if there are any."""
    followed = any(result.trajectories for result in results)
    figure, grid = new_figure(1 + followed, len(results), panel=(4.6, 3.2))
    figure.suptitle(safe_label(title, 50 * len(results)))
    for column, result in zip(grid.T, results, strict=True):
        draw_endings(column[0], result)
        if followed:
            draw_trajectories(column[1], result)
    return figure


def draw_endings(axes: Axes, result: Simulation) -> Axes:
    """A histogram of the times, or of the final shares where runs never end."""
    axes.set(title=f"{RULE_NAMES[result.rule]} ({result.rule})", ylabel="runs", ylim=(0, 1))
    axes.locator_params(axis="y", integer=True)
    (_draw_final_shares if result.endless else _draw_times)(axes, result)
    return axes


def _draw_final_shares(axes: Axes, result: Simulation) -> None:
    assert result.final_counts is not None
    held, name = _shown(result, result.final_counts)
    # Bins hold equally many whole counts, and stick out equally at both ends.
    most_bins = min(2 * _MOST_BINS, int(2 * np.sqrt(result.runs)))
    width = np.ceil((result.n_nodes + 1) / most_bins)
    bins = np.ceil((result.n_nodes + 1) / width)
    edges = width * np.arange(bins + 1) - (bins * width - result.n_nodes - 1) // 2 - 0.5
    counts = np.histogram(held, edges)[0]
    axes.stairs(counts, edges / result.n_nodes, fill=True, color=RULE_COLOURS[result.rule])
    axes.set(xlabel=f"share of {name} at time {result.max_time:g}", ylim=(0, 1.1 * counts.max()))


def _draw_times(axes: Axes, result: Simulation) -> None:
    updates = np.rint(result.times[~result.cut_off] * result.n_nodes)
    axes.set_xlabel(f"consensus time ({TIME_UNIT})")
    if len(updates):
        # Bins hold equally many whole updates, or short times would show a false comb.
        bins = min(_MOST_BINS, int(2 * np.sqrt(len(updates))))
        width = np.ceil((updates.max() + 1) / bins)
        edges = updates.max() + 0.5 - width * np.arange(updates.max() // width + 1, -1, -1)
        if not result.n_cut_off:  # The crowded end, which is then the left, gets the whole bin.
            edges -= edges[0] + 0.5
        counts = np.histogram(updates, edges)[0]
        axes.stairs(counts, edges / result.n_nodes, fill=True, color=RULE_COLOURS[result.rule])
        axes.set_ylim(0, 1.2 * counts.max())
    if result.n_cut_off and result.max_time is not None:
        label = f"{result.n_cut_off:,} of {result.runs:,} runs cut off"
        axes.axvline(result.max_time, color="black", linestyle=":", label=label)
    else:
        error = 0.0 if result.runs == 1 else result.stderr
        label = f"mean {plus_minus(result.mean, error)}"
        axes.axvline(result.mean, ymax=0.85, color="black", linestyle="--", label=label)
    axes.set_xlim(left=0)
    axes.legend(loc="upper right", framealpha=1, edgecolor="none", borderaxespad=0)


def draw_trajectories(axes: Axes, result: Simulation) -> Axes:
    """The followed runs: a line for each, or with a few opinions a colour for each of those."""
    if 2 < len(result.opinions) <= len(PALETTE):
        for run in result.trajectories:
            _draw_opinions(axes, run, named=run is result.trajectories[0])
        return _label_shares(axes, "the nodes")
    for run in result.trajectories:
        shares = _shown(result, run.counts)[0] / result.n_nodes
        (line,) = axes.plot(run.times, shares, drawstyle="steps-post", linewidth=0.8, alpha=0.85)
        if run.counts[-1].max() == result.n_nodes and not result.endless:
            axes.plot(run.times[-1], shares[-1], "o", color=line.get_color(), markersize=4)
    return _label_shares(axes, _shown(result, result.trajectories[0].counts)[1])


def draw_run(axes: Axes, run: Trajectory) -> Axes:
    """Each opinion's share in one run."""
    _draw_opinions(axes, run, named=True)
    return _label_shares(axes, "the nodes")


def _draw_opinions(axes: Axes, run: Trajectory, named: bool) -> None:
    shares = run.counts / run.counts[0].sum()
    by_peak = np.argsort(-shares.max(axis=0), kind="stable")
    coloured = np.sort(by_peak[: len(PALETTE)])
    style: dict[str, Any] = {"drawstyle": "steps-post", "linewidth": 0.9, "alpha": 0.85}
    for number in by_peak[len(PALETTE) :][:_MOST_GREY_LINES]:
        axes.plot(run.times, shares[:, number], color="0.8", **style)
    lines = [
        axes.plot(run.times, shares[:, number], color=colour, **style)[0]
        for number, colour in zip(coloured, PALETTE, strict=False)
    ]
    if named:
        labels = [safe_label(run.names[number], 16) for number in coloured]
        axes.legend(lines, labels, title="opinion", loc="best", fontsize="small", edgecolor="none")


def _shown(result: Simulation, counts: NDArray[Any]) -> tuple[NDArray[Any], str]:
    """The one count that stands for each row, and whose it is. Of 0 and 1, that is 1."""
    names = list(result.opinions)
    if len(names) != 2:
        return counts.max(axis=1), "the leading opinion"
    number = names.index(1) if 1 in names else 1
    return counts[:, number], f"opinion {safe_label(names[number], 16)}"


def _label_shares(axes: Axes, held: str) -> Axes:
    axes.set(xlabel=f"time ({TIME_UNIT})", ylabel=f"share of {held}", ylim=(-0.03, 1.03))
    axes.set_xlim(left=0)
    return axes
