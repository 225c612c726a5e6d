"""``read_network``: unpack, decode, recognise and parse a file."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from numbers import Integral
from typing import Any

from votertime.errors import FileFormatError, InputError
from votertime.graphs.frame_kinds import plain_matrix
from votertime.graphs.frames import is_pandas
from votertime.graphs.network import Network
from votertime.readers.bounds import check_lines
from votertime.readers.doubts import check_links
from votertime.readers.formats.adjacency_list import looks_like_adjacency_list, read_adjacency_list
from votertime.readers.formats.edge_list import read_edge_list
from votertime.readers.formats.matrix import read_matrix
from votertime.readers.formats.netzschleuder import apply_side_files
from votertime.readers.input.binary import array_format
from votertime.readers.input.decoding import decode
from votertime.readers.input.detection import (
    FORMATS,
    PARSER_OF,
    TABLE,
    WITH_ATTRIBUTES,
    detect_format,
)
from votertime.readers.input.source import Source, is_npz, is_zip, load, name_of, naming
from votertime.readers.links import Links, build_network
from votertime.readers.options import Reading, option, quoted
from votertime.readers.tables.grid import find_grid, looks_like_matrix
from votertime.readers.tables.layout import is_headed_as_links
from votertime.readers.tables.reshaping import with_links_in_rows, with_one_label_column
from votertime.readers.tables.table import Table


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
    tie: str | None = None,
    hashtags: bool | None = None,
    loops: bool = False,
) -> Network:
    r"""Read a network from a path, from ``"-"`` (standard input) or from an open file.

    The format is recognised from the content, also inside gzip, bz2, xz, zip and tar. Nodes keep
    the file's order. Labels are integers when every name is a whole number, and otherwise all
    are strings. ``network.notes`` says what was skipped, merged or assumed. Time and memory grow
    linearly with the file.

    Parameters
    ----------
    source
        A path, ``"-"`` or an open file. A pandas DataFrame is read as its CSV file would be.
    weight
        The column or attribute that holds the weights; ``"weight"`` also names a format's own
        or unnamed one. Without it, every link counts as 1.
    format
        One of edgelist, adjlist, matrix, xlsx, mtx, gml, graphml, gexf, pajek, dl, dot, graph6,
        sparse6, digraph6, json, sif, dimacs, multiline, npy, npz and mat, in place of the
        recognised one.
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
        Which of several networks, sheets, arrays or archived files to read: a name, or a number
        from 1.
    tie
        The column or attribute that says which of the listed pairs are linked: those where it is
        not 0, no, false or blank. ``"kind=friend,kin"`` lists the values that are ties, and
        ``"all"`` links every listed pair.
    hashtags
        Whether a table's rows that begin with ``#word`` hold names (True) or comments (False).
    loops
        As in `as_network`.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        ``FileFormatError`` if the file is broken or ambiguous, ``TooLargeError`` past a limit.

    Examples
    --------
    >>> import io
    >>> network = read_network(io.StringIO("a b 0.5\nb c 2"), weight="weight")
    >>> network.labels, network.n_links, network.weighted
    (('a', 'b', 'c'), 2, True)
    """
    reading = Reading(
        weight=weight,
        directed=directed,
        columns=_columns(columns),
        header=header,
        separator=separator,
        encoding=encoding,
        select=select,
        tie=tie,
        hashtags=hashtags,
        loops=loops,
    )
    _check_options(format, reading)
    if tie is not None and "=" in tie:
        reading.tie, _, words = tie.partition("=")
        reading.tie_words = tuple(words.split(","))
    format = format and format.lower()
    is_frame = is_pandas(source, "DataFrame")
    name = "the DataFrame" if is_frame else name_of(source)
    with naming(name, reading):
        if is_frame:
            links = _parse_frame(source, format, reading)
        else:
            links = _parse(*load(source, reading), format, reading)
        if reading.side_files:
            apply_side_files(links, reading)
        if reading.select is not None and str(reading.select) != "1":
            raise InputError(
                f"it holds one network, so there is no {quoted(reading.select)} to choose. "
                "Omit --select (select=None)."
            )
        check_links(links, reading)
        return build_network(links, name, reading)


def _parse(name: str, data: bytes | str, format: str | None, reading: Reading) -> Links:
    kind = None
    if isinstance(data, bytes):
        kind = "npz" if is_npz(data) else array_format(name, data)
        if kind and format in (None, kind, "matrix", "edgelist"):
            from votertime.readers.formats.arrays import read_arrays

            return read_arrays(data, kind, format, reading)
    if kind:
        raise FileFormatError(f"it is an .{kind} file. Omit --format (format=None).")
    if isinstance(data, bytes) and is_zip(data):
        from votertime.readers.formats.workbook import read_sheet

        links = _parse_table(read_sheet(data, reading), format, reading)
        links.format = "xlsx"
        return links
    text = decode(data, reading)
    if format in ("xlsx", "npy", "npz", "mat"):
        raise FileFormatError(f"it is text, not an .{format} file. Omit --format (format=None).")
    check_lines(text)
    is_for_table = reading.columns or reading.separator or reading.header is not None
    if format is None:
        format = detect_format(name, text)
        format = "edgelist" if format == "sif" and is_for_table else format
    elif format == "adjlist" and "}" in text[:10_000]:
        format = "multiline" if detect_format("", text) == "multiline" else format
    if not PARSER_OF.get(format):
        return _parse_table(Table(text, reading), format, reading)
    if is_for_table:
        raise InputError(
            "--columns, --header and --separator (columns=, header=, separator=) are for "
            f"tables, and its format is {format}. Omit them, or use {option('format', 'edgelist')}."
        )
    parser = import_module(f"votertime.readers.formats.{PARSER_OF[format]}")
    if format in WITH_ATTRIBUTES:
        return parser.read_records(text, reading).links(reading)
    return parser.read_links(text, reading)


def _parse_table(table: Table, format: str | None, reading: Reading) -> Links:
    if format == "adjlist":
        return read_adjacency_list(table, reading)
    is_open = format in (None, TABLE, "xlsx") and not (reading.columns or table.attribute_names)
    if is_open and looks_like_adjacency_list(table):
        return read_adjacency_list(table, reading)
    if (is_open or format == "matrix") and (plain := with_one_label_column(table, reading)):
        return read_matrix(find_grid(plain, replace(reading, header=True)), plain, reading)
    if format == "matrix":
        return read_matrix(find_grid(table, reading), table, reading)
    if not reading.columns and (turned := with_links_in_rows(table, reading)):
        return read_edge_list(turned, reading)
    is_open = is_open and not is_headed_as_links(table, reading)
    if is_open and (grid := find_grid(table, reading)) and looks_like_matrix(grid, reading):
        return read_matrix(grid, table, reading)
    return read_edge_list(table, reading)


def _parse_frame(frame: Any, format: str | None, reading: Reading) -> Links:
    # A CSV file would lose what the index and the names of the axes say.
    matrix, notes = None, list[str]()
    if format in (None, "matrix") and not reading.columns:
        is_asked = format == "matrix"
        matrix, notes = plain_matrix(frame, reading.weight, reading.tie, is_asked=is_asked)
    if matrix is not None:
        names = list(map(str, matrix.index))
        frame, format = matrix.set_axis(names).set_axis(names, axis=1), "matrix"
    elif notes:
        format = "edgelist"
    reading.notes += notes
    return _parse_table(_frame_table(frame, reading), format, reading)


def _frame_table(frame: Any, reading: Reading) -> Table:
    is_square = set(map(str, frame.index)) == set(map(str, frame.columns))
    has_labels = is_square or frame.index.dtype.kind != "i" or frame.index.name is not None
    reading.header, reading.hashtags = True, True
    text = frame.to_csv(index=has_labels, lineterminator="\n")
    return Table(decode(text, reading), reading, ",")


def _check_options(format: object, reading: Reading) -> None:
    if format is not None and str(format).lower() not in FORMATS:
        raise InputError(f"Unknown format {quoted(format)}. Choose from {', '.join(FORMATS)}.")
    for name in ("weight", "tie", "separator", "encoding"):
        if not isinstance(text := getattr(reading, name), str | None):
            example = f', as in {name}="weight"' if name in ("weight", "tie") else ""
            raise InputError(f"Got {name}={text!r}. Give a string{example}, or None.")
    for name in ("directed", "header", "hashtags"):
        if not isinstance(switch := getattr(reading, name), bool | None):
            raise InputError(f"Got {name}={switch!r}. Give True, False or None.")
    if not isinstance(reading.loops, bool):
        raise InputError(f"Got loops={reading.loops!r}. Give True or False.")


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
