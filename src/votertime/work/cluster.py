"""Pieces on a Dask cluster."""

import logging
import math
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from votertime.errors import InputError, WorkError
from votertime.work import remote
from votertime.work.execution import Progress
from votertime.work.executors import ExecutorRunner, executor_failed
from votertime.work.runners import Task
from votertime.work.threads import Call, wind_down

_CONNECT_SECONDS = 4
_RECOUNT_SECONDS = 2.0
# A worker killed by its piece looks like one killed from outside, so only a count parts them. Even
# if half of all attempts were cut short by chance, one piece in a million would reach this.
_MOST_LOST_WORKERS = 20
# Such a piece can also use up all workers first. A judgement of how long new ones may take.
_REPLACEMENT_SECONDS = 120.0


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at ``address``."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    try:
        get_address_host_port(address)
    except ValueError as error:
        raise InputError(
            f"{address!r} is not the address of a Dask scheduler ({error}). "
            "Give the one that 'dask scheduler' prints, such as tcp://head:8786."
        ) from None
    # Failures are reported in one line, in place of the tracebacks that Dask would log.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise WorkError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address and that "
            "'dask scheduler' is running, or leave out --scheduler to work on this machine."
        ) from None
    try:
        yield client
    finally:
        wind_down([Call(client.close)])


class DaskRunner(ExecutorRunner):
    """The shared data is the result of a task, which the scheduler repeats if its holders die."""

    @staticmethod
    def _dumps(value: Any, protocol: int = 5) -> bytes:  # type: ignore[override]
        """Dask's own also takes lambdas, and the functions of a notebook."""
        from distributed.protocol.pickle import dumps

        return dumps(value, protocol=protocol)

    def __init__(self, task: Task, shared: Any, client: Any, progress: Progress | None) -> None:
        super().__init__(task, shared, client.get_executor(pure=False), 1)
        self._client, self._progress = client, progress
        self._unasked = 0
        self._counted = -math.inf
        self._empty_since = math.inf
        self._stored: Any = None
        self._times_stored = 0
        self._served: set[str | None] = set()
        self._lost_workers: Counter[int] = Counter()

    def workers(self) -> int:
        if self._client.status != "running":
            raise executor_failed("the connection to the Dask scheduler is closed")
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise executor_failed(error) from error
            if threads == 0 and self._progress is not None:
                self._progress("Waiting for Dask workers", 0.0)
            self._workers, self._counted = max(threads, 1), time.monotonic()
            self._empty_since = math.inf if threads else min(self._empty_since, self._counted)
            if self._counted - self._empty_since > _REPLACEMENT_SECONDS:
                self._refuse_suspects()
        return self._workers

    def _refuse_suspects(self) -> None:
        """Do not wait for ever with a piece that may be why no worker is left."""
        for index, _ in self._pending.values():
            if lost := self._lost_workers[index]:
                raise _deadly_piece(lost, f"and none has joined for {_REPLACEMENT_SECONDS:g} s")

    def _send_data(self, index: int, piece: bytes, worker: str | None) -> None:
        if self._stored is None:
            with warnings.catch_warnings():
                # Dask advises scatter for large data, but scattered data dies with its worker.
                warnings.filterwarnings("ignore", message="Sending large graph")
                self._times_stored += 1
                key = f"votertime_data-{self._run}-{self._times_stored}"
                self._stored = self._client.submit(bytes, self._parcel, key=key)
        executor = self._executor
        if worker not in self._served:
            # Left alone, Dask would run the piece where the data is, and this worker stay idle.
            self._served.add(worker)
            executor = self._client.get_executor(
                pure=False, workers=[worker], allow_other_workers=True
            )
        self._start(executor, index, piece, self._stored)

    def _retry_or_fail(self, index: int, piece: bytes, error: Exception) -> WorkError | None:
        from distributed import KilledWorker

        if not isinstance(error, KilledWorker):
            return executor_failed(error)
        # Dask gives up on a task after a few lost workers, even on one that only waited there.
        if self._stored is not None and error.task == self._stored.key:
            self._stored = None
        self._lost_workers[index] += error.allowed_failures + 1
        if self._lost_workers[index] >= _MOST_LOST_WORKERS:
            last = error.last_worker.address
            return _deadly_piece(self._lost_workers[index], f"the last at {last}")
        self._send_piece(index, piece)
        return None

    def close(self) -> None:
        # On another thread, since a cluster that is in trouble may never answer.
        wind_down([Call(self._withdraw)])

    def _withdraw(self) -> None:
        with suppress(Exception):
            super().close()
            self._stored = None
            if self._pending:
                self._client.run(remote.abandon, self._run, on_error="ignore")


def _deadly_piece(lost: int, detail: str) -> WorkError:
    return WorkError(
        f"{lost} workers in a row died on the same piece of the job, {detail}. Either the piece "
        "kills them, most likely by running out of memory, or they live too briefly to finish it. "
        "See their logs, and give them more memory or time. A job with a checkpoint resumes "
        "from it."
    )
