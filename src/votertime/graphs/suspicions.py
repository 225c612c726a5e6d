"""Signs that links were read from a table that means something else."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "?", ".", "-"))

_TIE_WORDS = dict.fromkeys(("true", "t", "yes", "y", "x", "ja", "oui", "wahr", "vrai"), 1.0)
_TIE_WORDS |= dict.fromkeys(
    ("false", "f", "no", "n", "nein", "non", "falsch", "faux", *MISSING), 0.0
)
# Surveys lose a few rows, so nine pairs in ten count as all of them.
_NEARLY_ALL = 0.9
# The pairs of four people, or the ordered pairs of three.
_FEWEST_ROWS = 6
# Short of every pair, a stray zero among the weights of a dense network is no sign of anything.
_MANY_ZEROS = 0.1


def tie_values(cells: Sequence[Any]) -> NDArray[np.float64]:
    """Cells as numbers, where 0 is no tie. A cell that says neither is NaN.

    >>> tie_values(["2", "0,0", "yes", False, "NA", None, "often"]).tolist()
    [2.0, 0.0, 1.0, 0.0, 0.0, 0.0, nan]
    """

    def value_of(text: str) -> float:
        word = text.strip().lower()
        try:
            return _TIE_WORDS[word] if word in _TIE_WORDS else float(word.replace(",", "."))
        except ValueError:
            return np.nan

    texts = list(map(str, cells))
    values = {text: value_of(text) for text in set(texts)}
    return np.fromiter(map(values.__getitem__, texts), dtype=np.float64, count=len(texts))


class PairCensus:
    """Whether rows list every pair: of all nodes, of each group's, or between two sets of nodes.

    ``has_full_group`` says that some group's pairs are listed, as those of any clique are.
    ``lists_all`` says that the same holds of the whole, or of each component.
    """

    def __init__(self, sources: NDArray[Any], targets: NDArray[Any], n_nodes: int) -> None:
        self._is_pair = sources != targets
        self.is_complete = self.has_full_group = self.lists_all = False
        if len(sources) < 3:
            return
        as_source = np.bincount(sources, minlength=n_nodes)
        # If any group is listed in full, that of the node with the most rows is.
        hub = np.argmax(as_source)
        in_group = np.zeros(n_nodes, dtype=bool)
        in_group[hub] = in_group[targets[sources == hub]] = in_group[sources[targets == hub]] = True
        size = int(np.count_nonzero(in_group))
        n_pairs, n_own_rows = size * (size - 1) // 2, as_source[in_group].sum()
        inner = in_group[sources] & in_group[targets]
        # A stray name at the hub swells its group, so half of the pairs merit a closer look.
        if size >= 3 + (size < n_nodes) and 2 * np.count_nonzero(inner) >= n_pairs:
            found = _count_pairs(sources[inner], targets[inner], n_nodes)
            self.is_complete = size == n_nodes and found == n_pairs
            is_apart = inner.sum() >= _NEARLY_ALL * n_own_rows
            self.has_full_group = is_apart and found >= _NEARLY_ALL * n_pairs
            if np.count_nonzero(self._is_pair) >= _FEWEST_ROWS:
                possible = _pairs_within_components(sources, targets, n_nodes)
                self.lists_all = _count_pairs(sources, targets, n_nodes) >= _NEARLY_ALL * possible
        n_left = int(np.count_nonzero(as_source))
        n_right = n_nodes - n_left
        if min(n_left, n_right) > 1 and len(sources) >= _NEARLY_ALL * n_left * n_right >= 5:
            across = as_source[targets] == 0
            found = _count_pairs(sources[across], targets[across], n_nodes)
            is_two_mode = across.sum() >= _NEARLY_ALL * self._is_pair.sum()
            self.lists_all |= is_two_mode and found >= _NEARLY_ALL * n_left * n_right
        self.has_full_group |= self.lists_all

    def untied(self, cells: Sequence[Any]) -> NDArray[np.intp]:
        """The rows that a column marks as no tie. Empty unless it seems to be a column of ties."""
        values = tie_values(cells)
        zeros = np.flatnonzero((values == 0) & self._is_pair)
        n_rows = np.count_nonzero(self._is_pair)
        least = 1 if self.is_complete else _MANY_ZEROS * n_rows
        # A column of remarks has words and blanks, and nothing that says no.
        is_text = np.isnan(values).any() and all(_is_blank(cells[row]) for row in zeros.tolist())
        is_tie = least <= len(zeros) < n_rows and not is_text
        return zeros if is_tie else zeros[:0]


def _is_blank(cell: Any) -> bool:
    return cell is None or str(cell).strip().lower() in MISSING - {"none"}


def _pairs_within_components(sources: NDArray[Any], targets: NDArray[Any], n_nodes: int) -> int:
    arcs = sparse.coo_array((np.ones(len(sources)), (sources, targets)), shape=(n_nodes, n_nodes))
    sizes = np.bincount(connected_components(arcs, directed=False)[1])
    return int((sizes * (sizes - 1) // 2).sum())


def _count_pairs(sources: NDArray[Any], targets: NDArray[Any], n_nodes: int) -> int:
    low, high = np.minimum(sources, targets).astype(np.int64), np.maximum(sources, targets)
    codes = np.sort((low * n_nodes + high)[low != high])
    return int(np.count_nonzero(np.diff(codes, prepend=-1)))


def could_be_links(matrix: NDArray[Any]) -> bool:
    """Whether the rows of a small square matrix also make sense as (source, target, weight).

    >>> could_be_links(np.array([[1, 2], [2, 3]])), could_be_links(np.array([[0, 1], [1, 0]]))
    (True, False)
    """
    if matrix.shape not in ((2, 2), (3, 3)):
        return False
    ends = matrix[:, :2].astype(np.float64)
    are_nodes = (ends == np.round(ends)).all() and ends.max() > 1
    return bool(are_nodes and (ends[:, 0] != ends[:, 1]).all())
