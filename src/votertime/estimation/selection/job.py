"""The exact solve and the estimate, for every question with fitness."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from votertime.estimation.accuracy import Accuracy
from votertime.estimation.choice import Answer, Estimate, exact_else_estimate
from votertime.graphs.families import sample_notes
from votertime.model.mutants import Mutants, can_win, rarer_opinion
from votertime.model.problem import Problem
from votertime.results.consensus import ConsensusTime, Interrupted
from votertime.solvers.selection import solve
from votertime.solvers.selection.accuracy import WAY_OUT
from votertime.solvers.selection.chain import chain_of
from votertime.solvers.selection.solve import SelectionSolution
from votertime.work import Execution
from votertime.work.shelf import Shelf

if TYPE_CHECKING:
    from votertime.estimation.selection.splitting import SelectionEstimate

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
        of_estimate: Callable[["SelectionEstimate"], Answer],
    ) -> Answer:
        """Ctrl-C during an estimate raises `Interrupted`, with the answer so far."""
        shelf = Shelf(self.solved_in, {"kind": "solution"})
        if self.method != "forward" and (kept := shelf.find("solution")):
            return of_solution(SelectionSolution(**kept))
        question = self.problem.network, self.problem.rule, self.mutants.fitness
        times_only, budget = self.wanted == TIME_ONLY, self.accuracy.budget
        chain = cache(lambda: chain_of(*question))

        @cache
        def seconds() -> float:
            found = chain()
            return (
                math.inf if found is None else solve.nominal_seconds(found, times_only=times_only)
            )

        def solved() -> Answer:
            found = solve.checked_chain(*question, WAY_OUT) if self.method == "exact" else chain()
            assert found is not None
            workers, progress = self.execution.workers, self.execution.progress
            solution = solve.solve_chain(
                found, self.mutants, workers=workers, progress=progress, times_only=times_only
            )
            shelf.keep("solution", solution._asdict())
            return of_solution(solution)

        def solves_within(limit: float) -> bool:
            return seconds() <= limit and seconds() < math.inf

        def estimate_seconds() -> float:
            from votertime.estimation.selection.splitting import selection_seconds

            if not solves_within(budget):  # There is no choice, so a pilot would be wasted.
                return 0.0
            return selection_seconds(self.problem, self.mutants, limit=seconds(), **self._asked())

        estimate = Estimate(estimate_seconds, partial(self._estimate, of_estimate))
        return exact_else_estimate(self.method, budget, solved, solves_within, lambda: estimate)

    def _estimate(
        self, of_estimate: Callable[["SelectionEstimate"], Answer], notes: tuple[str, ...]
    ) -> Answer:
        from votertime.estimation.selection.splitting import selection_estimate

        def answer(estimate: "SelectionEstimate") -> Answer:
            return of_estimate(replace(estimate, notes=notes + estimate.notes))

        budget = self.accuracy.budget
        try:
            estimate = selection_estimate(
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


def time_under_selection(
    problem: Problem, method: str, accuracy: Accuracy, seed: int, execution: Execution
) -> ConsensusTime:
    """The consensus time of two opinions with the problem's fitness, by a checked ``method``."""
    facts: dict[str, Any] = problem.facts() | {"asked_method": method}

    def solved(found: SelectionSolution) -> ConsensusTime:
        mean, residual = found.consensus_time, found.residual
        return ConsensusTime(mean=mean, stderr=0.0, method="exact", residual=residual, **facts)

    def estimated(found: "SelectionEstimate") -> ConsensusTime:
        return ConsensusTime(
            mean=found.consensus_time.mean,
            stderr=found.consensus_time.stderr,
            method="forward",
            runs=found.runs,
            seed=seed,
            asked_precision=accuracy.asked_precision,
            finished=found.finished,
            **facts | {"notes": facts["notes"] + found.notes + sample_notes(problem.network)},
        )

    job = SelectionJob(
        problem, rarer_opinion(problem), TIME_ONLY, method, accuracy, seed, execution
    )
    return job.run(solved, estimated)
