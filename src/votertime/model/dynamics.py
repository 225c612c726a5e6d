"""The model: an update rule, and what sets it apart from the neutral voter model."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from votertime._util.checks import positive_number
from votertime._util.text import some
from votertime.errors import InputError
from votertime.model.rules import check_rule
from votertime.model.starts import Placed, Start, as_mapping, by_position

Fitness = float | Mapping[Any, float]

MUTANT = 1
_FITNESS_EXAMPLE = "1 is neutral, and 1.1 is an advantage of 10%."


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A rule; the fitness of opinion 1, or of each opinion; each zealot's opinion; and noise.

    >>> Dynamics.of("Bd", fitness=1.1).rule, sorted(Dynamics.of("vm", noise=0.1).features)
    ('ip', ['noise'])
    """

    rule: str
    fitness: Fitness | None = None
    zealots: Mapping[Any, Hashable] | None = None
    noise: float = 0.0

    @classmethod
    def of(cls, rule: Any, fitness: Any = None, zealots: Any = None, noise: Any = 0.0) -> Self:
        """Check the arguments of a public function."""
        return cls(check_rule(rule), _fitness(fitness), _zealots(zealots), _noise(noise))

    @property
    def features(self) -> frozenset[str]:
        """Which of "fitness", "zealots" and "noise" make a difference."""
        values = self.fitness.values() if isinstance(self.fitness, Mapping) else [self.fitness]
        selective = any(value not in (None, 1) for value in values)
        present = {"fitness": selective, "zealots": self.zealots, "noise": self.noise}
        return frozenset(name for name, value in present.items() if value)

    def fitness_by_opinion(self, start: Start) -> NDArray[np.float64]:
        """In the order of ``start.names``. An opinion that is given no fitness has 1."""
        given = self.fitness
        if not isinstance(given, Mapping):
            if given in (None, 1):
                return np.ones(len(start.names))
            if start.distinct or MUTANT not in start.names:
                raise InputError(
                    "A single fitness is that of the mutants, who hold opinion 1, and this start "
                    f"has the opinions {some(start.names)}. Give a fitness for each opinion, as "
                    "in --fitness a=1.2,b=1 (fitness={'a': 1.2, 'b': 1})."
                )
            given = {MUTANT: given}
        known = set(start.names)
        if unknown := [name for name in given if name not in known]:
            raise InputError(
                f"The fitness names opinions that the start lacks ({some(unknown)}). Its opinions "
                f"are {some(start.names)} (the number 1 is not the text '1')."
            )
        return np.array([given.get(name, 1.0) for name in start.names])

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
            name: positive_number(f"The fitness of {name!r}", value, _FITNESS_EXAMPLE)
            for name, value in fitness.items()
        }
    return positive_number("fitness", fitness, _FITNESS_EXAMPLE)


def _zealots(zealots: Any) -> Mapping[Any, Hashable] | None:
    if zealots is None:
        return None
    if not isinstance(zealots := as_mapping(zealots), Mapping):
        raise InputError(
            f"zealots must map each zealot's node to its opinion, as in {{'ann': 1}}, not "
            f"{zealots!r:.80}."
        )
    for node, opinion in zealots.items():
        if not isinstance(opinion, Hashable) or opinion is None or opinion != opinion:
            raise InputError(
                f"The zealot {node!r} has the opinion {opinion!r}. Give a number or a text."
            )
    return dict(zealots) or None


def _noise(noise: Any) -> float:
    if noise is None:
        return 0.0
    if isinstance(noise, bool) or not isinstance(noise, Real) or not 0 <= float(noise) <= 1:
        raise InputError(
            f"noise must be a number from 0 to 1, not {noise!r}. It is the chance that an update "
            "gives a random node a random opinion."
        )
    return float(noise)
