"""Which column holds the nodes, by its heading and by how many of them it names."""

from collections.abc import Hashable, Sequence

from votertime.errors import FileFormatError
from votertime.graphs.headings import key
from votertime.readers.nodes.header import Wanted
from votertime.readers.nodes.table import NodeTable
from votertime.readers.nodes.words import ends_in_id, flag, node_rank, opinion_rank
from votertime.readers.values import is_number, whole_number


class NodeSearch:
    """Numbers name nodes by chance: an age, a row number or an opinion may be some node's label."""

    def __init__(self, table: NodeTable, wanted: Wanted) -> None:
        self._table, self._wanted = table, wanted
        self._found: dict[int, list[Hashable | None]] = {}
        self._fits: dict[int, int] = {}

    def among(self, free: Sequence[int]) -> tuple[int, bool]:
        """The column, and whether another could well be meant."""
        table = self._table
        if (own := table.own) is not None and (self._fit(own) or table.width == 2):
            ids = [k for k in free if k != own and key(table.headings[k]) == "id"]
            return own, any(self._is_rival(k, own) for k in ids)
        if len(table.filled) > 2 or self._wanted.partial:
            free = [k for k in free if not opinion_rank(table.headings[k])] or free
        if not free:
            raise FileFormatError(f"no column is left for the nodes. Name it with {flag('node')}.")
        if len(free) == 1:
            return free[0], False
        return self._of_two(free) if len(table.filled) == 2 else (self._of_many(free), False)

    def _of_two(self, free: Sequence[int]) -> tuple[int, bool]:
        table = self._table
        left, right = sorted(free, key=lambda k: k != table.index)
        headings = {k: table.headings[k] for k in free}
        # Beside one other column, "label" may as well head the opinions.
        ranks = {k: node_rank(text) * (key(text) != "label") for k, text in headings.items()}
        first, second = sorted((left, right), key=lambda k: (-ranks[k], opinion_rank(headings[k])))
        if self._wanted.partial:  # No missing node would betray a swap for a misspelt name.
            swaps = any(table.headings) and not self._fit(first) and self._has_names(second)
        else:
            swaps = self._fit(second) > self._fit(first)
        if swaps:
            return second, False
        is_plain = first == left and (ranks[first] > ranks[second] or first in table.row_numbers)
        return first, any(table.headings) and not is_plain and self._is_rival(second, first)

    def _of_many(self, free: Sequence[int]) -> int:
        table = self._table
        ranks = {k: node_rank(table.headings[k]) * (k != table.own) for k in free}
        named = [k for k in free if ranks[k]]
        if sure := [k for k in named if ranks[k] == 2 and self._fit(k)]:
            return self._only(sure)
        if in_words := [k for k in free if self._has_names(k)]:
            return self._only([k for k in in_words if k in named] or in_words)
        lists = [k for k in free if self._fit(k) and not self._repeats(k)]
        counting = [k for k in free if self._only_counts(k)]
        if headed := [k for k in lists if k in named and key(table.headings[k]) != "label"]:
            best = self._only(headed)
            # Small numbers may be flags or a count of the rows, whatever their heading.
            equals = [k for k in lists if self._fit(k) == self._fit(best)]
            rivals = [k for k in equals if self._is_id(k) and table.are_small(best)]
            rivals += [
                k for k in equals if (k < best or k == table.index) and self._are_flags(best)
            ]
            # Netzschleuder's links go by its column "index".
            rivals += [
                k for k in equals if key(table.headings[k]) == "index" and table.counts_up(k)
            ]
            rivals += [k for k in lists if self._fit(k) > self._fit(best)]
            self._refuse([best, *(k for k in rivals if k not in counting)])
            return best
        if named:  # Chance may give some nodes, but not all.
            lists = [k for k in lists if k in named or (self._has_all(k) and k not in counting)]
        if lists:
            return self._by_place([k for k in free if k not in counting], lists, counting)
        return max(named, key=self._fit) if named else min(free, key=counting.__contains__)

    def _by_place(self, columns: Sequence[int], lists: Sequence[int], counting: list[int]) -> int:
        """Where no heading tells, the nodes are the first list of them, and none fits as well.

        A column with misspelt nodes fits badly, so counts alone must not pass over it.
        """
        table = self._table
        best = max(lists, key=lambda k: (self._fit(k), k not in counting))
        is_first = all(k >= best or k in table.row_numbers for k in table.filled)
        close = [k for k in lists if 2 * self._fit(k) > self._fit(best) and k not in counting]
        if self._has_all(best):
            rivals = [k for k in close if self._is_distinct(k) or self._has_all(k)]
            rivals = [k for k in rivals if self._is_id(k) or not (is_first and self._is_id(best))]
        else:
            is_weak = table.are_small(best) or best in table.row_numbers
            later = [k for k in lists if k not in counting and not self._are_flags(k)]
            rivals = [k for k in later if self._is_id(k) or self._fit(k) == self._fit(best)]
            rivals += [k for k in later if is_weak and not table.are_small(k)]
            ahead = [k for k in columns if k < best or k == table.index or is_weak]
            rivals += [k for k in ahead if self._may_list_nodes(k, best)]
        if not is_first and not self._is_id(best):
            rivals += [k for k in counting if self._fit(k) >= self._fit(best)]
        self._refuse([best, *rivals])
        return best

    def _only(self, columns: Sequence[int]) -> int:
        """The one that names the most nodes, if no other gives a reading nearly as good."""
        best = max(columns, key=self._fit)
        close = [k for k in columns if 2 * self._fit(k) > self._fit(best) and not self._repeats(k)]
        self._refuse([best, *close])
        return best

    def _is_rival(self, column: int, best: int) -> bool:
        return self._fit(column) >= self._fit(best) and self._nodes(column) != self._nodes(best)

    def _has_all(self, column: int) -> bool:
        return self._fit(column) >= len(self._wanted.required)

    def _is_id(self, column: int) -> bool:
        return ends_in_id(self._table.headings[column])

    def _are_flags(self, column: int) -> bool:
        return set(map(str, self._table.columns[column])) <= {"0", "1"} and not self._is_id(column)

    def _only_counts(self, column: int) -> bool:
        """Whether the column is row numbers with no gaps, under a heading that says no more."""
        table = self._table
        is_index = column != table.index and key(table.headings[column]) == "index"
        return column in table.row_numbers and not is_index and table.counts_up(column)

    def _may_list_nodes(self, column: int, best: int) -> bool:
        cells = self._table.columns[column]
        are_whole = all(whole_number(str(cell)) is not None for cell in cells)
        is_text = isinstance(cells[0], str) and not is_number(cells[0])
        are_names = is_text and best in self._table.row_numbers
        return self._is_distinct(column) and (are_whole or are_names)

    def _is_distinct(self, column: int) -> bool:
        return len(set(self._table.columns[column])) == len(self._table.lines)

    def _refuse(self, columns: Sequence[int]) -> None:
        """Refuse columns that give different readings."""
        first = self._nodes(columns[0])
        rivals = sorted({columns[0], *(k for k in columns if self._nodes(k) != first)})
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
