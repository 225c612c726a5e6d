"""Means with their intervals, against one value of a sweep."""

from collections.abc import Sequence
from itertools import cycle
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from votertime.plots.style import PALETTE, TIME_UNIT, given_or_new, safe_label

_MARKERS = "osD^vP"
_MOST_TICKS, _MOST_CURVES_NAMED = 30, 14
# Positive values that span this factor get a logarithmic axis.
_LOG_SPAN = 50.0


class Mark(NamedTuple):
    curve: str
    x: Any
    mean: float
    low: float
    high: float


def draw_sweep(
    given: Axes | None, marks: Sequence[Mark], x_name: str, y_name: str, caption: str
) -> Axes:
    axes = given_or_new(given)
    curves = list(dict.fromkeys(mark.curve for mark in marks))
    numeric = all(isinstance(mark.x, Real) for mark in marks)
    places = {x: place for place, x in enumerate(dict.fromkeys(mark.x for mark in marks))}
    for number, (curve, colour, marker) in enumerate(zip(curves, cycle(PALETTE), cycle(_MARKERS))):
        # Curves over names stand a little apart, so that their bars do not hide each other.
        shift = 0.3 * (number - (len(curves) - 1) / 2) / len(curves)
        points = sorted(
            (mark.x if numeric else places[mark.x] + shift, mark.mean, mark.low, mark.high)
            for mark in marks
            if mark.curve == curve and np.isfinite(mark.mean)
        )
        x, mean, low, high = np.array(points, dtype=float).reshape(-1, 4).T
        axes.errorbar(
            x,
            mean,
            np.maximum([mean - low, high - mean], 0),
            color=colour,
            marker=marker,
            markersize=4,
            capsize=2,
            linestyle="-" if numeric else "",
            label=safe_label(curve),
        )
    if not numeric:
        named = list(places)[:: -(-len(places) // _MOST_TICKS)]
        texts = [safe_label(x, 30) for x in named]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len("".join(texts)) > 45 else {}
        axes.set_xticks([places[x] for x in named], texts, **slant)
        axes.set_xlim(-0.5, len(places) - 0.5)
    elif _spans_decades([mark.x for mark in marks]):
        axes.set_xscale("log")
    if _spans_decades([mark.mean for mark in marks]):
        axes.set_yscale("log")
    unit = f" ({TIME_UNIT})" * y_name.endswith("_time")
    axes.set(xlabel=safe_label(x_name), ylabel=safe_label(y_name.replace("_", " ")) + unit)
    axes.set_title(caption, loc="right", fontsize="small")
    if 1 < len(curves) <= _MOST_CURVES_NAMED:
        axes.legend(frameon=False, fontsize="small")
    return axes


def _spans_decades(values: Sequence[float]) -> bool:
    finite = [value for value in values if np.isfinite(value)]
    return bool(finite) and 0 < _LOG_SPAN * min(finite) <= max(finite)
