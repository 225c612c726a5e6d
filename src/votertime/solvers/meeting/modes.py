"""The decaying modes of one walker, in which the equation of two walkers is easy to solve."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from votertime.solvers.meeting import lapack
from votertime.solvers.meeting.factoring import factored
from votertime.solvers.meeting.products import Array, Products, spans
from votertime.work import check_stop

_EPSILON = np.finfo(float).eps
_DECAY_ERROR = 1e-10
# Changes the solution by about this share, and leaves ten digits for the refinement to gain a pass.
_HARMLESS_DECAY = 1e-6

# One more term of the capacitance costs about half an iteration; these balance the two.
_KERNEL_ERROR = 0.03
_MOST_TERMS = 16
# A term leaves out the modes that decay this many times faster than its shift.
_REACH = 100


@dataclass(eq=False)
class Modes(ABC):
    """The generator L, with class a scaled by ``scale[a]``, as ``right @ T @ left``.

    T is triangular or diagonal, with eigenvalues ``decay_rates``. The stationary mode is left out:
    its vectors are ``steady_right`` and ``steady_left``. A walk that leaks has none: both are 0.
    This is a `Lyapunov` solver, whose responses are in the basis of T.
    """

    products: Products
    scale: Array
    steady_right: Array
    steady_left: Array
    right: Array
    left: Array
    decay_rates: Array

    is_sparse = False

    @abstractmethod
    def lyapunov(self, symmetric: Array) -> Array:
        """Y such that T Y + Y Tᵀ is the given matrix, which is overwritten."""

    @abstractmethod
    def resolve(self, shift: float, columns: Array) -> Array:
        """(T + shift)⁻¹ times the given matrix."""

    @abstractmethod
    def expand(self, function_of_t: Array) -> Array:
        """``right @ g(T) @ left``, given ``g(T) @ left``."""

    def slower_than(self, rate: float) -> "Modes":
        """The first modes, leaving out faster ones if that is easy."""
        return self

    def green(self) -> Array:
        return self.expand(self.resolve(0.0, self.left))

    def response(self, gain: Array) -> Array:
        return self.lyapunov(self.products.sandwich(self.left, gain))

    def response_to_sources(self, sources: Array) -> Array:
        return self.lyapunov(self.products.symmetric_product(self.left * sources, self.left.T))

    def by_classes(self, response: Array) -> Array:
        return self.products.sandwich(self.right, response)

    def diagonal(self, response: Array) -> Array:
        return self.products.sandwich_diagonal(self.right, response)

    def add_capacitance(self, capacitance: Array, step: Callable[[], None]) -> None:
        """From a low-rank form of the kernel 1 / (λ + μ).

        Pivoted Cholesky gives 1 / (λ + μ) ≈ Σ g(λ) g(μ) with rational g, and each term adds the
        entrywise square of g(L). Modes far faster than a term's shift have had their turn.
        """
        kept, columns = self, self.left.copy(order="K")
        for shift in _falling_shifts(self.decay_rates):
            kept = kept.slower_than(_REACH * shift)
            columns = columns[: len(kept.left)]
            resolved = kept.resolve(shift, columns)
            resolved *= 2 * shift
            term = kept.expand(resolved)
            term *= term
            term /= 2 * shift
            capacitance += term
            columns -= resolved
            del term, resolved
            step()


def _falling_shifts(decay_rates: Array) -> list[float]:
    """The pivots. The kernel's relative error is the product of ``remainder`` at λ and μ."""
    magnitudes, remainder = np.abs(decay_rates), np.ones(len(decay_rates))
    shifts = [float(np.median(magnitudes))]
    while len(shifts) < _MOST_TERMS:
        remainder *= np.abs((decay_rates - shifts[-1]) / (decay_rates + shifts[-1]))
        worst = remainder.argmax()
        if remainder[worst] ** 2 <= _KERNEL_ERROR:
            break
        shifts.append(magnitudes[worst])
    return sorted(shifts, reverse=True)


def least_decay(decay_rates: Array) -> float:
    """What the slowest rate of a leaking walk is raised to.

    Under a faint leak its inverse would swamp all else. Yet walkers meet within about n over the
    next rate, long before it matters, and refinement puts back the difference.
    """
    return float(_HARMLESS_DECAY * np.sort(np.abs(decay_rates))[1] / len(decay_rates))


class ReversibleModes(Modes):
    """Orthonormal eigenvectors of a walk in detailed balance."""

    @classmethod
    def of(cls, walk: Array, leak: Array, law: Array, products: Products) -> "ReversibleModes":
        root, leaving = np.sqrt(law), walk.sum(axis=1)
        symmetric = np.sqrt(walk)
        symmetric = np.diag(leaving + leak) - symmetric * symmetric.T
        steady = np.zeros_like(root) if leak.any() else root
        # Lifting the stationary mode above all others keeps it out of the slowest ones.
        symmetric += np.outer(3 * leaving.max() * steady, steady)
        values, vectors = factored(lapack.eigenvectors, symmetric)
        decaying = slice(None if leak.any() else -1)
        right = np.ascontiguousarray(vectors[:, decaying])
        decay_rates, known_to = values[decaying].copy(), _EPSILON * values[-1]
        while n_slow := np.count_nonzero(decay_rates < known_to / _DECAY_ERROR):
            # Solved again by themselves, slow modes get errors in proportion to their own rates.
            slow = right[:, :n_slow]
            decay_rates[:n_slow], turn = factored(
                lapack.eigenvectors, _energies(walk, leak, law, slow / root[:, None], products)
            )
            slow[:] = products.product(slow, turn)
            known_to = _EPSILON * max(decay_rates[n_slow - 1], 0.0)
            if n_slow == 1 or not known_to > _EPSILON**2 * values[-1]:
                break
        if leak.any():
            decay_rates[0] = max(decay_rates[0], least_decay(decay_rates))
        return cls(
            products=products,
            scale=root,
            steady_right=steady,
            steady_left=steady,
            right=right,
            left=right.T,
            decay_rates=decay_rates,
        )

    def lyapunov(self, symmetric: Array) -> Array:
        symmetric /= self.decay_rates[:, None] + self.decay_rates
        return symmetric

    def resolve(self, shift: float, columns: Array) -> Array:
        return columns / (self.decay_rates + shift)[:, None]

    def expand(self, function_of_t: Array) -> Array:
        return self.products.symmetric_product(self.right, function_of_t)

    def slower_than(self, rate: float) -> Modes:
        n = max(1, np.count_nonzero(self.decay_rates < rate))
        right = self.right[:, :n]
        return replace(self, right=right, left=right.T, decay_rates=self.decay_rates[:n])


def _energies(walk: Array, leak: Array, law: Array, functions: Array, products: Products) -> Array:
    """The generator between the given functions, summed link by link so that nothing cancels."""
    tails, heads = np.nonzero(np.triu(walk))
    leaking = functions[leak > 0] * np.sqrt(law * leak)[leak > 0, None]
    energies = products.symmetric_product(leaking.T, leaking)
    for links in spans(len(tails), 4096):
        check_stop()
        tail, head = tails[links], heads[links]
        changes = functions[tail] - functions[head]
        changes *= np.sqrt(law[tail] * walk[tail, head])[:, None]
        energies += products.symmetric_product(changes.T, changes)
    return energies
