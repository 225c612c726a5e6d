"""Which two columns of an edge list hold the nodes."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from votertime.errors import InputError
from votertime.graphs.headings import key, named_ends, numbered_ends
from votertime.graphs.suspicions import tie_values
from votertime.readers.options import Reading, broken, listed, option, quoted
from votertime.readers.tables.layout import AS_ADJACENCY_LIST, TableLayout
from votertime.readers.tables.preamble import is_konect
from votertime.readers.tables.rows import BLANKS
from votertime.readers.tables.table import Table
from votertime.readers.values import is_number

_NAME_THEM = "--columns A,B (columns='A,B')"
# The kinds of link that Cytoscape's manual lists.
_SIF_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}
_LINK_MARKS = ("e", "edge", "link")
_NOT_AN_END = re.compile(
    r"|unnamed\d*|(?:edge|link|row)?(?:id|index|no|number)|weights?|value|count|type|"
    r"t|time|timestamp|date|datetime|year"
)


def find_ends(layout: TableLayout, table: Table, reading: Reading) -> tuple[int, int]:
    """The source and target columns."""
    if reading.columns:
        source, target = map(layout.find, reading.columns[:2])
        if source == target:
            raise InputError(f"give two different columns, as in {option('columns', '1,2')}.")
        return source, target
    if ends := named_ends(layout.names):
        return ends
    used = [column for column in range(layout.width) if any(layout.values(column))]
    if len(used) < 2:
        first = layout.body[0]
        raise broken(
            first.line,
            f"{quoted(' '.join(first.cells))} is not a link, which needs two nodes. Name the "
            f"sign between them, as in {option('separator', ':')}, or the format, as in "
            f"{option('format', 'graph6')}.",
        )
    if not layout.names:
        if _has_marker(layout):
            reading.note(
                f"Read {quoted(layout.body[-1].cells[0])}, which begins every row, as the mark of "
                f"a link. If it is a node, use {option('columns', '1,2')}."
            )
            return 1, 2
        _check_unnamed_columns(layout, used, table)
        return used[0], used[1]
    likely = [column for column in used if not _NOT_AN_END.fullmatch(key(layout.names[column]))]
    if len(likely) < 2 < len(used):
        raise broken(
            layout.body[0].line,
            f"it is unclear which two of the columns {listed(layout.names)} hold the nodes. "
            f"Name them with {_NAME_THEM}.",
        )
    source, target = numbered_ends(layout.names) or (likely if len(likely) > 1 else used)[:2]
    _check_not_a_matrix(layout)
    _check_not_about_nodes(layout, source, target)
    if len(used) > 2 or source > target or len(likely) < 2:
        reading.note(
            f"Read links from column {quoted(layout.names[source])} to column "
            f"{quoted(layout.names[target])}. Choose others with {_NAME_THEM}."
        )
    return source, target


def _has_marker(layout: TableLayout) -> bool:
    """Whether each row is a word for "link" and two numbered nodes, as in DIMACS."""
    marks = set(layout.values(0))
    are_numbered = all(map(str.isdecimal, layout.values(1) + layout.values(2)))
    return len(marks) == 1 and marks.pop().lower() in _LINK_MARKS and are_numbered


def _check_not_a_matrix(layout: TableLayout) -> None:
    """Refuse a table whose headings are also the names of its rows."""
    headings = {name for name in layout.names if name and not is_number(name)}
    for column in {0, 1, 2, layout.width - 1} if len(headings) > 3 else ():
        names = layout.values(column)
        shared = headings.intersection(names)
        if len(set(names)) == len(names) < 2 * len(shared) > 2:
            raise broken(
                layout.body[0].line,
                f"the headings {listed(sorted(shared))} also name rows, as in a matrix, but its "
                "rows and columns differ or a cell is not a number. Correct it. If it is an edge "
                f"list, name its two columns with {_NAME_THEM}.",
            )


def _check_not_about_nodes(layout: TableLayout, source: int, target: int) -> None:
    """Refuse a table with a row for each node: a list of nodes, or of each one's nominations."""
    keys, owners = list(map(key, layout.names)), layout.values(0)
    if len(set(owners)) < len(owners):
        return
    if keys[:2] in (["id", "label"], ["id", "name"]) and not numbered_ends(keys):
        raise broken(
            layout.body[0].line,
            f"the columns {listed(layout.names)} look like a table of nodes. Give the table of "
            f"links, or name its two columns with {_NAME_THEM}.",
        )
    named = {*layout.values(source), *layout.values(target)} - {""}
    has_more = keys[target][:-1] + "3" in keys and keys[target].endswith("2")
    are_nodes = not layout.is_numeric(0) and 2 * len(named & set(owners)) > len(owners)
    if 0 not in (source, target) and (has_more or are_nodes):
        raise broken(
            layout.body[0].line,
            f"more than two of the columns {listed(layout.names)} seem to hold nodes. "
            f"{AS_ADJACENCY_LIST} Otherwise name two with {_NAME_THEM}.",
        )


def _check_unnamed_columns(layout: TableLayout, used: Sequence[int], table: Table) -> None:
    """Refuse a table whose first two columns may well not be the two nodes."""
    if len(used) < 3 or is_konect(table.comments):
        return
    line = layout.body[0].line
    first, second, third = (layout.values(column) for column in used[:3])
    if _is_time(first, second, third, table.reading.loops):
        raise broken(
            line, f"the first column looks like a time, as in a contact list. {_way('2,3')}"
        )
    if _numbers_rows(first, second, third):
        table.reading.note(
            f"Read the first column as nodes, though it counts the rows. {_way('2,3')}"
        )
    names, widths = set(third) - {""}, {row.width for row in layout.body}
    row = next(row for row in layout.body if row.cell(used[2]))
    problem = f"{listed(row.cells)} has more than two names"
    if _are_relations(first, second, third):
        # --columns would drop the further targets and the nodes without links.
        ways = [option("format", "sif")] if table.separator in (BLANKS, "\t") else []
        ways += [option("columns", "1,3")] if widths == {3} or not ways else []
        way = " or ".join(ways)
        raise broken(
            row.line,
            f"{problem}, and the second looks like a relation, as in SIF. Skip it with {way}.",
        )
    if _are_neighbours(layout, used):
        raise broken(
            row.line,
            f"all of {listed(row.cells)} seem to be nodes. {AS_ADJACENCY_LIST} If only the first "
            f"two are, use {option('columns', '1,2')}.",
        )
    if layout.is_numeric(used[2]) or all(re.match(r"\d{4}-\d\d-\d\d", name) for name in names):
        return
    are_numbered = layout.is_numeric(used[0]) and layout.is_numeric(used[1])
    are_words = table.separator == BLANKS and not are_numbered and '"' not in table.text
    are_marks = not np.isnan(tie_values(third)).any() and names.isdisjoint([*first, *second])
    is_ragged = len({len(row.cells) for row in layout.body}) > 1
    if (are_words and not are_marks) or is_ragged or names & {*first, *second}:
        is_first_apart = set(first).isdisjoint([*second, *third]) and names & set(second)
        raise broken(
            row.line,
            f"{problem}. Names with spaces need quotes, or tabs or commas between them. "
            f"{AS_ADJACENCY_LIST} {_way('2,3' if is_first_apart else '1,2')}",
        )


def _way(likely: str) -> str:
    return f"Say which columns hold the nodes, as in {option('columns', likely)}."


def _are_relations(first: Sequence[str], second: Sequence[str], third: Sequence[str]) -> bool:
    """Whether the middle column says how the outer two are linked."""
    kinds, targets = set(second) - {""}, set(third) - {""}
    if kinds <= _SIF_RELATIONS:
        return True
    if all(map(is_number, targets)) and not all(map(is_number, first)):
        return False
    if all(map(is_number, targets)):  # These could be weights, so more must speak for it.
        is_chain = 2 * len(targets & set(first)) > len(targets) > 2
        return is_chain and 2 * len(kinds) < len(second) and not any(map(is_number, kinds))
    is_constant = len(kinds) == 1 and (len(targets) > 1 or len(second) == 1)
    is_apart = kinds.isdisjoint([*first, *third]) and len(kinds) < len(targets | set(first))
    return is_constant or (is_apart and not targets.isdisjoint(first))


def _are_neighbours(layout: TableLayout, used: Sequence[int]) -> bool:
    """Whether rows of one width each list a node's neighbours, as those of a lattice do."""
    rows = {row.cells[0]: row.cells[1 : row.width] for row in layout.body}
    if len(rows) < len(layout.body) or len(rows) <= len(used):
        return False
    if any(len({node, *others}) != len(used) for node, others in rows.items()):
        return False
    further = [(node, other) for node, others in rows.items() for other in others[1:]]
    known = [(node, other) for node, other in further if other in rows]
    is_mutual = all(node in rows[other] for node, other in known)
    return 2 * len(known) > len(further) and (is_mutual or len(known) == len(further) > len(rows))


def _numbers_rows(first: Sequence[str], second: Sequence[str], third: Sequence[str]) -> bool:
    """Whether the first column runs 0, 1, 2, ... beside two columns that share their values."""
    counts = any(list(first) == [str(k + base) for k in range(len(first))] for base in (0, 1))
    left, right = set(second), set(third)
    return counts and 2 < len(left) < len(second) and 2 * len(left & right) > len(left | right)


def _is_time(
    first: Sequence[str], second: Sequence[str], third: Sequence[str], loops: bool
) -> bool:
    def is_stamp(cell: str) -> bool:
        return (
            re.fullmatch(r"1\d{9}(?:\d{3}|\.\d+)?|\d{4}-\d\d-\d\d.*|\d+:\d\d.*", cell) is not None
        )

    if all(map(is_stamp, first)) and not any(map(is_stamp, second)):
        return True
    if not all(re.fullmatch(r"\d{1,30}(?:\.\d+)?", cell) for cell in first):
        return False
    times, left, right = set(first), set(second), set(third)
    # Sensors report at a fixed interval, such as every 20 seconds.
    ticks = [int(time.partition(".")[0]) for time in times]
    is_clock = len(ticks) > 2 and math.gcd(*(tick - ticks[0] for tick in ticks)) >= 10
    are_nodes = is_clock and len(right) > 1 and all(map(str.isdecimal, right))
    return (
        all(float(a) <= float(b) for a, b in pairwise(first))
        and (loops or all(a != b for a, b in zip(second, third, strict=True)))
        and len(times & (left | right)) < 0.4 * len(times)
        and (are_nodes or len(left & right) >= 0.2 * max(len(left), len(right)))
    )
