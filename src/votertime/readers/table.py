"""Split delimited text into rows and cells: separators, quotes, comments and empty rows."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime.errors import FileFormatError, InputError
from votertime.readers.options import Reading, broken, option, quoted
from votertime.readers.values import is_number

BLANKS = " "
HEAD_ROWS = 1000

_SEPARATORS = ("\t", ";", ",", "|")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": BLANKS, "comma": ",", "semicolon": ";"}
_HEAD_CHARACTERS = 1 << 20
_CHUNK_CHARACTERS = 1 << 18
_BLOCK_ROWS = 500
_QUOTED = re.compile(r'"[^"\n]*+"')
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?![^ \t])|([^ \t]+)')
# networkx ends each line with the link's attributes, as in: 0 1 {'weight': 4}
_ATTRIBUTES = re.compile(r"""(?m)[ \t,;]\{(?:['"].*)?\}[ \t]*$""")
_ATTRIBUTE = re.compile(r"""['"](\w+)['"]: (?:np\.\w+\()?([-+.\de]+)""")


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


class Block(NamedTuple):
    """Rows of one width: their line numbers, and all their cells, ``stride`` to a row."""

    lines: NDArray[np.int64]
    cells: list[str]
    stride: int
    width: int

    def column(self, column: int) -> list[str]:
        return self.cells[column :: self.stride] if column < self.width else [""] * len(self.lines)


class Table:
    """Delimited text. ``head`` holds its first rows, from which readers work out the layout."""

    def __init__(self, text: str, reading: Reading) -> None:
        self.reading = reading
        self.separator = _named_separator(reading.separator)
        if hint := re.match(r'(?i)"?sep=(.)"?\n', text):
            self.separator = self.separator or hint[1]
            text = text[hint.end() - 1 :]
        self._comment = re.compile(r'[ \t]*(?:"?[#%]|//)')
        self.text = text if text.endswith("\n") else text + "\n"
        self.attribute_names: list[str] = []
        sample = self._sample()
        if sample and all(map(_ATTRIBUTES.search, sample)):
            self._spread_attributes(sample)
            sample = self._sample()
        self.separator = self.separator or _detect_separator(sample)
        if self.separator == BLANKS and not any(" " in line or "\t" in line for line in sample):
            self.text = re.sub("[\xa0\u3000]", " ", self.text)
        self.head = self._head()
        if any(re.match(r"#\w", cell) for row in self.head for cell in row.cells[1:2]):
            self._comment = re.compile(r"[ \t]*(?:#(?!\w)|%|//)")  # The names are hashtags.
            self.head = self._head()
        if not self.head:
            raise FileFormatError("it holds only comments. Give a file with at least one link.")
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

    def blocks(self, first_line: int) -> Iterator[Block]:
        """The same rows in bulk. Cells may keep spaces around them."""
        for line, chunk in self._chunks(first_line):
            if block := self._regular_block(line, chunk):
                yield block
            elif '"' in chunk and self.separator != BLANKS:
                # A quoted cell may span lines, so the rest cannot be cut into chunks.
                yield from _as_blocks(self.rows(line))
                return
            else:
                yield from _as_blocks(self._rows(_lines(chunk), line))

    def _regular_block(self, line: int, chunk: str) -> Block | None:
        """Split a whole chunk at once, if it is nothing but plain rows of one width."""
        if '"' in chunk:
            chunk = self._without_plain_quotes(chunk)
        if any(sign in chunk for sign in ('"', "#", "%", "//")):
            return None
        n_rows, separator = chunk.count("\n"), self.separator
        # NUL, which decoding has removed, marks each row's end.
        if separator != BLANKS:
            if re.search(rf"\n[ {re.escape(separator)}]*+\n", "\n" + chunk):
                return None
            cells = chunk.replace("\n", f"{separator}\0{separator}").split(separator)[:-1]
        elif re.search(r"[,;][ \t]*\n", chunk) or (
            not chunk.isascii() and re.search(r"[^\S \t\n]", chunk)
        ):
            return None
        else:
            cells = chunk.replace("\n", " \0 ").split()
        stride = cells.index("\0") + 1
        if stride == 1 or len(cells) != n_rows * stride:
            return None
        if cells[stride - 1 :: stride].count("\0") != n_rows:
            return None
        return Block(np.arange(line, line + n_rows), cells, stride, stride - 1)

    def _without_plain_quotes(self, chunk: str) -> str:
        """Drop the quotes if each pair just wraps a cell that needs none, as R writes them."""
        separator = re.escape(self.separator)
        cell = rf'(?:"[^"\n\t{separator}]++"|[^"\n{separator}]*+)'
        plain = re.fullmatch(rf"(?:{cell}[\n{separator}])*+", chunk)
        return chunk.replace('"', "") if plain else chunk

    def _rows(self, lines: Iterator[str], first_line: int) -> Iterator[Row]:
        if self.separator == BLANKS:
            for number, line in enumerate(lines, first_line):
                if not self._is_comment(line) and (cells := split_words(line)):
                    yield Row(number, cells)
            return
        for number, line in (numbered := enumerate(lines, first_line)):
            if self._is_comment(line):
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

    def _is_comment(self, line: str) -> bool:
        return self._comment.match(line) is not None

    def _head(self) -> list[Row]:
        head, cells = [], 0
        for row in islice(self.rows(), HEAD_ROWS):
            head.append(row)
            cells += len(row.cells)
            if cells > _HEAD_CHARACTERS and len(head) > 50:
                break
        return head

    def _sample(self) -> list[str]:
        lines = chain.from_iterable(_lines(chunk) for _, chunk in self._chunks(1))
        content = (line for line in lines if line.strip(" \t,;") and not self._is_comment(line))
        return list(islice(content, 100))

    def _spread_attributes(self, sample: Sequence[str]) -> None:
        """Turn the dictionaries that networkx writes into columns."""
        names = self.attribute_names = list(dict(_ATTRIBUTE.findall("\n".join(sample))))

        def as_cells(match: re.Match[str]) -> str:
            values = dict(_ATTRIBUTE.findall(match[0]))
            return "".join(match[0][0] + values.get(name, "NA") for name in names)

        self.text = _ATTRIBUTES.sub(as_cells, self.text)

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


def split_words(line: str) -> list[str]:
    """Cells between blanks, where quotes hold a name with spaces together.

    >>> split_words('"New York"  Boston 2  # by train')
    ['New York', 'Boston', '2']
    """
    cells: list[str] = []
    for in_quotes, bare in _WORD.findall(line.rstrip().rstrip(",;")):
        if bare in ("#", "%", "//") or (len(cells) >= 2 and bare.startswith("#")):
            break
        cells.append(bare or in_quotes.replace('""', '"'))
    return cells


def _lines(chunk: str) -> Iterator[str]:
    return iter(chunk.split("\n")[:-1])


def _as_blocks(rows: Iterator[Row]) -> Iterator[Block]:
    while batch := list(islice(rows, _BLOCK_ROWS)):
        widths = np.array([len(row.cells) for row in batch])
        cuts = [0, *(np.flatnonzero(np.diff(widths)) + 1), len(batch)]
        for start, end in pairwise(cuts):
            run, width = batch[start:end], int(widths[start])
            cells = [cell for row in run for cell in row.cells]
            yield Block(np.array([row.line for row in run]), cells, width, width)


def _named_separator(name: str | None) -> str:
    if name is None:
        return ""
    separator = _SEPARATOR_NAMES.get(name.lower(), name)
    if len(separator) != 1 or separator in '"\r\n\0':
        raise InputError(
            f"{quoted(name)} is not a separator. Give one character, or tab or space, as in "
            f"{option('separator', 'tab')}."
        )
    return separator


def _detect_separator(sample: Sequence[str]) -> str:
    """The sign that splits the most lines, and blanks if none splits half of them."""
    lines = [_QUOTED.sub("q", line.split(" # ")[0]) for line in sample]
    split = {sign: [line.split(sign) for line in lines] for sign in _SEPARATORS}
    share = {
        sign: sum(len(cells) > 2 or all(map(str.strip, [*cells, ""][:2])) for cells in rows)
        for sign, rows in split.items()
    }
    if all(re.search(r"[,;]\t", line) for line in lines):
        share["\t"] = 0
    best = max(_SEPARATORS, key=share.__getitem__)
    if not lines or 2 * share[best] < len(lines):
        return BLANKS
    words = [line.split() for line in lines]
    same_width = len({len(row) for row in words}) == 1 and len(words[0]) > 1
    if best == "\t" and same_width:
        # Tabs that line columns up, or that alternate with spaces.
        if all(is_number(word) for row in words for word in row):
            return best if all(row[0].strip() == "" for row in split[best][:1]) else BLANKS
        if len({len(cells) for cells in split[best]}) > 1:
            return BLANKS
    if best == "," and same_width and len(words[0]) > 2:
        # Blanks between the cells, and commas only inside numbers: a b 0,5
        with_comma = [(k, word) for row in words for k, word in enumerate(row) if "," in word]
        if all(k > 1 and re.fullmatch(r"-?\d+,\d+", word) for k, word in with_comma):
            return BLANKS
    return best
