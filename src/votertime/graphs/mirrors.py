"""Weighted undirected links that a table lists from both of their ends."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.graphs.network import counted


def without_mirror_images(
    sources: NDArray[Any], targets: NDArray[Any], weights: NDArray[np.float64], as_directed: str
) -> tuple[NDArray[np.bool_] | slice, list[str]]:
    """The rows to keep, so that no link is counted twice, and the notes that say so.

    ``as_directed`` is the way to read the rows as arcs instead.
    """
    size = 1 + int(max(sources.max(initial=0), targets.max(initial=0)))
    arcs = sparse.csr_array((weights, (sources, targets)), shape=(size, size))
    forward, backward = sparse.triu(arcs, 1, format="csr"), sparse.tril(arcs, -1).T.tocsr()
    both = (forward != 0).multiply(backward != 0).tocsr()
    if both.nnz == 0:
        return slice(None), []
    pairs = counted(both.nnz, "pair")
    all_mirrored = both.nnz == forward.nnz == backward.nnz
    # Where lines repeat, they are events to add up, and equal sums are a coincidence.
    is_event_list = arcs.nnz < len(weights) and not all_mirrored
    equal = np.allclose(forward.multiply(both).data, backward.multiply(both).data, 1e-12, 0)
    if is_event_list or not equal:
        return slice(None), [
            f"Added up the weights of the two directions of {pairs} listed both ways. "
            f"Keep them apart with {as_directed}."
        ]
    note = f"Counted the weight once for {pairs} listed both ways with the same weight."
    kept = (sources <= targets) | ~both[targets, sources]
    # To append a table's mirror image lists each self loop twice too.
    loops = np.flatnonzero(sources == targets)
    loops = loops[np.argsort(sources[loops], kind="stable")]
    is_doubled = 0 < len(loops) == 2 * (len(weights) - arcs.nnz) and all(
        np.array_equal(cells[loops[::2]], cells[loops[1::2]]) for cells in (sources, weights)
    )
    if is_doubled and len(np.unique(sources[loops])) == len(loops) // 2:
        kept[loops[1::2]] = False
        note += " Each self loop is listed twice too, and counts once."
    return kept, [note]
