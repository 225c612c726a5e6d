"""Many cases as one job: small ones side by side, and long ones alone with every worker.

Each case has its own seed, so where it runs changes no number. That is why clocks may decide it.
"""

import json
import math
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from statistics import median
from typing import Any, NamedTuple

from votertime._util import clock
from votertime._util.limits import available_memory, memory_listener
from votertime.errors import TooLargeError
from votertime.estimation.sampling import OutOfTimeError
from votertime.results.storage import UnstorableError
from votertime.studies.cases import Answer, Case, Question, Sample, answer, is_ours, taken_by
from votertime.work import Execution, check_stop, checkpoint_section, run_pieces
from votertime.work.checkpoint import Checkpoint
from votertime.work.encoding import encode
from votertime.work.forecast import Forecast, as_step
from votertime.work.pieces import worker_count

# A case that would take longer runs alone, where its checkpoint keeps its runs. With few cases for
# each worker, sharing a case among them pays much sooner.
_LONG_SECONDS, _LONG_AMONG_FEW_SECONDS, _FEW_CASES_A_WORKER = 60.0, 1.0, 4
# The share of that time after which a stage's pace is believed.
_PACE_SHARE = 0.1
# Larger networks are neither copied to workers nor held several at a time.
_MOST_NODES = 200_000
# Cases travel in batches, whose seconds grow with the job's. One that overruns gives the rest back.
_BATCH_SECONDS, _BATCH_SHARE, _LARGEST_BATCH, _OVERRUN_SECONDS = (0.03, 0.3), 0.1, 128, 3.0
# No case is given less of a time budget, since it could then not even start.
_LEAST_BUDGET = 1.0
_FORECAST_AFTER_SECONDS = 5.0


class _StepAside(BaseException):
    """The case is too long or too large to run beside others."""


class _Sharing(NamedTuple):
    question: Question
    workers: int
    long_seconds: float


class Study:
    """``total`` cases of one question. ``job`` owns the checkpoint.

    A ``budget`` of seconds ends the study, and is shared by each ``turn`` of so many cases.
    ``unkept`` names the types that kept results out of the checkpoint, ``recalled`` counts those
    taken from it, and ``stopped`` is the unfinished result of the case that Ctrl-C ended.
    """

    def __init__(
        self,
        question: Question,
        total: int,
        job: dict[str, Any],
        execution: Execution,
        way_out: str,
        budget: float = math.inf,
        turn: int = 1,
    ) -> None:
        self.unkept: set[str] = set()
        self.recalled = 0
        self.stopped: tuple[Case, Answer] | None = None
        self._question, self._total, self._job, self._execution = question, total, job, execution
        self._way_out, self._budget, self._turn = way_out, budget, turn
        self._deadline = clock.now() + budget
        self._file: Checkpoint | None = None
        self._long_groups: set[Any] = set()
        self._exact: dict[Any, Answer] = {}
        self._case_seconds = _BATCH_SECONDS[0]
        self._began = clock.now()
        self._done = 0

    def answers(self, cases: Iterable[Case]) -> Generator[tuple[Case, Answer], None, None]:
        """In order, as far as the budget reaches."""
        workers = worker_count(self._execution)
        few = self._total < _FEW_CASES_A_WORKER * workers or self._budget < math.inf
        sharing = _Sharing(
            self._question, workers, _LONG_AMONG_FEW_SECONDS if few else _LONG_SECONDS
        )
        handed_out: deque[list[tuple[Case, Answer | bool]]] = deque()
        batches = run_pieces(
            _answer_batch,
            sharing,
            self._batches(cases, workers, handed_out),
            job={},
            execution=replace(self._execution, checkpoint=None),
            in_children=is_ours(self._question),
        )
        forecast = Forecast("This sweep", self._way_out, self._budget)
        fresh = 0
        self._report(self._stage)
        try:
            self._open()
            for batch in batches:
                if batch["answers"]:
                    seconds = batch["seconds"] / len(batch["answers"])
                    self._case_seconds = max(seconds, (self._case_seconds + seconds) / 2)
                returned = iter(batch["answers"])
                for case, known in handed_out.popleft():
                    fresh += not isinstance(known, Answer)
                    if (found := self._finish(case, known, returned)) is None:
                        return  # Later cases would be the quick ones alone.
                    yield case, found
                    self._done += 1
                self._report(self._stage)
                spent = clock.now() - self._began
                if fresh >= workers and spent > _FORECAST_AFTER_SECONDS:
                    forecast.paced(spent / fresh * (self._total - self._done))
        finally:
            batches.close()
            self._close()

    def _batches(
        self,
        cases: Iterable[Case],
        workers: int,
        handed_out: deque[list[tuple[Case, Answer | bool]]],
    ) -> Iterator[list[Any]]:
        """Each case is handed out with its known answer, or with whether it was sent."""
        listed: list[tuple[Case, Answer | bool]] = []
        sent: list[Any] = []
        for number, case in enumerate(cases):
            left = self._total - number
            if (known := self._known(case)) is None and clock.now() >= self._deadline:
                break
            goes = known is None and not self._runs_alone(case)
            listed.append((case, known or goes))
            if goes:
                sent.append((replace(case, tag=None), self._budget_for(left)))
            seconds = median([*_BATCH_SECONDS, _BATCH_SHARE * (clock.now() - self._began)])
            size = min(seconds / self._case_seconds, left / (4 * workers))
            if (sent and len(sent) >= size) or len(listed) >= _LARGEST_BATCH or not (known or goes):
                handed_out.append(listed)
                yield sent
                listed, sent = [], []
        handed_out.append(listed)
        yield sent

    def _known(self, case: Case) -> Answer | None:
        if self._file is not None and (text := self._file.find(case.key)) is not None:
            self.recalled += 1
            return Answer.from_stored(json.loads(text))
        return self._exact.get(case.group) if case.repeats else None

    def _runs_alone(self, case: Case) -> bool:
        graph = case.graph
        nodes = graph.recipe.size if isinstance(graph, Sample) else getattr(graph, "n_nodes", 0)
        if self._file is not None and self._file.has_begun(self._section(case)):
            return True  # Only there does it find its earlier runs.
        failed = isinstance(graph, Exception)
        return failed or self._total == 1 or nodes > _MOST_NODES or case.group in self._long_groups

    def _finish(self, case: Case, known: Answer | bool, returned: Iterator[Any]) -> Answer | None:
        """None if the budget has ended the study."""
        if isinstance(known, Answer):
            found = known
        elif known and (packed := next(returned, None)):
            found = Answer.unpacked(packed)
        elif clock.now() >= self._deadline:
            return None
        else:
            if known and packed is not None:
                self._long_groups.add(case.group)
            try:
                found = self._known(case) or self._alone(case)
            except KeyboardInterrupt as stop:
                if (partial := getattr(stop, "partial", None)) is not None:
                    self.stopped = case, Answer(partial)
                raise
        if isinstance(found.error, OutOfTimeError) and clock.now() >= self._deadline:
            return None
        if found.error is None and getattr(found.result, "finished", True):
            self._keep(case, found)
        return found

    def _keep(self, case: Case, found: Answer) -> None:
        result = found.result
        if getattr(result, "method", None) == "exact" and getattr(result, "seed", None) is None:
            # A user's function may put a random question, and answer that exactly.
            self._exact |= {case.group: found} if case.repeats and is_ours(self._question) else {}
        if self._file is not None and self._file.find(case.key) is None:
            try:
                self._file.save(case.key, encode(found.stored()))
            except UnstorableError as error:
                self.unkept.add(str(error))

    def _alone(self, case: Case) -> Answer:
        def progress(stage: str, fraction: float) -> None:
            self._report(f"{case.title}: {stage}", fraction)

        self._report(case.title)
        offered = vars(replace(self._execution, checkpoint=self._section(case), progress=progress))
        offered["time_budget"] = self._budget_for(self._total - self._done)
        self._close()  # The case opens its own section.
        with as_step(case.title, self._way_out):
            found = answer(self._question, case, taken_by(self._question, offered))
        self._open()
        return found

    def _section(self, case: Case) -> Any:
        return checkpoint_section(self._execution.checkpoint, case.key, self._job)

    def _budget_for(self, cases_left: int) -> float | None:
        if self._budget == math.inf:
            return None
        left = max(self._deadline - clock.now(), 1e-3)
        return max(left / min(cases_left, self._turn), min(left, _LEAST_BUDGET))

    @property
    def _stage(self) -> str:
        return f"{self._total:,} case{'s' * (self._total > 1)}"

    def _report(self, stage: str, fraction: float = 0.0) -> None:
        self._execution.report(stage, (self._done + fraction) / max(self._total, 1))

    def _open(self) -> None:
        if section := checkpoint_section(self._execution.checkpoint, "cases", self._job):
            self._file = Checkpoint(section, {"kind": "answers"})

    def _close(self) -> None:
        if self._file is not None:
            self._file.close()


def _answer_batch(sharing: _Sharing, batch: list[tuple[Case, float | None]]) -> dict[str, Any]:
    """An answer for each case as far as it gets, which is empty if the case must run alone."""
    began = clock.now()
    taken = taken_by(
        sharing.question, dict.fromkeys(("progress", "time_budget")) | vars(Execution(1))
    )
    answers = []
    for case, budget in batch:
        check_stop()
        watch = _Watch(sharing)
        offered = {"progress": watch.progress, "time_budget": budget}
        listening = memory_listener.set(watch.memory)
        packed = {}
        try:
            with suppress(_StepAside):
                found = answer(sharing.question, case, {n: offered.get(n, taken[n]) for n in taken})
                if not isinstance(found.error, TooLargeError | MemoryError):
                    with suppress(Exception):  # What cannot travel is made where it is needed.
                        packed = found.packed()
        finally:
            memory_listener.reset(listening)
        answers.append(packed)
        if clock.now() - began > _OVERRUN_SECONDS:
            break
    return {"answers": answers, "seconds": clock.now() - began}


class _Watch:
    """Ends a case whose pace or memory shows that it should run alone."""

    def __init__(self, sharing: _Sharing) -> None:
        self._limit, self._workers = sharing.long_seconds, sharing.workers
        self._stage, self._stage_began = "", clock.now()
        self._heard = self._stage_began

    def progress(self, stage: str, fraction: float) -> None:
        check_stop()
        now = clock.now()
        if stage != self._stage:
            self._stage, self._stage_began = stage, self._heard
        self._heard, spent = now, now - self._stage_began
        still_needed = spent * (1 - fraction) / fraction if fraction else spent
        if spent > _PACE_SHARE * self._limit and still_needed > self._limit:
            raise _StepAside

    def memory(self, n_bytes: float) -> None:
        if n_bytes > available_memory() / (2 * self._workers):
            raise _StepAside
