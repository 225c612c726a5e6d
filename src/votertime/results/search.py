"""What a search returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from votertime._util.digits import plus_minus, significant
from votertime._util.sources import stamp
from votertime.errors import InputError
from votertime.graphs.network import counted
from votertime.model.rules import ALIASES
from votertime.results.base import TIME_UNIT, UnderRule, start_in_words
from votertime.results.table import Card, Table, cell_value

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

    from votertime.plots.search import Curves, Panel

# Whether each goal seeks large values or small ones.
SIGNS = {"slowest": 1, "fastest": -1, "highest": 1, "lowest": -1}
# Exact answers that agree to this many digits are tied: it is what the exact solvers vouch for.
TIE_DIGITS = 9
OBJECTIVE_NAMES = {
    "time": "consensus time",
    "probability": "fixation probability",
    "fixation-time": "fixation time",
}
_FIELDS = {"time": "mean", "probability": "probability", "fixation-time": "fixation_time"}


def _start_text(asked: Mapping[str, Any]) -> str:
    start = asked.get("start", "")
    mutants = "fitness" in asked and start.isdigit()
    return f"{counted(int(start), 'mutant')} at random" if mutants else start_in_words(start)


def tie_key(score: float) -> float:
    """Sorts scores from best to worst, with rounding noise taken out."""
    return -float(f"{score:.{TIE_DIGITS}e}")


@dataclass(frozen=True, repr=False)
class FoundNetwork(UnderRule, Card):
    """A network and its mean consensus time under one rule.

    ``rank`` is 1 for the best of its rule and number of links (in a scan or after annealing, of
    its rule). ``scope`` says what it was compared with: "global" for every connected network,
    "local" for those that hill climbs or annealing came across, "listed" for a graph6 input and
    "family" for a scan. It is "partial" in any search that a time budget ended. ``examined`` counts
    them. ``family`` describes a known shape, such as "lollipop, clique 5".

    ``stderr`` is 0 when ``mean`` is exact, as it always is but after annealing. A search with
    fitness adds the mutants' fixation ``probability`` and their ``fixation_time``. ``question``
    holds what its search was asked.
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
    stderr: float = 0.0
    probability: float | None = None
    fixation_time: float | None = None
    asked_rule: str | None = field(default=None, compare=False)
    question: Mapping[str, Any] | None = field(default=None, compare=False)

    @cached_property
    def graph(self) -> "nx.Graph":
        """The network as a networkx graph on the nodes 0…N−1."""
        import networkx as nx

        return nx.from_graph6_bytes(self.graph6.encode())

    def to_record(self) -> dict[str, Any]:
        """Plain values, as ``votertime search --json`` prints them."""
        return self._answers() | {**(self.question or {}), **stamp()}

    def flat(self) -> dict[str, Any]:
        """One row of a frame or a CSV file: the network, its answers, and the whole question."""
        asked = {name: cell_value(value) for name, value in (self.question or {}).items()}
        neutral = {"fitness": 1.0, "objective": "time", "stderr": self.stderr}
        missing = {name: value for name, value in neutral.items() if name not in asked}
        return self._answers() | asked | missing | self._rule_columns()

    def _answers(self) -> dict[str, Any]:
        annealed = (self.question or {}).get("search") == "annealing"
        names = ["rule", "nodes", "links", "rank", "mean"]
        names += ["stderr"] * (annealed or self.stderr != 0)
        names += ["probability", "fixation_time"] * (self.probability is not None)
        names += ["graph6", "family", "scope", "examined"]
        names += ["clique"] * (self.clique is not None)
        return {name: getattr(self, name) for name in names}

    def _texts(self) -> dict[str, str]:
        texts = {"mean time": plus_minus(self.mean, self.stderr)}
        selection = {"probability": self.probability, "fixation time": self.fixation_time}
        texts |= {name: significant(one, 9) for name, one in selection.items() if one is not None}
        return texts | {"graph6": self.graph6, "family": self.family or ""}

    def _headline(self) -> str:
        objective = (self.question or {}).get("objective", "time")
        name = "mean time" if objective == "time" else objective.replace("-", " ")
        place = f"{self.shown_rule}, N = {self.nodes}, M = {self.links}, rank {self.rank}"
        shape = f" ({self.family})" if self.family else ""
        return f"{place}: {name} {self._texts()[name]}{shape}"

    def _rows(self) -> list[tuple[str, str]]:
        asked = self.question or {}
        rows = self._texts() | {"scope": f"{self.scope}, of {counted(self.examined, 'network')}"}
        rows |= {name: str(asked.get(name) or "") for name in ("goal", "fitness")}
        rows["start"] = _start_text(asked)
        return [row for row in rows.items() if row[1]]


@dataclass(frozen=True, repr=False)
class SearchResult(Table):
    """The networks found, ordered by rule, links and rank (after annealing, by rule and rank).

    Iterate over it, or index it. ``parameters`` holds what is needed to repeat the search, and
    ``notes`` what it left out. If a time budget ended it, ``finished`` is False, the networks are
    only the best so far, and some rules or numbers of links may have none. ``asked_rules`` has
    the aliases by which rules were asked for.
    """

    networks: tuple[FoundNetwork, ...]
    goal: str
    seed: int | None
    parameters: dict[str, Any] = field(repr=False)
    notes: tuple[str, ...] = ()
    finished: bool = True
    asked_rules: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        question = {"goal": self.goal, **self.parameters, "seed": self.seed}
        question["finished"] = self.finished
        aliases = {ALIASES[alias]: alias for alias in self.asked_rules}
        told = (replace(one, asked_rule=aliases.get(one.rule), question=question) for one in self)
        object.__setattr__(self, "networks", tuple(told))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The networks of an old pickle do not know their question yet."""
        vars(self).update(state)
        self.__post_init__()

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
    def objective(self) -> str:
        """What was compared: "time", "probability" or "fixation-time"."""
        return str(self.parameters.get("objective", "time"))

    @property
    def annealed(self) -> bool:
        return bool(self.parameters["search"] == "annealing")

    @property
    def title(self) -> str:
        """What the result claims, such as "Global maxima, N = 8"."""
        first, fitness = self[0], self.parameters.get("fitness")
        extremes = "maxima" if SIGNS[self.goal] > 0 else "minima"
        claim = f"{first.scope} {extremes}"
        if not self.finished:
            claim = f"unfinished search: {self.goal if fitness is None else extremes} so far"
        elif first.scope == "family":
            claim = self.parameters["search"]
        elif first.scope == "listed" and fitness is None:
            claim = f"{self.goal} of the listed networks"
        if fitness is None:
            return f"{claim.capitalize()}, N = {first.nodes}"
        claim = claim.removeprefix("listed ") + f" of the {OBJECTIVE_NAMES[self.objective]}"
        among = " among the listed networks" * (first.scope == "listed")
        return f"{claim.capitalize()}{among}, N = {first.nodes}, fitness {fitness:.10g}"

    def value(self, found: FoundNetwork) -> float:
        """The network's answer for the objective of this search."""
        return float(getattr(found, _FIELDS[self.objective]))

    def winners(self, rule: str) -> list[FoundNetwork]:
        """The networks of rank 1 under a rule: one for each M, or one in all by annealing."""
        rule = ALIASES.get(rule, rule)
        if rule not in self.rules:
            raise InputError(f"This result has the rules {', '.join(self.rules)}, not {rule!r}.")
        return [found for found in self if found.rule == rule and found.rank == 1]

    def best(self, rule: str) -> FoundNetwork:
        """The network that best meets the goal under a rule, of any M."""
        sign = SIGNS[self.goal]
        return min(self.winners(rule), key=lambda found: tie_key(sign * self.value(found)))

    def to_records(self) -> list[dict[str, Any]]:
        """One JSON-ready record for each network, with what is needed to repeat the search."""
        return [found.to_record() for found in self]

    def to_record(self) -> dict[str, Any]:
        """Plain values: the question once, and the ``networks``."""
        networks = [found._answers() for found in self]
        found = {"networks": networks, "time_unit": TIME_UNIT, "notes": list(self.notes)}
        return {**(self[0].question or {}), **found, **stamp()}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the best value against M, or against the clique size of a scan.

        With one M, or after annealing, it draws the best network under each rule.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. By default, those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from votertime.plots.search import draw_curves, draw_panels

        if curves := self._curves():
            return draw_curves(ax, curves)
        panels = [self._panel(self.best(rule), with_rule=True) for rule in self.rules]
        return draw_panels(ax, panels, self.title)

    def _curves(self) -> "Curves | None":
        from votertime.plots.search import Curves

        if self.annealed or len({found.links for found in self}) == 1:
            return None
        scan = self[0].clique is not None
        points: dict[str, list[tuple[int, float]]] = {found.shown_rule: [] for found in self}
        for found in self:
            if scan or found.rank == 1:
                points[found.shown_rule].append((found.clique or found.links, self.value(found)))
        place = "clique size" if scan else "links, M"
        if self.objective == "probability":
            return Curves(points, self.title, place, OBJECTIVE_NAMES[self.objective], None)
        name = f"mean {self.objective.replace('-', ' ')}"
        return Curves(points, self.title, place, name, max(map(self.value, self)))

    def _panel(self, found: FoundNetwork, with_rule: bool) -> "Panel":
        from votertime.plots.search import Panel

        parts = [found.shown_rule] * with_rule + [f"M = {found.links}"]
        parts += [f"rank {found.rank}"] * (found.rank > 1)
        value = self.value(found)
        shown = plus_minus(value, found.stderr) if found.stderr else f"{value:.5g}"
        return Panel(
            found.graph, found.shown_rule, f"{', '.join(parts)}: {shown}\n{found.family or ''}"
        )

    def _flat(self) -> Iterator[dict[str, Any]]:
        return map(FoundNetwork.flat, self)

    def _title(self) -> str:
        return self.title

    def _headline(self) -> str:
        rules = ", ".join(dict.fromkeys(found.shown_rule for found in self))
        return f"{self.title}: {counted(len(self), 'network')} under {rules}"

    def _headings(self) -> list[str]:
        return ["rule", "links", "rank", *self[0]._texts()]

    def _cells(self) -> Iterator[list[str]]:
        for found in self:
            yield [found.shown_rule, str(found.links), str(found.rank), *found._texts().values()]

    def _notes(self) -> list[str]:
        seed = f" Seed: {self.seed}." * (self.seed is not None)
        asked = f"Times are in units of {TIME_UNIT}. Start: {_start_text(self.parameters)}.{seed}"
        return [*(f"Note: {note}" for note in self.notes), asked]
