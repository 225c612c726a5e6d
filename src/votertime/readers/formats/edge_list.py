"""Edge lists: one link a row."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, compress, takewhile

import numpy as np

from votertime._util.text import GUARDED_NAMES, unguarded
from votertime.errors import InputError
from votertime.graphs.headings import (
    is_one_way,
    may_be_weight,
    may_give_direction,
    suggest_direction,
)
from votertime.readers.links import Links, choose_weight, likely_weight, note_unused_values
from votertime.readers.options import Reading, broken, listed, quoted
from votertime.readers.tables import preamble
from votertime.readers.tables.captions import is_counts, is_total
from votertime.readers.tables.doubts import (
    check_first_link,
    check_skipped_hashtags,
    note_doubtful_names,
    without_missing_ends,
)
from votertime.readers.tables.ends import find_ends
from votertime.readers.tables.layout import AS_ADJACENCY_LIST, TableLayout, find_layout, too_wide
from votertime.readers.tables.numbering import PackedNames, as_labels, renumbered
from votertime.readers.tables.row_blocks import RowBlock
from votertime.readers.tables.rows import Row
from votertime.readers.tables.table import Table
from votertime.readers.values import is_number, parse_numbers, plain_numbers, typed

# Each is read in full only if the table lists all pairs.
_MOST_TIES = 50
_USUAL_HEADINGS = (("source", "target"), ("Source", "Target"), ("from", "to"))


@dataclass
class _Columns:
    """Which columns to read, and the widths that a sound row may have."""

    source: int
    target: int
    available: dict[str, int]
    weight: str | None
    direction: int | None
    widest: int | None
    ties: dict[str, int]


def read_edge_list(table: Table, reading: Reading) -> Links:
    layout = find_layout(table, reading)
    counts: list[Row] = []
    suspect = None
    if not layout.names and reading.header is None:
        counts = list(takewhile(lambda row: len(preamble.counts_in(row)) == 1, layout.body[:-1]))
        counts = counts if len(counts) <= 2 else []
        layout.body = layout.body[len(counts) :]
        if not counts and len(layout.body) > 1 and preamble.counts_in(layout.body[0]):
            suspect = layout.body[0]
    # Whether a first row of whole numbers counts the rest is known only once the rest is read.
    is_odd = suspect is not None and suspect.width != layout.body[1].width
    rest = TableLayout(layout.names, layout.body[1:]) if is_odd else layout
    columns = _find_columns(rest, table, reading)
    links = _gather(rest, columns, table, reading)
    n_nodes = preamble.counts_in(counts[0])[0] if counts else None
    is_plain = (columns.source, columns.target) == (0, 1)
    is_too_short = suspect is not None and suspect.width <= max(columns.source, columns.target)
    if suspect and (is_plain or is_too_short) and (is_odd or preamble.may_count(suspect, links)):
        below = links if is_odd else _without_first(links)
        width = min(row.width for row in layout.body[1:])
        n_nodes = preamble.declared_nodes(suspect, width, below, reading)
        if n_nodes is not None:
            links, counts = below, [suspect]
    if n_nodes is not None:
        preamble.apply_count(counts, n_nodes, links, reading)
    elif is_odd:
        columns = _find_columns(layout, table, reading)
        links = _gather(layout, columns, table, reading)
    elif not layout.names and reading.header is None:
        check_first_link(links, layout, table, reading)
    if columns.weight is None and reading.tie is None and (name := likely_weight(links.available)):
        values = (rest if counts else layout).values(columns.available[name])
        note_unused_values(plain_numbers(values), reading)
    check_skipped_hashtags(links, table, reading)
    links = without_missing_ends(links, reading)
    _apply_comments(links, table, reading)
    if GUARDED_NAMES in table.comments:
        links.labels = typed([unguarded(str(name), table.comments) for name in links.labels])
    if links.directed is None and reading.directed is None and layout.names:
        _note_signs_of_direction(layout, columns, reading)
    note_doubtful_names(links, reading)
    return links


def _find_columns(layout: TableLayout, table: Table, reading: Reading) -> _Columns:
    source, target = find_ends(layout, table, reading)
    others = [column for column in range(layout.width) if column not in (source, target)]
    weights: dict[str, int] = {}
    direction = None
    if layout.names:
        for column in others:
            name = layout.names[column]
            is_wanted = reading.weight is not None and name.casefold() == reading.weight.casefold()
            is_likely = layout.is_numeric(column) and may_be_weight(name)
            if is_wanted or is_likely:
                weights.setdefault(name, column)
            words = set(layout.values(column)) if may_give_direction(name) else ()
            if any(is_one_way(name, word) is not None for word in words):
                direction = column
    elif target == source + 1 and target + 1 in others and layout.is_numeric(target + 1):
        weights["weight"] = target + 1
    if reading.columns and len(reading.columns) == 3:
        column = layout.find(reading.columns[2])
        weights = {layout.names[column] if layout.names else "weight": column}
        if reading.weight == "weight":
            weights = {"weight": column}
    weight = choose_weight(tuple(weights), reading.weight)

    widest = None
    if layout.names:
        widest = layout.width
    elif not reading.columns and not preamble.is_konect(table.comments):
        # Rows of uneven width betray adjacency lists and names that hold the separator.
        narrowest = min((row.width for row in layout.body if row.width > target), default=2)
        widest = min(max(narrowest, target + 2), layout.width)
        if layout.width == widest > narrowest:
            reading.note(
                f"Only some rows have a third cell, not read as a node. {AS_ADJACENCY_LIST}"
            )
    ties = _tie_columns(layout, [k for k in others if k != direction], weights, reading)
    return _Columns(source, target, weights, weight, direction, widest, ties)


def _tie_columns(
    layout: TableLayout, others: list[int], weights: dict[str, int], reading: Reading
) -> dict[str, int]:
    """The columns that could mark ties, by name, or by number where they have none."""
    name_of = {column: name for name, column in weights.items()}
    ties = {}
    for column in others[:_MOST_TIES]:
        name = layout.names[column] if layout.names else name_of.get(column, str(column + 1))
        if may_be_weight(name):
            ties[name] = column
    if reading.tie is not None and reading.tie not in ties:
        with suppress(InputError):  # Links.choose_ties says what there is instead.
            ties[reading.tie] = layout.find(reading.tie)
    return ties


def _gather(layout: TableLayout, columns: _Columns, table: Table, reading: Reading) -> Links:
    names, kinds = PackedNames(), PackedNames()
    line_blocks, weight_blocks = [], []
    for block in table.blocks(layout.body[0].line):
        _check_width(block, columns)
        names.extend_packed(block.packed(columns.source, columns.target))
        line_blocks.append(block.lines)
        if columns.weight is not None:
            weight_blocks.append(block.numbers(columns.available[columns.weight]))
        if columns.direction is not None:
            kinds.extend_packed(block.packed(columns.direction))
    spellings, places = names.numbered()
    pairs, lines = places.reshape(-1, 2), np.concatenate(line_blocks)
    kept = _link_rows(pairs, lines, spellings, table, columns, reading)
    if not kept.all():
        remaining, places = renumbered(pairs[kept].ravel().tolist())
        spellings = [spellings[place] for place in remaining]
        pairs, lines = places.reshape(-1, 2), lines[kept]
    labels, position = as_labels(spellings)
    pairs = position[pairs]
    if "" in labels:
        raise broken(
            lines[np.argmax((pairs == labels.index("")).any(axis=1))],
            "a link needs two nodes, and one is missing. Complete or remove the row.",
        )
    links = Links("edgelist", labels, pairs[:, 0], pairs[:, 1], lines=lines)
    links.available, links.weight = tuple(columns.available), columns.weight
    links.n_columns = layout.width

    def cells(column: int) -> list[str]:
        blocks = table.blocks(layout.body[0].line)
        return list(compress(chain.from_iterable(block.column(column) for block in blocks), kept))

    links.attributes = {name: partial(cells, column) for name, column in columns.ties.items()}
    links.choose_ties(reading)
    if columns.weight is not None:
        links.weights = np.concatenate(weight_blocks)[kept]
        if not np.isfinite(links.weights).all():
            # Decimal commas and thousands signs can be judged only from the whole column.
            texts = cells(columns.available[columns.weight])
            if links.tied is not None:
                texts = [
                    text if tied else "0" for text, tied in zip(texts, links.tied, strict=True)
                ]
            links.weights = parse_numbers(texts, lines, decimal=table.decimal)
    if columns.direction is not None:
        words, kind = kinds.numbered()
        _declare_directions(links, layout.names[columns.direction], words, kind[kept], reading)
    return links


def _check_width(block: RowBlock, columns: _Columns) -> None:
    if columns.widest is None:
        return
    for column in range(columns.widest, block.width):
        for line, cell in zip(block.lines, block.column(column), strict=True):
            if cell.strip():
                raise too_wide(line, block.width, columns.widest)


def _link_rows(
    pairs: np.ndarray,
    lines: np.ndarray,
    spellings: list[str],
    table: Table,
    columns: _Columns,
    reading: Reading,
) -> np.ndarray:
    """Which rows are links: not a row of totals, nor the header again where files were joined."""
    kept = np.ones(len(pairs), dtype=bool)

    def place_of(name: str) -> int:
        return spellings.index(name) if name in spellings else -1

    above = takewhile(lambda row: row.line < lines[0], table.head)
    headings = [(row.cell(columns.source), row.cell(columns.target)) for row in above]
    for heading in dict.fromkeys([*headings, *_USUAL_HEADINGS]):
        if any(map(is_number, heading)) or not all(name in spellings for name in heading):
            continue
        places = list(map(place_of, heading))
        again = (pairs == places).all(axis=1)
        are_nodes = np.isin(pairs[~again], places).any()
        if again.any() and not are_nodes and reading.header is not False:
            kept &= ~again
            reading.note(f"Skipped the repeated header on line {lines[np.argmax(again)]}.")
    last = table.split(table.text[-1000:].rstrip(" \t\n,;").rpartition("\n")[2])
    title = next((cell for cell in last if cell), "")
    if len(pairs) > 1 and (is_total(title) or is_counts(last)):
        is_node = (pairs[:-1] == place_of(title)).any()
        are_sums = all(is_number(cell) for cell in last if cell and cell != title)
        if not is_node and (are_sums or is_counts(last)):
            kept[-1] = False
            reading.note(f"Skipped the row of totals on line {lines[-1]}.")
    if not kept.any():
        raise broken(lines[0], "there is a header but no links below it. Give at least one.")
    return kept


def _declare_directions(
    links: Links, heading: str, kinds: list[str], kind: np.ndarray, reading: Reading
) -> None:
    """Apply a column such as Gephi's Type."""
    said = [is_one_way(heading, word) for word in kinds]
    unknown = np.array([meaning is None for meaning in said])[kind]
    one_way = np.array([bool(meaning) for meaning in said])[kind]
    if unknown.any() and reading.directed is None:
        first = int(np.argmax(unknown))
        raise broken(
            None if links.lines is None else links.lines[first],
            f"the type {quoted(kinds[kind[first]])} is neither Directed nor Undirected. Correct "
            "it, or choose --directed or --undirected (directed=True or directed=False).",
        )
    if not unknown.any():
        links.declare(one_way, reading)


def _note_signs_of_direction(layout: TableLayout, columns: _Columns, reading: Reading) -> None:
    source, target = layout.names[columns.source], layout.names[columns.target]
    way = "--directed (directed=True)"
    if suggest_direction(source, target):
        reading.note(
            f"The headings suggest a direction, but the links were read as undirected. With {way}, "
            f"each {quoted(source)} influences its {quoted(target)}; --columns can swap the two."
        )
    for column, name in enumerate(layout.names):
        words = (
            dict.fromkeys(filter(None, layout.values(column))) if may_give_direction(name) else {}
        )
        if words and column not in (columns.source, columns.target):
            reading.note(
                f"The column {quoted(name)} ({listed(words)}) gives no direction that is "
                f"understood, so the links were read as undirected. Read arcs with {way}."
            )


def _without_first(links: Links) -> Links:
    ends = np.column_stack([links.sources[1:], links.targets[1:]]).ravel()
    # Only the first link's two nodes can move in the order of first appearance, or vanish.
    first_seen = np.full(len(links.labels), len(ends))
    first_seen[ends[::-1]] = np.arange(len(ends) - 1, -1, -1)
    order = np.argsort(first_seen, kind="stable")[: np.count_nonzero(first_seen < len(ends))]
    position = np.zeros(len(links.labels), dtype=np.int32)
    position[order] = np.arange(len(order))
    rest = links.only(np.arange(len(links.sources)) > 0)
    rest.labels = [links.labels[node] for node in order.tolist()]
    rest.sources, rest.targets = position[rest.sources], position[rest.targets]
    return rest


def _apply_comments(links: Links, table: Table, reading: Reading) -> None:
    if links.directed is None:
        declared = preamble.declared_direction(table.comments)
        links.directed = declared if table.directed is None else table.directed
    preamble.note_announced_links(table.comments, len(links.sources), reading)
    if preamble.is_bipartite(table.comments):
        pairs = np.column_stack([links.sources, -1 - links.targets])
        nodes, places = renumbered(pairs.ravel().tolist())
        links.sources, links.targets = places.reshape(-1, 2).T
        links.labels = [
            f"L{links.labels[node]}" if node >= 0 else f"R{links.labels[-1 - node]}"
            for node in nodes
        ]
        reading.note(
            "The file is bipartite and numbers its two sides separately: the nodes of the first "
            "column are named L1, L2, ... and those of the second R1, R2, ..."
        )
