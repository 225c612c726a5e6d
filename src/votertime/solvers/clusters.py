"""Ways to cut a network into clusters that a walker is slow to leave.

Most are single linkage under the algebraic distance of Chen and Safro (SIAM J. Sci. Comput. 33,
3468 (2011)): random values are smoothed along the arcs, and stay apart only across a bottleneck.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from votertime.solvers.markov.arrays import Floats
from votertime.work import check_stop

_SMOOTHED_VECTORS, _SMOOTHING_STEPS, _SMOOTHING_SHARE = 4, 32, 0.75
# Clusters are formed at this many distances, each twice the one before.
_LEVELS = 10
# The outskirts begin this many links beyond the median distance from the centre.
_OUTSKIRTS = 2


class Clustering(NamedTuple):
    cluster: NDArray[Any]  # by node
    out: NDArray[np.bool_]  # by arc: whether it leaves its cluster


def by_distance(
    jumps: sparse.csr_array, copiers: NDArray[Any], copied: NDArray[Any], alone: NDArray[np.bool_]
) -> Iterator[Clustering]:
    """From single nodes to a few large clusters. The nodes that are ``alone`` join none."""
    n_nodes = len(alone)
    values = np.random.default_rng(0).standard_normal((n_nodes, _SMOOTHED_VECTORS))
    for _ in range(_SMOOTHING_STEPS):
        check_stop()
        values += _SMOOTHING_SHARE * (jumps @ values - values)
    distances = np.zeros(len(copiers))
    for column in values.T.copy():
        distances += (column[copiers] - column[copied]) ** 2
    distances = np.sqrt(distances)
    widest = distances.max(initial=0.0)
    distances[alone[copied]] = np.inf

    cluster, out = np.arange(n_nodes), np.ones(len(distances), dtype=np.bool_)
    yield Clustering(cluster, out)
    for limit in widest * 0.5 ** np.arange(_LEVELS, -1, -1):
        check_stop()
        if len(near := np.flatnonzero(out & (distances <= limit))):
            cluster, out = clustering = _joined(cluster, copiers, copied, near)
            yield clustering


def outskirts(depths: Floats, copiers: NDArray[Any], copied: NDArray[Any]) -> Iterator[Clustering]:
    """The parts far from the centre. Smoothing leaves a long, thin one in pieces."""
    far = depths > np.median(depths) + _OUTSKIRTS
    if len(inside := np.flatnonzero(far[copiers] & far[copied])):
        yield _joined(np.arange(len(depths)), copiers, copied, inside)


def _joined(
    cluster: NDArray[Any], copiers: NDArray[Any], copied: NDArray[Any], chosen: NDArray[Any]
) -> Clustering:
    ends = (cluster[copiers[chosen]], cluster[copied[chosen]])
    links = sparse.coo_array((np.ones(len(chosen)), ends), shape=(cluster.max() + 1,) * 2)
    cluster = csgraph.connected_components(links, directed=False)[1][cluster]
    return Clustering(cluster, cluster[copiers] != cluster[copied])


def depths_of(jumps: sparse.csr_array) -> Floats:
    """The links between each node and one of the highest degree; 0 in other components."""
    hub = np.diff(jumps.indptr).argmax()
    depths = csgraph.dijkstra(jumps, directed=False, indices=hub, unweighted=True)
    return np.where(np.isfinite(depths), depths, 0.0)


def spans(cluster: NDArray[Any], depths: Floats) -> Floats:
    """A lower bound on each cluster's diameter."""
    nearest, farthest = np.full(cluster.max() + 1, np.inf), np.zeros(cluster.max() + 1)
    np.minimum.at(nearest, cluster, depths)
    np.maximum.at(farthest, cluster, depths)
    return farthest - nearest
