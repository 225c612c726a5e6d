"""Tables that are rewritten into an ordinary shape before they are read."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from votertime.graphs.headings import named_ends
from votertime.graphs.network import counted
from votertime.readers.options import Reading, broken, listed, option
from votertime.readers.tables.captions import is_total
from votertime.readers.tables.grid import is_entry, is_hollow
from votertime.readers.tables.layout import MOST_TITLE_ROWS, note_titles
from votertime.readers.tables.preamble import is_konect
from votertime.readers.tables.rows import Row
from votertime.readers.tables.table import Table
from votertime.readers.values import is_missing, is_number

# An edge list has up to three plain columns, and a matrix with two label columns has more.
_NARROWEST = 4
_MOST_SIDE_COLUMNS = 6
_ROWS_EXAMINED = 50


def with_links_in_rows(table: Table, reading: Reading) -> Table | None:
    """The table turned over, if it is a long row of sources above one of targets.

    A third row, of weights, counts only where the rows have headings.
    """
    rows = table.head
    if len(rows) not in (2, 3) or rows[0].width < _NARROWEST or is_konect(table.comments):
        return None
    if len({row.width for row in rows}) > 1 or reading.header is not None:
        return None
    sources, targets = (row.cells[: row.width] for row in rows[:2])
    if not named_ends([row.cells[0] for row in rows]):
        n_loops = sum(a == b for a, b in zip(sources, targets, strict=True))
        # In an edge list, the cells past the second would not be nodes.
        seen = Counter(sources + targets)
        recur = [seen[a] + seen[b] > 2 for a, b in zip(sources[2:], targets[2:], strict=True)]
        are_nodes = any(recur) if len(recur) > _NARROWEST else all(recur) and not n_loops
        is_alike = len(set(map(is_number, sources + targets))) == 1
        is_plain = all(cell and "." not in cell.removesuffix(".0") for cell in sources + targets)
        if len(rows) > 2 or not (are_nodes and is_alike and is_plain):
            return None
        if 2 * n_loops >= len(sources) or {*sources[2:], *targets[2:]} <= {"0", "1"}:
            return None
    reading.note(
        f"Read the {len(rows)} long rows as columns, with a link in each column. If each row is "
        f"one link, use {option('columns', '1,2')}; if it is a node and its neighbours, "
        f"{option('format', 'adjlist')}."
    )
    columns = zip(*(row.cells[: row.width] for row in rows), strict=True)
    return Table.of_rows((Row(k, list(cells)) for k, cells in enumerate(columns, 1)), reading)


class _Frame(NamedTuple):
    """A matrix among other columns. Its header names the nodes as the column ``key`` does."""

    header: list[str] | None
    body: Sequence[Row]
    cells: range
    key: int


def with_one_label_column(table: Table, reading: Reading) -> Table | None:
    """The table as a plain labelled matrix, if it has one with further columns beside it."""
    rows = table.head
    if len(rows) < 3 or rows[-1].width < _NARROWEST or len(rows) > 2 * rows[-1].width + 40:
        return None
    frame = _frame_with_header(table) if reading.header is not False else None
    frame = frame or (None if reading.header else _frame_without_header(table))
    if frame is None:
        return None
    sides = [k for k in _side_columns(frame.body) if k not in frame.cells]
    is_ordinary = sides == [frame.cells.start - 1]
    if is_ordinary or (frame.header is not None and _has_only_totals(rows, frame, sides)):
        return None
    body = [row for row in table.rows(frame.body[0].line) if not _is_sum(row)]
    names = [k for k in [frame.key, *sides] if k <= max(frame.key, frame.cells.start)]
    label = next((k for k in names if _are_names(_column(body, k))), frame.key)
    note_titles(
        [row for row in rows if row.line < body[0].line][: -1 if frame.header else None], reading
    )
    skipped = f", and skipped {counted(len(sides) - 1, 'other column')}" if sides[1:] else ""
    reading.note(f"Took the names of the matrix's nodes from column {label + 1}{skipped}.")

    def plain_rows() -> Iterator[Row]:
        name_of = {row.cell(frame.key): row.cell(label) for row in body}
        header = frame.header or _column(body, frame.key)
        yield Row(body[0].line - 1, ["", *(name_of.get(name, name) for name in header)])
        for row in body:
            if len(row.cells) < frame.cells.stop:
                raise broken(row.line, f"{listed(row.cells)} is too short a row. Complete it.")
            yield Row(row.line, [row.cell(label), *row.cells[frame.cells.start : frame.cells.stop]])

    return Table.of_rows(plain_rows(), reading, table.separator)


def _column(rows: Sequence[Row], column: int) -> list[str]:
    return [row.cell(column) for row in rows]


def _are_names(cells: Sequence[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells) and not all(map(is_number, cells))


def _is_sum(row: Row) -> bool:
    return any(map(is_total, [*row.cells[:3], row.cells[-1]]))


def _side_columns(rows: Sequence[Row]) -> list[int]:
    """The columns near the two edges that are not empty."""
    width = max(row.width for row in rows)
    near = {*range(_MOST_SIDE_COLUMNS), *range(width - _MOST_SIDE_COLUMNS, width)}
    return [k for k in sorted(near) if k >= 0 and any(_column(rows, k))]


def _has_only_totals(rows: Sequence[Row], frame: _Frame, sides: Sequence[int]) -> bool:
    is_beside = sides == [frame.cells.start - 1, frame.cells.stop]
    return is_beside and any(is_total(row.cell(sides[1])) for row in rows[:MOST_TITLE_ROWS])


def _block(rows: Sequence[Row]) -> range:
    """The longest run of columns that hold only a matrix's entries."""
    sample = rows[-_ROWS_EXAMINED:]
    width = max(row.width for row in sample)
    sides = _side_columns(sample)
    cuts = [-1, *(k for k in sides if not all(map(is_entry, _column(sample, k)))), width]
    return max((range(a + 1, b) for a, b in pairwise(cuts)), key=len)


def _frame_with_header(table: Table) -> _Frame | None:
    for position, header in enumerate(table.head[: min(MOST_TITLE_ROWS, len(table.head) - 2)]):
        body = [row for row in table.head[position + 1 :] if not _is_sum(row)]
        names = [cell for cell in header.cells if cell]
        if len(body) < 2 or len(names) < len(body):
            continue
        block = _block(body)
        for key in _side_columns(body):
            keys = set(_column(body, key))
            if len(keys) < len(body) or not keys <= set(names):
                continue
            # Blanks cannot mark the empty cells above the labels.
            shift = block.stop - len(header.cells) if len(header.cells) < block.stop else 0
            top = [""] * shift + header.cells
            found = [k for k in block if k != key and top[k] in keys]
            if not found or is_number([*top, ""][min(key, len(top))]):
                continue
            stop = found[-1] + 1 if table.is_all_head else block.stop - is_total(top[block[-1]])
            cells = range(found[0], stop)
            if key not in cells and (len(cells) == len(body) or not table.is_all_head):
                return _Frame(top[cells.start : cells.stop], body, cells, key)
    return None


def _frame_without_header(table: Table) -> _Frame | None:
    body = table.head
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
    if not names or any(set(sides[names[0]]) & set(sides[k]) for k in sides if k != names[0]):
        return None
    return _Frame(None, body, cells, names[0])
