"""The fixation probability against fitness, beside that of the complete graph."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from votertime.plots.style import RULE_COLOURS, RULE_MARKERS, given_or_new, new_figure, safe_label
from votertime.solvers.selection import well_mixed

if TYPE_CHECKING:
    from votertime.results.fixation import Fixation

# An axis is logarithmic when its values span more than this ratio.
_WIDE = 30
_CURVE_POINTS = 100
# Half the range of fitness that is drawn around a single one, as a factor.
_AROUND = 1.1


def plot_fixation(
    results: Sequence["Fixation"], axes: Axes | None = None, *, relative: bool = False
) -> Axes:
    """The results of one network and start, with a series for each rule."""
    axes = given_or_new(axes)
    rules = list(dict.fromkeys(result.rule for result in results))
    heights: list[float] = []
    for rule in rules:
        rows = sorted((row for row in results if row.rule == rule), key=lambda row: row.fitness)
        heights += _draw_points(axes, rows, relative)
    low, high = min(row.fitness for row in results), max(row.fitness for row in results)
    if relative:
        axes.axhline(1, color="0.4", lw=1, zorder=1, label="complete graph")
        axes.set_ylabel("fixation probability,\nrelative to the complete graph")
    else:
        ends = (low, high) if low < high else (low / _AROUND, low * _AROUND)
        heights += _draw_complete(axes, results[0], rules, np.geomspace(*ends, _CURVE_POINTS))
        axes.set_ylabel("fixation probability")
    shown = [height for height in heights if 0 < height < math.inf]
    if shown and max(shown) > _WIDE * min(shown):
        axes.set_yscale("log", nonpositive="mask")
    elif not relative:
        axes.set_ylim(bottom=0)
    else:
        # Rounding alone must not fill the picture.
        bottom, top = axes.get_ylim()
        axes.set_ylim(min(bottom, 0.999), max(top, 1.001))
        axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(xlabel="fitness of the mutants", xscale="log" if high > _WIDE * low else "linear")
    axes.legend(frameon=False, fontsize="small")
    return axes


def fixation_figure(results: Sequence["Fixation"], title: str) -> Figure:
    """The probabilities beside their ratios to the complete graph's."""
    figure, ((plain, ratios),) = new_figure(1, 2, panel=(4.6, 3.8), sharex=True)
    plot_fixation(results, plain)
    plot_fixation(results, ratios, relative=True)
    figure.suptitle(f"{safe_label(title)}; {results[0].start_text()}")
    return figure


def _draw_points(axes: Axes, rows: list["Fixation"], relative: bool) -> list[float]:
    rule = rows[0].rule
    found = [row.relative_probability if relative else row.probability for row in rows]
    means = [quantity.mean for quantity in found]
    reaches = [quantity.interval[1] - quantity.mean for quantity in found]
    # Rules often coincide, so ld is a ring that the others fit into.
    size = {"ms": 8, "mfc": "none"} if rule == "ld" else {"ms": 4.5}
    axes.errorbar(
        [row.fitness for row in rows],
        means,
        reaches,
        color=RULE_COLOURS[rule],
        marker=RULE_MARKERS[rule],
        linestyle=":" if relative else "none",
        linewidth=1.0,
        label=rule,
        **size,
    )
    for row in rows:
        scale = row.complete_graph_probability if relative else 1.0
        if row.probability_bound is not None and scale > 0:
            means.append(row.probability_bound / scale)
            axes.plot(row.fitness, means[-1], "v", color=RULE_COLOURS[rule], mfc="none")
    return means


def _draw_complete(
    axes: Axes, example: "Fixation", rules: list[str], fitnesses: np.ndarray
) -> list[float]:
    """On the complete graph, ld and ip are one rule."""
    heights = []
    for names, style in (({"ld", "ip"}, "-"), ({"vm"}, "--")):
        if drawn := [rule for rule in rules if rule in names]:
            curve = [
                well_mixed.probability(example.n_nodes, drawn[0], fitness, example.n_mutants)
                for fitness in fitnesses
            ]
            label = f"complete graph, {' and '.join(drawn)}"
            axes.plot(fitnesses, curve, style, color="0.4", lw=1, zorder=1, label=label)
            heights += curve
    return heights
