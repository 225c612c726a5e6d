"""A ladder of stages, and the unbiased estimates that one climb of it gives."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from votertime.model.mutants import Mutants
from votertime.model.rates import Rates
from votertime.solvers.forward.general import CLOCK
from votertime.solvers.forward.tables import forced_updates, new_opinions
from votertime.solvers.selection.splitting import emphasis, replicates
from votertime.solvers.selection.splitting.control import strength_of, tabulate_guide
from votertime.solvers.selection.splitting.emphasis import DECIDING, N_DELAYS, N_LEAPS
from votertime.solvers.selection.splitting.minority import new_minority, tabulate_contacts
from votertime.solvers.traps import Leaps, Stays, Traps
from votertime.work import check_stop, stop_flag

# The columns of `Climber.draw`.
CHANCE, TIME, WIN, WIN_TIME, GRAIN = range(5)
N_ANSWER_COLUMNS = 5
# Then, for each answer, what the kinds of leap that bear on it are expected to add.
EXPOSURES = {
    "consensus_time": slice(5, 5 + N_DELAYS),
    "probability": slice(5 + DECIDING, 5 + N_LEAPS),
    "fixation_time": slice(5 + N_LEAPS, 5 + N_LEAPS + N_DELAYS),
}
# Beyond any time, and small enough to square.
_MOST_EXPOSURE = 1e140
# A stage makes at least this many runs over the size of its rarer side, if some node stands out.
_RUNS_FOR_EMPHASIS = 1000
# From a start that is nearly won, the long runs are setbacks, and so many are to be expected.
_LEAST_SETBACKS = 200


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
    reach: list[float] | None = None  # by stage: the chance to enter it
    cut_short: bool = False  # whether wins were given up for their cost
    whole_seconds: float | None = None  # nominal, to estimate those; None if no double holds them


@dataclass(frozen=True, eq=False)
class Climber:
    """A network's tables, and the number of mutants at the start."""

    model: replicates.Model
    count: int
    fitness: float
    leaps: list[Leaps]  # by kind
    foothold_gains: list[float]  # by class of delay
    most_mutants: int  # fewer than N if they can never reach the source
    stands_out: bool
    stays: Stays
    setback_chance: float  # 1 unless the mutants start as the majority

    @classmethod
    def of(cls, rates: Rates, rule: str, mutants: Mutants) -> Self:
        updates, forces = forced_updates(rates, rule, np.array([1.0, mutants.fitness]))
        given = np.zeros(0) if mutants.nodes is None else mutants.nodes
        if 2 * len(given) > rates.n_nodes:
            given = np.setdiff1d(np.arange(rates.n_nodes), given)
        n_nodes, fitness = rates.n_nodes, mutants.fitness
        traps = Traps.of(rates, emphasis.selection_on(mutants, n_nodes))
        leaps = emphasis.kinds_of_leaps(traps, rates, mutants)
        slowness = emphasis.slowness(traps, rates, mutants)
        stuck = emphasis.capped(slowness, np.full(n_nodes, 1 / n_nodes))
        model = replicates.Model(
            updates=updates,
            forces=forces,
            contacts=tabulate_contacts(rates, forces),
            guide=tabulate_guide(rates, traps.worth, fitness),
            given=given.astype(np.uint32),
            starts=emphasis.tabulate_starts(traps.worth, slowness, mutants),
            stuck=stuck if stuck.any() else np.zeros(0),
            gates=emphasis.tabulate_gates(leaps, n_nodes),
        )
        # The residents' worth must grow to that of the weightiest node, or until selection acts.
        far = max(traps.worth.max(), 1 / abs(strength_of(rates, traps.worth, fitness)))
        setback_chance = min((n_nodes - mutants.count) / min(far, n_nodes / 2), 1.0)
        can_win = traps.worth[emphasis.chances_to_start(mutants, n_nodes) > 0].any()
        return cls(
            model=model,
            count=mutants.count,
            fitness=fitness,
            leaps=leaps,
            foothold_gains=emphasis.foothold_gains(leaps[:DECIDING], traps.worth, mutants),
            most_mutants=n_nodes if can_win else int(np.count_nonzero(traps.worth == 0)),
            stands_out=emphasis.stands_out(traps.worth, slowness),
            stays=traps.stays,
            setback_chance=float(setback_chance),
        )

    @property
    def n_nodes(self) -> int:
        return len(self.model.forces.turns)

    def scratch(self) -> replicates.Scratch:
        return replicates.Scratch(
            opinions=new_opinions(self.model.updates, 2),
            minority=new_minority(self.n_nodes),
            clocks=np.zeros(1, dtype=CLOCK),
            listed=np.zeros(self.n_nodes, dtype=np.uint32),
            exposed=np.zeros(N_LEAPS),
        )

    def fewest_runs(self, goals: list[int]) -> NDArray[np.float64]:
        """By stage, the runs in all that the rare events of this network and start call for."""
        entrances = np.array([self.count, *goals[:-1]])
        sizes = np.minimum(entrances, self.n_nodes - entrances)
        setbacks = _LEAST_SETBACKS / self.setback_chance * (self.setback_chance < 1)
        return np.maximum(self.stands_out * _RUNS_FOR_EMPHASIS / sizes, setbacks)

    def unmeasured_exposure(self, kind: Leaps) -> float:
        """What these delays may add in a setback, as a multiple of the mean time.

        Exposure is measured where runs enter a stage, which says nothing of where a few given
        residents may spread.
        """
        if not (len(self.model.given) and 2 * self.count > self.n_nodes):
            return 0.0
        return float(kind.exposures(self.n_nodes).max()) / self.fitness

    def unsplit_stages(self, ladder: Ladder) -> NDArray[np.bool_]:
        """By stage, whether the less fit could fill a trap with no rung on their way.

        Rungs count mutants. So none marks the residents' way back from a start that they have
        nearly lost, their way to the source once mutants hold out elsewhere, or the mutants' way
        beyond where the pilot gave up.
        """
        stages = np.arange(len(ladder.goals))
        if self.fitness > 1:
            nearly_won = 2 * self.count > self.n_nodes
            return np.full(len(stages), nearly_won or self.stays.made_by_selection)
        return (stages == stages[-1]) & (not ladder.complete)

    def late_stages(self, goals: list[int]) -> NDArray[np.bool_]:
        """By stage, whether the residents are the rarer side on entering."""
        return 2 * np.array([self.count, *goals[:-1]]) > self.n_nodes

    def stages(self, goals: list[int], floors: list[int], runs: list[int]) -> NDArray[Any]:
        stages = np.zeros(len(goals), dtype=replicates.STAGE)
        stages["entrance"] = [self.count, *goals[:-1]]
        stages["goal"], stages["floor"], stages["runs"] = goals, floors, runs
        return stages

    def room_for(self, stages: NDArray[Any]) -> replicates.Survivors:
        """Space for the survivors, should every run pass."""
        sizes = np.minimum(stages["goal"], self.n_nodes - stages["goal"])
        most_runs = stages["runs"].max()
        return replicates.Survivors(
            nodes=np.empty((2, (sizes * stages["runs"]).max()), dtype=np.uint32),
            runs=np.empty((2, most_runs), dtype=replicates.SURVIVOR),
            emphasis=np.empty(most_runs),
        )

    def draw(self, ladder: Ladder, seed: int, first: int, count: int) -> NDArray[np.float64]:
        """A row for each of ``count`` independent climbs.

        The columns are unbiased for the probability (`CHANCE`), the consensus time (`TIME`), the
        probability again, from the wins alone (`WIN`), and that times the fixation time. Those with
        a probability are in units of the ladder's scale. `GRAIN`, for a climb without a win, is the
        probability that one more survivor of its last stage would have carried. Then come the
        `EXPOSURES`, in the units of their answers; those of the fixation time are times `WIN`.
        """
        stages = self.stages(ladder.goals, ladder.floors, ladder.runs)
        scratch, survivors, stop = self.scratch(), self.room_for(stages), stop_flag()
        outcomes = np.zeros((count, len(stages)), dtype=replicates.OUTCOME)
        for number, row in enumerate(outcomes, first):
            replicates.climb(
                self.model, scratch, survivors, stages, 0, seed, number, math.inf, stop, row
            )
            check_stop()
        passing = outcomes["yields"][..., replicates.PASSED] / ladder.runs
        reach: NDArray[Any] = np.cumprod(np.column_stack([np.ones(count), passing]), axis=1)
        answers = _answers(ladder, outcomes, reach, self.n_nodes)
        return np.column_stack([answers, self._exposures(ladder, outcomes, reach)])

    def _exposures(
        self, ladder: Ladder, outcomes: NDArray[Any], reach: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        late = self.late_stages(ladder.goals)
        # An opinion spreads in proportion to its fitness over that of the majority.
        speeds = np.where(late[:, None] & (np.arange(N_LEAPS) != DECIDING), 1 / self.fitness, 1.0)
        speeds[~late] = self.fitness
        exposures = outcomes["exposures"] * speeds / np.array(ladder.runs)[:, None] / self.n_nodes
        overall = (exposures * reach[:, :-1, None]).sum(axis=1)
        overall[:, DECIDING] /= ladder.scale
        of_wins = exposures[:, late, :N_DELAYS].sum(axis=1) * reach[:, -1:] / ladder.scale
        return np.minimum(np.column_stack([overall, of_wins]), _MOST_EXPOSURE)


def _answers(
    ladder: Ladder, outcomes: NDArray[Any], reach: NDArray[np.float64], n_nodes: int
) -> NDArray[np.float64]:
    runs, passed = np.array(ladder.runs), outcomes["yields"][..., replicates.PASSED]
    before, after = reach[:, :-1], reach[:, 1:]
    ages = outcomes["age_after"] / np.where(passed > 0, passed, 1.0)
    # Where few of the survivors go on, their mean age strays from that of all. The gap has mean
    # zero, so a fixed multiple of it can be put back.
    strayed = ages[:, :-1] - (outcomes["age_before"] / runs)[:, 1:]
    put_back = (before[:, 1:] * strayed * ladder.prospects[1:]).sum(axis=1)

    totals = (outcomes["yields"] * (before / runs)[..., None]).sum(axis=1)
    luck = after[:, -1] - totals[:, replicates.RISE]

    values = np.empty((len(outcomes), N_ANSWER_COLUMNS))
    values[:, CHANCE] = (
        totals[:, replicates.RISE] if ladder.guided else after[:, -1]
    ) / ladder.scale
    values[:, TIME] = (totals[:, replicates.UPDATES] - ladder.time_of_luck * luck) / n_nodes
    values[:, WIN] = after[:, -1] / ladder.scale
    values[:, WIN_TIME] = (after[:, -1] * ages[:, -1] + put_back) / ladder.scale / n_nodes
    values[:, GRAIN] = (before / runs * (after == 0)).sum(axis=1)
    return values
