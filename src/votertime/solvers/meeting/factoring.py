"""Factorings that Ctrl-C can end.

A LAPACK call cannot be stopped, and on an abandoned thread it would run on for minutes. So a long
one runs in a child process, which is killed.
"""

from collections.abc import Callable

import numpy as np

from votertime.solvers.meeting import lapack
from votertime.work.child import in_child

Factors = tuple[np.ndarray, ...]
Routine = Callable[[np.ndarray], Factors]

# With so many rows a call takes about 0.4 s on a 2 GHz Xeon core, as does starting a child.
LARGEST_IN_PROCESS: dict[Routine, int] = {
    lapack.eigenvectors: 1200,
    lapack.lower_upper: 2400,
    lapack.minimum_degree: 20_000,
    lapack.real_schur: 500,
}


def factored(routine: Routine, matrix: np.ndarray) -> Factors:
    """``routine(matrix)``, for a routine of ``lapack.py``."""
    if len(matrix) <= LARGEST_IN_PROCESS[routine]:
        return routine(matrix)
    return in_child(routine, matrix)
