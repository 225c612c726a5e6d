"""Turn the graphs and matrices of other libraries into a `Network`."""

import sys
from collections.abc import Hashable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from votertime.errors import InputError
from votertime.graphs.frames import RowLabels, VertexLabels, from_frame, is_pandas
from votertime.graphs.matrices import from_array
from votertime.graphs.network import DROPPED_LOOPS, Network, Origin, counted


def as_network(graph: Any, weight: str | None = None, *, loops: bool = False) -> Network:
    """Turn a networkx or igraph graph, an adjacency matrix or a DataFrame into a `Network`.

    Parameters
    ----------
    graph
        A matrix's entries are its weights, and it is directed when it is not symmetric. A DataFrame
        is a matrix, aligned by its labels, or an edge list with the headings that a file may have.
        A `Network` is returned as it is, with the self loops that it has.
    weight
        The attribute or column that holds the links' weights. Without it, every link counts as 1.
    loops
        Whether to keep self loops. A loop of weight w, directed or not, is the entry w on the
        diagonal. They are otherwise dropped, with a note.

    Returns
    -------
    Network

    Examples
    --------
    >>> as_network([[0, 1], [1, 0]])
    <Network: 2 nodes, 1 link, undirected, unweighted>
    >>> as_network([[3, 1], [1, 0]], loops=True)
    <Network: 2 nodes, 1 link, 1 self loop, undirected, weighted>
    """
    if not isinstance(loops, bool | np.bool_):
        raise InputError(f"Got loops={loops!r}. Give True or False.")
    if isinstance(weight, bool | np.bool_):
        return _with_weights_anyway(graph, bool(weight), loops)
    if isinstance(graph, Network):
        if weight is not None and not (
            graph.weighted and weight in ("weight", graph.origin.weight)
        ):
            raise InputError(
                f"A Network keeps the weights that it was read with, so weight={weight!r} cannot "
                f"apply. Read it with read_network(..., weight={weight!r})."
            )
        if loops and any(map(DROPPED_LOOPS.match, graph.notes)):
            raise InputError(
                "This Network dropped its self loops when it was made, so loops=True cannot keep "
                "them. Make it again with read_network(..., loops=True), or pass the graph itself."
            )
        return graph
    if is_graph_of("networkx", graph):
        return _from_networkx(graph, weight, loops)
    if is_graph_of("igraph", graph):
        return _from_igraph(graph, weight, loops)
    if isinstance(graph, str | PathLike):
        raise InputError(
            f"Got the text {str(graph)!r} in place of a network. Pass votertime.read_network(path) "
            "for a file, or votertime.family('barbell:90') for a family."
        )
    if is_pandas(graph, "DataFrame"):
        return from_frame(graph, weight, loops)
    return from_array(graph, loops)


def _with_weights_anyway(graph: Any, wanted: bool, loops: bool) -> Network:
    """``weight=True`` is harmless on a matrix, whose entries are its weights."""
    if wanted and not isinstance(graph, Network):
        network = as_network(graph, loops=loops)
        is_graph = is_graph_of("networkx", graph) or is_graph_of("igraph", graph)
        is_list = is_pandas(graph, "DataFrame") and not isinstance(network.labels, RowLabels)
        if not (is_graph or is_list):
            return network
    raise InputError(
        f"Got weight={wanted}, but weight takes the name of the links' attribute or column, as in "
        'weight="weight". Without it, a graph is unweighted, and so is matrix > 0.'
    )


def is_graph_of(library: str, graph: Any) -> bool:
    # A library that nobody imported cannot have made the graph, and importing it is slow.
    return isinstance(graph, getattr(sys.modules.get(library), "Graph", ()))


def _from_networkx(graph: Any, weight: str | None, loops: bool) -> Network:
    position = {label: index for index, label in enumerate(graph)}
    links = list(graph.edges(data=weight or "weight"))
    return _from_graph(
        list(position),
        [position[link[0]] for link in links],
        [position[link[1]] for link in links],
        [link[2] for link in links],
        weight,
        directed=graph.is_directed(),
        loops=loops,
    )


def _from_igraph(graph: Any, weight: str | None, loops: bool) -> Network:
    labels, notes = _igraph_labels(graph)
    ends = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2)
    name = weight or "weight"
    values = graph.es[name] if name in graph.es.attributes() else [None] * len(ends)
    network = _from_graph(
        labels, ends[:, 0], ends[:, 1], values, weight, directed=graph.is_directed(), loops=loops
    )
    return replace(network, labels=labels, notes=(*notes, *network.notes))


def _igraph_labels(graph: Any) -> tuple[tuple[Hashable, ...], list[str]]:
    """The vertices' names, else the labels that ``Graph.from_networkx`` kept, else numbers."""
    notes: list[str] = []
    # Programs written for earlier releases give the nodes of a converted graph by number.
    for attribute, kind in (("name", tuple), ("_nx_name", VertexLabels)):
        if attribute in graph.vs.attributes():
            if len(set(names := graph.vs[attribute])) == len(names):
                are_numbers = kind is VertexLabels and all(type(name) is int for name in names)
                if are_numbers and names != list(range(len(names))):
                    notes.append(
                        "The nodes go by networkx's labels (_nx_name), not by vertex number."
                    )
                if None in names:
                    notes.append(
                        f"Vertex {names.index(None)} has no {attribute!r}, so its label is None. "
                        f"Give it one in graph.vs[{attribute!r}]."
                    )
                return kind(names), notes
            notes.append(
                f"Ignored the vertices' attribute {attribute!r}, since some share a value. To go "
                "by it, give each vertex its own."
            )
    return tuple(range(graph.vcount())), notes


def _from_graph(
    labels: Sequence[Hashable],
    sources: Any,
    targets: Any,
    values: list[Any],
    weight: str | None,
    *,
    directed: bool,
    loops: bool,
) -> Network:
    """``values`` holds each link's attribute ``weight or "weight"``, None where it has none."""
    missing = sum(value is None for value in values)
    notes, weights = [], None
    if weight is None:
        if missing < len(values):
            notes.append("The graph's weights go unused; weight='weight' would use them.")
        if missing < len(values) and (
            idle := sum(
                isinstance(v, int | float | np.number) and (v == 0 or v != v) for v in values
            )
        ):
            notes.append(
                f"Counted {counted(idle, 'link')} of weight 0 or NaN like any other. If they are "
                "not links, remove them."
            )
    else:
        if values and missing == len(values):
            raise InputError(
                f"No link has an attribute {weight!r}. Name another, or pass weight=None."
            )
        if missing:
            notes.append(f"Gave weight 1 to {counted(missing, 'link')} without {weight!r}.")
        try:
            weights = [1.0 if value is None else float(value) for value in values]
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(
                f"The attribute {weight!r} is not a number on every link ({error}). "
                "Name another, or pass weight=None."
            ) from None
    origin = Origin(weight=weight)
    return Network.from_links(
        labels,
        sources,
        targets,
        weights,
        directed=directed,
        loops=loops,
        notes=notes,
        origin=origin,
    )
