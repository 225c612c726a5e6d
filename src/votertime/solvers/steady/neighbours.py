"""Two walkers from the ends of a link, which disagree unless they meet before one stops."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import lean_kernel
from votertime._numba.streams import new_stream, uniform
from votertime.solvers.dual.walk import Walk, leave_of, target_of
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.steady.driven import FREE

# Russian roulette: a pair this light is dropped at random, and survivors get the larger weight.
_LIGHT, _RESTORED = 0.15, 0.3
_POLL_MASK = (1 << 14) - 1


@lean_kernel
def mean_disagreements(
    walk: Walk,
    noise: float,
    held: NDArray[Any],
    other_chances: Floats,
    links: NDArray[Any],
    pairs_a_run: int,
    places: NDArray[np.uint32],
    seed: int,
    first_run: int,
    stop: NDArray[Any],
    means: Floats,
) -> int:
    """For each run, estimate the chance that a random row of ``links`` disagrees. Return the jumps.

    Noise stops no walker here. It takes its share of the pair's weight at each jump, so that weak
    noise is no rare event. ``places`` is scratch space for the two walkers.
    """
    unlike, jumps = 1 - 1 / other_chances.shape[1], 0
    for run in range(len(means)):
        stream, total = new_stream(seed, first_run + run), 0.0
        for _ in range(pairs_a_run):
            draw, stream = uniform(stream)
            link = int(draw * len(links))
            places[0], places[1], weight = links[link, 0], links[link, 1], 1.0
            while places[0] != places[1]:
                jumps += 1
                if jumps & _POLL_MASK == 0 and stop[0]:
                    return jumps
                first_rate, second_rate = leave_of(walk, places[0]), leave_of(walk, places[1])
                rate = first_rate + second_rate
                lost = weight * (2 * noise / (rate + 2 * noise))
                total += unlike * lost
                weight -= lost
                if weight < _LIGHT:
                    draw, stream = uniform(stream)
                    if draw * _RESTORED >= weight:
                        break
                    weight = _RESTORED

                draw, stream = uniform(stream)
                # An index, since a branch here could not be predicted.
                mover = np.uint64(draw * rate >= first_rate)
                draw, stream = uniform(stream)
                there = target_of(walk, places[mover], draw)
                places[mover] = there
                if held[there] != FREE:
                    total += weight * other_chances[places[np.uint64(1) - mover], held[there]]
                    break
        means[run] = total / pairs_a_run
    return jumps
