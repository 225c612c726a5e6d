"""Meeting times of all pairs: an approximate solve, refined until the residual certifies it."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.limits import require_memory
from votertime.errors import SolveError
from votertime.model.twins import Lumped
from votertime.solvers.meeting.costs import cost, sparse_elimination
from votertime.solvers.meeting.equations import PairEquations
from votertime.solvers.meeting.modes import ReversibleModes
from votertime.solvers.meeting.products import Array, Products
from votertime.solvers.stationary import law_of_walk
from votertime.work import Progress, check_stop, in_background, single_threaded_blas

if TYPE_CHECKING:
    from votertime.solvers.meeting.sources import Lyapunov, SourceSolver

# The equations have a non-negative inverse, so a residual below this everywhere bounds the
# relative error of every meeting time by the same number.
TOLERANCE = 1e-9
# Time spent apart can be a small share of the meeting time, so it is refined further.
_TOLERANCE_APART = 1e-13
_MOST_PASSES = 40
_PASSES_WITHOUT_GAIN = 3
# Past this, corrections may dwarf the times, and rounding their sum is no longer harmless.
_WILD_RESIDUAL = 1e4
# Elimination on all pairs takes n⁶ / 8 operations: a few seconds here.
_MOST_CLASSES_ELIMINATED = 80


def pair_times(
    lumped: Lumped,
    *,
    apart: NDArray[Any] | None = None,
    slack: float = 0.0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Array:
    """The mean time until walkers on two distinct nodes meet, for each pair of classes.

    A class of one node has 0 on the diagonal. With ``apart``, a symmetric 0/1 matrix, only time
    spent on the pairs of classes that it marks is counted. Each entry is within ``TOLERANCE``
    times that pair's meeting time, plus ``slack`` times the largest entry, or SolveError is raised.
    The cost is at most O(n³) time and O(n²) memory for n classes.

    >>> from votertime import family
    >>> from votertime.model.rates import copy_rates
    >>> from votertime.model.twins import lump
    >>> pair_times(lump(copy_rates(family("cycle:5"), "vm")))[0].round(9).tolist()
    [0.0, 2.0, 3.0, 3.0, 2.0]
    """
    solver = PairSolver(lumped, workers=workers, progress=progress)
    if apart is None:
        return solver.solve(tolerance=max(TOLERANCE, slack / 2), slack=slack / 2)
    return solver.solve(np.asarray(apart, dtype=float), tolerance=_TOLERANCE_APART, slack=slack)


class PairSolver:
    """The equations of two walkers on twin classes, factored once for any number of solves.

    A walker in class a is stopped at the rate ``leak[a]``, which ends the pair's run as a meeting
    does. With a leak the walk may be disconnected, and ``lumped.stationary`` may be any positive
    weights in detailed balance. Matrices are symmetric, with an entry for each pair of classes. The
    diagonal is for two distinct nodes of one class, and is 0 for a class of one. ``residual`` is
    what the latest solve reached, in the units of its tolerance; 0 after an elimination.

    >>> from votertime import family
    >>> from votertime.model.rates import copy_rates
    >>> from votertime.model.twins import lump
    >>> solver = PairSolver(lump(copy_rates(family("complete:2"), "vm")), leak=np.array([3.0]))
    >>> solver.solve().tolist(), solver.solve(on_meeting=np.ones(1)).tolist()
    ([[0.125]], [[0.25]])
    """

    def __init__(
        self,
        lumped: Lumped,
        *,
        leak: Array | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        require_memory(
            int(cost(lumped).memory),
            f"Finding the meeting times of {lumped.n_classes:,} distinguishable nodes",
            "Use a smaller network, or a machine with more memory.",
        )
        self._lumped, self._products = lumped, Products(workers)
        self._steps = _Steps(progress)
        self.residual, self._may_be_sparse = 0.0, True
        self._equations = PairEquations(lumped, self._products, leak)
        self._distinct = np.where(lumped.sizes > 1, 1 - 1 / lumped.sizes, np.inf)
        self._departing = self._equations.leaving + self._equations.leak
        self._merging = 2 * (self._departing / lumped.sizes + lumped.within)

    def solve(
        self,
        gain: Array | None = None,
        *,
        on_meeting: Array | None = None,
        tolerance: float = TOLERANCE,
        slack: float = 0.0,
    ) -> Array:
        """From each pair, the mean total of ``gain`` for each unit of time, until the run ends.

        ``on_meeting[a]`` is added if it ends by a meeting in class a. With neither, the gain is 1.
        The residual is everywhere below ``tolerance`` times the largest gain, or SolveError is
        raised. A tolerance below ``TOLERANCE`` is aimed at, but not enforced. With ``slack``,
        a residual is left on top that moves no entry by more than that share of the largest.
        """
        equations = self._equations
        if on_meeting is not None:
            gain = equations.gain_of_meeting(on_meeting) + (0.0 if gain is None else gain)
        if gain is not None:
            gain = np.where(np.diag(self._lumped.sizes == 1), 0.0, gain)
        unit, self.residual = 1.0 if gain is None else np.abs(gain).max(), 0.0
        if self._lumped.n_nodes == 1 or unit == 0:
            return np.zeros_like(equations.walk)

        largest = 0.0

        def size_of(residual: Array, solution: Array) -> float:
            nonlocal largest
            magnitudes = np.abs(residual)
            if slack:
                largest = np.abs(solution).max()
                magnitudes -= slack * largest * self._worth_one_at_most()
            return float(magnitudes.max(initial=0.0) / unit)

        def correct(left_over: Any) -> Array:
            return self._sources.solve(left_over, unit * tolerance / 10, slack / 4, largest)

        def iterate() -> Array | None:
            return self._refined(correct, equations.residual, gain, size_of, tolerance)

        times = self._certified("meeting times", iterate, lambda: equations.eliminate(gain))
        return np.maximum(times, 0, out=times) if gain is None or gain.min() >= 0 else times

    def occupation(self, start: Array | None = None, *, tolerance: float = TOLERANCE) -> Array:
        """The mean time that the walkers spend on one ordered pair of nodes of each two classes.

        ``start`` ≥ 0 is the chance of starting on such a pair: by default the same for all. These
        are the transposed equations. Their absolute residuals sum to less than ``tolerance`` of
        the starts, so all errors together are less than that share of the longest meeting time.
        """
        equations, n_nodes = self._equations, self._lumped.n_nodes
        if start is None:
            start = np.broadcast_to(1 / max(n_nodes * (n_nodes - 1), 1), equations.walk.shape)
        unit, self.residual = self._over_pairs(start), 0.0
        if unit == 0:
            return np.zeros_like(equations.walk)
        iterate = self._transposed if self._lumped.stationary is None else self._reversed
        stays = self._certified(
            "occupation times",
            lambda: iterate(start, unit, tolerance),
            lambda: equations.eliminate_transposed(start),
        )
        return np.maximum(stays, 0, out=stays)

    def head_starts(self) -> Array:
        """At [a, b], the extra time on a node of a for a walker that starts there, and not in b.

        This only guides: it has no check, and is for a walk with no leak.
        """
        sizes = self._lumped.sizes
        ahead = np.zeros_like(self._equations.walk)
        if len(sizes) > 1:
            with single_threaded_blas(), np.errstate(all="ignore"):
                green = self._sources.green()
            ahead = (green.diagonal() - green).T / sizes[:, None]
        # The time until the walker is on any one of its class's nodes no more than on another.
        forgetting = self._equations.leaving + sizes * self._lumped.within
        mixing = np.divide(1.0, forgetting, out=np.zeros(len(sizes)), where=sizes > 1)
        ahead += (mixing * (1 - 1 / sizes))[:, None]
        np.fill_diagonal(ahead, mixing)
        return ahead

    def _worth_one_at_most(self) -> Array:
        """A gain, on the pairs about to meet, whose mean total is at most 1 from any pair.

        The rate of meeting totals at most 1, since walkers meet once. The diagonal here totals at
        most 2, since of the moves into the other walker's class, one in its size ends the run.
        """
        gain = self._equations.gain_of_meeting(np.ones(self._lumped.n_classes))
        np.fill_diagonal(gain, self._merging / self._distinct)
        gain /= 3
        return gain

    def _reversed(self, start: Array, unit: float, tolerance: float) -> Array | None:
        """In detailed balance, the transposed equations are the plain ones, rescaled."""
        assert self._lumped.stationary is not None
        law = self._lumped.stationary / (self._lumped.stationary @ self._lumped.sizes)
        stays = self._refined(
            lambda left_over: self._sources.solve(left_over, unit * tolerance),
            self._equations.residual,
            start / law / law[:, None],
            lambda residual, _: self._over_pairs(residual, law) / unit,
            tolerance,
        )
        return None if stays is None else stays * law * law[:, None]

    def _transposed(self, start: Array, unit: float, tolerance: float) -> Array | None:
        sizes = self._lumped.sizes
        sources = self._sources.transposed(2 * (self._departing + self._merging))

        def correct(left_over: Any) -> Array:
            # The transposed generator acts on totals over the classes.
            totals = left_over * sizes * sizes[:, None]
            return sources.solve(totals, unit * tolerance / len(sizes)) / sizes / sizes[:, None]

        stays = self._refined(
            correct,
            self._equations.transposed_residual,
            start,
            lambda residual, _: self._over_pairs(residual) / unit,
            tolerance,
        )
        if stays is None:
            return None
        # Inflow and outflow cancel in this residual, so it cannot see below their rounding.
        flow = 2 * self._over_pairs(self._departing[:, None] * stays)
        return stays if 4 * np.finfo(float).eps * flow <= unit * max(tolerance, TOLERANCE) else None

    def _over_pairs(self, matrix: Array, weights: Array | float = 1.0) -> float:
        """The sum of |entry| × both weights, over ordered pairs of distinct nodes."""
        totals, magnitudes = self._lumped.sizes * weights, np.abs(matrix)
        np.fill_diagonal(magnitudes, magnitudes.diagonal() * (1 - 1 / self._lumped.sizes))
        return float(totals @ magnitudes @ totals)

    def _certified(
        self, stage: str, iterate: Callable[[], Array | None], eliminate: Callable[[], Array]
    ) -> Array:
        n = self._lumped.n_classes
        self._steps.begin(stage)
        # An overflow shows in the residual.
        with single_threaded_blas(), np.errstate(all="ignore"):
            solution = iterate() if n > 1 else eliminate()
            if solution is None and self._sources.is_sparse:
                # The modes hold up to a greater stiffness.
                self._may_be_sparse = False
                del self._sources
                solution = iterate()
            if solution is None and n <= _MOST_CLASSES_ELIMINATED:
                solution, self.residual = in_background(eliminate), 0.0
        if solution is None or not np.isfinite(solution).all():
            rates = np.concatenate(
                [self._lumped.between.data, self._lumped.within, self._equations.leak]
            )
            raise SolveError(
                f"The {stage} could not be certified: the slowest and fastest time scales of the "
                "network are too far apart for double precision (its rates run from "
                f"{rates.min(where=rates > 0, initial=np.inf):.3g} to {rates.max():.3g}). Remove "
                "the weakest links, or leave the weights out."
            )
        self._steps.end()
        return solution

    @cached_property
    def _sources(self) -> "SourceSolver":
        # This and the imports below load scipy.linalg, which a caller of `cost` alone is spared.
        from votertime.solvers.meeting.sources import SourceSolver

        resistance = np.where(self._lumped.sizes > 1, self._distinct / self._merging, 0.0)
        sensitivity = 2 * (self._equations.walk.max(axis=0) + self._merging)
        return SourceSolver(self._lyapunov(), resistance, sensitivity, self._steps.step)

    def _lyapunov(self) -> "Lyapunov":
        from votertime.solvers.meeting.schur import SchurModes

        lumped, products = self._lumped, self._products
        walk, leak = self._equations.walk, self._equations.leak
        sparse_walk = lumped.between.multiply(lumped.sizes).tocsr()
        if lumped.stationary is None:
            if leak.any():
                return SchurModes.of_leaking(walk, leak, products)
            return SchurModes.of(walk, law_of_walk(sparse_walk), products)
        law = lumped.stationary * lumped.sizes
        law /= law.sum()
        if self._may_be_sparse and not leak.any() and (elimination := sparse_elimination(lumped)):
            from votertime.solvers.meeting.alternating import AlternatingSolves

            with suppress(FloatingPointError):
                return AlternatingSolves(sparse_walk, law, elimination.order, products)
        return ReversibleModes.of(walk, leak, law, products)

    def _refined(
        self,
        correct: Callable[[Any], Array],
        residual_of: Callable[[Array, Any], Array],
        known: Array | None,
        size_of: Callable[[Array, Array], float],
        tolerance: float,
    ) -> Array | None:
        """Iterative refinement; None when the residual does not come down to the tolerance."""
        solution = np.zeros_like(self._equations.walk)
        residual = known
        history: list[float] = []
        for _ in range(_MOST_PASSES):
            correction = correct(residual)
            correction[np.diag_indices_from(correction)] /= self._distinct
            solution += correction
            if residual is None or (history and history[-1] > _WILD_RESIDUAL):
                residual = residual_of(solution, known)
            else:
                # This is the residual of the exact sum of the corrections. Rounding that sum costs
                # only its last digit, but would swamp the residual of a stiff network.
                residual = residual_of(correction, residual)
            del correction
            history.append(size_of(residual, solution))
            stalled = len(history) - 1 - np.argmin(history) >= _PASSES_WITHOUT_GAIN
            if not history[-1] > tolerance or stalled:
                break
        self.residual = float(history[-1])
        return solution if history[-1] <= max(tolerance, TOLERANCE) else None


class _Steps:
    """Reports progress, and hears Ctrl-C, between the steps of a solve."""

    def __init__(self, progress: Progress | None) -> None:
        self._report = progress or (lambda stage, fraction: None)
        self._stage, self._taken = "", 0

    def begin(self, stage: str) -> None:
        self._stage, self._taken = stage, 0
        self._report(stage, 0.0)

    def step(self) -> None:
        check_stop()
        self._taken += 1
        # The number of steps is not known beforehand; 20 is usual.
        self._report(self._stage, 1 - 0.7 * 0.9**self._taken)

    def end(self) -> None:
        self._report(self._stage, 1.0)
