"""Twins: nodes with the same rates to and from all others, merged into classes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.model.rates import Rates


@dataclass(frozen=True, eq=False)
class Lumped:
    """Copy rates between classes of interchangeable nodes.

    One node of class a copies one node of class b at rate ``between[a, b]``, and one other node
    of its own class at rate ``within[a]``. ``stationary`` is the law at one node of each class.
    """

    sizes: NDArray[np.int64]
    between: sparse.csr_array
    within: NDArray[np.float64]
    stationary: NDArray[np.float64] | None
    opinions: NDArray[np.int32] | None
    class_of: NDArray[np.int64]

    @property
    def n_classes(self) -> int:
        return len(self.sizes)

    @property
    def n_nodes(self) -> int:
        return len(self.class_of)


def lump(rates: Rates, opinions: NDArray[np.int32] | None = None, *, merge: bool = True) -> Lumped:
    """Merge twins that start with the same opinion; classes keep the order of their first nodes.

    >>> from votertime import family
    >>> from votertime.model.rates import copy_rates
    >>> lump(copy_rates(family("double-star:10"), "vm")).sizes.tolist()
    [1, 4, 1, 4]
    """
    nodes = np.arange(rates.n_nodes)
    first_twin = _first_twins(rates.matrix, opinions) if merge else nodes
    firsts = np.flatnonzero(first_twin == nodes)
    if len(firsts) == rates.n_nodes:
        ones = np.ones_like(nodes)
        return Lumped(ones, rates.matrix, np.zeros(len(nodes)), rates.stationary, opinions, nodes)

    class_of = np.searchsorted(firsts, first_twin)
    followers = np.flatnonzero(first_twin != nodes)
    within = np.zeros(len(firsts))
    within[class_of[followers]] = rates.matrix[followers, first_twin[followers]]
    return Lumped(
        sizes=np.bincount(class_of),
        between=rates.matrix[firsts][:, firsts].sorted_indices(),
        within=within,
        stationary=None if rates.stationary is None else rates.stationary[firsts],
        opinions=None if opinions is None else opinions[firsts],
        class_of=class_of,
    )


def _first_twins(matrix: sparse.csr_array, opinions: NDArray[np.int32] | None) -> NDArray[Any]:
    """For each node, the first node of its class. Hashes propose it and a comparison confirms."""
    nodes = np.arange(matrix.shape[0])
    if matrix.nnz == 0:
        return nodes
    copiers = np.repeat(nodes.astype(matrix.indices.dtype), np.diff(matrix.indptr))
    copied = matrix.indices
    node_hash = _scrambled(nodes.astype(np.uint64) + np.uint64(1))
    rate_hash = _scrambled(matrix.data.view(np.uint64))
    # What an arc adds to the signature of the node that copies, and of the node that is copied.
    as_copier = _scrambled(node_hash[copied] + rate_hash)
    as_copied = _scrambled(node_hash[copiers] - rate_hash)
    signature = np.zeros(len(nodes), dtype=np.uint64)
    if opinions is not None:
        signature += _scrambled(~opinions.astype(np.uint64))
    np.add.at(signature, copiers, as_copier)
    np.add.at(signature, copied, as_copied)

    # Unlinked twins have equal signatures.
    _, first, group = np.unique(signature, return_index=True, return_inverse=True)
    proposed = first[group]
    # Linked twins have equal signatures once each is linked to itself at their mutual rate.
    as_copier += _scrambled(node_hash[copied] - rate_hash)
    as_copied += _scrambled(node_hash[copiers] + rate_hash)
    linked = signature[copiers] + as_copied == signature[copied] + as_copier
    np.minimum.at(proposed, copiers[linked], copied[linked])
    return _confirmed(matrix, opinions, proposed)


def _confirmed(
    matrix: sparse.csr_array, opinions: NDArray[np.int32] | None, proposed: NDArray[Any]
) -> NDArray[Any]:
    """Undo each proposal for which swapping the two nodes would change a rate or an opinion."""
    nodes = np.arange(len(proposed))
    followers = np.flatnonzero(proposed != nodes)
    if len(followers) == 0:
        return proposed
    leaders = proposed[followers]
    # Indexing a small sparse matrix costs more than making it dense.
    rates: Any = matrix.toarray() if len(nodes) <= 200 else matrix
    wrong = (rates[followers, leaders] != rates[leaders, followers]) | (
        proposed[leaders] != leaders
    )
    if opinions is not None:
        wrong |= opinions[followers] != opinions[leaders]
    for rows in (rates, rates.T.tocsr() if rates is matrix else rates.T):
        pair, other = (rows[followers] != rows[leaders]).nonzero()
        wrong[pair[(other != followers[pair]) & (other != leaders[pair])]] = True
    confirmed = proposed.copy()
    confirmed[followers[wrong]] = followers[wrong]
    return confirmed


def _scrambled(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    for multiplier in (0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53):
        words = words ^ (words >> np.uint64(33))
        words *= np.uint64(multiplier)
    return words ^ (words >> np.uint64(33))
