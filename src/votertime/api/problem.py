"""A checked question, and checks of the numbers that come with it."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Self

from votertime.errors import InputError
from votertime.graphs.convert import as_network
from votertime.graphs.network import Network
from votertime.model.rates import Rates, copy_rates
from votertime.model.starts import Start, StartLike, resolve_start
from votertime.work import fingerprint, matrix_fingerprint


@dataclass(frozen=True, eq=False)
class Problem:
    """A network on which consensus is certain, with a rule and a start that fits."""

    network: Network
    rule: str
    rates: Rates
    start: Start

    @classmethod
    def of(cls, graph: Any, rule: str, start: StartLike, weight: str | None) -> Self:
        network = as_network(graph, weight)
        return cls(network, rule, copy_rates(network, rule), resolve_start(start, network.labels))

    def identity(self) -> dict[str, Any]:
        """What a checkpoint must match."""
        start = self.start
        return {
            "network": matrix_fingerprint(self.network.adjacency),
            "rule": self.rule,
            "start": "distinct" if start.distinct else fingerprint(start.counts, start.opinions),
        }

    def facts(self) -> dict[str, Any]:
        """The fields that every result has."""
        return {
            "rule": self.rule,
            "start": self.start.description,
            "n_nodes": self.network.n_nodes,
            "n_links": self.network.n_links,
            "notes": self.network.notes,
        }


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def positive_number(name: str, value: Any, example: str, below: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < below:
        span = "finite and above 0" if below == math.inf else f"above 0 and below {below:g}"
        raise InputError(f"{name} must be a number {span}, not {value!r}. {example}")
    return float(value)
