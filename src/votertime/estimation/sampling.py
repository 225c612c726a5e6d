"""The one driver of all estimates: independent runs in pieces, until the error is small enough.

It gives an estimator its workers, cluster, checkpoint, time budget, progress and Ctrl-C::

    sampling = Sampling({"kind": ..., **problem.identity()}, accuracy, seed, execution)
    if (outcome := sampling.stored_outcome) is not None:
        return result_of(outcome)
    plan = sampling.plan(choose)
    return sampling.run(plan, estimator_for(plan), "stage", result_of)
"""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Protocol, TypeVar

from votertime._util import clock
from votertime._util.digits import duration
from votertime.errors import InputError
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.guard import few_runs_notes
from votertime.estimation.moments import Moments
from votertime.results.consensus import Interrupted
from votertime.work import Execution, in_background, piece_seed, run_pieces
from votertime.work.forecast import Forecast
from votertime.work.ledger import Json, Ledger
from votertime.work.pilots import PilotLog

Answer = TypeVar("Answer")

# Nominal length of a piece: short enough to stop on time, long enough to be worth sending.
_SHORTEST_PIECE = 0.002
_FIRST_PIECE = 0.03
_LONGEST_PIECE = 0.5
_LONGEST_BATCH = 20.0
_PIECES_PER_JOB = 100
_MOST_RUNS_PER_PIECE = 100_000

# For the message of a budget that is too small: the pilots of up to three estimators and two runs,
# on a machine half as fast as the nominal one.
_RUNS_TO_A_FIRST_ESTIMATE = 24

_PILOT_STREAM, _ESTIMATE_STREAM = 1, 2

_SHORTER = (
    "Twice the --precision (precision=) takes a quarter of that, and --time-budget (time_budget=) "
    "or Ctrl-C gives the result so far."
)
_UNGUARDED = (
    "Release 0.1.0 made runs of this checkpoint, and could miss rare events at a slow node, a hub "
    "or a weak link. If the network has one, repeat the job with a new checkpoint."
)


class OutOfTimeError(InputError):
    """A time budget ended before there was any estimate."""


class Estimator(Protocol):
    """Independent, unbiased runs. It is pickled for other processes, and shared by threads."""

    @property
    def run_seconds(self) -> float:
        """The nominal cost of a run, from counted steps and never from a clock."""

    @property
    def seconds(self) -> float:
        """The nominal cost of the whole job."""

    @property
    def batch(self) -> int:
        """The fewest runs that `draw` makes at full speed."""

    @property
    def least_runs(self) -> int:
        """Fewer runs than this cannot be trusted to show their own error."""

    def draw(self, seed: int, first_run: int, count: int) -> Moments:
        """Run number r of a seed always has the same value."""

    def runs_needed(self, moments: Moments, precision: float) -> float:
        """The count that would meet the precision, judged from two runs or more."""

    def summary(self, moments: Moments) -> Json:
        """The answers and their errors as plain values, which is what a checkpoint keeps."""


@dataclass(frozen=True)
class Outcome:
    """An estimator's ``summary``, and how it came about."""

    summary: Json
    plan: Json
    runs: int
    finished: bool
    notes: tuple[str, ...] = ()


class Sampling:
    """One estimate. ``job`` is its ``kind`` and its question.

    ``rough_run_seconds`` guesses the cost of a run, for a budget that ends before a plan is made.
    """

    def __init__(
        self,
        job: Json,
        accuracy: Accuracy,
        seed: int,
        execution: Execution,
        rough_run_seconds: Callable[[], float] = lambda: 0.0,
    ) -> None:
        self.accuracy, self.seed, self.execution = accuracy, seed, execution
        asked = {"seed": seed, "precision": accuracy.asked_precision, "runs": accuracy.runs}
        self.ledger = Ledger(execution.checkpoint, job | asked)
        self._deadline = clock.now() + accuracy.budget
        self._rough_run_seconds = rough_run_seconds
        save = None if execution.checkpoint is None else self.ledger.keep_pilot_steps
        self.pilot = PilotLog(
            self.ledger.pilot_steps, save, partial(execution.report, "pilot runs")
        )

    @property
    def pilot_seed(self) -> int:
        """For runs that choose a plan. They are thrown away, so that the choice has no bias."""
        return piece_seed(self.seed, _PILOT_STREAM)

    @property
    def stored_outcome(self) -> Outcome | None:
        """The outcome that a finished checkpoint holds."""
        stored = self.ledger.result
        if stored is None:
            return None
        return self.cautioned(replace(Outcome(**stored), notes=tuple(stored["notes"])))

    @property
    def begun(self) -> bool:
        return self.ledger.plan is not None or self.ledger.result is not None

    def cautioned(self, outcome: Outcome) -> Outcome:
        """With a note if some of its runs had no guard against traps."""
        # The walkers of the dual start on every node, and so have never missed one.
        if not self.ledger.has_unguarded_runs or outcome.plan.get("method") == "dual":
            return outcome
        return replace(outcome, notes=(_UNGUARDED, *outcome.notes))

    def plan(
        self,
        choose: Callable[[], Json],
        revive: Callable[[Json], Json | None] = lambda stored: stored,
    ) -> Json:
        """The checkpoint's plan, or else a new one. Plans are plain values.

        ``revive`` completes a plan of an earlier release, or gives None if it cannot run here.
        """
        stored = self.ledger.plan
        return self.prepare(lambda: (None if stored is None else revive(stored)) or choose())

    def prepare(self, work: Callable[[], Answer]) -> Answer:
        """Set-up work, which the time budget and Ctrl-C can end."""
        try:
            return in_background(work, deadline=self._deadline)
        except TimeoutError:
            self.pilot.close()
            raise self._out_of_time(self._forecast_before_a_plan()) from None
        except KeyboardInterrupt:
            self.pilot.close()
            raise

    def run(
        self, plan: Json, estimator: Estimator, stage: str, result_of: Callable[[Outcome], Answer]
    ) -> Answer:
        """Draw until the accuracy or the budget is met. Ctrl-C raises `Interrupted`."""
        number, earlier = self.ledger.open_round(plan)
        moments = sum(map(Moments.from_plain, earlier), Moments())
        inherited = moments.runs

        def needed() -> float:
            if self.accuracy.runs is not None or moments.runs < 2:
                return self.accuracy.runs or math.inf
            runs = estimator.runs_needed(moments, self.accuracy.precision)
            return max(runs, estimator.least_runs)

        def outcome() -> Outcome:
            notes: tuple[str, ...] = (
                (_inherited_note(moments.runs, inherited),) if inherited else ()
            )
            notes += few_runs_notes(moments.runs, estimator.least_runs)
            finished = bool(moments.runs >= needed())
            return Outcome(estimator.summary(moments), plan, moments.runs, finished, notes)

        most_runs = 0 if inherited >= needed() else (self.accuracy.runs or math.inf) - inherited
        results = run_pieces(
            _draw_piece,
            (estimator, self.seed),
            _pieces(estimator, self.accuracy.precision, number, most_runs),
            job=self.ledger.job,
            execution=self.execution,
            deadline=self._deadline,
        )
        forecast = Forecast(f"The {stage}", _SHORTER, self.accuracy.budget)
        if most_runs:
            forecast.counted(estimator.seconds - inherited * estimator.run_seconds)
        try:
            with closing(results):
                for result in results:
                    moments += Moments.from_plain(result)
                    wanted = needed()
                    self.execution.report(stage, min(moments.runs / wanted, 1.0))
                    if moments.runs >= wanted:
                        break
                    # A rare event can call for far more runs than the pilot foresaw.
                    if estimator.least_runs <= moments.runs and wanted < math.inf:
                        forecast.counted((wanted - moments.runs) * estimator.run_seconds)
        except KeyboardInterrupt:
            so_far = result_of(self.cautioned(outcome())) if moments.runs >= 2 else None
            raise Interrupted(so_far) from None
        if moments.runs < 2:
            raise self._out_of_time(
                f"After the set-up, a first one should take roughly "
                f"{duration(2 * estimator.run_seconds)}, and the whole job "
                f"{duration(estimator.seconds)} on one core."
            )
        if (reached := outcome()).finished:
            self.ledger.keep_result(asdict(reached))
        return result_of(self.cautioned(reached))

    def _forecast_before_a_plan(self) -> str:
        forecast = "How long a first one would take is unknown"
        if (least := _RUNS_TO_A_FIRST_ESTIMATE * self._rough_run_seconds()) > self.accuracy.budget:
            forecast = f"A first one should take roughly {duration(least)} or more"
        if 0.01 <= self.pilot.done < 1:
            forecast += f"; the pilot runs had come {self.pilot.done:.0%} of their way"
        if self.execution.checkpoint is None:
            return f"{forecast}. With --checkpoint (checkpoint=), pilot runs are kept."
        return f"{forecast}. The checkpoint keeps the finished pilot runs, and goes on from there."

    def _out_of_time(self, forecast: str) -> OutOfTimeError:
        return OutOfTimeError(
            f"The time budget of {duration(self.accuracy.budget)} ran out before two runs had "
            f"finished, so there is no estimate. {forecast} Raise --time-budget (time_budget=), "
            "which several rules share, or leave it out."
        )


def _pieces(
    estimator: Estimator, precision: float, number: int, runs: float
) -> Iterator[list[int]]:
    """The round, the first run and the number of runs of each piece."""
    run_seconds = max(estimator.run_seconds, 1e-7)
    seconds = min(max(estimator.seconds / _PIECES_PER_JOB, _SHORTEST_PIECE), _LONGEST_PIECE)
    enough = max(estimator.least_runs, 0.1 / precision**2)
    largest = math.ceil(min(seconds / run_seconds, _MOST_RUNS_PER_PIECE, enough))
    largest = max(largest, min(estimator.batch, math.ceil(_LONGEST_BATCH / run_seconds)))
    # The first pieces are smaller, so that a short budget or an early stop has a result.
    first, size = 0, math.ceil(_FIRST_PIECE / run_seconds)
    while first < runs:
        size = int(min(size, largest, runs - first))
        yield [number, first, size]
        first += size
        size *= 3


def _draw_piece(shared: tuple[Estimator, int], piece: list[int]) -> Json:
    (estimator, seed), (number, first, count) = shared, piece
    stream = piece_seed(seed, _ESTIMATE_STREAM, *([number] if number else []))
    return vars(estimator.draw(stream, first, count))


def _inherited_note(runs: int, inherited: int) -> str:
    return (
        f"{inherited:,} of the {runs:,} runs were made by another release or plan, so the "
        "seed alone does not repeat these digits."
    )
