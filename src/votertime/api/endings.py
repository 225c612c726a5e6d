"""Whether runs of the opinion dynamics end."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from votertime.api.problem import Problem

_NODES_SHOWN = 5


class Obstacle(NamedTuple):
    """Why a run may not end. When it is ``total``, no run ever does."""

    reason: str
    total: bool


def obstacle_to_ending(problem: Problem) -> Obstacle | None:
    """None when every run ends in consensus."""
    network, zealots = problem.network, problem.zealots
    if problem.dynamics.noise:
        return Obstacle("With noise no consensus lasts, so runs never end.", total=True)
    if zealots is None:
        reason = network.consensus_obstacle()
        return None if reason is None else Obstacle(reason, total=False)
    if zealots.opinions.min() < zealots.opinions.max():
        return Obstacle("The zealots hold different opinions, so runs never end.", total=True)
    steps = dijkstra(network.adjacency, indices=zealots.nodes, unweighted=True, min_only=True)
    unreached = np.flatnonzero(np.isinf(steps)).tolist()
    if not unreached:
        return None
    shown = [repr(network.labels[node]) for node in unreached[:_NODES_SHOWN]]
    shown += ["..."] * (len(unreached) > _NODES_SHOWN)
    return Obstacle(
        f"No zealot reaches {len(unreached):,} of the nodes ({', '.join(shown)}), so runs may "
        "never end.",
        total=False,
    )
