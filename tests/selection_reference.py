"""Selection, solved slowly and densely from the definitions. Nothing here uses votertime.

`a[u, v]` is the weight of the arc u -> v, and `a[u, u]` that of a self loop. Bit i of a
configuration is 1 when node i is a mutant. Times are in units of N updates.
"""

from typing import NamedTuple

import numpy as np


class Answers(NamedTuple):
    probability: float
    consensus_time: float
    fixation_time: float


def update_chances(a, rule, f):
    """`chance[i, j]` that in one update i copies j, when node j has fitness f[j]."""
    a, f = np.asarray(a, dtype=float), np.asarray(f, dtype=float)
    offered = f[:, None] * a
    if rule == "ld":  # pick an arc
        return (offered / offered.sum()).T
    if rule == "vm":  # pick the node that dies, then its parent
        totals = offered.sum(axis=0)
        return (offered / np.where(totals > 0, totals, 1) / len(a)).T
    assert rule == "ip"  # pick the parent, then the node that it replaces
    strengths = a.sum(axis=1, keepdims=True)
    return (f[:, None] / f.sum() * a / np.where(strengths > 0, strengths, 1)).T


def flips(a, rule, fitness):
    """The chance that one update leads from each configuration to each other one.

    `fitness` is the mutants', or a function from who the mutants are to each node's fitness.
    """
    n = len(a)
    step = np.zeros((2**n, 2**n))
    for code in range(2**n):
        mutant = (code >> np.arange(n) & 1).astype(bool)
        f = fitness(mutant) if callable(fitness) else np.where(mutant, fitness, 1.0)
        chance = update_chances(a, rule, f)
        step[code, code ^ 1 << np.arange(n)] = (chance * (mutant[:, None] != mutant)).sum(axis=1)
    return step


def _solver(step):
    """Solves x = step @ x + gain between the two ends. It only adds, so tiny values keep digits."""
    moves, exits = step[1:-1, 1:-1].copy(), step[1:-1, 0] + step[1:-1, -1]
    totals = np.zeros(len(moves))
    for k in range(len(moves)):
        totals[k] = exits[k] + moves[k, k + 1 :].sum()
        rows = k + 1 + np.flatnonzero(moves[k + 1 :, k])
        moves[rows, k] /= totals[k]
        moves[rows, k + 1 :] += np.outer(moves[rows, k], moves[k, k + 1 :])
        exits[rows] += moves[rows, k] * exits[k]

    def solve(gain):
        x = gain[1:-1].copy()
        for k in range(len(x)):
            x[k] += moves[k, :k] @ x[:k]
        for k in reversed(range(len(x))):
            x[k] = (x[k] + moves[k, k + 1 :] @ x[k + 1 :]) / totals[k]
        return np.concatenate([[0.0], x, [0.0]])

    return solve


def from_every_configuration(a, rule, fitness):
    """Three arrays: the chance to win, the consensus time, and chance × fixation time."""
    n = len(a)
    step = flips(a, rule, fitness)
    solve = _solver(step)
    wins = solve(step[:, -1])
    wins[-1] = 1
    return wins, solve(np.full(2**n, 1 / n)), solve(wins / n)


def start_law(a, rule, start):
    """The chance of each configuration: for a count, "temperature", or a collection of nodes."""
    n = len(a)
    law = np.zeros(2**n)
    if isinstance(start, str):
        assert start == "temperature"
        law[1 << np.arange(n)] = update_chances(a, rule, np.ones(n)).sum(axis=1)
    elif isinstance(start, int):
        law[[code for code in range(2**n) if code.bit_count() == start]] = 1
    else:
        law[sum(1 << int(node) for node in start)] = 1
    return law / law.sum()


def answers(a, rule, fitness, start=1):
    """The fixation time is the mean over the runs that the mutants win; NaN if they never do."""
    law = start_law(a, rule, start)
    wins, time, weighted = (float(law @ x) for x in from_every_configuration(a, rule, fitness))
    return Answers(wins, time, weighted / wins if wins else float("nan"))


def donation_chance(a, benefit, cost):
    """The chance that one cooperator wins under "vm", when fitness is 1 plus the mean payoff."""
    a = np.asarray(a, dtype=float)
    partners = (a / a.sum(axis=0)).T
    step = flips(a, "vm", lambda gives: 1 + benefit * (partners @ gives) - cost * gives)
    return _solver(step)(step[:, -1])[1 << np.arange(len(a))].mean()


def single_mutant_chances(a, rule, fitness):
    """The chance that one mutant wins, from each node."""
    return from_every_configuration(a, rule, fitness)[0][1 << np.arange(len(a))]
