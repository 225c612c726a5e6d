"""One row of a table, and its cells when blanks separate them."""

import re
from typing import NamedTuple

BLANKS = " "

_WORD = re.compile(r'"((?:[^"]|"")*+)"(?![^ \t])|([^ \t]+)')


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def width(self) -> int:
        """The number of cells, without the empty ones at the end."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def split_words(line: str, *, hashtags: bool = False) -> list[str]:
    """Cells between blanks, where quotes hold a name with spaces together.

    >>> split_words('"New York"  Boston 2  # by train')
    ['New York', 'Boston', '2']
    """
    cells: list[str] = []
    for in_quotes, bare in _WORD.findall(line.rstrip().rstrip(",;")):
        if bare in ("#", "%", "//") or (len(cells) >= 2 and bare.startswith("#") and not hashtags):
            break
        cells.append(bare or in_quotes.replace('""', '"'))
    return cells
