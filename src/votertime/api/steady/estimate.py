"""The error bars of the variances and the discord, and the runs that make them small."""

from dataclasses import dataclass

import numpy as np

from votertime.api.moments import Moments
from votertime.solvers.steady.driven import Array
from votertime.solvers.steady.sampler import RunPlan, StoppingWalkers
from votertime.work.ledger import Json

# Imagined runs at the far end of what is possible keep the error honest when a rare kind of run has
# not come up.
_UNSEEN_RUNS = 2
_LEAST_RUNS = 100
# A variance below this share of the largest is held to the error allowed at that share. An opinion
# that hardly spreads could otherwise cost any number of runs.
MINOR_VARIANCE = 0.01


@dataclass(frozen=True, eq=False)
class SteadyEstimator:
    """The walkers as `Sampling` runs them. A run is each opinion's variance, then the discord."""

    walkers: StoppingWalkers
    plan: RunPlan
    expected_runs: float
    batch: int = 1
    least_runs: int = _LEAST_RUNS

    @property
    def run_seconds(self) -> float:
        return self.plan.run_seconds

    @property
    def seconds(self) -> float:
        return self.run_seconds * max(self.expected_runs, self.least_runs)

    def draw(self, seed: int, first_run: int, count: int) -> Moments:
        return Moments.of(self.walkers.draw(self.plan, seed, first_run, count), correlated=1)

    def summary(self, moments: Moments) -> Json:
        squares = moments.squares + self._unseen(moments)
        stderrs = np.sqrt(squares / moments.runs / (moments.runs - 1))
        return {"means": moments.means.tolist(), "stderrs": stderrs.tolist()}

    def runs_needed(self, moments: Moments, precision: float) -> float:
        variances, discord = moments.means[:-1], moments.means[-1]
        sizes = np.append(np.maximum(variances, MINOR_VARIANCE * variances.max()), discord)
        if not sizes.all():
            return np.inf
        allowed = (precision * sizes) ** 2
        scatter = moments.squares / (moments.runs - 1) / allowed - 1
        unseen = self._unseen(moments) / allowed
        return float(np.max(1 + (scatter + np.sqrt(scatter**2 + 4 * unseen)) / 2))

    def _unseen(self, moments: Moments) -> Array:
        return _UNSEEN_RUNS * self.walkers.unseen_spread(self.plan, moments.means) ** 2
