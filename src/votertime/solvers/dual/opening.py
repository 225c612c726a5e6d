"""The early part of a history, from a walker on every node down to a few.

Each occupied class has a slot, and the slots in use are the first ones. A binary tree of sums
over the slots' rates picks the next one to move.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import lean_kernel
from votertime._numba.streams import Stream, new_stream, uniform
from votertime.solvers.dual.walk import Walk, target_of

_EMPTY = -1
_POLL_MASK = (1 << 14) - 1


class Walkers(NamedTuple):
    """Scratch space for one thread."""

    place: NDArray[np.uint32]  # by slot: its class
    crowd: NDArray[np.int32]  # by slot: its number of walkers
    slot_of: NDArray[np.int32]  # by class
    tree: NDArray[np.float64]
    holders: NDArray[np.int64]  # by opinion: the walkers on it


def new_walkers(walk: Walk) -> Walkers:
    n_classes = len(walk.sizes)
    return Walkers(
        place=np.empty(n_classes, dtype=np.uint32),
        crowd=np.empty(n_classes, dtype=np.int32),
        slot_of=np.empty(n_classes, dtype=np.int32),
        tree=np.empty(0 if walk.common_rate else 4 * n_classes),
        holders=np.empty(len(walk.opinions), dtype=np.int64),
    )


@lean_kernel
def _set_rate(tree: NDArray[Any], width: int, slot: int, rate: float) -> None:
    # Sums are formed afresh, so no rounding builds up over billions of jumps.
    node = np.uint64(width + slot)
    tree[node] = rate
    while node > 1:
        rate += tree[node ^ np.uint64(1)]
        node >>= np.uint64(1)
        tree[node] = rate


@lean_kernel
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


@lean_kernel
def _slot_rate(crowd: int, leave: float, within: float) -> float:
    return crowd * (leave + (crowd - 1) * within)


@lean_kernel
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


@lean_kernel
def _coalesce(
    walk: Walk,
    walkers: Walkers,
    until: int,
    stream: Stream,
    most_jumps: float,
    stop: NDArray[Any],
) -> tuple[float, int, int]:
    """Walk until ``until`` walkers are left; return ∫ c dt, the jumps and the slots in use.

    The integral takes the expected holding time of each state, and is NaN after a stop.
    """
    row_starts, targets, keep, leave, within, sizes, common_rate, disagreement, opinions = walk
    place, crowd, slot_of, tree, holders = walkers
    given, by_tree = len(opinions) > 0, common_rate == 0.0

    n_slots, n_walkers, n_opinions = len(sizes), 0, 0
    for opinion in range(len(holders)):
        holders[opinion] = 0
    for slot in range(n_slots):
        place[slot], crowd[slot], slot_of[slot] = slot, sizes[slot], slot
        n_walkers += sizes[slot]
        if given:
            n_opinions += holders[opinions[slot]] == 0
            holders[opinions[slot]] += sizes[slot]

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
            there = target_of(row_starts, targets, keep, here, draw)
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
    return integral, jumps, n_slots


@lean_kernel
def _shift(holders: NDArray[Any], old: int, new: int, arriving: int) -> int:
    """Move a walker between opinions; return the change in the number of opinions held."""
    gained = arriving > 0 and holders[new] == 0
    holders[new] += arriving
    holders[old] -= 1
    return int(gained) - int(holders[old] == 0)


@lean_kernel
def open_histories(
    walk: Walk,
    walkers: Walkers,
    seed: int,
    first_run: int,
    most_jumps: float,
    stop: NDArray[Any],
    integrals: NDArray[Any],
    places: NDArray[Any],
) -> float:
    """For each run, store ∫ c dt and the classes of as many walkers as ``places`` has columns.

    Returns the number of jumps, or NaN when stopped or out of jumps.
    """
    all_jumps = 0.0
    for run in range(len(places)):
        stream = new_stream(seed, first_run + run)
        integrals[run], jumps, n_slots = _coalesce(
            walk, walkers, places.shape[1], stream, most_jumps - all_jumps, stop
        )
        all_jumps += jumps
        if np.isnan(integrals[run]) or stop[0] or all_jumps > most_jumps:
            return np.nan
        filled = 0
        for slot in range(n_slots):
            for _ in range(walkers.crowd[slot]):
                places[run, filled] = walkers.place[slot]
                filled += 1
    return all_jumps
