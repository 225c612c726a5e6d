"""What a search returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from votertime.errors import InputError
from votertime.version import RECORD_FORMAT, __version__

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class FoundNetwork:
    """A network and its exact mean consensus time under one rule.

    ``rank`` is 1 for the best of its rule and number of links (in a scan, of its rule).
    ``scope`` says what it was compared with: "global" for every connected network, "local" for
    the networks on some hill climbs, "listed" for a graph6 input and "family" for a scan.
    ``examined`` counts them. ``family`` describes a known shape, such as "lollipop, clique 5".
    """

    rule: str
    nodes: int
    links: int
    rank: int
    mean: float
    graph6: str
    family: str | None
    scope: str
    examined: int
    clique: int | None = None

    @cached_property
    def graph(self) -> "nx.Graph":
        """The network as a networkx graph on the nodes 0…N−1."""
        import networkx as nx

        return nx.from_graph6_bytes(self.graph6.encode())


@dataclass(frozen=True)
class SearchResult:
    """The networks found, ordered by rule, links and rank. Iterate over it, or index it.

    ``parameters`` holds what is needed to repeat the search, and ``notes`` what it left out.
    """

    networks: tuple[FoundNetwork, ...]
    goal: str
    seed: int | None
    parameters: dict[str, Any] = field(repr=False)
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[FoundNetwork]:
        return iter(self.networks)

    def __len__(self) -> int:
        return len(self.networks)

    def __getitem__(self, position: int) -> FoundNetwork:
        return self.networks[position]

    @property
    def rules(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(found.rule for found in self))

    @property
    def title(self) -> str:
        """What the result claims, such as "Global maxima, N = 8"."""
        first, optima = self[0], "maxima" if self.goal == "slowest" else "minima"
        claim = {
            "listed": f"{self.goal} of the listed networks",
            "family": self.parameters["search"],
        }
        return (
            f"{claim.get(first.scope, f'{first.scope} {optima}').capitalize()}, N = {first.nodes}"
        )

    def winners(self, rule: str) -> list[FoundNetwork]:
        """The networks of rank 1 under a rule: one for each number of links."""
        if rule not in self.rules:
            raise InputError(f"This result has the rules {', '.join(self.rules)}, not {rule!r}.")
        return [found for found in self if found.rule == rule and found.rank == 1]

    def best(self, rule: str) -> FoundNetwork:
        """The slowest network under a rule (or the fastest, if that was the goal), of any M."""
        choose = max if self.goal == "slowest" else min
        return choose(self.winners(rule), key=lambda found: found.mean)

    def to_records(self) -> list[dict[str, Any]]:
        """One JSON-ready record for each network, with what is needed to repeat the search."""
        names = ["rule", "nodes", "links", "rank", "mean", "graph6", "family", "scope", "examined"]
        shared = {"goal": self.goal, **self.parameters, "seed": self.seed, "version": __version__}
        shared["format_version"] = RECORD_FORMAT
        return [
            {name: getattr(found, name) for name in names}
            | ({} if found.clique is None else {"clique": found.clique})
            | shared
            for found in self
        ]
