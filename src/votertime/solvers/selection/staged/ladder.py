"""A ladder of stages, and the unbiased estimates that one climb of it gives."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from votertime.model.rates import Rates
from votertime.solvers.forward.general import CLOCK
from votertime.solvers.forward.tables import forced_updates, new_opinions
from votertime.solvers.selection.mutants import Mutants
from votertime.solvers.selection.staged import climbing
from votertime.solvers.selection.staged.guide import tabulate_guide
from votertime.solvers.selection.staged.minority import new_minority, tabulate_contacts
from votertime.work import check_stop, stop_flag

# The columns of `Climber.draw`.
CHANCE, TIME, WIN, WIN_TIME, GRAIN = range(5)


@dataclass(frozen=True)
class Ladder:
    """Stage k makes ``runs[k]`` runs, up to ``goals[k]`` mutants. It holds only JSON values.

    All of it comes from a pilot, and none of it can bias a result.
    """

    goals: list[int]
    runs: list[int]
    floors: list[int]  # by stage: the count at which most runs are dropped, or 0
    prospects: list[float]  # by stage: the chance to win from its start, or 0 if that is small
    scale: float  # about the probability, whose square may be too small for a double
    guided: bool  # whether luck is taken off the probability
    time_of_luck: float  # the updates taken off the consensus time, for each unit of that luck
    upsets: dict[str, float]  # by answer: the share of a climb's value that one odd run may move
    complete: bool  # whether the pilot won
    seconds: float  # nominal, for one climb
    climbs: int  # that the precision should take


@dataclass(frozen=True, eq=False)
class Climber:
    """A network's tables, and the number of mutants at the start."""

    model: climbing.Model
    count: int

    @classmethod
    def of(cls, rates: Rates, rule: str, mutants: Mutants) -> Self:
        updates, forces = forced_updates(rates, rule, np.array([1.0, mutants.fitness]))
        given = np.zeros(0) if mutants.nodes is None else mutants.nodes
        if 2 * len(given) > rates.n_nodes:
            given = np.setdiff1d(np.arange(rates.n_nodes), given)
        model = climbing.Model(
            updates=updates,
            forces=forces,
            contacts=tabulate_contacts(rates, forces),
            guide=tabulate_guide(rates, mutants.fitness),
            given=given.astype(np.uint32),
            start_sums=np.zeros(0) if mutants.chances is None else np.cumsum(mutants.chances),
        )
        return cls(model, mutants.count)

    @property
    def n_nodes(self) -> int:
        return len(self.model.forces.turns)

    def scratch(self) -> climbing.Scratch:
        return climbing.Scratch(
            opinions=new_opinions(self.model.updates, 2),
            minority=new_minority(self.n_nodes),
            clocks=np.zeros(1, dtype=CLOCK),
            listed=np.zeros(self.n_nodes, dtype=np.uint32),
        )

    def stages(self, goals: list[int], floors: list[int], runs: list[int]) -> NDArray[Any]:
        stages = np.zeros(len(goals), dtype=climbing.STAGE)
        stages["entrance"] = [self.count, *goals[:-1]]
        stages["goal"], stages["floor"], stages["runs"] = goals, floors, runs
        return stages

    def room_for(self, stages: NDArray[Any]) -> climbing.Survivors:
        """Space for the survivors, should every run pass."""
        sizes = np.minimum(stages["goal"], self.n_nodes - stages["goal"])
        most_runs = stages["runs"].max()
        return climbing.Survivors(
            nodes=np.empty((2, (sizes * stages["runs"]).max()), dtype=np.uint32),
            ages=np.empty((2, most_runs)),
            weight_sums=np.empty((2, most_runs)),
        )

    def draw(self, ladder: Ladder, seed: int, first: int, count: int) -> NDArray[np.float64]:
        """A row for each of ``count`` independent climbs.

        The columns are unbiased for the probability (`CHANCE`), the consensus time (`TIME`), the
        probability again, from the wins alone (`WIN`), and that times the fixation time. Those with
        a probability are in units of the ladder's scale. `GRAIN`, for a climb without a win, is the
        probability that one more survivor of its last stage would have carried.
        """
        stages = self.stages(ladder.goals, ladder.floors, ladder.runs)
        scratch, survivors, stop = self.scratch(), self.room_for(stages), stop_flag()
        outcomes = np.zeros((count, len(stages)), dtype=climbing.OUTCOME)
        for number, row in enumerate(outcomes, first):
            climbing.climb(
                self.model, scratch, survivors, stages, 0, seed, number, math.inf, stop, row
            )
            check_stop()
        return _values(ladder, outcomes, self.n_nodes)


def _values(ladder: Ladder, outcomes: NDArray[Any], n_nodes: int) -> NDArray[np.float64]:
    runs, passed = np.array(ladder.runs), outcomes["yields"][..., climbing.PASSED]
    after = np.cumprod(passed / runs, axis=1)
    before = np.column_stack([np.ones(len(after)), after[:, :-1]])
    ages = outcomes["age_after"] / np.where(passed > 0, passed, 1.0)
    # Where few of the survivors go on, their mean age strays from that of all. The gap has mean
    # zero, so a fixed multiple of it can be put back.
    strayed = ages[:, :-1] - (outcomes["age_before"] / runs)[:, 1:]
    put_back = (before[:, 1:] * strayed * ladder.prospects[1:]).sum(axis=1)

    totals = (outcomes["yields"] * (before / runs)[..., None]).sum(axis=1)
    luck = after[:, -1] - totals[:, climbing.RISE]

    values = np.empty((len(outcomes), 5))
    values[:, CHANCE] = (totals[:, climbing.RISE] if ladder.guided else after[:, -1]) / ladder.scale
    values[:, TIME] = (totals[:, climbing.UPDATES] - ladder.time_of_luck * luck) / n_nodes
    values[:, WIN] = after[:, -1] / ladder.scale
    values[:, WIN_TIME] = (after[:, -1] * ages[:, -1] + put_back) / ladder.scale / n_nodes
    values[:, GRAIN] = (before / runs * (after == 0)).sum(axis=1)
    return values
