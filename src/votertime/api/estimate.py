"""The error bar of a mean consensus time, and the runs that it takes to make it small."""

import math
from dataclasses import dataclass

import numpy as np

from votertime.api.moments import Moments
from votertime.solvers.draws import Sampler
from votertime.work.ledger import Json

# Imagined runs at the far end of what is possible. With two, as in Agresti and Coull's interval
# for a proportion, the error stays honest when a rare ending has not come up.
_UNSEEN_RUNS = 2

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
        runs, mean = moments.runs, float(moments.means[_TIME])
        scatter = math.sqrt((moments.squares[_TIME] + self._unseen(moments)) / runs / (runs - 1))
        return {"mean": mean, "stderr": max(scatter, _LEAST_RELATIVE_ERROR * mean)}

    def runs_needed(self, moments: Moments, precision: float) -> float:
        allowed = (precision * moments.means[_TIME]) ** 2
        scatter = moments.squares[_TIME] / (moments.runs - 1) / allowed
        unseen = self._unseen(moments) / allowed
        return float(1 + (scatter - 1 + math.sqrt((scatter - 1) ** 2 + 4 * unseen)) / 2)

    def _unseen(self, moments: Moments) -> float:
        return _UNSEEN_RUNS * self.sampler.unseen_spread(float(moments.means[_REMAINDER])) ** 2
