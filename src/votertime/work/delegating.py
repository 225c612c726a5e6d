"""Threads that hand their pieces to child processes, once the interpreter lock holds them up.

Small cases spend half their time in Python, so two threads gain little. A child takes about a
second to start. Nobody waits for that: the first thread works on, and short jobs start none.
"""

import atexit
import os
import pickle
import threading
import time
from contextlib import suppress
from typing import Any

from votertime._util import clock
from votertime._util.limits import available_memory, usable_cores
from votertime.work import remote
from votertime.work.child import Child
from votertime.work.runners import Task, ThreadRunner, Worker

# A thread that ran for less than this share of so many seconds is being held up.
_HELD_UP_BELOW, _WINDOW_SECONDS = 0.93, 0.15
# A child warms up by repeating a piece, which must be short. Long ones are in kernels anyway.
_LONGEST_WARM_UP = 1.0
# A child with its libraries loaded takes about 200 MB. The rest is for its work.
_CHILD_BYTES = 600e6
# One sweep often follows another, so an idle child waits this long before it is ended.
_RESTING_SECONDS = 10.0

_resting: dict[Child, threading.Timer] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_resting.clear)


class DelegatingRunner(ThreadRunner):
    def __init__(self, task: Task, shared: Any, workers: int) -> None:
        super().__init__(task, shared, workers)
        children = min(workers, usable_cores()) - 1, int(available_memory() / _CHILD_BYTES)
        self._places = threading.Semaphore(min(children))

    def _worker(self) -> Worker:
        return _Delegate(self._task, self._shared, self._places)


class _Delegate(Worker):
    """Whatever goes wrong with its child, the thread takes the piece back and works on alone."""

    def __init__(self, task: Task, shared: Any, places: threading.Semaphore) -> None:
        super().__init__(task, shared)
        self._places = places
        self._child: Child | None = None
        self._may_delegate = True
        self._last: tuple[Any, float] = (None, 0.0)
        self._waited = self._ran = 0.0

    def run(self, piece: Any) -> str:
        if self._child is not None and (text := self._in_child(piece)) is not None:
            return text
        began, ran = clock.now(), time.thread_time()
        text = super().run(piece)
        seconds = clock.now() - began
        self._last = piece, seconds
        self._waited += seconds
        self._ran += time.thread_time() - ran
        return text

    def between_pieces(self) -> None:
        if not self._may_delegate or self._waited < _WINDOW_SECONDS:
            return
        held_up = self._ran < _HELD_UP_BELOW * self._waited
        self._waited = self._ran = 0.0
        piece, seconds = self._last
        if held_up and seconds < _LONGEST_WARM_UP and self._places.acquire(blocking=False):
            self._may_delegate = False
            with suppress(Exception):
                self._parcel = pickle.dumps((self.task, self.shared), protocol=5)
                self._ticket = remote.ticket_for(self._parcel, "child")
                self._child = _take_resting()
                if self._child is None:
                    self._child = Child(remote.run_piece)
                    self._in_child(piece)

    def _in_child(self, piece: Any) -> str | None:
        child, self._child = self._child, None
        assert child is not None
        try:
            with suppress(Exception):
                status, text = child.call(self._ticket, pickle.dumps(piece), self._parcel)
                if status == "done":
                    self._child = child
                    return text
            return None
        finally:
            if self._child is None:
                child.close()

    def close(self) -> None:
        if self._child is not None:
            timer = threading.Timer(_RESTING_SECONDS, _dismiss, [self._child])
            timer.daemon = True
            _resting[self._child] = timer
            timer.start()


def _take_resting() -> Child | None:
    with suppress(KeyError):
        child, timer = _resting.popitem()
        timer.cancel()
        return child
    return None


def _dismiss(child: Child) -> None:
    if _resting.pop(child, None) is not None:
        child.close()


@atexit.register
def _dismiss_all() -> None:
    for child in list(_resting):
        _dismiss(child)
