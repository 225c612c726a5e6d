"""Pieces on a ``concurrent.futures`` executor."""

import pickle
import secrets
import tempfile
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from votertime.errors import WorkError
from votertime.work import remote
from votertime.work.runners import Outcome, Task, drain

# Shared data below this size goes with every piece, which costs less than asking for it.
_SMALL_BYTES = 2**14


class ExecutorRunner:
    """Each worker process keeps the shared data, and asks for it when it has none."""

    _dumps = staticmethod(pickle.dumps)

    def __init__(self, task: Task, shared: Any, executor: Any, workers: int) -> None:
        self._executor, self._workers = executor, workers
        self._parcel = self._dumps((task, shared), protocol=5)
        self._run = secrets.token_hex(8)
        self._flag_file = _new_flag_file() if isinstance(executor, ProcessPoolExecutor) else None
        self._ticket = remote.ticket_for(self._parcel, self._run, self._flag_file)
        self._pending: dict[Future, tuple[int, bytes]] = {}
        self._ended: SimpleQueue = SimpleQueue()
        # The first pieces go to idle workers, one each, so these carry the data unasked.
        self._unasked = workers

    def workers(self) -> int:
        return self._workers

    def submit(self, index: int, piece: Any) -> None:
        self._send_piece(index, self._dumps(piece))

    def _send_piece(self, index: int, piece: bytes) -> None:
        carries = self._unasked > 0 or len(self._parcel) < _SMALL_BYTES
        self._unasked -= 1
        self._start(self._executor, index, piece, self._parcel if carries else None)

    def _send_data(self, index: int, piece: bytes, worker: str | None) -> None:
        self._start(self._executor, index, piece, self._parcel)

    def _start(self, executor: Any, index: int, piece: bytes, parcel: Any) -> None:
        try:
            future = executor.submit(remote.run_piece, self._ticket, piece, parcel)
        except Exception as error:
            raise executor_failed(error) from error
        self._pending[future] = (index, piece)
        future.add_done_callback(self._ended.put)

    def collect(self, seconds: float) -> Iterator[Outcome]:
        for future in drain(self._ended, seconds):
            index, piece = self._pending.pop(future)
            try:
                status, value = future.result()
            except Exception as error:
                if (failure := self._retry_or_fail(index, piece, error)) is not None:
                    yield index, failure
                continue
            if status == "send":
                self._send_data(index, piece, value)
            else:
                yield index, value

    def _retry_or_fail(self, index: int, piece: bytes, error: Exception) -> WorkError | None:
        """The piece's outcome after an error of the executor, or None if it was sent again."""
        return executor_failed(error)

    def close(self) -> None:
        if self._flag_file is not None:
            with suppress(OSError):
                remote.mapped_flag(Path(self._flag_file))[0] = 1
                Path(self._flag_file).unlink()
        for future in self._pending:
            future.cancel()
        remote.abandon(self._run)  # A pool of threads runs its pieces in this process.


def _new_flag_file() -> str | None:
    try:
        with tempfile.NamedTemporaryFile(prefix="votertime-stop-", delete=False) as file:
            file.write(b"\0")
    except OSError:  # Abandoned pieces then run to their end.
        return None
    return file.name


def executor_failed(cause: BaseException | str) -> WorkError:
    detail = cause if isinstance(cause, str) else f"{type(cause).__name__}: {cause}".rstrip(": ")
    return WorkError(
        f"The workers could not finish the job ({detail}). Check that they are running, have "
        "enough memory and have votertime installed. A job with a checkpoint resumes from it."
    )
