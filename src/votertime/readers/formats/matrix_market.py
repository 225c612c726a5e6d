"""Matrix Market, parsed by SciPy once the lines are checked.

On its own, SciPy reads "0,5" as 0, drops the values of a "pattern" file that has them, and can
crash on a last line without a line break.
"""

import inspect
import io
import re

import numpy as np
from scipy import sparse
from scipy.io import mmread

from votertime.errors import FileFormatError
from votertime.readers.bounds import check_size
from votertime.readers.formats.matrix import matrix_links
from votertime.readers.links import Links
from votertime.readers.options import Reading, broken, line_at, option, quoted

_NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?+"
_INDEX = r"[0-9]++"
_HEADING = re.compile(r"(?:[ \t]*+(?:[%#].*+)?+\n)*+(.*+)\n")
_SIZE = re.compile(r"[ \t]*+(?P<n>\d++)[ \t]++(?P=n)[ \t]++\d++[ \t]*+")
_COMMENTED_SIZE = re.compile(rf"(?:[ \t]*+(?:[%#].*+)?+\n)*?[%#]++({_SIZE.pattern})\n")
# SciPy 1.14 lacks this keyword, and 1.18 warns without it.
_AS_ARRAY = {"spmatrix": False} if "spmatrix" in inspect.signature(mmread).parameters else {}
_AS_EDGE_LIST = f"or read the file with {option('format', 'edgelist')}"


def read_links(text: str, reading: Reading) -> Links:
    text += "\n"
    banner = re.match(r"\s*%+\s*matrixmarket(.*)", text[:1000].lower())
    words = banner[1].split() if banner else ["symmetric"]
    if {"complex", "skew-symmetric", "hermitian", "vector"} & set(words):
        raise broken(1, f"a {quoted(' '.join(words))} is not a network. Give real entries.")
    heading = _HEADING.match(text)
    if heading and not _SIZE.fullmatch(heading[1]) and "array" not in words:
        # People comment the size line out, so that edge-list readers skip it.
        heading = _COMMENTED_SIZE.match(text) or heading
    if heading is None:
        raise broken(1, "there is no size line below the comments. Add `N N ENTRIES`.")
    size_line, is_array = line_at(text, heading.start(1)), "array" in words
    n_nodes, n_entries = _size(heading[1], size_line, is_array)
    body = re.sub(r"[%#].*", "", text[heading.end() :])
    has_values = is_array or len(body.lstrip()[:1000].partition("\n")[0].split()) > 2
    fields = [_NUMBER] if is_array else [_INDEX, _INDEX, _NUMBER][: 2 + has_values]
    _check_lines(body, fields, size_line)
    # Fortran writes +1.5D+00, and SciPy takes neither the first sign nor the D.
    for written, plain in ((" +", " "), ("\t+", "\t"), ("\n+", "\n"), ("D", "e"), ("d", "e")):
        if written[-1] in body:
            body = body.removeprefix("+").replace(written, plain)

    # Asked for a general matrix, SciPy returns the entries just as they are listed.
    is_symmetric = "symmetric" in words
    kind = f"array real {'symmetric' if is_symmetric else 'general'}"
    size = f"{n_nodes} {n_nodes}"
    if not is_array:
        kind = f"coordinate {'real' if has_values else 'pattern'} general"
        size += f" {n_entries}"
    elif is_symmetric:
        n_entries = n_nodes * (n_nodes + 1) // 2
    if (n_lines := len(re.findall(r"(?m)^[ \t]*+\S", body))) != n_entries:
        raise broken(
            size_line,
            f"it announces {n_entries:,} entries but lists {n_lines:,}. Correct the count if the "
            f"file is complete, {_AS_EDGE_LIST}.",
        )
    padding = "%\n" * (size_line - 2)
    document = f"%%MatrixMarket matrix {kind}\n{padding}{size}\n{body}"
    entries = _parse(document, n_nodes, shift=min(0, size_line - 2))
    ends = np.array([entries.row, entries.col], dtype=np.int32)
    labels = range(1, n_nodes + 1)
    mirrored = is_symmetric and not is_array
    return matrix_links("mtx", labels, ends, entries.data, reading, mirrored=mirrored)


def _size(text: str, line: int, is_array: bool) -> tuple[int, int]:
    cells = text.split()
    if len(cells) != 3 - is_array or not all(re.fullmatch(r"\d{1,100}", cell) for cell in cells):
        raise broken(
            line, f"{quoted(text)} is not a size line. Add `N N ENTRIES`, {_AS_EDGE_LIST}."
        )
    n_rows, n_columns = int(cells[0]), int(cells[1])
    if n_rows != n_columns:
        raise broken(
            line,
            f"the matrix is {n_rows:,} × {n_columns:,}, but an adjacency matrix is square. Give "
            "a two-mode table as an edge list, with different names on its two sides.",
        )
    n_entries = n_rows * n_rows if is_array else int(cells[2])
    check_size(n_rows, n_entries)
    return n_rows, n_entries


def _check_lines(body: str, fields: list[str], size_line: int) -> None:
    entry = r"[ \t]++".join(fields)
    further = rf"(?:[ \t]++{_NUMBER})*+" if len(fields) == 3 else ""
    sound = re.match(rf"(?:[ \t]*+(?:{entry}{further}[ \t]*+)?+\n)*+", body)
    if sound and sound.end() < len(body):
        line = body[sound.end() : body.index("\n", sound.end())]
        wanted = ("a number", "a row and a column", "a row, a column and a number")[len(fields) - 1]
        raise broken(
            size_line + line_at(body, sound.end()), f"{quoted(line)} is not {wanted}. Correct it."
        )


def _parse(document: str, n_nodes: int, shift: int) -> sparse.coo_array:
    try:
        return sparse.coo_array(mmread(io.BytesIO(document.encode()), **_AS_ARRAY))
    except (ValueError, OverflowError) as error:
        if where := re.match(r"Line (\d+): (.*?)\.?$", str(error)):
            raise broken(
                int(where[1]) + shift,
                f"{where[2].lower()}. Number the nodes from 1 to {n_nodes}, {_AS_EDGE_LIST}.",
            ) from None
        raise FileFormatError(f"bad Matrix Market data ({error}). Correct it.") from None
