"""The steady state with zealots and noise, from the matrix of one update over all configurations.

Nothing here uses votertime, or walkers. `a[u, v]` is the weight of the arc u -> v, `zealots` maps
a node's number to an opinion from 0 to q - 1, and a configuration is a tuple of opinions.
"""

import itertools
from typing import NamedTuple

import networkx as nx
import numpy as np
from reference import random_network, update_chances


class Steady(NamedTuple):
    configurations: np.ndarray  # [configuration, node]
    law: np.ndarray  # [configuration]
    chances: np.ndarray  # [node, opinion]
    share: np.ndarray  # [opinion]
    variance: np.ndarray  # [opinion]
    discord: float


def transitions(a, rule, zealots, noise, q=2):
    """The configurations in which the zealots hold their opinions, and the matrix of one update."""
    n, chance = len(a), update_chances(a, rule)
    choices = [[zealots[i]] if i in zealots else range(q) for i in range(n)]
    configurations = list(itertools.product(*choices))
    index = {configuration: k for k, configuration in enumerate(configurations)}
    step = np.zeros((len(index), len(index)))
    for old, i in itertools.product(configurations, set(range(n)) - set(zealots)):
        for opinion in set(range(q)) - {old[i]}:
            copied = sum(chance[i, j] for j in range(n) if old[j] == opinion)
            new = (*old[:i], opinion, *old[i + 1 :])
            step[index[old], index[new]] = (1 - noise) * copied + noise / n / q
    step[np.diag_indices_from(step)] = 1 - step.sum(axis=1)
    return configurations, step


def steady_state(a, rule, zealots, noise, opinions=2):
    """The law that one update leaves as it is, and what follows from it."""
    configurations, step = transitions(a, rule, zealots, noise, opinions)
    np.fill_diagonal(step, 0)
    balance = step.T - np.diag(step.sum(axis=1))
    balance[-1] = 1  # One equation is redundant, and gives way to the sum of the law.
    law = np.linalg.solve(balance, np.eye(len(step))[-1])

    configurations = np.array(configurations)
    holds = configurations[:, :, None] == np.arange(opinions)
    shares = holds.mean(axis=1)
    tails, heads = np.nonzero(np.triu(np.add(a, np.transpose(a)), 1))  # A loop is no link.
    discords = (configurations[:, tails] != configurations[:, heads]).mean(axis=1)
    return Steady(
        configurations=configurations,
        law=law,
        chances=np.tensordot(law, holds, 1),
        share=law @ shares,
        variance=law @ (shares - law @ shares) ** 2,
        discord=law @ discords,
    )


def random_case(seed, n=6):
    """A network that may fall apart, with zealots and noise that make its steady state unique.

    Returns the matrix, and the keywords that `votertime.steady_state` takes.
    """
    rng = np.random.default_rng(seed)
    directed, weighted, twins = (bool(seed >> bit & 1) for bit in range(3))
    a = random_network(seed, n, directed=directed, weighted=weighted, twins=twins)
    q, noise = int(rng.integers(2, 4)), [0.0, 0.03, 0.4][seed % 3]
    if directed:
        a[:, rng.integers(n)] = 0
    nodes = rng.permutation(n)[: rng.integers(0 if noise else 2, 3)].tolist()
    graph = nx.from_numpy_array(a, create_using=nx.DiGraph)
    for node in range(0 if noise else n):
        if node not in nodes and not nx.ancestors(graph, node) & set(nodes):
            nodes.append(node)
    return a, {"zealots": {i: k % q for k, i in enumerate(nodes)}, "noise": noise, "opinions": q}
