"""What the commands print. Results go to standard output, everything else to standard error.

Every function here treats its text as text: no markup is read, and escape codes are spelled out.
"""

import json
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, TextIO

import click

from votertime._util.digits import significant as significant
from votertime._util.digits import with_error as with_error
from votertime._util.text import csv_text, printable

_ASCII_SIGNS = {"±": "+/-", "→": "->", "…": "...", "×": "x", "–": "-", "−": "-", "≈": "~"}


def show(line: object = "") -> None:
    """Print one line of results."""
    _write(sys.stdout, printable(line))


def say(line: object) -> None:
    """Print one line on standard error."""
    _write(sys.stderr, printable(line))
    sys.stderr.flush()


def print_notes(notes: Iterable[str]) -> None:
    """Print each note on standard error, unless this command has printed it already."""
    context = click.get_current_context(silent=True)
    said = set() if context is None else context.meta.setdefault("votertime.notes", set())
    for note in notes:
        if note not in said:
            said.add(note)
            say(f"Note: {note}")


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, align: str = ""
) -> None:
    """Print aligned columns, never wrapped or cut. Empty columns and headers are left out.

    ``align`` has a character for each column: ``<`` left (the default), ``>`` right, or ``.`` to
    line up the decimal points of numbers.
    """
    body = [["" if cell is None else printable(cell) for cell in row] for row in rows]
    columns = []
    for index, title in enumerate(header):
        cells, side = [row[index] for row in body], align[index : index + 1]
        if body and not any(cells):
            continue
        cells = [printable(title), *(_points_aligned(cells) if side == "." else cells)]
        width = max(map(_width, cells))
        columns.append([_padded(cell, width, side) for cell in cells])
    titles, *lines = ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
    if titles:
        _write(sys.stdout, _heading(titles))
    for line in lines:
        _write(sys.stdout, line)


class GrowingTable:
    """A table whose rows are printed as they come, so that a killed job has shown something.

    ``columns`` has a title, an alignment as in `print_table`, and a least width for each. A column
    is left out until a row needs it, and then the header is printed again.
    """

    def __init__(self, columns: Sequence[tuple[str, str, int]]) -> None:
        self._columns = columns
        self._widths: dict[int, int] = {}
        self._points: dict[int, int] = {}

    def add(self, row: Sequence[str]) -> None:
        cells = [printable(cell) for cell in row]
        for index, cell in enumerate(cells):
            if cell and self._columns[index][1] == ".":
                # Later rows may have more digits before the point.
                point = self._points.setdefault(index, _whole_digits(cell) + 1)
                cells[index] = " " * (point - _whole_digits(cell)) + cell
        if new := [index for index, cell in enumerate(cells) if cell and index not in self._widths]:
            if self._widths:
                show()
            for index in new:
                title, _, least = self._columns[index]
                self._widths[index] = max(least, len(title), _width(cells[index]))
            _write(sys.stdout, _heading(self._line([title for title, _, _ in self._columns])))
        _write(sys.stdout, self._line(cells))
        sys.stdout.flush()

    def _line(self, cells: Sequence[str]) -> str:
        return "  ".join(
            _padded(cells[index], width, self._columns[index][1])
            for index, width in sorted(self._widths.items())
        ).rstrip()


def print_json(records: Iterable[Mapping[str, Any]]) -> None:
    """Print a list of records as strict JSON: NaN and infinities become null."""
    # Line by line, since an unbuffered stream hides the failure of a write that partly succeeds.
    sys.stdout.writelines(json_text(records).splitlines(keepends=True))


def json_text(records: Iterable[Mapping[str, Any]]) -> str:
    """A line for each field, so that a record reads well and a long array stays compact."""
    blocks = [
        ",\n".join(f"    {_json(key)}: {_json(value)}" for key, value in record.items())
        for record in records
    ]
    return "[\n" + ",\n".join(f"  {{\n{block}\n  }}" for block in blocks) + "\n]\n"


def write_csv(
    path: str | os.PathLike[str], header: Sequence[object], rows: Iterable[Sequence[object]]
) -> None:
    """Write a CSV file atomically, and say so."""
    from votertime.work import atomic_write

    atomic_write(path, csv_text(header, rows))
    say(f"Wrote {os.fspath(path)}")


def write_rows(path: str | os.PathLike[str], rows: Sequence[Mapping[str, Any]]) -> None:
    """`write_csv` of rows that all have the same columns."""
    write_csv(path, list(rows[0]) if rows else [], (list(row.values()) for row in rows))


def write_plot(path: str | os.PathLike[str], figure: Any) -> None:
    """Save a figure atomically, and say so."""
    from votertime.plots.style import save_figure

    save_figure(figure, path)
    say(f"Wrote {os.fspath(path)}")


def _heading(titles: str) -> str:
    styled = sys.stdout.isatty() and os.environ.get("TERM", "dumb") != "dumb"
    return click.style(titles, bold=True) if styled else titles


def _padded(cell: str, width: int, side: str) -> str:
    gap = " " * (width - _width(cell))
    return gap + cell if side == ">" else cell + gap


def _whole_digits(cell: str) -> int:
    return len(cell) - len(cell.lstrip("-0123456789,"))


def _points_aligned(cells: list[str]) -> list[str]:
    wholes = [_whole_digits(cell) for cell in cells]
    widest = max(wholes, default=0)
    return [
        " " * (widest - whole) + cell if whole else cell
        for cell, whole in zip(cells, wholes, strict=True)
    ]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _write(stream: TextIO, line: str) -> None:
    bar = sys.modules.get("votertime.work.bar")  # Loaded only if one may be drawn.
    with getattr(bar, "bars_wiped", nullcontext)():
        try:
            stream.write(line + "\n")
        except UnicodeEncodeError:
            plain = line.translate(str.maketrans(_ASCII_SIGNS))  # type: ignore[arg-type]
            stream.write(plain.encode("ascii", "backslashreplace").decode() + "\n")


def _json(value: Any) -> str:
    try:
        return json.dumps(value, allow_nan=False, default=_plain)
    except ValueError:
        loose = json.dumps(value, default=_plain)
        return json.dumps(json.loads(loose, parse_constant=lambda name: None))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
