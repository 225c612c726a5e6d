"""Adjacency matrices, with or without labels: the entry in row u, column v is the arc u → v."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.network import counted
from votertime.readers.layout import MOST_TITLE_ROWS, named_ends, note_titles
from votertime.readers.links import Links, choose_weight
from votertime.readers.options import Reading, broken, listed, option, quoted
from votertime.readers.table import Row, Table
from votertime.readers.values import clean_name, is_missing, is_number, parse_numbers, typed

_AS_EDGE_LIST = f"If it is an edge list, use {option('format', 'edgelist')}."
_TRUTH = {"true": "1", "false": "0", "x": "1"}
# An edge list has a few columns, so a narrow square of numbers needs more signs to be a matrix.
_WIDEST_DOUBTFUL = 4


@dataclass
class Grid:
    """Where a matrix sits in a table. ``margin`` counts the empty columns on its left."""

    titles: list[Row]
    names: list[str] | None
    body: list[Row]
    margin: int
    has_row_names: bool

    @property
    def start(self) -> int:
        return self.margin + self.has_row_names

    @property
    def size(self) -> int:
        if self.names is not None:
            return len(self.names)
        return max(row.width for row in self.body) - self.start


def find_grid(table: Table, reading: Reading) -> Grid | None:
    """The table as a matrix, if most of it is entries."""
    rows = table.head
    margin = next(k for k in range(len(rows[-1].cells)) if any(row.cell(k) for row in rows[-50:]))
    width = max(row.width for row in rows[len(rows) // 2 :])

    def is_entries(row: Row) -> bool:
        cells = row.cells[margin + 1 :]
        return len(row.cells) >= width and 2 * sum(map(_is_entry, cells)) > len(cells) - 0.5

    def is_title(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        return len(filled) < width - margin - 1 and not all(map(_is_entry, filled))

    first = next((k for k, row in enumerate(rows[:MOST_TITLE_ROWS]) if is_entries(row)), None)
    if first is None:
        return None
    # A title may be padded with empty cells to the table's width.
    names = {
        cell for row in rows[first:] for cell in row.cells[margin + 1 :] if not _is_entry(cell)
    }
    while first + 1 < len(rows) and (
        not is_entries(rows[first])
        or (
            is_title(rows[first])
            and rows[first].cell(margin) not in names
            and not _is_header(rows, first - 1, margin)
        )
    ):
        first += 1
    if first and not is_title(rows[first - 1]):
        first -= 1
    has_header = _is_header(rows, first, margin) if reading.header is None else reading.header
    body = rows[first + has_header :]
    if not body:
        return None
    leading = [row.cell(margin) for row in body]
    has_row_names = 2 * sum(map(_is_entry, leading)) < len(leading) + 1 and not all(
        map(_is_entry, leading)
    )
    if not has_header:
        return Grid(rows[:first], None, body, margin, has_row_names)
    header = rows[first].cells[margin : rows[first].width]
    if not header:
        return None
    if len(header) < width - margin and header[0]:  # No corner cell, as R's write.table has it.
        return Grid(rows[:first], header, body, margin, True)
    has_row_names = has_row_names or not header[0] or _same_names(leading, header[1:])
    return Grid(rows[:first], header[has_row_names:], body, margin, has_row_names)


def looks_like_matrix(grid: Grid, table: Table, reading: Reading) -> bool:
    """Tell a matrix, even a faulty one, from an edge list with numbers in it."""
    size, body = grid.size, grid.body
    if grid.names and grid.has_row_names:
        leading = [row.cell(grid.margin) for row in body]
        if size > 1 and _same_names(leading, grid.names) and len(body) > 1:
            return True
    if size < 2 or (grid.names and named_ends(grid.names) and size < 10):
        return False
    cells = [[row.cell(grid.start + k) for k in range(size)] for row in body[:50]]
    if 10 * sum(not _is_entry(cell) for row in cells for cell in row) > size * len(cells):
        return False
    is_square = len(body) == size
    if is_square and size > _WIDEST_DOUBTFUL:
        return True
    if size == 2:
        return is_square and _is_zero(cells[0][0]) and _is_zero(cells[1][1]) and "." in cells[0][1]
    # Read as links, the first two columns of a matrix would be self loops and repeats.
    ends = [cell for row in cells for cell in row[: 2 - grid.has_row_names]]
    if len(body) > 2 and all(_is_zero(cell) or _as_entry(cell) in ("1", "1.0") for cell in ends):
        return is_square or size > 3 or all(_is_zero(r[2]) or r[2] == "1" for r in cells)
    is_hollow = all(_is_zero(row[k]) for k, row in enumerate(cells[:size]))
    if is_square and size <= _WIDEST_DOUBTFUL:
        is_matrix = is_hollow or any(re.search(r"[.,]0*[1-9]\d*$", cell) for cell in ends)
        if not is_matrix and any(_is_zero(cell) for row in cells for cell in row[2:]):
            reading.note(
                f"The {size} × {size} table was read as an edge list. If it is an adjacency "
                f"matrix, use {option('format', 'matrix')}."
            )
        return is_matrix
    if size <= _WIDEST_DOUBTFUL:
        return False
    is_sparse = 3 * sum(map(_is_zero, ends)) > len(ends) and len(set(ends)) < len(ends) / 4
    return is_hollow or (size > 20 and size >= len(body)) or (is_sparse and grid.has_row_names)


def read_matrix(grid: Grid | None, table: Table, reading: Reading) -> Links:
    if grid is None:
        raise broken(table.head[0].line, f"there is no matrix of numbers. {_AS_EDGE_LIST}")
    note_titles(grid.titles, reading)
    size = grid.size
    row_names: list[str] = []
    entries = Entries()
    for row in table.rows(grid.body[0].line):
        cells = row.cells[grid.start :]
        if len(cells) < size or row.width > grid.start + size:
            raise broken(
                row.line,
                f"the row has {counted(len(cells), 'cell')} where the matrix has {size} columns. "
                f"Correct it. {_AS_EDGE_LIST}",
            )
        entries.add_row(len(row_names), range(size), cells[:size], row.line)
        row_names.append(row.cell(grid.margin))
    if len(row_names) != size:
        raise broken(
            grid.body[0].line,
            f"the matrix has {counted(len(row_names), 'row')} and {counted(size, 'column')}, but "
            f"an adjacency matrix is square. Give a two-mode table as an edge list. "
            f"{_AS_EDGE_LIST}",
        )
    names = row_names if grid.has_row_names else grid.names
    labels = _labels(names, grid.body[0].line) if names else range(size)
    if grid.names and grid.has_row_names:
        order = _column_order(row_names, grid.names, grid.body[0].line)
        entries.columns = [order[column] for column in entries.columns]
    elif not names and size <= _WIDEST_DOUBTFUL:
        reading.note(f"The {size} × {size} table was read as an adjacency matrix. {_AS_EDGE_LIST}")
    return entries.links("matrix", labels, reading, decimal=table.decimal)


class Entries:
    """Gathers the cells of a matrix that are not plain zeros."""

    def __init__(self) -> None:
        self.rows: list[int] = []
        self.columns: list[int] = []
        self.cells: list[str] = []
        self.lines: list[int] = []
        self.missing_lines: list[int] = []

    def add_row(self, row: int, columns: Iterable[int], cells: Sequence[str], line: int) -> None:
        for column, cell in zip(columns, cells, strict=True):
            if cell == "0" or not cell:
                continue
            if is_missing(cell):
                self.missing_lines += [line] * (row != column)
                continue
            self.rows.append(row)
            self.columns.append(column)
            self.cells.append(
                _TRUTH.get(cell.lower(), cell) if row != column or cell.lower() != "x" else "0"
            )
            self.lines.append(line)

    def links(
        self,
        format: str,
        labels: Sequence[Hashable],
        reading: Reading,
        *,
        decimal: str | None = None,
        mirrored: bool = False,
    ) -> Links:
        if self.missing_lines:
            reading.note(
                f"Read {counted(len(self.missing_lines), 'missing cell')} (such as NA, first on "
                f"line {self.missing_lines[0]}) as no link."
            )
        # Without weights, the two readings of "1,234" give the same links.
        decimal = decimal or (None if reading.weight else ".")
        values = parse_numbers(self.cells, self.lines, decimal=decimal)
        ends = np.array([self.rows, self.columns], dtype=np.int32)
        return matrix_links(
            format, labels, ends, values, reading, lines=np.array(self.lines), mirrored=mirrored
        )


def matrix_links(
    format: str,
    labels: Sequence[Hashable],
    ends: NDArray[np.int32],
    values: NDArray[np.float64],
    reading: Reading,
    *,
    lines: NDArray[Any] | None = None,
    mirrored: bool = False,
) -> Links:
    """The links of a matrix's entries. ``mirrored`` entries stand for their mirror images too."""
    kept = values != 0
    if not mirrored:
        matrix = sparse.csr_array((values, (ends[0], ends[1])), shape=(len(labels),) * 2)
        # Computed matrices are symmetric only up to rounding.
        excess = abs(matrix - matrix.T) - 1e-12 * abs(matrix)
        mirrored = not (excess.data > 0).any()
        is_lower = ends[0] > ends[1]
        if mirrored:
            kept &= ~is_lower
        elif (
            reading.directed is None
            and (kept & is_lower).any() != (kept & (ends[0] < ends[1])).any()
        ):
            reading.note(
                "Only one triangle of the matrix is filled, so it was read as directed. If that "
                "stands for a symmetric matrix, use --undirected (directed=False)."
            )
    values = values[kept]
    links = Links(format, labels, ends[0][kept], ends[1][kept], directed=not mirrored)
    links.lines = None if lines is None else lines[kept]
    links.two_way = np.ones(len(values), dtype=bool) if mirrored else None
    links.available = ("weight",) if (values != 1).any() or reading.weight else ()
    links.weight = choose_weight(links.available, reading.weight)
    if links.weight:
        links.weights = values
    elif negative := np.count_nonzero(values < 0):
        reading.note(
            f"Counted {counted(negative, 'link')} with a negative entry like any other. If those "
            "are not links, set them to 0."
        )
    return links


def _as_entry(cell: str) -> str:
    return _TRUTH.get(cell.lower(), cell)


def _is_entry(cell: str) -> bool:
    return cell == "0" or is_number(cell) or is_missing(cell) or cell.lower() in _TRUTH


def _is_zero(cell: str) -> bool:
    return is_missing(cell) or bool(re.fullmatch(r"-?0*[.,]?0*(?:[eE][-+]?\d+)?", _as_entry(cell)))


def _same_names(rows: Sequence[str], columns: Sequence[str]) -> bool:
    """Whether the rows seen so far have distinct names that the columns have too."""
    distinct = set(map(clean_name, rows))
    return len(distinct) == len(rows) and distinct <= set(map(clean_name, columns))


def _is_header(rows: Sequence[Row], position: int, margin: int) -> bool:
    if position < 0:
        return False
    cells, below = rows[position].cells[margin : rows[position].width], rows[position + 1 :]
    if (
        len(cells) < 2
        or not below
        or (len(set(cells)) < len(cells) and all(map(_is_entry, cells[1:])))
    ):
        return False
    if 2 * sum(map(_is_entry, cells[1:])) < len(cells[1:]) + 1 and not all(
        map(_is_entry, cells[1:])
    ):
        return True
    # Nodes that are numbered: the row is a header if the rows below bear the same numbers.
    leading = [row.cell(margin) for row in below]
    is_short = len(cells) < below[-1].width - margin
    if not is_number(cells[0]) or is_short or len(cells) > _WIDEST_DOUBTFUL:
        names = cells if is_short and cells[0] else cells[1:]
        if _same_names(leading, names) and (len(leading) == len(names) or len(leading) > 20):
            return True
    counting = [[str(k + base) for k in range(len(cells))] for base in (0, 1)]
    return cells in counting and (len(below) == len(cells) > 2 or len(cells) > len(below) > 49)


def _labels(names: Sequence[str], line: int) -> list[Hashable]:
    labels = typed([clean_name(name) for name in names])
    seen: set[Hashable] = set()
    for label in labels:
        if label in seen or label == "":
            problem = (
                f"two nodes are named {quoted(label)}" if label != "" else "a node has no name"
            )
            raise broken(line, f"{problem} in the matrix that starts here. Give each its own name.")
        seen.add(label)
    return labels


def _column_order(rows: Sequence[str], columns: Sequence[str], line: int) -> Sequence[int]:
    """The row of each column's node."""

    def loosely(name: str) -> str:  # R turns "1" into "X1", and "a b" into "a.b".
        return re.sub(r"^x(?=\d)|[\W_]", "", clean_name(name).casefold())

    for spelling in (clean_name, loosely):
        position = {spelling(name): k for k, name in enumerate(rows)}
        if len(position) == len(rows) and set(map(spelling, columns)) == set(position):
            return [position[spelling(name)] for name in columns]
    for names in (rows, columns):
        numbers = [re.sub(r"^[VX]|^\[,?|,?\]$", "", name) for name in names]
        if any(numbers == [str(k + base) for k in range(len(names))] for base in (0, 1)):
            return range(len(rows))
    strangers = [name for name in columns if name not in set(rows)] or columns
    raise broken(
        line,
        f"the columns {listed(strangers)} match no row of the matrix. Give rows and columns the "
        f"same names, or a two-mode table as an edge list. {_AS_EDGE_LIST}",
    )
