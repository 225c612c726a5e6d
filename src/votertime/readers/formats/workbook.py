"""Excel workbooks: a sheet becomes a table whose line numbers are its row numbers."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from votertime.errors import FileFormatError, InputError, TooLargeError
from votertime.graphs.headings import named_ends
from votertime.readers.options import Reading, listed, quoted
from votertime.readers.tables.layout import MOST_TITLE_ROWS
from votertime.readers.tables.rows import Row
from votertime.readers.tables.table import Table

MAX_CELLS = 50_000_000
_MAX_ROWS = 2**20

Rank = Callable[[Sequence[str]], int]


def _names_ends(row: Sequence[str]) -> bool:
    return named_ends(row) is not None


def read_sheet(data: bytes, reading: Reading, *, rank: Rank = _names_ends) -> Table:
    """The one sheet with the data, which has the row of the highest ``rank``."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows = list(_rows(_choose_sheet(book.worksheets, rank, reading)))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML layers raise.
        cause = str(error.__cause__ or error)[:200]
        raise FileFormatError(
            f"the workbook is damaged or unsafe ({cause}). Save it again, or as CSV."
        ) from error
    width = max(map(len, rows), default=0)
    if width == 0:
        raise FileFormatError(
            f"the sheet is empty. Choose another with {reading.select_flag} NAME (select=)."
        )
    _check_cells(width * len(rows))
    # A sheet may hold CSV text that was pasted into its first column.
    if width == 1:
        return Table("\n".join("".join(row) for row in rows), reading)
    padded = (Row(line, row + [""] * (width - len(row))) for line, row in enumerate(rows, 1))
    return Table.of_rows(padded, reading)


def _choose_sheet(sheets: Sequence[Any], rank: Rank, reading: Reading) -> Any:
    if reading.select is not None or len(sheets) == 1:
        return sheets[reading.choose([sheet.title for sheet in sheets], "sheets")]

    tops = {sheet: list(islice(_rows(sheet), MOST_TITLE_ROWS)) for sheet in sheets}
    filled = [sheet for sheet in sheets if any(tops[sheet])]
    tables = [sheet for sheet in filled if any(sum(map(bool, row)) > 1 for row in tops[sheet])]
    ranks = {sheet: max(map(rank, tops[sheet])) for sheet in tables}
    marked = [sheet for sheet in tables if ranks[sheet] == max(ranks.values())]
    likely = marked or filled or sheets[:1]
    if len(likely) > 1:
        reading.choose([sheet.title for sheet in sheets], "sheets", default=None)
    if others := [sheet.title for sheet in filled if sheet is not likely[0]]:
        reading.note(
            f"Read the sheet {quoted(likely[0].title)}, and not {listed(others)}. Choose another "
            f"with {reading.select_flag} NAME (select='NAME')."
        )
    return likely[0]


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # The stored ones are often wrong, and would cut the table short.
    n_cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True)):
        n_cells += len(values)
        _check_cells(n_cells if number <= _MAX_ROWS else MAX_CELLS + 1)
        row = ["" if value is None else " ".join(str(value).splitlines()) for value in values]
        while row and not row[-1]:
            row.pop()
        yield row


def _check_cells(n_cells: int) -> None:
    if n_cells > MAX_CELLS:
        raise TooLargeError(f"the sheet spans over {MAX_CELLS:,} cells. Save its table as CSV.")
