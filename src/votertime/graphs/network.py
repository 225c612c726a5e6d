"""A checked network: labelled nodes, and links with positive weights."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from votertime.errors import InputError

if TYPE_CHECKING:
    import networkx

_SIZES_SHOWN = 8
# A judgement: a component with less than this share of the nodes does not stand for the network.
_REAL_SHARE = 0.1
# Known by its words, since notes are plain text, in old pickles too.
DROPPED_LOOPS = re.compile(r"Dropped [\d,]+ self loop")
_LOOPS_MATTER = (
    "That changes the answer: keep loops with --loops (loops=True), which in Python is an option "
    "of read_network and as_network."
)
_BY_PARTS = "Add the links that are missing, or study each part as a network of its own."


@dataclass(frozen=True)
class Origin:
    """Where a network came from, and which of its weights are in use."""

    name: str = ""
    format: str | None = None
    weight: str | None = None
    available_weights: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A network without repeated links, and without self loops unless they were asked for.

    Get one from :func:`votertime.read_network` or :func:`votertime.family`.
    ``adjacency[u, v]`` is the weight of the arc u → v ("u influences v"), in the order of
    ``labels``; an undirected link is two arcs, and a self loop is one, on the diagonal.
    ``notes`` says what was dropped or merged.

    >>> network = Network.from_links("abc", [0, 1, 1], [1, 0, 2], directed=False)
    >>> network.n_nodes, network.n_links, network.notes
    (3, 2, ('Merged 1 repeated link.',))
    """

    labels: tuple[Hashable, ...]
    adjacency: sparse.csr_array
    directed: bool
    weighted: bool
    notes: tuple[str, ...] = ()
    origin: Origin = field(default_factory=Origin)

    @classmethod
    def from_links(
        cls,
        labels: Iterable[Hashable],
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        directed: bool,
        loops: bool = False,
        notes: Iterable[str] = (),
        origin: Origin | None = None,
    ) -> Network:
        """Build a network from links given as positions in ``labels``.

        Links of weight 0 are dropped, and repeated links are merged (their weights add up), each
        with a note. So are self loops dropped, unless ``loops`` keeps them.
        """
        names = tuple(labels)
        tails, heads = _checked_ends(len(names), sources, targets)
        values = np.ones(len(tails)) if weights is None else np.asarray(weights, dtype=np.float64)
        _check_weights(names, tails, heads, values)

        said = list(notes)
        weightless = values == 0
        unwanted = (tails == heads) & ~weightless & (not loops)
        if unwanted.any():
            said.append(f"Dropped {counted(unwanted.sum(), 'self loop')}. {_LOOPS_MATTER}")
        if weightless.any():
            said.append(f"Dropped {counted(weightless.sum(), 'link')} of weight 0.")
        kept = ~(unwanted | weightless)
        tails, heads, values = tails[kept], heads[kept], values[kept]
        if not directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)

        adjacency = sparse.csr_array((values, (tails, heads)), shape=(len(names), len(names)))
        if repeats := len(values) - adjacency.nnz:
            how = "" if weights is None else " by adding the weights"
            said.append(f"Merged {counted(repeats, 'repeated link')}{how}.")
        if weights is None:
            adjacency.data[:] = 1.0
        elif not np.isfinite(adjacency.data).all():
            raise InputError("The weights of repeated links overflow when added. Scale them down.")
        if not directed:
            adjacency = (adjacency + without_diagonal(adjacency).T).tocsr()
        adjacency.sort_indices()
        return cls(names, adjacency, directed, weights is not None, tuple(said), origin or Origin())

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self.labels)

    @cached_property
    def n_links(self) -> int:
        """The number of linked pairs of distinct nodes: two opposite arcs count once."""
        if not self.directed:
            return self.n_arcs // 2
        return int(self.linked_pairs().nnz) // 2

    @property
    def n_arcs(self) -> int:
        """The number of arcs between distinct nodes: an undirected link counts twice."""
        return int(self.adjacency.nnz) - self.n_loops

    @cached_property
    def n_loops(self) -> int:
        """The number of nodes with a self loop."""
        return int(np.count_nonzero(self.adjacency.diagonal()))

    def link_list(self) -> sparse.coo_array:
        """Each arc, or each undirected link once from its earlier node, without self loops."""
        links = without_diagonal(self.adjacency)
        return links.tocoo() if self.directed else sparse.triu(links)

    def linked_pairs(self) -> sparse.csr_array:
        """True for both orders of each linked pair, whatever the direction and weight."""
        linked = without_diagonal(self.adjacency).astype(bool)
        return (linked + linked.T).tocsr() if self.directed else linked

    @cached_property
    def _component_of(self) -> NDArray[Any]:
        # A search from one node is several times quicker, and nearly always reaches all.
        if not self.directed and self.n_nodes:
            reached = breadth_first_order(self.adjacency, 0, return_predecessors=False)
            if len(reached) == self.n_nodes:
                return np.zeros(self.n_nodes, dtype=np.int32)
        return connected_components(self.adjacency, directed=True, connection="strong")[1]

    def component_sizes(self) -> list[int]:
        """The sizes of the components (the strong ones when directed), largest first."""
        return sorted(np.bincount(self._component_of).tolist(), reverse=True)

    def consensus_obstacle(self) -> str | None:
        """Say why this network can stay divided for ever, or None when consensus is certain."""
        component = self._component_of
        sizes = np.bincount(component)
        if len(sizes) == 1:
            return None
        if not self.directed:
            return (
                f"The network is disconnected, so it may never agree: it has {len(sizes):,} "
                f"components, of sizes {_listed(sizes)}. {_undirected_way_out(sizes)}"
            )
        arcs = self.adjacency.tocoo()
        influenced = component[arcs.col][component[arcs.row] != component[arcs.col]]
        source_sizes = np.delete(sizes, influenced)
        if len(source_sizes) == 1:
            return None
        weak = connected_components(self.adjacency, directed=False)[1]
        return (
            f"The directed network may never agree: {len(source_sizes):,} of its "
            f"{len(sizes):,} strongly connected components (sizes {_listed(sizes)}) are sources "
            f"that no other node influences (sizes {_listed(source_sizes)}). "
            + _directed_way_out(sizes, np.bincount(weak))
            + " With noise, or zealots on its sources, it has a steady state: see votertime steady "
            "(steady_state)."
        )

    def largest_component(self) -> Network:
        """The largest component (strong when directed); of equals, that of the earliest node."""
        component = self._component_of
        largest = component[np.argmax(np.bincount(component)[component])]
        kept = np.flatnonzero(component == largest)
        if len(kept) == self.n_nodes:
            return self
        kind = "strongly connected component" if self.directed else "component"
        note = f"Kept the largest {kind}: {len(kept):,} of {self.n_nodes:,} nodes."
        return replace(
            self,
            labels=tuple(self.labels[node] for node in kept),
            adjacency=self.adjacency[kept][:, kept].sorted_indices(),
            notes=(*self.notes, note),
        )

    def to_undirected(self) -> Network:
        """The network with directions ignored; the weights of two opposite arcs add up.

        A self loop keeps its weight.
        """
        if not self.directed:
            return self
        arcs = self.adjacency.tocoo()
        return Network.from_links(
            self.labels,
            arcs.row,
            arcs.col,
            arcs.data if self.weighted else None,
            directed=False,
            loops=True,
            notes=(*self.notes, undirected_note(self.weighted and self.n_loops > 0)),
            origin=self.origin,
        )

    def to_networkx(self) -> networkx.Graph:
        """A networkx graph with the same node order; weights go in the attribute ``weight``."""
        import networkx

        graph = networkx.DiGraph() if self.directed else networkx.Graph()
        graph.add_nodes_from(self.labels)
        arcs = self.adjacency.tocoo() if self.directed else sparse.triu(self.adjacency)
        graph.add_edges_from(
            (self.labels[tail], self.labels[head], {"weight": value} if self.weighted else {})
            for tail, head, value in zip(arcs.row, arcs.col, arcs.data.tolist(), strict=True)
        )
        return graph

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        loops = f"{counted(self.n_loops, 'self loop')}, " if self.n_loops else ""
        return (
            f"<Network: {counted(self.n_nodes, 'node')}, {counted(self.n_links, 'link')}, {loops}"
            f"{kind}, {'weighted' if self.weighted else 'unweighted'}>"
        )


def undirected_note(has_weighted_loops: bool) -> str:
    shift = " The weights of opposite arcs add up, so self loops weigh less beside them."
    return "Ignored the directions of the links." + shift * has_weighted_loops


def without_diagonal(matrix: sparse.csr_array) -> sparse.csr_array:
    """The matrix itself if its diagonal is empty, and otherwise a copy with the other entries."""
    if not matrix.diagonal().any():
        return matrix
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    kept = rows != matrix.indices
    row_starts = np.append(0, np.cumsum(kept))[matrix.indptr].astype(matrix.indptr.dtype)
    return sparse.csr_array(
        (matrix.data[kept], matrix.indices[kept], row_starts), shape=matrix.shape
    )


def counted(count: Any, noun: str) -> str:
    """A count with its noun, such as "1 link" or "1,200 links"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _listed(sizes: NDArray[Any]) -> str:
    largest = np.sort(sizes)[::-1][:_SIZES_SHOWN]
    return ", ".join(map(str, largest)) + (", ..." if len(sizes) > _SIZES_SHOWN else "")


def _worth_keeping(sizes: NDArray[Any]) -> bool:
    return bool(sizes.max() > 1 and sizes.max() / sizes.sum() >= _REAL_SHARE)


def _largest_share(sizes: NDArray[Any]) -> str:
    return f"{sizes.max():,} of {sizes.sum():,} nodes"


def _undirected_way_out(sizes: NDArray[Any]) -> str:
    if not _worth_keeping(sizes):
        return f"The largest holds only {_largest_share(sizes)}. {_BY_PARTS}"
    return (
        f"Keep the largest, {_largest_share(sizes)}, with --largest-component (in Python, "
        "network.largest_component()); --undirected would not join them."
    )


def _directed_way_out(strong: NDArray[Any], weak: NDArray[Any]) -> str:
    """Advice from the sizes of the components, with and without regard to directions."""
    if _worth_keeping(strong):
        first = (
            f"Keep the largest strong component, {_largest_share(strong)}, with "
            "--largest-component (in Python, network.largest_component()). Or ignore"
        )
    else:
        cause = "It has no cycle, so its" if strong.max() == 1 else "Its"
        first = f"{cause} largest strong component holds only {_largest_share(strong)}."
        if not _worth_keeping(weak):
            return f"{first} Without directions, the largest part holds {weak.max():,}. {_BY_PARTS}"
        first += " Ignore"
    if len(weak) == 1:
        return f"{first} directions with --undirected (in Python, network.to_undirected())."
    return (
        f"{first} directions and keep the largest part, {_largest_share(weak)}, with --undirected "
        "--largest-component (in Python, network.to_undirected().largest_component())."
    )


def _checked_ends(
    n_nodes: int, sources: ArrayLike, targets: ArrayLike
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    if n_nodes == 0:
        raise InputError("The network is empty: it has no nodes. Give one with at least one link.")
    tails, heads = np.asarray(sources), np.asarray(targets)
    if tails.ndim != 1 or tails.shape != heads.shape:
        raise InputError(f"Got {tails.size} sources and {heads.size} targets; give one of each.")
    for ends in (tails, heads):
        if ends.size and (ends.dtype.kind not in "iu" or ends.min() < 0 or ends.max() >= n_nodes):
            raise InputError(f"Give the ends of links as whole numbers from 0 to {n_nodes - 1}.")
    return tails.astype(np.int32, copy=False), heads.astype(np.int32, copy=False)


def _check_weights(
    labels: Sequence[Hashable], tails: NDArray[Any], heads: NDArray[Any], values: NDArray[Any]
) -> None:
    if values.shape != tails.shape:
        raise InputError(f"Got {values.size} weights for {tails.size} links; give one for each.")
    bad = np.flatnonzero(~np.isfinite(values) | (values < 0))
    if len(bad):
        first = bad[0]
        raise InputError(
            f"The link from {labels[tails[first]]!r} to {labels[heads[first]]!r} has weight "
            f"{values[first]:g} ({counted(len(bad), 'link')} in all with a negative or non-finite "
            "weight). Weights are rates of influence: correct them, or remove the pairs that are "
            "not linked. To count every link as 1, omit --weight (weight=None; for a matrix, pass "
            "numpy.isfinite(matrix) & (matrix > 0))."
        )
