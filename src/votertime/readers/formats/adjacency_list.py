"""Adjacency lists: one node and its neighbours a row."""

import re

from votertime.graphs.headings import numbered_ends
from votertime.graphs.network import counted
from votertime.readers.links import Links, choose_weight
from votertime.readers.options import Reading, broken, listed
from votertime.readers.tables.numbering import PackedNames, row_ends
from votertime.readers.tables.preamble import declared_direction
from votertime.readers.tables.table import Table
from votertime.readers.values import is_number


def looks_like_adjacency_list(table: Table) -> bool:
    """Whether a colon follows each row's first node, or networkx has left its time stamp."""
    if any(re.match(r"# GMT \w{3} \w{3} +\d", comment) for comment in table.comments):
        return True
    return len(table.head) > 1 and all(row.cells[0].endswith(":") for row in table.head)


def read_adjacency_list(table: Table, reading: Reading) -> Links:
    choose_weight((), reading.weight)
    names = PackedNames()
    owners: list[int] = []  # For each name, where the name that starts its row is.
    n_missing = 0
    for row in table.rows(table.head[0].line + _has_header(table, reading)):
        node, *cells = [cell.rstrip(",") for cell in row.cells if cell] or [""]
        neighbours = [cell for cell in cells if cell != "NA"]
        n_missing += len(cells) - len(neighbours)
        names.extend([node.removesuffix(":"), *neighbours])
        owners += [len(owners)] * (1 + len(neighbours))
    if not owners:
        raise broken(table.head[0].line, "there is a header but no rows below it. Add them.")
    if n_missing:
        reading.note(f"Read {counted(n_missing, 'NA cell')} as no neighbour.")
    return Links("adjlist", *row_ends(names, owners), declared_direction(table.comments))


def _has_header(table: Table, reading: Reading) -> bool:
    if reading.header is not None:
        return reading.header
    first, *below = table.head
    cells = {cell.strip(":,") for row in below for cell in row.cells} - {"", "NA"}
    if not cells or any(is_number(cell) or cell in cells for cell in first.cells):
        return False
    if has_header := bool(numbered_ends(first.cells)) or all(map(is_number, cells)):
        reading.note(
            f"Read line {first.line} ({listed(first.cells)}) as a header. If it is a node and "
            "its neighbours, say so with --no-header (header=False)."
        )
    return has_header
