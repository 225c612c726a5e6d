"""A checked question."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from votertime.errors import InputError, NoConsensusError
from votertime.graphs.convert import as_network
from votertime.graphs.network import Network
from votertime.model.dynamics import Dynamics
from votertime.model.identity import identity
from votertime.model.rates import Rates, copy_rates
from votertime.model.starts import Start, StartLike, resolve_start
from votertime.model.twins import Lumped, lump
from votertime.model.zealots import Zealots, merge_zealots, start_among_zealots


class Walkers(NamedTuple):
    rates: Rates
    start: Start


@dataclass(frozen=True, eq=False)
class Problem:
    """A network, its dynamics and a start that fits. With ``zealots``, it covers the free nodes."""

    network: Network
    dynamics: Dynamics
    start: Start
    zealots: Zealots | None = None

    @classmethod
    def of(
        cls,
        graph: Any,
        dynamics: Dynamics | str,
        start: StartLike,
        weight: str | None,
        *,
        certain: bool = True,
    ) -> Self:
        """``certain`` refuses a network that may never agree. A rule's name is neutral dynamics."""
        network = as_network(graph, weight)
        model = dynamics if isinstance(dynamics, Dynamics) else Dynamics.of(dynamics)
        if certain and (obstacle := network.consensus_obstacle()):
            raise NoConsensusError(obstacle)
        if held := model.zealot_nodes(network.labels):
            problem = cls(network, model, *start_among_zealots(start, network.labels, held))
        else:
            problem = cls(network, model, resolve_start(start, network.labels))
        if problem.start.chance is not None and network.n_nodes == 1:
            raise InputError("One node has nobody to differ from. Give the start 0 or 1.")
        if model.fitness is not None:
            model.check_fitness(problem.start, problem.held_opinions)
        return problem

    @property
    def rule(self) -> str:
        return self.dynamics.rule

    @property
    def shown_rule(self) -> str:
        return self.dynamics.asked_rule or self.rule

    @cached_property
    def rates(self) -> Rates:
        """The neutral copy rates, without zealots or noise."""
        return copy_rates(self.network, self.rule, certain=False)

    @cached_property
    def for_walkers(self) -> "Walkers":
        """The rates and the start that walkers trace, if all zealots hold one opinion."""
        if self.zealots is None:
            return Walkers(self.rates, self.start)
        return Walkers(*merge_zealots(self.rates, self.start, self.zealots))

    def twins(self) -> Lumped:
        """The classes of twins among the nodes of `for_walkers`."""
        return lump(self.for_walkers.rates, self.for_walkers.start.opinions)

    @cached_property
    def held_opinions(self) -> list[int]:
        """The numbers of the opinions that free nodes or zealots start with."""
        theirs = () if self.zealots is None else self.zealots.opinions
        return np.union1d(np.flatnonzero(self.start.shares), theirs).astype(int).tolist()

    @property
    def agrees(self) -> bool:
        """Whether all nodes, the zealots too, start with the same opinion."""
        return len(self.held_opinions) <= 1

    def identity(self) -> dict[str, Any]:
        """What a checkpoint must match."""
        return identity(self.network, self.dynamics, self.start)

    def facts(self) -> dict[str, Any]:
        """The fields that every result has."""
        dynamics = self.dynamics
        return {
            "rule": self.rule,
            "asked_rule": dynamics.asked_rule,
            "start": self.start.description,
            "network_name": self.network.origin.name,
            "n_nodes": self.network.n_nodes,
            "n_links": self.network.n_links,
            "n_loops": self.network.n_loops,
            "notes": (
                *self.network.notes,
                *self.start.notes,
                *dynamics.zealot_notes(self.network.labels),
                *dynamics.fitness_notes(self.start),
            ),
            "fitness": dynamics.fitness,
            "n_zealots": len(dynamics.zealots or ()),
            "noise": dynamics.noise,
        }
