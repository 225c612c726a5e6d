"""Results as text, as HTML and as frames: a `Card` has one answer, and a `Table` many rows."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice
from typing import Any

import numpy as np

from votertime._util.frames import data_frame
from votertime._util.text import printable

MOST_HTML_ROWS = 100
LONGEST_REPR = 200
# Answers that may be None, and that programs read from frames all the same.
_KEPT_WHEN_EMPTY = ("probability_bound", "verdict", "family")


class Card:
    """A result with one answer. It has no fields: a subclass gives the parts, as plain text."""

    def _headline(self) -> str:
        raise NotImplementedError

    def _rows(self) -> list[tuple[str, str]]:
        """The name and the text of each line below the headline."""
        raise NotImplementedError

    def flat(self) -> dict[str, Any]:
        """One row of a frame or a CSV file: the answers, and the whole question."""
        raise NotImplementedError

    def to_frame(self) -> Any:
        """A pandas DataFrame with the one row of `flat`."""
        return frame_of([self.flat()])

    def __repr__(self) -> str:
        return _short_repr(self, self._headline())

    def __str__(self) -> str:
        lines = [self._headline(), *(f"  {key:13} {text}" for key, text in self._rows())]
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        rows = self._rows()
        if (more := len(rows) - MOST_HTML_ROWS) > 0:
            # The question and the notes come last, so the cut is in the middle.
            half = MOST_HTML_ROWS // 2
            rows[half:-half] = [("…", f"{more:,} more; print() shows all")]
        return html_table(self._headline(), (html_row([key], [text]) for key, text in rows))


class Table:
    """A result with many rows. It has no fields: a subclass gives the parts, as plain text."""

    def _title(self) -> str:
        raise NotImplementedError

    def _headline(self) -> str:
        """What ``repr`` says."""
        return self._title()

    def _headings(self) -> Sequence[str]:
        raise NotImplementedError

    def _cells(self) -> Iterable[Sequence[str]]:
        """Each row's texts, under the headings."""
        raise NotImplementedError

    def _notes(self) -> Iterable[str]:
        """The lines below the table."""
        return ()

    def _flat(self) -> Iterable[Mapping[str, Any]]:
        """Each row's values, by the name of their column in a frame."""
        raise NotImplementedError

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each of this result's."""
        return frame_of(self._flat())

    def __repr__(self) -> str:
        return _short_repr(self, self._headline())

    def __str__(self) -> str:
        table = [list(map(printable, row)) for row in (self._headings(), *self._cells())]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ("  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table)
        return "\n".join(map(printable, [self._title(), *lines, *self._notes()]))

    def _repr_html_(self) -> str:
        headings, cells = self._headings(), iter(self._cells())
        rows = [html_row(headings), *(html_row((), row) for row in islice(cells, MOST_HTML_ROWS))]
        notes = list(self._notes())
        if more := sum(1 for _ in cells):
            total = MOST_HTML_ROWS + more
            notes.insert(0, f"The first {MOST_HTML_ROWS} of {total:,} rows; to_frame() has all.")
        return html_table(self._title(), rows, notes)


def _short_repr(result: object, headline: str) -> str:
    text = printable(f"<{type(result).__name__} {headline}")
    return f"{text}>" if len(text) < LONGEST_REPR else f"{text[: LONGEST_REPR - 2]}…>"


def frame_of(rows: Iterable[Mapping[str, Any]]) -> Any:
    """A DataFrame of rows that all have the same columns.

    One that applies to no row is left out, since ``dropna()`` would then drop them all.
    """
    rows = list(rows)
    frame = data_frame(rows)
    unused = [name for name in frame if all(row.get(name) is None for row in rows)]
    frame = frame.drop(columns=[name for name in unused if name not in _KEPT_WHEN_EMPTY])
    if "seed" in frame:
        # A gap, here or after a concat, would turn plain integers into rounded floats.
        seeds = [row["seed"] for row in rows]
        frame["seed"] = np.array(seeds, dtype=object)
        if all(seed is None or seed < 2**63 for seed in seeds):
            frame["seed"] = frame["seed"].astype("Int64")
    return frame


def with_question(frame: Any, question: Mapping[str, Any]) -> Any:
    """The frame, and after its own columns one for each part of the question that it lacks."""
    asked = frame_of([{name: one for name, one in question.items() if name not in frame}])
    return frame.join(asked.iloc[np.zeros(len(frame), int)].set_axis(frame.index))


def cell_value(value: Any) -> Any:
    """A value that one cell can hold: a mapping or a list becomes text."""
    if isinstance(value, dict):
        return str({str(key): one for key, one in value.items()})
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


def _escaped(text: str) -> str:
    return escape(printable(text))


def html_row(headings: Iterable[str], texts: Iterable[str] = ()) -> str:
    """Cells of headings, and then plain ones. All are escaped."""
    cell = '<{0} style="text-align:left">{1}</{0}>'.format
    tagged = [*(("th", text) for text in headings), *(("td", text) for text in texts)]
    return f"<tr>{''.join(cell(tag, _escaped(text)) for tag, text in tagged)}</tr>"


def html_table(title: str, rows: Iterable[str], notes: Iterable[str] = ()) -> str:
    """Rows from `html_row` between a title and notes, which are escaped."""
    below = "".join(f"<p>{_escaped(note)}</p>" for note in notes)
    return f"<p><b>{_escaped(title)}</b></p><table>{''.join(rows)}</table>{below}"
