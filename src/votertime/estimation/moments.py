"""The means and covariances of independent runs, which add up piece by piece."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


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

    def widened(self, width: int) -> "Moments":
        """With columns of zeros added, for the runs of a release that measured fewer things."""
        padding = (0, width - len(self.means))
        return replace(
            self, means=np.pad(self.means, padding), squares=np.pad(self.squares, padding)
        )

    def __add__(self, other: "Moments") -> "Moments":
        if not self.runs:
            return other
        if len(self.means) < len(other.means):
            return self.widened(len(other.means)) + other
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

    def stderr_along(self, gradient: ArrayLike) -> float:
        """The standard error of a function of the leading means, such as a ratio of two."""
        slopes = np.asarray(gradient, dtype=np.float64)
        spread = float(slopes @ self.products[: len(slopes), : len(slopes)] @ slopes)
        return math.sqrt(max(spread, 0.0) / (self.runs * (self.runs - 1)))
