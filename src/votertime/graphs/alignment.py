"""Which row of a labelled adjacency matrix each of its columns stands for."""

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from votertime._util.text import some
from votertime.errors import InputError
from votertime.graphs import headings


class Ways(NamedTuple):
    """What a user does to have columns matched to rows in either way."""

    position: str
    label: str


_WAYS = Ways(
    "pass frame.to_numpy()",
    "sort both axes, as frame.rename(index=int, columns=int).sort_index().sort_index(axis=1) does",
)
_BY_POSITION = (
    "The DataFrame's rows and columns differ in their labels, and were matched by position. If "
    "they are different nodes, as in a two-mode table, give an edge list."
)
_AS_CROSS_TABLE = (
    "pass frame.reindex(index=nodes, columns=nodes, fill_value=0), with "
    "nodes = frame.index.union(frame.columns)"
)


def spelled(labels: Any) -> list[str]:
    return list(map(str, labels))


def is_symmetric(matrix: Any) -> bool:
    """Whether a dense or sparse matrix is symmetric, up to the rounding of a computed one."""
    return not (abs(matrix - matrix.T) - 1e-12 * abs(matrix) > 0).sum()


def has_named_axes(frame: Any) -> bool:
    return frame.index.name is not None and frame.columns.name is not None


def is_cross_table(frame: Any) -> bool:
    """Whether the axes are named as the ends of links, as crosstab and pivot name them."""
    axes = spelled([frame.index.name, frame.columns.name])
    return bool(headings.named_ends(axes) or headings.numbered_ends(axes))


def check_one_type(labels: Sequence[Hashable], way: str) -> None:
    if len(set(spelled(labels))) < len(labels):
        raise InputError(
            "Some nodes are written both as numbers and as text, such as 1 and '1'. Give both "
            f"ends one type, as {way} does."
        )


def aligned(frame: Any, numbers: NDArray[np.float64]) -> tuple[Any, list[str]]:
    """The matrix with its nodes' labels on both axes, in one order, and the notes on that.

    ``numbers`` holds the values of its cells, with 0 for blanks.
    """
    rows, names = spelled(frame.index), spelled(frame.columns)
    in_place = list(range(len(rows)))
    labels, notes = frame.index, list[str]()
    order: Sequence[int] | None = None
    if len(rows) == len(names):
        order = in_place if rows == names else headings.matching_rows(rows, names)
    if isinstance(order, list):
        is_default = spelled(in_place) in (rows, names)
        by_label, notes = goes_by_label(numbers, rows, names, order, _WAYS, is_default=is_default)
        if not by_label:
            labels, order = frame.columns if headings.are_positions(rows) else labels, in_place
    elif order is not None and _one_axis_only_counts(frame, numbers):
        notes = headings.order_notes(rows, names, order) or [_BY_POSITION] * has_named_axes(frame)
        labels = frame.columns if rows == spelled(in_place) else labels
    elif len(rows) == len(names) and _are_same_nodes(frame, numbers):
        order, notes = in_place, [_BY_POSITION]
    elif is_cross_table(frame) and frame.index.is_unique and frame.columns.is_unique:
        return _completed(frame, numbers)
    else:
        strangers = [name for name in frame.columns if name not in frame.index]
        cause = f"columns {some(strangers or names)} match none of its rows, or match them twice"
        if len(rows) > len(names) and not strangers:
            lacking = [name for name in frame.index if name not in frame.columns]
            cause = f"columns lack the nodes {some(lacking or rows)}"
        raise InputError(
            f"The DataFrame's {cause}. If the labels name the ends of links, {_AS_CROSS_TABLE}. "
            + f"If rows and columns are the same nodes in the same order, {_WAYS.position}. "
            * (len(rows) == len(names))
            + "Give a two-mode table as an edge list."
        )
    if len(set(labels)) < len(labels):
        labels = in_place
        notes.append("Some nodes share a label, so the nodes go by their row numbers, from 0.")
    return frame.iloc[:, np.argsort(order)].set_axis(labels).set_axis(labels, axis=1), notes


def goes_by_label(
    matrix: Any,
    rows: Sequence[str],
    names: Sequence[str],
    order: Sequence[int],
    ways: Ways,
    *,
    is_default: bool,
) -> tuple[bool, list[str]]:
    """Whether the numbers along one axis are labels, where the other has them in another order.

    pandas and R number an axis without labels. Columns in the wrong order spoil a matrix's
    symmetry and its empty diagonal, so those decide. Unless the numbers are pandas' default on a
    DataFrame, they are presumed to be labels, and only symmetry overrules that.
    """
    if list(order) == sorted(order) or not any(map(headings.are_positions, (rows, names))):
        return True, []
    readings = (matrix, matrix[:, np.argsort(order)])
    # Each is 1 if it speaks for the labels, and -1 if against them.
    symmetry = int(is_symmetric(readings[1])) - int(is_symmetric(readings[0]))
    diagonal = int(readings[0].diagonal().any()) - int(readings[1].diagonal().any())
    if symmetry * diagonal < 0:
        # A few entries may be symmetric by chance, but then they seldom connect the nodes.
        if _is_connected(readings[symmetry > 0]):
            diagonal = 0
        elif _is_connected(readings[diagonal > 0]):
            symmetry = 0
        else:
            symmetry = diagonal = 0
    lean = symmetry or diagonal
    doubt = "One axis of the matrix only counts, and the other has those numbers out of order"
    do_differ = bool((readings[0] != readings[1]).sum())
    is_open = do_differ and not lean if is_default else lean < 0 and not symmetry
    if is_open:
        raise InputError(
            f"{doubt}. If rows and columns are the same nodes in the same order, {ways.position}. "
            f"If the numbers are labels on both, {ways.label}."
        )
    if lean > 0 and not is_default:
        return True, []
    taken, other = ("label", "position") if lean >= 0 else ("position", "label")
    if lean:
        gain = "is symmetric" if symmetry else "has no self loops"
        taken += f", since only then the matrix {gain}"
    way = ways.position if lean >= 0 else ways.label
    return lean >= 0, [f"{doubt}. Matched them by {taken}. To match them by {other}, {way}."]


def _is_connected(matrix: Any) -> bool:
    return bool(connected_components(sparse.csr_array(matrix != 0), directed=False)[0] == 1)


def _completed(frame: Any, numbers: NDArray[np.float64]) -> tuple[Any, list[str]]:
    """crosstab and pivot leave out the rows and columns that would be empty."""
    nodes = list(dict.fromkeys([*frame.index, *frame.columns]))
    check_one_type(nodes, "frame.rename(index=str, columns=str)")
    notes = []
    if len(frame) == frame.shape[1]:
        way = f"If its rows and columns are the same nodes in the same order, {_WAYS.position}."
        if len(nodes) == 2 * len(frame) and _has_links(numbers):
            raise InputError(
                f"The square DataFrame's rows and columns share no label. {way} If they are "
                f"{len(nodes):,} different nodes, {_AS_CROSS_TABLE}."
            )
        notes = [
            f"Read the square DataFrame as a cross table of {len(nodes):,} nodes, by its labels. "
            + way
        ]
    return frame.reindex(index=nodes, columns=nodes, fill_value=0), notes


def _has_links(numbers: NDArray[np.float64]) -> bool:
    return bool(np.count_nonzero(numbers) > np.count_nonzero(numbers.diagonal()))


def _one_axis_only_counts(frame: Any, numbers: NDArray[np.float64]) -> bool:
    """Whether an axis that runs 0, 1, 2, ... or 1, 2, 3, ... leaves the naming to the other.

    A cross table's nodes may run so too. But its axes have names, and are never ranges.
    """
    if not has_named_axes(frame):
        return True
    for axis, other in (frame.axes, frame.axes[::-1]):
        if headings.are_positions(labels := spelled(axis)):
            is_made_up = type(axis).__name__ == "RangeIndex" or labels[0] == "V1"
            has_words = not any(name[:1].isdecimal() for name in spelled(other))
            is_apart = has_words and set(labels).isdisjoint(spelled(other))
            if is_made_up or (is_apart and is_cross_table(frame) and _has_links(numbers)):
                return True
    return False


def _are_same_nodes(frame: Any, numbers: NDArray[np.float64]) -> bool:
    """Whether rows and columns whose labels differ are still the same nodes in the same order."""
    rows, names = spelled(frame.index), spelled(frame.columns)
    pairs, known = list(zip(rows, names, strict=True)), set(rows)
    if not _has_links(numbers):
        return False
    if all(_is_spelling(row, name) for row, name in pairs):
        return True
    is_undirected = is_symmetric(numbers) and not numbers.diagonal().any()
    # Cross tables, whose two sides may well be different nodes, have names on their axes.
    if known.isdisjoint(names):
        return is_undirected or not has_named_axes(frame)
    is_moved = any(name != row and name in known for row, name in pairs)
    return is_undirected and not is_moved and not has_named_axes(frame)


def _is_spelling(row: str, column: str) -> bool:
    """Whether one label abbreviates the other, or repeats it as pandas marks that.

    >>> [_is_spelling(*pair) for pair in [("a", "a.1"), ("Texas", "TX"), ("n1", "n12")]]
    [True, True, False]
    """
    if row in (column, stem := re.sub(r"\.\d+$", "", column)):
        return True
    short, long = sorted(map(headings.key, (row, stem)), key=len)
    letters = iter(long)
    is_within = short[:1] == long[:1] and all(letter in letters for letter in short)
    return is_within and re.findall(r"\d+", short) == re.findall(r"\d+", long)
