"""Which nodes can be influenced from a given set."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from votertime.graphs.network import Network


def unreached(network: Network, origins: ArrayLike) -> NDArray[np.intp]:
    """The positions of the nodes to which no path of arcs leads from the ``origins``.

    >>> unreached(Network.from_links("abc", [0, 1], [1, 2], directed=True), [1]).tolist()
    [0]
    """
    n, arcs = network.n_nodes, network.adjacency
    # One more node, with an arc to each origin, lets a single search start from all of them.
    heads = np.append(arcs.indices, np.asarray(origins, dtype=arcs.indices.dtype))
    row_starts = np.append(arcs.indptr, len(heads)).astype(heads.dtype)
    joined = sparse.csr_array((np.ones(len(heads)), heads, row_starts), shape=(n + 1, n + 1))
    return np.delete(np.arange(n + 1), breadth_first_order(joined, n, return_predecessors=False))
