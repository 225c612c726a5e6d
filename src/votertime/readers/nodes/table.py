"""Columns with headings, whatever they came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from numbers import Integral
from typing import Any

from votertime.errors import InputError
from votertime.graphs.headings import key
from votertime.readers.options import listed, quoted
from votertime.readers.values import whole_number

Column = str | int

_LONGEST_NAME = 40
# What pandas and R put above row numbers, after the table was saved and read again.
_NO_HEADING = re.compile(r"(?:unnamed\d+)?")
_ROW_HEADING = re.compile(r"x\d?|1|index|level0|rows?(?:names?|id|number)?")


@dataclass
class NodeTable:
    """A blank cell or heading is "". Cells of ``text`` are strings, and others any hashable.

    ``own`` is the column of a graph's nodes or a Series' index, and ``index`` that of a
    DataFrame's index if it has no name. ``lines`` is 0 for a row that was on no line of a file.
    """

    headings: list[str]
    columns: list[Sequence[Any]]
    lines: Sequence[int]
    text: bool
    own: int | None = None
    index: int | None = None
    short_rows: dict[int, int] = field(default_factory=dict)  # Line: cells, if blanks part them.

    @cached_property
    def filled(self) -> list[int]:
        """The columns that hold anything."""
        return [k for k, cells in enumerate(self.columns) if any(cell != "" for cell in cells)]

    @property
    def width(self) -> int:
        """The number of columns to choose from, as the user would count them."""
        return len(set(self.filled) - {self.index})

    def title(self, column: int) -> str:
        if column == self.own:
            return "the nodes"
        if column == self.index:
            return "the index"
        heading = self.headings[column]
        return (
            quoted(heading)
            if self.headings.count(heading) == 1 and heading
            else f"column {column + 1}"
        )

    def name(self, column: int) -> Column:
        """What an option would call the column."""
        heading, number = self.headings[column], column + 1
        is_handy = heading.isprintable() and 0 < len(heading) <= _LONGEST_NAME
        if is_handy and self.headings.count(heading) == 1:
            return heading
        return f"#{number}" if str(number) in map(key, self.headings) else number

    def find(self, name: Column) -> int | None:
        """The column with this heading or, failing that, this number from 1. "#2" is a number."""
        if name not in self.headings and re.fullmatch(r"#[0-9]{1,9}", str(name)):
            return self._numbered(int(str(name)[1:]))
        for spelling in (str, key):
            wanted = spelling(str(name))
            found = [k for k, other in enumerate(self.headings) if spelling(other) == wanted]
            if wanted and len(found) > 1:
                raise InputError(
                    f"{len(found)} columns are called {quoted(name)}. Name one by its number, "
                    f"{found[0] + 1} or {found[1] + 1}."
                )
            if wanted and found:
                return found[0]
        is_number = isinstance(name, Integral) or str(name).isdecimal()
        return self._numbered(int(name)) if is_number else None

    def _numbered(self, number: int) -> int | None:
        return number - 1 if 1 <= number <= len(self.columns) else None

    def require(self, name: Column, option: str) -> int:
        if (column := self.find(name)) is not None:
            return column
        if any(self.headings):
            known = f"only {listed(filter(None, self.headings))}"
        else:
            known = f"and no header. Its {len(self.columns)} columns go by their numbers from 1"
        raise InputError(
            f"it has no column or attribute {quoted(name)}, {known}. Give {option} one of those."
        )

    def are_small(self, column: int) -> bool:
        """Whether a column holds only whole numbers from 0 to the number of rows."""
        small = range(len(self.lines) + 1)
        return all(whole_number(str(cell)) in small for cell in set(self.columns[column]))

    def counts_up(self, column: int) -> bool:
        """Whether a column counts from 0 or 1, with no gap."""
        numbers = [whole_number(str(cell)) for cell in self.columns[column][:100]]
        return any(numbers == list(range(base, base + len(numbers))) for base in (0, 1))

    @cached_property
    def row_numbers(self) -> list[int]:
        """The columns that may be the row numbers which pandas and R put first."""

        def are_numbers(column: int) -> bool:
            cells = self.columns[column][:100]
            numbers = {whole_number(str(cell)) for cell in cells} - {None}
            return len(numbers) == len(cells)

        def is_made_up(column: int) -> bool:
            heading = key(self.headings[column])
            if _ROW_HEADING.fullmatch(heading):
                return self.width > 2 and len(self.lines) > 1 and self.counts_up(column)
            return bool(_NO_HEADING.fullmatch(heading)) and are_numbers(column)

        leading = takewhile(is_made_up, self.filled if any(self.headings) else [])
        index = [] if self.index is None else [self.index]
        return [*leading, *filter(are_numbers, index)]
