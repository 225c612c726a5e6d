"""Coalescing walkers on classes of twins.

Each occupied class has a slot, and the slots in use are the first ones. A binary tree of sums
over the slots' rates picks the next one to move.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime.compiled import kernel
from votertime.streams import Stream, new_stream, uniform

_EMPTY = -1
_POLL_MASK = (1 << 14) - 1

# Columns of the table of runs.
TIME, REMAINDER, EARLY_JUMPS, LATE_JUMPS = range(4)


class Walk(NamedTuple):
    """How a walker moves between classes, and what a set of walkers is worth."""

    row_starts: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    keep: NDArray[np.float64]  # alias table; empty when each row's targets are equally likely
    other_targets: NDArray[np.uint32]
    leave: NDArray[np.float64]  # the rate at which one walker leaves its class
    within: NDArray[np.float64]
    sizes: NDArray[np.int64]
    common_rate: float  # the rate of every slot when all have the same, else 0
    disagreement: NDArray[np.float64]  # by number of walkers; empty for a given start
    opinions: NDArray[np.int32]  # by class; empty for a random start


class Walkers(NamedTuple):
    """Scratch space for one thread."""

    place: NDArray[np.uint32]  # by slot: its class
    crowd: NDArray[np.int32]  # by slot: its number of walkers
    slot_of: NDArray[np.int32]  # by class
    tree: NDArray[np.float64]
    holders: NDArray[np.int64]  # by opinion: the walkers on it; all 0 between calls
    saved: NDArray[np.int64]  # place and crowd at the fork


@kernel
def _set_rate(tree: NDArray[Any], width: int, slot: int, rate: float) -> None:
    # Sums are formed afresh, so no rounding builds up over billions of jumps.
    node = np.uint64(width + slot)
    tree[node] = rate
    while node > 1:
        rate += tree[node ^ np.uint64(1)]
        node >>= np.uint64(1)
        tree[node] = rate


@kernel
def _pick_slot(tree: NDArray[Any], width: int, point: float) -> int:
    node = np.uint64(1)
    while node < np.uint64(width):
        node += node
        left = tree[node]
        # Rounding must not lead into a part with no rate.
        right = (point >= left) & (tree[node + np.uint64(1)] > 0.0)
        point -= left * right
        node += np.uint64(right)
    return np.int64(node) - width  # type: ignore[return-value]


@kernel
def _slot_rate(crowd: int, leave: float, within: float) -> float:
    return crowd * (leave + (crowd - 1) * within)


@kernel
def _plant_tree(walk: Walk, walkers: Walkers, n_slots: int, most_slots: int) -> int:
    """Fill the smallest tree that has room for ``most_slots``, and return its width."""
    width, tree = 1, walkers.tree
    while width < most_slots:
        width *= 2
    for slot in range(width):
        tree[width + slot] = 0.0
    for slot in range(n_slots):
        here = walkers.place[slot]
        tree[width + slot] = _slot_rate(walkers.crowd[slot], walk.leave[here], walk.within[here])
    for node in range(width - 1, 0, -1):
        tree[node] = tree[2 * node] + tree[2 * node + 1]
    return width


@kernel
def _coalesce(
    walk: Walk,
    walkers: Walkers,
    n_slots: int,
    until: int,
    stream: Stream,
    most_jumps: float,
    stop: NDArray[Any],
) -> tuple[float, int, int, Stream]:
    """Walk until ``until`` walkers are left; return ∫ c dt, the jumps, the slots and the stream.

    The integral takes the expected holding time of each state, and is NaN after a stop.
    """
    row_starts, targets, keep, other_targets, leave, within, sizes = walk[:7]
    common_rate, disagreement, opinions = walk[7:]
    place, crowd, slot_of, tree, holders = walkers[:5]
    given, uneven_rows, by_tree = len(opinions) > 0, len(keep) > 0, common_rate == 0.0

    n_walkers, n_opinions = 0, 0
    for slot in range(n_slots):
        slot_of[place[slot]] = slot
        n_walkers += crowd[slot]
        if given:
            n_opinions += holders[opinions[place[slot]]] == 0
            holders[opinions[place[slot]]] += crowd[slot]

    integral, jumps, width = 0.0, 0, 4 * len(sizes)
    while n_walkers > until:
        if jumps & _POLL_MASK == _POLL_MASK and (stop[0] or jumps > most_jumps):
            integral = np.nan
            break
        jumps += 1

        draw, stream = uniform(stream)
        if by_tree:
            if 2 * min(n_walkers, len(sizes)) <= width:
                width = _plant_tree(walk, walkers, n_slots, min(n_walkers, len(sizes)))
            total = tree[1]
            slot = _pick_slot(tree, width, draw * total)
        else:
            total = n_slots * common_rate
            slot = int(draw * n_slots)
        integral += (n_opinions > 1 if given else disagreement[n_walkers]) / total

        here, company = place[slot], crowd[slot] - 1
        there, merges = here, False
        if company > 0:
            draw, stream = uniform(stream)
            inner = company * within[here]
            merges = draw * (inner + leave[here]) < inner or leave[here] == 0.0
        if not merges:
            draw, stream = uniform(stream)
            draw *= row_starts[here + 1] - row_starts[here]
            arc = row_starts[here] + np.uint32(draw)
            there = targets[arc]
            if uneven_rows:
                other = other_targets[arc]
                there = there if draw - np.uint32(draw) < keep[arc] else other
            host = slot_of[there]
            if host == _EMPTY and company == 0:
                # By far the most common jump: a lone walker to an empty class.
                slot_of[here] = _EMPTY
                slot_of[there] = slot
                place[slot] = there
                if by_tree:
                    _set_rate(tree, width, slot, leave[there])
                if given:
                    n_opinions += _shift(holders, opinions[here], opinions[there], 1)
                continue
            if host == _EMPTY:
                host = n_slots
                n_slots += 1
                place[host], crowd[host], slot_of[there] = there, 0, host
            draw, stream = uniform(stream)
            merges = draw * sizes[there] < crowd[host]
            if not merges:
                crowd[host] += 1
                _set_rate(tree, width, host, _slot_rate(crowd[host], leave[there], within[there]))

        n_walkers -= merges
        if given:
            n_opinions += _shift(holders, opinions[here], opinions[there], 1 - merges)
        crowd[slot] = company
        if company == 0:
            n_slots -= 1
            place[slot], crowd[slot] = place[n_slots], crowd[n_slots]
            slot_of[place[slot]] = slot
            slot_of[here] = _EMPTY
            if by_tree:
                _set_rate(tree, width, slot, tree[width + n_slots])
                _set_rate(tree, width, n_slots, 0.0)
        else:
            _set_rate(tree, width, slot, _slot_rate(company, leave[here], within[here]))

    for slot in range(n_slots):
        slot_of[place[slot]] = _EMPTY
        if given:
            holders[opinions[place[slot]]] = 0
    return integral, jumps, n_slots, stream


@kernel
def _shift(holders: NDArray[Any], old: int, new: int, arriving: int) -> int:
    """Move a walker between opinions; return the change in the number of opinions held."""
    gained = arriving > 0 and holders[new] == 0
    holders[new] += arriving
    holders[old] -= 1
    return int(gained) - int(holders[old] == 0)


@kernel
def run_walkers(
    walk: Walk,
    walkers: Walkers,
    fork: int,
    endings: int,
    until: int,
    remainders: NDArray[Any],
    seed: int,
    first_run: int,
    most_jumps: float,
    stop: NDArray[Any],
    runs: NDArray[Any],
) -> bool:
    """Fill a row of ``runs`` for each run, or return False when stopped or out of jumps.

    A run goes once from a walker on every node down to ``fork`` walkers, and then ``endings``
    times from there down to ``until``. ``remainders`` holds what two walkers have yet to add.
    """
    place, crowd, saved = walkers.place, walkers.crowd, walkers.saved
    for run in range(len(runs)):
        stream = new_stream(seed, first_run + run)
        for slot in range(len(place)):
            place[slot], crowd[slot] = slot, walk.sizes[slot]
        time, jumps, n_saved, stream = _coalesce(
            walk, walkers, len(place), fork, stream, most_jumps, stop
        )
        most_jumps -= jumps
        if time != time:
            return False
        runs[run, TIME], runs[run, EARLY_JUMPS] = time, jumps
        for slot in range(n_saved):
            saved[slot, 0], saved[slot, 1] = place[slot], crowd[slot]

        for _ in range(endings):
            for slot in range(n_saved):
                place[slot], crowd[slot] = saved[slot, 0], saved[slot, 1]
            time, jumps, n_slots, stream = _coalesce(
                walk, walkers, n_saved, until, stream, most_jumps, stop
            )
            most_jumps -= jumps
            if time != time or stop[0] or most_jumps < 0:
                return False
            remainder = remainders[place[0], place[n_slots - 1]] if len(remainders) else 0.0
            runs[run, TIME] += (time + remainder) / endings
            runs[run, REMAINDER] += remainder / endings
            runs[run, LATE_JUMPS] += jumps / endings
    return True
