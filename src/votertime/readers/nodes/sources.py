"""A `NodeTable` from a file, a DataFrame, a Series, a mapping or a graph."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from votertime.errors import FileFormatError, InputError
from votertime.graphs.convert import as_network, is_graph_of
from votertime.graphs.frames import is_pandas
from votertime.graphs.network import Network
from votertime.model.opinions import is_name
from votertime.readers.input.decoding import decode
from votertime.readers.input.detection import PARSER_OF, TABLE, WITH_ATTRIBUTES, detect_format
from votertime.readers.input.source import is_zip, load, name_of
from votertime.readers.nodes.header import Wanted, split_header
from votertime.readers.nodes.table import NodeTable
from votertime.readers.options import Reading
from votertime.readers.tables.rows import BLANKS
from votertime.readers.tables.table import Table

_WITHOUT_ATTRIBUTES = ("dimacs", "dl", "dot", "mtx", "pajek")
_OWN = "node"


def source_name(source: Any) -> str:
    for kind in ("DataFrame", "Series"):
        if is_pandas(source, kind):
            return f"the {kind}"
    if _is_graph(source):
        return "the graph"
    if isinstance(source, Mapping):
        return "the mapping"
    try:
        return name_of(source)
    except InputError:
        raise InputError(
            f"Cannot read nodes from a {type(source).__name__}. Give a path, an open file, a "
            "DataFrame, a Series, a dict, or a networkx or igraph graph."
        ) from None


def load_table(source: Any, wanted: Wanted, reading: Reading) -> NodeTable:
    """Of a network, this has a row for each node, or for each link if pairs are ``wanted``."""
    if is_pandas(source, "DataFrame"):
        table = _of_frame(source)
    elif is_pandas(source, "Series") or (isinstance(source, Mapping) and not _is_graph(source)):
        table = _of_mapping(source, wanted)
    elif _is_graph(source):
        table = _of_links(as_network(source)) if wanted.pairs else _of_graph(source)
    else:
        table = _of_file(source, wanted, reading)
    if not table.filled:
        what = "pairs" if wanted.pairs else "nodes"
        raise FileFormatError(f"it has no {what} below its header. Add them.")
    return table


def _is_graph(source: Any) -> bool:
    is_foreign = is_graph_of("networkx", source) or is_graph_of("igraph", source)
    return is_foreign or isinstance(source, Network)


def _of_file(source: Any, wanted: Wanted, reading: Reading) -> NodeTable:
    reading.hashtags = wanted.nodes.has_hashtags
    name, data = load(source, reading)
    if isinstance(data, bytes) and is_zip(data):
        from votertime.readers.formats.workbook import read_sheet

        return split_header(read_sheet(data, reading, rank=wanted.rank), wanted)
    text, format = decode(data, reading), TABLE
    with suppress(FileFormatError):  # A table of nodes may look like a format that is not read.
        format = detect_format(name, text)
    if format in _WITHOUT_ATTRIBUTES:
        raise FileFormatError(
            f"its format is {format}. Give a table, or a GML, GraphML, GEXF or JSON file."
        )
    if format not in WITH_ATTRIBUTES:
        return split_header(_split(text, reading), wanted)
    parser = import_module(f"votertime.readers.formats.{PARSER_OF[format]}")
    if format == "json" and not wanted.pairs and (nodes := parser.nodes_alone(text)) is not None:
        return _of_attributes(None, nodes, text=True)
    # What the parser notes of links is no concern of their nodes.
    quiet = Reading(select=reading.select, select_flag=reading.select_flag)
    records = parser.read_records(text, quiet)
    if wanted.pairs:
        links = records.links(quiet)
        return _of_ends(links.labels, links.sources, links.targets)
    return _of_attributes(records.labels(quiet), records.described_nodes(), text=True)


def _split(text: str, reading: Reading) -> Table:
    """A table whose rows mostly end in a blank cell passes for one that blanks separate."""
    table = Table(text, reading)
    if table.separator == BLANKS:
        texts = table.text.split("\n", table.head[-1].line)
        lines = [texts[row.line - 1].strip(" ") for row in table.head]
        for sign in "\t;,|":
            n_open = sum(line.endswith(sign) for line in lines)
            n_parted = sum(sign in line for line in lines)
            if n_open and 2 * n_parted > len(lines) and any(sign in line[:-1] for line in lines):
                return Table(text, reading, sign)
    return table


def _cell(value: Any) -> Any:
    """A value as plain Python, or "" if it is missing."""
    value = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
    if isinstance(value, float) and value.is_integer():  # A blank turns integers into floats.
        return int(value)
    return value if is_name(value) else ""


def _is_single(cells: Iterable[Any]) -> bool:
    return not any(isinstance(cell, list | dict | set | np.ndarray) for cell in cells)


def _of_frame(frame: Any) -> NodeTable:
    headings = [str(name) for name in frame.columns]
    columns = [frame.iloc[:, k].tolist() for k in range(len(headings))]
    is_named = any(name is not None for name in frame.index.names)
    if is_named:
        headings += ["" if name is None else str(name) for name in frame.index.names]
        columns += [frame.index.get_level_values(k).tolist() for k in range(frame.index.nlevels)]
    else:
        headings.append("" if "index" in headings else "index")
        columns.append(frame.index.tolist())
    cells: list[Sequence[Any]] = [list(map(_cell, column)) for column in columns]
    index = None if is_named else len(cells) - 1
    return NodeTable(headings, cells, [0] * len(frame), text=False, index=index)


def _of_mapping(mapping: Any, wanted: Wanted) -> NodeTable:
    items = list(mapping.items())
    nodes, values = [_cell(node) for node, _ in items], [value for _, value in items]
    if values and all(isinstance(value, Mapping) for value in values):
        return _of_attributes(nodes, values, text=False)
    heading = getattr(mapping, "name", None)
    headings = ["source", "target"] if wanted.pairs else ["", str(heading or "opinion")]
    return NodeTable(headings, [nodes, list(map(_cell, values))], [0] * len(items), False, own=0)


def _of_graph(graph: Any) -> NodeTable:
    if isinstance(graph, Network):
        raise InputError(
            "a Network keeps no attributes of its nodes. Give the file or the graph that it came "
            "from."
        )
    if is_graph_of("networkx", graph):
        return _of_attributes(list(graph), [graph.nodes[node] for node in graph], text=False)
    described = [vertex.attributes() for vertex in graph.vs]
    return _of_attributes(as_network(graph).labels, described, text=False)


def _of_attributes(
    labels: Sequence[Hashable] | None, nodes: Sequence[Mapping[Any, Any]], *, text: bool
) -> NodeTable:
    """Attributes that hold several values for a node, such as its place in a drawing, are left."""
    table = NodeTable([], [], [0] * len(nodes), text)
    names = dict.fromkeys(name for node in nodes for name in node)
    if labels is not None:
        table.own = 0
        table.headings.append("" if _OWN in names else _OWN)
        table.columns.append(labels)
    for name in names:
        if _is_single(values := [node.get(name) for node in nodes]):
            cells = list(map(_cell, values))
            table.headings.append(str(name))
            table.columns.append(list(map(str, cells)) if text else cells)
    return table


def _of_links(network: Network) -> NodeTable:
    arcs = network.link_list()
    return _of_ends(network.labels, arcs.row, arcs.col)


def _of_ends(labels: Sequence[Hashable], sources: Any, targets: Any) -> NodeTable:
    ends: list[Sequence[Any]] = [[labels[k] for k in end.tolist()] for end in (sources, targets)]
    return NodeTable(["source", "target"], ends, [0] * len(sources), text=False)
