"""Slow, obvious solves written from the definitions of Iwamasa and Masuda (2014).

Nothing here uses votertime. A network is a dense matrix `a`, where `a[u, v]` is the weight of
the arc u -> v, and `a[u, u]` that of a self loop. A configuration is a tuple with each node's
opinion.
"""

import functools
import itertools

import networkx as nx
import numpy as np

RULES = ("ld", "vm", "ip")


def update_chances(a, rule):
    """`chance[i, j]`: the probability that in one update node i copies node j."""
    a = np.asarray(a, dtype=float)
    n = len(a)
    chance = np.zeros((n, n))
    for j, i in zip(*np.nonzero(a), strict=True):
        if rule == "ld":  # pick an arc
            chance[i, j] = a[j, i] / a.sum()
        elif rule == "vm":  # pick the node that copies, then whom it copies
            chance[i, j] = a[j, i] / a[:, i].sum() / n
        else:  # pick the parent, then the node that it invades
            chance[i, j] = a[j, i] / a[j, :].sum() / n
    return chance


def transitions(a, rule, starts):
    """The configurations reachable from `starts`, and the matrix of one update among them."""
    chance = update_chances(a, rule)
    moves = [(i, j, chance[i, j]) for i, j in np.argwhere(chance).tolist()]
    configurations = list(starts)
    index = {configuration: k for k, configuration in enumerate(configurations)}
    entries = []
    for old in configurations:  # grows while we walk it
        for i, j, probability in moves:
            if old[i] != old[j]:
                new = (*old[:i], old[j], *old[i + 1 :])
                if new not in index:
                    index[new] = len(configurations)
                    configurations.append(new)
                entries.append((index[old], index[new], probability))
    step = np.zeros((len(index), len(index)))
    for old, new, probability in entries:
        step[old, new] += probability
    step[np.diag_indices_from(step)] = 1 - step.sum(axis=1)
    return configurations, step


def _divided(configurations):
    return np.array([len(set(configuration)) > 1 for configuration in configurations])


def _solve(step, transient, gain):
    """Solve x = step @ x + gain on the transient states, with x = 0 elsewhere."""
    system = -step
    np.fill_diagonal(system, 0)
    np.fill_diagonal(system, -system.sum(axis=1))  # 1 - step[k, k], without cancellation
    x = np.zeros(len(step))
    x[transient] = np.linalg.solve(system[np.ix_(transient, transient)], gain[transient])
    return x


def times_from(a, rule, starts):
    """The mean consensus time from each of the given, distinct configurations."""
    configurations, step = transitions(a, rule, starts)
    gain = np.full(len(step), 1 / len(a))
    return _solve(step, _divided(configurations), gain)[: len(starts)]


def two_opinion_starts(n):
    """All 2^n configurations; bit i of the position is node i's opinion."""
    return [tuple(code >> i & 1 for i in range(n)) for code in range(2**n)]


def all_start_times(a, rule):
    """The solution of the paper's 2^N equations."""
    return times_from(a, rule, two_opinion_starts(len(a)))


def placements(start, n):
    """The equally likely configurations of a start, given as `consensus_time` takes it."""
    if isinstance(start, dict):
        return [tuple(start[i] for i in range(n))]
    if start == "distinct":
        return [tuple(range(n))]
    if start == "half":
        start = (n // 2, n - n // 2)
    if isinstance(start, int):
        start = (n - start, start)
    configurations = itertools.product(range(len(start)), repeat=n)
    return [c for c in configurations if all(c.count(o) == k for o, k in enumerate(start))]


def _distinct_time(a, rule):
    """N^N configurations are too many, so name opinions by their first holder: partitions."""
    n = len(a)
    chance = update_chances(a, rule)

    def named(opinions):
        return tuple(opinions.index(opinion) for opinion in opinions)

    states = [tuple(range(n))]
    index, entries = {states[0]: 0}, []
    for old in states:
        for i, j in np.argwhere(chance).tolist():
            new = named((*old[:i], old[j], *old[i + 1 :]))
            if new not in index:
                index[new] = len(states)
                states.append(new)
            entries.append((index[old], index[new], chance[i, j]))
    step = np.zeros((len(states), len(states)))
    for old, new, probability in entries:
        step[old, new] += probability
    return _solve(step, _divided(states), np.full(len(states), 1 / n))[0]


def mean_time(a, rule, start="half"):
    """The mean consensus time from a start."""
    if start == "distinct":
        return _distinct_time(a, rule)
    return times_from(a, rule, placements(start, len(a))).mean()


def chance_still_divided(a, rule, start, updates):
    """The chance of no consensus after 0, 1, ..., `updates` updates."""
    starts = placements(start, len(a))
    configurations, step = transitions(a, rule, starts)
    law = np.zeros(len(step))
    law[: len(starts)] = 1 / len(starts)
    divided, chances = _divided(configurations), []
    for _ in range(updates + 1):
        chances.append(law[divided].sum())
        law = law @ step
    return np.array(chances)


def fixation_probabilities(a, rule):
    """The chance that each node's opinion wins when it starts alone."""
    n = len(a)
    configurations, step = transitions(a, rule, two_opinion_starts(n))
    wins = _solve(step, _divided(configurations), step[:, 2**n - 1])
    return wins[[1 << i for i in range(n)]]


def meeting_times(a, rule, apart=None):
    """The mean time until two walkers meet; with `apart`, only the time on pairs where it is 1."""
    n = len(a)
    chance = update_chances(a, rule)
    step = np.zeros((n, n, n, n))
    for x, y, to in itertools.product(range(n), repeat=3):
        step[x, y, to, y] += chance[x, to]
        step[x, y, x, to] += chance[y, to]
    gain = (np.ones((n, n)) if apart is None else np.asarray(apart)).ravel() / n
    separate = ~np.eye(n, dtype=bool).ravel()
    return _solve(step.reshape(n * n, n * n), separate, gain).reshape(n, n)


@functools.cache
def connected_networks(most_nodes=6):
    """Every connected network of 2 to `most_nodes` nodes: 142 of them for 6."""
    return [
        nx.to_numpy_array(graph)
        for graph in nx.graph_atlas_g()
        if 2 <= len(graph) <= most_nodes and nx.is_connected(graph)
    ]


def random_network(seed, n, *, directed=False, weighted=True, twins=False):
    """A network where consensus is certain; a directed one need not be strongly connected.

    With `twins`, some of the n nodes are copies of others, linked to them or not.
    """
    rng = np.random.default_rng(seed)
    size = max(2, n - int(rng.integers(1, n // 2 + 1))) if twins else n
    while True:
        a = (rng.random((size, size)) < 0.45) * 1.0
        if weighted:
            a *= rng.lognormal(size=(size, size))
        np.fill_diagonal(a, 0)
        if not directed:
            a = np.triu(a) + np.triu(a).T
        original = np.concatenate([np.arange(size), rng.integers(size, size=n - size)])
        a[np.diag_indices(size)] = rng.integers(2, size=size) * (0.7 if weighted else 1.0)
        a = a[np.ix_(original, original)]
        np.fill_diagonal(a, 0)
        parts = nx.condensation(nx.from_numpy_array(a, create_using=nx.DiGraph))
        if sum(degree == 0 for _, degree in parts.in_degree) == 1:
            return a


def with_loops(a, loops):
    """A copy with these weights on the diagonal."""
    a = np.array(a, dtype=float)
    np.fill_diagonal(a, loops)
    return a
