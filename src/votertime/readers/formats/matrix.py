"""Adjacency matrices, with or without labels: the entry in row u, column v is the arc u → v."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.graphs.alignment import Ways, goes_by_label, is_symmetric
from votertime.graphs.headings import are_positions, matching_rows, order_notes
from votertime.graphs.network import counted
from votertime.graphs.suspicions import tie_values
from votertime.readers.links import Links
from votertime.readers.options import Reading, broken, listed, option, quoted
from votertime.readers.tables.captions import is_total
from votertime.readers.tables.grid import MARKS, WIDEST_DOUBTFUL, Grid
from votertime.readers.tables.layout import note_titles
from votertime.readers.tables.table import Table
from votertime.readers.values import clean_name, is_missing, parse_numbers, typed

_AS_EDGE_LIST = f"If it is an edge list, use {option('format', 'edgelist')}."
_WAYS = Ways(
    "copy the other axis's labels over the count", "put the columns in the order of the rows"
)


def read_matrix(grid: Grid | None, table: Table, reading: Reading) -> Links:
    if grid is None:
        raise broken(table.head[0].line, f"there is no matrix of numbers. {_AS_EDGE_LIST}")
    note_titles(grid.titles, reading)
    size, column_names = grid.size, grid.names
    has_totals = bool(column_names and is_total(column_names[-1]))
    if column_names and has_totals:
        size, column_names = size - 1, column_names[:-1]
        reading.note("Skipped the column of totals.")
    row_names: list[str] = []
    entries = Entries()
    # Rows that each stop at the diagonal stand for a symmetric matrix.
    is_triangle = all(len(row.cells) == grid.start + k for k, row in enumerate(grid.body, 1))
    for row in table.rows(grid.body[0].line):
        if len(row_names) == size and is_total(row.cell(grid.margin)):
            reading.note(f"Skipped the row of totals on line {row.line}.")
            continue
        cells = row.cells[grid.start :]
        if is_triangle and len(cells) == len(row_names) + 1:
            cells += [""] * (size - len(cells))
        if len(cells) < size or row.width > grid.start + size + has_totals:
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
            + "If its first row names the nodes, use --header (header=True). "
            * (not column_names and len(row_names) == size + 1)
            + _AS_EDGE_LIST,
        )
    names = row_names if grid.has_row_names else column_names
    line = grid.body[0].line
    labels = _labels(names, line) if names else range(size)
    if column_names and grid.has_row_names:
        order = _column_order(row_names, column_names, line)
        reading.notes += order_notes(row_names, column_names, order)
        if list(order) != sorted(order):
            by_label, notes = goes_by_label(
                entries.matrix(size), row_names, column_names, order, _WAYS, is_default=False
            )
            reading.notes += notes
            if not by_label:
                order = range(size)
                labels = _labels(column_names, line) if are_positions(row_names) else labels
        if row_names[-1] == column_names[-1] == "All":
            reading.note("Read 'All' as a node. If it holds totals, name it 'Total' to skip it.")
        entries.columns = [order[column] for column in entries.columns]
        entries.missing = [(row, order[column], line) for row, column, line in entries.missing]
    elif not names and size <= WIDEST_DOUBTFUL:
        reading.note(f"The {size} × {size} table was read as an adjacency matrix. {_AS_EDGE_LIST}")
    return entries.links("matrix", labels, reading, decimal=table.decimal, mirrored=is_triangle)


class Entries:
    """Gathers the cells of a matrix that are not plain zeros."""

    def __init__(self) -> None:
        self.rows: list[int] = []
        self.columns: list[int] = []
        self.cells: list[str] = []
        self.lines: list[int] = []
        self.missing: list[tuple[int, int, int]] = []  # Row, column and line.
        self.crosses: list[int] = []  # Which of the cells were x.

    def add_row(self, row: int, columns: Iterable[int], cells: Sequence[str], line: int) -> None:
        for column, cell in zip(columns, cells, strict=True):
            if cell == "0" or not cell:
                continue
            if is_missing(cell):
                self.missing.append((row, column, line))
                continue
            if cell in ("x", "X"):
                self.crosses.append(len(self.cells))
            self.rows.append(row)
            self.columns.append(column)
            self.cells.append(MARKS.get(cell.lower(), cell))
            self.lines.append(line)

    def matrix(self, size: int) -> sparse.csr_array:
        """The entries as a matrix, in which a cell that is no number counts as 0."""
        values = np.nan_to_num(tie_values(self.cells))
        return sparse.csr_array((values, (self.rows, self.columns)), shape=(size, size))

    def _blank_crossed_diagonal(self, size: int, reading: Reading) -> None:
        """An x on the diagonal crosses the cell out, unless x is also what marks links."""
        crosses = [k for k in self.crosses if self.rows[k] == self.columns[k]]
        marks_links = len(crosses) < len(self.crosses)
        if not crosses or (marks_links and (reading.loops or len(crosses) < size)):
            return
        for k in crosses:
            self.cells[k] = "0"
        if reading.loops:
            reading.note("Read x on the diagonal as a crossed-out cell. For a self loop, write 1.")

    def links(
        self,
        format: str,
        labels: Sequence[Hashable],
        reading: Reading,
        *,
        decimal: str | None = None,
        mirrored: bool = False,
    ) -> Links:
        self._blank_crossed_diagonal(len(labels), reading)
        if missing := [
            line for row, column, line in self.missing if reading.loops or row != column
        ]:
            reading.note(
                f"Read {counted(len(missing), 'missing cell')} (such as NA, first on "
                f"line {missing[0]}) as no link."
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
        mirrored = is_symmetric(matrix)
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
    links.weigh(values, reading)
    return links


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
    if (order := matching_rows(rows, columns)) is not None:
        return order
    known = set(rows)
    strangers = [name for name in columns if name not in known] or columns
    raise broken(
        line,
        f"the columns {listed(strangers)} match no row of the matrix. Give rows and columns the "
        f"same names, or a two-mode table as an edge list. {_AS_EDGE_LIST}",
    )
