"""A start on a network with zealots: it covers the other nodes, which are called free."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime._util.text import some
from votertime.errors import InputError
from votertime.model.opinions import (
    is_name,
    near_miss_notes,
    respelled,
    respelling_notes,
)
from votertime.model.placing import as_mapping, by_position
from votertime.model.rates import Rates, row_sums
from votertime.model.starts import Start, StartLike, resolve_start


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
        held, notes = _spelled_as(held, list(filter(is_name, placed.values.values())))
        start, notes = _without_zealots(placed.values, labels, held), placed.notes + notes
    try:
        resolved = resolve_start(start, [labels[node] for node in free.tolist()])
    except InputError as error:
        raise InputError(
            f"{error} A start covers the {len(free):,} nodes that are no zealots."
        ) from None
    if resolved.opinions is None and not resolved.distinct:
        held, notes = _spelled_as(held, resolved.names)
    names = tuple(dict.fromkeys([*resolved.names, *held.values()]))
    if resolved.distinct:
        alike = respelled(names[len(free) :], resolved.names)
        notes += near_miss_notes([name for pair in alike.items() for name in pair])
    else:
        notes += near_miss_notes(names) + _unsupported_notes(resolved, names)
    number = {name: at for at, name in enumerate(names)}
    counts = np.pad(resolved.counts, (0, len(names) - len(resolved.counts)))
    opinions = np.array([number[name] for name in held.values()], dtype=np.int32)
    notes = tuple(dict.fromkeys(notes + resolved.notes))
    return replace(resolved, counts=counts, names=names, notes=notes), Zealots(
        nodes, opinions, free
    )


def _spelled_as(
    held: Mapping[int, Hashable], names: Sequence[Hashable]
) -> tuple[dict[int, Hashable], tuple[str, ...]]:
    """The zealots' opinions in the start's spelling, and a note if that differs."""
    spellings = respelled(held.values(), list(dict.fromkeys(names)))
    matched = {node: spellings.get(name, name) for node, name in held.items()}
    return matched, respelling_notes(spellings, "zealots")


def _unsupported_notes(start: Start, names: Sequence[Hashable]) -> tuple[str, ...]:
    if not (alone := names[len(start.names) :]):
        return ()
    return (
        f"The zealots of {some(alone)} have no supporters: the start's opinions are "
        f"{some(start.names)}. For some, name the opinions alike in the start and the zealots.",
    )


@dataclass(frozen=True, eq=False)
class _BesideZealots(Start):
    """A random start of the free nodes, and a last node whose opinion is number 1."""

    def disagreement(self) -> NDArray[np.float64]:
        """The last node always holds a walker, so k walkers agree if k - 1 free nodes hold 1."""
        others, n_free = int(self.counts[0]), int(self.counts.sum()) - 1
        chance = np.ones(n_free + 2)
        chance[:2] = 0.0
        if self.chance is not None:
            chance[2:] = -np.expm1(np.arange(1, n_free + 1) * np.log(self.chance))
            return chance
        misses = others / (n_free - np.arange(n_free - others))
        chance[2 : len(misses) + 2] = -np.expm1(np.cumsum(np.log1p(-misses)))
        return chance


def merge_zealots(rates: Rates, start: Start, zealots: Zealots) -> tuple[Rates, Start]:
    """Zealots of one opinion as a single last node that is never left, which walkers can solve.

    All other opinions count as one, since only the zealots' can win.
    """
    rows, n_free = rates.matrix[zealots.free], len(zealots.free)
    to_zealots = row_sums(rows[:, zealots.nodes])
    matrix = sparse.hstack([rows[:, zealots.free], sparse.csr_array(to_zealots[:, None])], "csr")
    matrix.resize((n_free + 1, n_free + 1))
    merged = Rates(matrix.sorted_indices(), None)
    theirs = zealots.opinions[0]
    counts = np.array([n_free - start.counts[theirs], start.counts[theirs] + 1])
    if start.opinions is None and not start.distinct:
        chance = float(start.shares[theirs]) if start.chance and theirs <= 1 else None
        return merged, _BesideZealots(counts, None, (0, 1), start.description, chance=chance)
    held = np.arange(n_free) if start.opinions is None else start.opinions
    return merged, Start(counts, np.append(held == theirs, 1).astype(np.int32), (0, 1), "given")


def _without_zealots(
    start: Mapping[int, Hashable], labels: Sequence[Hashable], held: Mapping[int, Hashable]
) -> dict[Hashable, Hashable]:
    for node, opinion in held.items():
        if is_name(given := start.get(node)) and given != opinion:
            raise InputError(
                f"Node {labels[node]!r} is a zealot of opinion {opinion!r}, and the start gives it "
                f"{given!r}. Correct one of them, or leave the zealots out of the start."
            )
    return {labels[node]: opinion for node, opinion in start.items() if node not in held}
