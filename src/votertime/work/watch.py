"""Pieces run under watch: with a forecast, progress from inside long pieces, and a time budget."""

import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from votertime._util import clock
from votertime.work.execution import Execution
from votertime.work.forecast import LONG_SECONDS, Forecast
from votertime.work.pieces import run_pieces
from votertime.work.runners import Task
from votertime.work.stopping import check_stop

# A piece reports no more often than this, so short ones never do.
_REPORT_SECONDS = 1.0
# A pace that has held for this long is worth telling.
_PACE_SECONDS = 5.0

_piece = threading.local()


def advance(fraction: float) -> None:
    """Tell how much of this thread's piece is done. Outside a `Watch`, nothing hears it."""
    if (hear := getattr(_piece, "hear", None)) is not None:
        hear(min(fraction, 1.0))


class Stage(NamedTuple):
    """A name for the progress bar, and a piece's nominal ``seconds`` if they can be counted.

    ``total`` is the cost of a stream of pieces, if known, and ``later`` that of the work after this
    stage. Without ``seconds``, they count pieces.
    """

    name: str
    seconds: Callable[[Any], float] | None = None
    total: float = math.inf
    later: float = 0.0

    def weight(self, piece: Any) -> float:
        return 1.0 if self.seconds is None else self.seconds(piece)


class Stop(NamedTuple):
    """Where a budget ran out, with the nominal seconds of the next piece and of all that is left.

    Those are infinite if unknown.
    """

    stage: str
    done: int
    pieces: int | None
    next_seconds: float
    seconds_left: float


class Watch:
    """The stages of one job. ``stop`` is None until the budget cuts one short.

    Only new pieces are charged to the budget, so that it buys as much on each resumption.
    """

    def __init__(self, execution: Execution, forecast: Forecast, budget: float = math.inf) -> None:
        self.execution, self.budget = execution, budget
        self.stop: Stop | None = None
        self.advanced = False
        self._forecast, self._left = forecast, budget

    def run(
        self, stage: Stage, task: Task, shared: Any, pieces: Iterable[Any], job: dict[str, Any]
    ) -> Generator[tuple[Any, Any], None, None]:
        """Each piece with its result, in order, as far as the checkpoint and the budget reach."""
        count = len(pieces) if isinstance(pieces, Sized) else None
        if count is not None:
            if (total := sum(map(stage.weight, pieces))) == math.inf:
                stage, total = Stage(stage.name), count
            stage = stage._replace(total=total)
        meter = _Meter(stage, self.execution, self._forecast)
        upcoming, waiting = iter(pieces), deque[Any]()
        if self.execution.executor is None:
            task = partial(meter.run_piece, task)

        def feed() -> Iterator[Any]:
            yield from list(waiting)
            for piece in upcoming:
                waiting.append(piece)
                yield piece

        def until(deadline: float) -> Generator[tuple[Any, Any], None, None]:
            where: dict[str, Any] = {"job": job, "execution": self.execution, "deadline": deadline}
            with closing(run_pieces(task, shared, feed(), **where)) as results:
                for result in results:
                    yield waiting[0], result
                    meter.add(waiting.popleft())

        self.execution.report(stage.name, 0.0)
        if self.execution.checkpoint is not None:
            yield from until(-math.inf)
            if not waiting:
                return
        if meter.seconds_left < math.inf:
            self._forecast.counted(meter.seconds_left)
        stored, began = meter.pieces, meter.start()
        yield from until(began + self._left)
        self._left -= clock.now() - began
        self.advanced |= meter.pieces > stored
        if waiting and self.stop is None:
            next_seconds = math.inf if stage.seconds is None else stage.seconds(waiting[0])
            self.stop = Stop(stage.name, meter.pieces, count, next_seconds, meter.seconds_left)


class _Meter:
    """A stage's progress: its finished pieces, and the parts of those that run on threads here."""

    def __init__(self, stage: Stage, execution: Execution, forecast: Forecast) -> None:
        self.pieces = 0
        self._stage, self._execution, self._forecast = stage, execution, forecast
        self._done = self._shown = self._stored = 0.0
        self._began = math.inf
        self._running: dict[int, float] = {}
        self._lock = threading.Lock()

    @property
    def seconds_left(self) -> float:
        stage = self._stage
        return math.inf if stage.seconds is None else stage.total - self._done + stage.later

    def start(self) -> float:
        """The time from which the pace counts: stored pieces say nothing of it."""
        self._stored, self._began = self._done, clock.now()
        return self._began

    def add(self, piece: Any) -> None:
        with self._lock:
            self.pieces += 1
            self._done += self._stage.weight(piece)
            self._report()

    def run_piece(self, task: Task, shared: Any, piece: Any) -> Any:
        thread, heard = threading.get_ident(), clock.now()

        def hear(fraction: float) -> None:
            nonlocal heard
            if clock.now() >= heard + _REPORT_SECONDS:
                check_stop()
                heard = clock.now()
                with self._lock:
                    self._running[thread] = fraction * self._stage.weight(piece)
                    self._report()

        _piece.hear = hear
        try:
            return task(shared, piece)
        finally:
            _piece.hear = None
            with self._lock:
                self._running.pop(thread, None)

    def _report(self) -> None:
        stage, elapsed = self._stage, clock.now() - self._began
        if stage.total == math.inf:
            self._execution.report(f"{stage.name}, part {self.pieces + 1:,}", 0.0)
            if elapsed >= LONG_SECONDS:
                self._forecast.paced(math.inf)
            return
        self._shown = max(self._shown, min(self._done + sum(self._running.values()), stage.total))
        self._execution.report(stage.name, self._shown / stage.total)
        if elapsed >= _PACE_SECONDS and self._shown > self._stored:
            left = stage.total - self._shown + stage.later
            self._forecast.paced(elapsed * left / (self._shown - self._stored))
