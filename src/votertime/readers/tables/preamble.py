"""What an edge list says about itself above its links: direction, sides and counts."""

import re
from collections.abc import Sequence

import numpy as np

from votertime.graphs.network import counted
from votertime.readers.bounds import check_size
from votertime.readers.links import Links, note_count
from votertime.readers.options import Reading, broken, quoted
from votertime.readers.tables.layout import HEADER_OPTIONS
from votertime.readers.tables.rows import Row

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


def may_count(first: Row, links: Links) -> bool:
    """A quick test of whether the first link has a number near those of the nodes or links."""
    n_nodes, n_rows = len(links.labels), len(links.sources) - 1
    return any(n_nodes - 2 <= count <= n_nodes or count == n_rows for count in counts_in(first))


def declared_nodes(first: Row, width: int, rest: Links, reading: Reading) -> int | None:
    """The number of nodes if the first row is a count line, and None if it is a link.

    ``rest`` holds the links below it, which take up ``width`` columns.
    """
    counts = counts_in(first)
    if len(counts) == 2:
        return _counted_by_two(first, width, rest, reading)
    if len(counts) != 3:
        return None
    n_rows = len(rest.sources)
    # Matrix Market's order is "nodes nodes links", and KONECT's is "links nodes nodes".
    if counts[0] == counts[1] and (width == 2 or (counts[2] == n_rows and _fits(rest, counts[0]))):
        return counts[0]
    if counts[1] == counts[2] and counts[0] == n_rows and _fits(rest, counts[1]):
        is_sure = width == 2 or (n_rows >= _NO_COINCIDENCE and counts[1] == len(rest.labels))
        return counts[1] if is_sure else None
    if counts[2] == n_rows and _fits(rest, max(counts[:2])):
        is_likely = width == 2 or (n_rows >= _NO_COINCIDENCE and max(counts[:2]) in rest.labels)
        if is_likely:
            raise _unsure(first, "the size of a rectangular matrix")
    return None


def _counted_by_two(first: Row, width: int, rest: Links, reading: Reading) -> int | None:
    """Judge a first row that could say "nodes links"."""
    nodes, links = counts_in(first)
    n_nodes, n_rows = len(rest.labels), len(rest.sources)
    known = set(map(str, rest.labels))
    is_large, are_strangers = n_rows >= _NO_COINCIDENCE, known.isdisjoint(first.cells)
    is_telling = is_large or are_strangers or width > 2
    fits = nodes >= n_nodes and _fits(rest, nodes)
    if nodes == n_nodes and is_telling and links in (n_rows, 2 * n_rows, n_rows / 2):
        return nodes
    if links == n_rows and fits and (nodes == n_nodes or is_large or width > 2):
        return nodes
    counts_nodes = nodes == n_nodes and links >= nodes - 1 and str(links) not in known
    counts_links = links == n_rows and (is_large or (fits and nodes > n_nodes + 1))
    if width > 2 or (counts_nodes and is_telling) or counts_links:
        raise _unsure(first, "a count of nodes and links")
    if links == n_rows and fits:
        reading.note(
            f"Read line {first.line} as a link. If it counts the nodes and links, skip it with "
            "--header (header=True)."
        )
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
