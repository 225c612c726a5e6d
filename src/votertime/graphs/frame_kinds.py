"""What a DataFrame's shape, headings and cells show it to be: a matrix or an edge list."""

import string
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime.errors import InputError
from votertime.graphs import headings
from votertime.graphs.alignment import (
    aligned,
    has_named_axes,
    is_cross_table,
    is_symmetric,
    spelled,
)
from votertime.graphs.suspicions import MISSING, could_be_links, tie_values

NAME_THEM = "votertime.read_network(frame, columns=('A', 'B'))"
_UNNAME_AXES = "pass frame.rename_axis(index=None, columns=None)"
# Edge lists have few columns, so a wider square needs headings to be one.
_WIDEST_LIST = 4
TWO_READINGS = (
    "The square DataFrame could be an adjacency matrix or an edge list. Say which with "
    "votertime.read_network(frame, format='matrix') or format='edgelist'."
)
_READ_AS_MATRIX = (
    f"Read the square DataFrame as an adjacency matrix. For an edge list, pass {NAME_THEM}."
)
_READ_AS_LINKS = (
    "Read the square DataFrame as an edge list. For an adjacency matrix, pass "
    "votertime.as_network(frame.to_numpy())."
)


def plain_matrix(
    frame: Any, weight: str | None, tie: str | None, *, is_asked: bool
) -> tuple[Any, list[str]]:
    """The frame as `aligned` gives it, and the notes. None unless it is a matrix of numbers.

    None comes with a note if the frame is a square edge list.
    """
    frame, notes = without_margins(frame)
    if len(frame) != frame.shape[1] and not _is_tabulated(frame):
        return None, []
    numbers, is_text = cell_values(frame)
    if is_text.any():
        return None, []
    is_matrix, said = (True, []) if is_asked else is_adjacency(frame, [weight, tie])
    # An edge list would need a column by that name.
    if is_matrix is None and (end_columns(frame) or weight is None):
        raise InputError(TWO_READINGS)
    if is_matrix is False:
        return None, said
    frame, more = aligned(frame, np.nan_to_num(numbers))
    return frame, notes + said + more


def without_margins(frame: Any) -> tuple[Any, list[str]]:
    """A cross table without the totals of ``margins=True``, or the level that pivot adds."""
    if frame.columns.nlevels == 2 > frame.index.nlevels and frame.columns.levshape[0] == 1:
        plain = frame.droplevel(0, axis=1)
        frame = plain if is_cross_table(plain) else frame
    if not has_named_axes(frame) or min(frame.shape) < 2:
        return frame, []
    numbers = np.nan_to_num(cell_values(frame).numbers)
    row, column = str(frame.index[-1]), str(frame.columns[-1])
    are_sums = max(frame.shape) > 2 and all(
        np.allclose(lines[:-1].sum(axis=0), lines[-1], 1e-9, 0) for lines in (numbers, numbers.T)
    )
    name = row if row == column and are_sums and not row.isdecimal() else "All"
    if name not in (row, column) or not numbers[-1, -1]:
        return frame, []
    note = f"Skipped the totals {name!r}. If that is a node, {_UNNAME_AXES}."
    return frame.iloc[: len(frame) - (row == name), : frame.shape[1] - (column == name)], [note]


def end_columns(frame: Any) -> tuple[int, int] | None:
    names = spelled(frame.columns)
    ends = headings.numbered_ends(names)
    # id1, id2, id3, ... head a matrix or a list of nominations.
    stems = [headings.key(name)[:-1] for name in names]
    return headings.named_ends(names) or (
        ends if ends and stems.count(stems[ends[0]]) < 3 else None
    )


def _is_tabulated(frame: Any) -> bool:
    """Whether crosstab or pivot made the frame, so that its labels are nodes and not headings."""
    if is_cross_table(frame):
        return True
    return has_named_axes(frame) and not end_columns(frame) and not cell_values(frame).is_text.any()


def is_adjacency(frame: Any, wanted: list[str | None]) -> tuple[bool | None, list[str]]:
    """Whether the frame is a matrix and not an edge list, and a note if it could be the other.

    None if both fit as well. ``wanted`` has the columns that the caller asked for.
    """
    if (is_tabulated := _is_tabulated(frame)) or len(frame) != frame.shape[1]:
        return is_tabulated, []
    rows, names, ends = spelled(frame.index), spelled(frame.columns), end_columns(frame)
    values = cell_values(frame)
    numbers = np.nan_to_num(values.numbers)
    is_labelled = sorted(rows) == sorted(names) or isinstance(
        headings.matching_rows(rows, names), list
    )
    if values.is_text.any():
        return (ends is None or is_labelled) and len(names) != 2, []
    has_loops, is_small = numbers.diagonal().any(), len(names) <= _WIDEST_LIST
    if is_labelled or len(names) < 2:
        is_doubtful = has_loops and could_be_links(numbers) and headings.are_positions(rows)
        return True, [_READ_AS_MATRIX] * bool(is_doubtful)
    is_asked_for = any(str(w).casefold() in map(str.casefold, names) for w in wanted if w)
    has_weights = is_asked_for or (headings.names_weight(names) and (is_small or bool(ends)))
    if has_weights and (is_small or has_loops or not is_symmetric(numbers)):
        return False, [_READ_AS_LINKS]
    if ends is not None and not _are_series(names):
        is_matrix = _outweighs_headings(numbers, ends)
        return is_matrix, [_READ_AS_MATRIX if is_matrix else _READ_AS_LINKS]
    has_row_labels = frame.index.dtype.kind != "i"
    if not (has_loops and is_small and _seem_nodes(numbers[:, :2])) or has_row_labels:
        return True, []
    if len(names) > 2 and is_symmetric(numbers):
        return True, [_READ_AS_MATRIX]
    if ends is None:
        return None, [_READ_AS_MATRIX]
    is_list = could_be_links(numbers)
    return not is_list, [_READ_AS_LINKS if is_list else _READ_AS_MATRIX]


def _are_series(names: list[str]) -> bool:
    """Whether headings run as the names of nodes may: i, j, k or id1, id2, id3."""
    keys = sorted(map(headings.key, names))
    is_numbered = len({key.rstrip(string.digits) for key in keys}) == 1
    return is_numbered or "".join(keys) in string.ascii_lowercase


def _outweighs_headings(numbers: NDArray[np.float64], ends: tuple[int, int]) -> bool | None:
    """Whether a square is a matrix, though two columns are headed as the ends of links."""
    pairs, has_loops = numbers[:, ends], numbers.diagonal().any()
    if len(numbers) == 2:
        return None if has_loops and (pairs != np.round(pairs)).any() else not has_loops
    # As links, a matrix's rows would join node 0 to itself.
    n_empty = np.count_nonzero(~pairs.any(axis=1))
    if is_symmetric(numbers) or n_empty > 1:
        return True
    if not _seem_nodes(pairs):
        return None if has_loops and pairs.all() and (pairs != 1).any() else True
    if has_loops:
        return None if n_empty else False
    is_tidy = (pairs[:, 0] != pairs[:, 1]).all() and len(np.unique(pairs, axis=0)) == len(pairs)
    return None if is_tidy else True


def _seem_nodes(pairs: NDArray[np.float64]) -> bool:
    """Whether two columns could hold numbered nodes: no fractions, and not only 0 and 1."""
    return bool((pairs == np.round(pairs)).all() and (np.abs(pairs) > 1).any())


class CellValues(NamedTuple):
    numbers: NDArray[np.float64]  # NaN where a cell is blank or text
    is_text: NDArray[np.bool_]


def cell_values(frame: Any) -> CellValues:
    if all(dtype.kind in "biuf" for dtype in frame.dtypes):
        numbers = np.asarray(frame.astype(np.float64))
        return CellValues(numbers, np.zeros(frame.shape, dtype=bool))
    cells = cells_of(frame).ravel().tolist()
    # A comma could mark decimals or thousands.
    numbers = np.where(["," in str(cell) for cell in cells], np.nan, tie_values(cells))
    is_text = np.isnan(numbers)
    numbers[[str(cell).strip().lower() in MISSING for cell in cells]] = np.nan
    return CellValues(numbers.reshape(frame.shape), is_text.reshape(frame.shape))


def cells_of(data: Any) -> NDArray[Any]:
    cells = np.array(data.to_numpy(dtype=object))
    cells[np.asarray(data.isna())] = None
    return cells
