"""The fixation probability on the complete graph, against which other networks are judged."""

import math

import numpy as np
from scipy.special import logsumexp

from votertime.model.rules import rule_named


def log_probability(n_nodes: int, rule: str, fitness: float, count: int = 1) -> float:
    """The natural logarithm of the chance that ``count`` mutants win.

    Their number is a birth-death chain. The product of its odds of a step down, from 1 to j
    mutants, is f^-j, times (f j + N - 1 - j) / (N - 1) under "vm".
    """
    if count in (0, n_nodes):
        return 0.0 if count else -math.inf
    mutants = np.arange(n_nodes)
    odds = -math.log(fitness) * mutants
    if rule_named(rule).rivals == "copier":
        share = mutants / (n_nodes - 1)
        odds += np.log(fitness * share + (1 - share))
    return float(logsumexp(odds[:count]) - logsumexp(odds))


def probability(n_nodes: int, rule: str, fitness: float, count: int = 1) -> float:
    """The chance that ``count`` mutants win.

    >>> round(probability(8, "ip", 1.5), 10), round(probability(8, "vm", 1.5), 10)
    (0.3468675654, 0.3097984458)
    """
    return math.exp(log_probability(n_nodes, rule, fitness, count))
