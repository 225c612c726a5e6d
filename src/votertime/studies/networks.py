"""The networks of a sweep: given ones, files, families, and functions of a seed."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from votertime.graphs.convert import is_graph_of
from votertime.graphs.families import Recipe, names_family
from votertime.graphs.network import Network
from votertime.studies.cases import Sample


class Drawn(NamedTuple):
    """A `Case.graph`, the text that gives it again if there is one, and the seed that drew it."""

    graph: Any
    text: str | None = None
    seed: int | None = None


@dataclass(eq=False)
class Source:
    """One entry of a sweep's graphs. ``given`` is a graph, a path, a `Sample` or a function."""

    label: str
    given: Any
    text: str | None = None
    is_sample: bool = False  # It stands for an ensemble, even if its seed is fixed.
    _read: dict[Any, Network] = field(default_factory=dict)
    _last: Drawn = field(default=Drawn(None))

    @classmethod
    def of(cls, given: Any, number: int) -> "Source":
        if isinstance(given, str) and names_family(given):
            recipe = Recipe.of(given)
            return cls(given, Sample(recipe), str(recipe), recipe.is_random)
        if isinstance(given, str | os.PathLike):
            return cls(os.fspath(given), given, os.fspath(given))
        if isinstance(given, Network):
            name = given.origin.name
        elif is_graph_of("networkx", given):
            name = given.name
        else:
            name = getattr(given, "__name__", "") if callable(given) else ""
        named = isinstance(name, str) and name not in ("", "<lambda>")
        return cls(name if named else f"graph {number}", given, is_sample=callable(given))

    @property
    def is_random(self) -> bool:
        """Whether each replicate has a network of its own."""
        if isinstance(self.given, Sample):
            return self.given.recipe.leaves_seed_open
        return callable(self.given)

    def keywords(self, asked: Mapping[str, Any]) -> dict[str, Any]:
        """Those for the question. A file is read with its ``weight``, and a family has none."""
        ours = isinstance(self.given, Sample | str | os.PathLike)
        return {name: value for name, value in asked.items() if not (ours and name == "weight")}

    def draw(self, seed: int, weight: Any, *, replicated: bool) -> Drawn:
        """Unless it is ``replicated``, a family gives the network that its text alone gives."""
        if isinstance(self.given, Sample) and self.is_random and replicated:
            recipe = self.given.recipe.with_settings(seed=seed)
            return Drawn(self.given._replace(recipe=recipe), str(recipe), seed)
        if isinstance(self.given, str | os.PathLike):
            return Drawn(self.read(weight), self.text)
        if not callable(self.given):
            return Drawn(self.given, self.text)
        # Called here and once a seed, since a user's function need not suit threads or pickles.
        if self._last.seed != seed:
            try:
                self._last = Drawn(self.given(seed), seed=seed)
            except Exception as error:
                self._last = Drawn(error, seed=seed)
        return self._last

    def read(self, weight: Any) -> Network:
        if weight not in self._read:
            from votertime.readers import read_network

            self._read[weight] = read_network(self.given, weight=weight)
        return self._read[weight]
