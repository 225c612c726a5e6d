"""Find a matrix in a table, and tell it from an edge list with numbers in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from votertime.graphs.headings import are_positions, named_ends
from votertime.readers.options import Reading, broken, option
from votertime.readers.tables.captions import is_total, is_units
from votertime.readers.tables.layout import MOST_TITLE_ROWS
from votertime.readers.tables.rows import Row
from votertime.readers.tables.table import Table
from votertime.readers.values import clean_name, is_missing, is_number, whole_number

# An edge list has a few columns, so a narrow square of numbers needs more signs to be a matrix.
WIDEST_DOUBTFUL = 4
MARKS = {"true": "1", "false": "0", "x": "1"}

_ROWS_EXAMINED = 50


@dataclass
class Grid:
    """Where a matrix sits in a table. ``margin`` counts the empty columns on its left."""

    titles: list[Row]
    names: list[str] | None
    body: list[Row]
    margin: int
    has_row_names: bool
    corner: str = ""

    @property
    def start(self) -> int:
        return self.margin + self.has_row_names

    @property
    def size(self) -> int:
        if self.names is not None:
            return len(self.names)
        widest = max(row.width for row in self.body) - self.start
        # Empty last columns belong to the matrix as far as they make it square.
        return max(widest, min(len(self.body), len(self.body[0].cells) - self.start))


def find_grid(table: Table, reading: Reading) -> Grid | None:
    """The table seen as a matrix, or None if it has no rows to be one."""
    rows = table.head
    lower = rows[len(rows) // 2 :]
    margin = min(next(k for k, cell in enumerate([*row.cells, "."]) if cell) for row in rows)
    width = max(row.width for row in lower) - margin

    def is_title(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        return len(filled) < width - 1 and not all(map(is_entry, filled))

    first = next((k for k, row in enumerate(rows[:MOST_TITLE_ROWS]) if not is_title(row)), 0)
    top, below = rows[first].cells[margin : rows[first].width], rows[first + 1 :]
    if below and is_units(below[0]) and _is_text(top[1:]):
        below = below[1:]
    if below and is_total(below[-1].cell(margin)):
        below = below[:-1]
    has_header = reading.header
    if has_header is None:
        has_header = _is_header(top, below, margin, reading.loops)
    body = below if has_header else rows[first:]
    if not body or (has_header and not top):
        return None
    leading = [row.cell(margin) for row in body]
    if not has_header:
        is_numbered = width == len(body) + 1 and _are_row_numbers(body, margin)
        return Grid(rows[:first], None, body, margin, is_numbered or _is_text(leading))
    if len(top) < width and top[0]:  # No corner cell, as R's write.table has it.
        return Grid(rows[:first], top, body, margin, True)
    has_row_names = _is_text(leading) or not top[0] or _same_names(leading, top[1:])
    return Grid(
        rows[:first], top[has_row_names:], body, margin, has_row_names, top[0] * has_row_names
    )


def looks_like_matrix(grid: Grid, reading: Reading) -> bool:
    """Whether the table is meant as a matrix, even if it is a faulty one."""
    size, body = grid.size, grid.body
    leading = [row.cell(grid.margin) for row in body]
    if grid.names and grid.has_row_names and len(body) > 1 and _same_names(leading, grid.names):
        return True
    if size < 2 or (grid.names and named_ends(grid.names) and size < 10):
        return False
    if grid.names and 0 in (named_ends([grid.corner, *grid.names]) or ()):
        return False
    cells = [[row.cell(grid.start + k) for k in range(size)] for row in body[:_ROWS_EXAMINED]]
    if 4 * sum(not is_entry(cell) for row in cells for cell in row) > size * len(cells):
        return False
    is_square, is_wide = len(body) == size, size > WIDEST_DOUBTFUL
    if grid.names is None and grid.has_row_names and not _is_text(leading):
        return _is_numbered_matrix(cells, size, reading)
    if is_square and is_wide:
        return True
    # These would be the nodes of an edge list. No nodes are fractions, or only 0 and 1.
    ends = [cell for row in cells for cell in row[: 2 - grid.has_row_names]]
    has_fractions = any(re.search(r"\.0*[1-9]\d*$", cell) for cell in ends)
    if is_square and reading.loops and not has_fractions and not is_hollow(cells):
        # Small tables are otherwise told apart by the matrix's empty diagonal.
        if size > 2 and (all(map(_is_bit, ends)) or (grid.names and _is_text(leading))):
            return True
        if all(is_entry(cell) for row in cells for cell in row):
            raise broken(
                body[0].line,
                f"the {size} × {size} table could be a matrix with self loops or an edge list. "
                f"Say which with {option('format', 'matrix')} or {option('format', 'edgelist')}.",
            )
    if size == 2:
        fits = is_hollow(cells) or (reading.loops and has_fractions)
        return is_square and fits and (has_fractions or bool(grid.names))
    if len(body) > 2 and all(map(_is_bit, ends)):
        return is_square or size > 3 or all(_is_bit(row[2]) for row in cells)
    if is_square:
        is_matrix = is_hollow(cells) or has_fractions
        is_full = all(len(row.cells) == grid.start + size for row in body)
        if not is_matrix and is_full and any(is_zero(cell) for row in cells for cell in row[2:]):
            reading.note(
                f"The {size} × {size} table was read as an edge list. If it is an adjacency "
                f"matrix, use {option('format', 'matrix')}."
            )
        return is_matrix
    if len(body) > 2 and size > 3 and (is_hollow(cells) or (has_fractions and is_wide)):
        return True
    is_sparse = 3 * sum(map(is_zero, ends)) > len(ends) and len(set(ends)) < len(ends) / 3
    return (size > 20 and size >= len(body) - 1) or (is_wide and is_sparse and grid.has_row_names)


def _are_row_numbers(body: Sequence[Row], margin: int) -> bool:
    """Whether the first column could number the rows, and is no part of an empty diagonal."""
    numbers = {whole_number(row.cell(margin)) for row in body} - {None}
    return len(numbers) == len(body) > 1 and not is_hollow([row.cells[margin:] for row in body])


def _is_numbered_matrix(cells: Sequence[Sequence[str]], size: int, reading: Reading) -> bool:
    """Whether a square beside a column of distinct numbers is a matrix. A note names the doubt."""
    if size > 3 and is_hollow(cells):
        reading.note(
            "Read the first column as the names of a matrix's rows. If the table is an edge "
            f"list, use {option('format', 'edgelist')}."
        )
        return True
    if size > 2 or is_hollow(cells):
        reading.note(
            f"The {size} × {size + 1} table was read as an edge list. If it is an adjacency matrix "
            f"with numbered rows, use {option('format', 'matrix')}."
        )
    return False


def is_zero(cell: str) -> bool:
    if is_missing(cell):
        return True
    return re.fullmatch(r"-?[0.,]+(?:[eE][-+]?\d+)?", MARKS.get(cell.lower(), cell)) is not None


def _is_bit(cell: str) -> bool:
    return is_zero(cell) or whole_number(MARKS.get(cell.lower(), cell)) == 1


def is_entry(cell: str) -> bool:
    return cell == "0" or is_number(cell) or is_missing(cell) or cell.lower() in MARKS


def _is_text(cells: Sequence[str]) -> bool:
    return 2 * sum(not is_entry(cell) for cell in cells) >= max(1, len(cells))


def is_hollow(cells: Sequence[Sequence[str]]) -> bool:
    """Whether the diagonal is all zeros."""
    return all(is_zero(row[k]) for k, row in enumerate(cells) if k < len(row))


def _same_names(rows: Sequence[str], columns: Sequence[str]) -> bool:
    """Whether the rows seen so far have distinct names that the columns have too."""
    distinct = set(map(clean_name, rows))
    return len(distinct) == len(rows) and distinct <= set(map(clean_name, columns))


def _is_header(top: Sequence[str], below: Sequence[Row], margin: int, loops: bool) -> bool:
    if len(top) < 2 or not below:
        return False
    if _is_text(top[1:]):
        return True
    # The nodes may be numbered. But a symmetric matrix's first row repeats its first column too.
    has_corner = not top[0] or not is_entry(top[0])
    names = top[has_corner:]
    numbers = [number for number in map(whole_number, names) if number is not None]
    if len(set(numbers)) < len(names):
        return False
    if len(below) != len(names) and not len(names) > len(below) >= _ROWS_EXAMINED:
        return False
    cells = [row.cells[margin:] for row in below[:_ROWS_EXAMINED]]
    if has_corner or below[-1].width - margin > len(top):
        has_blank_diagonal = not any(row[k] for k, row in enumerate(cells, 1) if k < len(row))
        if not top[0] and has_blank_diagonal and numbers != sorted(numbers):
            return False
        return has_corner or _same_names([row.cell(margin) for row in below], names)
    # A matrix with self loops shows itself by its width, and by rows that would link 0 to 0.
    is_sparse = len(names) > WIDEST_DOUBTFUL and any(all(map(is_zero, row[:2])) for row in cells)
    fits = is_hollow(cells) or is_sparse or (loops and are_positions(names))
    return len(names) > 2 and (fits or all(_is_bit(c) for r in cells for c in r))
