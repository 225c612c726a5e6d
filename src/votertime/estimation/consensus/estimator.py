"""The error bar of a mean consensus time, and the runs that it takes to make it small."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from votertime.estimation.guard import (
    PRECISION_WHEN_SKEWED,
    Guarded,
    Hazard,
    runs_for,
    unseen_error,
)
from votertime.estimation.moments import Moments
from votertime.model.problem import Problem
from votertime.model.rates import Rates
from votertime.solvers.draws import Sampler
from votertime.solvers.forward import ForwardSampler
from votertime.solvers.traps import Selection, Traps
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


def forward_sampler(problem: Problem, *, may_not_end: bool = False) -> ForwardSampler:
    if problem.dynamics.features or may_not_end:
        return ForwardSampler.under(problem.rates, problem.dynamics, problem.start, problem.zealots)
    return ForwardSampler.of(problem.rates, problem.start)


def forward_hazard(problem: Problem) -> Hazard:
    """The longest stay in a trap, which any run of the opinions may have ahead of it.

    A neutral opinion enters a trap about as seldom as it leaves it. So each trap adds no more than
    the time for which that opinion waits at its gate. Under selection, no such ceiling is known.
    """
    start, zealots, n_nodes = problem.start, problem.zealots, problem.network.n_nodes
    if start.opinions is None and not problem.dynamics.features:
        # Placed at random, dissenters take every trap as often as they win, which least_runs sees.
        return Hazard(0.0, 0.0, ())
    fitness = problem.dynamics.fitness_by_opinion(start)
    odds, is_fittest = float(fitness.max() / fitness.min()), fitness == fitness.max()
    fittest = np.full(n_nodes, start.shares[is_fittest].sum())
    if start.opinions is not None:
        fittest[slice(None) if zealots is None else zealots.free] = is_fittest[start.opinions]
    if zealots is not None:
        fittest[zealots.nodes] = is_fittest[zealots.opinions]
    traps = Traps.of(
        problem.rates, Selection(odds, fittest), None if zealots is None else zealots.nodes
    )
    gates = traps.delays(0.0).exposures(n_nodes)
    ceiling = max(float(gates.max()), 1.0) if odds == 1 else math.inf
    longest = traps.stays.longest
    # Dissenters of tiny worth are seldom an even match, and then last until two walkers meet.
    meeting_rate = well_mixed_meeting_rate(problem.rates, traps.worth / n_nodes)
    reversible = problem.rates.stationary is not None
    even_match = 1 / meeting_rate if reversible and not problem.dynamics.features else 0.0
    return Hazard(max(longest.time, even_match), ceiling, longest.link)


def well_mixed_meeting_rate(rates: Rates, law: NDArray[np.float64]) -> float:
    """Of two walkers that are each spread by this law."""
    return float(2 * law @ (rates.matrix @ law))
