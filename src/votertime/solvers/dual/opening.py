"""The early part of a history, from a walker on every node down to a few.

The occupied classes lie in an `Urn`, which picks the next one to move. A class draws its next arc
as soon as it is occupied, so that the arc is in the cache by the time that it is taken.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import lean_kernel
from votertime._numba.inline import inline_kernel
from votertime._numba.streams import new_stream, uniform
from votertime._numba.vectors import keep_loops_rolled
from votertime.solvers.dual.control import Control
from votertime.solvers.dual.tree import Stretches
from votertime.solvers.dual.urn import ABSENT, Urn, add, new_urn, propose, remove, total
from votertime.solvers.dual.walk import Walk, prefetch_arc, target_of

_POLL_MASK = (1 << 14) - 1


class _Walkers(NamedTuple):
    """Scratch space, which each run finds and leaves empty."""

    urn: Urn
    crowd: NDArray[np.int32]  # by class: its number of walkers; no entries without twins
    next_draw: NDArray[np.float64]  # by occupied class
    holders: NDArray[np.int64]  # by opinion: the walkers on it


def open_runs(
    walk: Walk,
    control: Control,
    stretches: Stretches,
    seed: int,
    first_run: int,
    most_jumps: float,
    stop: NDArray[Any],
) -> NDArray[np.float64] | None:
    """Fill in each run's first stretch; return its control, or None if stopped or out of jumps."""
    leave = np.full_like(walk.leave, walk.common_rate) if walk.common_rate else walk.leave
    least = np.where(leave > 0, leave, 2 * walk.within)
    walkers = _Walkers(
        urn=new_urn(least, walk.sizes * (leave + (walk.sizes - 1) * walk.within)),
        crowd=np.zeros(len(leave) if walk.sizes.max() > 1 else 0, dtype=np.int32),
        next_draw=np.empty(len(leave)),
        holders=np.zeros(walk.opinions.max(initial=-1) + 1, dtype=np.int64),
    )
    controls = np.zeros(len(stretches.ends))
    done = _open_runs(
        walk, control, walkers, stretches, controls, seed, first_run, most_jumps, stop
    )
    return controls if done else None


@inline_kernel
def _rate(walk: Walk, here: int, crowd: int) -> float:
    if crowd > 1:
        return crowd * (walk.leave[here] + (crowd - 1) * walk.within[here])
    return walk.common_rate if walk.common_rate else walk.leave[here]


@lean_kernel(no_cfunc_wrapper=True)
def _open_runs(
    walk: Walk,
    control: Control,
    walkers: _Walkers,
    stretches: Stretches,
    controls: NDArray[np.float64],
    seed: int,
    first_run: int,
    most_jumps: float,
    stop: NDArray[Any],
) -> bool:
    """The integrals take the expected holding time of each state."""
    keep_loops_rolled()
    urn, crowd, next_draw, holders = walkers.urn, walkers.crowd, walkers.next_draw, walkers.holders
    twins, given, controlled = len(crowd) > 0, len(holders) > 0, len(control.worth) > 0
    n_runs, n_stretches, until = stretches.ends.shape

    for run in range(n_runs):
        stream = new_stream(seed, (first_run + run) * n_stretches)
        n_walkers = n_opinions = jumps = 0
        integral = surprise = drift = 0.0
        for number in range(len(walk.sizes)):
            here, size = np.uint32(number), walk.sizes[number]
            add(urn, here, _rate(walk, here, size))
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
            company = crowd[here] - 1 if twins else 0
            rate = _rate(walk, here, company + 1)
            if bar >= rate:
                continue
            jumps += 1
            if jumps & _POLL_MASK == 0 and (stop[0] or jumps > most_jumps):
                return False

            there = target_of(walk.row_starts, walk.targets, walk.keep, here, next_draw[here])
            remove(urn, here, rate)
            hosts, merges = 0, urn.position[there] != ABSENT
            if twins:
                crowd[here], hosts, merges = company, crowd[there], False
                if company or hosts:
                    draw, stream = uniform(stream)
                    draw *= walk.leave[here] + company * walk.within[here]
                    merges = draw >= walk.leave[here] * (1 - hosts / walk.sizes[there])
                    if draw >= walk.leave[here]:  # It met a twin without leaving.
                        there = here
                if company:
                    add(urn, here, _rate(walk, here, company))
                    next_draw[here], stream = uniform(stream)
            if merges:
                n_walkers -= 1
            else:
                if hosts:
                    remove(urn, there, _rate(walk, there, hosts))
                if twins:
                    crowd[there] = hosts + 1
                add(urn, there, _rate(walk, there, hosts + 1))
                next_draw[there], stream = uniform(stream)
                prefetch_arc(walk.row_starts, walk.targets, walk.keep, there, next_draw[there])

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
                remove(urn, here, _rate(walk, here, size))
                for _ in range(size):
                    n_walkers -= 1
                    stretches.ends[run, 0, n_walkers] = here
                if given:
                    holders[walk.opinions[here]] = 0
    return True
