"""The noisy voter model with zealots, as its walkers see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.model.rates import Rates
from votertime.solvers.markov.arrays import Floats

FREE = -1


@dataclass(frozen=True, eq=False)
class Driven:
    """``held`` is the number of each zealot's opinion, and FREE for all other nodes.

    A walker jumps at (1 - noise) times the copy rates. It stops on a zealot with that opinion, and
    anywhere at the rate ``noise`` with a random one.
    """

    rates: Rates
    held: NDArray[np.int32]
    noise: float
    n_opinions: int

    @property
    def n_nodes(self) -> int:
        return len(self.held)

    @cached_property
    def free(self) -> NDArray[np.int64]:
        return np.flatnonzero(self.held == FREE)

    @cached_property
    def zealots(self) -> NDArray[np.int64]:
        return np.flatnonzero(self.held != FREE)

    def free_walk(self) -> sparse.csr_array:
        """The rates of jumps among the free nodes."""
        walk = self.rates.matrix[self.free][:, self.free] * (1 - self.noise)
        walk.eliminate_zeros()
        return walk

    def free_balance(self) -> Floats | None:
        """Weights that put `free_walk` in detailed balance, if any are known."""
        return None if self.rates.stationary is None else self.rates.stationary[self.free]

    def stop_rates(self) -> Floats:
        """The rate at which a walker on each free node stops with each opinion."""
        zealots = self.zealots
        holds = sparse.csr_array(
            (np.ones(len(zealots)), (zealots, self.held[zealots])),
            shape=(self.n_nodes, self.n_opinions),
        )
        copied = (self.rates.matrix @ holds)[self.free].toarray()
        return (1 - self.noise) * copied + self.noise / self.n_opinions
