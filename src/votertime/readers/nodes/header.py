"""Where the titles and the header of a node table end, and its rows begin."""

import csv
import difflib
import math
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from votertime.graphs.headings import key, named_ends, numbered_ends
from votertime.graphs.suspicions import tie_values
from votertime.readers.nodes.finder import NodeFinder
from votertime.readers.nodes.table import Column, NodeTable
from votertime.readers.nodes.words import marks_zealots, node_rank, opinion_rank
from votertime.readers.options import broken, listed
from votertime.readers.tables.layout import MOST_TITLE_ROWS
from votertime.readers.tables.rows import BLANKS, Row
from votertime.readers.tables.table import Table
from votertime.readers.values import is_number

# Headings of two kinds make a row the header, whatever stands above it.
_SURE = 2


@dataclass(frozen=True)
class Wanted:
    """What a table is read for: ``pairs`` of nodes, or opinions of all ``required`` nodes.

    Nothing betrays a row that is lost from a ``partial`` table, so only a plain header is skipped.
    ``names`` are the columns that the user asks for.
    """

    nodes: NodeFinder
    required: Sequence[Hashable]
    names: tuple[Column, ...] = ()
    partial: bool = True
    pairs: bool = False

    def rank(self, cells: Sequence[str]) -> int:
        """How strongly a row marks its sheet as the one to read."""
        by_words = (
            bool(named_ends(cells)) if self.pairs else max(map(opinion_rank, cells), default=0)
        )
        return 3 * self._n_named(cells) + by_words

    def evidence(self, cells: Sequence[str]) -> int:
        """How many of the wanted columns the cells could be the headings of."""
        if n_named := self._n_named(cells):
            return _SURE + n_named
        if self.pairs:
            return _SURE * bool(named_ends(cells) or numbered_ends(cells))
        if list(cells[:2]) == ["", "0"]:  # pandas, for a Series without a name.
            return 1
        kinds = (node_rank, opinion_rank, marks_zealots)
        return min(_SURE, sum(any(kind(cell) for kind in kinds) for cell in cells))

    def _n_named(self, cells: Sequence[str]) -> int:
        words = {key(str(name)) for name in self.names if not str(name).isdecimal()}
        return len(words.intersection(map(key, cells)) - {""})


def split_header(table: Table, wanted: Wanted) -> NodeTable:
    head = table.head
    position = _known_header(head, wanted)
    if position is None:
        position = _other_header(head, wanted, table)
    if position is None:
        return _columns(table, _commented_header(table, wanted), list(table.rows()), wanted)
    rows = list(table.rows(head[position + 1].line)) if position + 1 < len(head) else []
    headings = head[position].cells
    is_title = len(headings) < min((row.width for row in rows), default=0) - 1 or (
        head[position].width == 1 and not wanted.evidence(headings)
    )
    return _columns(table, [] if is_title else headings[: head[position].width], rows, wanted)


def _known_header(head: Sequence[Row], wanted: Wanted) -> int | None:
    """The row with the most headings that are known."""
    best, most, is_below_nodes = None, 0, False
    for position, row in enumerate(head[:MOST_TITLE_ROWS]):
        evidence = wanted.evidence(row.cells)
        found = [cell for cell in row.cells if wanted.nodes.find(cell) is not None]
        if evidence > _SURE:
            is_header = True
        elif wanted.pairs:
            is_header = not is_below_nodes and all(map(is_number, found))
        elif evidence == _SURE:
            is_header = not found or not _recurs(row, head[position + 1 :])
        else:  # One known word may as well be an opinion, such as "mutant" or "member".
            may_be_data = is_below_nodes or _recurs(row, head[position + 1 :])
            leads = row.cell(0) == "" or node_rank(row.cell(0)) > 0
            is_header = row.cells[:2] == ["", "0"] and not is_below_nodes
            is_header |= not may_be_data and (
                (leads and all(map(is_number, found))) or (not found and not wanted.partial)
            )
            is_header |= not found and not is_below_nodes and 2 in map(opinion_rank, row.cells)
        if is_header and evidence > most:
            best, most = position, evidence
        is_below_nodes |= len(found) > wanted.pairs and not is_header
    return best


def _recurs(row: Row, below: Sequence[Row]) -> bool:
    """Whether a word of the row comes again in its column, as opinions do and headings do not."""
    words = [(k, cell) for k, cell in enumerate(row.cells) if cell and not is_number(cell)]
    return any(other.cell(k) == cell for other in below for k, cell in words)


def _other_header(head: Sequence[Row], wanted: Wanted, table: Table) -> int | None:
    """The last of the first rows that are plainly titles or a header, in unknown words."""
    if wanted.pairs:
        return None
    columns = range(max(row.width for row in head))
    likeliest = max(columns, key=lambda k: len(wanted.nodes.among(row.cell(k) for row in head)))
    last = None
    for position, row in enumerate(head[: min(MOST_TITLE_ROWS, len(head) - 1)]):
        below = head[position + 1 :]
        if wanted.partial:
            is_above = _is_plain_header(row, below, wanted)
        else:
            others = [k for k in columns if k != likeliest and row.cell(k)]
            repeats = any(other.cell(k) == row.cell(k) for other in below for k in others)
            is_node = wanted.nodes.find(row.cell(likeliest)) is not None
            is_twice = is_node and any(r.cell(likeliest) == row.cell(likeliest) for r in below)
            is_above = not repeats and (not is_node or (is_twice and row.cells[:2] == ["0", "1"]))
            is_above |= not row.cell(likeliest) and not is_node
        if not is_above:
            break
        last = position
        if wanted.partial:
            table.reading.note(f"Read line {row.line} ({listed(row.cells)}) as a heading.")
    return last


def _is_plain_header(row: Row, below: Sequence[Row], wanted: Wanted) -> bool:
    """Whether a row is no misspelt node with its opinion."""
    filled = [cell for cell in row.cells if cell]
    if any(wanted.nodes.find(cell) is not None for cell in filled) or _recurs(row, below):
        return False
    if is_number(filled[0]) or difflib.get_close_matches(
        filled[0], map(str, wanted.required), 1, 0.8
    ):
        return False
    is_worded = math.isnan(tie_values(filled[-1:])[0])
    is_above_numbers = all(is_number(other.cells[other.width - 1]) for other in below[-2:])
    return is_worded and (is_above_numbers or len(filled) == 1)


def _commented_header(table: Table, wanted: Wanted) -> list[str]:
    """The header that NumPy and SNAP put behind a #."""
    with suppress(csv.Error, IndexError):
        cells = table.split(table.comments[-1].lstrip("#%/ \t"))
        if len(cells) == table.head[0].width and wanted.evidence(cells) >= _SURE:
            return cells
    return []


def _columns(table: Table, headings: list[str], rows: list[Row], wanted: Wanted) -> NodeTable:
    if headings and rows and {len(row.cells) for row in rows} == {len(headings) + 1}:
        # R's write.table gives the names of its rows no heading.
        are_numbered = all(row.cells[0] == str(k) for k, row in enumerate(rows, 1))
        is_short = not wanted.pairs and not any(map(node_rank, headings)) and len(headings) == 1
        if (are_numbered and rows[0].width > len(headings)) or is_short:
            headings = ["", *headings]
    width = len(headings) or min(max((row.width for row in rows), default=0), table.head[-1].width)
    if not headings:
        width = max(width, 2)
    is_spaced = table.separator == BLANKS
    for row in rows:
        if row.width > width:
            raise broken(
                row.line,
                f"{listed(row.cells)} is more than the {width} columns of the other rows. "
                + ("Put quotes around names with spaces." if is_spaced else "Correct it."),
            )
    return NodeTable(
        [*headings, *[""] * (width - len(headings))],
        [[row.cell(k) for row in rows] for k in range(width)],
        [row.line for row in rows],
        text=True,
        short_rows={row.line: row.width for row in rows if is_spaced and row.width < width},
    )
