"""A plan of stages, and the unbiased estimates that one replicate of it gives."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from votertime.model.mutants import Mutants, can_win
from votertime.model.problem import Problem
from votertime.solvers.forward.general import CLOCK
from votertime.solvers.forward.tables import forced_updates, new_opinions
from votertime.solvers.selection.splitting import emphasis, replicates
from votertime.solvers.selection.splitting.control import strength_of, tabulate_control
from votertime.solvers.selection.splitting.emphasis import DECIDING, N_DELAYS, N_LEAPS
from votertime.solvers.selection.splitting.minority import new_minority, tabulate_contacts
from votertime.solvers.traps import Leaps, Stays, Traps
from votertime.work import check_stop, stop_flag

# The columns of `Splitter.draw`.
CHANCE, TIME, WIN, WIN_TIME, RESOLUTION = range(5)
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


def rarer_side(mutants: Any, n_nodes: int) -> Any:
    """The number of nodes that hold the rarer opinion."""
    return np.minimum(mutants, n_nodes - mutants)


@dataclass(frozen=True)
class Plan:
    """Stage k makes ``runs[k]`` runs, up to ``goals[k]`` mutants.

    All of it comes from a pilot, and none of it can bias a result. Checkpoints store it as JSON
    under the names of these fields, which therefore never change.
    """

    goals: list[int]
    runs: list[int]
    floors: list[int]  # by stage: the count at which most runs are dropped, or 0
    prospects: list[float]  # by stage: the chance to win from its start, or 0 if at most a half
    scale: float  # about the probability, whose square may be too small for a double
    guided: bool  # whether the martingale is subtracted from the probability
    time_of_luck: float  # the updates taken off the consensus time, for each unit of it
    upsets: dict[str, float]  # by answer: the largest influence of one run (see `shares.Spread`)
    complete: bool  # whether the pilot won
    seconds: float  # nominal, for one replicate
    climbs: int  # the replicates that the precision should take
    reach: list[float] | None = None  # by stage: the chance to enter it
    cut_short: bool = False  # whether wins were given up for their cost
    whole_seconds: float | None = None  # nominal, to estimate those; None if no double holds them


@dataclass(frozen=True, eq=False)
class Splitter:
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
    def of(cls, problem: Problem, mutants: Mutants) -> Self:
        """Of ``problem``, only the network and the rule are used."""
        rates, n_nodes, fitness = problem.rates, problem.network.n_nodes, mutants.fitness
        updates, forces = forced_updates(rates, problem.rule, np.array([1.0, fitness]))
        given = np.zeros(0) if mutants.nodes is None else mutants.nodes
        if 2 * len(given) > n_nodes:
            given = np.setdiff1d(np.arange(n_nodes), given)
        traps = Traps.of(rates, emphasis.selection_on(mutants, n_nodes))
        leaps = emphasis.kinds_of_leaps(traps, rates, mutants)
        slowness = emphasis.slowness(traps, rates, mutants)
        stuck = emphasis.capped(slowness, np.full(n_nodes, 1 / n_nodes))
        model = replicates.Model(
            updates=updates,
            forces=forces,
            contacts=tabulate_contacts(rates, forces),
            control=tabulate_control(rates, traps.worth, fitness),
            given=given.astype(np.uint32),
            starts=emphasis.tabulate_starts(traps.worth, slowness, mutants),
            stuck=stuck if stuck.any() else np.zeros(0),
            gates=emphasis.tabulate_gates(leaps, n_nodes),
        )
        # The residents' worth must grow to that of the weightiest node, or until selection acts.
        far = max(traps.worth.max(), 1 / abs(strength_of(rates, traps.worth, fitness)))
        setback_chance = min((n_nodes - mutants.count) / min(far, n_nodes / 2), 1.0)
        out_of_reach = 0 if can_win(problem.network, mutants) else np.count_nonzero(traps.worth)
        return cls(
            model=model,
            count=mutants.count,
            fitness=fitness,
            leaps=leaps,
            foothold_gains=emphasis.foothold_gains(leaps[:DECIDING], traps.worth, mutants),
            most_mutants=n_nodes - int(out_of_reach),
            stands_out=emphasis.stands_out(traps.worth, slowness),
            stays=traps.stays,
            setback_chance=float(setback_chance),
        )

    @property
    def n_nodes(self) -> int:
        return len(self.model.forces.turns)

    @property
    def starts_late(self) -> bool:
        """Whether the mutants start as the majority."""
        return 2 * self.count > self.n_nodes

    def entrances(self, goals: list[int]) -> NDArray[np.int64]:
        """By stage, the mutants at its start."""
        return np.array([self.count, *goals[:-1]])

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
        sizes = rarer_side(self.entrances(goals), self.n_nodes)
        setbacks = _LEAST_SETBACKS / self.setback_chance * (self.setback_chance < 1)
        return np.maximum(self.stands_out * _RUNS_FOR_EMPHASIS / sizes, setbacks)

    def unmeasured_exposure(self, kind: Leaps) -> float:
        """What these delays may add in a setback, as a multiple of the mean time.

        Exposure is measured where runs enter a stage, which says nothing of where a few given
        residents may spread.
        """
        if not (len(self.model.given) and self.starts_late):
            return 0.0
        return float(kind.exposures(self.n_nodes).max()) / self.fitness

    def unsplit_stages(self, plan: Plan) -> NDArray[np.bool_]:
        """By stage, whether the less fit could fill a trap with no level on their way.

        Levels count mutants. So none marks the residents' way back from a start that they have
        nearly lost, their way to the source once mutants hold out elsewhere, or the mutants' way
        beyond where the pilot gave up.
        """
        stages = np.arange(len(plan.goals))
        if self.fitness > 1:
            return np.full(len(stages), self.starts_late or self.stays.made_by_selection)
        return (stages == stages[-1]) & (not plan.complete)

    def late_stages(self, goals: list[int]) -> NDArray[np.bool_]:
        """By stage, whether the residents are the rarer side on entering."""
        return 2 * self.entrances(goals) > self.n_nodes

    def stages(self, goals: list[int], floors: list[int], runs: list[int]) -> NDArray[Any]:
        stages = np.zeros(len(goals), dtype=replicates.STAGE)
        stages["entrance"] = self.entrances(goals)
        stages["goal"], stages["floor"], stages["runs"] = goals, floors, runs
        return stages

    def room_for(self, stages: NDArray[Any]) -> replicates.Survivors:
        """Space for the survivors, should every run pass."""
        sizes = rarer_side(stages["goal"], self.n_nodes)
        most_runs = stages["runs"].max()
        return replicates.Survivors(
            nodes=np.empty((2, (sizes * stages["runs"]).max()), dtype=np.uint32),
            runs=np.empty((2, most_runs), dtype=replicates.SURVIVOR),
            emphasis=np.empty(most_runs),
        )

    def draw(self, plan: Plan, seed: int, first: int, count: int) -> NDArray[np.float64]:
        """A row for each of ``count`` independent replicates.

        The columns are unbiased for the probability (`CHANCE`), the consensus time (`TIME`), the
        probability again, from the wins alone (`WIN`), and that times the fixation time. Those with
        a probability are in units of the plan's scale. `RESOLUTION`, for a replicate without a win,
        is the probability that one more survivor of its last stage would have carried. Then come
        the `EXPOSURES`, in the units of their answers; those of the fixation time are times `WIN`.
        """
        stages = self.stages(plan.goals, plan.floors, plan.runs)
        scratch, survivors, stop = self.scratch(), self.room_for(stages), stop_flag()
        outcomes = np.zeros((count, len(stages)), dtype=replicates.OUTCOME)
        for number, row in enumerate(outcomes, first):
            replicates.run_stages(
                self.model, scratch, survivors, stages, 0, seed, number, math.inf, stop, row
            )
            check_stop()
        passing = outcomes["yields"][..., replicates.PASSED] / plan.runs
        reach: NDArray[Any] = np.cumprod(np.column_stack([np.ones(count), passing]), axis=1)
        answers = _answers(plan, outcomes, reach, self.n_nodes)
        return np.column_stack([answers, self._exposures(plan, outcomes, reach)])

    def _exposures(
        self, plan: Plan, outcomes: NDArray[Any], reach: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        late = self.late_stages(plan.goals)
        # An opinion spreads in proportion to its fitness over that of the majority.
        speeds = np.where(late[:, None] & (np.arange(N_LEAPS) != DECIDING), 1 / self.fitness, 1.0)
        speeds[~late] = self.fitness
        exposures = outcomes["exposures"] * speeds / np.array(plan.runs)[:, None] / self.n_nodes
        overall = (exposures * reach[:, :-1, None]).sum(axis=1)
        overall[:, DECIDING] /= plan.scale
        of_wins = exposures[:, late, :N_DELAYS].sum(axis=1) * reach[:, -1:] / plan.scale
        return np.minimum(np.column_stack([overall, of_wins]), _MOST_EXPOSURE)


def _answers(
    plan: Plan, outcomes: NDArray[Any], reach: NDArray[np.float64], n_nodes: int
) -> NDArray[np.float64]:
    runs, passed = np.array(plan.runs), outcomes["yields"][..., replicates.PASSED]
    before, after = reach[:, :-1], reach[:, 1:]
    ages = outcomes["age_after"] / np.where(passed > 0, passed, 1.0)
    # Where few of the survivors go on, their mean age strays from that of all. The gap has mean
    # zero, so a fixed multiple of it can be put back.
    strayed = ages[:, :-1] - (outcomes["age_before"] / runs)[:, 1:]
    put_back = (before[:, 1:] * strayed * plan.prospects[1:]).sum(axis=1)

    totals = (outcomes["yields"] * (before / runs)[..., None]).sum(axis=1)
    martingale = after[:, -1] - totals[:, replicates.RISE]

    values = np.empty((len(outcomes), N_ANSWER_COLUMNS))
    values[:, CHANCE] = (totals[:, replicates.RISE] if plan.guided else after[:, -1]) / plan.scale
    values[:, TIME] = (totals[:, replicates.UPDATES] - plan.time_of_luck * martingale) / n_nodes
    values[:, WIN] = after[:, -1] / plan.scale
    values[:, WIN_TIME] = (after[:, -1] * ages[:, -1] + put_back) / plan.scale / n_nodes
    values[:, RESOLUTION] = (before / runs * (after == 0)).sum(axis=1)
    return values
