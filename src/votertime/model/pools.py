"""How the copy rates answer to a change in one link's weight.

Under each rule the arcs fall into *pools* of rivals, which share a fixed total rate in
proportion to their weights. So a heavier arc takes its gain from the rest of its pool.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from votertime.graphs.network import Network
from votertime.model.rates import pool_of
from votertime.model.rules import rule_named

Array = NDArray[np.float64]


class RateChange(NamedTuple):
    """All old rates of ``pool`` grow by the share ``scaling``, and the arc's by ``rate`` more.

    ``unscaled_rate`` is the arc's change if the rest of its pool gave nothing up.
    """

    pool: NDArray[Any]
    scaling: Array
    rate: Array
    unscaled_rate: Array


@dataclass(frozen=True, eq=False)
class Pools:
    """The total weight and the number of arcs in each pool."""

    rule: str
    directed: bool
    weights: Array
    counts: NDArray[Any]

    @classmethod
    def of(cls, network: Network, rule: str) -> Self:
        arcs = network.adjacency.tocoo()
        pool, n = pool_of(rule, arcs.row, arcs.col), network.n_nodes
        return cls(
            rule,
            network.directed,
            np.bincount(pool, arcs.data, n).astype(float),
            np.bincount(pool, None, n),
        )

    def sums(self, tails: NDArray[Any], heads: NDArray[Any], values: Array) -> Array:
        """The total of the arcs' values in each pool."""
        pool = pool_of(self.rule, tails, heads)
        return np.bincount(pool, values, len(self.weights)).astype(float)

    def change(self, tails: NDArray[Any], heads: NDArray[Any], weights: Array) -> RateChange:
        """For each arc by itself, what adding its weight does. A negative weight removes it.

        An undirected link's whole change is the sum of this for its two arcs.
        """
        pool = pool_of(self.rule, tails, heads)
        is_global = rule_named(self.rule).rivals == "all"
        n_arcs = 2 if is_global and not self.directed else 1
        before = self.weights[pool]
        # Rounding must not empty a pool that still has an arc.
        after = np.maximum(before + n_arcs * weights, np.finfo(float).eps * before)
        emptied = (weights < 0) & (self.counts[pool] == n_arcs)
        after = np.where(emptied, before, after)
        total_rate = len(self.weights) if is_global else 1
        return RateChange(
            pool=pool,
            scaling=np.where(emptied, 0.0, -weights / after),
            rate=total_rate * weights / after,
            unscaled_rate=total_rate * weights / np.where(before > 0, before, after),
        )
