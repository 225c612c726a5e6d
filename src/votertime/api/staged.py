"""The staged estimate under selection: its error bars, and what it says when no run wins."""

import math
from collections.abc import Collection
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from votertime.api.accuracy import Accuracy
from votertime.api.base import Quantity
from votertime.api.moments import Moments
from votertime.api.problem import Problem
from votertime.api.sampling import Outcome, Sampling
from votertime.model.dynamics import Dynamics
from votertime.model.identity import identity
from votertime.solvers.selection.mutants import Mutants
from votertime.solvers.selection.staged import ANSWERS, Climber, Ladder, plan_ladder
from votertime.solvers.selection.staged.ladder import CHANCE, GRAIN, TIME, WIN, WIN_TIME
from votertime.solvers.selection.staged.shares import LEAST_CLIMBS, UNSEEN_RUNS
from votertime.work import Execution, fingerprint, in_background
from votertime.work.ledger import Json

# With no success in n tries, a chance above this over n is ruled out at the 95% level.
_RULE_OF_THREE = -math.log(0.05)
# The scatter among fewer winning climbs than this says little about the fixation time.
_FEWEST_WINS = 10


class Probability(Quantity):
    """A quantity whose interval ends at 1."""

    @property
    def interval(self) -> tuple[float, float]:
        low, high = super().interval
        return low, min(high, 1.0)


@dataclass(frozen=True)
class StagedEstimate:
    """The three answers, from ``runs`` independent climbs of the whole ladder.

    When no run won, ``probability`` and ``fixation_time`` are None, and ``probability_bound`` is a
    95% upper bound.
    """

    probability: Quantity | None
    consensus_time: Quantity
    fixation_time: Quantity | None
    probability_bound: float | None
    runs: int
    finished: bool
    notes: tuple[str, ...]


def staged_estimate(
    problem: Problem,
    mutants: Mutants,
    *,
    precision: float,
    runs: int | None,
    seed: int,
    time_budget: float | None,
    execution: Execution,
    wanted: Collection[str] = ANSWERS,
) -> StagedEstimate:
    """Estimate until the ``wanted`` answers have the precision. Ctrl-C raises `Interrupted`.

    Of ``problem``, only the network and the rule are used.
    """
    accuracy = Accuracy(precision, runs, math.inf if time_budget is None else time_budget)
    job: Json = {"kind": "staged", "wanted": sorted(wanted)}
    if execution.checkpoint is not None:
        job |= identity(problem.network, Dynamics.of(problem.rule))
        job["fitness"] = mutants.fitness
        job["start"] = fingerprint(mutants.count, mutants.nodes, mutants.chances)
    sampling = Sampling(job, accuracy, seed, execution)
    # A checkpoint keeps its plan for good, so there the plan must not settle for a short budget.
    budget = accuracy.budget if execution.checkpoint is None else math.inf
    result_of = partial(_result, problem.rule, wanted, accuracy, budget < math.inf)
    if (outcome := sampling.stored_outcome) is not None:
        return result_of(outcome)

    execution.report("staged estimate", 0.0)
    climber = sampling.prepare(lambda: Climber.of(problem.rates, problem.rule, mutants))

    def choose() -> Json:
        ladder = plan_ladder(climber, sampling.pilot_seed, precision, wanted, budget=budget)
        assert ladder is not None
        return asdict(ladder)

    plan = sampling.plan(choose)
    estimator = StagedEstimator(climber, Ladder(**plan), tuple(wanted), runs)
    return sampling.run(plan, estimator, "staged estimate", result_of)


def staged_seconds(
    problem: Problem,
    mutants: Mutants,
    *,
    precision: float,
    runs: int | None,
    seed: int,
    wanted: Collection[str] = ANSWERS,
    limit: float = math.inf,
) -> float:
    """The nominal seconds of that estimate on one core; inf if it would clearly pass ``limit``."""
    pilot_seed = Sampling({"kind": "staged"}, Accuracy(), seed, Execution()).pilot_seed

    def plan() -> Ladder | None:
        climber = Climber.of(problem.rates, problem.rule, mutants)
        return plan_ladder(climber, pilot_seed, precision, wanted, limit=limit / 2)

    ladder = in_background(plan)
    if ladder is None or (not ladder.complete and _wants_wins(wanted)):
        return math.inf
    return ladder.seconds * (runs or ladder.climbs)


@dataclass(frozen=True, eq=False)
class StagedEstimator:
    """A ladder as `Sampling` runs it. A run is one climb."""

    climber: Climber
    ladder: Ladder
    wanted: tuple[str, ...]
    runs: int | None = None
    batch: int = 1
    least_runs: int = LEAST_CLIMBS

    @property
    def run_seconds(self) -> float:
        return self.ladder.seconds

    @property
    def seconds(self) -> float:
        return self.ladder.seconds * (self.runs or self.ladder.climbs)

    def draw(self, seed: int, first_run: int, count: int) -> Moments:
        return Moments.of(self.climber.draw(self.ladder, seed, first_run, count))

    def summary(self, moments: Moments) -> Json:
        answers: Json = {}
        for answer, scatter in self._scatter(moments).items():
            unseen = math.sqrt(UNSEEN_RUNS) * self.ladder.upsets[answer] / moments.runs
            error = math.hypot(scatter.precision, unseen)
            if answer == "fixation_time" and _wins(moments) < _FEWEST_WINS:
                error = max(error, 1 / _wins(moments))
            mean = scatter.mean
            if answer == "probability":
                mean = min(mean * self.ladder.scale, 1.0)
            answers[answer] = {"mean": mean, "stderr": error * mean}
        if "probability" not in answers:
            answers["bound"] = min(_RULE_OF_THREE * float(moments.means[GRAIN]) / moments.runs, 1.0)
        return answers

    def runs_needed(self, moments: Moments, precision: float) -> float:
        # Wins that the pilot could not reach are not waited for.
        pursued = self.wanted if self.ladder.complete else ("consensus_time",)
        scatters, needed = self._scatter(moments), 0.0
        for answer in pursued:
            if answer not in scatters:
                return math.inf
            scatter = moments.runs * (scatters[answer].precision / precision) ** 2
            unseen = UNSEEN_RUNS * (self.ladder.upsets[answer] / precision) ** 2
            needed = max(needed, (scatter + math.sqrt(scatter**2 + 4 * unseen)) / 2)
            if answer == "fixation_time":
                needed = max(needed, moments.runs * _FEWEST_WINS / _wins(moments))
        return needed

    def _scatter(self, moments: Moments) -> dict[str, Quantity]:
        """Each answer that there is, with the error that the climbs themselves show."""
        means, stderrs = moments.means.tolist(), moments.stderrs.tolist()
        found = {"consensus_time": Quantity(means[TIME], stderrs[TIME])}
        if means[WIN] > 0:
            column = CHANCE if means[CHANCE] > 0 else WIN
            found["probability"] = Quantity(means[column], stderrs[column])
            time, slopes = means[WIN_TIME] / means[WIN], np.zeros(len(means))
            slopes[WIN_TIME], slopes[WIN] = 1 / means[WIN], -time / means[WIN]
            found["fixation_time"] = Quantity(time, moments.stderr_along(slopes))
        return found


def _wins(moments: Moments) -> float:
    """The number of equally weighty winning climbs that these are worth."""
    mean = float(moments.means[WIN])
    return moments.runs / (1 + float(moments.squares[WIN]) / moments.runs / mean**2)


def _wants_wins(wanted: Collection[str]) -> bool:
    return set(wanted) != {"consensus_time"}


def _result(
    rule: str, wanted: Collection[str], accuracy: Accuracy, hurried: bool, outcome: Outcome
) -> StagedEstimate:
    summary, runs, finished = outcome.summary, outcome.runs, outcome.finished
    found = {
        answer: (Probability if answer == "probability" else Quantity)(**summary[answer], runs=runs)
        for answer in ANSWERS
        if answer in summary
    }
    reached = [found[answer].precision for answer in wanted if answer in found]
    if _wants_wins(wanted) and not outcome.plan["complete"] and accuracy.runs is None:
        # A bound is the whole answer, unless more time might have found wins.
        finished &= not hurried if "bound" in summary else max(reached) <= accuracy.precision
    notes = []
    if _wants_wins(wanted) and "bound" in summary:
        notes.append(
            f"Under {rule}, no run won. The probability is below {summary['bound']:.2g} with 95% "
            "confidence, and the fixation time is unknown."
        )
    if not finished:
        precision = f", at a precision of {100 * max(reached):.2g}%" if reached else ""
        notes.append(f"The {rule} estimate is unfinished: it stopped at {runs:,} runs{precision}.")
    return StagedEstimate(
        probability=found.get("probability"),
        consensus_time=found["consensus_time"],
        fixation_time=found.get("fixation_time"),
        probability_bound=summary.get("bound"),
        runs=runs,
        finished=finished,
        notes=(*notes, *outcome.notes),
    )
