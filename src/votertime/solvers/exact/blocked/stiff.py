"""Levels of the blocked engine that sweeps cannot settle, solved with their moves stored."""

from votertime._util.limits import available_memory
from votertime.solvers.exact.blocked.level import BlockedLevel
from votertime.solvers.exact.plan import SMALL_BYTES, sparse_bytes
from votertime.solvers.exact.sparse.level import level_moves
from votertime.solvers.markov import banded
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.markov.counts import place_values
from votertime.solvers.markov.moves import exact_residual, narrowed
from votertime.solvers.markov.states import level_states
from votertime.work import in_background, stop_flag

# Limits on multiplications, at a measured 0.16 ns: the most for one level (under 3 minutes), and
# the least for which a new order is sought (2 ms).
MOST_WORK = 1e12
_WORTH_REORDERING = 1e7


class SparseLevel:
    def __init__(self, level: BlockedLevel) -> None:
        self._level = level
        sizes, rates = level.halves.chain.sizes, level.halves.chain.rates
        places = place_values(sizes)
        counts, codes = in_background(level_states, sizes, places, level.walkers, level.size)
        self._moves, _ = in_background(
            lambda: level_moves(sizes, rates, places, counts, codes, stop_flag())
        )
        self._positions = level.positions(codes)

    @staticmethod
    def fits(level: BlockedLevel) -> bool:
        needed = 3 * sparse_bytes(level.halves.chain, level.size)
        return needed < SMALL_BYTES or needed < available_memory()

    def exact_residual(self, inflow: Floats, stay: Floats) -> Floats:
        """Each state's residual, free of the rounding that swamps it on a stiff level."""
        residual, at = self._level.vector(), self._positions
        residual[at] = in_background(exact_residual, self._moves, inflow[at], stay[at])
        return residual

    def eliminated(self, inflow: Floats) -> tuple[Floats, float] | None:
        """The stays and their check, or None when the band is too wide to afford."""
        moves, at = self._moves, self._positions
        shape = in_background(banded.envelope, moves)
        if shape.work > _WORTH_REORDERING:
            moves, order = in_background(narrowed, moves)
            at = at[order]
            shape = in_background(banded.envelope, moves)
        memory = 8 * len(at) * min(2 * shape.width, len(at))
        if shape.work > MOST_WORK or memory > available_memory():
            return None
        stay = self._level.vector()
        stay[at] = solved = banded.solve_in_panels(moves, inflow[at], shape.reach, shape.width)
        return stay, banded.imbalance(moves, inflow[at], solved)
