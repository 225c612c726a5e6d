"""What the chances alone say of the variance and the discord, and what is left to two walkers.

Two nodes are correlated only through walkers that meet. With p the chance of an opinion, their
covariance is the mean of p (1 - p) on the node where the walkers meet, and 0 if they never do.
The *discord* is the density of active links.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.solvers.markov.arrays import Floats
from votertime.solvers.steady.driven import Driven


@dataclass(frozen=True, eq=False)
class Fluctuations:
    """A node is *open* if its opinion is uncertain, and a link is open if both its ends are."""

    driven: Driven
    chances: Floats  # [node, opinion]
    others: Floats  # 1 - chances
    open_nodes: NDArray[np.uint32]
    open_links: NDArray[np.uint32]  # [link, end]
    n_links: int
    closed_discord: float  # the part of the discord that lies on the other links

    @classmethod
    def of(cls, driven: Driven, chances: Floats) -> Self:
        others = _other_chances(chances)
        # Under pure noise nobody copies, so all nodes are independent.
        is_open = np.asarray((chances * others).any(axis=1) & (driven.noise < 1))
        arcs = driven.rates.matrix.astype(bool)
        links = sparse.triu(arcs if driven.rates.stationary is not None else arcs + arcs.T)
        ends = np.column_stack([links.row, links.col]).astype(np.uint32)
        both_open = is_open[links.row] & is_open[links.col]
        closed = sparse.coo_array((~both_open, (links.row, links.col)), shape=links.shape)
        return cls(
            driven,
            chances,
            others,
            open_nodes=np.flatnonzero(is_open).astype(np.uint32),
            open_links=ends[both_open],
            n_links=len(ends),
            closed_discord=float((chances * (closed @ others)).sum()) / max(len(ends), 1),
        )

    @property
    def independent(self) -> bool:
        """Whether the chances alone give the variance and the discord."""
        return len(self.open_links) == 0

    @cached_property
    def node_variances(self) -> Floats:
        return self.chances * self.others

    @cached_property
    def largest_node_variance(self) -> Floats:
        return self.node_variances.max(axis=0)

    @cached_property
    def own_variance(self) -> Floats:
        """By opinion, the variance that its share would have if all nodes were independent."""
        return self.node_variances.sum(axis=0) / self.driven.n_nodes**2

    @property
    def open_share(self) -> float:
        """The share of the links that are open."""
        return len(self.open_links) / self.n_links


def _other_chances(chances: Floats) -> Floats:
    """1 - chances, as a sum over the other opinions, so that a small one keeps its digits.

    >>> _other_chances(np.array([[1.0, 1e-30, 0.0]])).tolist()
    [[1e-30, 1.0, 1.0]]
    """
    others = np.zeros_like(chances)
    others[:, 1:] = np.cumsum(chances[:, :-1], axis=1)
    others[:, :-1] += np.cumsum(chances[:, :0:-1], axis=1)[:, ::-1]
    return others
