"""Twins in a network of few classes, found in one pass over its weights.

An exact solve needs at most a few dozen classes, so each node is simply compared with the first
node of each class. That gives up at once on a large irregular network, and copies nothing of a
large dense one.
"""

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import kernel, lean_kernel
from votertime.graphs.network import Network
from votertime.work import in_background

# Indptr, indices and data of a sparse matrix.
_Rows = tuple[NDArray[np.integer], NDArray[np.integer], NDArray[np.float64]]


def twin_classes(network: Network, most_classes: int) -> NDArray[np.int64] | None:
    """Each node's class, numbered by first node; None if there are more than ``most_classes``.

    >>> from votertime import family
    >>> twin_classes(family("double-star:6"), 10).tolist()
    [0, 1, 1, 2, 3, 3]
    """
    outgoing = network.adjacency
    incoming = outgoing.T.tocsr() if network.directed else outgoing
    rows = [(matrix.indptr, matrix.indices, matrix.data) for matrix in (outgoing, incoming)]
    class_of = np.zeros(network.n_nodes, dtype=np.int64)
    leaders = np.zeros(most_classes, dtype=np.int64)
    found = in_background(_assign, *rows, network.directed, leaders, class_of)
    return class_of if found else None


@kernel
def _assign(
    outgoing: _Rows,
    incoming: _Rows,
    directed: bool,
    leaders: NDArray[np.int64],
    class_of: NDArray[np.int64],
) -> bool:
    n_classes = 0
    for node in range(len(class_of)):
        chosen = 0
        while chosen < n_classes and not (
            _alike(outgoing, node, leaders[chosen])
            and (not directed or _alike(incoming, node, leaders[chosen]))
        ):
            chosen += 1
        if chosen == len(leaders):
            return False
        if chosen == n_classes:
            leaders[chosen] = node
            n_classes += 1
        class_of[node] = chosen
    return True


@lean_kernel
def _alike(rows: _Rows, one: int, other: int) -> bool:
    """Whether the two rows are equal once the two nodes change places."""
    first, heads, weights = rows
    if first[one + 1] - first[one] != first[other + 1] - first[other]:
        return False
    here, here_end = np.int64(first[one]), first[one + 1]
    there, there_end = np.int64(first[other]), first[other + 1]
    onward = back = 0.0
    while here < here_end or there < there_end:
        if here < here_end and heads[here] == other:
            onward = weights[here]
            here += 1
        elif there < there_end and heads[there] == one:
            back = weights[there]
            there += 1
        elif (
            here == here_end
            or there == there_end
            or heads[here] != heads[there]
            or weights[here] != weights[there]
        ):
            return False
        else:
            here += 1
            there += 1
    return onward == back
