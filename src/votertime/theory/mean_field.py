"""Consensus times guessed from the moments of the degrees alone."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from votertime.graphs.convert import as_network


def estimates_from_moments(n_nodes: Any, moment: Callable[[int], Any]) -> dict[str, Any]:
    """The three formulas, for numbers and symbols alike; ``moment(p)`` is the mean of degree^p."""
    return {
        "ld": n_nodes,
        "vm": n_nodes * moment(1) ** 2 / moment(2),
        "ip": n_nodes * moment(1) * moment(-1),
    }


def mean_field_times(graph: Any) -> dict[str, float]:
    """Orders of magnitude of the consensus time under each rule, from the degrees alone.

    With μ_p the mean of degree^p, they are N for ``ld``, N μ₁²/μ₂ for ``vm`` and N μ₁ μ₋₁ for
    ``ip``. They assume a random network with no structure beyond its degrees, and can be wrong by
    powers of N on any other. A degree counts other nodes: weights, directions and self loops are
    ignored. All three are infinite when a node has no neighbour. The cost is one pass over the
    links.

    Parameters
    ----------
    graph
        As in `consensus_time`.

    Returns
    -------
    dict
        A time in units of N updates, by rule.

    References
    ----------
    Sood, Antal and Redner, Phys. Rev. E 77, 041121 (2008), as discussed by Iwamasa and Masuda,
    Phys. Rev. E 90, 012816 (2014).

    Examples
    --------
    >>> import networkx as nx
    >>> mean_field_times(nx.cycle_graph(8))
    {'ld': 8.0, 'vm': 8.0, 'ip': 8.0}
    """
    network = as_network(graph)
    degrees = np.diff(network.linked_pairs().indptr).astype(float)
    if not degrees.all():
        return dict.fromkeys(("ld", "vm", "ip"), math.inf if network.n_nodes > 1 else 0.0)
    estimates = estimates_from_moments(network.n_nodes, lambda power: np.mean(degrees**power))
    return {rule: float(value) for rule, value in estimates.items()}
