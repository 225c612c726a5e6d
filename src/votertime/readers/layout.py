"""Work out from a table's first rows where its header, its data and its link columns are."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from votertime.errors import InputError
from votertime.network import counted
from votertime.readers.options import Reading, broken, listed, option, quoted
from votertime.readers.table import BLANKS, Row, Table
from votertime.readers.values import is_missing, is_number

HEADER_OPTIONS = "--header or --no-header (header=True or header=False)"
MOST_TITLE_ROWS = 30

_FILLER = r"(?:node|vertex|id|name|label|user|index)*"
_END_NAMES = [
    tuple(re.compile(f"{_FILLER}(?:{word}){_FILLER}") for word in pair)
    for pair in (
        ("sources?|src", "targets?|tgt|trg|dst|dest|destination"),
        ("from", "to"),
        ("ego", "alter"),
        ("sender", "receiver|recipient"),
        ("origin", "dest|destination"),
        ("follower", "followee|followed"),
        ("citing", "cited"),
        ("start", "end"),
        ("tail", "head"),
        ("parent", "child"),
        ("i", "j"),
        ("u", "v"),
    )
]
_NOT_AN_END = re.compile(
    r"|unnamed\d*|(?:edge|link|row)?(?:id|index|no|number)|weights?|value|count|type|"
    r"t|time|timestamp|date|datetime|year"
)
_HEADER_WORD = re.compile(
    r"(?:node|vertex|name|id|person|people|user|actor|author|character|friend|member|student|"
    r"gene|protein|species|city|country|weight|value|count|column|col|time|date|type|label)+s?\d?"
)


@dataclass
class Layout:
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


def key(name: str) -> str:
    """A column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def is_total(cell: str) -> bool:
    return key(cell) in ("total", "totals", "grandtotal", "sum")


def is_units(row: Row) -> bool:
    """Whether a row below a header holds only units in brackets, or rules."""
    return all(re.fullmatch(r"[-–—:]*|[(\[]\D*[)\]]", cell) for cell in row.cells)


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The source and target columns, if the names say which they are."""
    keys = [key(name) for name in names[:100]]
    for patterns in _END_NAMES:
        sources, targets = (
            sorted((len(name), k) for k, name in enumerate(keys) if pattern.fullmatch(name))
            for pattern in patterns
        )
        if sources and targets:
            return sources[0][1], targets[0][1]
    return None


def numbered_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Two columns named alike, as are node1 and node2, or "Gene A" and "Gene B"."""
    keys = [key(name) for name in names[:100]]
    for first, name in enumerate(keys):
        for ending, following in ("01", "12", "ab"):
            partner = name[:-1] + following
            if len(name) > 1 and name.endswith(ending) and partner in keys:
                return first, keys.index(partner)
    return None


def find_layout(table: Table, reading: Reading) -> Layout:
    rows = table.head
    if reading.header is not False:
        for position, row in enumerate(rows[:MOST_TITLE_ROWS]):
            if _is_known_header(row, rows[position + 1 :], rows[:position], reading):
                note_titles(rows[:position], reading)
                return _with_header(row, rows[position + 1 :], table)
        rows = without_titles(table, reading)
        if reading.header or _is_unknown_header(rows[0], rows[1:]):
            layout = _with_header(rows[0], rows[1:], table)
            if not reading.header:
                reading.note(
                    f"Read line {rows[0].line} ({listed(rows[0].cells)}) as a header. If it is "
                    "a link, say so with --no-header (header=False)."
                )
            return layout
    if table.attribute_names:
        return Layout(["source", "target", *table.attribute_names], rows)
    return Layout(_commented_header(table, rows, reading), rows)


def without_titles(table: Table, reading: Reading) -> list[Row]:
    """The first rows, from the first that belongs to the table itself."""
    rows = table.head
    start = 0
    for position, (row, following) in enumerate(pairwise(rows[:MOST_TITLE_ROWS]), 1):
        below = rows[position:]
        if not _is_prose(row, below):
            break
        filled = sum(map(bool, row.cells))
        if table.separator != BLANKS and filled == 1 and row.width < following.width + 1:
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


def find_ends(layout: Layout, table: Table, reading: Reading) -> tuple[int, int]:
    """The source and target columns."""
    if reading.columns:
        source, target = map(layout.find, reading.columns[:2])
        if source == target:
            raise InputError(f"give two different columns, as in {option('columns', '1,2')}.")
        return source, target
    if ends := named_ends(layout.names):
        return ends
    used = [column for column in range(layout.width) if any(layout.values(column))]
    if len(used) < 2:
        first = layout.body[0]
        raise broken(
            first.line,
            f"{quoted(' '.join(first.cells))} is not a link, which needs two nodes. Name the "
            f"sign between them, as in {option('separator', ':')}, or the format, as in "
            f"{option('format', 'graph6')}.",
        )
    if not layout.names:
        _check_unnamed_columns(layout, used, table)
        return used[0], used[1]
    likely = [column for column in used if not _NOT_AN_END.fullmatch(key(layout.names[column]))]
    if len(likely) < 2 < len(used):
        raise broken(
            layout.body[0].line,
            f"it is unclear which two of the columns {listed(layout.names)} hold the nodes. "
            "Name them with --columns A,B (columns='A,B').",
        )
    source, target = numbered_ends(layout.names) or (likely if len(likely) > 1 else used)[:2]
    if len(used) > 2 or source > target or len(likely) < 2:
        reading.note(
            f"Read links from column {quoted(layout.names[source])} to column "
            f"{quoted(layout.names[target])}. Choose others with --columns A,B (columns='A,B')."
        )
    return source, target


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
    is_unmistakable = not above and key(names[0]) in ("source", "from")
    return is_unmistakable or not _recurs(names, [o for o in below if o.cells != row.cells])


def _is_unknown_header(row: Row, below: Sequence[Row]) -> bool:
    if not below:
        return False
    rest = Layout([], list(below))
    if row.cells[0] == "" and row.width > 2 and all(rest.values(0)):
        return True  # The row numbers that R and pandas write have no heading.
    if row.cells == [str(k) for k in range(len(row.cells))] and len(row.cells) > 1:
        return not any(map(is_number, rest.values(0) + rest.values(1)))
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
    rest = Layout([], list(below))
    shift = rest.width == row.width + 1
    return _is_prose(row, below) and any(
        not is_number(cell) and not is_missing(cell) and rest.is_numeric(column + shift)
        for column, cell in enumerate(row.cells)
    )


def _with_header(header: Row, body: list[Row], table: Table) -> Layout:
    if not body:
        raise broken(header.line, "there is a header but no links below it. Give at least one.")
    names = header.cells[: header.width]
    widths = {row.width for row in body}
    row_names = [row.cells[0] for row in body]
    if widths == {len(names) + 1} and len(header.cells) == len(names):
        # R's write.table gives its row numbers no heading at all.
        if not all(map(str.isdecimal, row_names)) or len(set(row_names)) < len(body):
            raise too_wide(body[0].line, len(names) + 1, len(names))
        names = ["", *names]
    elif table.separator == BLANKS and max(widths) < len(names) and not named_ends(names):
        names = []  # The headings have spaces in them, so they cannot be matched to columns.
    if len(body) > 1 and is_units(body[0]):
        table.reading.note(f"Skipped line {body[0].line}, which holds units or a rule.")
        body = body[1:]
    return Layout(names, body)


def too_wide(line: int, width: int, expected: int) -> InputError:
    return broken(
        line,
        f"the row has {width} cells where {expected} are expected. Put quotes around names and "
        f"numbers that hold the separator, or name the separator, as in "
        f"{option('separator', 'tab')}. If each row is a node and its neighbours, use "
        f"{option('format', 'adjlist')}.",
    )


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


def _check_unnamed_columns(layout: Layout, used: Sequence[int], table: Table) -> None:
    """Refuse a table whose first two columns may well not be the two nodes."""
    if len(used) < 3 or any(re.match(r"%\s*(?:a?sym|bip)\b", line) for line in table.comments):
        return
    line = layout.body[0].line
    first, second, third = (layout.values(column) for column in used[:3])
    way = (
        f"Say which columns hold the nodes, as in {option('columns', '2,3')} or "
        f"{option('columns', '1,2')}."
    )
    if _is_time(first, second, third):
        raise broken(line, f"the first column looks like a time, as in a contact list. {way}")
    names = set(third) - {""}
    if layout.is_numeric(used[2]) or all(re.match(r"\d{4}-\d\d-\d\d", name) for name in names):
        return
    are_numbered = layout.is_numeric(used[0]) and layout.is_numeric(used[1])
    are_words = table.separator == BLANKS and not are_numbered and '"' not in table.text
    if are_words or names & {*first, *second} or len(set(second)) == 1 < len(names):
        row = next(row for row in layout.body if row.cell(used[2]))
        raise broken(
            row.line,
            f"{listed(row.cells)} has more than two names. {way} Names with spaces need quotes, "
            f"or tabs or commas between them. If each row is a node and its neighbours, use "
            f"{option('format', 'adjlist')}.",
        )


def _is_time(first: Sequence[str], second: Sequence[str], third: Sequence[str]) -> bool:
    def is_stamp(cell: str) -> bool:
        return (
            re.fullmatch(r"1\d{9}(?:\d{3}|\.\d+)?|\d{4}-\d\d-\d\d.*|\d+:\d\d.*", cell) is not None
        )

    if all(map(is_stamp, first)) and not any(map(is_stamp, second)):
        return True
    if not all(re.fullmatch(r"\d{1,30}(?:\.\d+)?", cell) for cell in first):
        return False
    times, left, right = set(first), set(second), set(third)
    return (
        all(float(a) <= float(b) for a, b in pairwise(first))
        and all(a != b for a, b in zip(second, third, strict=True))
        and len(times & (left | right)) < 0.4 * len(times)
        and len(left & right) >= 0.2 * max(len(left), len(right))
    )
