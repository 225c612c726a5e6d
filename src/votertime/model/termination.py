"""Whether runs of the opinion dynamics end."""

from typing import NamedTuple

from votertime._util.text import some
from votertime.graphs.reach import unreached
from votertime.model.problem import Problem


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
    beyond = [network.labels[node] for node in unreached(network, zealots.nodes).tolist()]
    if not beyond:
        return None
    return Obstacle(
        f"No zealot reaches {len(beyond):,} of the nodes ({some(beyond)}), so runs may never end.",
        total=False,
    )
