"""The exact peer under selection: SciPy's BiCGSTAB on the sparse matrix of all 2^N states."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab

from benchmarks.baseline import assemble

_MOST_ITERATIONS = 1000
# This residual gives the three answers to about 1e-9, though it does not prove so.
_RESIDUAL = 1e-10


def one_mutant(adjacency: np.ndarray, rule: str, fitness: float) -> tuple[float, float, float]:
    """The probability, consensus time and fixation time on an undirected network.

    It takes two solves: for the chances to win, and, transposed, for the visits to each state.
    """
    n = len(adjacency)
    offers = adjacency / adjacency.sum(axis=1, keepdims=True) if rule == "ip" else adjacency

    def rates_of(ones: np.ndarray) -> np.ndarray:
        mutants, residents = ones @ (fitness * offers), ~ones @ offers
        totals = mutants + residents
        rates = np.where(ones, residents, mutants)
        rates /= totals if rule == "vm" else totals.mean(axis=1, keepdims=True)
        return rates

    system, stays = assemble(n, rates_of)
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
