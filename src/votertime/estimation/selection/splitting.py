"""The estimate by multilevel splitting: its error bars, and what it says when no run wins."""

import math
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial

import numpy as np

from votertime._util.digits import duration
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.guard import (
    PRECISION_WHEN_SKEWED,
    RULE_OF_THREE,
    Guarded,
    falls_short,
    rare_link_note,
    unfinished_note,
)
from votertime.estimation.moments import Moments
from votertime.estimation.sampling import Outcome, Sampling
from votertime.estimation.selection.hazards import UnseenEvents
from votertime.estimation.selection.whole_runs import WholeRuns
from votertime.model.dynamics import Dynamics
from votertime.model.identity import identity
from votertime.model.mutants import Mutants
from votertime.model.problem import Problem
from votertime.results.base import Quantity
from votertime.solvers.selection.splitting import ANSWERS, Plan, Splitter, plan_splitting, shares
from votertime.solvers.selection.splitting.splitter import (
    CHANCE,
    N_ANSWER_COLUMNS,
    RESOLUTION,
    TIME,
    WIN,
    WIN_TIME,
)
from votertime.work import Execution, fingerprint, in_background
from votertime.work.ledger import Json

# The scatter among fewer winning replicates than this says little about the fixation time.
_FEWEST_WINS = 10
# Where the wins of a replicate have several times the planned relative variance, the count of
# mutants says little of who wins.
_UNEVEN_WINS = 4 * shares.REPLICATE_VARIANCE


class Probability(Quantity):
    """A quantity whose interval ends at 1."""

    @property
    def interval(self) -> tuple[float, float]:
        low, high = super().interval
        return low, min(high, 1.0)


@dataclass(frozen=True)
class SelectionEstimate:
    """The three answers, from ``runs`` independent replicates.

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


def selection_estimate(
    problem: Problem,
    mutants: Mutants,
    *,
    precision: float,
    runs: int | None,
    seed: int,
    time_budget: float | None,
    execution: Execution,
    wanted: Collection[str] = ANSWERS,
) -> SelectionEstimate:
    """Estimate until the ``wanted`` answers have the precision. Ctrl-C raises `Interrupted`.

    Of ``problem``, only the network and the rule are used.
    """
    accuracy = Accuracy(precision, runs, math.inf if time_budget is None else time_budget)
    job: Json = {"kind": "staged", "wanted": sorted(wanted)}
    if execution.checkpoint is not None:
        job |= identity(problem.network, Dynamics.of(problem.rule))
        job["fitness"] = mutants.fitness
        job["start"] = fingerprint(mutants.count, mutants.nodes, mutants.chances)
        job |= {} if mutants.share is None else {"independent": mutants.share}
    sampling = Sampling(job, accuracy, seed, execution)
    # A checkpoint keeps its plan for good, so there the plan must not settle for a short budget.
    budget = time_budget if time_budget is None or execution.checkpoint is None else math.inf
    result_of = partial(_result, problem, wanted, accuracy, budget)
    if (outcome := sampling.stored_outcome) is not None:
        return result_of(outcome)

    sampling.pilot.report(0.0)
    if mutants.share is not None:
        whole = sampling.prepare(lambda: WholeRuns.of(problem, mutants, wanted))
        costs = sampling.plan(lambda: whole.plan(sampling.pilot_seed, precision, runs))
        costs |= {"complete": True, "cut_short": False}
        whole = replace(whole, run_seconds=costs["run_seconds"], seconds=costs["seconds"])
        return sampling.run(costs, whole, "forward estimate", result_of)
    splitter = sampling.prepare(lambda: Splitter.of(problem, mutants))

    def choose() -> Json:
        plan = plan_splitting(
            splitter, sampling.pilot_seed, precision, wanted, budget=budget, log=sampling.pilot
        )
        assert plan is not None
        return asdict(plan)

    stored = sampling.plan(choose)
    estimator = SplittingEstimator(splitter, Plan(**stored), tuple(wanted), runs)
    return sampling.run(stored, estimator, "splitting estimate", result_of)


def selection_seconds(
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
    if mutants.share is not None:
        whole = WholeRuns.of(problem, mutants, wanted)
        return in_background(whole.plan, pilot_seed, precision, runs, limit)["seconds"]

    def choose() -> Plan | None:
        splitter = Splitter.of(problem, mutants)
        return plan_splitting(splitter, pilot_seed, precision, wanted, limit=limit / 2)

    plan = in_background(choose)
    if plan is None or (not plan.complete and shares.wants_wins(wanted)):
        return math.inf
    return plan.seconds * (runs or plan.climbs)


@dataclass(frozen=True, eq=False)
class SplittingEstimator:
    """A plan as `Sampling` runs it. A run is one replicate."""

    splitter: Splitter
    plan: Plan
    wanted: tuple[str, ...]
    runs: int | None = None
    batch: int = 1
    least_runs: int = shares.LEAST_REPLICATES

    @property
    def run_seconds(self) -> float:
        return self.plan.seconds

    @property
    def seconds(self) -> float:
        return self.plan.seconds * (self.runs or self.plan.climbs)

    def draw(self, seed: int, first_run: int, count: int) -> Moments:
        values = self.splitter.draw(self.plan, seed, first_run, count)
        return Moments.of(values, correlated=N_ANSWER_COLUMNS)

    def summary(self, moments: Moments) -> Json:
        answers: Json = {}
        doubts: Json = {}
        for answer, scatter in self._scatter(moments).items():
            guarded = self._guarded(answer, scatter, moments)
            mean, error = scatter.mean, guarded.stderr
            if answer == "fixation_time" and _wins(moments) < _FEWEST_WINS:
                error = max(error, mean / _wins(moments))
            if answer == "probability":
                mean, error = (min(value * self.plan.scale, 1.0) for value in (mean, error))
            answers[answer], doubts[answer] = {"mean": mean, "stderr": error}, guarded.doubted_link
        if "probability" not in answers:
            seen = RULE_OF_THREE * float(moments.means[RESOLUTION]) / moments.runs
            if self.plan.cut_short and self.plan.reach:
                # Survivors differ in their chances, and the few that matter may all be missing.
                seen = max(seen, self.plan.reach[-1])
            leaps = [
                hazard.error(moments.runs)
                for hazard in self._unseen.hazards("probability", 0.0, moments)
            ]
            answers["bound"] = min(seen + 2 * sum(leaps) * self.plan.scale, 1.0)
        return answers | {"doubted_links": doubts}

    def runs_needed(self, moments: Moments, precision: float) -> float:
        # Wins that the pilot could not reach are not waited for.
        pursued = self.wanted if self.plan.complete else ("consensus_time",)
        scatters, needed = self._scatter(moments), self._least_replicates
        for answer in pursued:
            if answer not in scatters or scatters[answer].mean <= 0:
                return math.inf
            guarded = self._guarded(answer, scatters[answer], moments)
            allowed = precision * scatters[answer].mean
            needed = max(needed, guarded.runs_needed(allowed, self.run_seconds))
            if answer == "fixation_time":
                needed = max(needed, moments.runs * _FEWEST_WINS / _wins(moments))
                if (unevenness := moments.runs / _wins(moments) - 1) > _UNEVEN_WINS:
                    needed = max(needed, unevenness / PRECISION_WHEN_SKEWED**2)
        return needed

    @cached_property
    def _least_replicates(self) -> float:
        return float((self.splitter.fewest_runs(self.plan.goals) / self.plan.runs).max())

    @cached_property
    def _unseen(self) -> UnseenEvents:
        return UnseenEvents(self.splitter, self.plan)

    def _guarded(self, answer: str, scatter: Quantity, moments: Moments) -> Guarded:
        spread = self.plan.upsets[answer] * abs(scatter.mean)
        hazards = self._unseen.hazards(answer, scatter.mean, moments)
        return Guarded(scatter.stderr, moments.runs, spread, hazards)

    def _scatter(self, moments: Moments) -> dict[str, Quantity]:
        """Each answer that there is, with the error that the replicates themselves show."""
        means, stderrs = moments.means.tolist(), moments.stderrs.tolist()
        found = {"consensus_time": Quantity(means[TIME], stderrs[TIME])}
        if means[WIN] > 0:
            column = CHANCE if means[CHANCE] > 0 else WIN
            found["probability"] = Quantity(means[column], stderrs[column])
            time, slopes = means[WIN_TIME] / means[WIN], np.zeros(N_ANSWER_COLUMNS)
            slopes[WIN_TIME], slopes[WIN] = 1 / means[WIN], -time / means[WIN]
            found["fixation_time"] = Quantity(time, moments.stderr_along(slopes))
        return found


def _wins(moments: Moments) -> float:
    """The number of equally weighty winning replicates that these are worth."""
    mean = float(moments.means[WIN])
    return moments.runs / (1 + float(moments.squares[WIN]) / moments.runs / mean**2)


def _way_to_a_win(plan: Json, accuracy: Accuracy) -> str:
    if not plan.get("cut_short"):
        return ""
    if plan["whole_seconds"] is None:
        return (
            " It seems too small for any estimate. For a smaller bound, give a --time-budget "
            "(time_budget=), without a checkpoint."
        )
    return (
        f" To estimate it to {100 * accuracy.precision:.2g}% would take very roughly "
        f"{duration(plan['whole_seconds'])} on one core. For that, or for a smaller bound, give "
        "a --time-budget (time_budget=), with a new checkpoint if any. A coarser --precision "
        "(precision=) costs far less."
    )


def _result(
    problem: Problem,
    wanted: Collection[str],
    accuracy: Accuracy,
    budget: float | None,
    outcome: Outcome,
) -> SelectionEstimate:
    rule = problem.shown_rule
    summary, runs, finished = outcome.summary, outcome.runs, outcome.finished
    hurried = budget is not None and budget < math.inf and outcome.plan.get("cut_short", True)
    found = {
        answer: (Probability if answer == "probability" else Quantity)(**summary[answer], runs=runs)
        for answer in ANSWERS
        if answer in summary
    }
    reached = [found[answer].precision for answer in wanted if answer in found]
    if shares.wants_wins(wanted) and not outcome.plan["complete"] and accuracy.runs is None:
        # A bound is the whole answer, unless more time might have found wins.
        finished &= not hurried if "bound" in summary else max(reached) <= accuracy.precision
    notes = []
    if shares.wants_wins(wanted) and "bound" in summary:
        notes.append(
            f"Under {rule}, no run won. The probability is below {summary['bound']:.2g} with 95% "
            f"confidence, and the fixation time is unknown.{_way_to_a_win(outcome.plan, accuracy)}"
        )
    if not finished:
        notes.append(unfinished_note(rule, runs, max(reached, default=None)))
    for answer in (answer for answer in wanted if answer in found):
        link = summary.get("doubted_links", {}).get(answer)
        if link and falls_short(found[answer].precision, accuracy.asked_precision):
            notes.append(rare_link_note(rule, problem.network.labels, link, "exact"))
            finished &= accuracy.runs is not None
            break
    return SelectionEstimate(
        probability=found.get("probability"),
        consensus_time=found["consensus_time"],
        fixation_time=found.get("fixation_time"),
        probability_bound=summary.get("bound"),
        runs=runs,
        finished=finished,
        notes=(*notes, *outcome.notes),
    )
