"""Threads for work that releases the interpreter lock.

They are daemons, so that Ctrl-C can abandon them: Python waits at exit for the threads of a
``ThreadPoolExecutor``, however long their call takes.
"""

import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from queue import SimpleQueue
from typing import Any, TypeVar

from votertime._util import clock
from votertime._util.limits import usable_cores
from votertime.errors import WorkError
from votertime.work.execution import check_workers
from votertime.work.stopping import Stopped, check_stop, inside_piece, new_flag, stop_flag, watching

Item = TypeVar("Item")
Result = TypeVar("Result")

# Waits are cut into slices, since a signal does not end a wait on every platform.
POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.5
# Threads beyond the cores gain nothing, and each one reserves memory.
_MOST_SPARE_THREADS = 8

_idle: list[SimpleQueue] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


class Call:
    """``function(*args)``, started at once on a reused thread."""

    def __init__(self, function: Callable[..., Any], *args: Any) -> None:
        self._work = (function, args)
        self._value: Any = None
        self._error: BaseException | None = None
        self._running = threading.Lock()
        self._running.acquire()
        try:
            inbox = _idle.pop()
        except IndexError:
            inbox = _new_thread()
        inbox.put(self)

    def _run(self, inbox: SimpleQueue) -> None:
        function, args = self._work
        try:
            self._value = function(*args)
        except BaseException as error:
            self._error = to_keep(error)
        _idle.append(inbox)
        self._running.release()

    def wait(self, seconds: float) -> bool:
        """Whether the call ended within ``seconds``."""
        ended = self._running.acquire(timeout=max(seconds, 0.0))
        if ended:
            self._running.release()
        return ended

    def result(self) -> Any:
        while not self.wait(POLL_SECONDS):
            pass
        if self._error is not None:
            raise self._error
        return self._value


def to_keep(error: BaseException) -> BaseException:
    """Abandoned work unwinds late, and its frames would hold its arrays in a cycle."""
    return error.with_traceback(None) if isinstance(error, Stopped) else error


def _new_thread() -> SimpleQueue:
    inbox: SimpleQueue = SimpleQueue()
    try:
        threading.Thread(target=_serve, args=(inbox,), name="votertime", daemon=True).start()
    except RuntimeError:
        raise WorkError(
            "Cannot start another thread: the process is at its limit of threads or memory. "
            "Use fewer --workers (workers=), or raise the limit."
        ) from None
    return inbox


def _serve(inbox: SimpleQueue) -> None:
    while True:
        inbox.get()._run(inbox)


def wind_down(calls: Iterable[Call]) -> None:
    """Give calls that were told to stop a moment to do so."""
    until = time.monotonic() + _GRACE_SECONDS
    for call in calls:
        call.wait(until - time.monotonic())


def thread_count(workers: int | None) -> int:
    """Threads to use: ``workers``, or every usable core; 1 inside a piece."""
    check_workers(workers)
    if inside_piece():
        return 1
    cores = usable_cores()
    return cores if workers is None else min(int(workers), cores + _MOST_SPARE_THREADS)


def map_threads(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int | None
) -> list[Result]:
    """``[function(item) for item in items]`` on up to ``workers`` threads.

    The calling thread takes part, and sees Ctrl-C between its items: keep each under a second.
    """
    items = list(items)
    count = min(thread_count(workers), len(items)) if len(items) > 1 else 1
    results: list[Any] = [None] * len(items)
    waiting = iter(range(len(items)))  # Shared: each index goes to one thread.
    outer, flag = stop_flag(), new_flag()

    def take_items() -> None:
        for index in waiting:
            if outer[0]:
                flag[0] = 1
            check_stop()
            results[index] = function(items[index])

    if count == 1:
        take_items()
        return results
    errors: list[BaseException] = []

    def take_part() -> None:
        try:
            with watching(flag):
                take_items()
        except BaseException as error:
            errors.append(to_keep(error))
            flag[0] = 1

    helpers: list[Call] = []
    try:
        helpers.extend(Call(take_part) for _ in range(count - 1))
        take_part()
        for helper in helpers:
            while not errors and not helper.wait(POLL_SECONDS):
                flag[0] |= outer[0]
        if errors:
            raise errors.pop(0)
    except BaseException:
        flag[0] = 1
        wind_down(helpers)
        raise
    return results


def in_background(
    function: Callable[..., Result], *args: Any, deadline: float = math.inf
) -> Result:
    """``function(*args)``, for a long call without the interpreter lock that Ctrl-C abandons.

    The call should poll ``stop_flag()``, and may then return anything: that result is never used.
    Once ``clock.now()`` passes ``deadline``, it is abandoned with a ``TimeoutError``.
    """
    hears_ctrl_c = threading.current_thread() is threading.main_thread()
    in_piece = inside_piece()
    if deadline == math.inf and (in_piece or not hears_ctrl_c):
        result = function(*args)
        check_stop()
        return result
    flag = new_flag()

    def run() -> Result:
        with watching(flag, in_piece=in_piece):
            return function(*args)

    try:
        call = Call(run)
        while not call.wait(min(POLL_SECONDS, deadline - clock.now())):
            check_stop()
            if clock.now() >= deadline:
                raise TimeoutError
        return call.result()
    finally:
        flag[0] = 1


@cache
def _blas_libraries() -> Any:
    import scipy.linalg  # noqa: F401  SciPy has its own BLAS, which must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


_blas_lock = threading.Lock()
_blas_limits: list[Any] = []


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS and LAPACK on one thread, so that their rounding is the same on any core count."""
    # The setting is global, so the first thread to come sets it and the last to leave restores it.
    with _blas_lock:
        _blas_limits.append(None if _blas_limits else _blas_libraries().limit(limits=1))
    try:
        yield
    finally:
        with _blas_lock:
            if (limit := _blas_limits.pop()) is not None:
                limit.restore_original_limits()
