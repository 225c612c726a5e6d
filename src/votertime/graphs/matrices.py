"""Adjacency matrices in memory: the entry in row u, column v is the arc u → v."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from votertime.errors import InputError
from votertime.graphs.network import Network, counted
from votertime.graphs.suspicions import could_be_links

_AS_LINKS = (
    "For a list of links, pass networkx.Graph(links), or a DataFrame with the columns source, "
    "target and weight."
)


def from_array(graph: Any, loops: bool) -> Network:
    """The network of a SciPy or NumPy matrix, or of a list of rows."""
    try:
        matrix = graph if sparse.issparse(graph) else np.asarray(graph)
    except ValueError:
        raise InputError("The rows of the adjacency matrix differ in length.") from None
    if matrix.dtype.kind == "O" and not any(isinstance(cell, str) for cell in matrix.flat):
        with suppress(TypeError, ValueError, OverflowError):  # None is a blank cell.
            matrix = matrix.astype(np.float64) if matrix.ndim == 2 else matrix
    if matrix.dtype.kind not in "biuf":
        raise InputError(
            f"Cannot use a {type(graph).__name__} of {matrix.dtype} as a network. Pass a Network, "
            "a networkx or igraph graph, a pandas DataFrame, or a NumPy or SciPy matrix of real "
            f"numbers. {_AS_LINKS}"
        )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"An adjacency matrix must be square, and this one has shape {matrix.shape}. "
            + _AS_LINKS
        )
    if np.ma.is_masked(graph):
        matrix = np.where(graph.mask, np.nan, matrix)
    notes = []
    if not sparse.issparse(matrix) and could_be_links(matrix):
        are_tuples = isinstance(graph, list | tuple) and isinstance(graph[0], tuple)
        if are_tuples or matrix.diagonal().any():
            size = len(matrix)
            notes.append(f"Read the {size} × {size} table as an adjacency matrix. {_AS_LINKS}")
    return from_matrix(matrix, range(matrix.shape[0]), notes, loops)


def from_matrix(
    matrix: Any, labels: Sequence[Hashable], notes: Sequence[str], loops: bool
) -> Network:
    """The network of a square matrix of numbers, in which NaN is no link."""
    adjacency = sparse.csr_array(matrix.astype(np.float64))
    adjacency.sum_duplicates()
    said = list(notes)
    if (is_blank := np.isnan(adjacency.data)).any():
        if n_blank := is_blank.sum() - (0 if loops else np.isnan(adjacency.diagonal()).sum()):
            said.append(f"Read {counted(n_blank, 'missing cell')} (NaN or masked) as no link.")
        adjacency.data[is_blank] = 0
    adjacency.eliminate_zeros()
    directed = bool((adjacency != adjacency.T).nnz)
    arcs = adjacency.tocoo() if directed else sparse.triu(adjacency)
    weights = None if (arcs.data == 1).all() else arcs.data
    if directed:
        said.append("The matrix is not symmetric, so the network is directed.")
    return Network.from_links(
        labels, arcs.row, arcs.col, weights, directed=directed, loops=loops, notes=said
    )
