"""From the walkers' time in each set of nodes to the consensus time of each two-opinion start.

A start's time is the total over the sets that hold both opinions. Taking the one-sided sets from
the grand total would lose the digits of a short time, so these sums only ever add.
"""

from functools import partial

import numpy as np

from votertime._numba.compiled import kernel
from votertime.solvers.markov.arrays import Floats
from votertime.work import map_threads

_BATCH = 2**20


def times_by_start(by_set: Floats, threads: int) -> Floats:
    """Both arrays are indexed by bit mask; ``by_set`` is used up."""
    times = np.zeros(len(by_set))
    for top in range(1, len(by_set).bit_length() - 1):
        # Take the sets whose highest node is `top`: they count if the rest meets the other side.
        size = 1 << top
        missing, meeting = by_set[size : 2 * size], np.zeros(size)
        for bit in range(top):
            work = partial(_decide, missing, meeting, 1 << bit)
            map_threads(work, range(0, size // 2, _BATCH), threads)
        map_threads(partial(_extend, times, meeting), range(0, size, _BATCH), threads)
    return times


@kernel
def _decide(missing: Floats, meeting: Floats, node: int, begin: int) -> None:
    """Turn one bit of the index from "the set holds the node" to "the side holds the node"."""
    for pair in range(begin, min(begin + _BATCH, len(missing) // 2)):
        without = 2 * pair - (pair & (node - 1))
        holding = without + node
        met, missed_without, missed_holding = (
            meeting[without] + meeting[holding],
            missing[without],
            missing[holding],
        )
        meeting[without], meeting[holding] = met, met + missed_holding
        missing[without], missing[holding] = missed_without + missed_holding, missed_without


def _extend(times: Floats, meeting: Floats, begin: int) -> None:
    """Add the next node: with opinion 0 the other side is the start, with 1 its complement."""
    part, size = slice(begin, begin + _BATCH), len(meeting)
    with_zero, with_one = times[:size][part], times[size : 2 * size][part]
    np.add(with_zero, meeting[::-1][part], out=with_one)
    with_zero += meeting[part]
