"""What an edge list says about itself above its links: direction, sides and counts."""

import re
from collections.abc import Sequence

import numpy as np

from votertime.network import counted
from votertime.readers.bounds import check_size
from votertime.readers.layout import HEADER_OPTIONS
from votertime.readers.links import Links, note_count
from votertime.readers.options import Reading, broken, quoted
from votertime.readers.table import Row

# With this many links, a first line that matches their number does so by design.
_NO_COINCIDENCE = 12

_KONECT = re.compile(r"%+\s*(a?sym|bip)\b")
_SETTING = re.compile(
    r"\b(un)?directed\"?\s*[:=]\s*(true|yes|1|false|no|0)\b|\b(un)?directed ([01])$"
)
_STATEMENT = re.compile(
    r"(?:^\W*|[:,(]\s*|\b(?:is|are|weighted|unweighted) )(un-?|non-?|not )?"
    r"directed\b(?! by| to| at)"
    r"|\b(un-?|non-?|not (?:an? )?)?directed,? (?:\w+ ){0,2}(?:graph|network|edge|link|multigraph)"
)


def declared_direction(comments: Sequence[str]) -> bool | None:
    for comment in map(str.lower, comments):
        if konect := _KONECT.match(comment):
            return konect[1] == "asym"
        if setting := _SETTING.search(comment):
            return ((setting[2] or setting[4]) in ("true", "yes", "1")) != any(setting.group(1, 3))
        if statement := _STATEMENT.search(comment):
            return not any(statement.groups())
    return None


def is_konect(comments: Sequence[str]) -> bool:
    return any(map(_KONECT.match, comments))


def is_bipartite(comments: Sequence[str]) -> bool:
    return any(re.match(r"%+\s*bip\b", comment) for comment in comments)


def note_announced_links(comments: Sequence[str], n_rows: int, reading: Reading) -> None:
    for comment in comments:
        snap = re.search(r"(?i)\bnodes: *\d+\s+edges: *(\d{1,18})\b", comment)
        konect = is_konect(comments) and re.fullmatch(r"%\s*(\d{1,18})\s+\d+\s+\d+", comment)
        # Some files count each link from both of its ends.
        if (announced := snap or konect) and int(announced[1]) != 2 * n_rows:
            note_count({"link": int(announced[1])}, {"link": n_rows}, reading)


def counts_in(row: Row) -> list[int]:
    """The numbers of a row that could be a count line."""
    cells = row.cells[: row.width]
    return list(map(int, cells)) if all(c.isdecimal() and len(c) < 40 for c in cells) else []


def declared_nodes(first: Row, width: int, rest: Links) -> int | None:
    """The number of nodes if the first row is a count line, and None if it is a link.

    ``rest`` holds the links below it, which take up ``width`` columns.
    """
    counts, n_rows = counts_in(first), len(rest.sources)
    if len(counts) == 3:
        rows, columns, entries = counts
        if rows == columns and (width == 2 or (entries == n_rows and _fits(rest, rows))):
            return rows
        if columns == entries and rows == n_rows and _fits(rest, columns) and rows > columns - 2:
            is_sure = width == 2 or (n_rows >= _NO_COINCIDENCE and columns == len(rest.labels))
            return columns if is_sure else None
        if entries == n_rows and _fits(rest, max(rows, columns)) and width == 2:
            raise _unsure(first, "the size of a rectangular matrix")
    if len(counts) != 2 or not n_rows:
        return None
    nodes, links = counts
    is_large = n_rows >= _NO_COINCIDENCE
    known = {str(label) for label in rest.labels} if width == 2 else set()
    are_strangers = known.isdisjoint(map(str, counts))
    links_match = links == n_rows or (
        (is_large or are_strangers) and (links in (2 * n_rows, n_rows / 2))
    )
    if nodes == len(rest.labels):
        if links_match and (is_large or are_strangers or _fits(rest, nodes)):
            return nodes
        if links >= nodes - 1 and (are_strangers or (is_large and str(links) not in known)):
            raise _unsure(first, "a count of nodes and links")
    elif links == n_rows and nodes > len(rest.labels) and _fits(rest, nodes):
        if is_large or width > 2:
            return nodes
        if are_strangers or nodes in rest.labels:
            raise _unsure(first, "a count of nodes and links")
    elif width > 2 or (is_large and links == n_rows):
        raise _unsure(first, "a count of nodes and links")
    return None


def apply_count(rows: Sequence[Row], n_nodes: int, links: Links, reading: Reading) -> None:
    """Note the count lines, and add the nodes that they count but no link names."""
    check_size(n_nodes)
    text = " ".join(cell for row in rows for cell in row.cells).strip()
    reading.note(
        f"Read line {rows[0].line} ({quoted(text)}) as counts, not as a link. If it is a link, "
        "say so with --no-header (header=False)."
    )
    counts = [count for row in rows for count in counts_in(row)]
    if len(counts) == 3 and counts[0] == counts[1] and counts[2] != 2 * len(links.sources):
        note_count({"link": counts[2]}, {"link": len(links.sources)}, reading)
    if n_nodes > len(links.labels) and _fits(links, n_nodes):
        lowest = 0 if 0 in links.labels else 1
        unlinked = np.setdiff1d(np.arange(lowest, lowest + n_nodes), np.array(links.labels))
        links.labels = [*links.labels, *unlinked.tolist()]
        reading.note(f"Added {counted(len(unlinked), 'node')} that only the count mentions.")


def _fits(links: Links, n_nodes: int) -> bool:
    """Whether the nodes are numbered within 0…N−1 or 1…N."""
    numbers = [label for label in links.labels if isinstance(label, int)]
    if not numbers or len(numbers) < len(links.labels) or min(numbers) < 0:
        return False
    return max(numbers) <= n_nodes - (min(numbers) == 0)


def _unsure(row: Row, kind: str) -> Exception:
    return broken(
        row.line,
        f"{quoted(' '.join(row.cells))} could be a link or {kind}. Skip it or keep it with "
        f"{HEADER_OPTIONS}.",
    )
