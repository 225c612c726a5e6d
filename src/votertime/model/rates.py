"""Update rules: each turns a network into the rates at which nodes copy one another."""

from dataclasses import dataclass
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.errors import InputError, NoConsensusError
from votertime.graphs.network import Network, without_diagonal
from votertime.model.rules import rule_named

# Past this ratio, products of rates leave the range of a double.
_WIDEST_WEIGHT_RATIO = 1e100


@dataclass(frozen=True, eq=False)
class Rates:
    """``matrix[i, j]`` is how often node i copies node j in one unit of time (N updates).

    ``stationary`` is the law of a walker that jumps i → j at those rates, when the walk is known
    to be reversible, and otherwise None.

    The diagonal is empty. A copy along a self loop changes no opinion, and matters only where
    fitness competes for it, so those rates are apart in ``loops``. It is None without any.
    """

    matrix: sparse.csr_array
    stationary: NDArray[np.float64] | None
    loops: NDArray[np.float64] | None = None

    @property
    def n_nodes(self) -> int:
        return int(self.matrix.shape[0])

    def with_loops(self) -> sparse.csr_array:
        """The rates along all arcs, with the loops on the diagonal."""
        if self.loops is None:
            return self.matrix
        return (self.matrix + sparse.diags_array(self.loops)).tocsr().sorted_indices()

    def temperatures(self) -> NDArray[np.float64]:
        """How often each node is replaced, also by its own offspring."""
        return np.asarray(self.with_loops().sum(axis=1))


def copy_rates(network: Network, rule: str, *, certain: bool = True) -> Rates:
    """The neutral copy rates. With ``certain``, a network that may never agree is refused.

    >>> path = Network.from_links("abc", [0, 1], [1, 2], directed=False)
    >>> copy_rates(path, "vm").matrix.toarray()[1].tolist()
    [0.5, 0.0, 0.5]
    """
    rivals = rule_named(rule).rivals
    if certain and (obstacle := network.consensus_obstacle()):
        raise NoConsensusError(obstacle)
    if network.adjacency.nnz == 0:
        return Rates(network.adjacency, np.full(network.n_nodes, 1 / network.n_nodes))

    outgoing = rescaled(network.adjacency)
    incoming = outgoing.T.tocsr() if network.directed else outgoing
    if rivals == "all":
        rates = incoming.data * (network.n_nodes / incoming.data.sum())
        balance = np.ones(network.n_nodes)
    elif rivals == "copier":
        balance = row_sums(incoming)
        rates = incoming.data / np.repeat(balance, np.diff(incoming.indptr))
    elif rivals == "source":
        strengths = row_sums(outgoing)
        rates = incoming.data / strengths[incoming.indices]
        balance = np.divide(1.0, strengths, out=np.zeros_like(strengths), where=strengths > 0)
    else:
        assert_never(rivals)

    reversible = not network.directed or (incoming != outgoing).nnz == 0
    matrix = sparse.csr_array((rates, incoming.indices, incoming.indptr), shape=incoming.shape)
    stationary = balance / balance.sum() if reversible else None
    if not network.n_loops:
        return Rates(matrix, stationary)
    return Rates(without_diagonal(matrix), stationary, matrix.diagonal())


def pool_of(rule: str, sources: NDArray[Any], copiers: NDArray[Any]) -> NDArray[Any]:
    """For each arc, the node whose arcs are its rivals; 0 where all arcs are."""
    pools = {"all": np.zeros_like(sources), "copier": copiers, "source": sources}
    return pools[rule_named(rule).rivals]


def to_copy_rates(linked: NDArray[Any], rule: str) -> NDArray[Any]:
    """`copy_rates` in place, for many undirected ``[i, j, network]``. Each is rounded only once."""
    nodes, strengths = np.arange(len(linked)), linked.sum(axis=1)
    if rule_named(rule).rivals == "all":
        linked *= len(nodes) / strengths.sum(axis=0)
    else:
        linked /= strengths[pool_of(rule, nodes[None, :], nodes[:, None])]
    return linked


def rescaled(adjacency: sparse.csr_array) -> sparse.csr_array:
    """Weights scaled to at most 1, by a power of two so that none is rounded."""
    smallest, largest = adjacency.data.min(), adjacency.data.max()
    if smallest < largest / _WIDEST_WEIGHT_RATIO:
        raise InputError(
            f"The weights run from {smallest:g} to {largest:g}, a ratio above "
            f"{_WIDEST_WEIGHT_RATIO:g} that double precision cannot carry. "
            "Remove the weakest links, or leave the weights out."
        )
    weights = np.ldexp(adjacency.data, -np.frexp(largest)[1])
    return sparse.csr_array((weights, adjacency.indices, adjacency.indptr), shape=adjacency.shape)


def row_sums(matrix: sparse.csr_array) -> NDArray[Any]:
    """Row sums, added in order of size so that twins get the very same bits."""
    n_nodes = matrix.shape[0]
    rows = np.repeat(np.arange(n_nodes), np.diff(matrix.indptr))
    weights = matrix.data
    if len(weights) and weights.min() < weights.max():
        weights = weights[np.lexsort((weights, rows))]
    return np.bincount(rows, weights, minlength=n_nodes).astype(np.float64, copy=False)
