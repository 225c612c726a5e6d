"""Rows of a table in bulk, as bytes: millions of cells are too many to make strings of."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime.readers.tables.rows import BLANKS, Row
from votertime.readers.values import plain_numbers

_BLOCK_ROWS = 2000
_TAB, _BREAK, _QUOTE, _POINT, _ZERO = b'\t\n".0'
_EXACT_DIGITS = 15


class RowBlock(NamedTuple):
    """Rows of one width: their line numbers, and where each cell starts and ends in ``data``."""

    lines: NDArray[np.int64]
    data: NDArray[np.uint8]
    starts: NDArray[np.intp]
    ends: NDArray[np.intp]

    @property
    def width(self) -> int:
        return self.starts.shape[1]

    def packed(self, *columns: int) -> bytes:
        """These columns' cells, row by row, in UTF-8 with a zero byte after each."""
        present = np.minimum(columns, self.width - 1)
        starts = self.starts[:, present]
        sizes = 1 + ((self.ends[:, present] - starts) * (present == columns)).ravel()
        bounds = np.cumsum(sizes)
        shifts = np.repeat(starts.ravel() - (bounds - sizes), sizes)
        cells = self.data.take(shifts + np.arange(len(shifts)))
        cells[bounds - 1] = 0
        return cells.tobytes()

    def numbers(self, column: int) -> NDArray[np.float64]:
        """A column's numbers, or all NaN if one is not written as Python would."""
        if column < self.width:
            numbers = _short_decimals(self.data, self.starts[:, column], self.ends[:, column])
            if numbers is not None:
                return numbers
        return plain_numbers(self.column(column))

    def column(self, column: int) -> list[str]:
        return self.packed(column).decode("utf-8", "surrogatepass").split("\0")[:-1]


def regular_block(line: int, chunk: str, separator: str) -> RowBlock | None:
    """Split a whole chunk at once, if it is nothing but plain rows of one width."""
    if not separator.isascii() or _needs_care(chunk, separator):
        return None
    data = _bytes_of(chunk)
    is_break, is_quote = data == _BREAK, data == _QUOTE
    is_gap = is_break | (data == ord(separator))
    if separator == BLANKS:
        is_gap |= data == _TAB
    if n_quotes := np.count_nonzero(is_quote):
        spans = np.diff(np.flatnonzero(is_quote), prepend=0, append=len(data))
        in_quotes = np.repeat(np.arange(len(spans)) % 2 == 1, spans)
        if (in_quotes & is_break).any():
            return None
        is_gap &= ~in_quotes
    starts, ends = _cells_before(is_gap)
    if separator == BLANKS:
        starts, ends = starts[ends > starts], ends[ends > starts]
    breaks = np.flatnonzero(is_break)
    if len(ends) == 0 or len(ends) % len(breaks):
        return None
    starts, ends = starts.reshape(len(breaks), -1), ends.reshape(len(breaks), -1)
    if (ends[:, -1] > breaks).any() or (starts[1:, 0] <= breaks[:-1]).any():
        return None
    if n_quotes:
        is_wrapped = is_quote[starts] & is_quote[ends - 1]
        if 2 * np.count_nonzero(is_wrapped) != n_quotes:
            return None
        starts, ends = starts + is_wrapped, ends - is_wrapped
    return RowBlock(np.arange(line, line + len(breaks)), data, starts, ends)


def as_blocks(rows: Iterator[Row]) -> Iterator[RowBlock]:
    while batch := list(islice(rows, _BLOCK_ROWS)):
        widths = [len(row.cells) for row in batch]
        cuts = [0, *(np.flatnonzero(np.diff(widths)) + 1), len(batch)]
        for start, end in pairwise(cuts):
            yield _block_of(batch[start:end])


def _block_of(rows: Sequence[Row]) -> RowBlock:
    data = _bytes_of("".join("\0".join(row.cells) + "\0" for row in rows))
    starts, ends = (bounds.reshape(len(rows), -1) for bounds in _cells_before(data == 0))
    return RowBlock(np.array([row.line for row in rows]), data, starts, ends)


def _short_decimals(
    data: NDArray[np.uint8], starts: NDArray[np.intp], ends: NDArray[np.intp]
) -> NDArray[np.float64] | None:
    """Numbers such as 12 and 0.25, if all are. One division of exact terms rounds correctly."""
    lengths = ends - starts
    if lengths.max() > _EXACT_DIGITS:
        return None
    whole, scale = np.zeros(len(starts)), np.ones(len(starts))
    n_points = np.zeros(len(starts), dtype=np.uint8)
    for offset in range(lengths.max()):
        signs, is_inside = data.take(starts + offset, mode="clip"), offset < lengths
        digits = signs - np.uint8(_ZERO)
        is_digit, is_point = is_inside & (digits < 10), is_inside & (signs == _POINT)
        if (is_inside != (is_digit | is_point)).any():
            return None
        whole = np.where(is_digit, 10 * whole + digits, whole)
        scale = np.where(is_digit & (n_points > 0), 10 * scale, scale)
        n_points += is_point
    return whole / scale if (n_points <= 1).all() and (lengths > n_points).all() else None


def _needs_care(chunk: str, separator: str) -> bool:
    """Whether the chunk has comments, rows of empty cells, or signs after a row's last cell."""
    has_marks = any(mark in chunk for mark in "#%/")
    if separator == BLANKS:
        return bool(
            (has_marks and re.search(r'\s"?(?:[#%]|//)', "\n" + chunk))
            or (("," in chunk or ";" in chunk) and re.search(r"[,;]\s*\n", chunk))
        )
    return bool(
        (has_marks and re.search(r'\n[ \t]*+"?(?:[#%]|//)', "\n" + chunk))
        or re.search(rf'\n[ \t"\xa0{re.escape(separator)}]*+\n', "\n" + chunk)
    )


def _bytes_of(text: str) -> NDArray[np.uint8]:
    return np.frombuffer(text.encode("utf-8", "surrogatepass"), dtype=np.uint8)


def _cells_before(is_gap: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    ends = np.flatnonzero(is_gap)
    return np.concatenate([[0], ends[:-1] + 1]), ends
