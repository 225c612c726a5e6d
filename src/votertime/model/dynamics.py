"""The model: an update rule, and what sets it apart from the neutral voter model."""

from collections.abc import Hashable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from votertime._util.checks import positive_number
from votertime._util.text import some
from votertime.errors import InputError
from votertime.model.opinions import is_name, respelled, respelling_notes
from votertime.model.placing import READ_IT, ByLabel, Placed, as_mapping, by_position
from votertime.model.rules import check_rule
from votertime.model.starts import Start

Fitness = float | Mapping[Any, float]

MUTANT = 1
FITNESS_EXAMPLE = "1 is neutral, and 1.1 is an advantage of 10%."
_FOR_EACH = (
    "Give a fitness for each opinion, as in --fitness a=1.2,b=1 (fitness={'a': 1.2, 'b': 1})."
)


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A rule; the fitness of opinion 1, or of each opinion; each zealot's opinion; and noise.

    ``asked_rule`` is the alias by which the rule was asked for, if any. It is only ever shown.

    >>> Dynamics.of("Bd", fitness=1.1).rule, sorted(Dynamics.of("vm", noise=0.1).features)
    ('ip', ['noise'])
    """

    rule: str
    fitness: Fitness | None = None
    zealots: Mapping[Any, Hashable] | None = None
    noise: float = 0.0
    asked_rule: str | None = None

    @classmethod
    def of(cls, rule: Any, fitness: Any = None, zealots: Any = None, noise: Any = 0.0) -> Self:
        """Check the arguments of a public function."""
        name = check_rule(rule)
        alias = None if rule == name else str(rule)
        return cls(name, _fitness(fitness), _zealots(zealots), _noise(noise), alias)

    @property
    def features(self) -> frozenset[str]:
        """Which of "fitness", "zealots" and "noise" make a difference."""
        values = self.fitness.values() if isinstance(self.fitness, Mapping) else [self.fitness]
        selective = any(value not in (None, 1) for value in values)
        present = {"fitness": selective, "zealots": self.zealots, "noise": self.noise}
        return frozenset(name for name, value in present.items() if value)

    def fitness_by_opinion(self, start: Start) -> NDArray[np.float64]:
        """In the order of ``start.names``. An opinion that is given no fitness has 1."""
        given = self._named_fitness()
        spellings = respelled(given, start.names)
        fitness = {spellings.get(name, name): value for name, value in given.items()}
        known = set(start.names)
        unknown = [name for name in fitness if name not in known]
        if given and not isinstance(self.fitness, Mapping) and (start.distinct or unknown):
            raise InputError(
                "A single fitness is that of the mutants, who hold opinion 1, and this start "
                f"has the opinions {some(start.names)}. {_FOR_EACH}"
            )
        if unknown:
            raise InputError(
                f"The fitness names opinions that the start lacks ({some(unknown)}). Its opinions "
                f"are {some(start.names)}. Name some of those."
            )
        if len(fitness) < len(given):
            raise InputError(
                f"The fitness names one opinion twice, in two spellings ({some(list(given))}). "
                "Keep one."
            )
        return np.array([fitness.get(name, 1.0) for name in start.names])

    def check_fitness(self, start: Start, held: Sequence[int]) -> None:
        """Refuse a fitness that would do nothing. ``held`` has the numbers of all opinions held."""
        fitness = self.fitness_by_opinion(start)
        if self.noise or len(held) < 2:  # Noise brings any opinion, and agreement needs none.
            return
        if len(idle := np.setdiff1d(np.flatnonzero(fitness != 1), held)):
            raise InputError(
                f"The fitness is for the opinion {some([start.names[k] for k in idle])}, which no "
                f"node holds. They hold {some([start.names[k] for k in held[:6]])}. {_FOR_EACH}"
            )

    def fitness_notes(self, start: Start) -> tuple[str, ...]:
        if self.fitness is None:
            return ()
        return respelling_notes(respelled(self._named_fitness(), start.names), "fitness")

    def _named_fitness(self) -> Mapping[Hashable, float]:
        if isinstance(self.fitness, Mapping):
            return self.fitness
        return {} if self.fitness is None or self.fitness == 1 else {MUTANT: self.fitness}

    def zealot_nodes(self, labels: Any) -> dict[int, Hashable]:
        """Each zealot's opinion by its position, in rising order."""
        return dict(sorted(self._placed(labels).values.items()))

    def zealot_notes(self, labels: Any) -> tuple[str, ...]:
        return self._placed(labels).notes

    def _placed(self, labels: Any) -> Placed:
        return by_position(self.zealots, labels, "zealots") if self.zealots else Placed({}, ())


def _fitness(fitness: Any) -> Fitness | None:
    if fitness is None:
        return None
    if hasattr(fitness, "items"):
        return {
            name: positive_number(f"The fitness of {name!r}", value, FITNESS_EXAMPLE)
            for name, value in fitness.items()
        }
    return positive_number("fitness", fitness, FITNESS_EXAMPLE)


def _zealots(zealots: Any) -> Mapping[Any, Hashable] | None:
    if zealots is None:
        return None
    if not isinstance(zealots := as_mapping(zealots), Mapping):
        raise InputError(
            f"zealots must map each zealot's node to its opinion, as in {{'ann': 1}}, not "
            f"{zealots!r:.80}. {READ_IT}"
        )
    for node, opinion in zealots.items():
        if not is_name(opinion):
            raise InputError(
                f"The zealot {node!r} has the opinion {opinion!r}. Give a number or a text, or "
                "leave the node out if it is no zealot."
            )
    return (copy(zealots) if isinstance(zealots, ByLabel) else dict(zealots)) or None


def _noise(noise: Any) -> float:
    if noise is None:
        return 0.0
    if isinstance(noise, bool) or not isinstance(noise, Real) or not 0 <= float(noise) <= 1:
        raise InputError(
            f"noise must be a number from 0 to 1, not {noise!r}. It is the chance that an update "
            "gives a random node a random opinion."
        )
    return float(noise)
