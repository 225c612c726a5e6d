"""Split delimited text into rows and cells: separators, quotes, comments and empty rows."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from votertime.errors import FileFormatError
from votertime.readers.options import Reading, broken
from votertime.readers.tables.notation import in_columns
from votertime.readers.tables.row_blocks import RowBlock, as_blocks, regular_block
from votertime.readers.tables.rows import BLANKS, Row, split_words
from votertime.readers.tables.separators import detect_separator, named_separator

_HEAD_ROWS = 1000
_HEAD_CELLS = 1 << 20
_CHUNK_CHARACTERS = 1 << 18
# A spreadsheet's error values begin as comments do.
_COMMENT = re.compile(r'[ \t]*"?(?:#(?!N/A|DIV/0!|(?:REF|VALUE|NUM|NULL)!|NAME\?)|%|(?<!")//)')
_OPEN_QUOTE = re.compile(r'(?m)^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"')


class Table:
    """Delimited text. ``head`` holds its first rows, from which readers work out the layout."""

    def __init__(self, text: str, reading: Reading) -> None:
        self.reading = reading
        self.separator = named_separator(reading.separator)
        if hint := re.match(r'(?i)"?sep=(.)"?\n', text):
            self.separator = self.separator or hint[1]
            text = text[hint.end() - 1 :]
        self._comment = _COMMENT
        self.text = text if text.endswith("\n") else text + "\n"
        plain = in_columns(self.text, self._sample())
        self.text, self.attribute_names = plain.text, plain.attribute_names
        self.directed = plain.directed
        sample = self._sample()
        self.separator = self.separator or detect_separator(sample)
        if self.separator == BLANKS and not any(" " in line or "\t" in line for line in sample):
            self.text = re.sub("[\xa0\u3000]", " ", self.text)
        self.head = self._head()
        if any(re.match(r"#\w", cell) for row in self.head for cell in row.cells[1:2]):
            self._comment = re.compile(r"[ \t]*(?:#(?!\w)|%|//)")  # The names are hashtags.
            self.head = self._head()
        if not self.head:
            raise FileFormatError("it holds only comments. Add the rows below them.")
        above = self.text[: self._offset_of(self.head[0].line)].split("\n")
        self.comments = [line.strip() for line in above if line.strip()]

    @property
    def decimal(self) -> str | None:
        """The decimal sign that the separator implies."""
        return {";": ",", ",": "."}.get(self.separator)

    def split(self, line: str) -> list[str]:
        if self.separator == BLANKS:
            return split_words(line)
        return [cell.strip() for cell in next(csv.reader([line], delimiter=self.separator), [])]

    def rows(self, first_line: int = 1) -> Iterator[Row]:
        """The rows from a line on, without comments and empty rows."""
        chunks = self._chunks(first_line)
        return self._rows(chain.from_iterable(_lines(chunk) for _, chunk in chunks), first_line)

    def blocks(self, first_line: int) -> Iterator[RowBlock]:
        """The same rows in bulk. Cells may keep spaces around them."""
        for line, chunk in self._chunks(first_line):
            if block := regular_block(line, chunk, self.separator):
                yield block
            elif self.separator != BLANKS and _OPEN_QUOTE.search(chunk):
                # A quoted cell may span lines, so the rest cannot be cut into chunks.
                yield from as_blocks(self.rows(line))
                return
            else:
                yield from as_blocks(self._rows(_lines(chunk), line))

    def _rows(self, lines: Iterator[str], first_line: int) -> Iterator[Row]:
        if self.separator == BLANKS:
            for number, line in enumerate(lines, first_line):
                if not self.is_comment(line) and (cells := split_words(line)):
                    yield Row(number, cells)
            return
        for number, line in (numbered := enumerate(lines, first_line)):
            if self.is_comment(line):
                continue
            if '"' in line:
                cells = self._quoted_cells(number, chain([line], (more for _, more in numbered)))
            else:
                cells = line.split(self.separator)
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(number, cells)

    def _quoted_cells(self, number: int, lines: Iterator[str]) -> list[str]:
        padding = rf'" +(?={re.escape(self.separator)}|$)'
        tidy = (
            re.sub(padding, '"', line) + "\n" if '" ' in line else line + "\n" for line in lines
        )
        try:
            return next(
                csv.reader(tidy, delimiter=self.separator, skipinitialspace=True, strict=True)
            )
        except csv.Error as error:
            raise broken(
                number, f"a quote is unclosed or out of place ({error}). Correct it."
            ) from None

    def is_comment(self, line: str) -> bool:
        return self._comment.match(line) is not None

    def _head(self) -> list[Row]:
        head, cells = [], 0
        for row in islice(self.rows(), _HEAD_ROWS):
            head.append(row)
            cells += len(row.cells)
            if cells > _HEAD_CELLS and len(head) > 50:
                break
        return head

    def _sample(self) -> list[str]:
        lines = chain.from_iterable(_lines(chunk) for _, chunk in self._chunks(1))
        content = (line for line in lines if line.strip(" \t,;") and not self.is_comment(line))
        return list(islice(content, 100))

    def _offset_of(self, line: int) -> int:
        offset = 0
        for _ in range(line - 1):
            offset = self.text.find("\n", offset) + 1 or len(self.text)
        return offset

    def _chunks(self, line: int) -> Iterator[tuple[int, str]]:
        start = self._offset_of(line)
        while start < len(self.text):
            end = self.text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(self.text)
            chunk = self.text[start:end]
            yield line, chunk
            start, line = end, line + chunk.count("\n")


def _lines(chunk: str) -> Iterator[str]:
    return iter(chunk.split("\n")[:-1])
