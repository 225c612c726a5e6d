"""The choice between the exact solve and the staged estimate, for every question with fitness."""

import json
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from votertime.errors import SolveError
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.methods import QUICK_EXACT_SECONDS, SOLVE_FAILED
from votertime.model.mutants import Mutants, can_win, rarer_opinion
from votertime.model.problem import Problem
from votertime.results.consensus import ConsensusTime, Interrupted
from votertime.solvers.selection import solve
from votertime.solvers.selection.accuracy import WAY_OUT
from votertime.solvers.selection.chain import SelectionChain, chain_of
from votertime.solvers.selection.solve import SelectionSolution
from votertime.work import Execution
from votertime.work.checkpoint import Checkpoint

if TYPE_CHECKING:
    from votertime.estimation.selection.splitting import StagedEstimate

Answer = TypeVar("Answer")

ALL_ANSWERS = ("probability", "consensus_time", "fixation_time")
TIME_ONLY = ("consensus_time",)


@dataclass(frozen=True, eq=False)
class SelectionJob:
    """One fitness and 1 to N - 1 mutants. ``method`` is "auto", "exact" or "forward".

    The estimate uses the checkpoint of ``execution``. A finished solve is kept in ``solved_in``.
    """

    problem: Problem
    mutants: Mutants
    wanted: tuple[str, ...]
    method: str
    accuracy: Accuracy
    seed: int
    execution: Execution
    solved_in: Any = None

    def run(
        self,
        of_solution: Callable[[SelectionSolution], Answer],
        of_estimate: Callable[["StagedEstimate"], Answer],
    ) -> Answer:
        """Ctrl-C during an estimate raises `Interrupted`, with the answer so far."""
        notes: tuple[str, ...] = ()
        if self.method != "forward":
            try:
                if (solution := self._kept_solution()) is not None:
                    return of_solution(solution)
            except SolveError:
                if self.method == "exact":
                    raise
                notes = (SOLVE_FAILED,)
        from votertime.estimation.selection.splitting import staged_estimate

        def answer(estimate: "StagedEstimate") -> Answer:
            return of_estimate(replace(estimate, notes=notes + estimate.notes))

        budget = self.accuracy.budget
        try:
            estimate = staged_estimate(
                self.problem,
                self.mutants,
                time_budget=budget if budget < math.inf else None,
                execution=self.execution,
                **self._asked(),
            )
        except Interrupted as stop:
            raise Interrupted(None if stop.partial is None else answer(stop.partial)) from None
        return answer(estimate)

    def _asked(self) -> dict[str, Any]:
        wanted = self.wanted if can_win(self.problem.network, self.mutants) else TIME_ONLY
        accuracy = {"precision": self.accuracy.precision, "runs": self.accuracy.runs}
        return {**accuracy, "seed": self.seed, "wanted": wanted}

    def _kept_solution(self) -> SelectionSolution | None:
        if self.solved_in is None:
            return self._solution()
        # Opened first, so that another job's checkpoint is refused before any work.
        with closing(Checkpoint(self.solved_in, {"kind": "solution"})) as kept:
            if (text := kept.find("solution")) is not None:
                return SelectionSolution(**json.loads(text))
            if (solution := self._solution()) is not None:
                kept.save("solution", json.dumps(solution._asdict()))
            return solution

    def _solution(self) -> SelectionSolution | None:
        """The exact answers, unless an estimate is the better buy."""
        network, rule, fitness = self.problem.network, self.problem.rule, self.mutants.fitness
        chain: SelectionChain | None
        if self.method == "exact":
            chain = solve.checked_chain(network, rule, fitness, WAY_OUT)
        elif (chain := chain_of(network, rule, fitness)) is None or not self._worth_solving(chain):
            return None
        return solve.solve_chain(
            chain,
            self.mutants,
            workers=self.execution.workers,
            progress=self.execution.progress,
            times_only=self.wanted == TIME_ONLY,
        )

    def _worth_solving(self, chain: SelectionChain) -> bool:
        seconds = solve.nominal_seconds(chain, times_only=self.wanted == TIME_ONLY)
        if seconds > self.accuracy.budget or seconds == math.inf:
            return False
        if seconds <= QUICK_EXACT_SECONDS:
            return True
        from votertime.estimation.selection.splitting import staged_seconds

        return seconds <= staged_seconds(self.problem, self.mutants, limit=seconds, **self._asked())


def time_under_selection(
    problem: Problem, method: str, accuracy: Accuracy, seed: int, execution: Execution
) -> ConsensusTime:
    """The consensus time of two opinions with the problem's fitness, by a checked ``method``."""
    facts: dict[str, Any] = problem.facts() | {"asked_method": method}

    def solved(found: SelectionSolution) -> ConsensusTime:
        mean, residual = found.consensus_time, found.residual
        return ConsensusTime(mean=mean, stderr=0.0, method="exact", residual=residual, **facts)

    def estimated(found: "StagedEstimate") -> ConsensusTime:
        return ConsensusTime(
            mean=found.consensus_time.mean,
            stderr=found.consensus_time.stderr,
            method="forward",
            runs=found.runs,
            seed=seed,
            asked_precision=accuracy.asked_precision,
            finished=found.finished,
            **facts | {"notes": facts["notes"] + found.notes},
        )

    job = SelectionJob(
        problem, rarer_opinion(problem), TIME_ONLY, method, accuracy, seed, execution
    )
    return job.run(solved, estimated)
