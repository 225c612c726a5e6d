"""``read_network``: unpack, decode, recognise and parse a file."""

from collections.abc import Sequence
from importlib import import_module
from numbers import Integral

from votertime.errors import FileFormatError, InputError
from votertime.graphs.network import Network
from votertime.readers.formats.adjacency_list import looks_like_adjacency_list, read_adjacency_list
from votertime.readers.formats.edge_list import read_edge_list
from votertime.readers.formats.matrix import read_matrix
from votertime.readers.input.decoding import decode
from votertime.readers.input.detection import FORMATS, TABLE, detect_format
from votertime.readers.input.source import Source, is_zip, load, name_of, naming
from votertime.readers.links import Links, build_network
from votertime.readers.options import Reading, option, quoted
from votertime.readers.tables.grid import find_grid, looks_like_matrix
from votertime.readers.tables.table import Table

# The module and function of each format that is not a table; each loads when it is needed.
_PARSERS = {
    "dl": ("ucinet", "read_dl"),
    "dot": ("dot", "read_dot"),
    "gexf": ("markup", "read_markup"),
    "gml": ("gml", "read_gml"),
    "graph6": ("graph6", "read_graph6"),
    "graphml": ("markup", "read_markup"),
    "json": ("node_link", "read_node_link"),
    "mtx": ("matrix_market", "read_matrix_market"),
    "pajek": ("pajek", "read_pajek"),
    "sparse6": ("graph6", "read_graph6"),
}


def read_network(
    source: Source,
    *,
    weight: str | None = None,
    format: str | None = None,
    directed: bool | None = None,
    columns: str | Sequence[int | str] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    select: int | str | None = None,
) -> Network:
    r"""Read a network from a path, from ``"-"`` (standard input) or from an open file.

    The format is recognised from the content, also inside gzip, bz2, xz, zip and tar. Nodes keep
    the file's order. Labels are integers when every name is a whole number, and otherwise all
    are strings. ``network.notes`` says what was skipped, merged or assumed. Time and memory grow
    linearly with the file.

    Parameters
    ----------
    weight
        The column or attribute that holds the weights; ``"weight"`` also names a format's own
        or unnamed one. Without it, every link counts as 1.
    format
        One of edgelist, adjlist, matrix, xlsx, mtx, gml, graphml, gexf, pajek, dl, dot, graph6,
        sparse6 and json, in place of the recognised one.
    directed
        Overrides the file's own word. Edge lists that declare nothing are undirected.
    columns
        An edge list's source, target and (optionally) weight columns, by name or by number
        counted from 1: ``"2,3"`` or ``("ego", "alter")``.
    header
        Whether a table's first row is a header or a count line (True), or data (False).
    separator
        The character between a table's cells, or ``"tab"`` or ``"space"``.
    encoding
        The text encoding, such as ``"cp1251"``, of a file that is neither UTF-8 nor UTF-16.
    select
        Which of several networks, sheets or archived files to read: a name, or a number from 1.

    Raises
    ------
    InputError
        ``FileFormatError`` if the file is broken or ambiguous, ``TooLargeError`` past a limit.

    >>> import io
    >>> network = read_network(io.StringIO("a b 0.5\nb c 2"), weight="weight")
    >>> network.labels, network.n_links, network.weighted
    (('a', 'b', 'c'), 2, True)
    """
    _check_options(weight, format, directed, header, separator, encoding)
    reading = Reading(weight, directed, _columns(columns), header, separator, encoding, select)
    name = name_of(source)
    with naming(name, reading):
        links = _parse(*load(source, reading), format and format.lower(), reading)
        if reading.select is not None and str(reading.select) != "1":
            raise InputError(
                f"it holds one network, so there is no {quoted(reading.select)} to choose. "
                "Omit --select (select=None)."
            )
        return build_network(links, name, reading)


def _parse(name: str, data: bytes | str, format: str | None, reading: Reading) -> Links:
    if isinstance(data, bytes) and is_zip(data):
        from votertime.readers.formats.workbook import read_sheet

        links = _parse_table(read_sheet(data, reading), format, reading)
        links.format = "xlsx"
        return links
    if format == "xlsx":
        raise FileFormatError("it is not an .xlsx workbook. Omit --format (format=None).")
    text = decode(data, reading)
    format = format or detect_format(name, text)
    if format not in _PARSERS:
        return _parse_table(Table(text, reading), format, reading)
    if reading.columns or reading.separator or reading.header is not None:
        raise InputError(
            "--columns, --header and --separator (columns=, header=, separator=) are for "
            f"tables, and its format is {format}. Omit them, or use {option('format', 'edgelist')}."
        )
    module, function = _PARSERS[format]
    return getattr(import_module(f"votertime.readers.formats.{module}"), function)(text, reading)


def _parse_table(table: Table, format: str | None, reading: Reading) -> Links:
    if format == "adjlist":
        return read_adjacency_list(table, reading)
    if format == "matrix":
        return read_matrix(find_grid(table, reading), table, reading)
    if format in (None, TABLE, "xlsx") and not reading.columns:
        if looks_like_adjacency_list(table):
            return read_adjacency_list(table, reading)
        grid = find_grid(table, reading)
        if grid and looks_like_matrix(grid, reading):
            return read_matrix(grid, table, reading)
    return read_edge_list(table, reading)


def _check_options(
    weight: object,
    format: object,
    directed: object,
    header: object,
    separator: object,
    encoding: object,
) -> None:
    if format is not None and str(format).lower() not in FORMATS:
        raise InputError(f"Unknown format {quoted(format)}. Choose from {', '.join(FORMATS)}.")
    for name, text in (("weight", weight), ("separator", separator), ("encoding", encoding)):
        if not isinstance(text, str | None):
            raise InputError(f"Got {name}={text!r}. Give a string, or None.")
    for name, switch in (("directed", directed), ("header", header)):
        if not isinstance(switch, bool | None):
            raise InputError(f"Got {name}={switch!r}. Give True, False or None.")


def _columns(columns: str | Sequence[int | str] | None) -> tuple[int | str, ...] | None:
    if columns is None:
        return None
    parts = [part.strip() for part in columns.split(",")] if isinstance(columns, str) else columns
    is_sound = isinstance(parts, Sequence) and all(isinstance(p, str | Integral) for p in parts)
    if not is_sound or len(parts) not in (2, 3):
        raise InputError(
            f"Got the columns {columns!r}. Give the source, the target and optionally the weight, "
            f"by name or by number counted from 1, as in {option('columns', '2,3')}."
        )
    return tuple(parts)
