"""The Markov chain under selection, whose state is a count of mutants for each class of twins.

A *flip* changes one count by one: flip 2a adds a mutant to class a, and flip 2a + 1 takes one away.
Its rate is ``movers * pull / total``. Under ``vm`` the total is the fitness on offer to the node
that changes. Under the other rules it is the network's mean fitness, the state's *pace*, which is
the same for all flips and so only stretches time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime.graphs.network import Network
from votertime.model.rates import rescaled
from votertime.model.rules import rule_named
from votertime.solvers.markov.arrays import Floats, Integers
from votertime.solvers.markov.counts import place_values

# Beyond this a state's code would overflow, and no machine could hold the states.
MOST_BITS = 60


class SelectionChain(NamedTuple):
    """Without selection, one node of class a copies one node of b at ``rates[a, b]``.

    The diagonal is the rate between two nodes of a class, and ``loops`` that along a self loop.
    One node of a adds its fitness times ``shares[a]`` to the pace; they are None under ``vm``.
    ``class_of`` gives each node's class.
    """

    sizes: Integers
    rates: Floats
    loops: Floats
    shares: Floats | None
    fitness: float
    class_of: Integers

    @property
    def n_nodes(self) -> int:
        return len(self.class_of)

    @property
    def places(self) -> Integers:
        """What one mutant in each class adds to a state's code."""
        return place_values(self.sizes)

    def sources(self) -> NDArray[np.bool_]:
        """The classes whose opinion can reach all others. Mutants win only from there."""
        copies = (self.rates > 0) | np.eye(len(self.sizes), dtype=bool)
        for _ in range(len(self.sizes).bit_length()):
            copies = copies @ copies
        return np.asarray(copies.all(axis=0))


class Flips(NamedTuple):
    """What some classes contribute to the rates, for a list of their states.

    Each part adds up over any division of the classes, and none needs a subtraction. ``pace`` has
    an entry for each state, and the others have states × flips.
    """

    movers: Floats
    pull: Floats
    total: Floats
    pace: Floats


class SolvedLevel(NamedTuple):
    """The solution on the states with a given number of mutants, by their ``codes``.

    The chance to win is ``wins * 2**exponents``, and ``won_times`` is ``wins`` times the fixation
    time. ``residual`` is what the checks leave of their relative error.
    """

    codes: Integers
    times: Floats
    wins: Floats
    won_times: Floats
    exponents: Integers
    residual: float


def chain_of(network: Network, rule: str, fitness: float) -> SelectionChain | None:
    """The chain with its largest class first, or None when it has absurdly many states."""
    from votertime.solvers.selection.classes import twin_classes

    class_of = twin_classes(network, MOST_BITS)
    if class_of is None:
        return None
    sizes = np.bincount(class_of)
    if np.log2(sizes + 1).sum() > MOST_BITS:
        return None
    order = np.argsort(-sizes, kind="stable")
    sizes, class_of = sizes[order], np.argsort(order)[class_of]
    members, ends = np.argsort(class_of, kind="stable"), sizes.cumsum()
    firsts = members[ends - sizes]
    rows = rescaled(network.adjacency[firsts])
    loops = rows[:, firsts].diagonal()
    # From each class's first node to each one's last, which gives the weight inside a class too.
    weights = rows[:, members[ends - 1]].toarray() - np.diag(loops * (sizes == 1))
    others = sizes - np.eye(len(sizes))
    sent, received = ((way * others).sum(axis=1) + loops for way in (weights, weights.T))
    n_nodes, rivals = network.n_nodes, rule_named(rule).rivals
    if rivals == "all":
        scale, shares = n_nodes / (sent @ sizes), sent / (sent @ sizes)
        rates, loops = weights.T * scale, loops * scale
    elif rivals == "copier":
        totals, shares = np.where(received > 0, received, 1), None
        rates, loops = weights.T / totals[:, None], loops / totals
    else:
        totals, shares = np.where(sent > 0, sent, 1), np.full(len(sizes), 1 / n_nodes)
        rates, loops = weights.T / totals, loops / totals
    return SelectionChain(sizes, rates, loops, shares, fitness, class_of)


def flips_of(chain: SelectionChain, classes: Integers, counts: Integers) -> Flips:
    """The contributions of these classes, which hold ``counts[state]`` mutants."""
    mutants, residents = counts.astype(float), (chain.sizes[classes] - counts).astype(float)
    # Fitness is relative, and the geometric middle keeps long products of totals in range.
    fit, unfit = chain.fitness**0.5, chain.fitness**-0.5
    between = np.ascontiguousarray((chain.rates - np.diag(chain.rates.diagonal())).T[classes])
    within = chain.rates.diagonal()[classes]
    movers, pull, total = (np.zeros((len(counts), 2 * len(chain.sizes))) for _ in range(3))
    sides = ((mutants, fit), (residents, unfit))
    for direction, (holders, fitness) in enumerate(sides):
        # No BLAS, whose rounding can depend on its threads.
        offered = np.einsum("sa,ab->sb", holders, fitness * between)
        pull[:, direction::2] = offered
        pull[:, 2 * classes + direction] += fitness * within * holders
        # The holders are the movers of the opposite flip, and each is on offer to itself only
        # along its loop.
        total[:, 1 - direction :: 2] = offered
        total[:, 2 * classes + 1 - direction] += fitness * within * np.maximum(holders - 1, 0)
        total[:, 2 * classes + 1 - direction] += fitness * chain.loops[classes]
        movers[:, 2 * classes + 1 - direction] = holders
    total += pull
    # A flip that cannot happen needs a total all the same.
    total[:, np.repeat(~chain.rates.any(axis=1), 2)] = 1.0
    if chain.shares is None:
        pace = np.full(len(counts), chain.sizes[classes].sum() / chain.n_nodes)
    else:
        pace = np.einsum("sa,a->s", fit * mutants + unfit * residents, chain.shares[classes])
    return Flips(movers, pull, total, pace)
