"""Consensus time against N on log-log axes, and the local slopes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from votertime.plots.style import RULE_COLOURS, RULE_MARKERS, TIME_UNIT, new_figure, safe_label
from votertime.results.fits import slope_text

# A curve as `Scaling.to_record` gives it.
Curve = dict[str, Any]

TIME_LABEL = f"mean consensus time\n({TIME_UNIT})"
SLOPE_LABEL = "local slope, Δ ln time / Δ ln N"


def rule_style(rule: str) -> dict[str, Any]:
    """Rules often coincide, as on any regular network, so ld is a ring that the others fit into."""
    size = {"ms": 8, "mfc": "none"} if rule == "ld" else {"ms": 4.5}
    return {"color": RULE_COLOURS[rule], "marker": RULE_MARKERS[rule], **size}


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


def draw_times(axes: Axes, curves: Sequence[Curve]) -> None:
    """Each curve's points with their standard errors, and its fitted power law."""
    for curve in curves:
        rule, exponent = curve["rule"], curve["exponent"]
        nodes, means, errors = columns(curve["points"])
        label = f"{rule}: exponent {slope_text(exponent, curve['exponent_stderr'])}"
        axes.errorbar(nodes, means, errors, linestyle="none", label=label, **rule_style(rule))
        axes.plot(nodes, curve["prefactor"] * nodes**exponent, color=RULE_COLOURS[rule], lw=0.9)
    axes.set(yscale="log", ylabel=TIME_LABEL)
    label_sizes(axes)
    # Curves rise to the right, so head room keeps the upper left free for the legend.
    low, high = axes.dataLim.intervaly
    axes.set_ylim(low * (low / high) ** 0.05, high * (high / low) ** 0.27)
    axes.legend(loc="upper left", frameon=False, fontsize="small")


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


def scaling_figure(curves: Sequence[Curve]) -> Figure:
    """The times of one family beside their local slopes."""
    figure, ((times, slopes),) = new_figure(1, 2, panel=(4.6, 3.8), sharex=True)
    draw_times(times, curves)
    for curve in curves:
        draw_slopes(slopes, curve)
    slopes.set_ylabel(SLOPE_LABEL)
    slopes.ticklabel_format(axis="y", useOffset=False)
    label_sizes(slopes)
    asked = [f"{name}: {curves[0][name]}" for name in ("start", "fitness") if name in curves[0]]
    figure.suptitle(safe_label(f"{curves[0]['family']} ({', '.join(asked)})"))
    return figure
