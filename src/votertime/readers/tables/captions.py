"""Rows that speak about a table and are no part of it: counts, units and totals."""

import re
from collections.abc import Sequence

from votertime.graphs.headings import key
from votertime.readers.tables.rows import Row

# Counts in words, as in "34 nodes, 78 edges", "Nodes: 34" or "N=34".
_NOUN = r"(?:(?:total|number|num|no|n)(?:[\W_]+of)?[\W_]*)?(?:nodes|vertices|edges|links|arcs)"
_COUNTS = re.compile(
    rf"(?i)(?:(?:{_NOUN}\W*+\d++|\d++\W*+{_NOUN}|[nmelv]\s*+=\s*+\d++)\W*+(?:and )?)++"
)


def is_total(cell: str) -> bool:
    return key(cell) in ("total", "totals", "grandtotal", "sum")


def is_counts(cells: Sequence[str]) -> bool:
    return _COUNTS.fullmatch(" ".join(cells)) is not None


def is_units(row: Row) -> bool:
    """Whether a row below a header holds only units in brackets, or rules."""
    return all(re.fullmatch(r"[-–—:]*|[(\[]\D*[)\]]", cell) for cell in row.cells)
