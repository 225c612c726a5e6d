"""The fixation probability on the complete graph, against which other networks are judged."""

import math

import numpy as np
from scipy.special import gammaln, logsumexp

from votertime.model.rules import rule_named


def log_probability(
    n_nodes: int, rule: str, fitness: float, count: int = 1, share: float | None = None
) -> float:
    """The natural logarithm of the chance that ``count`` mutants win.

    Their number is a birth-death chain. The product of its odds of a step down, from 1 to j
    mutants, is f^-j, times (f j + N - 1 - j) / (N - 1) under "vm". With a ``share``, each node
    is a mutant with that chance instead.
    """
    if share is None and count in (0, n_nodes):
        return 0.0 if count else -math.inf
    mutants = np.arange(n_nodes)
    odds = -math.log(fitness) * mutants
    if rule_named(rule).rivals == "copier":
        held = mutants / (n_nodes - 1)
        odds += np.log(fitness * held + (1 - held))
    if share is not None:
        by_count = np.logaddexp.accumulate(odds)
        return min(
            float(logsumexp(log_binomial_law(n_nodes, share)[1:] + by_count) - by_count[-1]), 0.0
        )
    return float(logsumexp(odds[:count]) - logsumexp(odds))


def log_binomial_law(n_nodes: int, share: float) -> np.ndarray:
    """The logarithms of the chances of 0 to N mutants."""
    counts = np.arange(n_nodes + 1)
    ways = -gammaln(counts + 1) - gammaln(n_nodes + 1 - counts)
    logs = ways + counts * (math.log(share) - math.log1p(-share))
    return logs - logsumexp(logs)


def probability(
    n_nodes: int, rule: str, fitness: float, count: int = 1, share: float | None = None
) -> float:
    """The chance that ``count`` mutants win.

    >>> round(probability(8, "ip", 1.5), 10), round(probability(8, "vm", 1.5), 10)
    (0.3468675654, 0.3097984458)
    """
    return math.exp(log_probability(n_nodes, rule, fitness, count, share))
