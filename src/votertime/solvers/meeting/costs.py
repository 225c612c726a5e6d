"""What the meeting times cost, by dense modes or by sparse factors."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime.model.twins import Lumped
from votertime.solvers.meeting import lapack
from votertime.solvers.meeting.factoring import factored
from votertime.solvers.meeting.products import DENSE_ADVANTAGE

# A solve with slack needs one pass, and few iterations in it.
_SHARE_WITH_SLACK = 0.5
# With more entries, one sparse factoring would keep Ctrl-C waiting.
_MOST_FILL = 500_000


class MeetingCost(NamedTuple):
    """Seconds on one core, and peak bytes."""

    seconds: float
    memory: float


class Elimination(NamedTuple):
    """An order of the classes that keeps the generator's factors sparse, and the solve's cost."""

    order: NDArray[Any]
    seconds: float


def cost(lumped: Lumped) -> MeetingCost:
    """The most that ``pair_times`` will take, from the numbers of classes and of their links."""
    n = float(lumped.n_classes)
    # Fitted to sparse, dense and stiff networks of 4 to 2,000 classes, on an AMD EPYC core.
    fixed, square, cube = (
        (1e-3, 5e-7, 8e-10) if lumped.stationary is not None else (3e-3, 1.4e-6, 2e-9)
    )
    residuals = 1e-9 * n * min(lumped.between.nnz, 2 * n * n / DENSE_ADVANTAGE)
    return MeetingCost(fixed + square * n**2 + cube * n**3 + residuals, 8 * 14 * n**2)


def seconds_within(limit: float, lumped: Lumped, slack: float) -> float:
    """What ``pair_times`` will take, or infinity if that is over the limit."""
    share = _SHARE_WITH_SLACK if slack else 1.0
    elimination = sparse_elimination(lumped, limit / share)
    seconds = share * (elimination or cost(lumped)).seconds
    return seconds if seconds <= limit else math.inf


def sparse_elimination(lumped: Lumped, most_seconds: float = math.inf) -> Elimination | None:
    """None unless sparse factors are quicker than modes, and than ``most_seconds``."""
    n, most_seconds = lumped.n_classes, min(most_seconds, cost(lumped).seconds)

    def fits(fill: float) -> bool:
        return fill <= _MOST_FILL and _sparse_seconds(n, fill) <= most_seconds

    if lumped.stationary is None or not fits(lumped.between.nnz / 2):
        return None
    # At worst, this trial takes 5% of the time of the dense solve.
    order, fill = factored(lapack.minimum_degree, np.column_stack(lumped.between.nonzero()))
    return Elimination(order, _sparse_seconds(n, float(fill))) if fits(float(fill)) else None


def _sparse_seconds(n: float, fill: float) -> float:
    """Fitted to paths, trees, grids and networks with hubs, on the scale of `cost`."""
    return 0.3 + 1.1e-6 * n * n + 6e-8 * n * fill + 1e-11 * n**3
