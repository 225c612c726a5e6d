"""The checked question that a search answers, and the standings that its pieces add up to."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from votertime._util.checks import whole_number
from votertime.errors import InputError, TooLargeError
from votertime.model.rules import RULES, check_rule
from votertime.model.starts import StartLike, resolve_start
from votertime.results.search import SIGNS
from votertime.search import graph6
from votertime.search.leaders import Leaders
from votertime.search.objective import Objective
from votertime.search.selection import TEMPERATURE, Selection, SelectionObjective, checked_selection


@dataclass(frozen=True)
class Question:
    nodes: int
    links: range
    rules: tuple[str, ...]
    counts: tuple[int, ...]
    goal: str
    top: int
    selection: Selection | None = None

    def objective(self, rule: str) -> Objective:
        if self.selection is None:
            return Objective(rule, self.counts, SIGNS[self.goal])
        return SelectionObjective(rule, self.counts, SIGNS[self.goal], self.selection)

    def job(self, kind: str, **more: Any) -> dict[str, Any]:
        """What identifies this search to a checkpoint."""
        keys = asdict(self) | {"links": [self.links[0], self.links[-1]]}
        if self.selection is None:
            del keys["selection"]
        return {"kind": kind, **keys, **more}


class Standings:
    """For each rule, the leaders so far and the networks examined with each number of links."""

    def __init__(self, question: Question) -> None:
        self.leaders = {
            rule: Leaders(question.objective(rule), question.top) for rule in question.rules
        }
        self.examined = {rule: np.zeros(question.links.stop, np.int64) for rule in question.rules}
        self.notes: list[str] = []

    def merge(self, other: "Standings") -> None:
        for rule, leaders in self.leaders.items():
            leaders.merge(other.leaders[rule].contenders())
            self.examined[rule] += other.examined[rule]


def make_question(
    nodes: Any,
    links: Any,
    rule: str | Sequence[str],
    start: StartLike,
    goal: str,
    top: int,
    fitness: Any = None,
    objective: Any = "time",
) -> Question:
    n = whole_number("nodes", nodes, 2)
    if n > graph6.MAX_NODES:
        raise TooLargeError(
            f"A search takes at most {graph6.MAX_NODES} nodes, not {n:,}. "
            "Use scaling to follow a family to large N."
        )
    possible = range(n - 1, n * (n - 1) // 2 + 1)
    if links is not None:
        m = whole_number("links", links, 0)
        if m not in possible:
            raise InputError(
                f"No connected network has {n} nodes and {m} links. "
                f"Give {possible[0]} to {possible[-1]} links, or leave them out to search all."
            )
        possible = range(m, m + 1)
    if not isinstance(goal, str) or goal not in SIGNS:
        raise InputError(
            f"The goal must be 'slowest' or 'fastest' (for a probability, 'highest' or 'lowest'), "
            f"not {goal!r}."
        )
    by_temperature = isinstance(start, str) and start == TEMPERATURE
    counts = opinion_counts(1 if by_temperature else start, n)
    selection = checked_selection(fitness, objective, counts, by_temperature)
    words = ("highest", "lowest") if objective == "probability" else ("slowest", "fastest")
    goal, top = words[SIGNS[goal] < 0], whole_number("top", top, 1)
    return Question(n, possible, chosen_rules(rule), counts, goal, top, selection)


def chosen_rules(rule: str | Sequence[str]) -> tuple[str, ...]:
    if rule == "all":
        return RULES
    rules: Any = rule if isinstance(rule, list | tuple) and rule else [rule]
    return tuple(dict.fromkeys(map(check_rule, rules)))


def opinion_counts(start: StartLike, n: int) -> tuple[int, ...]:
    """How many nodes hold each opinion, for a start that can be compared across networks."""
    resolved = resolve_start(start, range(n))
    if resolved.opinions is not None:
        raise InputError(
            "A search needs a start that treats all nodes alike, not an opinion for each node. "
            "Use 'half', 'distinct', a number of dissenters, or counts."
        )
    if resolved.chance is not None:
        raise InputError(
            f"A search compares networks from fixed counts, which {start!r} does not give. Use a "
            "share such as '30%', and time the winners from that start with consensus_time."
        )
    if resolved.agrees:
        raise InputError(
            f"With the start {start!r} all {n} nodes already agree, so every network takes no "
            "time. Use a start with two opinions or more."
        )
    return tuple(resolved.counts.tolist())
