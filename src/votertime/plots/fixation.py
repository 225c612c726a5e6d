"""The fixation probability against fitness, beside that of the complete graph."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from votertime.model.rules import check_rule, with_process
from votertime.plots.style import RULE_COLOURS, given_or_new, rule_style
from votertime.solvers.selection import well_mixed

# An axis is logarithmic when its values span more than this ratio.
_WIDE = 30
_CURVE_POINTS = 100
# Half the range of fitness that is drawn around a single one, as a factor.
_AROUND = 1.1

# The number of mutants, or else the chance that each node is one.
Mutants = tuple[int, float | None]


class Chance(NamedTuple):
    """A probability or its ratio, the ``reach`` of its error bar, and any upper ``bound``."""

    rule: str
    fitness: float
    mean: float
    reach: float
    bound: float | None


def draw_fixation(
    axes: Axes | None, chances: Sequence[Chance], n_nodes: int, start: Mutants, relative: bool
) -> Axes:
    """The chances on one network and start, with a series for each rule."""
    axes = given_or_new(axes)
    rules = list(dict.fromkeys(row.rule for row in chances))
    heights: list[float] = []
    for rule in rules:
        rows = sorted((row for row in chances if row.rule == rule), key=lambda row: row.fitness)
        heights += _draw_points(axes, rows, relative)
    low, high = min(row.fitness for row in chances), max(row.fitness for row in chances)
    if relative:
        axes.axhline(1, color="0.4", lw=1, zorder=1, label="complete graph")
        axes.set_ylabel("fixation probability,\nrelative to the complete graph")
    else:
        ends = (low, high) if low < high else (low / _AROUND, low * _AROUND)
        fitnesses = np.geomspace(*ends, _CURVE_POINTS)
        heights += _draw_complete(axes, n_nodes, start, rules, fitnesses)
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


def _draw_points(axes: Axes, rows: list[Chance], relative: bool) -> list[float]:
    rules, fitnesses, means, reaches, _ = zip(*rows, strict=True)
    rule, line = rules[0], ":" if relative else "none"
    axes.errorbar(
        fitnesses, means, reaches, ls=line, lw=1.0, label=with_process(rule), **rule_style(rule)
    )
    bounds = [(row.fitness, row.bound) for row in rows if row.bound is not None]
    for fitness, bound in bounds:
        axes.plot(fitness, bound, "v", color=RULE_COLOURS[rule], mfc="none")
    return [*means, *(bound for _, bound in bounds)]


def _draw_complete(
    axes: Axes, n_nodes: int, start: Mutants, rules: list[str], fitnesses: np.ndarray
) -> list[float]:
    """On the complete graph, ld and ip are one rule."""
    heights = []
    for names, style in (({"ld", "ip"}, "-"), ({"vm"}, "--")):
        if drawn := [rule for rule in rules if check_rule(rule) in names]:
            curve = [
                well_mixed.probability(n_nodes, drawn[0], fitness, *start) for fitness in fitnesses
            ]
            label = f"complete graph, {' and '.join(drawn)}"
            axes.plot(fitnesses, curve, style, color="0.4", lw=1, zorder=1, label=label)
            heights += curve
    return heights
