"""Meeting times of all pairs: an approximate solve, refined until the residual certifies it."""

from collections.abc import Callable
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._util.limits import require_memory
from votertime.errors import SolveError
from votertime.model.twins import Lumped
from votertime.solvers.meeting.equations import DENSE_ADVANTAGE, PairEquations
from votertime.solvers.meeting.modes import Modes, ReversibleModes
from votertime.solvers.meeting.products import Array, Products
from votertime.solvers.stationary import law_of_walk
from votertime.work import Progress, check_stop, in_background, single_threaded_blas

if TYPE_CHECKING:
    from votertime.solvers.meeting.sources import SourceSolver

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
_STAGE = "meeting times"


class MeetingCost(NamedTuple):
    """Seconds on one core, and peak bytes."""

    seconds: float
    memory: float


def cost(lumped: Lumped) -> MeetingCost:
    """What ``pair_times`` will take, from the numbers of classes and of links between them."""
    n = float(lumped.n_classes)
    # Fitted to sparse, dense and stiff networks of 4 to 2,000 classes, on an AMD EPYC core.
    fixed, square, cube = (
        (1e-3, 5e-7, 8e-10) if lumped.stationary is not None else (3e-3, 1.4e-6, 2e-9)
    )
    residuals = 1e-9 * n * min(lumped.between.nnz, 2 * n * n / DENSE_ADVANTAGE)
    return MeetingCost(fixed + square * n**2 + cube * n**3 + residuals, 8 * 14 * n**2)


def pair_times(
    lumped: Lumped,
    *,
    apart: NDArray[Any] | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Array:
    """The mean time until walkers on two distinct nodes meet, for each pair of classes.

    A class of one node has 0 on the diagonal. With ``apart``, a symmetric 0/1 matrix, only time
    spent on the pairs of classes that it marks is counted. Each entry is within ``TOLERANCE``
    times that pair's meeting time, or SolveError is raised. The cost is O(n³) time and O(n²)
    memory for n classes.

    >>> from votertime import family
    >>> from votertime.model.rates import copy_rates
    >>> from votertime.model.twins import lump
    >>> pair_times(lump(copy_rates(family("cycle:5"), "vm")))[0].round(9).tolist()
    [0.0, 2.0, 3.0, 3.0, 2.0]
    """
    n = lumped.n_classes
    require_memory(
        int(cost(lumped).memory),
        f"Finding the meeting times of {n:,} distinguishable nodes",
        "Use a smaller network, or a machine with more memory.",
    )
    report = progress or (lambda stage, fraction: None)
    report(_STAGE, 0.0)
    gain = None if apart is None else np.array(apart, dtype=float)
    if lumped.n_nodes == 1:
        times = np.zeros((1, 1))
    elif n == 1:
        times = (np.ones((1, 1)) if gain is None else gain) / (2 * lumped.within)
    else:
        steps = count(1)

        def step() -> None:
            check_stop()
            # The number of steps is not known beforehand; 20 is usual.
            report(_STAGE, 1 - 0.7 * 0.9 ** next(steps))

        # An overflow shows in the residual.
        with single_threaded_blas(), np.errstate(all="ignore"):
            times = _solve(lumped, gain, Products(workers), step)
    report(_STAGE, 1.0)
    return times


def _solve(
    lumped: Lumped, gain: Array | None, products: Products, step: Callable[[], None]
) -> Array:
    equations = PairEquations(lumped, products)
    times = _refined(lumped, equations, _source_solver(lumped, equations, products, step), gain)
    if times is None and lumped.n_classes <= _MOST_CLASSES_ELIMINATED:
        times = in_background(equations.eliminate, gain)
    if times is None or not np.isfinite(times).all():
        rates = lumped.between.data
        raise SolveError(
            f"The meeting times could not be certified to {TOLERANCE:g}: the slowest and fastest "
            "time scales of the network are too far apart for double precision (its copy rates "
            f"run from {rates.min():.3g} to {rates.max():.3g}). Remove the weakest links, or "
            "leave the weights out."
        )
    return times


def _source_solver(
    lumped: Lumped, equations: PairEquations, products: Products, step: Callable[[], None]
) -> "SourceSolver":
    # These load scipy.linalg, which a caller of `cost` alone is spared.
    from votertime.solvers.meeting.sources import SourceSolver

    modes: Modes
    if lumped.stationary is not None:
        modes = ReversibleModes.of(equations.walk, lumped.stationary * lumped.sizes, products)
    else:
        from votertime.solvers.meeting.schur import SchurModes

        law = law_of_walk(lumped.between.multiply(lumped.sizes).tocsr())
        modes = SchurModes.of(equations.walk, law, products)
    distinct = 1 - 1 / lumped.sizes
    merging = 2 * (equations.leaving / lumped.sizes + lumped.within)
    resistance = np.divide(distinct, merging, out=np.zeros_like(distinct), where=distinct > 0)
    return SourceSolver(modes, resistance, 2 * (equations.walk.max(axis=0) + merging), step)


def _refined(
    lumped: Lumped, equations: PairEquations, solver: "SourceSolver", gain: Array | None
) -> Array | None:
    """Iterative refinement; None when the residual does not come down to the tolerance."""
    target = TOLERANCE if gain is None else _TOLERANCE_APART
    distinct = np.where(lumped.sizes > 1, 1 - 1 / lumped.sizes, np.inf)
    times = np.zeros_like(equations.walk)
    residual = gain
    history: list[float] = []
    for _ in range(_MOST_PASSES):
        correction = solver.solve(residual, target / 10)
        correction[np.diag_indices_from(correction)] /= distinct
        times += correction
        if residual is None or (history and history[-1] > _WILD_RESIDUAL):
            residual = equations.residual(times, gain)
        else:
            # This is the residual of the exact sum of the corrections. Rounding that sum costs
            # only its last digit, but would swamp the residual of a stiff network.
            residual = equations.residual(correction, residual)
        del correction
        history.append(np.abs(residual).max())
        stalled = len(history) - 1 - np.argmin(history) >= _PASSES_WITHOUT_GAIN
        if not history[-1] > target or stalled:
            break
    return np.maximum(times, 0, out=times) if history[-1] <= TOLERANCE else None
