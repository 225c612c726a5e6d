"""Many walkers, which merge when they meet and stop on zealots or by noise.

Only the order of the jumps matters here, so no time is kept. Nodes are grouped by the power of two
of their rate. A walker is proposed at the highest rate of its group and accepted at its own, which
takes constant time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import lean_kernel
from votertime._numba.streams import Stream, new_stream, uniform
from votertime.solvers.dual.walk import Walk, target_of
from votertime.solvers.steady.driven import FREE, Array, Driven

# What a walker can find on a node, or end in, other than another walker's number.
_EMPTY, _ZEALOT, _NOISE = -1, -2, -3
_POLL_MASK = (1 << 14) - 1


class Groups(NamedTuple):
    """The nodes, grouped by the rate at which a walker jumps or stops there."""

    of_node: NDArray[np.uint16]
    highest: Array  # by group
    first_seat: NDArray[np.uint32]  # by group: where its part of `Crowd.seats` begins


class Crowd(NamedTuple):
    """Scratch space for one thread, and the story of its last run."""

    tenant: NDArray[np.int32]  # by node: its walker, _EMPTY or _ZEALOT
    seats: NDArray[np.uint32]  # the occupied nodes, group by group
    seated: NDArray[np.int64]  # by group: its number of walkers
    # For each walker that is gone, in the order in which they went:
    ended: NDArray[np.int32]  # its number
    ended_in: NDArray[np.int32]  # the walker that it joined, _ZEALOT, _NOISE, or _EMPTY if last
    ended_on: NDArray[np.uint32]  # the node


def group_by_rate(walk: Walk, driven: Driven) -> Groups:
    rates = walk.leave[driven.free] + driven.noise
    _, group = np.unique(
        np.log2(rates.max(initial=0) / rates).astype(np.int64), return_inverse=True
    )
    sizes = np.bincount(group)
    of_node, highest = np.zeros(driven.n_nodes, dtype=np.uint16), np.zeros(len(sizes))
    of_node[driven.free] = group
    np.maximum.at(highest, group, rates)
    return Groups(of_node, highest, (np.cumsum(sizes) - sizes).astype(np.uint32))


def new_crowd(groups: Groups, held: NDArray[np.int32], n_walkers: int) -> Crowd:
    return Crowd(
        tenant=np.where(held == FREE, np.int32(_EMPTY), np.int32(_ZEALOT)),
        seats=np.empty(len(held), dtype=np.uint32),
        seated=np.zeros(len(groups.highest), dtype=np.int64),
        ended=np.empty(n_walkers, dtype=np.int32),
        ended_in=np.empty(n_walkers, dtype=np.int32),
        ended_on=np.empty(n_walkers, dtype=np.uint32),
    )


@lean_kernel(inline="always")
def _seat(groups: Groups, crowd: Crowd, node: Any) -> None:
    group = groups.of_node[node]
    crowd.seats[np.uint64(groups.first_seat[group] + crowd.seated[group])] = node
    crowd.seated[group] += 1


@lean_kernel
def _run(
    walk: Walk,
    groups: Groups,
    crowd: Crowd,
    noise: float,
    n_walkers: int,
    stream: Stream,
    stop: NDArray[Any],
) -> tuple[int, Stream]:
    """Move the seated walkers until one is left, and take that off. Return the turns taken."""
    tenant, seats, seated, highest = crowd.tenant, crowd.seats, crowd.seated, groups.highest
    n_groups, n_ended, turns = len(highest), 0, 0
    while n_ended < n_walkers:
        turns += 1
        if turns & _POLL_MASK == 0 and stop[0]:
            break
        draw, stream = uniform(stream)
        group = 0
        if n_groups > 1:
            # Sums are formed afresh, so that rounding cannot lead to an empty group.
            total = 0.0
            for each in range(n_groups):
                total += seated[each] * highest[each]
            point, total = draw * total, 0.0
            for each in range(n_groups - 1):
                total += seated[each] * highest[each]
                group += point >= total
            draw, stream = uniform(stream)
        first = np.int64(groups.first_seat[group])
        seat = np.uint64(first + np.int64(draw * seated[group]))
        here = seats[seat]
        walker, there, found = tenant[here], here, _EMPTY

        if n_ended < n_walkers - 1:
            draw, stream = uniform(stream)
            rate = draw * highest[group]
            if rate < noise:
                found = _NOISE
            elif not walk.common_rate and rate >= noise + walk.leave[here]:
                continue
            else:
                draw, stream = uniform(stream)
                there = target_of(walk.row_starts, walk.targets, walk.keep, here, draw)
                found = tenant[there]
                if found == _EMPTY:
                    tenant[here], tenant[there] = _EMPTY, walker
                    if n_groups == 1:
                        seats[seat] = there
                    else:
                        seated[group] -= 1
                        seats[seat] = seats[np.uint64(first + seated[group])]
                        _seat(groups, crowd, there)
                    continue

        tenant[here] = _EMPTY
        seated[group] -= 1
        seats[seat] = seats[np.uint64(first + seated[group])]
        crowd.ended[n_ended], crowd.ended_in[n_ended] = walker, found
        crowd.ended_on[n_ended] = there
        n_ended += 1
    return turns, stream


@lean_kernel
def draw_configurations(
    walk: Walk,
    groups: Groups,
    crowd: Crowd,
    noise: float,
    held: NDArray[Any],
    chances: Array,
    seed: int,
    first_run: int,
    stop: NDArray[Any],
    opinions: NDArray[Any],
) -> None:
    """Fill each row of ``opinions`` from a walker on every free node."""
    n_opinions = chances.shape[1]
    for run in range(len(opinions)):
        row, n_walkers = opinions[run], 0
        for node in range(len(held)):
            row[node] = held[node]
            if held[node] == FREE:
                crowd.tenant[node] = node
                _seat(groups, crowd, node)
                n_walkers += 1
        stream = new_stream(seed, first_run + run)
        stream = _run(walk, groups, crowd, noise, n_walkers, stream, stop)[1]
        if stop[0]:
            break
        # Backwards, so that a walker's opinion is known before it is handed to those that joined.
        for event in range(n_walkers - 1, -1, -1):
            found, node = crowd.ended_in[event], crowd.ended_on[event]
            if found >= 0:
                opinion = row[found]
            elif found == _ZEALOT:
                opinion = held[node]
            else:
                draw, stream = uniform(stream)
                opinion = int(draw * n_opinions)
                if found == _EMPTY:
                    # The last walker need not walk: where it would stop is what the chances say.
                    opinion, below = 0, chances[node, 0]
                    for other in range(1, n_opinions):
                        if draw >= below and chances[node, other] > 0:
                            opinion = other
                        below += chances[node, other]
            row[crowd.ended[event]] = opinion


@lean_kernel
def sum_over_meetings(
    walk: Walk,
    groups: Groups,
    crowd: Crowd,
    noise: float,
    starts: NDArray[Any],
    worth: Array,
    sizes: Array,
    seed: int,
    first_run: int,
    stop: NDArray[Any],
    sums: Array,
) -> tuple[int, int]:
    """Add ``worth[node]`` to a run's row of ``sums`` for each pair of walkers that meets there.

    A run has as many walkers as ``sizes`` has room for, each from a random one of ``starts``. Those
    that start on one node do not count as meeting. Returns the turns taken and the mergers.
    """
    all_turns, mergers = 0, 0
    for run in range(len(sums)):
        stream, n_walkers = new_stream(seed, first_run + run), 0
        for _ in range(len(sizes)):
            draw, stream = uniform(stream)
            node = starts[int(draw * len(starts))]
            if crowd.tenant[node] == _EMPTY:
                crowd.tenant[node], sizes[n_walkers] = n_walkers, 0
                _seat(groups, crowd, node)
                n_walkers += 1
            sizes[crowd.tenant[node]] += 1
        all_turns += _run(walk, groups, crowd, noise, n_walkers, stream, stop)[0]
        if stop[0]:
            break
        for event in range(n_walkers):
            guest, host = crowd.ended[event], crowd.ended_in[event]
            if host >= 0:
                for column in range(worth.shape[1]):
                    pairs = sizes[guest] * sizes[host]
                    sums[run, column] += pairs * worth[crowd.ended_on[event], column]
                sizes[host] += sizes[guest]
                mergers += 1
    return all_turns, mergers
