"""Power laws through measured times: one exponent for all sizes, and slopes between neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import hypot, log

import numpy as np

from votertime._util.digits import plus_minus


@dataclass(frozen=True)
class Point:
    """The mean consensus time at one size. ``stderr`` is 0.0 and ``runs`` is 0 when it is exact.

    With several ``replicates``, it is their mean, ``std`` is their scatter, and ``stderr`` follows
    from that. ``failed`` counts further networks that may never agree.
    """

    nodes: int
    links: int
    mean: float
    stderr: float
    method: str
    runs: int
    replicates: int = 1
    std: float | None = None
    failed: int = 0


@dataclass(frozen=True)
class PowerLaw:
    """A least-squares fit of ``time = prefactor * N ** exponent``."""

    exponent: float
    stderr: float
    prefactor: float


@dataclass(frozen=True)
class LocalSlope:
    """The slope on log-log axes between two neighbouring sizes."""

    from_nodes: int
    to_nodes: int
    slope: float
    stderr: float


def fit_power_law(points: Sequence[Point]) -> PowerLaw:
    """Fit ln time against ln N with equal weights, which exact points (of no error) require.

    The error is the larger of what the points' own errors imply and what their scatter about the
    line implies. The second takes over when the curve bends.

    >>> fit = fit_power_law([Point(n, n, 5.0 * n**3, 0.0, "exact", 0) for n in (10, 20, 40)])
    >>> round(fit.exponent, 9), round(fit.prefactor, 9)
    (3.0, 5.0)
    """
    x = np.log([point.nodes for point in points])
    y = np.log([point.mean for point in points])
    weights = (x - x.mean()) / (len(x) * x.var())
    exponent = weights @ y
    intercept = y.mean() - exponent * x.mean()
    residuals = y - intercept - exponent * x
    scatter = np.sqrt(residuals @ residuals / (len(x) - 2)) if len(x) > 2 else 0.0
    relative_errors = np.array([point.stderr / point.mean for point in points])
    stderr = max(np.linalg.norm(weights * relative_errors), np.linalg.norm(weights) * scatter)
    return PowerLaw(float(exponent), float(stderr), float(np.exp(intercept)))


def fit_times_directly(points: Sequence[Point]) -> PowerLaw:
    """Fit the times themselves with equal weights, so that the largest sizes decide.

    The error is what the points' own errors imply.

    >>> points = [Point(n, n, n**2 + 1000.0, 0.0, "exact", 0) for n in (10, 100, 1000, 2000)]
    >>> round(fit_times_directly(points).exponent, 2), round(fit_power_law(points).exponent, 2)
    (2.0, 1.57)
    """
    from scipy.optimize import brentq

    last = points[-1]
    logs = np.log([point.nodes / last.nodes for point in points])
    times, errors = np.array([(point.mean, point.stderr) for point in points]).T / last.mean

    def descent(exponent: float) -> float:
        """Has the sign in which the exponent lowers the squares, under its best scale."""
        powers = np.exp(exponent * logs)
        return (times - powers * (times @ powers) / (powers @ powers)) @ (powers * logs)

    # A root is found to the last digits, and a minimum only to half of them. It is sought outward
    # from the overall slope: much further out, all powers but one round to nothing.
    near, step = local_slopes([points[0], last])[0].slope, 0.1
    way = 1.0 if descent(near) > 0 else -1.0
    while way * descent(near + way * step) > 0:
        near, step = near + way * step, 2 * step
    exponent = brentq(descent, near, near + way * step, xtol=1e-15)
    powers = np.exp(exponent * logs)
    scale = float((times @ powers) / (powers @ powers))
    jacobian = np.column_stack([powers, scale * powers * logs])
    stderr = np.linalg.norm(np.linalg.pinv(jacobian)[1] * errors)
    return PowerLaw(exponent, float(stderr), scale * last.mean / last.nodes**exponent)


def local_slopes(points: Sequence[Point]) -> tuple[LocalSlope, ...]:
    """The slope from each point to the next, with the error that independent points imply."""
    slopes = []
    for small, large in pairwise(points):
        step = log(large.nodes / small.nodes)
        error = hypot(small.stderr / small.mean, large.stderr / large.mean)
        rise = log(large.mean / small.mean)
        slopes.append(LocalSlope(small.nodes, large.nodes, rise / step, error / step))
    return tuple(slopes)


def slope_text(slope: float, stderr: float) -> str:
    """A slope with its error, or to four decimals when the error would not show in them.

    >>> slope_text(2.91234, 0.0123), slope_text(2.91234, 0.0)
    ('2.912 ± 0.012', '2.9123')
    """
    return f"{slope:.4f}" if stderr < 1e-5 else plus_minus(slope, stderr)
