"""The means and covariances of independent runs, which add up piece by piece."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Imagined runs at the far end of what is possible. With two, as in Agresti and Coull's interval
# for a proportion, the error stays honest when a rare ending has not come up.
_UNSEEN_RUNS = 2


@dataclass(frozen=True, eq=False)
class Moments:
    """Each run is a vector. ``products`` sums the products of its deviations from the ``means``.

    Only the leading columns have products with each other. The others, of which there may be one
    for each node, have their ``squares`` alone.

    >>> both = Moments.of([[1.0], [3.0]]) + Moments.of([[5.0]])
    >>> both.runs, both.means.tolist(), both.squares.tolist()
    (3, [3.0], [8.0])
    """

    runs: int = 0
    means: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    squares: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    products: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 0)))

    @classmethod
    def of(cls, values: ArrayLike, correlated: int = 16) -> Self:
        """From a row for each run; the first ``correlated`` columns keep their products."""
        columns = np.ascontiguousarray(np.asarray(values, dtype=np.float64).T)
        means = columns.mean(axis=1)
        offsets = columns - means[:, None]
        leading = offsets[:correlated]
        # No BLAS here: its rounding depends on the number of threads.
        products = np.einsum("ar,br->ab", leading, leading)
        return cls(columns.shape[1], means, (offsets**2).sum(axis=1), products)

    @classmethod
    def from_plain(cls, stored: Any) -> Self:
        if isinstance(stored, list):  # Release 0.1.0: a time, and its exact remainder.
            runs, mean, squares, remainder = stored
            both = np.array([squares, 0.0])
            return cls(runs, np.array([mean, remainder]), both, np.diag(both))
        arrays = (np.array(stored[name]) for name in ("means", "squares", "products"))
        return cls(stored["runs"], *arrays)

    def __add__(self, other: "Moments") -> "Moments":
        if not self.runs:
            return other
        runs = self.runs + other.runs
        share, shift = other.runs / runs, other.means - self.means
        leading = shift[: len(self.products)]
        return Moments(
            runs,
            self.means + share * shift,
            self.squares + other.squares + self.runs * share * shift**2,
            self.products + other.products + self.runs * share * np.outer(leading, leading),
        )

    @property
    def stderrs(self) -> NDArray[np.float64]:
        """The standard error of each mean."""
        return np.sqrt(self.squares / (self.runs * (self.runs - 1)))

    def guarded_stderrs(self, spread: Any) -> NDArray[np.float64]:
        """The same, allowing for runs too rare to have been seen, ``spread`` from each mean."""
        return np.sqrt((self.squares + _UNSEEN_RUNS * spread**2) / (self.runs * (self.runs - 1)))

    def runs_for(self, stderrs: Any, spread: Any) -> NDArray[np.float64]:
        """The count at which `guarded_stderrs` would fall to these, if the scatter stays."""
        scatter = self.squares / (self.runs - 1) / stderrs**2 - 1
        return 1 + (scatter + np.sqrt(scatter**2 + 4 * _UNSEEN_RUNS * (spread / stderrs) ** 2)) / 2

    def stderr_along(self, gradient: ArrayLike) -> float:
        """The standard error of a function of the leading means, such as a ratio of two."""
        slopes = np.asarray(gradient, dtype=np.float64)
        spread = float(slopes @ self.products[: len(slopes), : len(slopes)] @ slopes)
        return math.sqrt(max(spread, 0.0) / (self.runs * (self.runs - 1)))
