"""``read_pairs``: pairs of a network's nodes, from a table."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from votertime.graphs.headings import named_ends, numbered_ends
from votertime.graphs.network import Network
from votertime.readers.input.source import Source, name_of, naming
from votertime.readers.listed_nodes import NodeFinder, load_table
from votertime.readers.options import Reading, broken, listed
from votertime.readers.tables.layout import MOST_TITLE_ROWS
from votertime.readers.tables.rows import Row
from votertime.readers.values import is_number

_NAME_THEM = "a header must name the columns source and target."


class _PairColumns(NamedTuple):
    first_line: int
    source: int
    target: int
    width: int


def read_pairs(
    source: Source,
    network: Network,
    *,
    encoding: str | None = None,
    select: int | str | None = None,
) -> list[tuple[Hashable, Hashable]]:
    r"""Read pairs of a network's nodes, such as the candidates for new links.

    Parameters
    ----------
    source
        A path, ``"-"`` or an open file, with two nodes in each row. With more columns, or a
        header, the header must name two as in an edge list: ``source`` and ``target``, say.
    network
        The network whose labels the cells spell. Any other name is an error.
    encoding, select
        As in :func:`read_network`.

    Returns
    -------
    list of tuple
        Pairs of labels in the file's order. A repeated row counts once.

    Examples
    --------
    >>> import io
    >>> network = Network.from_links([1, 2, 3], [0, 1], [1, 2], directed=False)
    >>> read_pairs(io.StringIO("from,to\n3,1"), network)
    [(3, 1)]
    """
    reading, nodes = Reading(encoding=encoding, select=select), NodeFinder(network.labels)
    with naming(name_of(source), reading):
        table = load_table(source, reading, nodes)
        columns = _find_columns(table.head, nodes)
        pairs: dict[tuple[Hashable, Hashable], None] = {}
        for row in table.rows(columns.first_line):
            cells = row.cell(columns.source), row.cell(columns.target)
            if row.width > columns.width or not all(cells):
                raise broken(
                    row.line,
                    f"{listed(row.cells)} is not a pair of nodes. Names with spaces need quotes, "
                    f"and beyond two columns {_NAME_THEM}",
                )
            hint = f" To be skipped, {_NAME_THEM}" if row.line == table.head[0].line else ""
            tail, head = (nodes.require(cell, row.line, hint) for cell in cells)
            pairs[tail, head] = None
        return list(pairs)


def _find_columns(head: Sequence[Row], nodes: NodeFinder) -> _PairColumns:
    for position, row in enumerate(head[:MOST_TITLE_ROWS]):
        if any(nodes.find(cell) is not None and not is_number(cell) for cell in row.cells):
            break
        if ends := named_ends(row.cells) or numbered_ends(row.cells):
            below = head[position + 1 :]
            if not below:
                raise broken(row.line, "there is a header but no pairs below it. Add them.")
            # R's write.table gives its row numbers no heading.
            shift = all(
                len(other.cells) == len(row.cells) + 1 and other.cells[0] == str(number)
                for number, other in enumerate(below, 1)
            )
            return _PairColumns(row.line + 1, ends[0] + shift, ends[1] + shift, row.width + shift)
        if sum(nodes.find(cell) is not None for cell in row.cells) > 1:
            break
    margin = min(next(k for k, cell in enumerate([*row.cells, "."]) if cell) for row in head)
    return _PairColumns(head[0].line, margin, margin + 1, margin + 2)
