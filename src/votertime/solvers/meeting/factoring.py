"""Factorings that Ctrl-C can end.

A LAPACK call cannot be stopped, and on an abandoned thread it would run on for minutes. So a long
one runs in a child process, which is killed.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from votertime.solvers.meeting import lapack
from votertime.work import check_stop, in_background
from votertime.work.threads import POLL_SECONDS, Call

Factors = tuple[np.ndarray, ...]
Routine = Callable[[np.ndarray], Factors]

# With so many rows a call takes about 0.4 s on a 2 GHz Xeon core, as does starting a child.
LARGEST_IN_PROCESS: dict[Routine, int] = {
    lapack.eigenvectors: 1200,
    lapack.lower_upper: 2400,
    lapack.minimum_degree: 20_000,
    lapack.real_schur: 500,
}
_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def factored(routine: Routine, matrix: np.ndarray) -> Factors:
    """``routine(matrix)``, for a routine of ``lapack.py``."""
    if len(matrix) <= LARGEST_IN_PROCESS[routine]:
        return routine(matrix)
    # In a frozen program, sys.executable is that program and not Python.
    if sys.executable and not getattr(sys, "frozen", False):
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return _in_child(routine, matrix)
    # No child could start, or it failed: an error of the routine itself is raised from here.
    return in_background(routine, matrix)


def _in_child(routine: Routine, matrix: np.ndarray) -> Factors:
    environment = os.environ | dict.fromkeys(_THREAD_SETTINGS, "1")
    environment["PYTHONPATH"] = os.pathsep.join(str(folder) for folder in sys.path if folder)
    child = subprocess.Popen(
        [sys.executable, "-P", lapack.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
    )
    try:
        exchange = Call(_exchange, child, routine.__name__, matrix)
        while not exchange.wait(POLL_SECONDS):
            check_stop()
        return exchange.result()
    finally:
        child.kill()
        child.wait()


def _exchange(child: subprocess.Popen, name: str, matrix: np.ndarray) -> Factors:
    assert child.stdin and child.stdout
    with child.stdin as request, child.stdout as answer:
        pickle.dump((name, matrix), request, protocol=5)
        request.flush()
        return pickle.load(answer)
