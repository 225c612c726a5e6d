"""The exact peer under selection: SciPy's BiCGSTAB on the sparse matrix of all 2^N states."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab

_STATES_AT_ONCE = 2**12
_MOST_ITERATIONS = 1000
# This residual gives the three answers to about 1e-9, though it does not prove so.
_RESIDUAL = 1e-10


def one_mutant(adjacency: np.ndarray, rule: str, fitness: float) -> tuple[float, float, float]:
    """The probability, consensus time and fixation time on an undirected network.

    It takes two solves: for the chances to win, and, transposed, for the visits to each state.
    """
    n = len(adjacency)
    system, stays = _assemble(adjacency, rule, fitness)
    won, start = np.zeros(2**n), np.zeros(2**n)
    won[-1], start[1 << np.arange(n)] = 1, 1 / n
    wins, visits = _solve(system, won), _solve(system.T, start)
    probability = float(start @ wins)
    return probability, float(visits @ stays), float((visits * stays) @ wins) / probability


def _solve(system: sparse.sparray, right: np.ndarray) -> np.ndarray:
    # From a guess of 0, a right side with so few entries makes BiCGSTAB break down.
    guess = np.random.default_rng(0).random(len(right)) / len(right)
    solution, status = bicgstab(system, right, guess, rtol=_RESIDUAL, maxiter=_MOST_ITERATIONS)
    if status != 0:
        raise RuntimeError(f"BiCGSTAB ended with status {status}")
    return solution


def _assemble(
    adjacency: np.ndarray, rule: str, fitness: float
) -> tuple[sparse.csr_array, np.ndarray]:
    """Rows are divided by their diagonal: Jacobi preconditioning, at no cost an iteration."""
    n = len(adjacency)
    offers = adjacency / adjacency.sum(axis=1, keepdims=True) if rule == "ip" else adjacency
    # The last column is the state itself.
    flips = np.append(1 << np.arange(n), 0).astype(np.int32)
    values, columns, counts, stays = [], [], [[0]], []
    for first in range(0, 2**n, _STATES_AT_ONCE):
        states = np.arange(first, min(first + _STATES_AT_ONCE, 2**n), dtype=np.int32)[:, None]
        ones = (states & flips[:n]) > 0
        mutants, residents = ones @ (fitness * offers), ~ones @ offers
        totals = mutants + residents
        rates = np.where(ones, residents, mutants)
        rates /= totals if rule == "vm" else totals.mean(axis=1, keepdims=True)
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
