"""Call a function in a child process, which Ctrl-C can kill and whose crash spares the caller."""

import inspect
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

from votertime.errors import WorkError
from votertime.work import child_script
from votertime.work.stopping import check_stop
from votertime.work.threads import POLL_SECONDS, Call, Result, in_background

# Ample for importing SciPy from a slow network disk.
_START_SECONDS = 30.0
_EXIT_SECONDS = 2.0
_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_KILLED = {-getattr(signal, name) for name in ("SIGKILL", "SIGTERM") if hasattr(signal, name)}


class ChildCrashed(WorkError):
    """The function took its process down."""


class NoChild(Exception):
    """No child got as far as the call, which says nothing about the function or its input."""


def in_child(function: Callable[..., Result], *args: Any) -> Result:
    """``function(*args)`` in a child with one BLAS thread, or in this process if none can be had.

    The child runs the function's file alone, so that file must import nothing from votertime.
    A child that dies in the call raises a `WorkError`: `ChildCrashed`, unless it was killed.
    """
    with suppress(NoChild), closing(Child(function)) as child:
        return child.call(*args, last=True)
    return in_background(function, *args)


def _start(function: Callable[..., Any]) -> subprocess.Popen:
    # In a frozen or embedding program, sys.executable would start that program again.
    if getattr(sys, "frozen", False) or "python" not in Path(sys.executable or "").name.lower():
        raise NoChild
    environment = os.environ | dict.fromkeys(_THREAD_SETTINGS, "1")
    environment["PYTHONPATH"] = os.pathsep.join(str(folder) for folder in sys.path if folder)
    task = [inspect.getfile(function), function.__name__, str(os.getpid())]
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-W", "ignore", child_script.__file__, *task],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
        )
    except OSError:
        raise NoChild from None


class Child:
    """A process that calls one function, until a call fails or it is closed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._process = _start(function)
        self._ready = threading.Event()

    def call(self, *args: Any, last: bool = False) -> Any:
        give_up = time.monotonic() + _START_SECONDS
        exchange = Call(self._exchange, args, last)
        while not exchange.wait(POLL_SECONDS):
            check_stop()
            if not self._ready.is_set() and time.monotonic() > give_up:
                raise NoChild
        try:
            value, error = exchange.result()
        except (OSError, EOFError, pickle.UnpicklingError):
            raise (_death(self._process) if self._ready.is_set() else NoChild()) from None
        if error is not None:
            raise NoChild if isinstance(error, ImportError) else error
        return value

    def _exchange(self, args: tuple[Any, ...], last: bool) -> Any:
        request, answer = self._process.stdin, self._process.stdout
        assert request and answer
        if not self._ready.is_set():
            # What a sitecustomize or a wrapper of Python prints comes before the greeting.
            if child_script.GREETING not in iter(partial(answer.readline, 4096), b""):
                raise EOFError
            self._ready.set()
        with suppress(OSError):  # A child that stops reading may still have answered why.
            pickle.dump(args, request, protocol=5)
            (request.close if last else request.flush)()
        return pickle.load(answer)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        # On another thread: a wrapper's own child may keep the pipes, and so their reader, waiting.
        Call(self._close_pipes)

    def _close_pipes(self) -> None:
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


def _death(child: subprocess.Popen) -> Exception:
    with suppress(subprocess.TimeoutExpired):
        child.wait(_EXIT_SECONDS)
    if child.returncode in _KILLED:
        return WorkError(
            "A child process was killed, most likely for lack of memory. Free some, and try again."
        )
    return ChildCrashed(f"A child process crashed, with exit code {child.returncode}.")
