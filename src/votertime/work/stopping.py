"""How work on another thread learns that nobody waits for it any more."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


class Stopped(BaseException):
    """Unwinds abandoned work. Like KeyboardInterrupt, it passes ``except Exception``."""


def new_flag() -> np.ndarray:
    return np.zeros(1, dtype=np.uint8)


class _ThreadState(threading.local):
    def __init__(self) -> None:
        self.flag = new_flag()
        self.in_piece = False


_state = _ThreadState()


def stop_flag() -> np.ndarray:
    """A one-element array that turns 1 when this thread's work is abandoned. Kernels poll it."""
    return _state.flag


def check_stop() -> None:
    """Unwind this thread's work if it was abandoned."""
    if _state.flag[0]:
        raise Stopped


def inside_piece() -> bool:
    return _state.in_piece


@contextmanager
def watching(flag: np.ndarray, *, in_piece: bool = True) -> Iterator[None]:
    """Make ``flag`` this thread's stop flag."""
    before = _state.flag, _state.in_piece
    _state.flag, _state.in_piece = flag, in_piece
    try:
        yield
    finally:
        _state.flag, _state.in_piece = before
