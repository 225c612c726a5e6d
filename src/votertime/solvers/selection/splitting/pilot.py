"""A pilot replicate, which places the stages and measures them.

Its runs are thrown away, and its costs are counted in steps, so a seed always gives the same plan.
"""

import base64
import math
import zlib
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._util import prices
from votertime.solvers.selection.splitting import replicates
from votertime.solvers.selection.splitting.shares import (
    REPLICATE_VARIANCE,
    Measured,
    most_runs,
    share_runs,
    wants_wins,
)
from votertime.solvers.selection.splitting.splitter import Plan, Splitter, rarer_side
from votertime.work import check_stop, stop_flag
from votertime.work.pilots import PilotLog

# A stage's trial takes about this many nominal seconds, within these numbers of runs.
_TRIAL_SECONDS, _FEWEST_RUNS, _MOST_RUNS = 0.01, 16, 400
_FEWEST_SURVIVORS = 6
# Progress is shown, and work is kept, after about this many nominal seconds, or after each run.
_BATCH_SECONDS = 0.2
# The pilot gives up on gaining one more mutant after this many runs, or nominal seconds.
_HOPELESS_RUNS, _HOPELESS_SECONDS = 100_000, 10.0
# Stages cost least for their variance when about a fifth of the runs pass.
_HARD_STAGE, _EASY_STAGE = 0.12, 0.38
# Near fixation a stage leaves this share of the residents, since the last few take long and vary.
_RESIDENTS_LEFT = 1 / 8
# A run is at a floor once it is this many times less likely to pass than at its start.
_FLOOR_ODDS = 100.0
_SMALLEST_PROBABILITY = 1e-280
# Below this chance to get so far, a plan may be cut short, with a bound as the result.
_RARE = 1e-9
# But it goes on while that chance, times the longest stay in a trap, is more than this.
_NEGLIGIBLE_TIME = 1e-5
# It is cut where half of the time budget would not hold this many replicates.
_REPLICATES_IN_BUDGET = 10
# Without a budget, it is cut if the whole estimate would take more nominal seconds than this.
_PATIENCE_SECONDS = 120.0
_DEFAULT_BOUND_SECONDS = 2.0


def plan_splitting(
    splitter: Splitter,
    seed: int,
    precision: float,
    wanted: Collection[str],
    *,
    budget: float | None = None,
    limit: float = math.inf,
    log: PilotLog | None = None,
) -> Plan | None:
    """The plan that brings the ``wanted`` answers to ``precision`` at the least cost.

    Where wins are too rare to reach in ``budget`` nominal seconds, it aims at a bound. The result
    is None if the pilot itself passes ``limit`` nominal seconds.
    """
    pilot = _Pilot(splitter, seed, limit, log or PilotLog())
    step, n_nodes, cut_short = 1, splitter.n_nodes, False
    while pilot.mutants < splitter.most_mutants and pilot.reach[-1] > _SMALLEST_PROBABILITY:
        if pilot.reach[-1] < min(_RARE, _NEGLIGIBLE_TIME / max(splitter.stays.longest.time, 1.0)):
            # Only for less fit mutants do the chances keep falling as they have.
            quick = splitter.fitness >= 1 or pilot.whole_seconds(precision) <= _PATIENCE_SECONDS
            patient = budget is None and quick
            if cut_short := not (wants_wins(wanted) and (patient or pilot.fits(budget or 0.0))):
                break
        left = int((n_nodes - pilot.mutants) * _RESIDENTS_LEFT)
        step = min(step, min(n_nodes - left, splitter.most_mutants) - pilot.mutants)
        share = pilot.try_stage(pilot.mutants + step)
        if pilot.seconds > limit:
            return None
        if share == 0 and step == 1:
            break
        step = 2 * step if share > _EASY_STAGE else step if share > _HARD_STAGE else (step + 1) // 2
    complete = pilot.mutants == n_nodes
    whole_seconds = pilot.whole_seconds(precision) if cut_short else math.inf
    if not complete:
        # The last stage still ends at fixation, so no answer is biased.
        pilot.try_stage(n_nodes, keep=True)
    if pilot.seconds > limit:
        return None
    fewest = splitter.fewest_runs(pilot.goals)
    measured = Measured(
        pilot.goals, pilot.floors, pilot.runs, pilot.outcomes, n_nodes, complete, fewest
    )
    plan = share_runs(
        measured,
        precision,
        wanted,
        bool(splitter.model.control.height),
        _DEFAULT_BOUND_SECONDS if budget is None else budget / 2,
    )
    known = whole_seconds if whole_seconds < math.inf else None
    return replace(plan, cut_short=cut_short, whole_seconds=known)


class _Batch(NamedTuple):
    """Some runs of one stage: their `OUTCOME`, and the survivors with their sorted nodes."""

    outcome: NDArray[Any]
    nodes: NDArray[np.uint32]
    survivors: NDArray[Any]

    def joined(self, other: "_Batch") -> "_Batch":
        outcome = self.outcome.copy()
        for name in replicates.OUTCOME.names or ():
            outcome[name] += other.outcome[name]
        return _Batch(
            outcome, np.append(self.nodes, other.nodes), np.append(self.survivors, other.survivors)
        )

    def packed(self) -> list[str]:
        # The gaps between sorted nodes are small, and wrap around from one run to the next.
        parts = self._replace(nodes=np.diff(self.nodes, prepend=np.uint32(0)))
        return [base64.b64encode(zlib.compress(part.tobytes())).decode() for part in parts]

    @classmethod
    def unpacked(cls, texts: list[str]) -> "_Batch":
        outcome, gaps, survivors = (
            np.frombuffer(zlib.decompress(base64.b64decode(text)), empty.dtype)
            for text, empty in zip(texts, _NO_RUNS, strict=True)
        )
        return cls(outcome, np.cumsum(gaps, dtype=np.uint32), survivors)


_NO_RUNS = _Batch(
    np.zeros(1, replicates.OUTCOME), np.zeros(0, np.uint32), np.zeros(0, replicates.SURVIVOR)
)


class _Pilot:
    """One replicate, whose stages are added one by one."""

    def __init__(self, splitter: Splitter, seed: int, limit: float, log: PilotLog) -> None:
        self.splitter, self.seed, self.limit, self.log = splitter, seed, limit, log
        self.goals: list[int] = []
        self.floors: list[int] = []
        self.runs: list[int] = []
        self.reach = [1.0]  # the chance to enter each stage
        self.outcomes = np.zeros(0, dtype=replicates.OUTCOME)
        self.seconds, self.batches = 0.0, 0
        self._scratch = splitter.scratch()
        self._entering = _NO_RUNS

    @property
    def mutants(self) -> int:
        return self.goals[-1] if self.goals else self.splitter.count

    def fits(self, budget: float) -> bool:
        """Whether the budget allows for the pilot so far, and for several replicates of it."""
        seconds = self._efforts().sum() ** 2 / REPLICATE_VARIANCE
        return bool(self.seconds + _REPLICATES_IN_BUDGET * seconds < budget / 2)

    def whole_seconds(self, precision: float) -> float:
        """The nominal cost of the probability, if the stages to come are like the later half."""
        half, efforts = len(self.goals) // 2, self._efforts()
        gained = self.mutants - int(self.splitter.entrances(self.goals)[half])
        repeats = (self.splitter.n_nodes - self.mutants) / gained
        if self.reach[-1] * min(self.reach[-1] / self.reach[half], 1.0) ** repeats < (
            _SMALLEST_PROBABILITY
        ):
            return math.inf
        return float((efforts.sum() + repeats * efforts[half:].sum()) / precision) ** 2

    def _efforts(self) -> NDArray[np.float64]:
        """By stage, the root of a run's relative variance times its cost."""
        passing = self.outcomes["yields"][:, replicates.PASSED] / self.runs
        costs = self.outcomes["work"] / self.runs * prices.FORWARD_TRY
        return np.sqrt(np.abs(1 / passing - 1) * costs)

    def try_stage(self, goal: int, keep: bool = False) -> float:
        """Add a stage if enough runs pass it, or with ``keep``; return their share, or 0."""
        entrances = self.splitter.entrances([*self.goals, goal]).tolist()
        far = [k for k, reach in enumerate(self.reach) if reach >= _FLOOR_ODDS * self.reach[-1]]
        floor = entrances[far[-1]] if far and 2 * entrances[far[-1]] > self.mutants else 0
        storable = most_runs(goal, self.splitter.n_nodes)
        # After a stage that lost none, this one will hardly tell more than its cost.
        smooth = bool(self.runs) and self.outcomes["survivors"][-1] == self.runs[-1]
        wanted = _FEWEST_SURVIVORS if smooth else _FEWEST_RUNS
        # The first batch expects a stage twice as long as the last one.
        run_seconds = _BATCH_SECONDS
        if self.runs:
            run_seconds = 4 * self.outcomes["work"][-1] * prices.FORWARD_TRY / self.runs[-1]
        trial, runs = _NO_RUNS, 0
        while True:
            count = int(min(wanted - runs, max(_BATCH_SECONDS / run_seconds, 1)))
            trial, runs = trial.joined(self._batch(goal, floor, count)), runs + count
            if self.seconds > self.limit:
                return 0.0
            self._report(self.mutants + (goal - self.mutants) * runs / wanted * (not keep))
            (outcome,) = trial.outcome
            seconds = outcome["work"] * prices.FORWARD_TRY
            run_seconds = seconds / runs
            if runs < wanted:
                continue
            affordable = int(min(_TRIAL_SECONDS / run_seconds, _MOST_RUNS, storable))
            too_far = goal > self.mutants + 1 and outcome["survivors"] < _HARD_STAGE * runs
            if affordable >= 2 * runs:
                wanted = affordable
            elif keep or outcome["survivors"] >= _FEWEST_SURVIVORS:
                break
            elif too_far or runs >= min(_HOPELESS_RUNS, storable) or seconds > _HOPELESS_SECONDS:
                return 0.0
            else:
                wanted *= 4
        share = float(outcome["yields"][replicates.PASSED]) / runs
        self.goals.append(goal)
        self.floors.append(floor)
        self.runs.append(runs)
        self.reach.append(self.reach[-1] * share)
        self.outcomes, self._entering = np.append(self.outcomes, trial.outcome), trial
        return share

    def _report(self, mutants: float) -> None:
        start = self.splitter.count
        self.log.report(min((mutants - start) / (self.splitter.n_nodes - start), 0.99))

    def _batch(self, goal: int, floor: int, runs: int) -> _Batch:
        self.batches += 1
        work = partial(self._run, goal, floor, runs)
        batch = self.log.step(f"batch {self.batches}", work, _Batch.packed, _Batch.unpacked)
        self.seconds += float(batch.outcome["work"][0]) * prices.FORWARD_TRY
        return batch

    def _run(self, goal: int, floor: int, runs: int) -> _Batch:
        splitter, number, entering = self.splitter, len(self.goals), self._entering
        stages = splitter.stages([*self.goals, goal], [*self.floors, floor], [*self.runs, runs])
        room, row = splitter.room_for(stages[-2:]), number % 2
        room.nodes[row, : len(entering.nodes)] = entering.nodes
        room.runs[row, : len(entering.survivors)] = entering.survivors
        outcomes = np.append(self.outcomes, _NO_RUNS.outcome)
        most_work = (self.limit - self.seconds) / prices.FORWARD_TRY
        replicates.run_stages(
            splitter.model, self._scratch, room, stages, number,
            self.seed, self.batches, most_work, stop_flag(), outcomes,
        )  # fmt: skip
        check_stop()
        passed, size = outcomes["survivors"][-1], rarer_side(goal, splitter.n_nodes)
        nodes = np.sort(room.nodes[1 - row, : passed * size].reshape(passed, size), axis=1)
        return _Batch(outcomes[-1:], nodes.ravel(), room.runs[1 - row, :passed])
