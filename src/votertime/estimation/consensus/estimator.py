"""The error bar of a mean consensus time, and the runs that it takes to make it small."""

import math
from dataclasses import dataclass

import numpy as np

from votertime.estimation.guard import (
    PRECISION_WHEN_SKEWED,
    Guarded,
    Hazard,
    runs_for,
    unseen_error,
)
from votertime.estimation.moments import Moments
from votertime.solvers.draws import Sampler
from votertime.work.ledger import Json

# Runs that are all alike still carry the error of the solve behind their remainder.
_LEAST_RELATIVE_ERROR = 1e-9

# Runs that may last this many means skew the estimate.
_SKEWING_SPREAD = 100.0

_TIME, _REMAINDER = 0, 1


@dataclass(frozen=True, eq=False)
class TimeEstimator:
    """A sampler as `Sampling` runs it. A run is its time, and the exact remainder within that."""

    sampler: Sampler
    run_seconds: float
    seconds: float
    hazard: Hazard | None = None  # Its ceiling is a multiple of the mean.
    odd_share: float = 0.0  # The error is at least that of imagined runs so far from the mean.

    @property
    def batch(self) -> int:
        return self.sampler.batch

    @property
    def least_runs(self) -> int:
        return self.sampler.least_runs

    def draw(self, seed: int, first_run: int, count: int) -> Moments:
        draws = self.sampler.draw(seed, first_run, count)
        assert draws is not None
        return Moments.of(np.column_stack([draws.values, np.full(count, draws.remainder)]))

    def summary(self, moments: Moments) -> Json:
        mean, guarded = float(moments.means[_TIME]), self._guarded(moments)
        least = max(unseen_error(self.odd_share, moments.runs), _LEAST_RELATIVE_ERROR)
        stderr = max(guarded.stderr, least * mean)
        return {"mean": mean, "stderr": stderr, "doubted_link": guarded.doubted_link}

    def runs_needed(self, moments: Moments, precision: float) -> float:
        if not moments.means[_TIME]:  # Every run so far drew a start that agrees.
            return math.inf
        if self.hazard and self.hazard.spread > _SKEWING_SPREAD * moments.means[_TIME]:
            precision = min(precision, PRECISION_WHEN_SKEWED)
        allowed = precision * moments.means[_TIME]
        needed = self._guarded(moments).runs_needed(allowed, self.run_seconds)
        return max(needed, float(runs_for(precision, 0.0, moments.runs, self.odd_share)))

    def _guarded(self, moments: Moments) -> Guarded:
        mean, remainder = moments.means.tolist()
        hazards = [self.hazard.times(mean)] if self.hazard else []
        spread = self.sampler.unseen_spread(remainder)
        return Guarded(float(moments.stderrs[_TIME]), moments.runs, spread, hazards)
