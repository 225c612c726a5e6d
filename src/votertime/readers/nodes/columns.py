"""Which columns hold the nodes, their opinions and the marks of zealots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

from votertime.errors import FileFormatError, InputError
from votertime.graphs.headings import key
from votertime.graphs.suspicions import tie_values
from votertime.readers.links import EVERY_ROW
from votertime.readers.nodes.header import Wanted
from votertime.readers.nodes.node_column import NodeSearch
from votertime.readers.nodes.table import Column, NodeTable
from votertime.readers.nodes.words import (
    FLAGS,
    ends_in_id,
    flag,
    marks_zealots,
    node_rank,
    opinion_rank,
)
from votertime.readers.options import broken, quoted
from votertime.readers.values import is_number, whole_number

# A judgement: opinions with names of their own are seldom more than this.
_MOST_STATES = 3


@dataclass(frozen=True)
class AskedColumns:
    """The columns that the user names. With ``spare``, a table of two need not have them."""

    node: Column | None = None
    opinion: Column | None = None
    where: Column | None = None
    spare: bool = False

    def __post_init__(self) -> None:
        for role in FLAGS:
            name = getattr(self, role)
            if isinstance(name, bool) or not isinstance(name, str | Integral | None):
                raise InputError(
                    f"Got {role}={name!r:.80}. Give a column's heading, or its number from 1."
                )

    @property
    def names(self) -> tuple[Column, ...]:
        given = [name for name in (self.node, self.opinion, self.where) if name is not None]
        return (*given, *(str(name).partition("=")[0] for name in given if "=" in str(name)))


class Picked(NamedTuple):
    """A column, and the ``words`` in it that count as 1 if only some do."""

    column: int
    words: tuple[str, ...] = ()
    by_user: bool = False


class Columns(NamedTuple):
    node: Picked
    opinion: Picked
    where: Picked | None
    in_doubt: bool  # Whether other columns could well be meant.


def choose_columns(
    table: NodeTable, wanted: Wanted, asked: AskedColumns, *, zealots: bool
) -> Columns:
    node, opinion = _named(table, asked, "node"), _named(table, asked, "opinion")
    where = _named(table, asked, "where") if zealots else None
    taken = {picked.column for picked in (node, opinion, where) if picked}
    in_doubt = False
    if node is None:
        column, in_doubt = NodeSearch(table, wanted).among(
            [k for k in table.filled if k not in taken]
        )
        node = Picked(column)
    others = [k for k in table.filled if k != node.column and k not in table.row_numbers]
    others = [k for k in others if k != table.own]
    if zealots and asked.where is None:
        where = _zealot_column(table, others, opinion)
    if opinion is None:
        rest = [k for k in others if where is None or k != where.column]
        opinion = Picked(_opinion_column(table, rest or others, node.column))
        heading = table.headings[opinion.column]
        in_doubt |= node_rank(heading) > 0 or marks_zealots(heading)
        _refuse_unmapped(table, opinion.column, str(asked.opinion))
        if wanted.partial and not node.by_user:
            _refuse_list_of_nodes(table, wanted, node.column, opinion.column)
    last = max(picked.column for picked in (node, opinion, where) if picked)
    for line, n_cells in table.short_rows.items():
        if n_cells > last > 1:
            raise broken(line, "a cell is missing, and blanks do not show which. Write NA for it.")
    return Columns(node, opinion, where, in_doubt)


def _named(table: NodeTable, asked: AskedColumns, role: str) -> Picked | None:
    if (name := getattr(asked, role)) is None:
        return None
    heading, equals, words = str(name).partition("=")
    column = table.find(name)
    if column is None and equals and role != "node":
        name, column = heading, table.find(heading)
    else:
        equals = ""
    if role != "where" and asked.spare and table.width == 2:
        # A number would be that of the other table's column.
        is_number = str(name).lstrip("#").isdecimal() and str(name) not in table.headings
        if column is None or (is_number and any(table.headings)):
            return None
    if column is None and (role, name) == ("where", EVERY_ROW):
        return None
    column = table.require(name, FLAGS[role])
    if not equals:
        return Picked(column, by_user=True)
    is_one = words in table.columns[column]  # A value may hold a comma.
    return Picked(column, (words,) if is_one else tuple(words.split(",")), True)


def _zealot_column(
    table: NodeTable, others: Sequence[int], opinion: Picked | None
) -> Picked | None:
    """A column such as "zealot", unless it is what holds the zealots' opinions."""
    marks = [k for k in others if marks_zealots(table.headings[k])]
    marks = [k for k in marks if opinion is None or k != opinion.column]
    if not marks:
        return None
    column, name = marks[0], table.name(marks[0])
    values = set(tie_values(list(set(table.columns[column]))).tolist())
    if len(others) == 1 and opinion is None:
        if values != {0, 1}:
            return None
        raise FileFormatError(
            f"{table.title(column)} could mark the zealots, or hold their opinions. For marks, add "
            f"a column of opinions. For opinions, give {flag('opinion', name)}."
        )
    if len(marks) > 1 or not values <= {0, 1}:
        words = "=VALUE" * any(map(math.isnan, values))
        raise FileFormatError(
            f"{' or '.join(map(table.title, marks))} may mark the zealots. If so, give "
            f"{flag('where', f'{name}{words}')}. If every row is one, give "
            f"{flag('where', EVERY_ROW)}."
        )
    return Picked(column)


def _opinion_column(table: NodeTable, others: Sequence[int], node: int) -> int:
    ranks = {k: opinion_rank(table.headings[k]) for k in others}
    n_values = {k: len(set(table.columns[k]) - {""}) for k in others}
    # A label that repeats is a class, and no name.
    classes = [k for k in others if key(table.headings[k]) == "label"]
    classes = [k for k in classes if n_values[k] < max(len(table.lines), _MOST_STATES + 1)]
    unnamed = [k for k in others if k in classes or not node_rank(table.headings[k])]
    unnamed = [k for k in unnamed if k != table.index]
    best = max(ranks.values(), default=0)
    if best:
        fitting = [k for k in others if ranks[k] == best]
    else:  # Ids and names are opinions only in a table that has no other column.
        is_pair = len(table.columns) - (table.index is not None) == 2
        fitting = unnamed or list(others if is_pair else [])
        fitting = [k for k in fitting if table.own is None or table.headings[k] != "id"]
    if len(fitting) == 1 and _may_be_place_or_date(table, fitting[0]):
        fitting += [k for k in unnamed if 1 < n_values[k] < n_values[fitting[0]]]
    if len(fitting) == 1:
        return fitting[0]
    if not fitting:
        what = (
            "no attribute with"
            if table.own is not None
            else f"nodes in {table.title(node)}, but no"
        )
        raise FileFormatError(
            f"it has {what} opinions. Add them, or name their column with {flag('opinion')}."
        )
    fitting = sorted(fitting, key=lambda k: (n_values[k] < 2, n_values[k]))
    titles = [f"{table.title(k)} ({n_values[k]:,} values)" for k in fitting[:8]]
    raise FileFormatError(
        f"{', '.join(titles[:-1])} and {titles[-1]} could each hold the opinions. Choose one, as "
        f"in {flag('opinion', table.name(fitting[0]))}."
        + " Names with spaces need quotes."
        * (not any(table.headings))
    )


def _may_be_place_or_date(table: NodeTable, column: int) -> bool:
    if key(table.headings[column]) not in ("state", "start"):
        return False
    cells = set(table.columns[column]) - {""}
    are_counted = all(whole_number(str(cell)) in range(len(cells) + 2) for cell in cells)
    return len(cells) > _MOST_STATES and not are_counted


def _refuse_unmapped(table: NodeTable, column: int, asked: str) -> None:
    """Where another table's values are turned into 1 and 0, these must plainly be such already."""
    heading, _, words = asked.partition("=")
    if not words:
        return
    are_flags = set(map(str, table.columns[column])) <= {"0", "1", ""}
    if not are_flags or any(map(is_number, words.split(","))):
        raise FileFormatError(
            f"it has no column {quoted(heading)}, so its opinions may or may not be among "
            f"{quoted(words)}. Give them that heading, and values as in the other table."
        )


def _refuse_list_of_nodes(table: NodeTable, wanted: Wanted, node: int, opinion: int) -> None:
    """Row numbers beside a list of nodes would pass for nodes beside their opinions."""
    cells: Sequence[Any] = table.columns[opinion]
    is_numbered = node in table.row_numbers or node == table.own
    if not is_numbered or opinion_rank(table.headings[opinion]):
        return
    heading = table.headings[opinion]
    is_named = node_rank(heading) or marks_zealots(heading) or ends_in_id(heading)
    is_likely = table.counts_up(node) or (is_named and key(heading) != "label")
    if is_likely and not table.are_small(opinion) and len(wanted.nodes.among(cells)) == len(cells):
        raise FileFormatError(
            f"{table.title(opinion)} could be a list of nodes, and then it has no opinions "
            f"({quoted(cells[0])}, ...). Add them, or give {flag('opinion', table.name(opinion))}."
        )
