"""Twins in a network of few classes, found in one pass over its weights.

An exact solve needs at most a few dozen classes, so each node is simply compared with the first
node of each class. That gives up at once on a large irregular network, and copies nothing of a
large dense one: on a complete graph of 2,000 nodes it takes a hundredth of the time of the hashing
in `model/twins.py`, which finds any number of classes.
"""

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import kernel, lean_kernel
from votertime.graphs.network import Network, without_diagonal
from votertime.work import in_background

# Indptr, indices and data of a sparse matrix.
_Rows = tuple[NDArray[np.integer], NDArray[np.integer], NDArray[np.float64]]
_BLOCK = 256


def twin_classes(network: Network, most_classes: int) -> NDArray[np.int64] | None:
    """Each node's class, numbered by first node; None if there are more than ``most_classes``.

    Twins have equal self loops too.

    >>> from votertime import family
    >>> twin_classes(family("double-star:6"), 10).tolist()
    [0, 1, 1, 2, 3, 3]
    """
    outgoing, loops = network.adjacency, np.zeros(network.n_nodes)
    if network.n_loops:
        outgoing, loops = without_diagonal(outgoing), outgoing.diagonal()
    incoming = outgoing.T.tocsr() if network.directed else outgoing
    rows = [(matrix.indptr, matrix.indices, matrix.data) for matrix in (outgoing, incoming)]
    class_of = np.zeros(network.n_nodes, dtype=np.int64)
    leaders = np.zeros(most_classes, dtype=np.int64)
    found = in_background(_assign, *rows, loops, network.directed, leaders, class_of)
    return class_of if found else None


@kernel
def _assign(
    outgoing: _Rows,
    incoming: _Rows,
    loops: NDArray[np.float64],
    directed: bool,
    leaders: NDArray[np.int64],
    class_of: NDArray[np.int64],
) -> bool:
    n_classes = 0
    for node in range(len(class_of)):
        chosen = 0
        while chosen < n_classes and not (
            loops[node] == loops[leaders[chosen]]
            and _alike(outgoing, node, leaders[chosen])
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


@kernel
def _alike(rows: _Rows, one: int, other: int) -> bool:
    """Whether the two rows are equal once the two nodes change places."""
    first, heads, weights = rows
    here, there = np.int64(first[one]), np.int64(first[other])
    length = first[one + 1] - here
    if length != first[other + 1] - there:
        return False
    onward = np.searchsorted(heads[here : here + length], other)
    back = np.searchsorted(heads[there : there + length], one)
    if onward == length or heads[here + onward] != other:
        return _equal(heads, weights, here, there, length)
    if back == length or heads[there + back] != one:
        return False
    # Between the two nodes' own arcs, one row is an entry ahead of the other.
    low, high = min(onward, back), max(onward, back)
    return bool(
        weights[here + onward] == weights[there + back]
        and _equal(heads, weights, here, there, low)
        and _equal(
            heads, weights, here + low + (onward == low), there + low + (back == low), high - low
        )
        and _equal(heads, weights, here + high + 1, there + high + 1, length - high - 1)
    )


@lean_kernel
def _equal(
    heads: NDArray[np.integer], weights: NDArray[np.float64], here: int, there: int, length: int
) -> bool:
    for begin in range(0, length, _BLOCK):
        differ = False
        # A block without a branch or a negative index vectorises.
        for step in range(begin, min(begin + _BLOCK, length)):
            a, b = np.uint64(here + step), np.uint64(there + step)
            differ |= (heads[a] != heads[b]) | (weights[a] != weights[b])
        if differ:
            return False
    return True
