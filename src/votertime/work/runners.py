"""What a runner of pieces does, and the runner on this process's threads."""

from collections.abc import Callable, Iterator
from contextlib import closing
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from votertime.work.encoding import encode
from votertime.work.stopping import check_stop, new_flag, watching
from votertime.work.threads import Call, to_keep, wind_down

Task = Callable[[Any, Any], Any]
Outcome = tuple[int, str | BaseException]
"""A piece's index, and its result as JSON text or the error that it raised."""


class Runner(Protocol):
    def workers(self) -> int:
        """How many pieces can run at once, at least 1."""

    def submit(self, index: int, piece: Any) -> None:
        """Queue a piece."""

    def collect(self, seconds: float) -> Iterator[Outcome]:
        """The pieces that have ended, waiting up to ``seconds`` for the first."""

    def close(self) -> None:
        """Abandon the pieces that have not ended."""


def drain(queue: SimpleQueue, seconds: float) -> Iterator[Any]:
    """Everything in ``queue``, waiting up to ``seconds`` for the first item."""
    try:
        yield queue.get(timeout=seconds)
        while True:
            yield queue.get_nowait()
    except Empty:
        return


class Worker:
    """What one thread does with its pieces."""

    def __init__(self, task: Task, shared: Any) -> None:
        self.task, self.shared = task, shared

    def run(self, piece: Any) -> str:
        return encode(self.task(self.shared, piece))

    def between_pieces(self) -> None:
        """Nobody waits for this thread meanwhile."""

    def close(self) -> None:
        """The thread has run its last piece."""


class ThreadRunner:
    def __init__(self, task: Task, shared: Any, workers: int) -> None:
        self._task, self._shared, self._workers = task, shared, workers
        self._flag = new_flag()
        self._queued: SimpleQueue = SimpleQueue()
        self._ended: SimpleQueue = SimpleQueue()
        self._threads: list[Call] = []

    def workers(self) -> int:
        return self._workers

    def submit(self, index: int, piece: Any) -> None:
        self._queued.put((index, piece))
        if len(self._threads) < self._workers:
            self._threads.append(Call(self._serve))

    def _serve(self) -> None:
        with watching(self._flag), closing(self._worker()) as worker:
            for index, piece in iter(self._queued.get, None):
                check_stop()
                try:
                    self._ended.put((index, worker.run(piece)))
                except BaseException as error:
                    self._ended.put((index, to_keep(error)))
                worker.between_pieces()

    def _worker(self) -> Worker:
        return Worker(self._task, self._shared)

    def collect(self, seconds: float) -> Iterator[Outcome]:
        return drain(self._ended, seconds)

    def close(self) -> None:
        self._flag[0] = 1
        for _ in self._threads:
            self._queued.put(None)
        wind_down(self._threads)
