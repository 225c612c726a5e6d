"""Levels of the block engine that sweeps cannot settle, solved with their moves listed."""

import numpy as np
from scipy import sparse

from votertime._numba.compiled import kernel
from votertime._util.limits import available_memory
from votertime.solvers.exact import elimination
from votertime.solvers.exact.chain import Floats, place_values
from votertime.solvers.exact.level import Level
from votertime.solvers.exact.listing import Moves, list_moves, list_states
from votertime.solvers.exact.plan import SMALL_BYTES, listing_bytes
from votertime.work import in_background, stop_flag

# Multiplications: the most for one level (a minute or two), and the least that a new order pays.
MOST_WORK = 1e12
_WORTH_REORDERING = 1e7


class ListedLevel:
    def __init__(self, level: Level) -> None:
        self._level = level
        sizes, rates, _ = level.halves.chain
        places = place_values(sizes)
        counts, codes = in_background(list_states, sizes, places, level.walkers, level.size)
        self._moves, _ = in_background(
            lambda: list_moves(sizes, rates, places, counts, codes, stop_flag())
        )
        self._positions = level.positions(codes)

    @staticmethod
    def fits(level: Level) -> bool:
        needed = 3 * listing_bytes(level.halves.chain, level.size)
        return needed < SMALL_BYTES or needed < available_memory()

    def exact_residual(self, inflow: Floats, stay: Floats) -> Floats:
        """Each state's residual, free of the rounding that swamps it on a stiff level."""
        residual, at = self._level.vector(), self._positions
        residual[at] = in_background(_exact_residual, self._moves, inflow[at], stay[at])
        return residual

    def eliminated(self, inflow: Floats) -> tuple[Floats, float] | None:
        """The stays and their check, or None when the band is too wide to afford."""
        moves, at = self._moves, self._positions
        reach, width, work = in_background(elimination.envelope, moves)
        if work > _WORTH_REORDERING:
            moves, order = in_background(_narrowed, moves)
            at = at[order]
            reach, width, work = in_background(elimination.envelope, moves)
        if work > MOST_WORK or 8 * len(at) * min(2 * width, len(at)) > available_memory():
            return None
        stay = self._level.vector()
        stay[at] = solved = elimination.solve_in_panels(moves, inflow[at], reach, width)
        return stay, elimination.imbalance(moves, inflow[at], solved)


def _narrowed(moves: Moves) -> tuple[Moves, np.ndarray]:
    """The moves with the states in an order that narrows the band, and that order."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    first, target, rate, merging = moves
    shape = (len(merging), len(merging))
    matrix = sparse.csr_array((rate[: first[-1]], target[: first[-1]], first), shape=shape)
    order = reverse_cuthill_mckee(matrix)
    matrix = matrix[order][:, order]
    first, target = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return Moves(first, target, matrix.data, merging[order]), order


@kernel
def _exact_residual(moves: Moves, inflow: Floats, stay: Floats) -> Floats:
    """Both ends of a move book the same rounded flow, which only perturbs its rate by one bit."""
    first, target, rate, merging = moves
    total, lost = np.zeros(len(stay), np.float64), np.zeros(len(stay), np.float64)
    for state in range(len(stay)):
        _book(total, lost, state, inflow[state])
        _book(total, lost, state, -merging[state] * stay[state])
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
