"""Taking nodes of low degree out of a walk, with no subtraction.

That removes the chains and sheets on which iteration is slow, and leaves a core that is small or
well mixed.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.solvers.markov.arrays import Floats
from votertime.work import check_stop

# Arcs that the walk may always grow to.
_FREE_ARCS = 500_000
_SETTLING_STEPS = 64


class Bypass(NamedTuple):
    """One round, which takes out nodes that are not linked to each other."""

    gone: NDArray[np.bool_]
    total: Floats  # by gone node: the rate at which it is left
    entering: sparse.csr_array  # [kept, gone]: the rate, over that total
    leaving: sparse.csr_array  # [gone, kept]: the rate


def bypassed(
    walk: sparse.csr_array, leak: Floats, *, down_to: int, may_grow: bool
) -> tuple[sparse.csr_array, list[Bypass]]:
    """The walk as seen on a core that includes node 0, and the rounds that lead there."""
    most_arcs = max(walk.nnz, _FREE_ARCS)
    rounds = []
    while walk.shape[0] > down_to:
        check_stop()
        gone = _cheap_to_bypass(walk, may_grow=may_grow and walk.nnz < most_arcs)
        if 200 * gone.sum() < len(gone):
            break
        kept, leaving = walk[~gone], walk[gone][:, ~gone]
        total = leaving.sum(axis=1) + leak[gone]
        entering = kept[:, gone].multiply(1 / total).tocsr()
        walk, leak = kept[:, ~gone] + entering @ leaving, leak[~gone] + entering @ leak[gone]
        walk -= sparse.diags_array(walk.diagonal())
        rounds.append(Bypass(gone, total, entering, leaving))
    return walk, rounds


def _cheap_to_bypass(walk: sparse.csr_array, *, may_grow: bool) -> NDArray[np.bool_]:
    """Unlinked nodes, not node 0, each of which adds fewer arcs than its neighbours would."""
    n = walk.shape[0]
    n_out, n_in = np.diff(walk.indptr).astype(np.int64), np.bincount(walk.indices, minlength=n)
    growth = n_out * n_in - n_out - n_in
    chosen = growth <= (max(0, np.median(growth)) if may_grow else 0)
    chosen[0] = False
    if not chosen.any():
        return chosen
    # Ties are broken in a fixed scattered order, or a chain would lose one node a round.
    priority = growth + (np.arange(n) * (np.sqrt(5) - 1) / 2) % 1
    priority[0] = np.inf
    tails, heads = np.repeat(np.arange(n), n_out), walk.indices
    chosen[np.where(priority[tails] > priority[heads], tails, heads)] = False
    return chosen


def rough_flow(arrivals: sparse.csr_array) -> Floats:
    """A positive guess at how often a walker leaves each node.

    ``arrivals[i, j]`` is the chance that a jump from j lands on i.
    """
    flow = np.ones(arrivals.shape[0])
    for _ in range(_SETTLING_STEPS):
        check_stop()
        flow = (flow + arrivals @ flow) / 2
    return flow


def roughly_solved(system: Any, known: Floats, **stopping: float) -> Floats:
    """BiCGSTAB on a core, with SciPy's ``stopping`` options for a right side of size 1."""
    from scipy.sparse.linalg import bicgstab

    # SciPy's tests for breakdown are absolute.
    size = np.abs(known).max() or 1.0
    return size * bicgstab(system, known / size, callback=lambda _: check_stop(), **stopping)[0]
