"""The Markov chain of coalescing walkers, whose state is a count of walkers for each class."""

from typing import NamedTuple

import numpy as np

from votertime.model.twins import Lumped
from votertime.solvers.markov.arrays import Floats, Integers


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


class LevelTimes(NamedTuple):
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
