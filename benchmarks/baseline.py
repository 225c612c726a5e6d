"""The exact peer: SciPy's BiCGSTAB on the 2^N equations of Iwamasa and Masuda (2014)."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab

_STATES_AT_ONCE = 2**12
_MOST_ITERATIONS = 1000


def voter_time(adjacency: np.ndarray) -> float:
    """The mean consensus time from a half start under vm, on an undirected network."""
    n = len(adjacency)
    copied = (adjacency / adjacency.sum(axis=1, keepdims=True)).T
    system, divided = assemble(n, lambda ones: np.where(ones, ~ones @ copied, ones @ copied))
    times, status = bicgstab(system, divided, rtol=1e-9, maxiter=_MOST_ITERATIONS)
    if status != 0:
        raise RuntimeError(f"BiCGSTAB ended with status {status}")
    return float(times[np.bitwise_count(np.arange(2**n)) == n // 2].mean())


def assemble(
    n: int, rates_of: Callable[[np.ndarray], np.ndarray]
) -> tuple[sparse.csr_array, np.ndarray]:
    """The matrix and each state's mean stay, from the nodes' rates of change in rows of opinions.

    Rows are divided by their diagonal: Jacobi preconditioning, at no cost an iteration.
    """
    # The last column is the state itself.
    flips = np.append(1 << np.arange(n), 0).astype(np.int32)
    values, columns, counts, stays = [], [], [[0]], []
    for first in range(0, 2**n, _STATES_AT_ONCE):
        states = np.arange(first, min(first + _STATES_AT_ONCE, 2**n), dtype=np.int32)[:, None]
        rates = rates_of((states & flips[:n]) > 0)
        leaving = rates.sum(axis=1)
        stay = np.divide(1, leaving, out=np.zeros_like(leaving), where=leaving > 0)
        rows = np.column_stack([-rates * stay[:, None], np.ones(len(states))])
        present = rows != 0
        values.append(rows[present])
        columns.append((states ^ flips)[present])
        counts.append(present.sum(axis=1))
        stays.append(stay)
    starts = np.cumsum(np.concatenate(counts), dtype=np.int32)
    system = sparse.csr_array((np.concatenate(values), np.concatenate(columns), starts))
    return system, np.concatenate(stays)
