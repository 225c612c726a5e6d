"""A pilot climb, which places the stages and measures them.

Its runs are thrown away, and its costs are counted in steps, so a seed always gives the same plan.
"""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime.solvers.forward.tables import SECONDS_PER_TRY
from votertime.solvers.selection.staged import climbing
from votertime.solvers.selection.staged.ladder import Climber, Ladder
from votertime.solvers.selection.staged.shares import (
    CLIMB_VARIANCE,
    Measured,
    most_runs,
    share_runs,
)
from votertime.work import check_stop, stop_flag

# A stage's trial takes about this many nominal seconds, within these numbers of runs.
_TRIAL_SECONDS, _FEWEST_RUNS, _MOST_RUNS = 0.01, 16, 400
_FEWEST_SURVIVORS = 6
# The pilot gives up on gaining one more mutant after this many runs, or nominal seconds.
_HOPELESS_RUNS, _HOPELESS_SECONDS = 100_000, 10.0
# Stages cost least for their variance when about a fifth of the runs pass.
_HARD_STAGE, _EASY_STAGE = 0.12, 0.38
# Near fixation a stage leaves this share of the residents, since the last few take long and vary.
_RESIDENTS_LEFT = 1 / 8
# A run is at a floor once it is this many times less likely to pass than at its start.
_FLOOR_ODDS = 100.0
_SMALLEST_PROBABILITY = 1e-280
# Below this chance to get so far, a ladder may be cut short, with a bound as the result.
_RARE = 1e-9
# It is cut where half of the time budget would not hold this many climbs.
_CLIMBS_IN_BUDGET = 10


def plan_ladder(
    climber: Climber,
    seed: int,
    precision: float,
    wanted: Collection[str],
    *,
    budget: float = math.inf,
    limit: float = math.inf,
) -> Ladder | None:
    """The ladder that brings the ``wanted`` answers to ``precision`` at the least cost.

    Where wins are too rare to reach in ``budget`` nominal seconds, it aims at a bound. The result
    is None if the pilot itself passes ``limit`` nominal seconds.
    """
    pilot = _Pilot(climber, seed, limit)
    chasing = set(wanted) != {"consensus_time"}
    step, n_nodes = 1, climber.n_nodes
    while pilot.mutants < n_nodes and pilot.reach[-1] > _SMALLEST_PROBABILITY:
        if pilot.reach[-1] < _RARE and not (chasing and pilot.fits(budget)):
            break
        left = int((n_nodes - pilot.mutants) * _RESIDENTS_LEFT)
        step = min(step, n_nodes - pilot.mutants - left)
        share = pilot.try_stage(pilot.mutants + step)
        if pilot.seconds > limit:
            return None
        if share == 0 and step == 1:
            break
        step = 2 * step if share > _EASY_STAGE else step if share > _HARD_STAGE else (step + 1) // 2
    complete = pilot.mutants == n_nodes
    if not complete:
        # The last stage still ends at fixation, so no answer is biased.
        pilot.try_stage(n_nodes, keep=True)
    if pilot.seconds > limit:
        return None
    measured = Measured(pilot.goals, pilot.floors, pilot.runs, pilot.outcomes, n_nodes, complete)
    return share_runs(measured, precision, wanted, guided=bool(climber.model.guide.height))


class _Pilot:
    """One climb, whose stages are added one by one."""

    def __init__(self, climber: Climber, seed: int, limit: float) -> None:
        self.climber, self.seed, self.limit = climber, seed, limit
        self.goals: list[int] = []
        self.floors: list[int] = []
        self.runs: list[int] = []
        self.reach = [1.0]  # the chance to enter each stage
        self.outcomes = np.zeros(0, dtype=climbing.OUTCOME)
        self.seconds, self.trials = 0.0, 0
        self._scratch = climber.scratch()
        self._survivors: climbing.Survivors | None = None

    @property
    def mutants(self) -> int:
        return self.goals[-1] if self.goals else self.climber.count

    def fits(self, budget: float) -> bool:
        """Whether the budget allows for the pilot so far, and for several climbs of its stages."""
        passing = self.outcomes["yields"][:, climbing.PASSED] / self.runs
        costs = self.outcomes["work"] / self.runs * SECONDS_PER_TRY
        climb = np.sqrt(np.abs(1 / passing - 1) * costs).sum() ** 2 / CLIMB_VARIANCE
        return bool(self.seconds + _CLIMBS_IN_BUDGET * climb < budget / 2)

    def try_stage(self, goal: int, keep: bool = False) -> float:
        """Add a stage if enough runs pass it, or with ``keep``; return their share, or 0."""
        entrances = [self.climber.count, *self.goals]
        far = [k for k, reach in enumerate(self.reach) if reach >= _FLOOR_ODDS * self.reach[-1]]
        floor = entrances[far[-1]] if far and 2 * entrances[far[-1]] > self.mutants else 0
        storable = most_runs(np.array(goal), self.climber.n_nodes)
        # After a stage that lost none, this one will hardly tell more than its cost.
        smooth = bool(self.runs) and self.outcomes["survivors"][-1] == self.runs[-1]
        runs = _FEWEST_SURVIVORS if smooth else _FEWEST_RUNS
        while True:
            outcomes, survivors = self._trial(goal, floor, runs)
            outcome = outcomes[-1]
            seconds = outcome["work"] * SECONDS_PER_TRY
            self.seconds += seconds
            if self.seconds > self.limit:
                return 0.0
            affordable = int(min(runs * _TRIAL_SECONDS / seconds, _MOST_RUNS, storable))
            too_far = goal > self.mutants + 1 and outcome["survivors"] < _HARD_STAGE * runs
            if affordable >= 2 * runs:
                runs = affordable
            elif keep or outcome["survivors"] >= _FEWEST_SURVIVORS:
                break
            elif too_far or runs >= min(_HOPELESS_RUNS, storable) or seconds > _HOPELESS_SECONDS:
                return 0.0
            else:
                runs *= 4
        share = float(outcome["yields"][climbing.PASSED]) / runs
        self.goals.append(goal)
        self.floors.append(floor)
        self.runs.append(runs)
        self.reach.append(self.reach[-1] * share)
        self.outcomes, self._survivors = outcomes, survivors
        return share

    def _trial(self, goal: int, floor: int, runs: int) -> tuple[NDArray[Any], climbing.Survivors]:
        number = len(self.goals)
        stages = self.climber.stages([*self.goals, goal], [*self.floors, floor], [*self.runs, runs])
        survivors = self.climber.room_for(stages[-2:])
        if self._survivors is not None:
            for name in survivors._fields:
                new, old = getattr(survivors, name), getattr(self._survivors, name)
                width = min(new.shape[1], old.shape[1])
                new[number % 2, :width] = old[number % 2, :width]
        outcomes = np.append(self.outcomes, np.zeros(1, dtype=climbing.OUTCOME))
        self.trials += 1
        most_work = (self.limit - self.seconds) / SECONDS_PER_TRY
        climbing.climb(
            self.climber.model, self._scratch, survivors, stages, number,
            self.seed, self.trials, most_work, stop_flag(), outcomes,
        )  # fmt: skip
        check_stop()
        return outcomes, survivors
