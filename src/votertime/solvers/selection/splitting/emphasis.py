"""Importance sampling: where a stage's runs start, and the rare events that they are exposed to.

A configuration is taken in proportion to its chance times its *emphasis*, and its run is weighed
back. The emphasis is a sum of three terms, each with a mean of at most 1: a constant, the mutants'
worth, and the time for which the rarer side may be stuck in traps. So no weight exceeds 3, and a
node that is slow or decides for all gets a fixed share of the runs, however large the network.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime.model.mutants import Mutants
from votertime.model.rates import Rates
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.selection.splitting.control import guessed_chances
from votertime.solvers.traps import Leaps, Selection, Traps

# The kinds of leap: into traps, in so many classes of delay, and then to a node of great worth.
N_DELAYS = 4
DECIDING = N_DELAYS
N_LEAPS = N_DELAYS + 1

# A node matters by itself at this many times the usual time or worth.
_STANDS_OUT = 8.0
# A gain in worth by this factor is an event of about the inverse chance.
_WORTHIER = 100.0
# The nodes of each scale of slowness get about this share of the emphasis.
_SHARE_OF_A_SCALE = 0.25


class Starts(NamedTuple):
    """The law of the first node of a random start. It has no entries if that is uniform."""

    nodes: NDArray[np.uint32]  # by rising emphasis, so that even draws are stratified
    sums: Floats  # rising, of their chances times their emphasis
    emphasis: Floats  # by node, with a mean of 1


# A leap's other end and kind, and its mean gain in one unit of time while the two ends disagree.
_GATE = np.dtype([("other", "u4"), ("kind", "u4"), ("gain", "f8")])


class Gates(NamedTuple):
    """The leaps, listed at the end that holds the rarer opinion before one is made."""

    starts: NDArray[np.uint32]  # by that opinion times N, plus the node
    leaps: NDArray[Any]


def chances_to_start(mutants: Mutants, n_nodes: int) -> Floats:
    """By node, its chance to start as a mutant."""
    if mutants.nodes is not None:
        return np.bincount(mutants.nodes, minlength=n_nodes).astype(np.float64)
    return np.full(n_nodes, mutants.count / n_nodes) if mutants.chances is None else mutants.chances


def selection_on(mutants: Mutants, n_nodes: int) -> Selection:
    held, fitness = chances_to_start(mutants, n_nodes), mutants.fitness
    return Selection(fitness, held) if fitness >= 1 else Selection(1 / fitness, 1 - held)


def slowness(traps: Traps, rates: Rates, mutants: Mutants) -> Floats:
    """By node, its time in a trap over one that would stand out; 0 if it does not.

    A win must wait for the slowest resident, so where wins are common, few nodes stand out.
    """
    starts = chances_to_start(mutants, rates.n_nodes)
    held, wait = (starts * traps.worth).sum(), (traps.lasting * (1 - starts)).max()
    (chance,) = guessed_chances(rates, traps.worth, mutants.fitness, np.array([held]))
    relative = traps.entrenched / (_STANDS_OUT * max(chance * wait, 1.0))
    return np.where(relative > 1, relative, 0.0)


def capped(slowness: Floats, law: Floats) -> Floats:
    """So that, of nodes drawn by this law, the slowest do not take all the runs."""
    stuck, slow = np.zeros(len(law)), np.flatnonzero(slowness * law)
    _, rank = np.unique(-slowness[slow], return_inverse=True)
    at_least_as_slow = np.cumsum(np.bincount(rank, law[slow]))[rank]
    stuck[slow] = np.minimum(slowness[slow], _SHARE_OF_A_SCALE / at_least_as_slow)
    return stuck


def tabulate_starts(worth: Floats, slowness: Floats, mutants: Mutants) -> Starts:
    law = np.full(len(worth), 1 / len(worth)) if mutants.chances is None else mutants.chances
    stuck, mean_worth = capped(slowness, law), (law * worth).sum()
    emphasis = 1 + worth / (mean_worth or 1.0) + stuck / max((law * stuck).sum(), 1.0)
    if mutants.nodes is not None or (mutants.chances is None and np.ptp(emphasis) == 0):
        return Starts(np.zeros(0, dtype=np.uint32), np.zeros(0), np.zeros(0))
    emphasis /= (law * emphasis).sum()
    # Rounded, so that the last bits do not decide the order.
    possible = np.flatnonzero(law).astype(np.uint32)
    order = possible[np.argsort(np.log(emphasis[possible]).round(6), kind="stable")]
    return Starts(order, np.cumsum((law * emphasis)[order]), emphasis)


def stands_out(worth: Floats, slowness: Floats) -> bool:
    """Whether some node is so slow or so weighty that every stage must make room for it."""
    return bool(slowness.any() or worth.max() > _STANDS_OUT)


def kinds_of_leaps(traps: Traps, rates: Rates, mutants: Mutants) -> list[Leaps]:
    """`N_LEAPS` sets of arcs. A delay gains time, and the last kind gains a chance to win."""
    usual = 1.0
    if mutants.nodes is not None:
        usual = min(traps.lasting[mutants.nodes].max() or usual, usual)
    elif mutants.chances is not None:
        usual = min((mutants.chances * traps.lasting).sum() or usual, usual)
    least = _STANDS_OUT * usual
    delays = traps.delays(least, (mutants.fitness > 1) == (2 * mutants.count <= rates.n_nodes))
    scales = np.log(delays.gains / least)
    classes = np.minimum(
        N_DELAYS * scales // max(scales.max(initial=0), math.log(16)), N_DELAYS - 1
    )
    deciding = traps.leaps(traps.worth, _WORTHIER)
    chances = guessed_chances(rates, traps.worth, mutants.fitness, deciding.gains)
    kinds = [delays.where(classes == number) for number in range(N_DELAYS)]
    return [*kinds, deciding._replace(gains=chances).where(chances > 0)]


def foothold_gains(delays: list[Leaps], worth: Floats, mutants: Mutants) -> list[float]:
    """By class of delay, the most by which holding its trap multiplies the mutants' chance.

    From a trap they try again about as often as it is worth, and they no longer need to outlast it,
    which the less fit seldom do. No gain exceeds the inverse chance of starting there.
    """
    if mutants.fitness >= 1 or 2 * mutants.count > len(worth):
        return [0.0] * len(delays)
    starts = np.maximum(chances_to_start(mutants, len(worth)), 1e-300)
    gains = (
        np.minimum(worth[kind.copiers] * kind.gains, 1 / starts[kind.copiers]) for kind in delays
    )
    return [float(gain.max(initial=0.0)) for gain in gains]


def tabulate_gates(kinds: list[Leaps], n_nodes: int) -> Gates:
    keys, gates = [], []
    for side in (0, 1):
        for number, kind in enumerate(kinds):
            # Either side may be delayed, but only the mutants' leaps help them to win.
            inward = number == DECIDING and side == 0
            own, other = (kind.copiers, kind.copied) if inward else (kind.copied, kind.copiers)
            gate = np.empty(len(own), dtype=_GATE)
            gate["other"], gate["kind"], gate["gain"] = other, number, kind.rates * kind.gains
            keys.append(own.astype(np.int64) + side * n_nodes)
            gates.append(gate)
    key = np.concatenate(keys)
    starts = np.append(0, np.cumsum(np.bincount(key, minlength=2 * n_nodes)))
    return Gates(starts.astype(np.uint32), np.concatenate(gates)[np.argsort(key, kind="stable")])
