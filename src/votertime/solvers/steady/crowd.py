"""Coalescing random walks that stop on zealots or by noise: the dual of the noisy voter model.

Only the order of the jumps matters here, so no time is kept. A walker's path does not depend on the
others, so it is drawn two jumps ahead, and what a jump reads is in the cache when its turn comes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import lean_kernel
from votertime._numba.lanes import prefetch
from votertime._numba.streams import Stream, new_stream, uniform
from votertime.solvers.dual.urn import Urn, add, propose, remove, total
from votertime.solvers.dual.walk import Walk, leave_of, prefetch_arc, target_of
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.steady.driven import FREE

# What a walker can find on a node, or end in, other than another walker's number.
_EMPTY, _ZEALOT, _NOISE = -1, -2, -3
_POLL_MASK = (1 << 14) - 1

# Where it is and goes next, the draw for the jump after that, and its rate of jumping or stopping.
_WALKER = np.dtype([("here", np.uint32), ("next", np.uint32), ("draw", float), ("rate", float)])
# Who went, the walker that it joined (or _ZEALOT, _NOISE, or _EMPTY if it was the last), and where.
_FATE = np.dtype([("walker", np.int32), ("found", np.int32), ("node", np.uint32)])


class Crowd(NamedTuple):
    """Scratch space for one thread, which each run finds and leaves empty."""

    urn: Urn  # of the walkers' numbers
    tenant: NDArray[np.int32]  # by node: its walker, _EMPTY or _ZEALOT
    walkers: NDArray[Any]
    fates: NDArray[Any]  # of the last run, in their order


def new_crowd(empty: Urn, held: NDArray[np.int32], n_walkers: int) -> Crowd:
    return Crowd(
        urn=empty._replace(
            position=np.empty(n_walkers, dtype=np.int32),
            members=np.empty_like(empty.members),
            groups=empty.groups.copy(),
            running_total=np.zeros(1),
        ),
        tenant=np.where(held == FREE, np.int32(_EMPTY), np.int32(_ZEALOT)),
        walkers=np.empty(n_walkers, dtype=_WALKER),
        fates=np.empty(n_walkers, dtype=_FATE),
    )


@lean_kernel
def _run(
    walk: Walk, crowd: Crowd, noise: float, n_walkers: int, stream: Stream, stop: NDArray[Any]
) -> tuple[int, Stream]:
    """Move the placed walkers until one is left, and take that off. Return the turns taken."""
    urn, tenant = crowd.urn, crowd.tenant
    for each in range(n_walkers):
        walker = crowd.walkers[each]
        draw, stream = uniform(stream)
        walker.next = target_of(walk, walker.here, draw)
        walker.draw, stream = uniform(stream)
        walker.rate = noise + leave_of(walk, walker.here)
        add(urn, each, walker.rate)

    n_ended = turns = 0
    while n_ended < n_walkers:
        turns += 1
        if turns & _POLL_MASK == 0 and stop[0]:
            break
        draw, stream = uniform(stream)
        number, bar = propose(urn, draw * total(urn))
        walker = crowd.walkers[number]
        if bar >= walker.rate:
            continue
        tenant[walker.here] = _EMPTY
        if n_ended == n_walkers - 1:
            found = _EMPTY
        elif bar < noise:
            found = _NOISE
        else:
            walker.here = here = walker.next
            found = tenant[here]
            if found == _EMPTY:
                tenant[here] = number
                walker.next = ahead = target_of(walk, here, walker.draw)
                walker.draw, stream = uniform(stream)
                prefetch(tenant, ahead)
                prefetch_arc(walk, ahead, walker.draw)
                if not walk.common_rate:
                    remove(urn, number, walker.rate)
                    walker.rate = noise + leave_of(walk, here)
                    add(urn, number, walker.rate)
                continue
        remove(urn, number, walker.rate)
        fate = crowd.fates[n_ended]
        fate.walker, fate.found, fate.node = number, found, walker.here
        n_ended += 1
    return turns, stream


@lean_kernel
def draw_configurations(
    walk: Walk,
    crowd: Crowd,
    noise: float,
    held: NDArray[Any],
    free: NDArray[Any],
    chances: Floats,
    seed: int,
    first_run: int,
    stop: NDArray[Any],
    opinions: NDArray[Any],
) -> None:
    """In each row of ``opinions``, fill in the ``free`` nodes from a walker on each."""
    n_opinions, n_walkers = chances.shape[1], len(free)
    for run in range(len(opinions)):
        row = opinions[run]
        for number, start in enumerate(free):
            crowd.tenant[start], crowd.walkers[number].here = number, start
        stream = new_stream(seed, first_run + run)
        stream = _run(walk, crowd, noise, n_walkers, stream, stop)[1]
        if stop[0]:
            break
        # Backwards, so that a walker's opinion is known before it is handed to those that joined.
        for event in range(n_walkers - 1, -1, -1):
            fate = crowd.fates[event]
            found, node = fate.found, fate.node
            if found >= 0:
                opinion = row[free[found]]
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
            row[free[fate.walker]] = opinion


@lean_kernel
def sum_over_meetings(
    walk: Walk,
    crowd: Crowd,
    noise: float,
    starts: NDArray[Any],
    worth: Floats,
    sizes: Floats,
    seed: int,
    first_run: int,
    stop: NDArray[Any],
    sums: Floats,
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
                crowd.tenant[node], crowd.walkers[n_walkers].here = n_walkers, node
                sizes[n_walkers] = 0
                n_walkers += 1
            sizes[crowd.tenant[node]] += 1
        all_turns += _run(walk, crowd, noise, n_walkers, stream, stop)[0]
        if stop[0]:
            break
        for event in range(n_walkers):
            fate = crowd.fates[event]
            guest, host = fate.walker, fate.found
            if host >= 0:
                for column in range(worth.shape[1]):
                    pairs = sizes[guest] * sizes[host]
                    sums[run, column] += pairs * worth[fate.node, column]
                sizes[host] += sizes[guest]
                mergers += 1
    return all_turns, mergers
