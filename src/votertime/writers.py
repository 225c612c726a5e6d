"""Networks written to files. Each is read back and compared before it is written."""

import csv
import io
import json
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from votertime._util.text import GUARDED_NAMES, csv_text, guarded, some
from votertime.errors import InputError
from votertime.graphs.bare import network_with_warnings
from votertime.graphs.network import Network
from votertime.readers import read_network
from votertime.work import atomic_write


def write_network(
    graph: Any, path: str | os.PathLike[str], *, weight: str | None = None, loops: bool = False
) -> None:
    """Write a network to a file that `read_network` reads back the same.

    Labels, directions, weights and self loops are all checked, and a format that would change one
    is refused. A label is kept as its text, and never left to run as a spreadsheet's formula.
    Weights are stored under the name ``weight``.

    Parameters
    ----------
    graph, weight
        As in `consensus_time`.
    path
        Its suffix names the format: .graphml, .gexf, .gml, .json or .net, which keep the order of
        the nodes, or an edge list: .csv, .tsv, .txt, .edges or .edgelist.
    loops
        Whether to write a graph's or a matrix's self loops. A `Network`'s are always written.
        Read them back with ``loops=True``.

    Returns
    -------
    None

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_network([[0, 1], [0, 0]], f"{folder}/pair.csv")
    ...     read_network(f"{folder}/pair.csv")
    <Network: 2 nodes, 1 link, directed, unweighted>
    """
    atomic_write(path, network_bytes(network_with_warnings(graph, weight, loops=loops), path))


def network_bytes(network: Network, path: str | os.PathLike[str]) -> bytes:
    """What `write_network` would write."""
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(
            f"Cannot tell a network format from the name {os.fspath(path)!r}. End it in one of "
            f"{', '.join(_WRITERS)}."
        )
    if (content := _faithful(network, suffix)) is not None:
        return content
    formulas = [name for name in map(str, network.labels) if guarded(name) != name]
    cause, others = "it cannot hold all its nodes and labels unchanged", [".graphml", ".json"]
    if formulas and suffix == ".csv":
        cause = f"names such as {some(formulas)} need an apostrophe, or spreadsheets run them"
        others.insert(0, ".tsv")
    safe = next((other for other in others if _faithful(network, other)), None)
    raise InputError(
        f"A {suffix} file would not read back as this network: {cause}. "
        + (
            f"End the name in {safe}."
            if safe
            else "No format can. Give the nodes labels that differ as text, with no space at "
            "either end."
        )
    )


def _faithful(network: Network, suffix: str) -> bytes | None:
    names = [str(label) for label in network.labels]
    try:
        content = _WRITERS[suffix](network, names).encode()
        file = io.BytesIO(content)
        file.name = f"network{suffix}"
        back = read_network(file, weight="weight" if network.weighted else None, loops=True)
    except (InputError, UnicodeError, csv.Error):
        return None
    position = {str(label): node for node, label in enumerate(back.labels)}
    if sorted(position) != sorted(names) or back.directed != network.directed:
        return None
    order = [position[name] for name in names]
    return None if (back.adjacency[order][:, order] != network.adjacency).nnz else content


def _links(network: Network) -> list[tuple[int, int, float]]:
    """In the order that names the nodes most nearly in their own."""
    arcs = network.adjacency.tocoo() if network.directed else sparse.triu(network.adjacency)
    order = np.lexsort((np.minimum(arcs.row, arcs.col), np.maximum(arcs.row, arcs.col)))
    return list(zip(*(a[order].tolist() for a in (arcs.row, arcs.col, arcs.data)), strict=True))


def _by_networkx(format: str, network: Network, names: list[str]) -> str:
    import networkx

    graph = networkx.relabel_nodes(
        network.to_networkx(), dict(zip(network.labels, names, strict=True))
    )
    return "".join(f"{line}\n" for line in getattr(networkx, f"generate_{format}")(graph))


def _node_link(network: Network, names: list[str]) -> str:
    ids = [x if type(x) is int else name for x, name in zip(network.labels, names, strict=True)]
    edges = [
        {"source": ids[tail], "target": ids[head]} | ({"weight": value} if network.weighted else {})
        for tail, head, value in _links(network)
    ]
    document = {"directed": network.directed, "multigraph": False, "graph": {}}
    return json.dumps(document | {"nodes": [{"id": i} for i in ids], "edges": edges}) + "\n"


def _gephi_table(network: Network, names: list[str]) -> str:
    kind, width = "Directed" if network.directed else "Undirected", 3 + network.weighted
    rows = [[names[tail], names[head], kind, value] for tail, head, value in _links(network)]
    return csv_text(["Source", "Target", "Type", "Weight"][:width], (row[:width] for row in rows))


def _snap_list(network: Network, names: list[str]) -> str:
    width = 2 + network.weighted
    cells = list(map(guarded, names))
    rows = [[GUARDED_NAMES]] * (cells != names) + [["# source", "target", "weight"]]
    rows += [[cells[tail], cells[head], repr(value)] for tail, head, value in _links(network)]
    title = f"# {'Directed' if network.directed else 'Undirected'} graph\n"
    return title + "".join("\t".join(row[:width]) + "\n" for row in rows)


_WRITERS: dict[str, Callable[[Network, list[str]], str]] = {
    ".graphml": partial(_by_networkx, "graphml"),
    ".gexf": partial(_by_networkx, "gexf"),
    ".gml": partial(_by_networkx, "gml"),
    ".json": _node_link,
    ".net": partial(_by_networkx, "pajek"),
    ".csv": _gephi_table,
    **dict.fromkeys((".tsv", ".txt", ".edges", ".edgelist"), _snap_list),
}
