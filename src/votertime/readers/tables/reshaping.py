"""Tables that are rewritten into an ordinary shape before they are read."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from votertime.graphs.headings import named_ends
from votertime.graphs.network import counted
from votertime.readers.options import Reading, broken, listed, option
from votertime.readers.tables.captions import is_total, is_units
from votertime.readers.tables.grid import is_entry, is_hollow
from votertime.readers.tables.layout import MOST_TITLE_ROWS, note_titles
from votertime.readers.tables.preamble import is_konect
from votertime.readers.tables.rows import Row
from votertime.readers.tables.table import Table
from votertime.readers.values import clean_name, is_missing, is_number, loosely, typed

# An edge list has up to three plain columns, and a matrix with two label columns has more.
_NARROWEST = 4
_MOST_SIDE_COLUMNS = 6
_MOST_HEADER_ROWS = 2
_ROWS_EXAMINED = 50


def with_links_in_rows(table: Table, reading: Reading) -> Table | None:
    """The table turned over, if it is a long row of sources above one of targets.

    A third row holds weights.
    """
    rows = table.head
    if len(rows) not in (2, 3) or rows[0].width < _NARROWEST or is_konect(table.comments):
        return None
    if len({row.width for row in rows}) > 1 or reading.header is not None:
        return None
    sources, targets = (row.cells[: row.width] for row in rows[:2])
    has_headings = named_ends([row.cells[0] for row in rows])
    if not has_headings and not _are_ends(
        sources, targets, is_weighted=len(rows) == 3, loops=reading.loops
    ):
        return None
    reading.note(
        f"Read the {len(rows)} long rows as columns, with a link in each column. If each row is "
        f"one link, use {option('columns', '1,2')}; if it is a node and its neighbours, "
        f"{option('format', 'adjlist')}."
    )
    columns = zip(*(row.cells[: row.width] for row in rows), strict=True)
    return Table.of_rows((Row(k, list(cells)) for k, cells in enumerate(columns, 1)), reading)


def _are_ends(sources: list[str], targets: list[str], *, is_weighted: bool, loops: bool) -> bool:
    """Whether two rows hold nodes throughout. An edge list's rows do only in two cells."""
    names = typed(sources + targets)
    if not all(sources + targets) or (
        isinstance(names[0], str) and any(map(is_number, sources + targets))
    ):
        return False
    pairs = list(zip(names[: len(sources)], names[len(sources) :], strict=True))
    n_loops, seen = sum(a == b for a, b in pairs), Counter(names)
    if 2 * n_loops >= len(pairs) or {name for pair in pairs[2:] for name in pair} <= {0, 1}:
        return False
    n_loops = 0 if loops else n_loops
    recur = [seen[a] + seen[b] > 2 for a, b in pairs[2:]]
    if is_weighted:  # A two-mode table of counts repeats a few numbers.
        return len(recur) >= _NARROWEST and all(recur) and not n_loops and len(seen) > _NARROWEST
    return any(recur) if len(recur) > _NARROWEST else all(recur) and not n_loops


class _Frame(NamedTuple):
    """A matrix among other columns. Its header names the nodes as the column ``key`` does."""

    header: list[str] | None
    body: Sequence[Row]
    cells: range
    key: int | None


def with_one_label_column(table: Table, reading: Reading) -> Table | None:
    """The table as a plain labelled matrix, if it has one with further columns beside it."""
    rows = table.head
    width = max(row.width for row in rows[-_ROWS_EXAMINED:])
    if len(rows) < 3 or width < _NARROWEST or len(rows) > width + MOST_TITLE_ROWS:
        return None
    frame = _frame_with_header(table) if reading.header is not False else None
    frame = frame or _frame_by_shape(table, reading.header)
    if frame is None:
        return None
    sides = [k for k in _side_columns(frame.body) if k not in frame.cells]
    is_ordinary = sides == [frame.cells.start - 1]
    if (
        is_ordinary
        or not sides
        or (frame.header is not None and _has_only_totals(rows, frame, sides))
    ):
        return None
    body = _without_sums(list(table.rows(frame.body[0].line)))
    note_titles(
        [row for row in rows if row.line < body[0].line][: -1 if frame.header else None], reading
    )
    names, header = [str(k) for k in range(len(body))], frame.header
    if frame.key is None:
        names = header if header and len(header) == len(body) else names
        reading.note(f"Skipped {counted(len(sides), 'column')} beside the matrix.")
    else:
        left = [k for k in [frame.key, *sides] if k <= max(frame.key, frame.cells.start)]
        label = next((k for k in left if _are_names(_column(body, k))), frame.key)
        names = _column(body, label)
        name_of = dict(zip(map(_spelling, _column(body, frame.key)), names, strict=True))
        header = header and [name_of.get(_spelling(name), name) for name in header]
        skipped = f", and skipped {counted(len(sides) - 1, 'other column')}" if sides[1:] else ""
        reading.note(f"Took the names of the matrix's nodes from column {label + 1}{skipped}.")

    def plain_rows() -> Iterator[Row]:
        yield Row(body[0].line - 1, ["", *(header or names)])
        for name, row in zip(names, body, strict=True):
            if len(row.cells) < frame.cells.stop:
                raise broken(row.line, f"{listed(row.cells)} is too short a row. Complete it.")
            yield Row(row.line, [name, *row.cells[frame.cells.start : frame.cells.stop]])

    return Table.of_rows(plain_rows(), reading, table.separator)


def _column(rows: Sequence[Row], column: int) -> list[str]:
    return [row.cell(column) for row in rows]


def _spelling(name: str) -> str:
    """Single letters keep their case."""
    return loosely(clean_name(name)) if len(name) > 1 else name


def _are_names(cells: Sequence[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells) and not all(map(is_number, cells))


def _without_sums(rows: list[Row]) -> list[Row]:
    last = rows[-1].cells
    return rows[:-1] if any(map(is_total, [*last[:3], last[-1]])) else rows


def _side_columns(rows: Sequence[Row]) -> list[int]:
    """The columns near the two edges that are not empty."""
    width = max(row.width for row in rows)
    near = {*range(_MOST_SIDE_COLUMNS), *range(width - _MOST_SIDE_COLUMNS, width)}
    return [k for k in sorted(near) if k >= 0 and any(row.cell(k) for row in rows)]


def _has_only_totals(rows: Sequence[Row], frame: _Frame, sides: Sequence[int]) -> bool:
    is_beside = sides == [frame.cells.start - 1, frame.cells.stop]
    return is_beside and any(is_total(row.cell(sides[1])) for row in rows[:MOST_TITLE_ROWS])


def _block(rows: Sequence[Row]) -> range:
    """The longest run of columns that hold only a matrix's entries."""
    width = max(row.width for row in rows)
    cuts = [
        -1,
        *(k for k in _side_columns(rows) if not all(map(is_entry, set(_column(rows, k))))),
        width,
    ]
    return max((range(a + 1, b) for a, b in pairwise(cuts)), key=len)


def _frame_with_header(table: Table) -> _Frame | None:
    rows = [row for row in _without_sums(table.head) if not is_units(row)]
    tops = enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 2)], 1)
    headers = ((k, row) for k, row in tops if len(set(row.cells)) >= len(rows) - k)
    for position, header in islice(headers, _MOST_HEADER_ROWS):
        body = rows[position:]
        names = [_spelling(cell) for cell in header.cells if cell]
        if len(body) < 2 or len(names) < len(body):
            continue
        block = _block(body)
        for key in _side_columns(body):
            keys = set(map(_spelling, _column(body, key)))
            if len(keys) < len(body) or not keys <= set(names):
                continue
            # Blanks cannot mark the empty cells above the labels.
            shift = block.stop - len(header.cells) if len(header.cells) < block.stop else 0
            top = [""] * shift + header.cells
            found = [k for k in block if k != key and _spelling(top[k]) in keys]
            if not found or is_number([*top, ""][min(key, len(top))]):
                continue
            stop = found[-1] + 1 if table.is_all_head else block.stop - is_total(top[block[-1]])
            cells = range(found[0], stop)
            if key not in cells and (len(cells) == len(body) or not table.is_all_head):
                return _Frame(top[cells.start : cells.stop], body, cells, key)
    return None


def _frame_by_shape(table: Table, has_header: bool | None) -> _Frame | None:
    """A square of numbers with an empty diagonal, where no column repeats the header."""
    top, cells = table.head[0].cells, _block(table.head[1:])
    if len(cells) >= len(top) == len(table.head):
        return None  # Nothing is beside it.
    if has_header is None:
        has_header = not all(map(is_entry, top[cells.start : cells.stop]))
    body = table.head[has_header:]
    if len(body) < 3 or (has_header and (named_ends(top) or len(top) < cells.stop)):
        return None
    cells = _block(body)
    if table.is_all_head and len(cells) == len(body) + 1 and cells.start == 0:
        cells = cells[1:] if _column(body, 0) == [str(k + 1) for k in range(len(body))] else cells
    is_square = len(cells) == len(body) if table.is_all_head else len(cells) > len(body)
    sample = [row.cells[cells.start : cells.stop] for row in body[:_ROWS_EXAMINED]]
    if not (is_square and is_hollow(sample) and all(is_entry(c) for row in sample for c in row)):
        return None
    if all(is_missing(cell) for row in sample for cell in row):
        return None
    sides = {k: _column(body, k) for k in _side_columns(body) if k not in cells}
    names = [k for k, column in sides.items() if _are_names(column)]
    # Two columns that share names are the ends of links.
    if names and any(set(sides[names[0]]) & set(sides[k]) for k in sides if k != names[0]):
        return None
    if not names and len(body) == 3 and all(row[0] != row[1] for row in sample):
        return None  # Three links with weights.
    header = top[cells.start : cells.stop] if has_header else None
    return _Frame(header, body, cells, names[0] if names else None)
