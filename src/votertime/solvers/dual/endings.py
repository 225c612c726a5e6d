"""The last few walkers of many histories, side by side.

One history's jumps wait for one another, and those of different histories do not. So each stretch
of the `Tree` gets a lane, and a round makes one jump in every lane, stage by stage: the arithmetic
is done on vectors, and the look-ups overlap. A merger frees the lane for a waiting stretch. Each
stretch has its own stream, so its company changes nothing.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import inline_kernel, lean_kernel
from votertime._numba.lanes import (
    EIGHT,
    aligned_zeros,
    as_bits,
    as_floats,
    keep_loops_rolled,
    load_eight,
    prefetch,
    spread_eight,
    store,
    to_floats,
    to_words,
    where,
)
from votertime._numba.streams import new_stream, random_bits, uniform
from votertime.solvers.dual.cells import FRESH, WITHIN_CELL, Cells, real_row
from votertime.solvers.dual.tree import Stretches, Tree
from votertime.solvers.dual.walk import Walk, forked_target

# With more walkers, the lanes would leave the first-level cache.
MOST_WALKERS = 32
# A set of lanes is the bits of one word.
N_LANES = 64

_MOST_ROUNDS = 1024
# What an encounter costs at the least, when a pilot's limit is counted in jumps.
_JUMPS_PER_ENCOUNTER = 10
_NOBODY = -1
_NEXT = np.uint64(1)
_ONE = np.float64(1).view(np.uint64)

# The last index of each field is the lane. As one record, all have offsets fixed when compiling.
_LANES = np.dtype(
    [
        # By walker. Those that have merged are _NOBODY, at rate 0.
        ("place", np.int64, (MOST_WALKERS, N_LANES)),
        ("rate", np.float64, (MOST_WALKERS, N_LANES)),
        ("opinion", np.int64, (MOST_WALKERS, N_LANES)),
        # The stretch.
        ("run", np.int64, N_LANES),
        ("stretch", np.int64, N_LANES),
        ("n_walkers", np.int64, N_LANES),
        ("stream", np.uint64, (4, N_LANES)),
        ("time", np.float64, N_LANES),  # for a given start, only while the walkers disagree
        ("jumps", np.int64, N_LANES),
        # What one round works out.
        ("mover", np.uint64, N_LANES),
        ("here", np.uint64, N_LANES),
        ("draw", np.float64, N_LANES),
        ("arc", np.uint64, N_LANES),
        ("there", np.uint64, N_LANES),
        ("new_rate", np.float64, N_LANES),
    ]
)

_random_words = inline_kernel(random_bits.py_func)


def finish_runs(
    walk: Walk,
    cells: Cells | None,
    tree: Tree,
    stretches: Stretches,
    seed: int,
    first_run: int,
    most_jumps: float,
    stop: NDArray[Any],
) -> bool:
    """Fill in all stretches after the openings; return False when stopped or out of jumps."""
    words = aligned_zeros(_LANES.itemsize // 8, dtype=np.int64)
    lanes = words.view(_LANES)
    lanes["place"][:, 1:] = lanes["opinion"][:, 1:] = _NOBODY
    lanes["new_rate"] = walk.common_rate
    queue = np.empty((stretches.jumps.size, 2), dtype=np.int64)
    return _finish_runs(
        walk, cells, tree, stretches, lanes, words, queue, seed, first_run, most_jumps, stop
    )


@inline_kernel
def _pick_movers(lanes: Any, at: int, most_walkers: int, given: bool) -> None:
    """Add the expected holding time, and pick the mover by rate, in the lanes from ``at`` on."""
    keep_loops_rolled()
    words = lanes.stream
    a, b = load_eight(words, (0, at)), load_eight(words, (1, at))
    stream = a, b, load_eight(words, (2, at)), load_eight(words, (3, at))
    for_mover, stream = _random_words(stream)
    for_target, stream = _random_words(stream)
    # A loop over the tuple would compile to indirect jumps, which are slow.
    store(words, (0, at), stream[0])
    store(words, (1, at), stream[1])
    store(words, (2, at), stream[2])
    store(words, (3, at), stream[3])
    store(lanes.draw, at, as_floats(for_target >> 12 | _ONE) - 1.0)

    total = load_eight(lanes.rate, (0, at)) + load_eight(lanes.rate, (1, at))
    for walker in range(2, most_walkers):
        total += load_eight(lanes.rate, (walker, at))
    # Above 0 and up to the total, so that no walker of rate 0 is picked.
    point = (spread_eight(2.0) - as_floats(for_mover >> 12 | _ONE)) * total
    here, below = load_eight(lanes.place, (0, at)), load_eight(lanes.rate, (0, at))
    mover = spread_eight(0)
    for walker in range(1, most_walkers):
        passed = point > below
        mover = where(passed, walker, mover)
        here = where(passed, load_eight(lanes.place, (walker, at)), here)
        below += load_eight(lanes.rate, (walker, at))
    store(lanes.mover, at, mover)
    store(lanes.here, at, here)

    holding_time = spread_eight(1.0) / total
    if given:
        first, divided = load_eight(lanes.opinion, (0, at)), spread_eight(False)
        for walker in range(1, most_walkers):
            opinion = load_eight(lanes.opinion, (walker, at))
            divided |= (opinion != first) & (opinion != _NOBODY)
        holding_time = where(divided, holding_time, 0.0)
    store(lanes.time, at, load_eight(lanes.time, at) + holding_time)
    store(lanes.jumps, at, load_eight(lanes.jumps, at) + 1)


@inline_kernel
def _find_targets(walk: Walk, lanes: Any, n_lanes: int) -> None:
    """Where each mover would go if it were alone, by `target_of` taken apart.

    Each look-up has a short loop of its own, so that many wait for the memory at once. These are
    plain loops, because vector gathers took twice as long on a Skylake Xeon.
    """
    keep_loops_rolled()
    if walk.common_rate:
        for lane in range(n_lanes):
            here, starts = lanes.here[lane], walk.row_starts
            lanes.arc[lane], lanes.there[lane] = starts[here], starts[here + _NEXT]
    else:
        for lane in range(n_lanes):
            row = walk.rows[lanes.here[lane]]
            lanes.arc[lane], lanes.there[lane] = row.first, row.end
    for at in range(0, n_lanes, EIGHT):
        first = load_eight(lanes.arc, at)
        draw = load_eight(lanes.draw, at) * to_floats(load_eight(lanes.there, at) - first)
        column = to_words(draw)
        store(lanes.arc, at, first + column)
        store(lanes.draw, at, draw - to_floats(column))
    if len(walk.forks):
        for lane in range(n_lanes):
            prefetch(walk.forks, lanes.arc[lane])
        for lane in range(n_lanes):
            lanes.there[lane] = forked_target(walk.forks[lanes.arc[lane]], lanes.draw[lane])
            if not walk.common_rate:
                prefetch(walk.rows, lanes.there[lane])
    else:
        for lane in range(n_lanes):
            lanes.there[lane] = walk.targets[lanes.arc[lane]]
    if not walk.common_rate:
        for lane in range(n_lanes):
            lanes.new_rate[lane] = walk.rows[lanes.there[lane]].leave
    if len(walk.opinions):
        for lane in range(n_lanes):
            lanes.opinion[lanes.mover[lane], lane] = walk.opinions[lanes.there[lane]]


@inline_kernel
def _move(cells: Cells | None, lanes: Any, at: int, most_walkers: int) -> int:
    """Move in the lanes from ``at`` on. Return a bit for each mover that left or found company."""
    keep_loops_rolled()
    here, there, company = load_eight(lanes.here, at), load_eight(lanes.there, at), spread_eight(0)
    unseen = 0 if cells is None else WITHIN_CELL
    mover, new_rate = load_eight(lanes.mover, at), load_eight(lanes.new_rate, at)
    for walker in range(most_walkers):
        moves = mover == walker
        place = where(moves, there, load_eight(lanes.place, (walker, at)))
        store(lanes.place, (walker, at), place)
        rate = where(moves, new_rate, load_eight(lanes.rate, (walker, at)))
        store(lanes.rate, (walker, at), rate)
        cell = place | unseen
        company = where((cell == here | unseen) | (cell == there | unseen), company + 1, company)
    return as_bits(company >= 2)


@inline_kernel
def _uniform(lanes: Any, lane: int) -> float:
    words = lanes.stream
    draw, stream = uniform((words[0, lane], words[1, lane], words[2, lane], words[3, lane]))
    words[0, lane], words[1, lane], words[2, lane], words[3, lane] = stream
    return draw


@inline_kernel
def _receive(walk: Walk, cells: Cells, lanes: Any, lane: int) -> None:
    """If the mover is not alone in its cell, give all there their real places."""
    keep_loops_rolled()
    cell, occupants = np.int64(lanes.there[lane]) | WITHIN_CELL, 0
    for walker in range(lanes.n_walkers[lane]):
        occupants += lanes.place[walker, lane] | WITHIN_CELL == cell
    for walker in range(lanes.n_walkers[lane] if occupants > 1 else 0):
        row = lanes.place[walker, lane]
        if row | WITHIN_CELL == cell and row & WITHIN_CELL >= FRESH:
            lanes.place[walker, lane] = row = real_row(cells, row, _uniform(lanes, lane))
            lanes.rate[walker, lane] = walk.rows[row].leave
    lanes.there[lane] = lanes.place[lanes.mover[lane], lane]


@inline_kernel
def _settle(walk: Walk, lanes: Any, lane: int) -> bool:
    """Whether a mover with company merged, with a twin of its class or where it landed."""
    keep_loops_rolled()
    here, there = lanes.here[lane], lanes.there[lane]
    left_behind, hosts = 0, -1
    for walker in range(lanes.n_walkers[lane]):
        left_behind += np.uint64(lanes.place[walker, lane]) == here
        hosts += np.uint64(lanes.place[walker, lane]) == there
    rate = walk.rows[here].leave + left_behind * walk.within[here]
    taken = hosts / walk.sizes[there] if hosts else 0.0
    if _uniform(lanes, lane) * rate >= walk.rows[here].leave * (1 - taken):
        return True
    for walker in range(lanes.n_walkers[lane]):
        place = np.uint64(lanes.place[walker, lane])
        if (place == here) | (place == there):
            company = hosts if place == there else left_behind - 1
            lanes.rate[walker, lane] = walk.rows[place].leave + company * walk.within[place]
    return False


@inline_kernel
def _begin(walk: Walk, lanes: Any, lane: int, places: NDArray[Any], n_walkers: int) -> None:
    keep_loops_rolled()
    for walker in range(n_walkers, lanes.n_walkers[lane]):
        lanes.place[walker, lane] = lanes.opinion[walker, lane] = _NOBODY
        lanes.rate[walker, lane] = 0.0
    lanes.n_walkers[lane], lanes.time[lane], lanes.jumps[lane] = n_walkers, 0.0, 0
    for walker in range(n_walkers):
        here, company = places[walker], -1
        for other in range(n_walkers if walk.within[here] else 0):
            company += places[other] == here
        lanes.place[walker, lane] = here
        lanes.rate[walker, lane] = walk.rows[here].leave + company * walk.within[here]
        if len(walk.opinions):
            lanes.opinion[walker, lane] = walk.opinions[here]


@inline_kernel
def _enqueue_children(tree: Tree, queue: Any, n_queued: int, run: int, stretch: int) -> int:
    keep_loops_rolled()
    for child in range(tree.first_child[stretch], tree.first_child[stretch + 1]):
        queue[n_queued, 0], queue[n_queued, 1] = run, child
        n_queued += 1
    return n_queued


@lean_kernel
def _finish_runs(
    walk: Walk,
    cells: Cells | None,
    tree: Tree,
    stretches: Stretches,
    records: NDArray[Any],
    words: NDArray[np.int64],
    queue: NDArray[np.int64],
    seed: int,
    first_run: int,
    most_jumps: float,
    stop: NDArray[Any],
) -> bool:
    """``words`` is the lanes' memory as plain words. The lanes in use are the first ones."""
    keep_loops_rolled()
    lanes, given = records[0], len(walk.opinions) > 0
    n_queued = n_begun = n_lanes = jumps = free = 0
    for run in range(len(stretches.ends)):
        n_queued = _enqueue_children(tree, queue, n_queued, run, np.int64(0))

    while not stop[0] and jumps <= most_jumps:
        lane = most_walkers = 0
        while lane < n_lanes or (lane < N_LANES and n_begun < n_queued):
            if lane < n_lanes and not free >> lane & 1:
                most_walkers = max(most_walkers, lanes.n_walkers[lane])
                lane += 1
            elif n_begun < n_queued:
                run, stretch = queue[n_begun, 0], queue[n_begun, 1]
                parent = tree.parent[stretch]
                _begin(walk, lanes, lane, stretches.ends[run, parent], tree.n_left[parent])
                stream = new_stream(seed, (first_run + run) * len(tree.parent) + stretch)
                for word in range(4):
                    lanes.stream[word, lane] = stream[word]
                lanes.run[lane], lanes.stretch[lane] = run, stretch
                n_begun, n_lanes, free = n_begun + 1, max(n_lanes, lane + 1), free & ~(1 << lane)
            else:  # The last lane fills the gap.
                n_lanes -= 1
                for row in range(0, len(words), N_LANES):
                    words[row + lane] = words[row + n_lanes]
                free = free & ~(1 << lane) | (free >> n_lanes & 1) << lane
        if n_lanes == 0:
            return True

        encounters = free = 0
        for _ in range(_MOST_ROUNDS):
            for at in range(0, n_lanes, EIGHT):
                _pick_movers(lanes, at, most_walkers, given)
            _find_targets(walk, lanes, n_lanes)
            for at in range(0, n_lanes, EIGHT):
                encounters |= _move(cells, lanes, at, most_walkers) << at
            jumps += n_lanes
            if encounters << (N_LANES - n_lanes):  # The shift drops the lanes not in use.
                break

        for lane in range(n_lanes):
            if encounters >> lane & 1:
                run, stretch = lanes.run[lane], lanes.stretch[lane]
                stretches.encounters[run, stretch] += 1
                jumps += _JUMPS_PER_ENCOUNTER
                if cells is not None:
                    _receive(walk, cells, lanes, lane)
                if _settle(walk, lanes, lane):
                    n_left = tree.n_left[stretch]
                    worth = 1.0 if given else walk.disagreement[n_left + 1]
                    stretches.integrals[run, stretch] = worth * lanes.time[lane]
                    stretches.jumps[run, stretch] = lanes.jumps[lane]
                    lanes.place[lanes.mover[lane], lane] = lanes.place[n_left, lane]
                    for walker in range(n_left):
                        stretches.ends[run, stretch, walker] = lanes.place[walker, lane]
                    n_queued = _enqueue_children(tree, queue, n_queued, run, stretch)
                    free |= 1 << lane
    return False
