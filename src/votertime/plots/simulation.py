"""The distribution of consensus times over single runs, and some runs' trajectories."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from votertime._util.digits import plus_minus
from votertime.api.results import Simulation
from votertime.plots.style import RULE_COLOURS, RULE_NAMES, TIME_UNIT, new_figure, safe_label

_MOST_BINS = 50


def simulation_figure(results: Sequence[Simulation], title: str) -> Figure:
    """A column for each rule: a histogram of the times, above the trajectories if there are any."""
    followed = any(result.trajectories for result in results)
    figure, grid = new_figure(1 + followed, len(results), panel=(4.6, 3.2))
    figure.suptitle(safe_label(title, 50 * len(results)))
    for column, result in zip(grid.T, results, strict=True):
        _draw_times(column[0], result)
        if followed:
            _draw_trajectories(column[1], result)
    return figure


def _draw_times(axes: Axes, result: Simulation) -> None:
    updates = np.rint(result.times[~result.cut_off] * result.n_nodes)
    axes.set(title=f"{RULE_NAMES[result.rule]} ({result.rule})", ylabel="runs", ylim=(0, 1))
    axes.set_xlabel(f"consensus time ({TIME_UNIT})")
    axes.locator_params(axis="y", integer=True)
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


def _draw_trajectories(axes: Axes, result: Simulation) -> None:
    two = len(result.opinions) == 2
    for run in result.trajectories:
        shares = (run.counts[:, 1] if two else run.counts.max(axis=1)) / result.n_nodes
        (line,) = axes.plot(run.times, shares, drawstyle="steps-post", linewidth=0.8, alpha=0.85)
        if run.counts[-1].max() == result.n_nodes:
            axes.plot(run.times[-1], shares[-1], "o", color=line.get_color(), markersize=4)
    held = f"opinion {safe_label(result.opinions[1], 16)}" if two else "the leading opinion"
    axes.set(xlabel=f"time ({TIME_UNIT})", ylabel=f"share of {held}", ylim=(-0.03, 1.03))
    axes.set_xlim(left=0)
