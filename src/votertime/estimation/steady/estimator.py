"""The error bars of the variances and the discord, and the runs that make them small."""

import math
from dataclasses import dataclass

import numpy as np

from votertime.estimation.guard import runs_for, unseen_error
from votertime.estimation.moments import Moments
from votertime.solvers.steady.sampler import RunPlan, StoppingWalkers
from votertime.work.ledger import Json

_LEAST_RUNS = 100
# Handing out a piece and judging its result took up to 1 ms on a 2 GHz Xeon.
_SHORTEST_PIECE = 0.01
# A variance below this share of the largest is held to the error allowed at that share. An opinion
# that hardly spreads could otherwise cost any number of runs.
_MINOR_VARIANCE = 0.01


@dataclass(frozen=True, eq=False)
class SteadyEstimator:
    """The walkers as `Sampling` runs them. A run is each opinion's variance, then the discord."""

    walkers: StoppingWalkers
    plan: RunPlan
    expected_runs: float
    least_runs: int = _LEAST_RUNS

    @property
    def run_seconds(self) -> float:
        return self.plan.run_seconds

    @property
    def seconds(self) -> float:
        return self.run_seconds * max(self.expected_runs, self.least_runs)

    @property
    def batch(self) -> int:
        return min(math.ceil(_SHORTEST_PIECE / self.run_seconds), math.ceil(self.expected_runs / 8))

    def draw(self, seed: int, first_run: int, count: int) -> Moments:
        return Moments.of(self.walkers.draw(self.plan, seed, first_run, count), correlated=1)

    def summary(self, moments: Moments) -> Json:
        spread = self.walkers.unseen_spread(self.plan, moments.means)
        stderrs = np.hypot(moments.stderrs, unseen_error(spread, moments.runs))
        return {"means": moments.means.tolist(), "stderrs": stderrs.tolist()}

    def runs_needed(self, moments: Moments, precision: float) -> float:
        variances, discord = moments.means[:-1], moments.means[-1]
        sizes = np.append(np.maximum(variances, _MINOR_VARIANCE * variances.max()), discord)
        if not sizes.all():
            return np.inf
        spread = self.walkers.unseen_spread(self.plan, moments.means)
        return float(np.max(runs_for(precision * sizes, moments.stderrs, moments.runs, spread)))
