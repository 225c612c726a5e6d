"""The early part of a history, from a walker on every node down to a few.

The occupied classes lie in an `Urn`, which picks the next one to move. A class draws its next arc
as soon as it is occupied, so that the arc is in the cache by the time that it is taken. On a large
network the arc is looked up two jumps later, and its target is sent for too.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import inline_kernel, lean_kernel
from votertime._numba.lanes import keep_loops_rolled, prefetch
from votertime._numba.streams import Stream, new_stream, uniform
from votertime.solvers.dual.cells import FRESH, HUB, LEAVES, SETTLED, WITHIN_CELL, Cells, real_row
from votertime.solvers.dual.control import Control
from votertime.solvers.dual.tree import Stretches
from votertime.solvers.dual.urn import ABSENT, Urn, add, new_urn, propose, remove, total
from votertime.solvers.dual.walk import Walk, leave_of, prefetch_arc, target_of

_POLL_MASK = (1 << 14) - 1
# Up to here, looking further ahead costs more than it saves on a Skylake Xeon.
_MOST_CLASSES_IN_CACHE = 20_000


class _Walkers(NamedTuple):
    """Scratch space, which each run finds and leaves empty."""

    urn: Urn
    crowd: NDArray[np.int32]  # by class: its number of walkers; no entries without twins
    next_draw: NDArray[np.float64]  # by occupied class; once looked up, -1 - its target
    holders: NDArray[np.int64]  # by opinion: the walkers on it


def open_runs(
    walk: Walk,
    cells: Cells | None,
    control: Control,
    stretches: Stretches,
    seed: int,
    first_run: int,
    most_jumps: float,
    stop: NDArray[Any],
) -> NDArray[np.float64] | None:
    """Fill in each run's first stretch; return its control, or None if stopped or out of jumps."""
    leave = walk.leaving_rates()
    least, room = np.where(leave > 0, leave, 2 * walk.within), np.maximum(walk.sizes, 1)
    walkers = _Walkers(
        urn=new_urn(least, room * (leave + (room - 1) * walk.within)),
        crowd=np.zeros(len(leave) if walk.sizes.max() > 1 else 0, dtype=np.int32),
        next_draw=np.zeros(len(leave)),
        holders=np.zeros(walk.opinions.max(initial=-1) + 1, dtype=np.int64),
    )
    controls = np.zeros(len(stretches.ends))
    look_ahead = len(leave) > _MOST_CLASSES_IN_CACHE or None
    done = _open_runs(
        walk,
        cells,
        look_ahead,
        control,
        walkers,
        stretches,
        controls,
        seed,
        first_run,
        most_jumps,
        stop,
    )
    return controls if done else None


@inline_kernel
def _rate(rates: Any, here: int, crowd: int) -> float:
    """``rates`` is a part of the walk, since each array handed to a call adds to the compiling."""
    rows, within, common_rate = rates
    if crowd > 1:
        return crowd * (rows[here].leave + (crowd - 1) * within[here])
    return common_rate if common_rate else rows[here].leave


@inline_kernel
def _next_target(walk: Walk, next_draw: NDArray[np.float64], here: int) -> Any:
    if next_draw[here] >= 0:
        next_draw[here] = -1.0 - target_of(walk, here, next_draw[here])
    return np.uint32(-1.0 - next_draw[here])


@inline_kernel
def _prefetch_class(walk: Walk, walkers: _Walkers, here: int) -> None:
    """Ask for all that a jump reads of a class at once, so that the waits overlap."""
    if walk.common_rate:
        prefetch(walk.row_starts, here)
    else:
        prefetch(walk.rows, here)
    prefetch(walkers.urn.position, here)
    prefetch(walkers.next_draw, here)


@inline_kernel
def _receive(
    walk: Walk, cells: Cells, walkers: _Walkers, hub: int, stream: Stream
) -> tuple[bool, Stream]:
    """Whether the cell that a walker enters is occupied. A lone occupant gets its real place."""
    urn = walkers.urn
    for phase in range(FRESH, SETTLED + 1):
        row = np.uint32(hub + phase)
        if urn.position[row] != ABSENT:
            draw, stream = uniform(stream)
            real = real_row(cells, row, draw)
            remove(urn, row, leave_of(walk, row))
            add(urn, real, leave_of(walk, real))
            walkers.next_draw[real], stream = uniform(stream)
            if len(walkers.crowd):
                walkers.crowd[row], walkers.crowd[real] = 0, 1
    return (urn.position[hub + HUB] != ABSENT) | (urn.position[hub + LEAVES] != ABSENT), stream


@lean_kernel
def _open_runs(
    walk: Walk,
    cells: Cells | None,
    look_ahead: bool | None,
    control: Control,
    walkers: _Walkers,
    stretches: Stretches,
    controls: NDArray[np.float64],
    seed: int,
    first_run: int,
    most_jumps: float,
    stop: NDArray[Any],
) -> bool:
    """The integrals take the expected holding time of each state.

    The code for an argument that is None is not compiled, which shortens a first run.
    """
    keep_loops_rolled()
    urn, crowd, next_draw, holders = walkers.urn, walkers.crowd, walkers.next_draw, walkers.holders
    twins, given, controlled = len(crowd) > 0, len(holders) > 0, len(control.worth) > 0
    rates = walk.rows, walk.within, walk.common_rate
    n_runs, n_stretches, until = stretches.ends.shape

    for run in range(n_runs):
        stream = new_stream(seed, (first_run + run) * n_stretches)
        n_walkers = n_opinions = jumps = 0
        before_last = last = np.uint32(0)
        integral = surprise = drift = 0.0
        for number in range(len(walk.sizes)):
            here, size = np.uint32(number), walk.sizes[number]
            if size == 0:
                continue
            add(urn, here, _rate(rates, here, size))
            next_draw[here], stream = uniform(stream)
            n_walkers += size
            if twins:
                crowd[here] = size
            if given:
                n_opinions += holders[walk.opinions[here]] == 0
                holders[walk.opinions[here]] += size
            if controlled:
                drift += size * control.drift[here]

        while n_walkers > until:
            draw, stream = uniform(stream)
            proposals = total(urn)
            holding_time = 1 / proposals
            integral += holding_time * (n_opinions > 1 if given else walk.disagreement[n_walkers])
            surprise -= holding_time * drift
            here, bar = propose(urn, draw * proposals)
            if look_ahead is not None:
                _prefetch_class(walk, walkers, here)
            company = crowd[here] - 1 if twins else 0
            rate = _rate(rates, here, company + 1)
            if bar >= rate:
                continue
            jumps += 1
            if jumps & _POLL_MASK == 0 and (stop[0] or jumps > most_jumps):
                return False

            if look_ahead is None:
                there = target_of(walk, here, next_draw[here])
            else:
                there = _next_target(walk, next_draw, here)
                _prefetch_class(walk, walkers, there)
            remove(urn, here, rate)
            if cells is not None and there & WITHIN_CELL == FRESH:
                hub = np.uint32(there - FRESH)
                shared, stream = _receive(walk, cells, walkers, hub, stream)
                if shared or (company and here == hub + LEAVES):
                    there = hub
            hosts, merges = 0, urn.position[there] != ABSENT
            if twins:
                crowd[here], hosts, merges = company, crowd[there], False
                if company or hosts:
                    draw, stream = uniform(stream)
                    draw *= walk.rows[here].leave + company * walk.within[here]
                    taken = hosts / walk.sizes[there] if hosts else 0.0
                    merges = draw >= walk.rows[here].leave * (1 - taken)
                    if draw >= walk.rows[here].leave:  # It met a twin without leaving.
                        there = here
                if company:
                    add(urn, here, _rate(rates, here, company))
                    next_draw[here], stream = uniform(stream)
            if merges:
                n_walkers -= 1
            else:
                if hosts:
                    remove(urn, there, _rate(rates, there, hosts))
                if twins:
                    crowd[there] = hosts + 1
                add(urn, there, _rate(rates, there, hosts + 1))
                next_draw[there], stream = uniform(stream)
                prefetch_arc(walk, there, next_draw[there])
                if look_ahead is not None:
                    _prefetch_class(walk, walkers, _next_target(walk, next_draw, before_last))
                    before_last, last = last, there

            if given:
                old, new = walk.opinions[here], walk.opinions[there]
                if not merges:
                    n_opinions += holders[new] == 0
                    holders[new] += 1
                holders[old] -= 1
                n_opinions -= holders[old] == 0
            if controlled:
                surprise += control.worth[there] - control.worth[here]
                drift += (0.0 if merges else control.drift[there]) - control.drift[here]

        stretches.integrals[run, 0], stretches.jumps[run, 0] = integral, jumps
        controls[run] = surprise
        most_jumps -= jumps
        if stop[0] or most_jumps < 0:
            return False
        for number in range(len(walk.sizes)):
            if urn.position[number] != ABSENT:
                here, size = np.uint32(number), np.int64(crowd[number] if twins else 1)
                remove(urn, here, _rate(rates, here, size))
                for _ in range(size):
                    n_walkers -= 1
                    stretches.ends[run, 0, n_walkers] = here
                if twins:
                    crowd[here] = 0
                if given:
                    holders[walk.opinions[here]] = 0
    return True
