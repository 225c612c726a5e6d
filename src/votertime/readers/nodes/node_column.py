"""Which column holds the nodes, by its heading and by how many of them it names."""

from collections.abc import Hashable, Sequence

from votertime.errors import FileFormatError
from votertime.graphs.headings import key
from votertime.readers.nodes.header import Wanted
from votertime.readers.nodes.table import NodeTable
from votertime.readers.nodes.words import flag, node_rank, opinion_rank
from votertime.readers.values import is_number


class NodeSearch:
    """Numbers name nodes by chance: an age, a row number or an opinion may be some node's label."""

    def __init__(self, table: NodeTable, wanted: Wanted) -> None:
        self._table, self._wanted = table, wanted
        self._found: dict[int, list[Hashable | None]] = {}
        self._fits: dict[int, int] = {}

    def among(self, free: Sequence[int]) -> tuple[int, bool]:
        """The column, and whether only its place sets it before the other of two."""
        table = self._table
        if table.own is not None and (self._fit(table.own) or table.width == 2):
            return table.own, False
        if len(table.filled) > 2 or self._wanted.partial:
            free = [k for k in free if not opinion_rank(table.headings[k])] or free
        if not free:
            raise FileFormatError(f"no column is left for the nodes. Name it with {flag('node')}.")
        if len(free) == 1:
            return free[0], False
        return self._of_two(free) if len(table.filled) == 2 else (self._of_many(free), False)

    def _of_two(self, free: Sequence[int]) -> tuple[int, bool]:
        table = self._table
        headings = {k: table.headings[k] for k in free}
        # Beside one other column, "label" may as well head the opinions.
        ranks = {k: node_rank(text) * (key(text) != "label") for k, text in headings.items()}
        first, second = sorted(
            free, key=lambda k: (-ranks[k], opinion_rank(headings[k]), k != table.index)
        )
        if self._wanted.partial:  # No missing node would betray a swap for a misspelt name.
            swaps = any(table.headings) and not self._fit(first) and self._has_names(second)
        else:
            swaps = self._fit(second) > self._fit(first)
        if swaps:
            return second, False
        is_close = ranks[first] == ranks[second] and self._fit(second) >= self._fit(first)
        return first, is_close and any(table.headings) and first not in table.row_numbers

    def _of_many(self, free: Sequence[int]) -> int:
        table, n_required = self._table, len(self._wanted.required)
        ranks = {k: node_rank(table.headings[k]) for k in free if k != table.own}
        named = [k for k in ranks if ranks[k]]
        unnamed = [k for k in free if k not in named]
        if sure := [k for k in named if ranks[k] == 2 and self._fit(k)]:
            return self._only(sure)
        if likely := [k for k in named if self._fit(k) and not self._repeats(k)]:
            most = max(map(self._fit, likely))
            if 2 * most < min(len(table.lines), n_required):
                better = [k for k in unnamed if self._fit(k) > 2 * most]
                self._refuse([likely[0], *(k for k in better if k not in table.row_numbers)])
            return self._only(likely)
        possible = [k for k in unnamed if self._fit(k)]
        if named:
            possible = [k for k in possible if self._fit(k) >= n_required or self._has_names(k)]
            if any(map(self._fit, named)):
                possible = [k for k in possible if k not in table.row_numbers]
        if possible:
            return self._only(possible)
        return max(named, key=self._fit) if named else min(free, key=table.row_numbers.__contains__)

    def _only(self, columns: Sequence[int]) -> int:
        """The one that names the most nodes, if no other gives a reading nearly as good."""
        best = max(columns, key=self._fit)
        most = self._fit(best)
        # A few misspelt nodes must not hand the place to row numbers, or to a second "id".
        is_weak = best in self._table.row_numbers or node_rank(self._table.headings[best]) > 0
        close = [
            k
            for k in columns
            if self._fit(k) == most
            or (is_weak and 2 * self._fit(k) > most and not self._repeats(k))
        ]
        self._refuse([k for k in close if k == best or self._nodes(k) != self._nodes(best)])
        return best

    def _refuse(self, rivals: Sequence[int]) -> None:
        if len(rivals) > 1:
            titles = " and ".join(map(self._table.title, rivals[:4]))
            ways = " or ".join(flag("node", self._table.name(k)) for k in rivals[:2])
            raise FileFormatError(f"{titles} could each hold the nodes. Choose with {ways}.")

    def _nodes(self, column: int) -> list[Hashable | None]:
        if column not in self._found:
            cells = self._table.columns[column]
            nodes = {cell: self._wanted.nodes.find(cell) for cell in set(cells)}
            self._found[column] = [nodes[cell] for cell in cells]
        return self._found[column]

    def _fit(self, column: int) -> int:
        """How many different nodes the column names."""
        if column not in self._fits:
            self._fits[column] = len(set(self._nodes(column)) - {None})
        return self._fits[column]

    def _repeats(self, column: int) -> bool:
        """Whether the column names its nodes twice or more, as the opinions 0 and 1 do."""
        nodes = self._nodes(column)
        return 2 * self._fit(column) <= len(nodes) - nodes.count(None)

    def _has_names(self, column: int) -> bool:
        return any(node is not None and not is_number(str(node)) for node in self._nodes(column))
