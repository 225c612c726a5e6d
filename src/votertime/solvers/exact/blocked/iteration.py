"""Iterative solves of one level of the blocked engine."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from votertime._util.limits import available_memory
from votertime.solvers.exact.blocked.level import BlockedLevel
from votertime.solvers.exact.plan import KRYLOV_VECTORS, SMALL_BYTES
from votertime.solvers.markov.accuracy import ROUNDING
from votertime.solvers.markov.arrays import Floats
from votertime.work import single_threaded_blas

# These are chosen, not derived. They steer the search, and the residual alone accepts a result.
# Over-relaxation gives way to a Krylov method when this many sweeps do not gain this factor.
_PATIENCE, _GAIN = 10, 0.1
_KRYLOV_STEPS = 200
# A first residual above this shows that the guess was worse than no time at all.
_WORST_GUESS = 5.0


class Iterate(NamedTuple):
    """Stays, with their true residual and the expected number of jumps."""

    stay: Floats
    residual: float
    jumps: float

    @property
    def bound(self) -> float:
        """What these stays can add to the relative error of the mean."""
        bound = self.residual + ROUNDING * self.jumps
        return math.inf if math.isnan(bound) else bound

    def settled(self, tolerance: float) -> bool:
        """Whether it is good enough, or as good as rounding allows."""
        return self.bound <= tolerance or self.residual <= ROUNDING * self.jumps < 1e-3


class Goal(NamedTuple):
    """The bound to reach, and guesses at the level's jumps and its total time (0 for none).

    ``report`` hears of each residual.
    """

    tolerance: float
    jumps: float
    time: float
    report: Callable[[float], None]


def iterate(level: BlockedLevel, inflow: Floats, goal: Goal, most_sweeps: int) -> Iterate:
    """The best stays found in about ``most_sweeps``."""
    tolerance, best = goal.tolerance, _overrelax(level, inflow, goal, most_sweeps)
    while not best.settled(tolerance) and most_sweeps > 0:
        steps = min(_KRYLOV_STEPS, most_sweeps // 2 + 1)
        most_sweeps -= 2 * steps
        room = KRYLOV_VECTORS * inflow.nbytes
        improve = _krylov if room < SMALL_BYTES or room < available_memory() else _gauss_seidel
        last, best = best, improve(level, inflow, best, tolerance, steps)
        goal.report(best.bound)
        if not best.bound < last.bound / 2:
            return best if best.stay is last.stay or best.bound < last.bound else last
    return best


def _measured(level: BlockedLevel, inflow: Floats, stay: Floats) -> Iterate:
    residual, jumps = level.sweep(inflow, stay, 0.0)
    return Iterate(stay, residual, jumps)


def _overrelax(level: BlockedLevel, inflow: Floats, goal: Goal, most_sweeps: int) -> Iterate:
    """Sweep until the level is settled, or until the sweeps stall."""
    tolerance, jumps, time = goal.tolerance, goal.jumps, goal.time
    # A level's time is spread over its states much as its inflow is.
    stay, boldness = level.scaled(inflow, time), 1.0
    met: list[float] = []
    for sweep in range(most_sweeps):
        # A jump stays in the level with chance 1 - 1/jumps. That is nearly the spectral radius of
        # Jacobi's method, from which Young's formula gives the best factor.
        radius = 1 - 1 / (1.1 * max(jumps, 1.0))
        excess = min(2 / (1 + math.sqrt(1 - radius**2)) - 1, 0.8)
        residual, seen = level.sweep(inflow, stay, 1 + boldness * excess)
        if sweep == 0 and time and not residual < _WORST_GUESS:
            stay[:] = 0
            continue
        jumps = max(jumps, seen)
        met.append(residual)
        if not residual <= 1e3 * met[0]:
            stay[:] = 0
            break
        goal.report(residual)
        if len(met) > _PATIENCE and residual > _GAIN * met[-_PATIENCE]:
            break
        # Walkers that circulate in a directed network make Young's factor worse than none.
        if len(met) % 3 == 0 and len(met) > 3 and residual > radius**6 * met[-4]:
            boldness /= 2
        # The residual that a sweep leaves is about one step further than the one that it met.
        if len(met) > 1 and residual**2 <= max(tolerance, ROUNDING * seen) * met[-2]:
            found = _measured(level, inflow, stay)
            if found.settled(tolerance):
                return found
    return _measured(level, inflow, stay)


def _gauss_seidel(
    level: BlockedLevel, inflow: Floats, start: Iterate, tolerance: float, steps: int
) -> Iterate:
    """Plain sweeps of the start, in place: slow, but they always converge and take no memory."""
    for _ in range(2 * steps):
        if level.sweep(inflow, start.stay, 1.0)[0] < tolerance / 2:
            break
    return _measured(level, inflow, start.stay)


def _krylov(
    level: BlockedLevel, inflow: Floats, start: Iterate, tolerance: float, steps: int
) -> Iterate:
    """BiCGSTAB for the fixed point of a Gauss-Seidel sweep; it picks off the few slow modes."""
    from scipy.sparse.linalg import LinearOperator, bicgstab

    def change(stay: Floats, inflow: Floats) -> Floats:
        swept = stay.copy()
        level.sweep(inflow, swept, 1.0)
        swept -= stay
        return swept

    nothing, first_change = level.vector(), change(start.stay, inflow)
    operator = LinearOperator((len(inflow),) * 2, lambda stay: change(stay, nothing), dtype=float)
    with single_threaded_blas(), np.errstate(all="ignore"):
        # SciPy's tests for breakdown are absolute, so the right side must be of order 1.
        scale = np.abs(first_change).max()
        first_change /= -scale
        gain = max(0.1 * tolerance / start.bound, 1e-13)
        stay, _ = bicgstab(operator, first_change, rtol=gain, maxiter=steps)
        stay *= scale
        stay += start.stay
    level.sweep(inflow, stay, 1.0)
    return _measured(level, inflow, stay)
