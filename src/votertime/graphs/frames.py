"""pandas DataFrames: an adjacency matrix or an edge list. pandas itself is never imported."""

import sys
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.text import some
from votertime.errors import InputError
from votertime.graphs import headings
from votertime.graphs.alignment import aligned, check_one_type, is_cross_table, spelled
from votertime.graphs.frame_kinds import (
    NAME_THEM,
    TWO_READINGS,
    cell_values,
    cells_of,
    end_columns,
    is_adjacency,
    without_margins,
)
from votertime.graphs.matrices import from_matrix
from votertime.graphs.mirrors import without_mirror_images
from votertime.graphs.network import Network, Origin, counted
from votertime.graphs.suspicions import PairCensus

_DIRECT_THEM = "votertime.read_network(frame, directed=True)"


class RowLabels(tuple[Hashable, ...]):
    """Labels whose nodes may also go by number: a DataFrame's rows, or igraph's vertices."""


class VertexLabels(RowLabels):
    """The labels that an igraph graph keeps from networkx."""


def is_pandas(value: Any, kind: str) -> bool:
    """Whether the value is a "DataFrame" or a "Series"."""
    return isinstance(value, getattr(sys.modules.get("pandas"), kind, ()))


def from_frame(frame: Any, weight: str | None, loops: bool) -> Network:
    frame, notes = without_margins(frame)
    if frame.shape[1] == len(frame) + 1 and not is_cross_table(frame):
        # A matrix that read_csv was given without index_col=0.
        rows, columns = spelled(frame.iloc[:, 0]), spelled(frame.columns[1:])
        if sorted(rows) == sorted(columns):
            frame = frame.iloc[:, 1:].set_axis(frame.iloc[:, 0].tolist())
    is_matrix, said = is_adjacency(frame, [weight])
    notes += said
    # Without headings for the ends, only read_network makes an edge list of a square.
    if is_matrix is None and end_columns(frame):
        raise InputError(TWO_READINGS)
    if is_matrix is not False:
        return _from_adjacency(frame, notes, loops)
    if frame.columns.tolist() == [0, 1, 2] and frame[0].nunique() + frame[1].nunique() > 4:
        frame = frame.set_axis(
            ["source", "target", "weight"], axis=1
        )  # As a file without a header.
    if any(name is not None for name in frame.index.names) and not end_columns(frame):
        with_index = frame.reset_index(allow_duplicates=True)  # As groupby leaves the ends.
        frame = with_index if end_columns(with_index) else frame
    return _from_edge_list(frame, weight, notes, loops)


def _from_adjacency(frame: Any, notes: list[str], loops: bool) -> Network:
    values = cell_values(frame)
    labels, columns = frame.index.tolist(), frame.columns.tolist()
    if values.is_text.any():
        row, column = np.argwhere(values.is_text)[0]
        raise InputError(
            f"The DataFrame is square, but the cell in row {labels[row]!r} and column "
            f"{columns[column]!r} is {frame.iloc[row, column]!r}, not a number. Correct it. For "
            f"an edge list, name its columns source and target, or pass {NAME_THEM}."
        )
    frame, said = aligned(frame, np.nan_to_num(values.numbers))
    labels = frame.index.tolist()
    network = from_matrix(cell_values(frame).numbers, labels, notes + said, loops)
    return replace(network, labels=RowLabels(labels))


def _from_edge_list(frame: Any, weight: str | None, notes: list[str], loops: bool) -> Network:
    columns = frame.columns.tolist()
    ends = end_columns(frame) or ((0, 1) if len(columns) == 2 else None)
    if ends is None:
        shape = "is not square" if len(frame) != len(columns) else "seems to list links"
        raise InputError(
            f"The DataFrame {shape} (its shape is {frame.shape}), and it is unclear which of its "
            f"columns ({some(columns)}) hold the ends of links. Name them source and target, or "
            f"pass {NAME_THEM}."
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
    cells = np.column_stack([cells_of(frame.iloc[:, end]) for end in ends])
    try:
        places, labels = sys.modules["pandas"].factorize(cells.ravel())
    except TypeError as error:
        raise InputError(
            f"Each end of a link must be one node ({error}). Spread lists with frame.explode()."
        ) from None
    # One blank cell turns a column of whole numbers into floats.
    whole = [int(x) if isinstance(x, float) and x.is_integer() else x for x in labels.tolist()]
    check_one_type(whole, "frame.astype(str)")
    return whole, places.reshape(-1, 2)


def _unused_columns(others: dict[Hashable, Any], pairs: NDArray[Any], n_nodes: int) -> list[str]:
    census = PairCensus(pairs[:, 0], pairs[:, 1], n_nodes)
    notes = []
    if others and census.has_full_group:
        names = [name for name in others if headings.may_be_weight(str(name))]
        if ties := [name for name in names if len(census.untied(cells_of(others[name]).tolist()))]:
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
    values = cell_values(others[name].to_frame()).numbers.ravel()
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
