"""Users' text made harmless for terminals, figures and spreadsheets."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence

# The comment with which `write_network` announces names that it kept from running as formulas.
GUARDED_NAMES = "# An apostrophe before = + - or @ is for spreadsheets and no part of the name"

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
    return guarded(printable(value))


def guarded(text: str) -> str:
    """The text, after an apostrophe if a spreadsheet would run it as a formula.

    >>> guarded("@ann"), guarded("-3")
    ("'@ann", '-3')
    """
    formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if formula and not _NEGATIVE_NUMBER.fullmatch(text) else text


def unguarded(text: str, comments: Sequence[str]) -> str:
    """The text without the apostrophe from `guarded`, if the file's comments announce one.

    >>> unguarded("'@ann", [GUARDED_NAMES]), unguarded("'@ann", [])
    ('@ann', "'@ann")
    """
    is_guarded = text.startswith("'") and guarded(text[1:]) == text
    return text[1:] if is_guarded and GUARDED_NAMES in comments else text
