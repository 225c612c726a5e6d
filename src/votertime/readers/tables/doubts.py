"""Checks on a finished edge list: whatever may be a misreading is refused or pointed out."""

import re
from itertools import compress, islice

import numpy as np

from votertime.graphs.headings import named_ends
from votertime.graphs.network import counted
from votertime.readers.links import Links
from votertime.readers.options import AS_HASHTAGS, Reading, broken, listed, quoted
from votertime.readers.tables.layout import HEADER_OPTIONS, TableLayout
from votertime.readers.tables.numbering import as_labels
from votertime.readers.tables.rows import BLANKS
from votertime.readers.tables.table import Table, hashtag_doubt
from votertime.readers.values import is_missing, is_number, near_twins, whole_number

# With fewer links below it, a first row that stands apart is no sign of anything.
_ENOUGH_LINKS = 3
_NO_NAMES = (
    "NA",
    "NaN",
    "nan",
    "NULL",
    "<NA>",
    "#N/A",
    "#DIV/0!",
    "#REF!",
    "#VALUE!",
    "#NAME?",
)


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


def check_skipped_hashtags(links: Links, table: Table, reading: Reading) -> None:
    """Refuse if a skipped line looks like a link from a hashtag, and note any within the table."""
    if reading.hashtags is not None or not (rows := table.hashtag_lines()):
        return
    if not isinstance(links.labels[0], int):
        names, widths = set(links.labels), {row.width for row in table.head}
        for row in rows:
            # "#ann bob" is a link that was commented out, if ann is a node.
            is_link = row.cell(1) in names and row.cells[0][1:] not in names
            is_link = is_link and not named_ends(row.cells)
            if row.width in widths and (is_link or row.cells[0] in names):
                raise hashtag_doubt(row)
    if within := [row for row in rows if row.line > table.head[0].line]:
        reading.note(
            f"Skipped lines that begin with # as comments, from line {within[0].line} "
            f"({quoted(' '.join(within[0].cells))}). If they are links, use {AS_HASHTAGS}."
        )


def without_missing_ends(links: Links, reading: Reading) -> Links:
    """Among numbered nodes, R's NA and its like are no node: the row names only its other end."""
    if isinstance(links.labels[0], int):
        return links
    words = (name for name in map(str, links.labels) if whole_number(name) is None)
    blanks = list(islice(words, len(_NO_NAMES) + 1))
    are_blank = all(is_missing(name) or name in _NO_NAMES for name in blanks)
    if not (are_blank and 0 < len(blanks) < min(len(links.labels) - 1, len(_NO_NAMES))):
        return links
    names = list(map(str, links.labels))
    is_node = np.array([name not in blanks for name in names])
    is_link = is_node[links.sources] & is_node[links.targets]
    reading.note(
        f"Read {listed(blanks)} as a missing value, since all other nodes are numbers, and "
        f"{counted(np.count_nonzero(~is_link), 'row')} with it as no link."
    )
    links = links.only(is_link)
    links.labels, position = as_labels(list(compress(names, is_node)))
    place = np.cumsum(is_node) - 1
    links.sources, links.targets = position[place[links.sources]], position[place[links.targets]]
    return links


def note_doubtful_names(links: Links, reading: Reading) -> None:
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
