"""Each node's chance of each opinion: the chance that its walker stops with that opinion."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse

from votertime._util.limits import require_memory
from votertime.errors import SolveError
from votertime.solvers.bypass import bypassed, rough_flow, roughly_solved
from votertime.solvers.markov.absorption import gain_until_exit
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.steady.driven import Driven
from votertime.work import Execution, in_background, map_threads, single_threaded_blas

TOLERANCE = 1e-9
# Solves go on to this error where they can, since a variance may be far below 1.
_AIM = 1e-13
# Dense elimination is the first choice up to the one size, and the last resort up to the other.
_DENSE_FIRST = 400
_DENSE_LAST = 12_000
_MOST_PASSES = 6
# Rounding lets one pass gain about this much.
_DEEPEST_REDUCTION = 1e-9
# For one digit, and for nine. Preferential attachment needs half as many for a million nodes, and a
# lattice thousands.
_MOST_PLAIN_ITERATIONS = (28, 70)
# Arcs are sorted into bands of this many target nodes, whose values fit in the cache. At a million
# nodes that made a product twice as fast, on a Xeon with 1 MB for each core.
_BAND = 2**16
_EPSILON = float(np.finfo(float).eps)
_STAGE = "chances"

# Takes the right side and the share of its residual that may be left.
_RoughSolver = Callable[[Floats, float], Floats]


class Chances(NamedTuple):
    """``values[node, opinion]``, and a bound on the absolute error of each."""

    values: Floats
    error: float


def node_chances(driven: Driven, execution: Execution) -> Chances:
    """The chances of a network whose walkers all stop, to ``TOLERANCE``, or SolveError."""
    n_nodes, n_opinions = driven.n_nodes, driven.n_opinions
    zealots = driven.zealots
    if len(zealots) == 0:
        return Chances(np.full((n_nodes, n_opinions), 1 / n_opinions), _EPSILON)

    values, error = np.zeros((n_nodes, n_opinions)), 0.0
    values[zealots, driven.held[zealots]] = 1
    stops = driven.stop_rates()
    offered = stops.any(axis=0)
    if offered.sum() <= 1:
        values[driven.free] = offered
    else:
        execution.report(_STAGE, 0.0)
        # An overflow shows in the check.
        with single_threaded_blas(), np.errstate(all="ignore"):
            values[driven.free], error = _solved(driven, stops, execution)
        execution.report(_STAGE, 1.0)
    return Chances(values, error)


def _solved(driven: Driven, stops: Floats, execution: Execution) -> Chances:
    balance, stops_passed = driven.free_balance(), []
    # Without detailed balance multigrid is weak, so more is bypassed, at the price of new arcs.
    core, rounds = bypassed(
        driven.free_walk(), stops.sum(axis=1), down_to=_DENSE_FIRST, may_grow=balance is None
    )
    for step in rounds:
        stops_passed.append(stops[step.gone])
        stops = stops[~step.gone] + step.entering @ stops_passed[-1]
        balance = None if balance is None else balance[~step.gone]
    values, error = _core_solved(core, stops, balance, execution)
    # A bypassed node has a mean of known chances, which adds nothing to their error but rounding.
    for step, passed in zip(rounds[::-1], stops_passed[::-1], strict=True):
        known, values = values, np.empty((len(step.gone), driven.n_opinions))
        values[~step.gone] = known
        values[step.gone] = (step.leaving @ known + passed) / step.total[:, None]
    # Each opinion was solved by itself, so their sums are a check of all this.
    error = np.max([error, np.abs(values.sum(axis=1) - 1).max()]) + 4 * _EPSILON
    if not error <= TOLERANCE:
        raise _unsolved()
    return Chances(values.clip(0, 1), float(error))


def _core_solved(
    walk: sparse.csr_array, stops: Floats, balance: Floats | None, execution: Execution
) -> Chances:
    n_free = len(stops)
    if n_free > _DENSE_FIRST:
        equations = _Equations(walk, stops)
        for solver in equations.rough_solvers(balance):
            if (found := equations.refined(solver, execution)) is not None:
                return found
    if n_free > _DENSE_LAST:
        raise _unsolved()
    require_memory(
        48 * n_free**2,
        f"Finding the chances in a core of {n_free:,} nodes",
        "Leave the weights out, or use a machine with more memory.",
    )
    quiet = np.errstate(all="ignore")(gain_until_exit)
    return Chances(in_background(quiet, walk.toarray(), stops.sum(axis=1), stops), 0.0)


def _unsolved() -> SolveError:
    return SolveError(
        f"The chances could not be certified to {TOLERANCE:g}: a walker takes too long to reach a "
        "zealot. Leave the weights out, remove the weakest links, or add zealots or noise."
    )


class _Equations:
    """For each free node: its chance is the mean of the chances after its walker's next move."""

    def __init__(self, walk: sparse.csr_array, stops: Floats) -> None:
        self._total = walk.sum(axis=1) + stops.sum(axis=1)
        arcs = walk.tocoo()
        order = np.argsort((arcs.col // _BAND).astype(np.uint16), stable=True)
        rows = arcs.row[order]
        self._jumps = sparse.coo_array(
            (arcs.data[order] / self._total[rows], (rows, arcs.col[order])), shape=walk.shape
        )
        self._stops = stops / self._total[:, None]
        self._leak = self._stops.sum(axis=1)

    def rough_solvers(self, balance: Floats | None) -> Iterator[_RoughSolver]:
        """The cheapest first."""
        yield self._plainly_solved
        from votertime.solvers.steady.multigrid import Multigrid

        scale = rough_flow(self._jumps.T) if balance is None else balance * self._total
        flows = self._jumps.multiply(scale[:, None]).tocsr()
        levels = Multigrid(flows, scale * self._leak, symmetric=balance is not None)
        yield lambda known, reduction: levels.solve(scale * known, reduction)

    def refined(self, solver: _RoughSolver, execution: Execution) -> Chances | None:
        """The chances, or None when this solver cannot show their error to be small."""
        # The inverse is non-negative, so this bounds the moves that a walker makes before it stops.
        # An error is at most that times the largest residual.
        ones = np.ones(len(self._leak))
        moves = solver(ones, 0.1)
        least = self._image(moves).min()
        if not least > 0.5:
            return None
        most_moves, n_opinions, finished = moves.max() / least, self._stops.shape[1], count(1)

        @np.errstate(all="ignore")
        def column(opinion: int) -> tuple[Floats, float]:
            found = self._column(self._stops[:, opinion], solver, most_moves)
            execution.report(_STAGE, next(finished) / (n_opinions + 1))
            return found

        columns, errors = zip(
            *map_threads(column, range(n_opinions), execution.workers), strict=True
        )
        if not np.max(errors) <= TOLERANCE:
            return None
        return Chances(np.column_stack(columns), float(np.max(errors)))

    def _column(
        self, known: Floats, solver: _RoughSolver, most_moves: float
    ) -> tuple[Floats, float]:
        values, error = np.zeros_like(known), np.inf
        for _ in range(_MOST_PASSES):
            residual = known - self._image(values)
            if not residual.any():
                return values, 0.0
            needed = _AIM / (4 * most_moves * np.abs(residual).max())
            change = solver(residual, np.clip(needed, _DEEPEST_REDUCTION, 0.1))
            values += change
            # This is the residual of the exact sum. Rounding the sum costs only its last digit.
            before, error = error, most_moves * np.abs(residual - self._image(change)).max()
            if not _AIM < error < before / 2:
                break
        return values, error

    def _image(self, values: Floats) -> Floats:
        # Subtracting before multiplying makes rounding act like a last-digit change of the rates.
        changes = values[self._jumps.row] - values[self._jumps.col]
        changes *= self._jumps.data
        return self._leak * values + np.bincount(self._jumps.row, changes, minlength=len(values))

    def _plainly_solved(self, known: Floats, reduction: float) -> Floats:
        from scipy.sparse.linalg import LinearOperator

        system = LinearOperator(self._jumps.shape, lambda x: x - self._jumps @ x, dtype=float)
        most = int(np.interp(-np.log10(reduction), (1, 9), _MOST_PLAIN_ITERATIONS))
        return roughly_solved(system, known, rtol=0, atol=reduction, maxiter=most)
