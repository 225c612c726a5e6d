"""Tables as text, as HTML and as frames, and the base of the results that have many rows."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice
from typing import Any

from votertime._util.frames import data_frame

MOST_HTML_ROWS = 100


class Table:
    """A result with many rows. It has no fields: a subclass gives the parts, as plain text."""

    def _title(self) -> str:
        raise NotImplementedError

    def _headings(self) -> Sequence[str]:
        """Without any, a notebook shows the subclass's own ``repr``."""
        return ()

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
        return data_frame(self._flat())

    def __repr__(self) -> str:
        table = [self._headings(), *self._cells()]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ("  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table)
        return "\n".join([self._title(), *lines, *self._notes()])

    def _repr_html_(self) -> str | None:
        if not (headings := self._headings()):
            return None
        cells = iter(self._cells())
        rows = [html_row(headings), *(html_row((), row) for row in islice(cells, MOST_HTML_ROWS))]
        notes = list(self._notes())
        if more := sum(1 for _ in cells):
            total = MOST_HTML_ROWS + more
            notes.insert(0, f"The first {MOST_HTML_ROWS} of {total:,} rows; to_frame() has all.")
        return html_table(self._title(), rows, notes)


def html_row(headings: Iterable[str], texts: Iterable[str] = ()) -> str:
    """Cells of headings, and then plain ones. All are escaped."""
    cell = '<{0} style="text-align:left">{1}</{0}>'.format
    tagged = [*(("th", text) for text in headings), *(("td", text) for text in texts)]
    return f"<tr>{''.join(cell(tag, escape(text)) for tag, text in tagged)}</tr>"


def html_table(title: str, rows: Iterable[str], notes: Iterable[str] = ()) -> str:
    """Rows from `html_row` between a title and notes, which are escaped."""
    below = "".join(f"<p>{escape(note)}</p>" for note in notes)
    return f"<p><b>{escape(title)}</b></p><table>{''.join(rows)}</table>{below}"
