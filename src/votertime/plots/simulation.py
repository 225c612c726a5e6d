"""How single runs end, and some runs' trajectories."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from votertime._util.digits import plus_minus
from votertime.plots.style import (
    PALETTE,
    RULE_COLOURS,
    TIME_UNIT,
    given_or_new,
    rule_title,
    safe_label,
)

_MOST_BINS = 50
# Beyond those with a colour, a run's picture has so many opinions in grey.
_MOST_GREY_LINES = 200


class Run(NamedTuple):
    """``counts[t, a]`` nodes hold the opinion ``names[a]`` at ``times[t]``."""

    times: NDArray[np.float64]
    counts: NDArray[np.int64]
    names: Sequence[Hashable]


def draw_final_shares(
    axes: Axes | None, rule: str, counts: NDArray[Any], opinions: Sequence[Hashable], time: float
) -> Axes:
    """A histogram of the shares at the end of runs that never agree, with a row of counts each."""
    axes, n_nodes = _histogram_axes(axes, rule), counts[0].sum()
    held, name = _shown(opinions, counts)
    # Bins hold equally many whole counts, and stick out equally at both ends.
    most_bins = min(2 * _MOST_BINS, int(2 * np.sqrt(len(held))))
    width = np.ceil((n_nodes + 1) / most_bins)
    bins = np.ceil((n_nodes + 1) / width)
    edges = width * np.arange(bins + 1) - (bins * width - n_nodes - 1) // 2 - 0.5
    runs = np.histogram(held, edges)[0]
    axes.stairs(runs, edges / n_nodes, fill=True, color=RULE_COLOURS[rule])
    axes.set(xlabel=f"share of {name} at time {time:g}", ylim=(0, 1.1 * runs.max()))
    return axes


def draw_times(
    axes: Axes | None,
    rule: str,
    times: NDArray[Any],
    n_nodes: int,
    limit: float | None,
    error: float,
) -> Axes:
    """A histogram of the consensus times. Those of runs cut off at the ``limit`` are inf."""
    axes = _histogram_axes(axes, rule)
    updates = np.rint(times[~np.isinf(times)] * n_nodes)
    n_cut_off = len(times) - len(updates)
    axes.set_xlabel(f"consensus time ({TIME_UNIT})")
    if len(updates):
        # Bins hold equally many whole updates, or short times would show a false comb.
        bins = min(_MOST_BINS, int(2 * np.sqrt(len(updates))))
        width = np.ceil((updates.max() + 1) / bins)
        edges = updates.max() + 0.5 - width * np.arange(updates.max() // width + 1, -1, -1)
        if not n_cut_off:  # The crowded end, which is then the left, gets the whole bin.
            edges -= edges[0] + 0.5
        counts = np.histogram(updates, edges)[0]
        axes.stairs(counts, edges / n_nodes, fill=True, color=RULE_COLOURS[rule])
        axes.set_ylim(0, 1.2 * counts.max())
    if n_cut_off and limit is not None:
        label = f"{n_cut_off:,} of {len(times):,} runs cut off"
        axes.axvline(limit, color="black", linestyle=":", label=label)
    else:
        label = f"mean {plus_minus(times.mean(), error)}"
        axes.axvline(times.mean(), ymax=0.85, color="black", linestyle="--", label=label)
    axes.set_xlim(left=0)
    axes.legend(loc="upper right", framealpha=1, edgecolor="none", borderaxespad=0)
    return axes


def _histogram_axes(axes: Axes | None, rule: str) -> Axes:
    axes = given_or_new(axes)
    axes.set(title=rule_title(rule), ylabel="runs", ylim=(0, 1))
    axes.locator_params(axis="y", integer=True)
    return axes


def draw_trajectories(
    axes: Axes | None, runs: Sequence[Run], opinions: Sequence[Hashable], endless: bool
) -> Axes:
    """The followed runs: a line for each, or with a few opinions a colour for each of those."""
    axes, n_nodes = given_or_new(axes), runs[0].counts[0].sum()
    if 2 < len(opinions) <= len(PALETTE):
        for run in runs:
            _draw_opinions(axes, run, named=run is runs[0])
        return _label_shares(axes, "the nodes")
    for run in runs:
        shares = _shown(opinions, run.counts)[0] / n_nodes
        (line,) = axes.plot(run.times, shares, drawstyle="steps-post", linewidth=0.8, alpha=0.85)
        if run.counts[-1].max() == n_nodes and not endless:
            axes.plot(run.times[-1], shares[-1], "o", color=line.get_color(), markersize=4)
    return _label_shares(axes, _shown(opinions, runs[0].counts)[1])


def draw_run(axes: Axes | None, run: Run) -> Axes:
    """Each opinion's share in one run."""
    axes = given_or_new(axes)
    _draw_opinions(axes, run, named=True)
    return _label_shares(axes, "the nodes")


def _draw_opinions(axes: Axes, run: Run, named: bool) -> None:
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


def _shown(opinions: Sequence[Hashable], counts: NDArray[Any]) -> tuple[NDArray[Any], str]:
    """The one count that stands for each row, and whose it is. Of 0 and 1, that is 1."""
    names = list(opinions)
    if len(names) != 2:
        return counts.max(axis=1), "the leading opinion"
    number = names.index(1) if 1 in names else 1
    return counts[:, number], f"opinion {safe_label(names[number], 16)}"


def _label_shares(axes: Axes, held: str) -> Axes:
    axes.set(xlabel=f"time ({TIME_UNIT})", ylabel=f"share of {held}", ylim=(-0.03, 1.03))
    axes.set_xlim(left=0)
    return axes
