"""The single links that may be added to a network, or removed from it. Self loops stay."""

from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, depth_first_order

from votertime._util.checks import positive_number
from votertime.errors import InputError
from votertime.graphs.frames import is_pandas
from votertime.graphs.network import Network, without_diagonal
from votertime.model.opinions import is_name
from votertime.model.placing import node_keys
from votertime.model.rates import Rates
from votertime.model.twins import lump
from votertime.readers.options import Reading

Pairs = Iterable[tuple[Hashable, Hashable]]
Integers = NDArray[np.int64]


class Move(NamedTuple):
    """``weight`` is added to the link tail → head. To remove a link, it is minus its weight."""

    tail: int
    head: int
    weight: float

    def applied_to(self, network: Network) -> Network:
        tails = [self.tail] if network.directed else [self.tail, self.head]
        heads = [self.head] if network.directed else [self.head, self.tail]
        old = network.adjacency
        rows = np.repeat(np.arange(network.n_nodes), np.diff(old.indptr))
        ends = (
            np.append(rows, tails).astype(np.int32),
            np.append(old.indices, heads).astype(np.int32),
        )
        weights = np.append(old.data, [self.weight] * len(tails))
        adjacency = sparse.csr_array((weights, ends), shape=old.shape)
        adjacency.eliminate_zeros()
        adjacency.sort_indices()
        weighted = network.weighted or abs(self.weight) != 1
        return replace(network, adjacency=adjacency, weighted=weighted)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Many moves, as arrays. An undirected link has its earlier node as its tail."""

    tails: Integers
    heads: Integers
    weights: NDArray[np.float64]

    @classmethod
    def joined(cls, first: "Candidates", second: "Candidates") -> Self:
        return cls(
            np.concatenate([first.tails, second.tails]),
            np.concatenate([first.heads, second.heads]),
            np.concatenate([first.weights, second.weights]),
        )

    def __len__(self) -> int:
        return len(self.tails)

    def chosen(self, which: NDArray[Any]) -> Self:
        return type(self)(self.tails[which], self.heads[which], self.weights[which])

    def listed(self) -> list[Move]:
        return list(map(Move, self.tails.tolist(), self.heads.tolist(), self.weights.tolist()))


@dataclass(frozen=True, eq=False)
class Choices:
    """The pairs that the user allows, each as tail × N + head (None: all), and a new weight."""

    allowed: Integers | None
    link_weight: float
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, network: Network, candidates: Pairs | None, link_weight: float | None) -> Self:
        if network.n_nodes < 2:
            raise InputError("A network of one node has no link to add or remove.")
        if link_weight is None:
            link_weight = float(np.median(without_diagonal(network.adjacency).data))
        weight = positive_number("link_weight", link_weight, "Leave it out for the median weight.")
        if candidates is None:
            return cls(None, weight)
        codes, notes = _codes_of_labels(network, candidates)
        return cls(codes, weight, notes)

    def count_additions(self, network: Network) -> int:
        """How many `additions` there are, without listing all pairs."""
        if self.allowed is not None:
            return len(self.additions(network))
        absent_arcs = network.n_nodes * (network.n_nodes - 1) - network.n_arcs
        return absent_arcs if network.directed else absent_arcs // 2

    def additions(self, network: Network) -> Candidates:
        n = network.n_nodes
        if self.allowed is None:
            absent = ~(network.adjacency.astype(bool).toarray() | np.eye(n, dtype=bool))
            tails, heads = np.nonzero(absent if network.directed else np.triu(absent))
        else:
            links = _links(network)
            tails, heads = np.divmod(np.setdiff1d(self.allowed, links.tails * n + links.heads), n)
        return Candidates(tails, heads, np.broadcast_to(self.link_weight, tails.shape))

    def removals(self, network: Network) -> Candidates:
        """All allowed links, also those without which consensus is not certain."""
        links = _links(network)
        if self.allowed is None:
            return links
        return links.chosen(np.isin(links.tails * network.n_nodes + links.heads, self.allowed))


def keeps_consensus(network: Network, removals: Candidates) -> NDArray[np.bool_]:
    """For each removal, whether some node still reaches all others."""
    adjacency, tails, heads = network.adjacency, removals.tails, removals.heads
    _, component = connected_components(adjacency, connection="strong")
    arcs = adjacency.tocoo()
    influenced = component[arcs.col][component[arcs.row] != component[arcs.col]]
    root = int(np.isin(component, influenced).argmin())
    # Only a link that lies in every spanning tree can matter, and two unlike trees share few.
    suspect = np.ones(len(removals), dtype=bool)
    for search in (breadth_first_order, depth_first_order):
        parent = search(adjacency, root)[1]
        suspect &= (parent[heads] == tails) | ((parent[tails] == heads) & (not network.directed))
    keeps = ~suspect
    keeps[suspect] = [
        move.applied_to(network).consensus_obstacle() is None
        for move in removals.chosen(suspect).listed()
    ]
    return keeps


def unlike_moves(
    network: Network, moves: Candidates, opinions: NDArray[np.int32] | None
) -> Candidates:
    """The first of each set of moves that swapping twins turns into one another."""
    # Twins by weight: twins by copy rate may differ in strength, which a new link would expose.
    kinds = opinions
    if network.n_loops:
        marks = [network.adjacency.diagonal(), *([] if opinions is None else [opinions])]
        kinds = np.unique(marks, axis=1, return_inverse=True)[1].ravel().astype(np.int32)
    twins = lump(Rates(without_diagonal(network.adjacency), None), kinds)
    if twins.n_classes == network.n_nodes:
        return moves
    first, second = twins.class_of[moves.tails], twins.class_of[moves.heads]
    if not network.directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    return moves.chosen(np.sort(np.unique(first * twins.n_classes + second, return_index=True)[1]))


def _links(network: Network) -> Candidates:
    arcs = network.link_list()
    return Candidates(arcs.row.astype(np.int64), arcs.col.astype(np.int64), -arcs.data)


def _codes_of_labels(network: Network, candidates: Any) -> tuple[Integers, tuple[str, ...]]:
    """The codes of the candidates, and notes on how they were read."""
    reading = Reading()
    if is_pandas(candidates, "DataFrame"):
        from votertime.readers.pairs import pairs_in

        candidates = pairs_in(candidates, network.labels, None, "error", reading)
    if isinstance(candidates, str | bytes) or not isinstance(candidates, Iterable):
        raise InputError(
            f"candidates must be a list of pairs of nodes, not {candidates!r:.80}. For a file, "
            "give votertime.read_pairs(path, network)."
        )
    pairs = [_ends(pair, directed=network.directed) for pair in candidates]
    keys, notes = node_keys([end for pair in pairs for end in pair], network.labels, "candidates")
    position = {label: node for node, label in enumerate(keys)}
    codes = []
    for pair in pairs:
        for end in pair:
            if not is_name(end) or end not in position:
                raise InputError(
                    f"The candidate {pair!r:.80} names {end!r:.40}, which the network lacks. Write "
                    "nodes as in network.labels (the number 1 is not the text '1')."
                )
        nodes = [position[end] for end in pair]
        if nodes[0] == nodes[1]:
            raise InputError(f"The candidate {pair!r:.80} joins a node to itself. Leave it out.")
        tail, head = nodes if network.directed else sorted(nodes)
        codes.append(tail * network.n_nodes + head)
    return np.unique(np.array(codes, dtype=np.int64)), (*reading.notes, *notes)


def _ends(pair: Any, *, directed: bool) -> tuple[Any, ...]:
    unordered = isinstance(pair, Mapping) or (isinstance(pair, Set) and directed)
    is_sequence = isinstance(pair, Iterable) and not isinstance(pair, str | bytes)
    ends = tuple(pair) if is_sequence and not unordered else ()
    if len(ends) != 2:
        raise InputError(f"The candidate {pair!r:.80} is not a pair of nodes, such as (a, b).")
    return ends
