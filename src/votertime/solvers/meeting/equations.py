"""The equations of two walkers on twin classes, as they stand: the judge of every solution."""

import numpy as np

from votertime.model.twins import Lumped
from votertime.solvers.absorption import gain_until_exit
from votertime.solvers.meeting.products import Array, Products, spans

# Rows are differenced a few at a time, so that they stay in cache.
_ENTRIES_AT_ONCE = 2**16
# A dense product does about this many terms in the time that differencing takes for one.
DENSE_ADVANTAGE = 16
_HARMLESS_ROUNDING = 1e-11


class PairEquations:
    """For each pair of classes: the sum over moves of rate × (time before - time after) = gain."""

    def __init__(self, lumped: Lumped, products: Products) -> None:
        self._lumped, self._products = lumped, products
        self.walk = lumped.between.toarray()
        self.walk *= lumped.sizes
        self.leaving = self.walk.sum(axis=1)
        self._lone = np.flatnonzero(lumped.sizes == 1)

    def residual(self, times: Array, gain: Array | None) -> Array:
        """What these symmetric times leave over of the gain (None: 1 everywhere)."""
        half = self._one_walker(times)
        # One move in `size` into the other walker's class lands on it, and ends the wait.
        half += self.walk * (times.diagonal() / self._lumped.sizes)
        half[np.diag_indices_from(half)] += self._lumped.within * times.diagonal()
        residual = half + half.T
        np.subtract(1.0 if gain is None else gain, residual, out=residual)
        residual[self._lone, self._lone] = 0
        return residual

    def eliminate(self, gain: Array | None) -> Array:
        """The times by dense elimination on all pairs: accurate at any stiffness, but O(n⁶)."""
        sizes, n = self._lumped.sizes, len(self.walk)
        first, second = np.nonzero(np.triu(np.ones((n, n)), 1) + np.diag(sizes > 1))
        pairs = np.arange(len(first))
        # Both walkers in a class of one is no state; such moves fill a spare column with zeros.
        position = np.full((n, n), len(pairs))
        position[first, second] = position[second, first] = pairs
        between = self._lumped.between.toarray()
        rates = np.zeros((len(pairs), len(pairs) + 1))
        exits = np.where(first == second, 2 * self._lumped.within[first], 0.0)
        for mover, other in ((first, second), (second, first)):
            free_nodes = sizes - (np.arange(n) == other[:, None])
            rates[pairs[:, None], position[other]] += between[mover] * free_nodes
            exits += between[mover, other]
        gains = np.ones(len(pairs)) if gain is None else gain[first, second]
        return np.append(gain_until_exit(rates[:, :-1], exits, gains[:, None]), 0.0)[position]

    def _one_walker(self, times: Array) -> Array:
        between, n = self._lumped.between, len(times)
        rounding = 8 * np.finfo(float).eps * self.leaving.max() * np.abs(times).max()
        if DENSE_ADVANTAGE * between.nnz > n * n and rounding < _HARMLESS_ROUNDING:
            return self.leaving[:, None] * times - self._products.product(self.walk, times)

        # Subtracting before multiplying makes rounding act like a last-digit change of the rates,
        # however long the times are.
        result = np.zeros_like(times)
        rates, targets = between.data * self._lumped.sizes[between.indices], between.indices
        starts, at_once = between.indptr.tolist(), max(1, _ENTRIES_AT_ONCE // n)

        def fill(rows: slice) -> None:
            for row in range(rows.start, rows.stop):
                for first in range(starts[row], starts[row + 1], at_once):
                    moves = slice(first, min(first + at_once, starts[row + 1]))
                    changes = times[targets[moves]]
                    changes -= times[row]
                    result[row] -= rates[moves] @ changes

        self._products.each(fill, spans(n, max(1, 2**24 // n**2)))
        return result
