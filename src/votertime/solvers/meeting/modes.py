"""The decaying modes of one walker, in which the equation of two walkers is easy to solve."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from votertime.solvers.meeting import lapack
from votertime.solvers.meeting.factoring import factored
from votertime.solvers.meeting.products import Array, Products, spans
from votertime.work import check_stop

_EPSILON = np.finfo(float).eps
_DECAY_ERROR = 1e-10


@dataclass(eq=False)
class Modes(ABC):
    """The generator L, with class a scaled by ``scale[a]``, as ``right @ T @ left``.

    T is triangular or diagonal, with eigenvalues ``decay_rates``. The stationary mode is left out:
    its right vector is ``scale`` and its left vector ``law``.
    """

    products: Products
    scale: Array
    law: Array
    right: Array
    left: Array
    decay_rates: Array

    @abstractmethod
    def lyapunov(self, symmetric: Array) -> Array:
        """Y such that T Y + Y Tᵀ is the given matrix, which is overwritten."""

    @abstractmethod
    def resolve(self, shift: float, columns: Array) -> Array:
        """(T + shift)⁻¹ times the given matrix."""

    @abstractmethod
    def expand(self, function_of_t: Array) -> Array:
        """``right @ g(T) @ left``, given ``g(T) @ left``."""


class ReversibleModes(Modes):
    """Orthonormal eigenvectors of a walk in detailed balance."""

    @classmethod
    def of(cls, walk: Array, law: Array, products: Products) -> "ReversibleModes":
        root, leaving = np.sqrt(law), walk.sum(axis=1)
        symmetric = np.sqrt(walk)
        symmetric = np.diag(leaving) - symmetric * symmetric.T
        # Lifting the stationary mode above all others keeps it out of the slowest ones.
        symmetric += np.outer(3 * leaving.max() * root, root)
        values, vectors = factored(lapack.eigenvectors, symmetric)
        right = np.ascontiguousarray(vectors[:, :-1])
        decay_rates, known_to = values[:-1], _EPSILON * values[-1]
        while n_slow := np.count_nonzero(decay_rates < known_to / _DECAY_ERROR):
            # Solved again by themselves, slow modes get errors in proportion to their own rates.
            slow = right[:, :n_slow]
            decay_rates[:n_slow], turn = factored(
                lapack.eigenvectors, _energies(walk, law, slow / root[:, None], products)
            )
            slow[:] = products.product(slow, turn)
            known_to = _EPSILON * max(decay_rates[n_slow - 1], 0.0)
            if n_slow == 1 or not known_to > _EPSILON**2 * values[-1]:
                break
        return cls(products, root, root, right, right.T, decay_rates)

    def lyapunov(self, symmetric: Array) -> Array:
        symmetric /= self.decay_rates[:, None] + self.decay_rates
        return symmetric

    def resolve(self, shift: float, columns: Array) -> Array:
        return columns / (self.decay_rates + shift)[:, None]

    def expand(self, function_of_t: Array) -> Array:
        return self.products.symmetric_product(self.right, function_of_t)


def _energies(walk: Array, law: Array, functions: Array, products: Products) -> Array:
    """The generator between the given functions, summed link by link so that nothing cancels."""
    tails, heads = np.nonzero(np.triu(walk))
    energies = np.zeros((functions.shape[1],) * 2)
    for links in spans(len(tails), 4096):
        check_stop()
        tail, head = tails[links], heads[links]
        changes = functions[tail] - functions[head]
        changes *= np.sqrt(law[tail] * walk[tail, head])[:, None]
        energies += products.symmetric_product(changes.T, changes)
    return energies
