"""Split delimited text into rows and cells: separators, quotes, comments and empty rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from votertime.errors import FileFormatError
from votertime.graphs.headings import named_ends, numbered_ends
from votertime.readers.options import AS_HASHTAGS, Reading, broken, quoted
from votertime.readers.tables.notation import in_columns
from votertime.readers.tables.row_blocks import RowBlock, as_blocks, regular_block
from votertime.readers.tables.rows import BLANKS, Row, split_words
from votertime.readers.tables.separators import detect_separator, named_separator

_HEAD_ROWS = 1000
_HEAD_CELLS = 1 << 20
_CHUNK_CHARACTERS = 1 << 18
# A spreadsheet's error values begin as comments do.
_COMMENT = re.compile(r'[ \t]*"?(?:#(?!N/A|DIV/0!|(?:REF|VALUE|NUM|NULL)!|NAME\?)|%|(?<!")//)')
_COMMENT_AMONG_HASHTAGS = re.compile(r"[ \t]*(?:#(?!\w)|%|//)")
_HASHTAG = re.compile(r'[ \t]*"?#\w')
_OPEN_QUOTE = re.compile(r'(?m)^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"')


class Table:
    """Delimited text. ``head`` holds its first rows, from which readers work out the layout."""

    def __init__(self, text: str, reading: Reading, separator: str = "") -> None:
        self.reading = reading
        self.separator = separator or named_separator(reading.separator)
        if hint := re.match(r'(?i)"?sep=(.)"?\n', text):
            self.separator = self.separator or hint[1]
            text = text[hint.end() - 1 :]
        self.text = text if text.endswith("\n") else text + "\n"
        self.has_hashtags = bool(reading.hashtags)
        if reading.hashtags is None and "#" in self.text[:_CHUNK_CHARACTERS]:
            self.has_hashtags = self._shows_hashtags()
        plain = in_columns(self.text, self._sample())
        self.text, self.attribute_names = plain.text, plain.attribute_names
        self.directed = plain.directed
        sample = self._sample()
        self.separator = self.separator or detect_separator(sample)
        if self.separator == BLANKS and not any(" " in line or "\t" in line for line in sample):
            self.text = re.sub("[\xa0\u3000]", " ", self.text)
        self.head = self._head()
        second_cells = (row.cell(1) for row in self.head)
        if reading.hashtags is None and any(re.match(r"#\w", cell) for cell in second_cells):
            self.has_hashtags = True
            self.head = self._head()
        if not self.head:
            way = f" If names begin with #, use {AS_HASHTAGS}." * bool(self.hashtag_lines())
            raise FileFormatError(f"it holds only comments. Add the rows below them.{way}")
        above = self.text[: self._offset_of(self.head[0].line)].split("\n")
        self.comments = [line.strip() for line in above if line.strip()]
        if len(self.head) == 1 and reading.hashtags is None:
            for row in self.hashtag_lines():
                if row.line > self.head[0].line and row.width == self.head[0].width:
                    raise hashtag_doubt(row)

    @classmethod
    def of_rows(cls, rows: Iterable[Row], reading: Reading, separator: str = "\t") -> "Table":
        """The table of cells that are already split. Rows keep their line numbers if they can."""
        separator = "\t" if separator == BLANKS else separator
        lines: list[str] = []
        for row in rows:
            lines += [""] * (row.line - 1 - len(lines))
            line = separator.join(row.cells)
            if '"' in line or "\n" in line or line.count(separator) >= len(row.cells):
                line = separator.join(_as_field(cell, separator) for cell in row.cells)
            lines.append(line)
        return cls("\n".join(lines), reading, separator)

    def hashtag_lines(self) -> list[Row]:
        """The first lines that were skipped as comments, though they begin as hashtags do."""
        if self.has_hashtags or "#" not in self.text:
            return []
        rows, line, position = [], 1, 0
        starts = re.finditer(r'\n(?=([ \t]*+"?#\w.*))', self.text)
        first = [(0, self.text[: self.text.index("\n")])] if _HASHTAG.match(self.text) else []
        for start, text in chain(first, ((m.end(), m[1]) for m in islice(starts, _HEAD_ROWS))):
            line, position = line + self.text.count("\n", position, start), start
            if self.is_comment(text):
                with suppress(csv.Error):
                    rows.append(Row(line, self.split(text)))
        return rows

    def _shows_hashtags(self) -> bool:
        """Whether rows of two hashtags, which no comment looks like, come early."""
        pairs = re.findall(r'(?m)^"?(#\w+)"?[ \t,;|]+"?(#\w+)', self.text[:_CHUNK_CHARACTERS])
        return sum(not named_ends(pair) and not numbered_ends(pair) for pair in pairs[:10]) > 1

    @property
    def is_all_head(self) -> bool:
        return next(self.rows(self.head[-1].line + 1), None) is None

    @property
    def decimal(self) -> str | None:
        """The decimal sign that the separator implies."""
        return {";": ",", ",": "."}.get(self.separator)

    def split(self, line: str) -> list[str]:
        if self.separator == BLANKS:
            return split_words(line, hashtags=self.has_hashtags)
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
                if not self.is_comment(line) and (
                    cells := split_words(line, hashtags=self.has_hashtags)
                ):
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
        comment = _COMMENT_AMONG_HASHTAGS if self.has_hashtags else _COMMENT
        return comment.match(line) is not None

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


def hashtag_doubt(row: Row) -> FileFormatError:
    return broken(
        row.line,
        f"{quoted(' '.join(row.cells))} could be a comment, or a row whose first name begins with "
        f"#. Read such rows with {AS_HASHTAGS}, or skip them with --no-hashtags (hashtags=False).",
    )


def _as_field(cell: str, separator: str) -> str:
    needs_quotes = '"' in cell or "\n" in cell or separator in cell
    return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell


def _lines(chunk: str) -> Iterator[str]:
    return iter(chunk.split("\n")[:-1])
