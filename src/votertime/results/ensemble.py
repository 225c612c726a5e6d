"""The mean over an ensemble of networks, whose error comes from the scatter between them."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple, Self

from votertime.results.base import Quantity

# Exact solves of equal answers differ by less than this share.
_ROUNDING = 1e-11
_HIDDEN_ERROR = 2.0


class Ensemble(NamedTuple):
    """``std`` is the scatter of the replicates, and ``low`` to ``high`` the mean's 95% interval."""

    mean: float
    stderr: float
    std: float
    low: float
    high: float
    replicates: int

    @classmethod
    def of(cls, values: Sequence[Quantity]) -> Self:
        """Each value's own error is already part of their scatter. An unknown one spoils the mean.

        >>> Ensemble.of([Quantity(1.0, 0.1), Quantity(3.0, 0.1)])[:2]
        (2.0, 1.0)
        """
        count, means = len(values), [value.mean for value in values]
        if count == 1:
            (one,) = values
            ends = one.interval if one.mean >= 0 else (one.mean, one.mean)
            return cls(one.mean, one.stderr, math.nan, *ends, 1)
        if not means or not all(map(math.isfinite, means)):
            mean = sum(means) / count if means else math.nan
            return cls(mean, math.nan, math.nan, math.nan, math.nan, count)
        from scipy.special import stdtrit

        mean, std = statistics.mean(means), statistics.stdev(means)
        if std <= _ROUNDING * abs(mean):
            std = 0.0
        stderr, own = std / math.sqrt(count), math.hypot(*(one.stderr for one in values)) / count
        # Estimates that agree far better than their errors allow may all have missed a rare event.
        if own > _HIDDEN_ERROR * stderr or stderr == 0:
            stderr = own
        reach = float(stdtrit(count - 1, 0.975)) * stderr
        low = mean - reach if min(means) < 0 else max(mean - reach, 0.0)
        return cls(mean, stderr, std, low, mean + reach, count)
