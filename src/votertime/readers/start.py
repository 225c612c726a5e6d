"""``read_start``: each node's opinion, from a table."""

from collections.abc import Callable, Hashable, Sequence

from votertime.errors import FileFormatError
from votertime.graphs.network import Network, counted
from votertime.readers.input.decoding import decode
from votertime.readers.input.source import Source, is_zip, load, name_of, naming
from votertime.readers.options import Reading, broken, listed, quoted
from votertime.readers.tables.headings import key
from votertime.readers.tables.layout import MOST_TITLE_ROWS
from votertime.readers.tables.rows import BLANKS, Row
from votertime.readers.tables.table import Table
from votertime.readers.values import (
    clean_name,
    is_missing,
    loosely,
    near_twins,
    typed,
    whole_number,
)

_NODE_HEADINGS = ("node", "nodeid", "nodename", "vertex", "name", "label", "id")
_OPINION_HEADINGS = ("opinion", "opinions", "state", "vote", "start")

_Finder = Callable[[str], Hashable | None]


def read_start(
    source: Source,
    network: Network,
    *,
    encoding: str | None = None,
    select: int | str | None = None,
) -> dict[Hashable, Hashable]:
    r"""Read a table of nodes and opinions, for use as ``start=``.

    The table may be saved in any way that an edge list may, with or without a header. Beyond two
    columns, the header must name ``node`` and ``opinion``. Every node of ``network`` needs one
    opinion. Opinions are integers when all are whole numbers, and otherwise strings.
    ``encoding`` and ``select`` are as in :func:`read_network`. Time is linear in the file.

    >>> import io
    >>> network = Network.from_links([1, 2], [0], [1], directed=False)
    >>> read_start(io.StringIO("node,opinion\n2,no\n1,yes"), network)
    {1: 'yes', 2: 'no'}
    """
    reading = Reading(encoding=encoding, select=select)
    with naming(name_of(source), reading):
        _, data = load(source, reading)
        if isinstance(data, bytes) and is_zip(data):
            from votertime.readers.formats.workbook import read_sheet

            table = read_sheet(data, reading, headings=_OPINION_HEADINGS)
        else:
            table = Table(decode(data, reading), reading)
        opinions = _opinions(table, _finder(network.labels))
        if missing := [label for label in network.labels if label not in opinions]:
            raise FileFormatError(
                f"it has no opinion for {counted(len(missing), 'node')} ({listed(missing)}). "
                "Give one row of node and opinion for every node."
            )
        return {label: opinions[label] for label in network.labels}


def _finder(labels: Sequence[Hashable]) -> _Finder:
    """Looks up the label that a cell spells."""
    by_name = {clean_name(str(label)): label for label in labels}

    by_look = {loosely(name): label for name, label in by_name.items() if len(name) > 1}
    if len(by_look) < sum(len(name) > 1 for name in by_name):
        by_look = {}

    def find(cell: str) -> Hashable | None:
        name = clean_name(cell)
        if name not in by_name and (number := whole_number(name)) is not None:
            name = str(number)
        return by_name[name] if name in by_name else by_look.get(loosely(name))

    return find


def _opinions(table: Table, find: _Finder) -> dict[Hashable, Hashable]:
    first, node_column, opinion_column, width = _layout(table.head, find)
    rows = list(table.rows(first.line))
    names = [clean_name(row.cell(opinion_column)) for row in rows]
    opinions: dict[Hashable, Hashable] = {}
    for row, name, opinion in zip(rows, names, typed(names), strict=True):
        cell = row.cell(node_column)
        if row.width > width:
            way = " Put quotes around names with spaces." if table.separator == BLANKS else ""
            raise broken(row.line, f"{listed(row.cells)} is more than a node and an opinion.{way}")
        if (node := find(cell)) is None:
            raise broken(
                row.line,
                f"the network has no node {quoted(cell)}. Correct or remove the row.",
            )
        if is_missing(name) and name.lower() not in ("-", "none"):
            raise broken(
                row.line, f"node {quoted(cell)} has no opinion ({quoted(name)}). Give one."
            )
        if opinions.setdefault(node, opinion) != opinion:
            raise broken(row.line, f"node {quoted(cell)} gets a second opinion. Keep only one.")
    # "Yes" beside "yes" would silently be a third opinion.
    if alike := near_twins(list(dict.fromkeys(map(str, opinions.values())))):
        raise broken(
            rows[names.index(alike[1])].line,
            f"the opinions {listed(alike)} are spelled almost alike. Spell them the same if "
            "they are one, and further apart if they are two.",
        )
    return opinions


def _layout(head: Sequence[Row], find: _Finder) -> tuple[Row, int, int, int]:
    """The first row of data, the node and opinion columns, and the number of columns."""
    for position, row in enumerate(head[: min(MOST_TITLE_ROWS, len(head) - 1)]):
        keys, below = [key(cell) for cell in row.cells], head[position + 1 :]
        are_numbered = all(other.cells[0] == str(k) for k, other in enumerate(below, 1))
        if are_numbered and len(keys) > 1 and {other.width for other in below} == {len(keys) + 1}:
            keys = ["", *keys]  # R's write.table gives its row numbers no heading.
        opinion = next((keys.index(name) for name in _OPINION_HEADINGS if name in keys), None)
        if opinion is None or any(find(cell) is not None for cell in row.cells):
            continue
        named = [keys.index(name) for name in _NODE_HEADINGS if name in keys]
        others = named or [column for column in range(len(keys)) if column != opinion]
        if others and row.width <= max(len(other.cells) for other in below):
            node = max(others, key=lambda column: _distinct_nodes(below, column, find))
            return below[0], node, opinion, row.width + len(keys) - len(row.cells)
    used = [k for k in range(max(row.width for row in head)) if any(r.cell(k) for r in head[-2:])]
    if len(used) != 2:
        raise broken(
            head[-1].line,
            f"{listed(head[-1].cells)} is not a node and an opinion. Give two columns, or a "
            "header that names the columns node and opinion. Names with spaces need quotes.",
        )
    node, opinion = used
    if _distinct_nodes(head, opinion, find) > _distinct_nodes(head, node, find):
        node, opinion = opinion, node
    # Rows above the first node or opinion are a title or a header.
    opinions = {row.cell(opinion) for row in head if find(row.cell(node)) is not None}
    data = (row for row in head if row.cell(node) and row.cell(opinion) in opinions)
    first = next(data, head[0])
    return first, node, opinion, used[1] + 1


def _distinct_nodes(rows: Sequence[Row], column: int, find: _Finder) -> int:
    return len({find(row.cell(column)) for row in rows} - {None})
