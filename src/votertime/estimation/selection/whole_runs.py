"""The three answers from whole runs, for a start whose number of mutants is itself random.

Splitting needs every run of a stage to enter with the same number. Nor would it be safe here: a
rare win may come from a rare start, which no level marks.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from votertime.estimation.forward import forward_hazard, forward_sampler
from votertime.estimation.guard import PRECISION_WHEN_SKEWED, RULE_OF_THREE, Guarded, Hazard
from votertime.estimation.moments import Moments
from votertime.model.dynamics import MUTANT, Dynamics
from votertime.model.mutants import Mutants
from votertime.model.problem import Problem
from votertime.model.starts import resolve_start
from votertime.solvers.forward import ForwardSampler
from votertime.work.ledger import Json

_TIME, _WIN = 0, 1
_PILOT_RUNS = 200
# If no run has won after so many nominal seconds and so many runs, the answer is a bound.
_PATIENCE_SECONDS, _PATIENCE_RUNS = 10.0, 10**5


@dataclass(frozen=True, eq=False)
class WholeRuns:
    """An `Estimator`. Its summary is that of splitting, and its ``plan`` has the pilot's costs."""

    sampler: ForwardSampler
    hazard: Hazard
    wanted: Collection[str]
    run_seconds: float = 0.0
    seconds: float = 0.0
    batch: int = 1

    @classmethod
    def of(cls, problem: Problem, mutants: Mutants, wanted: Collection[str]) -> Self:
        start = replace(resolve_start(mutants.count, problem.network.labels), chance=mutants.share)
        drawn = Problem(problem.network, Dynamics.of(problem.rule, mutants.fitness), start)
        return cls(forward_sampler(drawn), forward_hazard(drawn), wanted)

    @property
    def least_runs(self) -> int:
        return self.sampler.least_runs

    def plan(self, seed: int, precision: float, runs: int | None, limit: float = math.inf) -> Json:
        """The nominal seconds of a run and of all, which are inf if the pilot passes ``limit``."""
        pilots = min(_PILOT_RUNS, runs or _PILOT_RUNS)
        pilot = self.sampler.run(seed, 0, pilots, seconds=limit)
        if pilot is None:
            return {"run_seconds": math.inf, "seconds": math.inf}
        chance = max(np.mean(pilot.winners == MUTANT), 0.1 / pilots) if self._wants_wins else 1.0
        needed = runs or max(1 / chance / precision**2, self.least_runs)
        return {"run_seconds": pilot.seconds / pilots, "seconds": needed * pilot.seconds / pilots}

    def draw(self, seed: int, first_run: int, count: int) -> Moments:
        runs = self.sampler.run(seed, first_run, count)
        assert runs is not None
        times, wins = runs.lengths / len(self.sampler.opinions), runs.winners == MUTANT
        return Moments.of(np.column_stack([times, wins, wins * times]))

    def summary(self, moments: Moments) -> Json:
        found = self._answers(moments)
        summary: Json = {
            answer: {"mean": mean, "stderr": guarded.stderr}
            for answer, (mean, guarded) in found.items()
        }
        if "probability" not in found:
            summary["bound"] = min(RULE_OF_THREE / moments.runs, 1.0)
        doubts = {answer: guarded.doubted_link for answer, (_, guarded) in found.items()}
        return summary | {"doubted_links": doubts}

    def runs_needed(self, moments: Moments, precision: float) -> float:
        found, needed = self._answers(moments), 0.0
        patience = max(_PATIENCE_SECONDS / self.run_seconds, _PATIENCE_RUNS)
        for answer in self.wanted:
            runs = math.inf
            if answer in found and found[answer][0] > 0:
                mean, guarded = found[answer]
                allowed = min(precision, PRECISION_WHEN_SKEWED) * mean
                runs_each = moments.runs / guarded.runs
                runs = runs_each * guarded.runs_needed(allowed, runs_each * self.run_seconds)
            elif answer not in found:
                runs = patience
            needed = max(needed, runs)
        return needed

    @property
    def _wants_wins(self) -> bool:
        return set(self.wanted) != {"consensus_time"}

    def _answers(self, moments: Moments) -> dict[str, tuple[float, Guarded]]:
        (time, chance, won_time), errors = moments.means.tolist(), moments.stderrs.tolist()
        runs, wins = moments.runs, round(chance * moments.runs)
        found = {
            "consensus_time": (
                time,
                Guarded(
                    errors[_TIME], runs, max(time, self.sampler.spread), [self.hazard.times(time)]
                ),
            )
        }
        if wins:
            mean = won_time / chance
            error = moments.stderr_along([0.0, -mean / chance, 1 / chance])
            # Wins from a start of mutants alone take no time, and show nothing of the others'.
            spread = max(mean, time, self.sampler.spread)
            found["probability"] = chance, Guarded(errors[_WIN], runs, 1.0)
            found["fixation_time"] = (
                mean,
                Guarded(error, max(wins, 2), spread, [self.hazard.times(spread)]),
            )
        return found
