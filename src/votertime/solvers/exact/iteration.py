"""Iterative solves of one level of the block engine."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from votertime.limits import require_memory
from votertime.solvers.exact.accuracy import ROUNDING, WAY_OUT
from votertime.solvers.exact.chain import Floats
from votertime.solvers.exact.level import Level
from votertime.work import single_threaded_blas

# Over-relaxation gives way to a Krylov method when this many sweeps do not gain this factor.
_PATIENCE, _GAIN = 10, 0.1
_KRYLOV_STEPS, _KRYLOV_VECTORS = 200, 11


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
    """The bound to reach, and a guess at the level's jumps. ``report`` hears of each residual."""

    tolerance: float
    jumps: float
    report: Callable[[float], None]


def iterate(level: Level, inflow: Floats, goal: Goal, most_sweeps: int) -> Iterate:
    """The best stays found in about ``most_sweeps``."""
    tolerance, best = goal.tolerance, _overrelax(level, inflow, goal, most_sweeps)
    while not best.settled(tolerance) and most_sweeps > 0:
        steps = min(_KRYLOV_STEPS, most_sweeps // 2 + 1)
        most_sweeps -= 2 * steps
        last, best = best, _krylov(level, inflow, best, tolerance, steps)
        if not best.bound < last.bound / 2:
            return min(best, last, key=lambda found: found.bound)
    return best


def _measured(level: Level, inflow: Floats, stay: Floats) -> Iterate:
    return Iterate(stay, *level.sweep(inflow, stay, 0.0))


def _overrelax(level: Level, inflow: Floats, goal: Goal, most_sweeps: int) -> Iterate:
    (tolerance, jumps, report), stay = goal, level.vector()
    met: list[float] = []
    while len(met) < most_sweeps:
        # A jump stays in the level with chance 1 - 1/jumps. That is nearly the spectral radius of
        # Jacobi's method, from which Young's formula gives the best factor.
        radius = 1 - 1 / (1.1 * max(jumps, 1.0))
        residual, seen = level.sweep(inflow, stay, min(2 / (1 + math.sqrt(1 - radius**2)), 1.8))
        jumps = max(jumps, seen)
        met.append(residual)
        if not residual <= 1e3 * met[0]:
            # Walkers that circulate in a directed network can make over-relaxation diverge.
            stay[:] = 0
            break
        report(min(met))
        if len(met) > _PATIENCE and residual > _GAIN * met[-_PATIENCE]:
            break
        # The residual that a sweep leaves is about one step further than the one that it met.
        if len(met) > 1 and residual**2 <= max(tolerance, ROUNDING * seen) * met[-2]:
            found = _measured(level, inflow, stay)
            if found.settled(tolerance):
                return found
    return _measured(level, inflow, stay)


def _krylov(level: Level, inflow: Floats, start: Iterate, tolerance: float, steps: int) -> Iterate:
    """BiCGSTAB for the fixed point of a Gauss-Seidel sweep; it picks off the few slow modes."""
    from scipy.sparse.linalg import LinearOperator, bicgstab

    require_memory(
        _KRYLOV_VECTORS * inflow.nbytes,
        f"the slowly converging level of {level.walkers} walkers",
        WAY_OUT,
    )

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
