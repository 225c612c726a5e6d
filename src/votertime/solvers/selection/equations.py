"""The equations of the grid, and their iterative refinement until the residual is small enough.

Residuals are taken in double precision, with an allowance for rounding.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from votertime._numba.compiled import lean_kernel
from votertime.solvers.markov.accuracy import ROUNDING, TOLERANCE
from votertime.solvers.selection.accuracy import unproven
from votertime.solvers.selection.chain import SelectionChain
from votertime.solvers.selection.grid import StateGrid, Vector
from votertime.solvers.selection.krylov import Krylov
from votertime.solvers.selection.moves import gather, tables_of
from votertime.work import map_threads

# A vector for each colour.
Pair = list[Vector]

# Smaller grids fit in the cache, where single precision gains too little to compile it.
_SINGLE_STATES = 2**15
# What one run of BiCGSTAB can gain before its own rounding shows, by bytes of a number.
_BEST_GAIN = {4: 2e-5, 8: 1e-13}
# The decimal orders of magnitude that a chance times a product of totals may span.
_ORDERS = {4: 15, 8: 140}
# A run gives up after this many steps without halving its residual, and two more for each node:
# news from the two ends needs that long to cross the states.
_PATIENCE = 50
_PASSES_WITHOUT_GAIN = 4
# A larger first residual says more of a few states' small sizes than of the work to do.
_WORST_START = 1e3


class _Pass(NamedTuple):
    """A run of BiCGSTAB from a residual of ``bound``, on the way from ``first`` to ``goal``.

    ``last_unit`` is that of the run which it continues, or 0.
    """

    bound: float
    goal: float
    first: float
    last_unit: float


class Equations:
    """Divided by each state's rate of leaving, they are x = (chances of a jump) x + gain.

    ``report`` hears which fraction of ``n_solves`` refinements is done.
    """

    def __init__(
        self, chain: SelectionChain, threads: int, report: Callable[[float], None], n_solves: int
    ) -> None:
        self._chain, self._threads = chain, threads
        self._report, self._n_solves, self._solved = report, n_solves, 0
        self.grid = grid = StateGrid.of(chain.sizes)
        self._tables, row_pace, column_pace = tables_of(chain, grid)
        self._holding, self._waits = self.zeros(), []
        for colour, holding in enumerate(self._holding):
            exists = grid.by_column(colour, grid.exists.astype(float))
            self._gather(colour, np.ones(len(holding)), exists, holding)
            np.divide(1, holding, out=holding, where=holding != 0)
            # The mean time until the next jump; 0 where the run has ended, and in the padding.
            waits = grid.by_column(colour, column_pace)
            grid.table(waits)[:] += row_pace[:, None]
            waits *= holding
            self._waits.append(waits)
        self.change = grid.vector()
        self._krylov: Krylov | None = None
        self._single = 2 * len(self.change) >= _SINGLE_STATES
        # The kernel multiplies the totals of all flips, each within the root of the fitness of 1.
        flips = np.diff(self._tables.computed_first).max() + 2
        self._orders = abs(math.log10(chain.fitness)) * (flips / 2 if self._tables.local else 1)
        self.require_range(0.0)

    def zeros(self) -> Pair:
        return [self.grid.vector(), self.grid.vector()]

    def solve(self, values: Pair, gains: Pair | None, tolerance: float) -> float:
        """Improve the totals of ``gains`` a unit of time (None: 1), and bound their error."""
        bound = self.refine(values, gains, 1.0, tolerance)
        if bound <= tolerance:
            return bound
        return float(np.fmin(bound, self.bound_by_jumps(values, gains, 1.0)))

    def bound_by_jumps(self, values: Pair, sizes: Pair | None, gained: float) -> float:
        """A finer bound: the largest relative residual of a jump, times the number of jumps.

        It helps where the time passes in slow states and the jumps in quick ones.
        """
        self.take_residual(values, sizes, gained)
        even, ended = values[0], self._waits[0] == 0
        worst = ROUNDING + np.max(
            abs(self.change / even), where=~ended & (self.change != 0), initial=0
        )
        if not worst <= TOLERANCE:
            return math.inf
        by_jump = self.zeros()
        for share, part, waits in zip(by_jump, values, self._waits, strict=True):
            np.divide(part, waits, out=share, where=waits > 0)
        jumps = self.zeros()
        slack = self.refine(jumps, by_jump, 1.0, 0.1)
        return worst * largest_ratio(jumps, values) / (1 - slack) if slack < 1 else math.inf

    def refine(self, values: Pair, sizes: Pair | None, gained: float, tolerance: float) -> float:
        """Improve values that gain ``gained * sizes`` in a unit of time, and return the residual.

        That is its largest ratio to ``sizes``, for each unit of time.
        """
        first, best, failures = 0.0, math.inf, 0
        while True:
            bound, floor = self.take_residual(values, sizes, gained)
            # The rounding allowance is four times the usual rounding, so twice it can be reached.
            if not max(tolerance, 2 * floor) < bound < math.inf:
                break
            if self._single and not bound < best / 10:
                self._single, self._krylov = False, None
            failures = 0 if bound < best / 2 else failures + 1
            if failures > _PASSES_WITHOUT_GAIN:
                break
            goal = max(tolerance - floor, floor)
            first = first or max(min(bound, _WORST_START), 2 * goal)
            # Going on in the same directions saves a fifth of the steps, while the passes gain.
            last_unit = min(best, 1.0) if self._single and best < math.inf else 0.0
            self._correct(values, sizes, _Pass(bound, goal, first, last_unit))
            best = min(best, bound)
        self._solved += 1
        return bound

    def _correct(self, values: Pair, sizes: Pair | None, task: _Pass) -> None:
        """Solve for the residual that was just taken, as far as the precision in use allows."""
        if self._krylov is None:
            dtype = np.float32 if self._single else np.float64
            self._krylov = Krylov(self.grid, self._tables, self._holding, dtype, self._threads)
        krylov, even, change, waits = self._krylov, values[0], self.change, self._waits[0]
        # The residual is given in this unit, which keeps it in the range of a float.
        unit, start = min(task.bound, 1.0), min(task.bound, task.first)

        def weigh(at: slice) -> None:
            size = waits[:0] if sizes is None else sizes[0][at]
            _weigh(change[at], waits[at], size, unit, krylov.residual[at], krylov.weights[at])

        def add(at: slice) -> None:
            _add(even[at], krylov.correction[at], unit)

        def report(reached: float) -> None:
            left = math.log1p(start * reached / task.goal) / math.log1p(task.first / task.goal)
            self._report(min((self._solved + 1 - min(1.0, left)) / self._n_solves, 0.99))

        map_threads(weigh, self.grid.pieces, self._threads)
        # The steps watch the mean square, so they aim lower than the largest residual needs.
        needed, size = min(0.3 * task.goal / start, 0.03), krylov.residual.itemsize
        passes = math.ceil(math.log(needed) / math.log(_BEST_GAIN[size]))
        patience = _PATIENCE + 2 * self._chain.n_nodes
        krylov.reduce(needed ** (1 / passes), patience, task.last_unit / unit, report)
        map_threads(add, self.grid.pieces, self._threads)

    def take_residual(self, values: Pair, sizes: Pair | None, gained: float) -> tuple[float, float]:
        """Find the odd values from the even ones, and the ``change`` that the even ones need.

        Returns the largest residual with its allowance for rounding, and the largest allowance.
        """
        change = self.change

        def step(colour: int, at: slice) -> tuple[float, float]:
            tables, waits = self._tables, self._waits[colour][at]
            other, holding = values[1 - colour], self._holding[colour]
            gather(tables, colour, other, holding, change, at.start, at.stop)
            size = waits[:0] if sizes is None else sizes[colour][at]
            return _settle(values[colour][at], change[at], waits, size, gained, colour == 1)

        found = map_threads(lambda at: step(1, at), self.grid.pieces, self._threads)
        found += map_threads(lambda at: step(0, at), self.grid.pieces, self._threads)
        bound, floor = np.max(found, axis=0).tolist()
        return bound, floor

    def require_range(self, orders: float) -> None:
        """Leave single precision, or give up, if chances span too many orders of magnitude."""
        weakest = self._chain.rates[self._chain.rates > 0].min()
        orders += self._orders - math.log10(weakest)
        if not orders <= _ORDERS[8]:
            raise unproven(math.inf)
        if self._single and orders > _ORDERS[4]:
            self._single, self._krylov = False, None

    def _gather(self, colour: int, other: Vector, factors: Vector, out: Vector) -> None:
        def piece(at: slice) -> None:
            gather(self._tables, colour, other, factors, out, at.start, at.stop)

        map_threads(piece, self.grid.pieces, self._threads)


def largest_ratio(above: Pair, below: Pair) -> float:
    """States where both are 0 are passed over."""
    return float(max(np.fmax.reduce(a / b) for a, b in zip(above, below, strict=True)))


@lean_kernel
def _settle(
    values: Vector, change: Vector, waits: Vector, sizes: Vector, gained: float, accept: bool
) -> tuple[float, float]:
    """Turn the values after a jump into residuals, or ``accept`` them. No sizes means all 1."""
    # Sizes of floats are ordered as their bits are, with NaN on top, and that maximum vectorises.
    bound = floor = np.int64(0)
    for i in range(len(values)):
        gain = gained * waits[i] * (sizes[i] if len(sizes) else 1.0)
        new = change[i] + gain if waits[i] > 0 else values[i]
        if accept:
            values[i] = new
        change[i] = new - values[i]
        rounding = ROUNDING * values[i]
        error = abs(change[i]) + rounding
        # Read again, since the sizes may be the values themselves.
        unit = waits[i] * (sizes[i] if len(sizes) else 1.0)
        per_unit = 1 / unit if waits[i] != 0 and error != 0 else 0.0
        bound = max(bound, np.float64(abs(error * per_unit)).view(np.int64))
        floor = max(floor, np.float64(abs(rounding * per_unit)).view(np.int64))
    return np.int64(bound).view(np.float64), np.int64(floor).view(np.float64)


@lean_kernel
def _weigh(
    change: Vector, waits: Vector, sizes: Vector, unit: float, residual: Vector, weights: Vector
) -> None:
    inverse = 1 / unit
    for i in range(len(change)):
        residual[i] = change[i] * inverse
        # A size that is still far too small must not take all the weight.
        scale = max(waits[i] * (sizes[i] if len(sizes) else 1.0), abs(change[i]))
        weights[i] = 1 / scale if scale > 0 else 0


@lean_kernel
def _add(values: Vector, correction: Vector, unit: float) -> None:
    """A value below 0 is wrong for sure, and its size is a better guess than 0."""
    for i in range(len(values)):
        new = abs(values[i] + unit * correction[i])
        values[i] = new if new < math.inf else values[i]
