"""The rare events that can decide a mean, read off the copy rates before any run.

A *trap* is a set of nodes that seldom copies the rest: a slow node, or a group behind a weak link
or a bottleneck. An opinion that takes it over stays for as long as a walker would. A *leap* is an
arc along which an opinion reaches a node that keeps it far longer, or counts far more, than the
node it came from.

Traps are sought among the clusters of single linkage, under the algebraic distance of Chen and
Safro (SIAM J. Sci. Comput. 33, 3468 (2011)): random values are smoothed along the arcs, and stay
apart only across a bottleneck. The search may miss a trap. It changes where runs go and how wide
an error bar is, and never a mean.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from votertime.errors import SolveError, TooLargeError
from votertime.model.rates import Rates
from votertime.solvers.bypass import rough_flow
from votertime.solvers.stationary import stationary_law
from votertime.work import check_stop

Array = NDArray[np.float64]

_SMOOTHED_VECTORS, _SMOOTHING_STEPS, _SMOOTHING_SHARE = 4, 32, 0.75
# Clusters are formed at this many distances, each twice the one before.
_LEVELS = 10
# The outskirts begin this many links beyond the median distance from the centre.
_OUTSKIRTS = 2
# A directed walk that stays in some cluster for more jumps than this has no rough stationary law.
_SLOW_MIXING = 100.0
# The rate given to a node that never changes, far below any other.
_NEVER = 1e-150
# On a leap, the time that an opinion lasts grows by more than this factor.
_LONGER = 4.0


class Leaps(NamedTuple):
    """Some arcs, with what an opinion gains on each."""

    copiers: NDArray[Any]
    copied: NDArray[Any]
    rates: Array
    gains: Array

    def where(self, kept: NDArray[np.bool_]) -> "Leaps":
        return Leaps._make(part[kept] for part in self)

    def exposures(self, n_nodes: int) -> Array:
        """By node: the mean gain from these arcs, for each unit of time that it dissents."""
        return np.bincount(self.copied, self.rates * self.gains, n_nodes).astype(np.float64)

    @property
    def worst(self) -> list[int]:
        """The copier and the copied node of the arc with the largest gain."""
        arc = self.gains.argmax()
        return [int(self.copiers[arc]), int(self.copied[arc])]


@dataclass(frozen=True, eq=False)
class Traps:
    """Times are in units of N updates, and are right to a small factor."""

    arcs: Leaps  # all of them, without gains
    worth: Array  # by node: N times its neutral fixation probability, roughly
    lasting: Array  # by node: the time that a lone opinion there adds by taking over its trap
    entrenched: Array  # the same if it is the fitter, and the rest hardly copies that trap
    longest: float  # the longest stay in any trap
    exit: list[int]  # the busiest arc out of that trap, as its copier and the copied node

    @classmethod
    def of(cls, rates: Rates, odds: float = 1.0, fixed: NDArray[np.int64] | None = None) -> Self:
        """``odds`` is the widest ratio of two fitnesses, and the ``fixed`` nodes never change."""
        n_nodes, table = rates.n_nodes, rates.matrix.tocoo()
        arcs = Leaps(table.row, table.col, table.data, table.data)
        if fixed is not None:
            arcs = arcs.where(~np.isin(arcs.copiers, fixed))
        leave = np.bincount(arcs.copiers, arcs.rates, n_nodes)
        ends = (arcs.copiers, arcs.copied)
        jumps = sparse.csr_array((arcs.rates / leave[arcs.copiers], ends), shape=table.shape)
        jumps += sparse.diags_array((leave == 0).astype(np.float64))
        depth = _depths(jumps)
        clusterings = [*_clusterings(jumps, arcs, leave == 0), *_outskirts(depth, arcs)]

        # Within a cluster, a walker's time is shared out in proportion to the mass.
        mass = law = rates.stationary
        if mass is None or law is None:
            flow = rough_flow(jumps.T.tocsr())
            mass = flow / np.maximum(leave, _NEVER)
            law = mass / mass.sum()
            if fixed is None and _mixes_slowly(flow, mass, arcs, clusterings):
                with suppress(SolveError, TooLargeError):
                    law = stationary_law(rates)
        if fixed is not None:
            law = np.isin(np.arange(n_nodes), fixed) / len(fixed)

        lasting, entrenched = np.zeros(n_nodes), np.zeros(n_nodes)
        longest, exit_ = 0.0, [0, 0]
        for cluster, out in clusterings:
            exits = arcs.where(out)
            sizes, flows = np.bincount(cluster), mass[exits.copiers] * exits.rates
            outflow = np.bincount(cluster[exits.copiers], flows, len(sizes))
            rest = _rest(np.bincount(cluster, law))
            # The part that is the larger in both senses is not the one that is waited for. Without
            # selection, the rest gives way to a trap as often as the trap's law says.
            waits = ((rest > 0.5) | (2 * sizes <= n_nodes)) * (rest if odds == 1 else 1.0)
            per_mass = np.divide(waits, outflow, out=np.zeros(len(sizes)), where=outflow > 0)
            lasts = mass * per_mass[cluster]
            np.maximum(lasting, lasts, out=lasting)

            if odds > 1 and rates.stationary is None:
                copied = np.bincount(cluster[exits.copied], exits.rates, len(sizes))
                repelled = np.exp(np.minimum((sizes - 1) * np.log(odds), 100.0))
                until_copied = 1 / np.maximum(copied, _NEVER)
                stuck = np.minimum(lasts * repelled[cluster], until_copied[cluster])
                np.maximum(entrenched, stuck, out=entrenched)

            # From the far end of a long trap, a walker must first diffuse to the exit.
            stays = np.bincount(cluster, lasts) * np.maximum(_spans(cluster, depth) / 2, 1.0)
            if stays.max() > longest:
                longest = float(stays.max())
                inside = cluster[exits.copiers] == stays.argmax()
                exit_ = exits._replace(gains=flows).where(inside).worst
        return cls(arcs, n_nodes * law, lasting, np.maximum(entrenched, lasting), longest, exit_)

    def leaps(self, values: Array, factor: float) -> Leaps:
        """The arcs whose copier has over ``factor`` times the value of the copied node."""
        found = self.arcs.where(values[self.arcs.copiers] > factor * values[self.arcs.copied])
        return found._replace(gains=values[found.copiers])

    def delays(self, least: float) -> Leaps:
        """The arcs into traps that gain more than the time ``least``."""
        found = self.leaps(self.lasting, _LONGER)
        return found.where(found.gains > least)


class _Clustering(NamedTuple):
    cluster: NDArray[Any]  # by node
    out: NDArray[np.bool_]  # by arc: whether it leaves its cluster


def _clusterings(
    jumps: sparse.csr_array, arcs: Leaps, alone: NDArray[np.bool_]
) -> Iterator[_Clustering]:
    """From single nodes to a few large clusters. The nodes that are ``alone`` join none."""
    n_nodes = len(alone)
    values = np.random.default_rng(0).standard_normal((n_nodes, _SMOOTHED_VECTORS))
    for _ in range(_SMOOTHING_STEPS):
        check_stop()
        values += _SMOOTHING_SHARE * (jumps @ values - values)
    distances = np.zeros(len(arcs.rates))
    for column in values.T.copy():
        distances += (column[arcs.copiers] - column[arcs.copied]) ** 2
    distances = np.sqrt(distances)
    widest = distances.max(initial=0.0)
    distances[alone[arcs.copied]] = np.inf

    cluster, out = np.arange(n_nodes), np.ones(len(distances), dtype=np.bool_)
    yield _Clustering(cluster, out)
    for limit in widest * 0.5 ** np.arange(_LEVELS, -1, -1):
        check_stop()
        if len(near := np.flatnonzero(out & (distances <= limit))):
            cluster, out = clustering = _joined(cluster, arcs, near)
            yield clustering


def _outskirts(depths: Array, arcs: Leaps) -> Iterator[_Clustering]:
    """The parts far from the centre. Smoothing leaves a long, thin one in pieces."""
    far = depths > np.median(depths) + _OUTSKIRTS
    if len(inside := np.flatnonzero(far[arcs.copiers] & far[arcs.copied])):
        yield _joined(np.arange(len(depths)), arcs, inside)


def _joined(cluster: NDArray[Any], arcs: Leaps, chosen: NDArray[Any]) -> _Clustering:
    ends = (cluster[arcs.copiers[chosen]], cluster[arcs.copied[chosen]])
    links = sparse.coo_array((np.ones(len(chosen)), ends), shape=(cluster.max() + 1,) * 2)
    cluster = csgraph.connected_components(links, directed=False)[1][cluster]
    return _Clustering(cluster, cluster[arcs.copiers] != cluster[arcs.copied])


def _mixes_slowly(flow: Array, mass: Array, arcs: Leaps, clusterings: list[_Clustering]) -> bool:
    for cluster, out in clusterings[1:]:
        inside, copiers = np.bincount(cluster, flow), arcs.copiers[out]
        outflow = np.bincount(cluster[copiers], mass[copiers] * arcs.rates[out], len(inside))
        if ((inside > _SLOW_MIXING * outflow) & (outflow > 0)).any():
            return True
    return False


def _rest(shares: NDArray[Any]) -> Array:
    """1 - shares, with all its digits.

    >>> _rest(np.array([1e-30, 1.0])).tolist()
    [1.0, 1e-30]
    """
    rest = 1 - shares
    rest[shares.argmax()] = np.delete(shares, shares.argmax()).sum()
    return rest


def _depths(jumps: sparse.csr_array) -> Array:
    """The links between each node and one of the highest degree; 0 in other components."""
    hub = np.diff(jumps.indptr).argmax()
    depths = csgraph.dijkstra(jumps, directed=False, indices=hub, unweighted=True)
    return np.where(np.isfinite(depths), depths, 0.0)


def _spans(cluster: NDArray[Any], depths: Array) -> Array:
    """A lower bound on each cluster's diameter."""
    nearest, farthest = np.full(cluster.max() + 1, np.inf), np.zeros(cluster.max() + 1)
    np.minimum.at(nearest, cluster, depths)
    np.maximum.at(farthest, cluster, depths)
    return farthest - nearest
