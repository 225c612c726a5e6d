"""One question with a known answer, and how hard it is tried."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import votertime as vt


@dataclass(frozen=True, eq=False)
class Case:
    """``graph`` is a family's text, or a builder followed by its arguments.

    A set as the ``start`` holds the nodes of opinion 1. The whole suite tries ``seeds`` seeds, or
    as many as fit in ``seconds`` of CPU time, and the quick part ``quick``. The estimators in
    ``too_dear`` would take many seconds for one answer.

    A ``normal`` case has nearly normal errors, so their size and their mean are tested too. Error
    bars may be ``widest`` times the real scatter. Where no exact solve is in reach, the truth is
    what is ``known`` by a formula, or an estimate to the precision ``reference``.
    """

    name: str
    graph: str | tuple[Any, ...]
    rule: str
    _: KW_ONLY
    start: int | str | set[int] = "half"
    fitness: float | None = None
    zealots: Mapping[int, int] | None = None
    noise: float = 0.0
    precision: float = 0.1
    seeds: int = 200
    seconds: float = 1.5
    quick: int = 0
    too_dear: tuple[str, ...] = ()
    normal: bool = False
    widest: float = math.inf
    known: Mapping[str, float] | None = None
    reference: float | None = None

    @cached_property
    def network(self) -> vt.Network:
        if isinstance(self.graph, str):
            return vt.family(self.graph)
        build, *arguments = self.graph
        return build(*arguments)

    @property
    def first_seed(self) -> int:
        """Each case has seeds of its own, so that counts pooled over cases are independent."""
        return zlib.crc32(self.name.encode())

    @property
    def kind(self) -> str:
        """One of "steady", "zealots", "selection", "fixation" and "neutral".

        Only `fixation` takes a temperature start, or tells the probability.
        """
        if self.noise or len(set((self.zealots or {}).values())) > 1:
            return "steady"
        if self.zealots:
            return "zealots"
        if self.start == "temperature" or set(self.known or ()) == {"probability"}:
            return "fixation"
        return "neutral" if self.fitness is None else "selection"

    @cached_property
    def question(self) -> dict[str, Any]:
        """The arguments that state it to a public function."""
        asked: dict[str, Any] = {"graph": self.network, "rule": self.rule}
        if self.kind == "steady":
            return asked | {"zealots": self.zealots, "noise": self.noise}
        asked["start"] = self.start
        if isinstance(self.start, set):
            free = (node for node in self.network.labels if node not in (self.zealots or ()))
            asked["start"] = {node: int(node in self.start) for node in free}
        model = {"fitness": self.fitness, "zealots": self.zealots}
        return asked | {name: value for name, value in model.items() if value is not None}
