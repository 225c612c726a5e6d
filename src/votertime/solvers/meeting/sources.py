"""One approximate solve of the pair equations, through the sources on their diagonal.

With X the meeting times, and ``X[a, a]`` scaled by the chance that two walkers in class a are on
distinct nodes, L X + X Lᵀ = gain - diag(s), where ``X[a, a] = resistance[a] * s[a]``. Given s this
is a Lyapunov equation, so only s and the level of the stationary mode are unknown: n + 1 numbers.
A walk that leaks has no stationary mode, and its level is held at 0.
"""

from collections.abc import Callable
from copy import copy
from typing import Protocol

import numpy as np
from scipy.linalg.lapack import dgetrs

from votertime.solvers.meeting import lapack
from votertime.solvers.meeting.factoring import factored
from votertime.solvers.meeting.products import Array
from votertime.solvers.meeting.schur import SchurModes

_MOST_ITERATIONS = 60
# Rounding in the modes leaves at least this share of the mismatch, whatever is done here.
_DEEPEST_REDUCTION = 1e-13


class Lyapunov(Protocol):
    """Solves L Y + Y Lᵀ = gain on the decaying modes, with class a scaled by ``scale[a]``.

    A *response* is such a Y, in a basis of the solver's choice.
    """

    scale: Array
    steady_right: Array
    steady_left: Array
    is_sparse: bool  # Then a response is dear, and the capacitance is exact.

    def green(self) -> Array:
        """The inverse of L on the decaying modes."""

    def response(self, gain: Array) -> Array: ...

    def response_to_sources(self, sources: Array) -> Array:
        """The response to a diagonal gain."""

    def by_classes(self, response: Array) -> Array: ...

    def diagonal(self, response: Array) -> Array:
        """The diagonal of `by_classes`."""

    def add_capacitance(self, capacitance: Array, step: Callable[[], None]) -> None:
        """Add the matrix that takes sources to the diagonal of their response, or one near it."""


class SourceSolver:
    """Solves the pair equations for any gain, as accurately as the modes allow."""

    def __init__(
        self, modes: Lyapunov, resistance: Array, sensitivity: Array, step: Callable[[], None]
    ) -> None:
        """``sensitivity[a]`` bounds the residual left by a unit error in ``X[a, a]``."""
        self._modes, self._resistance, self._step = modes, resistance, step
        self.is_sparse = modes.is_sparse
        self._weights = np.append(sensitivity / modes.scale**2, 1.0)
        # How the sources act through pairs of one decaying mode and the stationary one.
        self._leaks = not modes.steady_left.any()
        self._green = np.zeros((len(resistance),) * 2) if self._leaks else modes.green()
        self._transposed = False
        self._factors = factored(lapack.lower_upper, self._approximate_system())

    def transposed(self, sensitivity: Array) -> "SourceSolver":
        """The solver of Lᵀ X + X L = gain - diag(s), from the same factors."""
        assert isinstance(self._modes, SchurModes)
        other = copy(self)
        other._modes, other._green = self._modes.transposed(), self._green.T
        other._weights, other._transposed = np.append(sensitivity, 1.0), True
        return other

    def green(self) -> Array:
        """At [a, b], the time that one walker from a spends in b, beyond its stationary share."""
        return self._green * self._modes.scale / self._modes.scale[:, None]

    def solve(
        self, gain: Array | None, tolerance: float, slack: float = 0.0, largest: float = 0.0
    ) -> Array:
        """X for a symmetric gain (None: 1 everywhere), aiming at a residual of ``tolerance``.

        On top of that, its diagonal may be off by ``slack`` times its stationary mean, or times
        the ``largest`` entry of the solution that it corrects.
        """
        modes = self._modes
        known = np.zeros(len(modes.scale) + 1)
        if gain is None and not self._leaks:
            # A constant gain feeds the stationary mode alone.
            from_gain: Array | float = 0.0
            drift, known[-1] = np.zeros(len(modes.scale)), 1.0
        else:
            gain = (1.0 if gain is None else gain) * modes.scale * modes.scale[:, None]
            averaged = gain @ modes.steady_left
            from_gain = modes.response(gain)
            drift, known[-1] = self._green @ averaged, modes.steady_left @ averaged
            known[:-1] = modes.diagonal(from_gain) + 2 * modes.steady_right * drift
            del gain
            self._step()

        unknowns = self._iterate(known, tolerance, slack, largest)
        sources, level = unknowns[:-1], unknowns[-1]
        times = modes.by_classes(from_gain - modes.response_to_sources(sources))
        drift -= self._green @ (sources * modes.steady_left)
        times /= 2
        times += np.outer(modes.steady_right, drift + level / 2 * modes.steady_right)
        times /= modes.scale
        times /= modes.scale[:, None]
        self._step()
        return times + times.T

    def _precondition(self, known: Array) -> Array:
        lower_upper, pivots = self._factors
        if not self._transposed:
            return dgetrs(lower_upper, pivots, known)[0]
        # The system is the transpose of the factored one, but for the sign of the level.
        signs = np.append(np.ones(len(known) - 1), -1.0)
        return signs * dgetrs(lower_upper, pivots, signs * known, trans=1)[0]

    def _apply(self, unknowns: Array) -> Array:
        modes, sources, level = self._modes, unknowns[:-1], unknowns[-1]
        image = np.empty_like(unknowns)
        image[:-1] = modes.diagonal(modes.response_to_sources(sources))
        image[:-1] += modes.steady_right * (
            2 * (self._green @ (sources * modes.steady_left)) - level * modes.steady_right
        )
        image[:-1] += self._resistance * sources
        image[-1] = modes.steady_left**2 @ sources + self._leaks * level
        self._step()
        return image

    def _approximate_system(self) -> Array:
        """The matrix of ``_apply``, or one near it."""
        modes, n = self._modes, len(self._green)
        system = np.zeros((n + 1, n + 1))
        capacitance = system[:n, :n]
        np.multiply(
            self._green, np.outer(2 * modes.steady_right, modes.steady_left), out=capacitance
        )
        modes.add_capacitance(capacitance, self._step)
        capacitance[np.diag_indices(n)] += self._resistance
        system[:n, n], system[n, :n] = -(modes.steady_right**2), modes.steady_left**2
        system[n, n] = self._leaks
        return system

    def _iterate(self, known: Array, tolerance: float, slack: float, largest: float) -> Array:
        """Generalised conjugate residuals, weighted to bound the residual of the pair equations."""
        unknowns = self._precondition(known)
        if self.is_sparse:
            return unknowns
        mismatch = self._weights * (known - self._apply(unknowns))
        tolerance = max(tolerance, _DEEPEST_REDUCTION * np.abs(mismatch).max())
        most = min(len(known), _MOST_ITERATIONS)
        directions, images = np.empty((2, most, len(known)))
        per_level = slack * self._weights * np.append(self._modes.scale**2, 0.0)
        for k in range(most):
            allowed = per_level * max(abs(unknowns[-1]), largest)
            if not (np.abs(mismatch) - allowed).max() > tolerance:
                break
            direction = self._precondition(mismatch / self._weights)
            image = self._weights * self._apply(direction)
            for _ in range(2):  # the second sweep restores orthogonality lost to rounding
                overlap = images[:k] @ image
                image -= overlap @ images[:k]
                direction -= overlap @ directions[:k]
            length = np.sqrt(image @ image)
            if not length > 0:
                break
            directions[k], images[k] = direction / length, image / length
            stride = images[k] @ mismatch
            unknowns += stride * directions[k]
            mismatch -= stride * images[k]
        return unknowns
