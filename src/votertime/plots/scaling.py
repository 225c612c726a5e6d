"""Consensus time against N on log-log axes, and the local slopes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from votertime.plots.style import (
    RULE_COLOURS,
    TIME_UNIT,
    given_or_new,
    new_figure,
    rule_style,
    safe_label,
)

# A curve as `Scaling.to_record` gives it.
Curve = dict[str, Any]

TIME_LABEL = f"mean consensus time\n({TIME_UNIT})"
SLOPE_LABEL = "local slope, Δ ln time / Δ ln N"


def columns(points: Sequence[dict[str, Any]]) -> np.ndarray:
    """The sizes, means and standard errors of some points, as three rows."""
    return np.array(
        [[point[key] for point in points] for key in ("nodes", "mean", "stderr")], float
    )


def label_sizes(axes: Axes) -> None:
    """Make the horizontal axis a logarithmic N, with plain numbers that cannot collide."""
    axes.set_xscale("log")
    axes.set_xlabel("number of nodes, N")
    low, high = axes.get_xlim()
    if high / low < 100:
        steps = (1, 2, 5) if high / low > 5 else (1, 1.5, 2, 3, 4, 5, 7)
        axes.xaxis.set_major_locator(LogLocator(subs=steps))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}" if high < 1e6 else "{x:,.0f}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def draw_times(axes: Axes | None, curves: Sequence[Curve], exponents: Sequence[str]) -> Axes:
    """Each curve's points with their standard errors, and its power law, named by its exponent."""
    axes = given_or_new(axes)
    for curve, written in zip(curves, exponents, strict=True):
        rule, exponent = curve["rule"], curve["exponent"]
        nodes, means, errors = columns(curve["points"])
        label = f"{curve.get('asked_rule', rule)}: exponent {written}"
        axes.errorbar(nodes, means, errors, linestyle="none", label=label, **rule_style(rule))
        axes.plot(nodes, curve["prefactor"] * nodes**exponent, color=RULE_COLOURS[rule], lw=0.9)
    axes.set(yscale="log", ylabel=TIME_LABEL)
    label_sizes(axes)
    # Curves rise to the right, so head room keeps the upper left free for the legend.
    low, high = axes.dataLim.intervaly
    axes.set_ylim(low * (low / high) ** 0.05, high * (high / low) ** 0.27)
    axes.legend(loc="upper left", frameon=False, fontsize="small")
    return axes


def draw_slopes(axes: Axes, curve: Curve, **style: Any) -> None:
    """A curve's local slopes with their errors, each midway between its two sizes."""
    slopes = curve["slopes"]
    axes.errorbar(
        [(local["from_nodes"] * local["to_nodes"]) ** 0.5 for local in slopes],
        [local["slope"] for local in slopes],
        [local["stderr"] for local in slopes],
        linewidth=1.0,
        **rule_style(curve["rule"]) | style,
    )


def times_and_slopes(curves: Sequence[Curve], exponents: Sequence[str]) -> Figure:
    """The times beside their local slopes, in a row for each family, start and fitness."""
    groups: dict[tuple[str, str], list[int]] = {}
    for number, curve in enumerate(curves):
        asked = [f"{name}: {curve[name]}" for name in ("start", "fitness") if name in curve]
        groups.setdefault((curve["family"], ", ".join(asked)), []).append(number)
    figure, grid = new_figure(len(groups), 2, panel=(4.6, 3.8), sharex="row")
    for (times, slopes), ((family, question), numbers) in zip(grid, groups.items(), strict=True):
        draw_times(times, [curves[k] for k in numbers], [exponents[k] for k in numbers])
        for number in numbers:
            draw_slopes(slopes, curves[number])
        slopes.set_ylabel(SLOPE_LABEL)
        slopes.ticklabel_format(axis="y", useOffset=False)
        label_sizes(slopes)
        if len(groups) == 1:
            figure.suptitle(safe_label(f"{family} ({question})", 100))
        else:
            times.set_title(
                f"{safe_label(family)}\n{safe_label(question)}", loc="left", fontsize=10
            )
    return figure
