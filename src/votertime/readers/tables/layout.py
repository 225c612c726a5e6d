"""Work out from a table's first rows where its titles, its header and its data are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from votertime.errors import InputError
from votertime.graphs.headings import key, named_ends, names_weight, numbered_ends
from votertime.graphs.network import counted
from votertime.readers.options import Reading, broken, listed, option, quoted
from votertime.readers.tables.captions import is_counts, is_units
from votertime.readers.tables.rows import BLANKS, Row
from votertime.readers.tables.table import Table
from votertime.readers.values import is_missing, is_number

HEADER_OPTIONS = "--header or --no-header (header=True or header=False)"
AS_ADJACENCY_LIST = f"If each row is a node and its neighbours, use {option('format', 'adjlist')}."
MOST_TITLE_ROWS = 30

_HEADER_WORD = re.compile(
    r"(?:node|vertex|name|id|person|people|user|actor|author|character|friend|member|student|"
    r"gene|protein|species|city|country|weight|value|count|column|col|time|date|type|label)+s?\d?"
)


@dataclass
class TableLayout:
    """A table's column names (none without a header) and its first rows of data."""

    names: list[str]
    body: list[Row]

    @property
    def width(self) -> int:
        return len(self.names) or max(row.width for row in self.body)

    def values(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.body]

    def is_numeric(self, column: int) -> bool:
        """Whether most of a column's values are numbers, so that the others are mistakes."""
        values = [cell for cell in self.values(column) if not is_missing(cell)]
        return bool(values) and 2 * sum(map(is_number, values)) >= len(values)

    def find(self, column: int | str) -> int:
        """The position of a column that the user gives by name, or by number from 1."""
        folded = [name.casefold() for name in self.names]
        if isinstance(column, str) and column.casefold() in folded:
            return folded.index(column.casefold())
        if str(column).isdecimal() and 1 <= int(column) <= self.width:
            return int(column) - 1
        names = f" ({listed(self.names)})" if self.names else ""
        raise InputError(
            f"it has no column {quoted(column)}, only {counted(self.width, 'column')}{names}. "
            f"Give names, or numbers counted from 1, as in {option('columns', '1,2')}."
        )


def find_layout(table: Table, reading: Reading) -> TableLayout:
    rows = table.head
    if reading.header is not False:
        for position, row in enumerate(rows[:MOST_TITLE_ROWS]):
            if _is_known_header(row, rows[position + 1 :], rows[:position], reading):
                note_titles(rows[:position], reading)
                return _with_header(row, rows[position + 1 :], table)
        rows = _without_titles(table, reading)
        if reading.header or _is_unknown_header(rows[0], rows[1:], table.separator):
            layout = _with_header(rows[0], rows[1:], table)
            if not reading.header:
                reading.note(
                    f"Read line {rows[0].line} ({listed(rows[0].cells)}) as a header. If it is "
                    "a link, say so with --no-header (header=False)."
                )
            return layout
    if table.attribute_names:
        return TableLayout(["source", "target", *table.attribute_names], rows)
    return TableLayout(_commented_header(table, rows, reading), rows)


def _without_titles(table: Table, reading: Reading) -> list[Row]:
    """The first rows, from the first that belongs to the table itself."""
    rows = table.head
    start = 0
    for position, (row, following) in enumerate(pairwise(rows[:MOST_TITLE_ROWS]), 1):
        below = rows[position:]
        if is_counts(row.cells):
            start = position
            continue
        if not _is_prose(row, below):
            break
        if sum(map(bool, row.cells)) == 1 and row.width <= following.width and below[-1].width > 1:
            start = position
        elif _is_numeric(following) and _is_numeric(below[-1]):
            # Text above numbers is their header if it has a name for each column.
            if len(row.cells) != len(following.cells) and abs(row.width - following.width) > 1:
                start = position
        elif len(below) > 1:
            is_apart = row.width != below[-1].width or _is_prose(following, below[1:])
            if _names_numbers(following, below[1:]) or (following.line > row.line + 1 and is_apart):
                start = position
    note_titles(rows[:start], reading)
    return rows[start:]


def note_titles(rows: Sequence[Row], reading: Reading) -> None:
    if rows:
        text = " ".join(rows[0].cells).strip()
        reading.note(f"Skipped {counted(len(rows), 'line')} above the table, from {quoted(text)}.")


def _is_numeric(row: Row) -> bool:
    return all(is_number(cell) for cell in row.cells if cell)


def _recurs(cells: Sequence[str], rows: Sequence[Row]) -> bool:
    """Whether any of the cells is seen again, as nodes are and headings are not."""
    wanted = set(cells) - {""}
    return any(not wanted.isdisjoint(row.cells) for row in rows if row.cells != cells)


def _is_prose(row: Row, below: Sequence[Row]) -> bool:
    words = [cell for cell in row.cells if cell and not is_number(cell)]
    return bool(words) and not is_number(row.cells[0]) and not _recurs(words, below)


def _is_known_header(
    row: Row, below: Sequence[Row], above: Sequence[Row], reading: Reading
) -> bool:
    wanted = [name for name in reading.columns or () if not str(name).isdecimal()]
    if wanted and {key(str(name)) for name in wanted} <= set(map(key, row.cells)):
        return True
    ends = named_ends(row.cells)
    if ends is None or (below and row.width > max(len(other.cells) for other in below) + 1):
        return False
    names = [row.cells[end] for end in ends]
    if above and (len(names[0]) == 1 or _recurs(names, above)):
        return False
    links_above = [o for o in above if o.width == row.width and not _is_prose(o, [*below, row])]
    if len(links_above) > 1 and not is_counts(links_above[0].cells):
        return False  # Two files were joined, and only the second had a header.
    is_unmistakable = not above and key(names[0]) in ("source", "from")
    return is_unmistakable or not _recurs(names, [o for o in below if o.cells != row.cells])


def _is_unknown_header(row: Row, below: Sequence[Row], separator: str) -> bool:
    if not below:
        return False
    rest = TableLayout([], list(below))
    if row.cells[0] == "" and row.width > 2 and all(rest.values(0)):
        return True  # The row numbers that R and pandas write have no heading.
    if row.cells == [str(k) for k in range(len(row.cells))] and len(row.cells) > 1:
        # pandas numbers the columns that have no names.
        has_fractions = row.width == 3 and all("." in cell for cell in rest.values(2))
        is_odd_one_out = has_fractions and separator == "," and len(below) > 2
        return is_odd_one_out or not any(map(is_number, rest.values(0) + rest.values(1)))
    filled = [cell for cell in row.cells if cell]
    if len(filled) < 2 or any(map(is_number, filled[:2])) or _recurs(filled[:2], below):
        return False
    if _names_numbers(row, below):
        return True
    if ends := numbered_ends(row.cells):
        stem = key(row.cells[ends[0]])[:-1]
        return not any(key(cell).startswith(stem) for cell in rest.values(ends[0]))
    return any(_HEADER_WORD.fullmatch(key(cell)) for cell in filled) and not any(
        _HEADER_WORD.fullmatch(key(cell)) for cell in below[0].cells
    )


def _names_numbers(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row of words has one above a column of numbers."""
    rest = TableLayout([], list(below))
    shift = rest.width == row.width + 1
    return _is_prose(row, below) and any(
        not is_number(cell) and not is_missing(cell) and rest.is_numeric(column + shift)
        for column, cell in enumerate(row.cells)
    )


def _with_header(header: Row, body: list[Row], table: Table) -> TableLayout:
    if not body:
        raise broken(header.line, "there is a header but no links below it. Give at least one.")
    names = header.cells[: header.width]
    widths = {row.width for row in body}
    row_names = [row.cells[0] for row in body]
    if all(map(is_number, names)):
        names = []  # Counts, or the numbers that pandas gives to columns without names.
    elif widths == {len(names) + 1} and len(header.cells) == len(names):
        # R's write.table gives its row numbers no heading at all.
        are_numbered = all(map(str.isdecimal, row_names)) and len(set(row_names)) == len(body)
        ends_in_weight = len(names) == 2 and any(re.match(r"\d*\.\d", r.cells[2]) for r in body)
        if not are_numbered or ends_in_weight:
            raise too_wide(body[0].line, len(names) + 1, len(names))
        names = ["", *names]
        table.reading.note(
            "Read the first column, which has no heading, as row numbers. If it holds nodes, "
            "give the last column a heading."
        )
    elif table.separator == BLANKS and max(widths) < len(names) and not named_ends(names):
        names = []  # The headings have spaces in them, so they cannot be matched to columns.
    if len(body) > 1 and is_units(body[0]):
        table.reading.note(f"Skipped line {body[0].line}, which holds units or a rule.")
        body = body[1:]
    return TableLayout(names, body)


def too_wide(line: int, width: int, expected: int) -> InputError:
    return broken(
        line,
        f"the row has {width} cells where {expected} are expected. Put quotes around names and "
        f"numbers that hold the separator, or name the separator, as in "
        f"{option('separator', 'tab')}, or the columns, as in {option('columns', '1,2')}. "
        + AS_ADJACENCY_LIST,
    )


def is_headed_as_links(table: Table, reading: Reading) -> bool:
    """Whether a comment names the columns as only an edge list's are named."""
    names = _commented_header(table, table.head, reading)
    return bool(named_ends(names)) and (names_weight(names) or len(names) == 2 < len(names[0]))


def _commented_header(table: Table, rows: Sequence[Row], reading: Reading) -> list[str]:
    """Column names from a comment, as SNAP, Netzschleuder and NumPy write them."""
    width = max(row.width for row in rows)
    wanted = {key(str(name)) for name in reading.columns or () if not str(name).isdecimal()}
    for comment in reversed(table.comments[-MOST_TITLE_ROWS:]):
        text = comment.lstrip("#%/ \t")
        for names in (table.split(text), re.split(r"\s*[,;\t]\s*", text), text.split()):
            is_known = named_ends(names) or numbered_ends(names)
            if len(names) == width and (is_known or (wanted and wanted <= set(map(key, names)))):
                return names
    return []
