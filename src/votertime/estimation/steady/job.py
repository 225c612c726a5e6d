"""The variances and the discord of a steady state, and the walkers that draw its samples."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from votertime._util.limits import available_memory
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.choice import Estimate, exact_else_estimate
from votertime.estimation.guard import falls_short, unfinished_note
from votertime.estimation.sampling import Outcome, OutOfTimeError, Sampling
from votertime.estimation.steady.estimator import SteadyEstimator
from votertime.graphs.families import sample_notes
from votertime.results.base import Quantity
from votertime.results.steady import SteadyState
from votertime.solvers.steady.driven import Driven
from votertime.solvers.steady.fluctuations import Fluctuations
from votertime.solvers.steady.pairs import ExactPairs, PairSolution
from votertime.solvers.steady.sampler import RunPlan, StoppingWalkers
from votertime.work import (
    Execution,
    checkpoint_section,
)
from votertime.work.ledger import Json


@dataclass(frozen=True, eq=False)
class SteadyJob:
    """What follows once ``state`` has its chances."""

    driven: Driven
    state: SteadyState
    job: Json
    execution: Execution

    @cached_property
    def fluctuations(self) -> Fluctuations:
        return Fluctuations.of(self.driven, self.state.chances)

    @cached_property
    def walkers(self) -> StoppingWalkers:
        return StoppingWalkers.of(self.fluctuations)

    def section(self, name: str) -> Execution:
        part = checkpoint_section(self.execution.checkpoint, name, self.job)
        return replace(self.execution, checkpoint=part)

    def with_fluctuations(self, method: str, accuracy: Accuracy) -> SteadyState:
        """The state with its variances and its discord."""
        found = self.fluctuations
        if found.independent:
            return self._solved(PairSolution(found.own_variance, found.closed_discord, 0.0))
        pairs = cache(lambda: ExactPairs(found))

        def solve() -> SteadyState:
            return self._solved(pairs().solve(self.execution))

        def solves_within(limit: float) -> bool:
            seconds, memory = pairs().cost()
            return memory <= available_memory() and seconds <= limit

        estimate = partial(self._estimate, accuracy)
        try:
            return exact_else_estimate(method, accuracy.budget, solve, solves_within, estimate)
        except OutOfTimeError as error:  # A budget too short for any run must not cost the chances.
            return replace(self.state, finished=False, notes=(*self.state.notes, str(error)))

    def _estimate(self, accuracy: Accuracy) -> Estimate[SteadyState]:
        sampling = Sampling(self.job, accuracy, self.job["seed"], self.section("estimate"))

        def choose() -> Json:
            divided = self.state.network.consensus_obstacle() is not None
            seed, log = sampling.pilot_seed, sampling.pilot
            return self.walkers.plan(seed, accuracy.precision, divided, log)._asdict()

        @cache
        def estimator() -> SteadyEstimator:
            plan = RunPlan(**sampling.plan(choose))
            runs = accuracy.runs or plan.relative_variance / accuracy.precision**2
            return SteadyEstimator(self.walkers, plan, runs)

        def run(notes: tuple[str, ...]) -> SteadyState:
            result_of = partial(self._estimated, sampling, notes)
            if outcome := sampling.stored_outcome:
                return result_of(outcome)
            return sampling.run(estimator().plan._asdict(), estimator(), "dual estimate", result_of)

        return Estimate(lambda: estimator().seconds, run, sampling.begun)

    def _solved(self, solution: PairSolution) -> SteadyState:
        state = self.state
        return replace(
            state,
            variance=dict(
                zip(state.opinions, map(Quantity, solution.variance.tolist()), strict=True)
            ),
            discord=Quantity(solution.discord),
            # Both are means of products of one chance and a sum of the others.
            error=solution.error + state.error * len(state.opinions),
        )

    def _estimated(
        self, sampling: Sampling, given: tuple[str, ...], outcome: Outcome
    ) -> SteadyState:
        state, precision = self.state, sampling.accuracy.asked_precision
        estimates = zip(outcome.summary["means"], outcome.summary["stderrs"], strict=True)
        *variances, discord = (Quantity(mean, error, outcome.runs) for mean, error in estimates)
        reached = max(quantity.precision for quantity in (*variances, discord))
        notes = []
        if not outcome.finished:
            notes.append(unfinished_note(state.shown_rule, outcome.runs, reached))
        elif precision is not None and falls_short(reached, precision):
            notes.append(
                "Some variances are less than a hundredth of the largest, and are estimated less "
                "precisely than asked. See their error bars, or use the exact method."
            )
        return replace(
            state,
            variance=dict(zip(state.opinions, variances, strict=True)),
            discord=discord,
            runs=outcome.runs,
            seed=sampling.seed,
            asked_precision=precision,
            finished=outcome.finished,
            notes=(*state.notes, *notes, *given, *outcome.notes, *sample_notes(state.network)),
        )
