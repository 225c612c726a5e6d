"""The tables of the blocked engine, which are as small as the two halves of the network.

A state is a row (the counts on the left half) and a column (those on the right). Every kind of
jump is then a sum of products: something that happens to rows times something that happens to
columns. The tables list, for each row or column, where such a change can come from.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.lanes import LANES, QUAD
from votertime.solvers.exact.chain import Chain
from votertime.solvers.markov.arrays import Floats, Integers
from votertime.solvers.markov.counts import place_values


class Changes(NamedTuple):
    """``[state, kind]``: the state that this kind of change comes from, and its rate, maybe 0."""

    source: Integers
    rate: Floats

    def of(self, kinds: Integers, factors: Floats | float = 1.0) -> "Changes":
        return Changes(self.source[:, kinds], self.rate[:, kinds] * factors)


class Sources(NamedTuple):
    """The changes with a rate, state by state: those into s are ``first[s]`` onwards."""

    first: Integers
    source: Integers
    rate: Floats
    kind: Integers


class Shifts(NamedTuple):
    """Column changes, ``QUAD`` neighbouring columns at a time.

    Those of a kind into a level of the right half are ``first[level, kind]`` onwards. Each takes
    the columns from ``source`` on to those from ``target`` on, at the ``QUAD`` rates in its row of
    ``rates``, which are 0 for columns that take no part.
    """

    first: Integers
    target: NDArray[np.int32]
    source: NDArray[np.int32]
    rates: Floats


class Flow(NamedTuple):
    """Jumps that change the row alone, and those that pair a row change with column shifts."""

    alone: Sources
    paired: Sources
    shifts: Shifts


class Half:
    """All states of some classes, sorted by their number of walkers, then colour, then code."""

    def __init__(self, chain: Chain, chosen: Integers, colours: Integers) -> None:
        part = chain.part(chosen)
        self.sizes, self.rates, self.classes = part.sizes, part.rates, part.classes
        self.places = place_values(self.sizes)
        codes = np.arange(np.prod(self.sizes + 1))
        counts = codes[:, None] // self.places % (self.sizes + 1)
        level, colour = counts.sum(axis=1), counts @ colours % (colours.max() + 1)
        codes = np.lexsort((colour, level))
        self.counts, self.level, self.colour = counts[codes], level[codes], colour[codes]
        self.state_of_code = np.argsort(codes)
        self.first = np.searchsorted(self.level, np.arange(self.sizes.sum() + 2))
        self.position = np.arange(len(codes)) - self.first[self.level]

        room = self.sizes - self.counts
        fuller = self.state_of_code.take(codes[:, None] + self.places, mode="clip")
        emptier = self.state_of_code.take(codes[:, None] - self.places, mode="clip")
        self.departure = Changes(fuller, np.where(room > 0, self.counts + 1.0, 0))
        self.arrival = Changes(emptier, np.where(self.counts > 0, room + 1.0, 0))

        # A jump to a free node of the walker's own class changes nothing, so it does not count.
        outward = chain.rates * chain.sizes
        np.fill_diagonal(outward, 0)
        inward = (self.counts - 1) * self.rates.diagonal()
        self.leaving = (self.counts * (outward.sum(axis=1)[chosen] + inward)).sum(axis=1)

    def hops(self) -> Changes:
        """Moves between two classes of this half."""
        tails, heads = np.nonzero(self.rates - np.diag(self.rates.diagonal()))
        arrival = self.arrival.of(heads, self.rates[tails, heads])
        source = self.departure.source[arrival.source, tails]
        return Changes(source, arrival.rate * self.departure.rate[:, tails])

    def merges(self) -> Changes:
        """A walker of each class lands on another walker of this half."""
        return Changes(self.departure.source, self.departure.rate * self.pull(self.rates))

    def pull(self, rates: Floats) -> Floats:
        """For each row of ``rates``, the rate at which a node copies one that holds a walker."""
        return np.einsum("sb,ab->sa", self.counts, rates)

    def unchanged(self, rate: Floats) -> Changes:
        return Changes(np.broadcast_to(np.arange(len(rate))[:, None], rate.shape), rate)


class Halves:
    """Both halves, with the moves inside a level and the merges that lead to the next."""

    def __init__(self, chain: Chain, n_right: int) -> None:
        classes = np.arange(len(chain.sizes))
        on_left, on_right = classes[:-n_right], classes[-n_right:]
        self.chain = chain
        self.left = left = Half(chain, on_left, _colours(chain.rates, len(on_left)))
        self.right = right = Half(chain, on_right, np.zeros_like(on_right))
        hops = _sources(right.hops())
        self.column_hops = hops._replace(source=right.position[hops.source])

        rightward, leftward = chain.rates[:-n_right, -n_right:], chain.rates[-n_right:, :-n_right]
        to_right, from_left = np.nonzero(rightward.T)
        from_right, to_left = np.nonzero(leftward)
        crossing = left.departure.of(from_left, rightward[from_left, to_right])
        returning = left.arrival.of(to_left, leftward[from_right, to_left])
        self.moves = _flow(
            left.hops(),
            right,
            (crossing, to_right, right.arrival),
            (returning, from_right, right.departure),
        )
        each = np.arange(n_right)
        self.merges = _flow(
            left.merges(),
            right,
            (crossing, to_right, right.unchanged(right.counts.astype(float))),
            (left.unchanged(left.pull(leftward)), each, right.departure),
            (left.unchanged(np.ones((len(left.level), n_right))), each, right.merges()),
        )

        # A tile is up to LANES rows of one level and colour. No move joins two such rows.
        group = left.level * (left.colour.max() + 1) + left.colour
        rows = np.arange(len(group))
        self.tile_first = np.flatnonzero((rows - np.searchsorted(group, group)) % LANES == 0)
        self.tile_height = np.diff(self.tile_first, append=len(rows))


def _colours(rates: Floats, n_left: int) -> Integers:
    """Colour the left classes so that linked ones differ, with the whole right half as colour 0.

    A row's colour is the sum over its walkers, modulo the number of colours: every move into
    or out of a left class then changes it.
    """
    linked = (rates > 0) | (rates.T > 0)
    np.fill_diagonal(linked, False)
    colours = np.where(np.arange(len(rates)) < n_left, -1, 0)
    for _ in range(n_left):
        taken = {a: set(colours[linked[a]].tolist()) - {-1} for a in np.flatnonzero(colours < 0)}
        hardest = max(taken, key=lambda a: len(taken[a]))
        colours[hardest] = min(set(range(len(rates))) - taken[hardest])
    return colours[:n_left]


def _flow(alone: Changes, right: Half, *products: tuple[Changes, Integers, Changes]) -> Flow:
    """A product is row changes, the kind of column change paired with each, and those changes."""
    rows, kinds, columns = zip(*products, strict=True)
    kind = np.concatenate([kind + n * len(right.sizes) for n, kind in enumerate(kinds)])
    paired = _sources(_joined(rows))
    paired = paired._replace(kind=kind[paired.kind])
    return Flow(_sources(alone), paired, _shifts(right, _joined(columns)))


def _joined(changes: tuple[Changes, ...]) -> Changes:
    sources, rates = [one.source for one in changes], [one.rate for one in changes]
    return Changes(np.hstack(sources), np.hstack(rates))


def _sources(changes: Changes) -> Sources:
    possible = changes.rate > 0
    first = np.append(0, possible.sum(axis=1).cumsum())
    kind = np.broadcast_to(np.arange(possible.shape[1]), possible.shape)
    return Sources(first, changes.source[possible], changes.rate[possible], kind[possible])


def _shifts(right: Half, changes: Changes) -> Shifts:
    n_levels, n_kinds = len(right.first) - 1, changes.rate.shape[1]
    kind, state = np.nonzero(changes.rate.T)
    group = right.level[state] * n_kinds + kind
    order = np.argsort(group, kind="stable")
    kind, state, group = kind[order], state[order], group[order]
    target, source = right.position[state], right.position[changes.source[state, kind]]

    # Targets begin on a multiple of QUAD, since overlapping writes that are out of step stall.
    lane = target % QUAD
    target, source = target - lane, source - lane
    begins = np.ones(len(lane), dtype=bool)
    begins[1:] = (np.diff(group) | np.diff(target) | np.diff(source)) != 0
    rates = np.zeros((np.count_nonzero(begins), QUAD))
    rates[begins.cumsum() - 1, lane] = changes.rate[state, kind]
    groups = np.arange(n_levels)[:, None] * n_kinds + np.arange(n_kinds + 1)
    first = np.searchsorted(group[begins], groups)
    return Shifts(first, target[begins].astype(np.int32), source[begins].astype(np.int32), rates)
