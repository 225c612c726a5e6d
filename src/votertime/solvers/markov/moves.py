"""A chain with every move stored, and how well given stays balance its equations."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from votertime._numba.compiled import kernel
from votertime.solvers.markov.arrays import Floats, Integers


class Transitions(NamedTuple):
    """A chain's jumps. State s goes to ``target[e]`` at ``rate[e]``, e from ``first[s]`` on.

    It leaves the chain at ``exits[s]``.
    """

    first: Integers
    target: Integers
    rate: Floats
    exits: Floats


class Balance(NamedTuple):
    """The sum of the absolute residuals, the expected jumps, and the chance that went missing."""

    residual: float
    jumps: float
    missing: float


@kernel
def balance(moves: Transitions, inflow: Floats, stay: Floats) -> Balance:
    """How well ``stay`` gives the time spent in each state by a chain entered as ``inflow``."""
    first, target, rate, exits = moves.first, moves.target, moves.rate, moves.exits
    residuals = np.zeros(len(stay), np.float64)
    jumps = missing = 0.0
    for state in range(len(stay)):
        leaving = exits[state] * stay[state]
        missing += inflow[state] - leaving
        for move in range(first[state], first[state + 1]):
            flow = rate[move] * stay[state]
            residuals[target[move]] += flow
            leaving += flow
        residuals[state] += inflow[state] - leaving
        jumps += abs(leaving)
    residual = 0.0
    for state in range(len(stay)):
        residual += abs(residuals[state])
    return Balance(residual, jumps, abs(missing))


def narrowed(moves: Transitions) -> tuple[Transitions, np.ndarray]:
    """The moves with the states in an order that narrows the band, and that order."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    first, target, rate, exits = moves.first, moves.target, moves.rate, moves.exits
    shape = (len(exits), len(exits))
    matrix = sparse.csr_array((rate[: first[-1]], target[: first[-1]], first), shape=shape)
    order = reverse_cuthill_mckee(matrix)
    matrix = matrix[order][:, order]
    first, target = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return Transitions(first, target, matrix.data, exits[order]), order


@kernel
def exact_residual(moves: Transitions, inflow: Floats, stay: Floats) -> Floats:
    """Both ends of a move book the same rounded flow, which only perturbs its rate by one bit."""
    first, target, rate, exits = moves.first, moves.target, moves.rate, moves.exits
    total, lost = np.zeros(len(stay), np.float64), np.zeros(len(stay), np.float64)
    for state in range(len(stay)):
        _book(total, lost, state, inflow[state])
        _book(total, lost, state, -exits[state] * stay[state])
        for move in range(first[state], first[state + 1]):
            flow = rate[move] * stay[state]
            _book(total, lost, state, -flow)
            _book(total, lost, target[move], flow)
    for state in range(len(stay)):
        total[state] += lost[state]
    return total


@kernel
def _book(total: Floats, lost: Floats, state: int, amount: float) -> None:
    """Knuth's two-sum: add the amount, and keep what rounding drops."""
    before = total[state]
    total[state] = after = before + amount
    added = after - before
    lost[state] += (before - (after - added)) + (amount - added)
