"""The equations of two walkers on twin classes, as they stand: the judge of every solution."""

from typing import NamedTuple

import numpy as np

from votertime.model.twins import Lumped
from votertime.solvers.markov.absorption import gain_until_exit
from votertime.solvers.meeting.products import DENSE_ADVANTAGE, Array, Products, spans

# Rows are differenced a few at a time, so that they stay in cache.
_ENTRIES_AT_ONCE = 2**16
_HARMLESS_ROUNDING = 1e-11


class _PairChain(NamedTuple):
    """Unordered pairs of classes as the states of a chain; ``position[a, b]`` is a pair's state."""

    first: np.ndarray
    second: np.ndarray
    position: np.ndarray
    rates: Array
    exits: Array


class PairEquations:
    """For each pair of classes: the sum over moves of rate × (time before - time after) = gain.

    A meeting is a move to time 0, and so is a leak.
    """

    def __init__(self, lumped: Lumped, products: Products, leak: Array | None = None) -> None:
        self._lumped, self._products = lumped, products
        self.leak = np.zeros(lumped.n_classes) if leak is None else leak
        self.walk = lumped.between.toarray()
        self.walk *= lumped.sizes
        self.leaving = self.walk.sum(axis=1)
        self._lone = np.flatnonzero(lumped.sizes == 1)

    def residual(self, times: Array, gain: Array | None) -> Array:
        """What these symmetric times leave over of the gain (None: 1 everywhere)."""
        half = self._one_walker(times)
        # One move in `size` into the other walker's class lands on it, and ends the wait.
        half += self.walk * (times.diagonal() / self._lumped.sizes)
        return self._left_over(half, times, gain)

    def transposed_residual(self, stays: Array, start: Array) -> Array:
        """The same for the transposed equations: outflow - inflow = start, for a pair of nodes."""
        sizes, inward = self._lumped.sizes, self._lumped.between.T.tocsr()
        half = self.leaving[:, None] * stays
        half -= self._products.sparse_product(inward.multiply(sizes).tocsr(), stays)
        # No walker comes from the other walker's node.
        half += inward.multiply(stays.diagonal()).toarray()
        return self._left_over(half, stays, start)

    def gain_of_meeting(self, values: Array) -> Array:
        """The gain that stands for ``values[a]``, paid when the walkers meet in class a."""
        half = self.walk * (values / self._lumped.sizes)
        half[np.diag_indices_from(half)] = self._lumped.within * values
        return half + half.T

    def node_pairs(self) -> Array:
        """How many ordered pairs of distinct nodes each entry stands for."""
        sizes = self._lumped.sizes.astype(float)
        return np.outer(sizes, sizes) - np.diag(sizes)

    def eliminate(self, gain: Array | None) -> Array:
        """The times by dense elimination on all pairs: accurate at any stiffness, but O(n⁶)."""
        chain = self._chain()
        gains = np.ones(len(chain.exits)) if gain is None else gain[chain.first, chain.second]
        times = gain_until_exit(chain.rates, chain.exits, gains[:, None])
        return np.append(times, 0.0)[chain.position]

    def eliminate_transposed(self, start: Array) -> Array:
        """The solution of the transposed equations, in the same way."""
        chain = self._chain()
        states = chain.first, chain.second
        counts = self.node_pairs()[states] * np.where(chain.first == chain.second, 1, 2)
        visits = gain_until_exit(chain.rates, chain.exits, np.eye(len(counts)))
        return np.append((counts * start[states]) @ visits / counts, 0.0)[chain.position]

    def _chain(self) -> _PairChain:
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
            exits += between[mover, other] + self.leak[mover]
        return _PairChain(
            first=first, second=second, position=position, rates=rates[:, :-1], exits=exits
        )

    def _left_over(self, half: Array, solution: Array, known: Array | None) -> Array:
        """The residual, given the terms for one walker's moves between classes."""
        half[np.diag_indices_from(half)] += self._lumped.within * solution.diagonal()
        if self.leak.any():
            half += self.leak[:, None] * solution
        residual = half + half.T
        np.subtract(1.0 if known is None else known, residual, out=residual)
        residual[self._lone, self._lone] = 0
        return residual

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
