"""UCINET's DL. igraph, the one library with a reader, refuses the files that UCINET writes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from votertime.readers.bounds import MAX_NODES, check_size
from votertime.readers.formats.link_records import node_labels
from votertime.readers.formats.matrix import Entries
from votertime.readers.links import Links
from votertime.readers.options import Reading, broken, line_at, quoted
from votertime.readers.tables.rows import Row

_WORD = re.compile(r""""([^"\n]*)"|([^\s,]+)""")
_KEYWORD = re.compile(
    r"""(?ix) "[^"\n]*" | \b(?:
        (?P<count>n[rcm]?) \s* (?:=\s*|\s(?=\s*\d)\s*) (?P<number>\d{1,100})\b
      | (?:(?P<owner>row|col|column|matrix|level) \s+)? labels? \s* (?P<how>:|embedded\s*:?)
      | format \s* [=:]? \s* (?P<format>\w+)
      | diagonal \s* [=:]? \s* (?P<diagonal>present|absent)
      | title \s* [=:] .* | embedded \s* :?
    )"""
)
_SHAPES = {"fm": "fullmatrix", "lh": "lowerhalf", "uh": "upperhalf"}
_SHAPES |= {"el1": "edgelist1", "el2": "edgelist2", "nl1": "nodelist1", "nl2": "nodelist2"}
_SPELLINGS = _SHAPES | {"full": "fullmatrix", "edgelist": "edgelist1", "nodelist": "nodelist1"}


@dataclass
class _Heading:
    counts: dict[str, int] = field(default_factory=dict)
    shape: str = "fullmatrix"
    has_diagonal: bool = True
    labels: dict[str, list[str]] = field(default_factory=dict)
    embedded: set[str] = field(default_factory=set)


class _Side:
    """The nodes of the rows or of the columns. UCINET ignores the case of names."""

    def __init__(self, count: int, names: Sequence[str], is_embedded: bool) -> None:
        self.count, self.names, self.is_embedded = count, list(names), is_embedded
        self._by_name = {name.casefold(): k for k, name in enumerate(names)}
        if len(names) not in (0, count):
            raise broken(
                1, f"it has {len(names):,} labels for {count:,} nodes. Quote labels with spaces."
            )

    def position(self, cell: str, line: int) -> int:
        is_numbered = not self.is_embedded and re.fullmatch(r"\d{1,18}", cell)
        if is_numbered and 1 <= int(cell) <= self.count:
            return int(cell) - 1
        if cell.casefold() not in self._by_name:
            if not self.is_embedded or len(self.names) == self.count:
                raise broken(
                    line,
                    f"{quoted(cell)} is none of the {self.count:,} nodes declared. Correct it.",
                )
            self._by_name[cell.casefold()] = len(self.names)
            self.names.append(cell)
        return self._by_name[cell.casefold()]


def read_links(text: str, reading: Reading) -> Links:
    data = re.search(r"(?i)\bdata\s*:|^\s*data\s*$", text, re.MULTILINE)
    if data is None:
        raise broken(1, "the DL heading never reaches `data:`. Add that line above the data.")
    heading = _heading(text[: data.start()])
    first_line = line_at(text, data.end())
    rows = [
        Row(number, cells)
        for number, line in enumerate(text[data.end() :].split("\n"), first_line)
        if (cells := _words(line))
    ]
    n_matrices = heading.counts.get("nm", 1)
    if not 0 < n_matrices <= max(1, len(text) // 2):
        raise broken(1, f"NM={n_matrices} is not the number of matrices in the file. Correct it.")
    names = heading.labels.get("matrix", [])
    names = names if len(names) == n_matrices else [str(k + 1) for k in range(n_matrices)]
    chosen = reading.choose(names, "networks")
    tails, heads = _sides(heading, _names_agree(rows, heading))
    offset = 0 if heads is tails else tails.count
    entries = Entries()
    if "list" in heading.shape:
        found = _listed_cells(rows, heading, tails, heads, chosen)
    else:
        found = _matrix_cells(rows, heading, tails, heads, chosen, first_line)
    for row, column, cell, line in found:
        entries.add_row(row, [column + offset], [cell], line)
    known = {
        str(start + k + 1): name
        for start, side in ((0, tails), (offset, heads))
        for k, name in enumerate(side.names)
    }
    ids = range(1, offset + heads.count + 1)
    labels = node_labels(list(map(str, ids)), known, reading) if known else ids
    if offset:
        is_doubtful = tails.count == heads.count and not (tails.names and heads.names)
        way = " If they are the same nodes, write N= in place of NR= and NC=." * is_doubtful
        reading.note(f"The file is two-mode: its rows and its columns are separate nodes.{way}")
    return entries.links("dl", labels, reading, mirrored=bool(offset) or "half" in heading.shape)


def _words(text: str) -> list[str]:
    return [in_quotes or bare for in_quotes, bare in _WORD.findall(text)]


def _heading(text: str) -> _Heading:
    heading = _Heading()
    keywords = [match for match in _KEYWORD.finditer(text) if not match[0].startswith('"')]
    for keyword, end in zip(keywords, [*(k.start() for k in keywords[1:]), None], strict=False):
        if keyword["count"]:
            heading.counts[keyword["count"].lower()] = int(keyword["number"])
        elif keyword["format"]:
            heading.shape = _SPELLINGS.get(keyword["format"].lower(), keyword["format"].lower())
            if heading.shape not in _SHAPES.values():
                raise broken(
                    line_at(text, keyword.start()),
                    f"the DL format {quoted(heading.shape)} is not read. Export the network as "
                    f"one of {', '.join(_SHAPES.values())}.",
                )
        elif keyword["diagonal"]:
            heading.has_diagonal = keyword["diagonal"].lower() == "present"
        elif "embedded" in keyword[0].lower() or keyword["how"]:
            owner = (keyword["owner"] or "").lower().replace("level", "matrix")
            owners = {owner.replace("column", "col")} if owner else {"row", "col"}
            if keyword["how"] == ":":
                heading.labels |= dict.fromkeys(owners, _words(text[keyword.end() : end]))
            else:
                heading.embedded |= owners
    return heading


def _names_agree(rows: Sequence[Row], heading: _Heading) -> bool:
    """Whether rows and columns have labels, and the first row's is also a column's."""
    names = {side: heading.labels.get(side, []) for side in ("row", "col")}
    size = heading.counts.get("nc", 0) if "col" in heading.embedded else 0
    cells = list(islice((cell for row in rows for cell in row.cells), min(size, MAX_NODES) + 1))
    first = names["row"][:1] or (cells[size:] if "row" in heading.embedded else [])
    return bool(first) and first[0].casefold() in map(str.casefold, names["col"] or cells[:size])


def _sides(heading: _Heading, names_agree: bool) -> tuple[_Side, _Side]:
    """The row and column nodes: one and the same object unless the network is two-mode."""
    n_rows, n_columns = (heading.counts.get(key, heading.counts.get("n")) for key in ("nr", "nc"))
    if not n_rows or not n_columns:
        raise broken(1, "the DL heading gives no number of nodes. Add N=, or NR= and NC=.")
    check_size(max(n_rows, n_columns))
    row_names, column_names = (heading.labels.get(key, []) for key in ("row", "col"))
    are_apart = bool(row_names and column_names) and set(row_names).isdisjoint(column_names)
    # NR and NC in place of N declare two modes, even where they are equal.
    is_plain = heading.shape == "fullmatrix" and heading.has_diagonal
    are_apart = are_apart or ("n" not in heading.counts and is_plain and not names_agree)
    if n_rows != n_columns or heading.shape.endswith("2") or are_apart:
        if "half" in heading.shape or not heading.has_diagonal:
            raise broken(1, "only a square matrix has halves and a diagonal. Correct the heading.")
        return (
            _Side(n_rows, row_names, "row" in heading.embedded),
            _Side(n_columns, column_names, "col" in heading.embedded),
        )
    if row_names and column_names and row_names != column_names:
        raise broken(1, "the row and column labels differ. List the same nodes in the same order.")
    side = _Side(n_rows, row_names or column_names, bool(heading.embedded))
    return side, side


def _listed_cells(
    rows: Sequence[Row], heading: _Heading, tails: _Side, heads: _Side, chosen: int
) -> Iterator[tuple[int, int, str, int]]:
    matrix = 0
    for line, cells in rows:
        if cells in (["!"], ["|"]):
            matrix += 1
            continue
        tail = tails.position(cells[0], line)
        if heading.shape.startswith("node"):
            found = [(heads.position(cell, line), "1") for cell in cells[1:]]
        elif len(cells) > 3:
            raise broken(line, "a link is two nodes and a value at most. Quote names with spaces.")
        else:
            found = [(heads.position(cell, line), [*cells, "1"][2]) for cell in cells[1:2]]
        if matrix == chosen:
            yield from ((tail, head, value, line) for head, value in found)
    if matrix > heading.counts.get("nm", 1) or matrix < chosen:
        raise broken(rows[-1].line if rows else 1, "NM is not the number of lists. Correct it.")


def _matrix_cells(
    rows: Sequence[Row], heading: _Heading, tails: _Side, heads: _Side, chosen: int, last_line: int
) -> Iterator[tuple[int, int, str, int]]:
    cells = ((cell, row.line) for row in rows for cell in row.cells)

    def take(count: int) -> list[tuple[str, int]]:
        taken = list(islice(cells, count))
        if len(taken) < count:
            raise broken(
                rows[-1].line if rows else last_line,
                "the data ends before the matrix is full. Correct the heading or the data.",
            )
        return taken

    for matrix in range(heading.counts.get("nm", 1)):
        column_of: Sequence[int] = range(heads.count)
        if "col" in heading.embedded:
            column_of = [heads.position(*cell) for cell in take(heads.count)]
        for place in range(tails.count):
            row = tails.position(*take(1)[0]) if "row" in heading.embedded else place
            start = place if heading.shape == "upperhalf" else 0
            end = place + 1 if heading.shape == "lowerhalf" else heads.count
            places = [k for k in range(start, end) if heading.has_diagonal or k != place]
            for k, (cell, line) in zip(places, take(len(places)), strict=True):
                if matrix == chosen and cell != "0":
                    yield row, column_of[k], cell, line
    if extra := next(cells, None):
        raise broken(extra[1], "the data goes on after the matrix is full. Correct N or NM.")
