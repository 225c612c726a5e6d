"""What a search maximises when the mutants have a fitness of their own."""

import math
import sys
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from votertime._numba.lanes import LANES
from votertime._util import prices
from votertime.errors import InputError, TooLargeError
from votertime.graphs.network import Network
from votertime.model.dynamics import MUTANT, Dynamics
from votertime.model.rates import copy_rates
from votertime.model.rules import RULES, rule_named
from votertime.model.starts import resolve_start
from votertime.search import graph6, selection_screen
from votertime.search.objective import Objective, stacked_copy_rates
from votertime.search.screen import Bounds
from votertime.work import check_stop

if TYPE_CHECKING:
    from votertime.solvers.selection.solve import SelectionSolution

TEMPERATURE = "temperature"
# The field of a solution that holds each objective.
ANSWERS = {"time": "consensus_time", "probability": "probability", "fixation-time": "fixation_time"}
# States in one call of the kernel: a fraction of a second, so that Ctrl-C is prompt.
_STATES_IN_A_CALL = 2**19
_WAY_OUT = "search on fewer nodes."


@dataclass(frozen=True)
class Selection:
    """The mutants' fitness, the answer to compare, and whether one starts by temperature."""

    fitness: float
    answer: str
    by_temperature: bool


def checked_selection(
    fitness: Any, answer: Any, counts: tuple[int, ...], by_temperature: bool
) -> Selection | None:
    """None for the neutral search."""
    if not isinstance(answer, str) or answer not in ANSWERS:
        raise InputError(f"The objective must be one of {', '.join(ANSWERS)}, not {answer!r}.")
    if fitness is None:
        if answer != "time" or by_temperature:
            asked = f"The start {TEMPERATURE!r}" if by_temperature else f"The objective {answer!r}"
            raise InputError(
                f"{asked} needs the mutants' fitness, as in --fitness 1.1 (fitness=1.1). "
                "For neutral mutants, give 1."
            )
        return None
    dynamics = Dynamics.of(RULES[0], fitness)
    if len(counts) != 2:
        raise InputError(
            f"A search with fitness has residents and mutants, and this start has {len(counts)} "
            f"opinions. Use 'half', a number of mutants, or {TEMPERATURE!r}."
        )
    by_opinion = dynamics.fitness_by_opinion(resolve_start(counts, range(sum(counts))))
    return Selection(float(by_opinion[MUTANT] / by_opinion[1 - MUTANT]), answer, by_temperature)


@dataclass(frozen=True)
class SelectionObjective(Objective):
    """A network's score is ``sign`` times one of its three answers, from ``counts[1]`` mutants."""

    selection: Selection

    # Tolerances of the screen. The first parts all but the leaders, and the last parts ties.
    efforts: ClassVar[tuple[float, ...]] = (1e-5, 1e-13)
    close_efforts: ClassVar[tuple[float, ...]] = (1e-13,)

    @property
    def state_cost(self) -> tuple[float, int, float]:
        return prices.SELECTION_SCREEN_STATE, 9, 2.0

    def score(self, name: str) -> float:
        value = getattr(self._solution(name), ANSWERS[self.selection.answer])
        if value < sys.float_info.min:
            raise InputError(
                f"At fitness {self.selection.fitness:g} the fixation probabilities are below "
                f"{sys.float_info.min:.0e}, and cannot be compared. Give a fitness nearer to 1."
            )
        return float(self.sign * value)

    def answers(self, name: str) -> dict[str, float]:
        solution = self._solution(name)
        return {
            "mean": solution.consensus_time,
            "probability": solution.probability,
            "fixation_time": solution.fixation_time,
        }

    def require_solvable(self, network: Network) -> None:
        if self._solve_seconds(network) == math.inf:
            raise TooLargeError(
                f"An exact solve under selection of a network of {network.n_nodes} nodes does not "
                f"fit in memory. Instead, {_WAY_OUT}"
            )

    def _solve_seconds(self, network: Network) -> float:
        from votertime.solvers.selection.solve import checked_chain, nominal_seconds

        return nominal_seconds(checked_chain(network, self.rule, self.selection.fitness, _WAY_OUT))

    def _networks_in_a_call(self, effort: float) -> int:
        fits = self.nodes <= selection_screen.MAX_NODES
        return max(LANES, _STATES_IN_A_CALL >> self.nodes) if fits else 0

    def _screen(self, networks: np.ndarray, effort: float) -> Bounds:
        model = selection_screen.Competition(
            fitness=self.selection.fitness,
            local=rule_named(self.rule).rivals == "copier",
            mutants=self.counts[MUTANT],
            by_temperature=self.selection.by_temperature,
        )
        rates = stacked_copy_rates(self.nodes, networks, self.rule, np.float64)
        return selection_screen.answer_bounds(rates, model, self.selection.answer, effort)

    def _solution(self, name: str) -> "SelectionSolution":
        fitness, by_temperature = self.selection.fitness, self.selection.by_temperature
        return _remembered_solution(name, self.rule, self.counts, fitness, by_temperature)


@lru_cache(maxsize=2**16)
def _remembered_solution(
    name: str, rule: str, counts: tuple[int, ...], fitness: float, by_temperature: bool
) -> "SelectionSolution":
    # Imported here, so that a neutral search does not wait for it.
    from votertime.model.mutants import Mutants
    from votertime.solvers.selection.solve import solve

    check_stop()
    network, chances = graph6.to_network(sum(counts), graph6.parse(name)), None
    if by_temperature:
        chances = copy_rates(network, rule).temperatures() / network.n_nodes
    return solve(network, rule, Mutants(fitness, counts[MUTANT], chances=chances), workers=1)
