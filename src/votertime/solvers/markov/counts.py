"""States that hold a count for each class of twins: their codes, and how many there are."""

import numpy as np

from votertime.solvers.markov.arrays import Integers


def place_values(sizes: Integers) -> Integers:
    """What one more in each class adds to a state's mixed-radix code."""
    return np.cumprod(np.append(1, sizes[:0:-1] + 1))[::-1][: len(sizes)].copy()


def all_counts(sizes: Integers) -> Integers:
    """The counts of every state, in the order of their codes.

    >>> all_counts(np.array([1, 2])).tolist()
    [[0, 0], [0, 1], [0, 2], [1, 0], [1, 1], [1, 2]]
    """
    return np.arange(np.prod(sizes + 1))[:, None] // place_values(sizes) % (sizes + 1)


def level_sizes(sizes: Integers) -> Integers:
    """The number of states with 0, 1, ..., N walkers.

    >>> level_sizes(np.array([2, 1, 1])).tolist()
    [1, 3, 4, 3, 1]
    """
    ways = np.zeros(sizes.sum() + 1, dtype=np.int64)
    ways[0] = 1
    for size in sizes.tolist():
        ways = ways.cumsum()
        ways[size + 1 :] -= ways[: -size - 1].copy()
    return ways
