"""Two walkers on a network whose generator has sparse factors, such as a tree or a power grid.

No modes are needed there. The alternating-direction iteration of Peaceman and Rachford solves the
Lyapunov equation by sparse solves alone, in O(n × fill) time for each of a few dozen shifts.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from votertime.solvers.meeting import panels
from votertime.solvers.meeting.panels import PANEL, Factor
from votertime.solvers.meeting.products import Array, Products, spans
from votertime.work import check_stop

# The share of a gain that one solve leaves over.
_LEFT_OVER = 1e-10
# Past this ratio of the fastest rate to the slowest, rounding spoils the sparse factors.
_MOST_STIFFNESS = 1e12
_PANELS_AT_ONCE = 16


class AlternatingSolves:
    """A `Lyapunov` solver for a connected walk in detailed balance, in the basis of the classes.

    Raises FloatingPointError if the walk is too stiff for it.
    """

    is_sparse = True

    def __init__(
        self, walk: sparse.csr_array, law: Array, order: NDArray[Any], products: Products
    ) -> None:
        self.scale = self.steady_left = self.steady_right = np.sqrt(law)
        self._products, leaving, n = products, walk.sum(axis=1), len(law)
        symmetric = sparse.diags_array(leaving) - walk.sqrt().multiply(walk.sqrt().T)

        def factor(shifts: Array) -> Factor:
            check_stop()
            return panels.factor_of((symmetric + sparse.diags_array(shifts)).tocsr(), order)

        # A leak in one class makes the matrix invertible, and adds only the stationary mode.
        leak = np.where(np.arange(n) == (law * leaving).argmax(), leaving, 0.0)
        self._green = self._half_steps(np.eye(n), [(factor(leak), 0.0, 1.0)])

        slowest, fastest = 1 / np.linalg.norm(self._green), 2 * leaving.max()
        if not fastest < _MOST_STIFFNESS * slowest:
            raise FloatingPointError("The slowest mode is lost in rounding.")
        self._shifts = _best_shifts(float(slowest), float(fastest)).tolist()
        self._factors = [factor(np.full(n, shift)) for shift in self._shifts]

    def green(self) -> Array:
        return self._green

    def response(self, gain: Array) -> Array:
        """Each shift p makes X ← (L + p)⁻¹ (gain - Hᵀ) twice, where H is (L - p) X.

        Only H is kept, which the next shift q gives as (1 - (p + q) (L + p)⁻¹) (gain - Hᵀ).
        """
        factors = [factor for factor in self._factors for _ in range(2)]
        shifts = np.repeat(self._shifts, 2)
        weights = (-shifts[:-1] - shifts[1:]).tolist()
        steps = [(factor, 1.0, weight) for factor, weight in zip(factors, weights, strict=False)]
        return self._half_steps(gain, [*steps, (factors[-1], 0.0, 1.0)])

    def response_to_sources(self, sources: Array) -> Array:
        return self.response(np.diag(sources))

    def diagonal(self, response: Array) -> Array:
        return response.diagonal()

    def by_classes(self, response: Array) -> Array:
        return response

    def add_capacitance(self, capacitance: Array, step: Callable[[], None]) -> None:
        """With the same shifts as `response`, so that the two agree to rounding."""
        steady, n = self.scale, len(self.scale)

        def add(part: slice) -> None:
            width = part.stop - part.start
            panel, spare, total = panels.zero_panels(n, 3)
            panel[:n, :width] = -np.outer(steady, steady[part])
            panel[part, :width] += np.eye(width)
            for shift, factor in zip(self._shifts, self._factors, strict=True):
                panels.add_square(factor, 2 * shift, panel, spare, total)
            capacitance[part] += total[:n, :width].T

        self._products.each(add, spans(n, PANEL))
        step()

    def _half_steps(self, gain: Array, steps: list[tuple[Factor, float, float]]) -> Array:
        """From H = 0, and with the stationary mode taken out before and after."""
        n, known = len(gain), panels.to_panels(self._decaying_part(gain))
        before, after = (panels.zero_panels(n, len(known)) for _ in range(2))

        def advance(factor: Factor, weights: tuple[float, float], old: Array, new: Array) -> None:
            def fill(part: slice) -> None:
                numbers, spare = (part.start, part.stop), panels.zero_panels(n, 2)
                panels.half_step(factor, known, old, weights, numbers, spare, new)

            self._products.each(fill, spans(len(known), _PANELS_AT_ONCE))

        for factor, of_known, of_solution in steps:
            advance(factor, (of_known, of_solution), before, after)
            before, after = after, before
        known = after = before  # Frees the other two.
        return self._decaying_part(panels.from_panels(before, n))

    def _decaying_part(self, matrix: Array) -> Array:
        steady = self.scale
        part = np.outer(-steady, steady @ matrix)
        part += matrix
        part -= np.outer(part @ steady, steady)
        return part


def _best_shifts(slowest: float, fastest: float) -> Array:
    """Wachspress's optimal shifts for a spectrum between these rates, from the fastest down."""
    ratio = slowest / fastest
    count = int(np.ceil(np.log(4 / ratio) * np.log(4 / _LEFT_OVER) / np.pi**2))
    arguments = (np.arange((count + 1) // 2) + 0.5) / count * special.ellipkm1(ratio**2)
    # The slow half mirrors the fast half, where the elliptic function keeps its digits.
    fast = fastest * special.ellipj(arguments, 1 - ratio**2)[2]
    return np.concatenate([fast, slowest * fastest / fast[: count // 2][::-1]])
