"""Users' text made harmless for terminals, figures and spreadsheets."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence

# Zero-width joiners are part of ordinary Persian and Indic spelling, and of emoji.
_JOINERS = "\u200c\u200d"
_NEGATIVE_NUMBER = re.compile(r"-\d+\.?\d*(e[-+]?\d+)?")


def printable(value: object) -> str:
    r"""``str(value)`` on one line, with escape codes and other control characters spelled out.

    >>> print(printable("é\x1b[31m\n"))
    é\x1b[31m\n
    """
    text = str(value)
    if text.isprintable():
        return text
    return "".join(
        char
        if char.isprintable() or char in _JOINERS or unicodedata.category(char) == "Zs"
        else ascii(char)[1:-1]
        for char in text
    )


def some(items: Sequence[object], shown: int = 5) -> str:
    """The first few items, for a message.

    >>> some("ab"), some(range(9), 2)
    ("'a', 'b'", '0, 1, ...')
    """
    return ", ".join(map(repr, items[:shown])) + (", ..." if len(items) > shown else "")


def csv_text(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """A CSV table. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> csv_text(["node", "x"], [["=1+1", -0.5], ["-3", None]]).splitlines()
    ['node,x', "'=1+1,-0.5", '-3,']
    """
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return table.getvalue()


def _cell(value: object) -> object:
    if value is None or isinstance(value, int | float):
        return value
    text = printable(value)
    formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if formula and not _NEGATIVE_NUMBER.fullmatch(text) else text
