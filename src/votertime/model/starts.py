"""Starting opinions: counts placed at random, independent draws, or one given for each node."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.text import some
from votertime.errors import InputError
from votertime.model.opinions import is_name, near_miss_notes
from votertime.model.placing import READ_IT, as_mapping, by_position
from votertime.model.placing import ByLabel as ByLabel  # Users' pickles name it here.
from votertime.model.shares import is_share

StartLike = str | int | Sequence[int] | Mapping[Any, Hashable]

# Nearer to 1, a double holds too few digits of the other opinion's chance.
_LEAST_CHANCE = 1e-7
_CHOICES = (
    "Use 'half', 'distinct', a number of dissenters, a share of them such as '30%', a chance for "
    "each node such as 'independent:0.5', a tuple of counts, or a mapping from each node to its "
    "opinion."
)


@dataclass(frozen=True, eq=False)
class Start:
    """Opinion number ``a``, which the user calls ``names[a]``, starts on ``counts[a]`` nodes.

    ``opinions`` holds each node's number, or is None when the opinions are placed at random.
    ``description`` is the start as ``--start`` takes it, or "given". ``notes`` says how it was
    read, where another reading was plausible.

    With a ``chance``, each node holds opinion 1 by its own draw, and ``counts`` are only typical.
    """

    counts: NDArray[np.int64]
    opinions: NDArray[np.int32] | None
    names: Sequence[Hashable]
    description: str
    notes: tuple[str, ...] = ()
    chance: float | None = None

    @property
    def shares(self) -> NDArray[np.float64]:
        """By opinion, the mean share of the nodes that start with it."""
        if self.chance is None:
            return self.counts / self.counts.sum()
        return np.pad([1 - self.chance, self.chance], (0, len(self.counts) - 2))

    @property
    def agrees(self) -> bool:
        return int(np.count_nonzero(self.shares)) <= 1

    @property
    def distinct(self) -> bool:
        """Whether each node has its own opinion, named after it. Then nothing is shuffled."""
        return self.description == "distinct"

    def disagreement(self) -> NDArray[np.float64]:
        """For k = 0…N, the chance that k nodes picked at random do not all agree.

        >>> resolve_start("half", range(4)).disagreement().round(3).tolist()
        [0.0, 0.0, 0.667, 1.0, 1.0]
        """
        n_nodes = int(self.counts.sum())
        chance = np.zeros(n_nodes + 1)
        if self.chance is not None:
            rarer, picked = min(self.chance, 1 - self.chance), np.arange(2, n_nodes + 1)
            chance[2:] = -np.expm1(picked * np.log1p(-rarer)) - rarer**picked
            return chance
        # Given the first node's opinion, the next k - 1 must share it. Written with log1p and
        # expm1, the chance keeps its digits when one opinion holds nearly every node.
        for count, repeats in zip(*np.unique(self.counts, return_counts=True), strict=True):
            share = repeats * count / n_nodes
            others = (n_nodes - count) / (n_nodes - np.arange(1, count))
            chance[2 : count + 1] -= share * np.expm1(np.cumsum(np.log1p(-others)))
            chance[max(count + 1, 2) :] += share
        return np.minimum(chance, 1.0)


def resolve_start(start: StartLike, labels: Sequence[Hashable]) -> Start:
    """Check a start against a network's nodes.

    >>> resolve_start(1, "abc").counts.tolist()
    [2, 1]
    """
    n_nodes = len(labels)
    start = as_mapping(start)
    if isinstance(start, Mapping):
        return _given(start, labels)
    if isinstance(start, str):
        if start == "half":
            return _at_random([n_nodes // 2, n_nodes - n_nodes // 2], "half")
        if start == "distinct":
            return Start(np.ones(n_nodes, dtype=np.int64), None, labels, "distinct")
        if is_share(start):
            return _by_share(start, n_nodes)
    elif _is_whole(start):
        dissenters = int(start)  # type: ignore[arg-type]
        if not 0 <= dissenters <= n_nodes:
            raise InputError(
                f"A start with {dissenters} dissenters does not fit a network of {n_nodes} nodes. "
                f"Give a number from 0 to {n_nodes}."
            )
        return _at_random([n_nodes - dissenters, dissenters], str(dissenters))
    elif isinstance(start, tuple | list | np.ndarray) and all(map(_is_whole, start)):
        counts = [int(count) for count in start]
        if sum(counts) != n_nodes or min(counts) < 0:
            raise InputError(
                f"The start's counts {some(counts)} add up to {sum(counts)}, and the network has "
                f"{n_nodes} nodes. Give counts of 0 or more that add up to {n_nodes}; for an "
                "opinion on each node, give a mapping from node to opinion."
            )
        resolved = _at_random(counts, ",".join(map(str, counts)))
        if len(counts) != n_nodes or isinstance(start, tuple):
            return resolved
        way = "Give counts as a tuple, or opinions as a mapping from node to opinion."
        if 0 in counts:
            raise InputError(
                f"The start {some(counts)} could be counts, or an opinion for each node. {way}"
            )
        note = f"Read the start {some(counts)} as counts: each node has its own opinion. {way}"
        return replace(resolved, notes=(note,))
    raise InputError(f"Cannot use {start!r:.80} as a start. {_CHOICES} {READ_IT}")


def _by_share(text: str, n_nodes: int) -> Start:
    """A share of the nodes, to the nearest whole one and upward at a tie; or a chance for each.

    >>> _by_share("25%", 10).counts.tolist(), _by_share("independent:25%", 10).chance
    ([7, 3], 0.25)
    """
    independent, _, written = text.rpartition(":")
    try:
        number = Decimal(written.strip().removesuffix("%")) / (100 if "%" in written else 1)
        if not 0 <= number <= 1 or independent.strip().lower() not in ("", "independent"):
            raise ArithmeticError
    except ArithmeticError:
        raise InputError(
            f"Cannot use {text!r:.80} as a start. Give a share from 0% to 100%, as in '30%', or a "
            "chance from 0 to 1, as in 'independent:0.3'."
        ) from None
    dissenters = int((number * n_nodes).to_integral_value(ROUND_HALF_UP))
    if not independent:
        start = _at_random([n_nodes - dissenters, dissenters], f"{float(100 * number):.15g}%")
        note = (
            f"{start.description} of {n_nodes:,} nodes is no whole number, so {dissenters:,} start "
            "with opinion 1."
        )
        return replace(start, notes=(note,) * (number * n_nodes != dissenters))
    chance, description = float(number), f"independent:{float(number):.15g}"
    if number in (0, 1):
        return _at_random([n_nodes - dissenters, dissenters], description)
    if not _LEAST_CHANCE <= chance <= 1 - _LEAST_CHANCE:
        raise InputError(
            f"With {text!r:.80} the nodes as good as always agree. Give a chance that is at least "
            f"{_LEAST_CHANCE:g} from 0 and 1, or a number of dissenters."
        )
    typical = min(max(dissenters, 1), n_nodes - 1)
    return replace(_at_random([n_nodes - typical, typical], description), chance=chance)


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _at_random(counts: list[int], description: str) -> Start:
    return Start(np.array(counts, dtype=np.int64), None, range(len(counts)), description)


def _given(start: Mapping[Any, Hashable], labels: Sequence[Hashable]) -> Start:
    placed = by_position(start, labels, "start", every_node=True)
    numbers: dict[Hashable, int] = {}
    opinions = np.empty(len(labels), dtype=np.int32)
    for position, label in enumerate(labels):
        opinion = placed.values[position]
        if not is_name(opinion):
            raise InputError(
                f"The start gives node {label!r} the opinion {opinion!r}. "
                "Give every node a number or a text."
            )
        opinions[position] = numbers.setdefault(opinion, len(numbers))
    counts = np.bincount(opinions).astype(np.int64)
    names = tuple(numbers)
    return Start(counts, opinions, names, "given", placed.notes + near_miss_notes(names))
