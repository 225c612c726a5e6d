"""Where the titles and the header of a node table end, and its rows begin."""

import csv
import difflib
import math
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from votertime._util.text import unguarded
from votertime.graphs.headings import key, named_ends, numbered_ends
from votertime.graphs.suspicions import tie_values
from votertime.readers.nodes.finder import NodeFinder
from votertime.readers.nodes.table import Column, NodeTable
from votertime.readers.nodes.words import ends_in_id, marks_zealots, node_rank, opinion_rank
from votertime.readers.options import broken, listed
from votertime.readers.tables.layout import MOST_TITLE_ROWS
from votertime.readers.tables.rows import BLANKS, Row
from votertime.readers.tables.table import Table
from votertime.readers.values import is_missing, is_number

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
        kinds = (node_rank, ends_in_id, opinion_rank, marks_zealots)
        n_known = sum(any(kind(cell) for kind in kinds) for cell in cells)
        return min(_SURE, n_known) or int(list(cells[:1]) == [""])  # pandas names no index.

    def _n_named(self, cells: Sequence[str]) -> int:
        words = {key(str(name)) for name in self.names if not str(name).isdecimal()}
        return len(words.intersection(map(key, cells)) - {""})


def split_header(table: Table, wanted: Wanted) -> NodeTable:
    head = table.head
    known = _known_header(head, wanted)
    position = _other_header(head, wanted, table) if known is None else known
    if position is None:
        if wanted.partial and head[0].cells == ["0", "1"] and table.separator != BLANKS:
            table.reading.note(
                "Read the first row, 0 and 1, as data. If pandas wrote it, remove it."
            )
        return _columns(table, _commented_header(table, wanted), list(table.rows()))
    rows = list(table.rows(head[position + 1].line)) if position + 1 < len(head) else []
    headings = head[position].cells
    is_wider = all(head[position].width > len(row.cells) for row in rows)
    if known is None and (is_wider or not _spans(head[position], rows[-2:])):
        headings = []  # A title.
    return _columns(table, headings, rows)


def _spans(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row has a cell for each column, or for all but the names of R's rows."""
    if len(row.cells) == 1 and " " in row.cells[0]:
        return False
    widths = [other.width for other in below]
    return not below or min(widths) - 1 <= len(row.cells)


def _known_header(head: Sequence[Row], wanted: Wanted) -> int | None:
    """The row with the most headings that are known, above the first row of data."""
    best, most = None, 0
    for position, row in enumerate(head[:MOST_TITLE_ROWS]):
        below = head[position + 1 :]
        found = [cell for cell in row.cells if wanted.nodes.find(cell) is not None]
        evidence = wanted.evidence(row.cells)
        if evidence and _spans(row, below[-2:]) and _is_header(row, below, found, wanted):
            best, most = (position, evidence) if evidence > most else (best, most)
        elif len(found) > wanted.pairs:
            # A title may hold a number that is a node, but it begins with a word of its own.
            is_title = all(map(is_number, found)) and row.cells[0] not in found
            if not is_title or _recurs(row, below):
                break
    return best


def _is_header(row: Row, below: Sequence[Row], found: Sequence[str], wanted: Wanted) -> bool:
    """``found`` has the row's cells that name nodes. Years that head columns may do that."""
    evidence, are_numbers = wanted.evidence(row.cells), all(map(is_number, found))
    if evidence > _SURE or (wanted.pairs and are_numbers):
        return True
    if wanted.pairs or ((found or evidence < _SURE) and _recurs(row, below)):
        return False
    if evidence == _SURE:  # A network of words may have the nodes "node" and "opinion".
        return are_numbers or 2 in map(opinion_rank, row.cells)
    # One known word may as well be a misspelt node's opinion, such as "mutant" or "member".
    if below and row.width > max(len(other.cells) for other in below):
        return False
    if row.cells[0] == "" or node_rank(row.cells[0]) or marks_zealots(row.cells[0]):
        return are_numbers and (row.cells[0] != "" or all(other.cells[0] for other in below[:2]))
    is_heading = any(opinion_rank(cell) and key(cell) != "mutant" for cell in row.cells)
    return not found and (is_heading or not wanted.partial or row.width > 2)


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
    is_worded = len(filled[-1]) == 1 or math.isnan(tie_values(filled[-1:])[0])
    is_worded &= not is_number(filled[-1]) and not is_missing(filled[-1])
    is_above_numbers = all(is_number(other.cells[other.width - 1]) for other in below[-2:])
    return is_worded and (is_above_numbers or len(filled) == 1)


def _commented_header(table: Table, wanted: Wanted) -> list[str]:
    """The header that NumPy and SNAP put behind a #."""
    with suppress(csv.Error, IndexError):
        cells = table.split(table.comments[-1].lstrip("#%/ \t"))
        if len(cells) == table.head[0].width and wanted.evidence(cells) >= _SURE:
            return cells
    return []


def _columns(table: Table, headings: list[str], rows: list[Row]) -> NodeTable:
    if headings and rows and {len(row.cells) for row in rows} == {len(headings) + 1}:
        # R's write.table gives the names of its rows no heading.
        are_numbered = all(row.cells[0] == str(k) for k, row in enumerate(rows, 1))
        are_quoted = table.text.count('\n"') >= len(rows) and table.text.startswith('"')
        is_wider = any(row.width > len(headings) for row in rows)
        if len(headings) == 1 or (is_wider and (are_numbered or are_quoted)):
            headings = ["", *headings]
    usual = max((row.width for row in table.head[-2:]), default=0)
    width = max(len(headings) or usual, 2)
    is_spaced = table.separator == BLANKS
    for row in rows:
        if row.width > width:
            raise broken(
                row.line,
                f"{listed(row.cells)} is more than the {width} columns of the other rows. "
                + "Give each column a heading"
                + (", and put quotes around names with spaces." if is_spaced else "."),
            )
    return NodeTable(
        [*headings, *[""] * (width - len(headings))],
        [[unguarded(row.cell(k), table.comments) for row in rows] for k in range(width)],
        [row.line for row in rows],
        text=True,
        short_rows={row.line: row.width for row in rows if is_spaced and row.width < width},
    )
