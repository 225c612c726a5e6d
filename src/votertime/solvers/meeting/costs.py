"""What the meeting times cost, by dense modes or by sparse factors."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._util import prices
from votertime.model.twins import Lumped
from votertime.solvers.meeting import lapack
from votertime.solvers.meeting.factoring import factored
from votertime.solvers.meeting.products import DENSE_ADVANTAGE

# A solve with slack needs one pass, and few iterations in it.
_SHARE_WITH_SLACK = 0.5
# With more entries, one sparse factoring would keep Ctrl-C waiting.
_MOST_FILL = 500_000
# Sparse factors must save this much, since their kernels have to be loaded or even compiled.
_WORTH_KERNELS_SECONDS = 0.3


class MeetingCost(NamedTuple):
    """Seconds on one core, and peak bytes."""

    seconds: float
    memory: float


class Elimination(NamedTuple):
    """An order of the classes that keeps the generator's factors sparse, and the solve's cost."""

    order: NDArray[Any]
    seconds: float


def cost(lumped: Lumped) -> MeetingCost:
    """What ``pair_times`` takes by dense modes, from the numbers of classes and of their links."""
    n = float(lumped.n_classes)
    if lumped.stationary is not None:
        dense = prices.MODES_SOLVE + prices.MODES_PAIR * n**2 + prices.MODES_TRIPLE * n**3
    else:
        dense = prices.SCHUR_SOLVE + prices.SCHUR_PAIR * n**2 + prices.SCHUR_TRIPLE * n**3
    residuals = n * min(lumped.between.nnz, 2 * n * n / DENSE_ADVANTAGE)
    return MeetingCost(dense + prices.RESIDUAL_MULTIPLY * residuals, 8 * 14 * n**2)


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
    each = prices.FACTORS_PAIR * n + prices.FACTORS_FILL * fill + prices.FACTORS_TRIPLE * n**2
    return _WORTH_KERNELS_SECONDS + n * each
