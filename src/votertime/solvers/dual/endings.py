"""The last few walkers of many histories, side by side.

One history's jumps wait for one another, and those of different histories do not. So each history
has a lane, and a round makes one jump in every lane, stage by stage: the stages vectorise, and
their look-ups overlap. All lanes have the same number of walkers. A lane rests from its first
merger until the others have had theirs. It has its own stream, so its company changes nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import lean_kernel
from votertime._numba.streams import uniform
from votertime.solvers.dual.walk import Walk, target_of

# Work is counted in what each walker adds to the cost of a jump.
_JUMP_WORK = 12
_ENCOUNTER_WORK = 100
_MOST_ROUNDS = 1024


class Histories(NamedTuple):
    """The first index of each array is the history."""

    places: NDArray[np.uint32]  # [walker]: its class
    streams: NDArray[np.uint64]  # [word]
    integrals: NDArray[np.float64]  # ∫ c dt so far


class Lanes(NamedTuple):
    """The last index of each array is the lane."""

    place: NDArray[np.uint32]  # [walker]: its class
    rate: NDArray[np.float64]  # [walker]
    opinion: NDArray[np.int32]  # [walker]; for a given start
    stream: NDArray[np.uint64]  # [word]
    integral: NDArray[np.float64]
    history: NDArray[np.int64]
    # What one round works out.
    rate_below: NDArray[np.float64]  # [walker]: the sum of the rates of those before it
    draws: NDArray[np.float64]  # [for the mover, for its target]
    mover: NDArray[np.uint64]
    here: NDArray[np.uint32]
    there: NDArray[np.uint32]
    company: NDArray[np.uint32]  # the walkers here or there, with the mover
    divided: NDArray[np.int32]  # 0 while the walkers stand on one opinion of a given start
    encounters: NDArray[np.int64]  # a list of the lanes whose mover has company


def new_lanes(n_walkers: int, n_lanes: int) -> Lanes:
    return Lanes(
        place=np.zeros((n_walkers, n_lanes), dtype=np.uint32),
        rate=np.zeros((n_walkers, n_lanes)),
        opinion=np.zeros((n_walkers, n_lanes), dtype=np.int32),
        stream=np.zeros((4, n_lanes), dtype=np.uint64),
        history=np.zeros(n_lanes, dtype=np.int64),
        integral=np.zeros(n_lanes),
        rate_below=np.zeros((n_walkers + 1, n_lanes)),
        draws=np.zeros((2, n_lanes)),
        mover=np.zeros(n_lanes, dtype=np.uint64),
        here=np.zeros(n_lanes, dtype=np.uint32),
        there=np.zeros(n_lanes, dtype=np.uint32),
        company=np.zeros(n_lanes, dtype=np.uint32),
        divided=np.ones(n_lanes, dtype=np.int32),
        encounters=np.zeros(n_lanes, dtype=np.int64),
    )


@lean_kernel
def _set_rates(walk: Walk, lanes: Lanes, lane: int, n_walkers: int) -> None:
    place = lanes.place
    for walker in range(n_walkers):
        here = place[walker, lane]
        rate = walk.leave[here]
        if walk.within[here] > 0.0:
            for other in range(n_walkers):
                rate += walk.within[here] * (other != walker and place[other, lane] == here)
        lanes.rate[walker, lane] = rate


@lean_kernel
def _load(
    walk: Walk, histories: Histories, history: int, lanes: Lanes, lane: int, n_walkers: int
) -> None:
    lanes.history[lane], lanes.integral[lane] = history, histories.integrals[history]
    for word in range(4):
        lanes.stream[word, lane] = histories.streams[history, word]
    for walker in range(n_walkers):
        lanes.place[walker, lane] = histories.places[history, walker]
        if len(walk.opinions):
            lanes.opinion[walker, lane] = walk.opinions[histories.places[history, walker]]
    _set_rates(walk, lanes, lane, n_walkers)


@lean_kernel
def _store(histories: Histories, lanes: Lanes, lane: int, n_walkers: int) -> None:
    history = lanes.history[lane]
    histories.integrals[history] = lanes.integral[lane]
    for word in range(4):
        histories.streams[history, word] = lanes.stream[word, lane]
    for walker in range(n_walkers):
        histories.places[history, walker] = lanes.place[walker, lane]


@lean_kernel(inline="always")
def _draw(stream: NDArray[Any], lane: int) -> float:
    draw, (a, b, c, d) = uniform(
        (stream[0, lane], stream[1, lane], stream[2, lane], stream[3, lane])
    )
    stream[0, lane], stream[1, lane], stream[2, lane], stream[3, lane] = a, b, c, d
    return draw


@lean_kernel
def _jump_freely(walk: Walk, lanes: Lanes, n_lanes: int, n_walkers: int) -> tuple[int, int]:
    """Make rounds until some movers have company; return the counts of rounds and of those."""
    row_starts, targets, keep, leave, _, _, common_rate, disagreement, opinions = walk
    place, rate, opinion, stream, integral, _, rate_below, draws, mover = lanes[:9]
    here, there, company, divided, encounters = lanes[9:]
    worth = 1.0 if len(opinions) else disagreement[n_walkers]

    rounds, n_encounters = 0, 0
    while n_encounters == 0 and rounds < _MOST_ROUNDS:
        rounds += 1
        for lane in range(n_lanes):
            draws[0, lane], draws[1, lane] = _draw(stream, lane), _draw(stream, lane)
        for walker in range(1, n_walkers if len(opinions) else 0):
            for lane in range(n_lanes):
                differs = opinion[walker, lane] != opinion[0, lane]
                divided[lane] = differs | (divided[lane] & (walker > 1))

        # Add the expected holding time, and pick the mover by rate.
        if common_rate:
            holding_time = 1 / (n_walkers * common_rate)
            for lane in range(n_lanes):
                integral[lane] += divided[lane] * (worth * holding_time)
                mover[lane] = np.int32(draws[0, lane] * n_walkers)
        else:
            for walker in range(n_walkers):
                for lane in range(n_lanes):
                    rate_below[walker + 1, lane] = rate_below[walker, lane] + rate[walker, lane]
            for lane in range(n_lanes):
                integral[lane] += divided[lane] * worth / rate_below[n_walkers, lane]
                draws[0, lane] *= rate_below[n_walkers, lane]
                mover[lane] = 0
            for walker in range(1, n_walkers):
                for lane in range(n_lanes):
                    mover[lane] += np.uint64(draws[0, lane] >= rate_below[walker, lane])

        for lane in range(n_lanes):
            here[lane] = place[mover[lane], lane]
            there[lane] = target_of(row_starts, targets, keep, here[lane], draws[1, lane])
            company[lane] = 0
        for walker in range(n_walkers):
            for lane in range(n_lanes):
                at = place[walker, lane]
                company[lane] += (at == here[lane]) | (at == there[lane])

        for lane in range(n_lanes):
            if company[lane] > 1:
                encounters[n_encounters] = lane
                n_encounters += 1
                continue
            moved, target = mover[lane], there[lane]
            place[moved, lane] = target
            if not common_rate:
                rate[moved, lane] = leave[target]
            if len(opinions):
                opinion[moved, lane] = opinions[target]
    return rounds, n_encounters


@lean_kernel
def _settle(
    walk: Walk, histories: Histories, lanes: Lanes, lane: int, n_lanes: int, n_walkers: int
) -> int:
    """Make a jump from or to a class with company; return the number of lanes still going."""
    place, mover, there = lanes.place, lanes.mover[lane], lanes.there[lane]
    hosts = 0
    for walker in range(n_walkers):
        hosts += place[walker, lane] == there
    to_free_nodes = walk.leave[lanes.here[lane]] * (1 - hosts / walk.sizes[there])
    if _draw(lanes.stream, lane) * lanes.rate[mover, lane] < to_free_nodes:
        place[mover, lane] = there
        if len(walk.opinions):
            lanes.opinion[mover, lane] = walk.opinions[there]
        _set_rates(walk, lanes, lane, n_walkers)
        return n_lanes
    place[mover, lane] = place[n_walkers - 1, lane]
    _store(histories, lanes, lane, n_walkers - 1)
    if lane < n_lanes - 1:
        _store(histories, lanes, n_lanes - 1, n_walkers)
        _load(walk, histories, lanes.history[n_lanes - 1], lanes, lane, n_walkers)
    return n_lanes - 1


@lean_kernel
def finish_histories(
    walk: Walk,
    histories: Histories,
    lanes: Lanes,
    until: int,
    most_work: float,
    stop: NDArray[Any],
) -> float:
    """Take each history down to ``until`` walkers; return the work, or NaN when cut short."""
    work = 0.0
    for n_walkers in range(histories.places.shape[1], until, -1):
        n_lanes = len(histories.places)
        for lane in range(n_lanes):
            _load(walk, histories, lane, lanes, lane, n_walkers)
        while n_lanes:
            if stop[0] or work > most_work:
                return np.nan
            rounds, n_encounters = _jump_freely(walk, lanes, n_lanes, n_walkers)
            work += rounds * n_lanes * (_JUMP_WORK + n_walkers) + n_encounters * _ENCOUNTER_WORK
            # Downwards, so that the last lane has had its turn when it fills a gap.
            for encounter in range(n_encounters - 1, -1, -1):
                lane = lanes.encounters[encounter]
                n_lanes = _settle(walk, histories, lanes, lane, n_lanes, n_walkers)
    return work
