"""The words that people put above a table's columns."""

import re
import unicodedata
from collections.abc import Sequence

from votertime.readers.tables.rows import Row

_FILLER = r"(?:node|vertex|id|name|label|user|index)*"
_END_NAMES = [
    tuple(re.compile(f"{_FILLER}(?:{word}){_FILLER}") for word in pair)
    for pair in (
        ("sources?|src", "targets?|tgt|trg|dst|dest|destination"),
        ("from", "to"),
        ("ego", "alter"),
        ("sender", "receiver|recipient"),
        ("origin", "dest|destination"),
        ("follower", "followee|followed"),
        ("citing", "cited"),
        ("start", "end"),
        ("tail", "head"),
        ("parent", "child"),
        ("i", "j"),
        ("u", "v"),
    )
]
# Counts in words, as in "34 nodes, 78 edges", "Nodes: 34" or "N=34".
_NOUN = r"(?:(?:total|number|num|no|n)(?:[\W_]+of)?[\W_]*)?(?:nodes|vertices|edges|links|arcs)"
_COUNTS = re.compile(
    rf"(?i)(?:(?:{_NOUN}\W*+\d++|\d++\W*+{_NOUN}|[nmelv]\s*+=\s*+\d++)\W*+(?:and )?)++"
)


def key(name: str) -> str:
    """A column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def is_total(cell: str) -> bool:
    return key(cell) in ("total", "totals", "grandtotal", "sum")


def is_counts(cells: Sequence[str]) -> bool:
    return _COUNTS.fullmatch(" ".join(cells)) is not None


def is_units(row: Row) -> bool:
    """Whether a row below a header holds only units in brackets, or rules."""
    return all(re.fullmatch(r"[-–—:]*|[(\[]\D*[)\]]", cell) for cell in row.cells)


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The source and target columns, if the names say which they are."""
    keys = [key(name) for name in names[:100]]
    for patterns in _END_NAMES:
        sources, targets = (
            sorted((len(name), k) for k, name in enumerate(keys) if pattern.fullmatch(name))
            for pattern in patterns
        )
        if sources and targets:
            return sources[0][1], targets[0][1]
    return None


def numbered_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Two columns named alike, as are node1 and node2, or "Gene A" and "Gene B"."""
    keys = [key(name) for name in names[:100]]
    for first, name in enumerate(keys):
        for ending, following in ("01", "12", "ab"):
            partner = name[:-1] + following
            if len(name) > 1 and name.endswith(ending) and partner in keys:
                return first, keys.index(partner)
    return None
