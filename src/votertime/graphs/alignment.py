"""Which row of an adjacency DataFrame each of its columns stands for."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.text import some
from votertime.errors import InputError
from votertime.graphs import headings

_BY_POSITION = "pass frame.to_numpy()"
_BY_LABEL = "pass frame.rename(index=str, columns=str)"


def spelled(labels: Any) -> list[str]:
    return list(map(str, labels))


def is_symmetric(numbers: NDArray[np.float64]) -> bool:
    return bool(np.allclose(np.nan_to_num(numbers), np.nan_to_num(numbers.T), 1e-12, 0))


def is_hollow(numbers: NDArray[np.float64]) -> bool:
    return not np.nan_to_num(numbers.diagonal()).any()


def aligned(frame: Any, numbers: NDArray[np.float64], loops: bool) -> tuple[Any, list[str]]:
    """The matrix with its nodes' labels on both axes, in one order, and the notes on that.

    ``numbers`` holds the values of its cells.
    """
    rows, names = spelled(frame.index), spelled(frame.columns)
    in_place = list(range(len(rows)))
    labels, notes = frame.index, list[str]()
    order: Sequence[int] | None = None
    if len(rows) == len(names):
        order = in_place if rows == names else headings.matching_rows(rows, names)
    are_axes_named = frame.index.name is not None and frame.columns.name is not None
    counting = [axis for axis in frame.axes if _only_counts(axis)]
    if isinstance(order, list):
        if order != in_place and counting:
            by_label, notes = _goes_by_label(numbers, order, counting[0].name is not None, loops)
            if not by_label:
                labels, order = frame.columns if _only_counts(labels) else labels, in_place
    elif order is not None and (counting or not are_axes_named):
        # One side only counts, and the other names the nodes.
        notes = headings.order_notes(rows, names, order)
        labels = frame.columns if frame.index.tolist() == in_place else labels
    elif len(rows) == len(names) and _are_same_nodes(rows, names, numbers, are_axes_named):
        order = in_place
        notes = [
            "The DataFrame's rows and columns differ in their labels, and were matched by "
            "position. If they are different nodes, as in a two-mode table, give an edge list."
        ]
    elif is_cross_table(frame) and frame.index.is_unique and frame.columns.is_unique:
        return _completed(frame)
    else:
        strangers = [name for name in frame.columns if name not in frame.index]
        raise InputError(
            f"The DataFrame's columns {some(strangers or names)} match none of its rows, or match "
            "them twice. Give rows and columns the same labels, as frame.reindex does, or "
            f"{_BY_POSITION} if they are the same nodes in the same order. "
            "Give a two-mode table as an edge list."
        )
    if len(set(labels)) < len(labels):
        labels = in_place
        notes.append("Some nodes share a label, so the nodes go by their row numbers, from 0.")
    return frame.iloc[:, np.argsort(order)].set_axis(labels).set_axis(labels, axis=1), notes


def is_cross_table(frame: Any) -> bool:
    """Whether the axes are named as the ends of links, as crosstab and pivot name them."""
    axes = spelled([frame.index.name, frame.columns.name])
    return bool(headings.named_ends(axes) or headings.numbered_ends(axes))


def _completed(frame: Any) -> tuple[Any, list[str]]:
    """crosstab and pivot leave out the rows and columns that would be empty."""
    nodes = list(dict.fromkeys([*frame.index, *frame.columns]))
    note = (
        f"Read the square DataFrame as a cross table of {len(nodes):,} nodes, by its labels. If "
        f"its rows and columns are the same nodes in the same order, {_BY_POSITION}."
    )
    is_square = len(frame) == frame.shape[1]
    return frame.reindex(index=nodes, columns=nodes, fill_value=0), [note] * is_square


def _only_counts(axis: Any) -> bool:
    """Whether an axis has the labels that pandas makes up, or R's V1, V2, ..."""
    if type(axis).__name__ == "RangeIndex":
        return bool(axis.start == 0 and axis.step == 1)
    return spelled(axis) == [f"V{k + 1}" for k in range(len(axis))]


def _goes_by_label(
    numbers: NDArray[np.float64], order: Sequence[int], has_name: bool, loops: bool
) -> tuple[bool, list[str]]:
    """Whether 0, 1, 2, ... on one axis are labels, where the other has them in another order.

    pandas gives the same numbers to an axis without labels. Columns in the wrong order spoil a
    matrix's symmetry and its empty diagonal, so those decide.
    """
    readings = (numbers, numbers[:, np.argsort(order)])
    # Each is 1 if it speaks for the labels, and -1 if against them.
    symmetry, diagonal = (
        int(sign(readings[1])) - int(sign(readings[0])) for sign in (is_symmetric, is_hollow)
    )
    doubt = "One axis of the DataFrame counts from 0, and the other has those numbers out of order"
    # With too few entries to connect the nodes, a matrix may be symmetric by chance.
    if symmetry * diagonal < 0 and np.count_nonzero(np.nan_to_num(numbers)) < 2 * len(order) - 1:
        raise InputError(
            f"{doubt}. If rows and columns are the same nodes in the same order, {_BY_POSITION}. "
            f"If the numbers are labels on both, {_BY_LABEL}."
        )
    lean = symmetry or (0 if loops else diagonal)
    by_label = lean > 0 if lean else has_name
    taken, other = ("label", "position") if by_label else ("position", "label")
    if lean:
        gain = "is symmetric" if symmetry else "has no self loops"
        taken += f", since only then the matrix {gain}"
    way = _BY_POSITION if by_label else _BY_LABEL
    return by_label, [f"{doubt}. Matched them by {taken}. To match them by {other}, {way}."]


def _are_same_nodes(
    rows: Sequence[str], names: Sequence[str], numbers: NDArray[np.float64], are_axes_named: bool
) -> bool:
    """Whether rows and columns whose labels differ are still the same nodes in the same order."""
    pairs, known = list(zip(rows, names, strict=True)), set(rows)
    if all(_is_spelling(row, name) for row, name in pairs):
        return True
    if any(name != row and name in known for row, name in pairs):
        return False
    # Cross tables, whose two sides may well be different nodes, have names on their axes.
    is_open = known.isdisjoint(names) and not are_axes_named
    return is_open or (is_symmetric(numbers) and is_hollow(numbers))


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
