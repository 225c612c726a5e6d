"""BiCGSTAB on the even states.

With P the chances of two jumps in a row, it solves x - P x = r. The work is bound by memory, so
each pass does all that it can while a piece is in the cache, and single precision halves it.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from votertime._numba.compiled import lean_kernel
from votertime.solvers.selection.grid import StateGrid, Vector
from votertime.solvers.selection.moves import MoveTables, gather
from votertime.work import map_threads

# Sums may be reordered, into vector registers. NaN and infinity keep their meaning.
_vector_kernel = lean_kernel(fastmath={"reassoc", "contract"})


class Krylov:
    """The tables and work space of one precision.

    Fill in ``residual``, and ``weights`` that bring its entries to a common scale. Then ``reduce``
    leaves the solution in ``correction``.
    """

    def __init__(
        self,
        grid: StateGrid,
        tables: MoveTables,
        holding: list[Vector],
        dtype: DTypeLike,
        threads: int,
    ) -> None:
        self._number: Any = np.dtype(dtype).type
        self._pieces, self._threads = grid.pieces, threads
        self._tables, self._holding = tables, holding
        if dtype == np.float32:
            self._tables, self._holding = tables.single(), [grid.vector(dtype) for _ in holding]
            for copy, original in zip(self._holding, holding, strict=True):
                copy[:] = original
        self.residual, self.weights, self.correction = (grid.vector(dtype) for _ in range(3))
        self._shadow, self._direction, self._odd = (grid.vector(dtype) for _ in range(3))
        self._of_direction, self._of_residual = (grid.vector(dtype) for _ in range(2))

    def reduce(
        self, gain: float, patience: int, kept: float, report: Callable[[float], None]
    ) -> None:
        """Shrink the weighted residual by ``gain``, unless ``patience`` steps fail to halve it.

        Unless ``kept`` is 0, the last call's search goes on, with its direction scaled by that.
        """
        x, r, w, p = self.correction, self.residual, self.weights, self._direction
        shadow, v, t, number = self._shadow, self._of_direction, self._of_residual, self._number

        def begin(at: slice) -> Any:
            return _begin(r[at], w[at], shadow[at], p[at], x[at], number(kept))

        def onto_direction(at: slice) -> float:
            gather(self._tables, 0, self._odd, self._holding[0], v, at.start, at.stop)
            return float(_onto_direction(p[at], v[at], shadow[at]))

        def halfway(at: slice) -> float:
            return float(_halfway(r[at], v[at], shadow[at], number(alpha)))

        def onto_residual(at: slice) -> Any:
            gather(self._tables, 0, self._odd, self._holding[0], t, at.start, at.stop)
            return _onto_residual(r[at], t[at], w[at], shadow[at])

        def advance(at: slice) -> float:
            factors = number(alpha), number(omega), number(beta)
            return float(_advance(x[at], r[at], p[at], v[at], t[at], w[at], *factors))

        rho, first = self._summed(begin)
        best, idle = 1.0, 0
        while idle < patience:
            self._first_jump(p)
            alpha = rho / self._summed(onto_direction)
            if not math.isfinite(alpha):
                return
            left = self._summed(halfway)
            self._first_jump(r)
            along, square, shadowed = self._summed(onto_residual)
            omega = along / square if square > 0 else 0.0
            last, rho = rho, left - omega * shadowed
            beta = rho / last * alpha / omega if omega else math.nan
            if not math.isfinite(omega):
                return
            reached = math.sqrt(self._summed(advance) / first)
            report(reached)
            best, idle = (reached, 0) if reached < best / 2 else (best, idle + 1)
            if not reached > gain or not math.isfinite(beta):
                return

    def _first_jump(self, even: Vector) -> None:
        def jump(at: slice) -> None:
            gather(self._tables, 1, even, self._holding[1], self._odd, at.start, at.stop)

        map_threads(jump, self._pieces, self._threads)

    def _summed(self, function: Callable[[slice], Any]) -> Any:
        parts = map_threads(function, self._pieces, self._threads)
        return np.array(parts, dtype=np.float64).sum(axis=0)


@_vector_kernel
def _begin(
    r: Vector, w: Vector, shadow: Vector, p: Vector, x: Vector, kept: float
) -> tuple[float, float]:
    rho = square = r.dtype.type(0)
    for i in range(len(r)):
        if kept:
            p[i] *= kept
        else:
            shadow[i], p[i] = r[i] * w[i] * w[i], r[i]
        x[i] = 0
        rho += shadow[i] * r[i]
        square += (r[i] * w[i]) ** 2
    return rho, square


@_vector_kernel
def _onto_direction(p: Vector, v: Vector, shadow: Vector) -> float:
    total = p.dtype.type(0)
    for i in range(len(p)):
        v[i] = p[i] - v[i]
        total += shadow[i] * v[i]
    return total


@_vector_kernel
def _halfway(r: Vector, v: Vector, shadow: Vector, alpha: float) -> float:
    total = r.dtype.type(0)
    for i in range(len(r)):
        r[i] -= alpha * v[i]
        total += shadow[i] * r[i]
    return total


@_vector_kernel
def _onto_residual(r: Vector, t: Vector, w: Vector, shadow: Vector) -> tuple[float, float, float]:
    along = square = shadowed = r.dtype.type(0)
    for i in range(len(r)):
        t[i] = r[i] - t[i]
        weighted = t[i] * w[i]
        along += weighted * (r[i] * w[i])
        square += weighted * weighted
        shadowed += shadow[i] * t[i]
    return along, square, shadowed


@_vector_kernel
def _advance(
    x: Vector,
    r: Vector,
    p: Vector,
    v: Vector,
    t: Vector,
    w: Vector,
    alpha: float,
    omega: float,
    beta: float,
) -> float:
    square = r.dtype.type(0)
    for i in range(len(r)):
        x[i] += alpha * p[i] + omega * r[i]
        left = r[i] - omega * t[i]
        r[i], p[i] = left, left + beta * (p[i] - omega * v[i])
        square += (left * w[i]) ** 2
    return square
