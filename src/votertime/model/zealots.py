"""A start on a network with zealots: it covers the other nodes, which are called free."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from votertime.errors import InputError
from votertime.model.starts import Start, StartLike, as_mapping, by_position, resolve_start


@dataclass(frozen=True, eq=False)
class Zealots:
    """The positions of the zealots and of the ``free`` nodes, and each zealot's opinion number."""

    nodes: NDArray[np.int64]
    opinions: NDArray[np.int32]
    free: NDArray[np.int64]


def start_among_zealots(
    start: StartLike, labels: Sequence[Hashable], held: Mapping[int, Hashable]
) -> tuple[Start, Zealots]:
    """The start of the free nodes. Its names end with the opinions that only zealots hold.

    >>> start, zealots = start_among_zealots(0, "abc", {2: "yes"})
    >>> start.names, start.counts.tolist(), zealots.opinions.tolist()
    ((0, 1, 'yes'), [2, 0, 0], [2])
    """
    nodes = np.fromiter(held, np.int64)
    free = np.delete(np.arange(len(labels)), nodes)
    if not len(free):
        raise InputError("Every node is a zealot, so nothing can change. Leave some nodes free.")
    notes: tuple[str, ...] = ()
    if isinstance(start := as_mapping(start), Mapping):
        placed = by_position(start, labels, "start")
        start, notes = _without_zealots(placed.values, labels, held), placed.notes
    try:
        resolved = resolve_start(start, [labels[node] for node in free.tolist()])
    except InputError as error:
        raise InputError(
            f"{error} A start covers the {len(free):,} nodes that are no zealots."
        ) from None
    names = tuple(dict.fromkeys([*resolved.names, *held.values()]))
    number = {name: at for at, name in enumerate(names)}
    counts = np.pad(resolved.counts, (0, len(names) - len(resolved.counts)))
    opinions = np.array([number[name] for name in held.values()], dtype=np.int32)
    whole = replace(resolved, counts=counts, names=names, notes=notes + resolved.notes)
    return whole, Zealots(nodes, opinions, free)


def _without_zealots(
    start: Mapping[int, Hashable], labels: Sequence[Hashable], held: Mapping[int, Hashable]
) -> dict[Hashable, Hashable]:
    for node, opinion in held.items():
        if (given := start.get(node, opinion)) != opinion:
            raise InputError(
                f"Node {labels[node]!r} is a zealot of opinion {opinion!r}, and the start gives it "
                f"{given!r}. Correct one of them, or leave the zealots out of the start."
            )
    return {labels[node]: opinion for node, opinion in start.items() if node not in held}
