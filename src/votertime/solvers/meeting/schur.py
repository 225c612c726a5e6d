"""Modes of a walk that is not reversible: the real Schur form, with blocked triangular solves.

The recursion is that of Jonsson and Kågström's blocked Sylvester solvers: nearly all the work is
matrix products.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dgesv, dtrsyl

from votertime.errors import SolveError
from votertime.solvers.meeting import lapack
from votertime.solvers.meeting.factoring import factored
from votertime.solvers.meeting.modes import Modes, least_decay
from votertime.solvers.meeting.products import Array, Products
from votertime.work import check_stop

_LEAF = 48


@dataclass(eq=False)
class SchurModes(Modes):
    """An orthonormal basis in which the generator is upper triangular, but for 2 × 2 blocks."""

    triangle: Array

    @classmethod
    def of(cls, walk: Array, law: Array, products: Products) -> "SchurModes":
        n = len(walk)
        # A reflection takes the constant vector to the last axis, which splits it off exactly.
        normal = np.ones(n)
        normal[-1] += np.sqrt(n)
        normal *= np.sqrt(2 / (normal @ normal))
        generator = np.diag(walk.sum(axis=1)) - walk
        generator -= np.outer(normal, normal @ generator)
        generator -= np.outer(generator @ normal, normal)
        triangle, vectors, eigenvalues = _schur_form(generator[:-1, :-1])
        basis = np.outer(-normal, normal[:-1] @ vectors)
        basis[:-1] += vectors
        return cls(
            products=products,
            scale=np.ones(n),
            steady_right=np.ones(n),
            steady_left=law,
            right=basis - law @ basis,
            left=basis.T,
            decay_rates=eigenvalues,
            triangle=triangle,
        )

    @classmethod
    def of_leaking(cls, walk: Array, leak: Array, products: Products) -> "SchurModes":
        n = len(walk)
        triangle, vectors, eigenvalues = _schur_form(np.diag(walk.sum(axis=1) + leak) - walk)
        slowest, least = np.abs(eigenvalues).argmin(), least_decay(eigenvalues)
        if abs(eigenvalues[slowest]) < least:
            triangle[slowest, slowest] = eigenvalues[slowest] = least
        return cls(
            products=products,
            scale=np.ones(n),
            steady_right=np.zeros(n),
            steady_left=np.zeros(n),
            right=vectors,
            left=vectors.T,
            decay_rates=eigenvalues,
            triangle=triangle,
        )

    def transposed(self) -> "SchurModes":
        """The modes of Lᵀ, in reverse order so that the triangle is an upper one again."""
        return replace(
            self,
            steady_right=self.steady_left,
            steady_left=self.steady_right,
            right=self.left[::-1].T.copy(),
            left=self.right.T[::-1].copy(),
            decay_rates=self.decay_rates[::-1],
            triangle=self.triangle.T[::-1, ::-1].copy(),
        )

    def lyapunov(self, symmetric: Array) -> Array:
        self._lyapunov(self.triangle, symmetric)
        return symmetric

    def resolve(self, shift: float, columns: Array) -> Array:
        solution = columns.copy()
        self._resolve(self.triangle, shift, solution)
        return solution

    def expand(self, function_of_t: Array) -> Array:
        return self.products.product(self.right, function_of_t)

    def _resolve(self, t: Array, shift: float, x: Array) -> None:
        if len(t) <= _LEAF:
            # A block that rounding made singular gives nonsense, which the residual exposes.
            x[:] = dgesv(t + shift * np.eye(len(t)), x)[2]
            return
        top, bottom = _halves(t)
        self._resolve(t[bottom, bottom], shift, x[bottom])
        x[top] -= self.products.product(t[top, bottom], x[bottom])
        self._resolve(t[top, top], shift, x[top])

    def _lyapunov(self, t: Array, x: Array) -> None:
        if len(t) <= _LEAF:
            self._sylvester(t, t, x)
            x[:] = (x + x.T) / 2
            return
        top, bottom = _halves(t)
        self._lyapunov(t[bottom, bottom], x[bottom, bottom])
        x[top, bottom] -= self.products.product(t[top, bottom], x[bottom, bottom])
        self._sylvester(t[top, top], t[bottom, bottom], x[top, bottom])
        x[bottom, top] = x[top, bottom].T
        known = self.products.product(t[top, bottom], x[bottom, top])
        x[top, top] -= known + known.T
        self._lyapunov(t[top, top], x[top, top])

    def _sylvester(self, a: Array, b: Array, x: Array) -> None:
        """Replace x by the solution of a Y + Y bᵀ = x."""
        if max(len(a), len(b)) <= _LEAF:
            check_stop()
            solution, shrunk_by, _ = dtrsyl(a, b, x, tranb="T")
            x[:] = solution / shrunk_by
        elif len(a) < len(b):
            self._sylvester(b, a, x.T)
        else:
            top, bottom = _halves(a)
            self._sylvester(a[bottom, bottom], b, x[bottom])
            x[top] -= self.products.product(a[top, bottom], x[bottom])
            self._sylvester(a[top, top], b, x[top])


def _schur_form(matrix: Array) -> tuple[Array, Array, Array]:
    """The triangle, vectors and eigenvalues."""
    triangle, vectors, eigenvalues, status = factored(lapack.real_schur, matrix)
    if status[0] != 0:
        raise SolveError(
            f"The Schur form of the walk did not converge (LAPACK status {status[0]}), so there "
            "are no meeting times. The consensus time can still be estimated with method 'forward'."
        )
    return triangle, vectors, eigenvalues


def _halves(triangle: Array) -> tuple[slice, slice]:
    """A cut near the middle that splits no 2 × 2 block."""
    middle = len(triangle) // 2
    if triangle[middle, middle - 1] != 0:
        middle += 1
    return slice(middle), slice(middle, None)
