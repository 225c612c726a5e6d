"""pandas DataFrames: an adjacency matrix or an edge list. pandas itself is never imported."""

import sys
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._util.text import some
from votertime.errors import InputError
from votertime.graphs import headings
from votertime.graphs.alignment import aligned, is_cross_table, is_hollow, is_symmetric, spelled
from votertime.graphs.matrices import from_matrix
from votertime.graphs.mirrors import without_mirror_images
from votertime.graphs.network import Network, Origin, counted
from votertime.graphs.suspicions import MISSING, PairCensus, could_be_links, tie_values

_NAME_THEM = "votertime.read_network(frame, columns=('A', 'B'))"
_DIRECT_THEM = "votertime.read_network(frame, directed=True)"
_READ_AS_MATRIX = (
    f"Read the square DataFrame as an adjacency matrix. For an edge list, pass {_NAME_THEM}."
)
_READ_AS_LINKS = (
    "Read the square DataFrame as an edge list. For an adjacency matrix, pass "
    "votertime.as_network(frame.to_numpy())."
)


class RowLabels(tuple[Hashable, ...]):
    """Labels whose nodes may also go by number: a DataFrame's rows, or igraph's vertices."""


class VertexLabels(RowLabels):
    """The labels that an igraph graph keeps from networkx."""


def is_pandas(value: Any, kind: str) -> bool:
    """Whether the value is a "DataFrame" or a "Series"."""
    return isinstance(value, getattr(sys.modules.get("pandas"), kind, ()))


def from_frame(frame: Any, weight: str | None, loops: bool) -> Network:
    if frame.shape[1] == len(frame) + 1 and not is_cross_table(frame):
        # A matrix that read_csv was given without index_col=0.
        rows, columns = spelled(frame.iloc[:, 0]), spelled(frame.columns[1:])
        if sorted(rows) == sorted(columns):
            frame = frame.iloc[:, 1:].set_axis(frame.iloc[:, 0].tolist())
    is_matrix, notes = _is_matrix(frame)
    if is_matrix:
        return _from_adjacency(frame, notes, loops)
    if frame.columns.tolist() == [0, 1, 2] and frame[0].nunique() + frame[1].nunique() > 4:
        frame = frame.set_axis(
            ["source", "target", "weight"], axis=1
        )  # As a file without a header.
    if any(name is not None for name in frame.index.names) and not _ends(frame):
        with_index = frame.reset_index(allow_duplicates=True)  # As groupby leaves the ends.
        frame = with_index if _ends(with_index) else frame
    return _from_edge_list(frame, weight, notes, loops)


def plain_matrix(frame: Any, loops: bool, *, is_asked: bool) -> tuple[Any, list[str]]:
    """The frame as `aligned` gives it, or None unless it is plainly a matrix; and the notes."""
    is_labelled = is_cross_table(frame) or set(spelled(frame.index)) == set(spelled(frame.columns))
    if not is_labelled and len(frame) != frame.shape[1]:
        return None, []
    numbers, is_text = _cell_values(frame)
    if is_text.any():
        return None, []
    is_matrix, notes = (True, []) if is_asked else _is_matrix(frame)
    if is_matrix and (is_asked or is_labelled or is_hollow(numbers) or not _seem_links(numbers)):
        frame, said = aligned(frame, numbers, loops)
        return frame, notes + said
    return None, [_READ_AS_LINKS]


def _ends(frame: Any) -> tuple[int, int] | None:
    names = spelled(frame.columns)
    return headings.named_ends(names) or headings.numbered_ends(names)


def _is_matrix(frame: Any) -> tuple[bool, list[str]]:
    """Whether the frame is a matrix and not an edge list, and a note if it could be either."""
    if is_cross_table(frame) or len(frame) != frame.shape[1]:
        return is_cross_table(frame), []
    rows, names, ends = spelled(frame.index), spelled(frame.columns), _ends(frame)
    numbers, is_text = _cell_values(frame)
    if ends is None or sorted(rows) == sorted(names):
        is_doubtful = (
            could_be_links(numbers) and not is_hollow(numbers) and headings.are_positions(rows)
        )
        is_matrix = len(names) != 2 or not is_text.any()
        return is_matrix, [_READ_AS_MATRIX] * is_doubtful
    if is_text.any():
        return False, []
    if not _seem_links(numbers, ends):
        return True, []
    pairs = numbers[:, ends]
    if headings.named_ends(names) and len(names[ends[0]]) > 1:
        is_tidy = (pairs[:, 0] != pairs[:, 1]).all() and len(np.unique(pairs, axis=0)) == len(pairs)
        is_matrix = is_hollow(numbers) and (is_symmetric(numbers) or not is_tidy)
        is_matrix |= len(names) > 3 and is_symmetric(numbers)
    else:  # Headings such as i and j, or id1 and id2, could well be nodes.
        is_matrix = is_hollow(numbers) or not could_be_links(numbers)
    return is_matrix, [_READ_AS_MATRIX if is_matrix else _READ_AS_LINKS]


def _seem_links(numbers: NDArray[np.float64], ends: tuple[int, int] = (0, 1)) -> bool:
    """Whether two columns could hold numbered nodes: no fractions, and not only 0 and 1."""
    nodes = np.nan_to_num(numbers[:, list(ends)[: len(numbers)]])
    return bool((nodes == np.round(nodes)).all() and (np.abs(nodes) > 1).any())


class _CellValues(NamedTuple):
    numbers: NDArray[np.float64]  # NaN where a cell is blank or text
    is_text: NDArray[np.bool_]


def _cell_values(frame: Any) -> _CellValues:
    if all(dtype.kind in "biuf" for dtype in frame.dtypes):
        numbers = np.asarray(frame.astype(np.float64))
        return _CellValues(numbers, np.zeros(frame.shape, dtype=bool))
    cells = _cells(frame).ravel().tolist()
    # A comma could mark decimals or thousands.
    numbers = np.where(["," in str(cell) for cell in cells], np.nan, tie_values(cells))
    is_text = np.isnan(numbers)
    numbers[[str(cell).strip().lower() in MISSING for cell in cells]] = np.nan
    return _CellValues(numbers.reshape(frame.shape), is_text.reshape(frame.shape))


def _cells(data: Any) -> NDArray[Any]:
    cells = np.array(data.to_numpy(dtype=object))
    cells[np.asarray(data.isna())] = None
    return cells


def _from_adjacency(frame: Any, notes: list[str], loops: bool) -> Network:
    values = _cell_values(frame)
    labels, columns = frame.index.tolist(), frame.columns.tolist()
    if values.is_text.any():
        row, column = np.argwhere(values.is_text)[0]
        raise InputError(
            f"The DataFrame is square, but the cell in row {labels[row]!r} and column "
            f"{columns[column]!r} is {frame.iloc[row, column]!r}, not a number. Correct it. For "
            f"an edge list, name its columns source and target, or pass {_NAME_THEM}."
        )
    frame, said = aligned(frame, values.numbers, loops)
    labels = frame.index.tolist()
    network = from_matrix(_cell_values(frame).numbers, labels, notes + said, loops)
    return replace(network, labels=RowLabels(labels))


def _from_edge_list(frame: Any, weight: str | None, notes: list[str], loops: bool) -> Network:
    columns = frame.columns.tolist()
    ends = headings.named_ends(spelled(columns))
    if ends is None:
        ends = _ends(frame) or ((0, 1) if len(columns) == 2 else None)
        # id1, id2, id3, ... head a matrix or a list of nominations.
        stems = [headings.key(name)[:-1] for name in spelled(columns)]
        if ends is None or (len(columns) > 2 and stems.count(stems[ends[0]]) > 2):
            raise InputError(
                f"The DataFrame is not square (its shape is {frame.shape}), and it is unclear "
                f"which of its columns ({some(columns)}) hold the ends of links. Name them "
                f"source and target, or pass {_NAME_THEM}."
            )
    source, target = (columns[end] for end in ends)
    labels, pairs = _numbered(frame, ends)
    is_link = (pairs >= 0).all(axis=1)
    if not is_link.all():
        notes.append(f"Read {counted((~is_link).sum(), 'row')} with a missing end as no link.")
    pairs = pairs[is_link]
    others = {
        name: frame.iloc[is_link, column]
        for column, name in enumerate(columns)
        if column not in ends
    }
    weights = None
    if weight is None:
        notes += _unused_columns(others, pairs, len(labels))
    else:
        weights = _weights(others, weight)
    one_way = _directions(others, notes)
    directed = one_way is not None and bool(one_way.any())
    if one_way is None and headings.suggest_direction(str(source), str(target)):
        notes.append(
            f"The headings {source!r} and {target!r} suggest a direction, but the links were read "
            f"as undirected. For arcs from {source!r} to {target!r}, pass {_DIRECT_THEM}."
        )
    if one_way is not None and directed and not one_way.all():
        back = ~one_way & (pairs[:, 0] != pairs[:, 1])
        notes.append(f"Read {counted(back.sum(), 'undirected link')} as two arcs each.")
        pairs = np.concatenate([pairs, pairs[back, ::-1]])
        weights = None if weights is None else np.concatenate([weights, weights[back]])
    elif not directed and weights is not None:
        kept, said = without_mirror_images(pairs[:, 0], pairs[:, 1], weights, _DIRECT_THEM)
        notes += said
        pairs, weights = pairs[kept], weights[kept]
    origin = Origin(weight=weight)
    return Network.from_links(
        labels,
        pairs[:, 0],
        pairs[:, 1],
        weights,
        directed=directed,
        loops=loops,
        notes=notes,
        origin=origin,
    )


def _numbered(frame: Any, ends: tuple[int, int]) -> tuple[list[Hashable], NDArray[np.intp]]:
    """The labels in order of first appearance, and each row's two positions; -1 if missing."""
    cells = np.column_stack([_cells(frame.iloc[:, end]) for end in ends])
    try:
        places, labels = sys.modules["pandas"].factorize(cells.ravel())
    except TypeError as error:
        raise InputError(
            f"Each end of a link must be one node ({error}). Spread lists with frame.explode()."
        ) from None
    # One blank cell turns a column of whole numbers into floats.
    whole = [int(x) if isinstance(x, float) and x.is_integer() else x for x in labels.tolist()]
    if len(set(map(str, whole))) < len(whole):
        raise InputError(
            "Some nodes are written both as numbers and as text, such as 1 and '1'. Give both "
            "columns one type, as frame.astype(str) does."
        )
    return whole, places.reshape(-1, 2)


def _unused_columns(others: dict[Hashable, Any], pairs: NDArray[Any], n_nodes: int) -> list[str]:
    census = PairCensus(pairs[:, 0], pairs[:, 1], n_nodes)
    notes = []
    if others and census.has_full_group:
        names = [name for name in others if headings.may_be_weight(str(name))]
        if ties := [name for name in names if len(census.untied(_cells(others[name]).tolist()))]:
            way = (
                f"Name the tie with votertime.read_network(frame, tie={ties[0]!r}), or use its "
                f"values as weights with weight={ties[0]!r}."
            )
            if census.lists_all:
                raise InputError(
                    f"The DataFrame lists every pair of nodes, and {some(ties)} may mark some as "
                    f"not linked. {way} To link every listed pair, use tie='all'."
                )
            notes.append(f"Linked every listed pair, even where {ties[0]!r} is 0. {way}")
    numeric = [
        name
        for name, cells in others.items()
        if cells.dtype.kind in "biuf" and headings.may_be_weight(str(name))
    ]
    if not numeric:
        return notes
    return [
        *notes,
        f"The DataFrame's values go unused ({some(numeric)}): every row counts as a link of "
        f"weight 1. weight={numeric[0]!r} would use them.",
    ]


def _weights(others: dict[Hashable, Any], weight: str) -> NDArray[np.float64]:
    by_folded = {str(name).casefold(): name for name in others}
    name = weight if weight in others else by_folded.get(str(weight).casefold())
    if name is None:
        raise InputError(
            f"The DataFrame has no column {weight!r} beside the ends of its links. Name another "
            f"({some(list(others)) or 'there is none'}), or pass weight=None."
        )
    values = _cell_values(others[name].to_frame()).numbers.ravel()
    if np.isnan(values).any():
        row = others[name].index.tolist()[np.argmax(np.isnan(values))]
        raise InputError(
            f"The column {name!r} is blank or not a number in row {row!r}. "
            "Correct it. If a blank means no link, pass frame.fillna(0)."
        )
    return values


def _directions(others: dict[Hashable, Any], notes: list[str]) -> NDArray[np.bool_] | None:
    """Which links go one way, if a column such as Gephi's Type says so."""
    unread = []
    for name, cells in others.items():
        if not headings.may_give_direction(str(name)) or cells.empty:
            continue
        words = spelled(cells)
        said = {word: headings.is_one_way(str(name), word) for word in dict.fromkeys(words)}
        unknown = [word for word, one_way in said.items() if one_way is None]
        if not unknown:
            return np.array([said[word] for word in words], dtype=bool)
        if len(unknown) < len(said):
            raise InputError(
                f"The column {name!r} holds {some(unknown)}, which is neither Directed nor "
                f"Undirected. Correct it, or choose with {_DIRECT_THEM} or directed=False."
            )
        unread.append(
            f"The column {name!r} ({some(unknown)}) gives no direction that is understood, so "
            f"the links were read as undirected. For arcs, pass {_DIRECT_THEM}."
        )
    notes += unread
    return None
