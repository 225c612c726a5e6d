"""From the rows of a node table to opinions, with notes on what was taken and left."""

from collections.abc import Hashable, Sequence
from itertools import compress
from typing import Any, Literal

import numpy as np

from votertime.errors import FileFormatError, InputError
from votertime.graphs.headings import key
from votertime.graphs.network import counted
from votertime.graphs.suspicions import tie_values
from votertime.model.opinions import meaning, spelled_alike
from votertime.model.placing import ByLabel
from votertime.readers.input.source import naming
from votertime.readers.nodes.columns import AskedColumns, Columns, Picked, choose_columns
from votertime.readers.nodes.finder import NodeFinder, Strangers
from votertime.readers.nodes.header import Wanted
from votertime.readers.nodes.sources import load_table, source_name
from votertime.readers.nodes.table import NodeTable
from votertime.readers.nodes.words import flag, marks_zealots
from votertime.readers.options import Reading, broken, listed, quoted
from votertime.readers.values import clean_name, is_missing, is_number, typed

# A start has every node. Beside zealots, it has the "free" ones.
Role = Literal["start", "free", "zealots"]

# Marks of a missing value that may also be opinions: a spin, or having none.
_MAYBE_BLANK = ("-", "none")


class OpinionReader:
    """Reads one source. ``reading`` gathers the notes on what the user did not choose."""

    def __init__(
        self,
        labels: Sequence[Hashable],
        asked_columns: AskedColumns,
        unknown: str,
        reading: Reading,
    ) -> None:
        self._labels, self._asked, self._nodes = labels, asked_columns, NodeFinder(labels)
        self._strangers = Strangers(unknown)
        self._reading = reading

    def read(self, source: Any, role: Role, kept: Sequence[Hashable] | None = None) -> ByLabel:
        """The opinions of the ``kept`` nodes, which are by default all."""
        name, reading = source_name(source), self._reading
        kept = self._labels if kept is None else kept
        wanted = Wanted(self._nodes, kept, self._asked.names, partial=role != "start")
        asked = Reading()
        with naming(name, reading):
            table = load_table(source, wanted, reading)
            columns = choose_columns(table, wanted, self._asked, zealots=role == "zealots")
            is_plain = self._is_plain(table, columns)
            is_graph = (table.own, table.headings[0]) == (0, "node")
            has_index = len(table.filled) > 2 and not is_plain
            if (
                table.width > 2
                or is_graph
                or has_index
                or columns.in_doubt
                or columns.opinion.words
            ):
                note = _taken(table, columns, name) + self._advice(table, columns, role, is_plain)
                (asked if is_plain else reading).note(note)
            found = self._opinions(table, columns, role, set(kept), name)
            self._strangers.note(asked, name)
            opinions = ByLabel((label, found[label]) for label in kept if label in found)
            if n_outside := len(found) - len(opinions):
                asked.note(f"Left out {n_outside:,} of the nodes in {name}, outside the component.")
            _require_enough(opinions, kept, role, [*reading.notes, *asked.notes])
        opinions.notes = (*reading.notes, *asked.notes)
        return opinions

    def _is_plain(self, table: NodeTable, columns: Columns) -> bool:
        """Whether the user, a heading or the nodes' names leave no doubt of any column."""
        node, opinion, where, in_doubt = columns
        headings = [key(heading) for heading in table.headings]
        has_names = not any(is_number(str(cell)) for cell in table.columns[node.column][:2])
        is_node = node.by_user or node.column == table.own or headings[node.column] == "node"
        is_opinion = opinion.by_user or headings[opinion.column] == "opinion"
        is_asked = where is None or where.by_user
        return (is_node or has_names) and is_opinion and is_asked and not in_doubt

    def _advice(self, table: NodeTable, columns: Columns, role: Role, is_plain: bool) -> str:
        advice = " Name others with --node-column and --opinion-column (node=, opinion=)."
        if columns.in_doubt and columns.node.column == table.own and table.width > 2:
            advice = f" It goes by the nodes' labels. For their ids, give {flag('node', 'id')}."
        advice *= not is_plain
        used = {columns.node.column, columns.opinion.column}
        marks = [k for k in table.filled if k not in used and marks_zealots(table.headings[k])]
        if self._asked.where is not None or columns.where is not None:
            return advice
        if role == "zealots" and table.width > 2:
            return f"{advice} Every row is a zealot, unless {flag('where')} marks some."
        if role == "start" and marks:
            return f"{advice} For zealots too, give {flag('where', table.name(marks[0]))}."
        return advice

    def _opinions(
        self, table: NodeTable, columns: Columns, role: Role, kept: set[Hashable], name: str
    ) -> dict[Hashable, Hashable]:
        rows = self._rows(table, columns)
        cells = table.columns[columns.opinion.column]
        cells = [clean_name(cell) for cell in cells] if table.text else cells
        blanks = self._blanks({cells[row] for row in rows}, table, columns, role, name)
        left_out = [row for row in rows if cells[row] in blanks]
        for row in left_out:
            is_error = str(cells[row]).startswith("#") and not is_missing(cells[row])
            if is_error or (rows[row] in kept and (role == "start" or columns.where)):
                raise broken(
                    table.lines[row],
                    f"node {quoted(rows[row])} has no opinion ({quoted(cells[row])}). Give one.",
                )
        if left_out and role == "zealots":
            self._reading.note(
                f"Took {counted(len(left_out), 'node')} of {name} without an opinion "
                f"({listed(dict.fromkeys(cells[row] for row in left_out))}) to be no zealots."
            )
        rows = {row: node for row, node in rows.items() if cells[row] not in blanks}
        values = [cells[row] for row in rows]
        if columns.opinion.words:
            may_lack = self._asked.spare and role == "zealots"  # The start has them.
            values = _has_words(values, columns.opinion, table, may_lack).astype(int).tolist()
        elif table.text:
            values = typed(values)
        opinions: dict[Hashable, Hashable] = {}
        for (row, node), value in zip(rows.items(), values, strict=True):
            if opinions.setdefault(node, value) != value:
                raise broken(
                    table.lines[row],
                    f"node {quoted(node)} gets a second opinion. Keep only one, or, if "
                    f"{table.title(columns.node.column)} is not the nodes, give {flag('node')}.",
                )
        # "Yes" beside "yes" would silently be a third opinion.
        if alike := spelled_alike(dict.fromkeys(values)):
            raise broken(
                table.lines[list(rows)[values.index(alike[1])]],
                f"the opinions {alike[0]!r:.60}, {alike[1]!r:.60} are spelled almost alike. Spell "
                "them the same if they are one, and further apart if they are two.",
            )
        return opinions

    def _rows(self, table: NodeTable, columns: Columns) -> dict[int, Hashable]:
        """The node of each row that counts."""
        names = table.columns[columns.node.column]
        marked = (
            np.ones(len(names), bool) if columns.where is None else _marks(table, columns.where)
        )
        rows = {}
        for row, cell in enumerate(names):
            if (node := self._nodes.find(cell)) is None:
                self._strangers.add(cell, table.lines[row], _hint(table, columns, row))
            elif marked[row]:
                rows[row] = node
        return rows

    def _blanks(
        self, cells: set[Any], table: NodeTable, columns: Columns, role: Role, name: str
    ) -> set[Any]:
        """The cells that mean "no opinion"."""
        texts = {cell for cell in cells if isinstance(cell, str)}
        if not table.text:  # pandas has its own marks, so "NA" is meant as it is.
            texts = {cell for cell in texts if cell.strip().lower() in ("", *_MAYBE_BLANK)}
        errors = {cell for cell in texts if cell.startswith("#") and cell.endswith(("!", "?"))}
        blanks = {cell for cell in texts if is_missing(cell)}
        doubted = {cell for cell in blanks if cell.lower() in _MAYBE_BLANK}
        blanks -= doubted
        doubted -= {*columns.opinion.words, *(["-"] if "+" in cells else [])}
        if role == "zealots" and columns.where is None and cells - blanks - doubted:
            lists_all = len(table.lines) >= len(self._labels)
            blanks |= {cell for cell in doubted if cell == "-" or lists_all}
        if doubted - blanks and not columns.opinion.words:
            self._reading.note(f"Took {listed(sorted(doubted - blanks))} in {name} as an opinion.")
        return blanks | errors


def _marks(table: NodeTable, where: Picked) -> np.ndarray:
    cells = table.columns[where.column]
    if where.words:
        return _has_words(cells, where, table)
    values = tie_values(cells)
    if np.isnan(values).any():
        row = int(np.argmax(np.isnan(values)))
        way = flag("where", f"{table.name(where.column)}={cells[row]}")
        raise broken(
            table.lines[row],
            f"{quoted(cells[row])} in {table.title(where.column)} is not a number, yes or no. "
            f"Correct it, or list the values that mark zealots, as in {way}.",
        )
    return values != 0


def _has_words(
    cells: Sequence[Any], picked: Picked, table: NodeTable, may_lack: bool = False
) -> np.ndarray:
    distinct = dict.fromkeys([*table.columns[picked.column], *cells])
    meanings = {cell: meaning(clean_name(str(cell))) for cell in distinct}
    words = {meaning(clean_name(word)): word for word in picked.words}
    unseen = [word for sense, word in words.items() if sense not in meanings.values()]
    if unseen and not may_lack:
        raise InputError(
            f"{table.title(picked.column)} is never {listed(unseen)}, only {listed(meanings)}. "
            "Name some of those."
        )
    return np.array([meanings[cell] in words for cell in cells], dtype=bool)


def _taken(table: NodeTable, columns: Columns, name: str) -> str:
    node, opinion, where, _ = columns
    parts = [f"{table.title(node.column)} as the nodes"] * (node.column != table.own)
    parts.append(f"{table.title(opinion.column)} as the opinions")
    if opinion.words:
        cells = list(dict.fromkeys(table.columns[opinion.column]))
        others = compress(cells, ~_has_words(cells, opinion, table, may_lack=True))
        parts[-1] += f" (1 for {listed(opinion.words)}; 0 for {listed(others) or 'none'})"
    if where is not None:
        parts.append(f"{table.title(where.column)} as the mark of zealots")
    return f"Of {name}, took {', '.join(parts[:-1])}{' and ' * (len(parts) > 1)}{parts[-1]}."


def _hint(table: NodeTable, columns: Columns, row: int) -> str:
    if row == 0 and not any(table.headings):
        return f" If it is a header, give {flag('node', table.columns[columns.node.column][0])}."
    if table.width > 2 or columns.node.column == table.index:
        return f" If the nodes are not {table.title(columns.node.column)}, give {flag('node')}."
    return ""


def _require_enough(
    opinions: ByLabel, kept: Sequence[Hashable], role: Role, notes: Sequence[str]
) -> None:
    said = "".join(f" {note}" for note in notes)
    if role == "zealots" and not opinions:
        raise FileFormatError(f"no zealot is left. Give some among the network's nodes.{said}")
    if role == "start" and (missing := [label for label in kept if label not in opinions]):
        raise FileFormatError(
            f"it has no opinion for {counted(len(missing), 'node')} ({listed(missing)}). "
            f"Give one row of node and opinion for every node.{said}"
        )
