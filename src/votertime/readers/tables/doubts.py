"""Checks on a finished edge list: whatever may be a misreading is refused or pointed out."""

import re

import numpy as np

from votertime.graphs.network import counted
from votertime.readers.links import Links, note_unused_values
from votertime.readers.options import Reading, broken, listed, option, quoted
from votertime.readers.tables.layout import HEADER_OPTIONS, TableLayout
from votertime.readers.tables.rows import BLANKS
from votertime.readers.tables.table import Table
from votertime.readers.values import is_number, near_twins, plain_numbers

# With fewer links below it, a first row that stands apart is no sign of anything.
_ENOUGH_LINKS = 3
_NO_NAMES = ("NA", "NaN", "nan", "NULL", "#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?")


def check_first_link(links: Links, layout: TableLayout, table: Table, reading: Reading) -> None:
    """A first row of names that never appear again may be a title, or a header in unknown words."""
    if len(links.sources) < 2:
        return
    degrees = np.bincount(np.concatenate([links.sources, links.targets]))
    line, cells = layout.body[0]
    ends = links.sources[0], links.targets[0]
    names = [str(links.labels[end]) for end in ends]
    strangers = [name for end, name in zip(ends, names, strict=True) if degrees[end] == 1]
    words = [name for name in strangers if not is_number(name)]
    others = [str(label) for label in links.labels[2:100]]
    is_long = len(links.sources) > _ENOUGH_LINKS
    doubt = f"{listed(names)} could be a link or a heading"
    if len(words) == 2:
        are_words = all(len(name) > 2 and not re.search(r"\d", name) for name in names)
        are_letters = max(map(len, names)) == 1 < min(map(len, others), default=0)
        n_lone_pairs = np.count_nonzero(degrees[links.sources] + degrees[links.targets] == 2)
        stands_out = is_long and n_lone_pairs == 1 and (are_words or are_letters)
        is_unsure = stands_out or (are_words and table.separator != BLANKS)
    else:
        is_unsure = bool(words) and is_long and bool(others) and all(map(is_number, others))
    if is_unsure:
        raise broken(line, f"{doubt}, unlike the rows below. Say which with {HEADER_OPTIONS}.")
    # pandas numbers the columns that have no names.
    is_numbering = table.separator == "," and cells == ["0", "1", "2"][: len(cells)]
    if len(words) == 2 or (is_numbering and "0" in strangers):
        reading.note(
            f"On line {line}, {doubt}. Read them as a link; skip them with --header (header=True)."
        )


def check_unused_weights(links: Links, layout: TableLayout, column: int, reading: Reading) -> None:
    """A table may list every pair of nodes, with 0 for those that are not linked."""
    values = plain_numbers(layout.values(column))
    n_nodes, zeros = len(links.labels), np.flatnonzero(values == 0)
    n_pairs = n_nodes * (n_nodes - 1) // 2
    if len(zeros) and not reading.columns and 3 < n_pairs <= len(links.sources):
        linked = np.eye(n_nodes, dtype=bool)
        linked[links.sources, links.targets] = linked[links.targets, links.sources] = True
        is_loop = links.sources[: len(values)] == links.targets[: len(values)]
        if linked.all() and len(zeros) > np.count_nonzero(is_loop):
            name = layout.names[column] if layout.names else "weight"
            raise broken(
                layout.body[zeros[0]].line,
                "every pair of nodes is listed, and some have the value 0. Leave those unlinked "
                f"with {option('weight', name)}, or link all pairs with --columns A,B "
                "(columns='A,B').",
            )
    note_unused_values(values, reading)


def note_doubtful_names(links: Links, table: Table, reading: Reading) -> None:
    if "#" in table.text:
        lines, above = re.findall(r"\n(#\w.*)", table.text), set(table.comments)
        tagged = [line for line in lines if table.is_comment(line) and line.strip() not in above]
        if tagged:
            reading.note(
                f"Skipped {counted(len(tagged), 'line')} as comments, from {quoted(tagged[0])}."
            )
    if isinstance(links.labels[0], int):
        return
    if alike := near_twins(list(map(str, links.labels))):
        reading.note(f"Read {listed(alike)} as two nodes, though they are spelled almost alike.")
    words = (label for label in links.labels if not is_number(str(label)))
    few = [word for _, word in zip(range(4), words, strict=False)]
    if 0 < len(few) < min(4, len(links.labels) / 4):
        reading.note(f"Read {listed(few)} as nodes, though all other nodes are numbers.")
    elif blanks := [name for name in _NO_NAMES if name in links.labels]:
        reading.note(f"Read {listed(blanks)} as a node's name, not as a missing value.")
