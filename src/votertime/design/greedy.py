"""Changing a network one link at a time, each the best that can be found at its turn."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from votertime._util import clock
from votertime.api.consensus import consensus_time
from votertime.design.gradient import MeetingGradient, ranking_seconds, require_reach
from votertime.design.moves import Candidates, Choices, Move, keeps_consensus, unlike_moves
from votertime.design.race import (
    Outlook,
    Race,
    Winner,
    exactly_solvable,
    leading_moves,
    solve_seconds,
)
from votertime.errors import SolveError
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.choice import QUICK_EXACT_SECONDS
from votertime.estimation.sampling import OutOfTimeError
from votertime.graphs.network import Network
from votertime.model.problem import Problem
from votertime.model.starts import StartLike
from votertime.results.consensus import ConsensusTime
from votertime.results.rewiring import LinkChange, verdict_of
from votertime.solvers.exact import affordable
from votertime.work import Execution, checkpoint_section, piece_seed, read_stored
from votertime.work.encoding import encode
from votertime.work.forecast import Forecast
from votertime.work.ledger import Json
from votertime.work.shelf import Shelf

# Exact solves count as cheap up to this many nominal seconds on one core for each link.
_EXACT_SECONDS = 20.0
# A race takes about as long as five reported times, and the first link needs two of those.
_RACE_SHARE = 0.75
_RUNS_PAST_THE_BUDGET = 100
_RACE_STREAM, _REPORT_STREAM = 1, 2
# Release 0.1.0 priced an exact solve up to 7 times lower.
_ONCE_QUICK_SECONDS = 7 * QUICK_EXACT_SECONDS


@dataclass(eq=False)
class Greedy:
    """The job so far. ``problem`` has the network as it now stands.

    A checkpoint keeps each turn's plan and winner under the moves before it, and a section for its
    race and for each estimated time. It marks the times that "auto" solved exactly, since that
    choice rests on costs which a later release may change.
    """

    problem: Problem
    start: StartLike
    goal: str
    choices: Choices
    method: str
    leaders: int
    accuracy: Accuracy
    seed: int
    job: Json
    execution: Execution
    turns: int
    moves: list[Move] = field(default_factory=list)
    changes: list[LinkChange] = field(default_factory=list)
    finished: bool = True

    @cached_property
    def gradient(self) -> MeetingGradient:
        self._ranking_forecast.counted(self._turns_left * ranking_seconds(self.problem))
        return MeetingGradient(self.problem, self._execution())

    def check_reach(self, action: str) -> None:
        """Refuse at once if this action needs a ranking that does not fit."""
        network = self.problem.network
        if action == "add":
            count = self.choices.count_additions(network)
        else:
            count = len(self.choices.removals(network))
        if count > self.leaders:
            require_reach(self.problem, count)

    def take_turn(self, action: str, seconds: float) -> bool:
        """Change one link in about this time. False if there is no candidate."""
        began, history = clock.now(), encode(self.moves)
        if (plan := self._shelf.find(["plan", history])) is None:
            if (plan := self._plan(action, seconds)) is None:
                return False
            self._shelf.keep(["plan", history], plan)
        if stored := self._shelf.find(["winner", history]):
            winner = Winner(Move(*stored.pop("move")), **stored)
        else:
            winner = self._winner(plan, began + _RACE_SHARE * seconds)
            if winner.finished:
                self._shelf.keep(["winner", history], winner._asdict())

        # The race's own estimates flatter its winner, so the times come from fresh runs.
        old, new = self.problem.network, winner.move.applied_to(self.problem.network)
        share = (1 - _RACE_SHARE) * seconds / (1 if self.changes else 2)
        if self.changes:
            before = self.changes[-1].after
        else:
            before = self._reported(old, [], plan, winner.exact, share)
        after = self._reported(new, [*self.moves, winner.move], plan, winner.exact, share)
        change = LinkChange(
            action=action,
            link=(old.labels[winner.move.tail], old.labels[winner.move.head]),
            weight=abs(winner.move.weight),
            before=before,
            after=after,
            verdict=verdict_of(before, after, self.goal),
            candidates=plan["candidates"],
            tried=winner.tried,
            proven=plan["complete"] and winner.exact,
        )
        self.finished &= winner.finished and before.finished and after.finished
        self.problem = replace(self.problem, network=new)
        self.moves.append(winner.move)
        self.changes.append(change)
        vars(self).pop("gradient", None)
        return True

    @property
    def _shelf(self) -> Shelf:
        return Shelf(self.execution.checkpoint, self.job)

    @property
    def _turns_left(self) -> int:
        return self.turns - len(self.moves)

    @cached_property
    def _ranking_forecast(self) -> Forecast:
        return Forecast(
            f"Under {self.problem.shown_rule}, ranking the links",
            "No time budget stops it. A list of no more --candidates (candidates=) than --leaders "
            "needs no ranking.",
        )

    @cached_property
    def _race_forecast(self) -> Forecast:
        what = "timing the candidates"
        way_out = "a --time-budget (time_budget=), a coarser --precision or fewer --leaders"
        if self.method == "exact":
            what = "solving every candidate exactly"
            way_out = '--method search (method="search"), or list fewer --candidates'
        return Forecast(
            f"Under {self.problem.shown_rule}, {what}",
            f"For a quicker answer, give {way_out}.",
            self.accuracy.budget,
        )

    @property
    def _sign(self) -> int:
        return 1 if self.goal == "fastest" else -1

    def _candidates(self, action: str) -> Candidates:
        network = self.problem.network
        if action == "add":
            return self.choices.additions(network)
        moves = self.choices.removals(network)
        added = [move.tail * network.n_nodes + move.head for move in self.moves]
        moves = moves.chosen(~np.isin(moves.tails * network.n_nodes + moves.heads, added))
        return moves.chosen(keeps_consensus(network, moves))

    def _plan(self, action: str, seconds: float) -> Json | None:
        """The contenders, and how to time them."""
        problem, moves = self.problem, self._candidates(action)
        if not (n_candidates := len(moves)):
            return None
        moves = unlike_moves(problem.network, moves, problem.start.opinions)
        cheap = min(_EXACT_SECONDS, _RACE_SHARE * seconds)
        complete = (
            self.method == "exact"
            or len(moves) <= self.leaders
            or (self.method == "auto" and exactly_solvable(problem, moves, cheap))
        )
        if not complete:
            moves = leading_moves(self.gradient, problem, moves, self._sign, self.leaders)
        method = self.method
        if method != "exact":
            method = "auto" if exactly_solvable(problem, moves, cheap) else "dual"
        return {
            "candidates": n_candidates,
            "complete": complete,
            "method": method,
            "contenders": moves.listed(),
            "marks_solves": True,
        }

    def _winner(self, plan: Json, deadline: float) -> Winner:
        race = Race(
            network=self.problem.network,
            rule=self.problem.rule,
            start=self.start,
            sign=self._sign,
            method=plan["method"],
            precision=self.accuracy.precision,
            seed=piece_seed(self.seed, _RACE_STREAM, len(self.moves)),
        )
        contenders = [Move(*move) for move in plan["contenders"]]
        execution = self._execution("contest", self.moves)
        seconds = None if plan["method"] == "dual" else solve_seconds(self.problem, contenders)
        outlook = Outlook(self._race_forecast, self._turns_left, seconds)
        return race.winner(contenders, {"kind": "link contest"}, execution, deadline, outlook)

    def _reported(
        self, network: Network, moves: list[Move], plan: Json, exact: bool, seconds: float
    ) -> ConsensusTime:
        keywords: Json = vars(self._execution("time", moves)) | {
            "start": self.start,
            "method": "exact" if exact else "auto",
            "precision": self.accuracy.precision,
            "runs": self.accuracy.runs,
            "rng": piece_seed(self.seed, _REPORT_STREAM, len(moves)) >> 15,  # Fits a double.
        }
        if exact:
            return self._timed(network, keywords, seconds)
        mark, marking = ["solved", encode(moves)], plan.get("marks_solves", False)
        if self._shelf.find(mark) if marking else self._once_solved(network, moves, seconds):
            with suppress(SolveError):
                solved = self._timed(network, keywords | {"method": "exact"}, seconds)
                return replace(solved, asked_method="auto")
        time = self._timed(network, keywords, seconds)
        if marking and time.method == "exact":
            self._shelf.keep(mark, {"method": "exact"})
        return time

    def _once_solved(self, network: Network, moves: list[Move], seconds: float) -> bool:
        """Release 0.1.0 left no mark, so its only sign is that it began no estimate."""
        if read_stored(self._execution("time", moves).checkpoint, pieces=False).job:
            return False
        twins = replace(self.problem, network=network).twins()
        return affordable(twins, min(_ONCE_QUICK_SECONDS, seconds))

    def _timed(self, network: Network, keywords: Json, seconds: float) -> ConsensusTime:
        if seconds == math.inf:
            return consensus_time(network, self.problem.shown_rule, **keywords)
        with suppress(OutOfTimeError):
            return consensus_time(network, self.problem.shown_rule, time_budget=seconds, **keywords)
        # The budget allowed no estimate at all. A rough one is better than losing the link.
        keywords = keywords | {"runs": _RUNS_PAST_THE_BUDGET, "checkpoint": None}
        return replace(consensus_time(network, self.problem.shown_rule, **keywords), finished=False)

    def _execution(self, part: str = "", moves: list[Move] | None = None) -> Execution:
        """With the link's number on the progress bar, and the checkpoint's section for a part."""
        name = f"{part} after {piece_seed(0, *(n for m in moves or () for n in (m.tail, m.head)))}"
        section = checkpoint_section(self.execution.checkpoint, name, self.job)
        return replace(self.execution.step(f"link {len(self.moves) + 1}"), checkpoint=section)
