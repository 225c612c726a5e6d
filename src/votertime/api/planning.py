"""Choose the cheapest estimator by racing short pilot runs.

Pilots count steps and never read a clock, so the same seed gives the same plan on any machine.
Their runs are thrown away, so the choice cannot bias the estimate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from votertime._util.limits import available_memory
from votertime.api.accuracy import Accuracy
from votertime.api.problem import Problem
from votertime.model.twins import Lumped, lump
from votertime.solvers import meeting
from votertime.solvers.draws import Sampler
from votertime.solvers.dual import DualSampler
from votertime.solvers.forward import ForwardSampler, least_runs
from votertime.work import Execution

_PILOT_RUNS = 4

# Squared coefficients of variation of one run, as found on well-mixed networks.
_SCATTER_WITH_REMAINDER = 0.06
_SCATTER_DUAL = 0.2
_SCATTER_FORWARD = 0.55

# The share of a dual run's variance that is taken to come before its endings part. The true
# share changes the cost, by at most 4 times, and never the answer.
_EARLY_SHARE = 1 / 48

# Between the two prices of a jump in the dual sampler.
_ROUGH_JUMP_SECONDS = 50e-9

# Loading a second set of kernels and filling its tables.
_FORWARD_SETUP_SECONDS = 0.2
_FORWARD_SETUP_SECONDS_PER_ARC = 3e-7


@dataclass(frozen=True)
class Plan:
    """An estimator, with the nominal seconds that one run and the whole job should take."""

    method: str
    exact_remainder: bool
    endings: int
    run_seconds: float
    seconds: float


@dataclass(eq=False)
class Planner:
    """The estimators that ``methods`` allows, for the precision or the runs of ``accuracy``."""

    problem: Problem
    twins: Lumped | None
    methods: frozenset[str]
    accuracy: Accuracy
    seed: int

    def choose(self) -> Plan:
        """Raise a limit on the cost until some estimator is shown to fit under it."""
        racing: list[Callable[[float], Plan | None]] = []
        if "dual" in self.methods:
            racing += [self._try_remainder, self._try_dual]
        if "forward" in self.methods:
            racing.append(self._try_forward)
        best: Plan | None = None
        limit = 1.0 if len(racing) > 1 else math.inf
        while True:
            for attempt in list(racing):
                if plan := attempt(limit):
                    racing.remove(attempt)
                    best = plan if best is None or plan.seconds < best.seconds else best
                    limit = min(limit, best.seconds)
            if best is not None and best.seconds <= limit:
                return best
            limit = 4 * limit if best is None else best.seconds

    def revive(self, stored: dict[str, Any]) -> dict[str, Any] | None:
        """A checkpoint's plan, or None if its table of remainders does not fit on this machine."""
        if stored["exact_remainder"] and meeting.cost(self._classes).memory > available_memory():
            return None
        if "seconds" in stored:
            return stored
        # Release 0.1.0 stored no costs. They only size the pieces, so one pilot run will do.
        sampler: Sampler = (
            self._forward
            if stored["method"] == "forward"
            else replace(
                self._dual, endings=stored["endings"], until=2 if stored["exact_remainder"] else 1
            )
        )
        pilot = sampler.draw(self.seed, 0, 1)
        assert pilot is not None
        runs = self._runs_for(_SCATTER_DUAL / stored["endings"], sampler.least_runs)
        return stored | {"run_seconds": pilot.seconds, "seconds": runs * pilot.seconds}

    def sampler(self, plan: Plan, execution: Execution) -> Sampler:
        if plan.method == "forward":
            return self._forward
        if plan.exact_remainder:
            return self._dual.with_remainder(
                self._classes, workers=execution.workers, progress=execution.progress
            )
        return replace(self._dual, endings=plan.endings)

    @cached_property
    def _classes(self) -> Lumped:
        # A few twins save little, and they cost the walkers their common rate.
        twins, rates = self.twins, self.problem.rates
        assert twins is not None
        if twins.n_classes <= 0.9 * twins.n_nodes or twins.between.nnz <= 0.8 * rates.matrix.nnz:
            return twins
        return lump(rates, self.problem.start.opinions, merge=False)

    @cached_property
    def _dual(self) -> DualSampler:
        return DualSampler.of(self._classes, self.problem.start)

    @cached_property
    def _forward(self) -> ForwardSampler:
        return ForwardSampler.of(self.problem.rates, self.problem.start)

    def _runs_for(self, scatter: float, least: int) -> float:
        return self.accuracy.runs or max(scatter / self.accuracy.precision**2, least)

    def _pilot_runs(self, wanted: int = _PILOT_RUNS) -> int:
        return wanted if self.accuracy.runs is None else min(wanted, 1 + self.accuracy.runs // 16)

    def _try_remainder(self, limit: float) -> Plan | None:
        setup = meeting.cost(self._classes)
        if (
            setup.seconds > min(limit, self.accuracy.budget / 2)
            or setup.memory > available_memory()
        ):
            return None
        sampler = replace(self._dual, until=2)
        runs, pilots = (
            self._runs_for(_SCATTER_WITH_REMAINDER, sampler.least_runs),
            self._pilot_runs(),
        )
        pilot = sampler.draw(self.seed, 0, pilots, (limit - setup.seconds) * pilots / runs)
        if pilot is None:
            return None
        return Plan("dual", True, 1, pilot.seconds, setup.seconds + runs * pilot.seconds)

    def _try_dual(self, limit: float) -> Plan | None:
        least, pilots = self._dual.least_runs, self._pilot_runs()
        fewest = self._runs_for(_SCATTER_DUAL * 2 * _EARLY_SHARE, least)
        pilot = self._dual.draw(self.seed, 0, pilots, limit * pilots / fewest)
        if pilot is None:
            return None
        early, late = pilot.shared_seconds, pilot.seconds - pilot.shared_seconds
        endings = 1
        if self.accuracy.runs is None and late > 0:
            cheapest = math.sqrt(early / late / _EARLY_SHARE)
            endings = max(1, round(min(cheapest, self._runs_for(_SCATTER_DUAL, least) / least)))
        runs = self._runs_for(_SCATTER_DUAL * (_EARLY_SHARE + (1 - _EARLY_SHARE) / endings), least)
        run_seconds = early + endings * late
        return Plan("dual", False, endings, run_seconds, runs * run_seconds)

    def _try_forward(self, limit: float) -> Plan | None:
        rates = self.problem.rates
        setup = _FORWARD_SETUP_SECONDS + _FORWARD_SETUP_SECONDS_PER_ARC * rates.matrix.nnz
        if setup > limit:
            return None
        # Runs scatter more, and the costly ones are rarer, the less likely an upset is.
        least = least_runs(rates, self.problem.start)
        runs = self._runs_for(_SCATTER_FORWARD * max(1.0, least / 400), least)
        pilots = self._pilot_runs(max(_PILOT_RUNS, least // 25))
        pilot = self._forward.draw(self.seed, 0, pilots, (limit - setup) * pilots / runs)
        if pilot is None:
            return None
        return Plan("forward", False, 1, pilot.seconds, setup + runs * pilot.seconds)


def rough_run_seconds(problem: Problem) -> float:
    """The nominal cost of one run of the walkers if the network mixed well, and so a low guess."""
    rates = problem.rates
    law = (
        np.full(rates.n_nodes, 1 / rates.n_nodes) if rates.stationary is None else rates.stationary
    )
    jump_rate, meeting_rate = law @ rates.matrix.sum(axis=1), 2 * law @ (rates.matrix @ law)
    # Each of k walkers jumps, and each of their k (k - 1) / 2 pairs meets.
    return _ROUGH_JUMP_SECONDS * 2 * jump_rate / meeting_rate * math.log(rates.n_nodes)
