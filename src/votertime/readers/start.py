"""``read_start``: each node's opinion, from a table."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from votertime.errors import FileFormatError
from votertime.graphs.headings import key
from votertime.graphs.network import Network, counted
from votertime.model.starts import ByLabel
from votertime.readers.input.source import Source, name_of, naming
from votertime.readers.listed_nodes import NodeFinder, load_table
from votertime.readers.options import Reading, broken, listed, quoted
from votertime.readers.tables.layout import MOST_TITLE_ROWS
from votertime.readers.tables.rows import BLANKS, Row
from votertime.readers.tables.table import Table
from votertime.readers.values import (
    clean_name,
    is_missing,
    is_number,
    near_twins,
    typed,
)

_NODE_HEADINGS = ("node", "nodeid", "nodename", "vertex", "name", "label", "id")
_OPINION_HEADINGS = ("opinion", "opinions", "state", "vote", "start")


class _StartColumns(NamedTuple):
    first_line: int
    node: int
    opinion: int
    width: int


def read_start(
    source: Source,
    network: Network,
    *,
    partial: bool = False,
    encoding: str | None = None,
    select: int | str | None = None,
) -> dict[Hashable, Hashable]:
    r"""Read a table of nodes and opinions, for use as ``start=`` or ``zealots=``.

    Parameters
    ----------
    source
        A path, ``"-"`` or an open file, saved in any way that an edge list may be, with or without
        a header. Beyond two columns, the header must name ``node`` and ``opinion``.
    network
        The network whose labels the cells spell. Any other name is an error.
    partial
        Whether the table may leave nodes out, as one of zealots does. Its nodes then come first,
        unless a header says otherwise.
    encoding, select
        As in :func:`read_network`.

    Returns
    -------
    dict
        Each node's opinion, in node order. Opinions are integers when all are whole numbers, and
        otherwise strings.

    Examples
    --------
    >>> import io
    >>> network = Network.from_links([1, 2], [0], [1], directed=False)
    >>> read_start(io.StringIO("node,opinion\n2,no\n1,yes"), network)
    {1: 'yes', 2: 'no'}
    >>> read_start(io.StringIO("2 0"), network, partial=True)
    {2: 0}
    """
    reading, nodes = Reading(encoding=encoding, select=select), NodeFinder(network.labels)
    with naming(name_of(source), reading):
        table = load_table(source, reading, nodes, _OPINION_HEADINGS)
        columns = _named_columns(table.head, nodes) or _two_columns(table.head, nodes, partial)
        opinions = _opinions(table, columns, nodes)
        missing = [label for label in network.labels if label not in opinions]
        if missing and not partial:
            raise FileFormatError(
                f"it has no opinion for {counted(len(missing), 'node')} ({listed(missing)}). "
                "Give one row of node and opinion for every node."
            )
        return ByLabel((label, opinions[label]) for label in network.labels if label in opinions)


def _opinions(table: Table, columns: _StartColumns, nodes: NodeFinder) -> dict[Hashable, Hashable]:
    rows = list(table.rows(columns.first_line))
    names = [clean_name(row.cell(columns.opinion)) for row in rows]
    opinions: dict[Hashable, Hashable] = {}
    for row, name, opinion in zip(rows, names, typed(names), strict=True):
        cell = row.cell(columns.node)
        if row.width > columns.width:
            way = " Put quotes around names with spaces." if table.separator == BLANKS else ""
            raise broken(row.line, f"{listed(row.cells)} is more than a node and an opinion.{way}")
        hint = " A header must name the columns node and opinion." * (row == table.head[0])
        node = nodes.require(cell, row.line, hint)
        is_error = name.startswith("#") and name.endswith(("!", "?"))  # A spreadsheet's #REF!
        if is_error or (is_missing(name) and name.lower() not in ("-", "none")):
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


def _named_columns(head: Sequence[Row], nodes: NodeFinder) -> _StartColumns | None:
    for position, row in enumerate(head[: min(MOST_TITLE_ROWS, len(head) - 1)]):
        keys, below = [key(cell) for cell in row.cells], head[position + 1 :]
        are_numbered = all(other.cells[0] == str(k) for k, other in enumerate(below, 1))
        if are_numbered and len(keys) > 1 and {other.width for other in below} == {len(keys) + 1}:
            keys = ["", *keys]  # R's write.table gives its row numbers no heading.
        opinion = next((keys.index(name) for name in _OPINION_HEADINGS if name in keys), None)
        if opinion is None or any(nodes.find(cell) is not None for cell in row.cells):
            continue
        named = [keys.index(name) for name in _NODE_HEADINGS if name in keys]
        others = named or [column for column in range(len(keys)) if column != opinion]
        if others and row.width <= max(len(other.cells) for other in below):
            node = max(others, key=lambda column: _distinct_nodes(below, column, nodes))
            width = row.width + len(keys) - len(row.cells)
            return _StartColumns(below[0].line, node, opinion, width)
    return None


def _two_columns(head: Sequence[Row], nodes: NodeFinder, partial: bool) -> _StartColumns:
    used = [k for k in range(max(row.width for row in head)) if any(r.cell(k) for r in head[-2:])]
    if len(used) != 2:
        raise broken(
            head[-1].line,
            f"{listed(head[-1].cells)} is not a node and an opinion. Give two columns, or a "
            "header that names the columns node and opinion. Names with spaces need quotes.",
        )
    node, opinion = used
    if partial:
        # No missing node would betray a misspelt row that was skipped, or swapped columns.
        data = (row for k, row in enumerate(head) if not _is_heading(row, head[k + 1 :], nodes))
    else:
        if _distinct_nodes(head, opinion, nodes) > _distinct_nodes(head, node, nodes):
            node, opinion = opinion, node
        # Rows above the first node or opinion are a title or a header.
        opinions = {row.cell(opinion) for row in head if nodes.find(row.cell(node)) is not None}
        data = (row for row in head if row.cell(node) and row.cell(opinion) in opinions)
    return _StartColumns(next(data, head[0]).line, node, opinion, used[1] + 1)


def _is_heading(row: Row, below: Sequence[Row], nodes: NodeFinder) -> bool:
    """Whether a row is plainly a title or a header, and no node with its opinion."""
    filled = [cell for cell in row.cells if cell]
    if not below or not filled:
        return False
    if row.cells[:2] == ["", "0"]:  # pandas, for a Series without a name.
        return True
    if nodes.find(filled[0]) is not None:
        return False
    is_above_numbers = all(is_number(other.cells[other.width - 1]) for other in below[-2:])
    is_worded = not is_number(filled[-1]) and not is_missing(filled[-1])
    return key(filled[0]) in (*_NODE_HEADINGS, "zealot") or (is_above_numbers and is_worded)


def _distinct_nodes(rows: Sequence[Row], column: int, nodes: NodeFinder) -> int:
    return len({nodes.find(row.cell(column)) for row in rows} - {None})
