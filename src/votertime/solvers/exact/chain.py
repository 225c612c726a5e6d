"""The Markov chain of coalescing walkers, whose state is a count of walkers for each class."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime.model.twins import Lumped

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flag = NDArray[np.uint8]


class Chain(NamedTuple):
    """Classes in the order of a state's digits, the most significant first.

    One node of a copies one node of b at ``rates[a, b]``; the diagonal is the rate inside a class.
    ``classes`` gives the classes' numbers in the lumped network.
    """

    sizes: Integers
    rates: Floats
    classes: Integers

    def part(self, chosen: Integers) -> "Chain":
        """The chain on the chosen classes, in that order."""
        rates = self.rates.take(chosen, axis=0).take(chosen, axis=1)
        return Chain(self.sizes[chosen], rates, self.classes[chosen])


class Tally(NamedTuple):
    """What a solve records, level by level.

    ``divided[k]`` is the time spent with k walkers on nodes of several ``opinions`` (one for each
    lumped class; if empty, all the time counts). Unless ``by_set`` is empty, it takes the time in
    each set of classes, by bit mask.
    """

    opinions: Integers
    divided: Floats
    by_set: Floats


def chain_of(lumped: Lumped) -> Chain:
    """The chain with its largest class first, which keeps each level's band narrow."""
    rates = lumped.between.toarray()
    np.fill_diagonal(rates, lumped.within)
    sizes = lumped.sizes.astype(np.int64)
    chain = Chain(sizes, rates, np.arange(len(sizes), dtype=np.int64))
    return chain.part(np.argsort(-sizes, kind="stable"))


def place_values(sizes: Integers) -> Integers:
    """What one walker in each class adds to a state's mixed-radix code."""
    return np.cumprod(np.append(1, sizes[:0:-1] + 1))[::-1].copy()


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
