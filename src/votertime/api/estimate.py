"""The error bar of a mean consensus time, and the runs that it takes to make it small."""

from dataclasses import dataclass

import numpy as np

from votertime.api.moments import Moments
from votertime.solvers.draws import Sampler
from votertime.work.ledger import Json

# Runs that are all alike still carry the error of the solve behind their remainder.
_LEAST_RELATIVE_ERROR = 1e-9

_TIME, _REMAINDER = 0, 1


@dataclass(frozen=True, eq=False)
class TimeEstimator:
    """A sampler as `Sampling` runs it. A run is its time, and the exact remainder within that."""

    sampler: Sampler
    run_seconds: float
    seconds: float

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
        mean, stderrs = float(moments.means[_TIME]), moments.guarded_stderrs(self._spread(moments))
        return {"mean": mean, "stderr": max(float(stderrs[_TIME]), _LEAST_RELATIVE_ERROR * mean)}

    def runs_needed(self, moments: Moments, precision: float) -> float:
        allowed = precision * moments.means[_TIME]
        return float(moments.runs_for(allowed, self._spread(moments))[_TIME])

    def _spread(self, moments: Moments) -> float:
        return self.sampler.unseen_spread(float(moments.means[_REMAINDER]))
