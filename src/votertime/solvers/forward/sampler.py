"""Single runs of the opinion dynamics: their times, winners and histories."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from votertime._util import prices
from votertime.model.dynamics import Dynamics
from votertime.model.rates import Rates
from votertime.model.starts import Start
from votertime.model.zealots import Zealots
from votertime.solvers.draws import Draws
from votertime.solvers.forward import general, kernels, tables
from votertime.work import check_stop, stop_flag

# The long runs are those that the favourite opinion nearly loses. This many of its losses are
# expected among the fewest runs whose error can be trusted.
_LEAST_LOSSES = 100


@dataclass(frozen=True, eq=False)
class Runs:
    """For each run, its number of updates (inf when cut off) and the winning opinion (or -1).

    ``counts[run, mark]`` has the count of each opinion, if that was asked for.
    """

    lengths: NDArray[np.float64]
    winners: NDArray[np.int64]
    seconds: float
    counts: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class ForwardSampler:
    """Each run goes from the start to consensus, in the discrete time of N updates a unit.

    The ``opinions`` of the ``shuffled`` nodes are placed anew in each run. Neutral runs on a
    network that surely agrees have no ``forces``, and a kernel of their own.
    """

    updates: kernels.Updates
    forces: general.Forces | None
    opinions: NDArray[np.uint32]
    shuffled: NDArray[np.int64]
    n_opinions: int
    least_runs: int
    chance: float = 0.0  # Above 0, the shuffled nodes each draw opinion 1 with it.
    spread: float = 0.0  # How long a run may last, where all that are seen may start agreed.
    batch: int = 1

    @classmethod
    def of(cls, rates: Rates, start: Start) -> Self:
        """Neutral runs, on a network that surely agrees."""
        return cls(
            updates=tables.neutral_updates(rates),
            forces=None,
            opinions=_opinions(start),
            shuffled=_shuffled(start, np.arange(rates.n_nodes)),
            n_opinions=len(start.counts),
            least_runs=least_runs(rates, start),
            chance=start.chance or 0.0,
        )

    @classmethod
    def under(
        cls, rates: Rates, dynamics: Dynamics, start: Start, zealots: Zealots | None = None
    ) -> Self:
        """Runs with any fitness, zealots and noise. Those that may never end need a limit."""
        free = np.arange(rates.n_nodes) if zealots is None else zealots.free
        opinions = np.empty(rates.n_nodes, dtype=np.uint32)
        zealous = np.ones(rates.n_nodes, dtype=np.bool_)
        opinions[free], zealous[free] = _opinions(start), False
        if zealots is not None:
            opinions[zealots.nodes] = zealots.opinions
        fitness = dynamics.fitness_by_opinion(start)
        updates, forces = tables.forced_updates(
            rates, dynamics.rule, fitness, zealous, dynamics.noise
        )
        least = least_runs(rates, start) if zealots is None else _least_to_convert(start, zealots)
        return cls(
            updates=updates,
            forces=forces,
            opinions=opinions,
            shuffled=_shuffled(start, free),
            n_opinions=len(start.counts),
            least_runs=least,
            chance=start.chance or 0.0,
        )

    def run(
        self,
        seed: int,
        first_run: int,
        n_runs: int,
        *,
        most_updates: float = math.inf,
        seconds: float = math.inf,
        counted: bool = False,
    ) -> Runs | None:
        """Make the runs, or return None once they pass ``seconds`` of nominal work.

        With ``counted``, which needs ``forces``, the opinions are counted at each run's end.
        """
        return self._run(seed, first_run, n_runs, np.array([most_updates]), seconds, counted)

    def history(self, seed: int, run: int, marks: NDArray[np.float64]) -> NDArray[np.int64]:
        """Repeat a run, and count each opinion after the given rising numbers of updates."""
        runs = self._run(seed, run, 1, marks, math.inf, counted=True)
        assert runs is not None
        return runs.counts[0]

    def draw(
        self, seed: int, first_run: int, n_runs: int, seconds: float = math.inf
    ) -> Draws | None:
        runs = self.run(seed, first_run, n_runs, seconds=seconds)
        if runs is None:
            return None
        return Draws(runs.lengths / len(self.opinions), runs.seconds / n_runs)

    def unseen_spread(self, remainder: float) -> float:
        return self.spread

    def _run(
        self,
        seed: int,
        first_run: int,
        n_runs: int,
        marks: NDArray[Any],
        seconds: float,
        counted: bool,
    ) -> Runs | None:
        state = tables.new_opinions(self.updates, self.n_opinions)
        lengths, winners = np.empty(n_runs), np.empty(n_runs, dtype=np.int64)
        counts = np.empty((n_runs, len(marks) * counted, self.n_opinions), dtype=np.int64)
        price = prices.FORWARD_UPDATE if self.forces is None else prices.FORWARD_TRY
        job = (self.chance, marks.astype(np.float64), seed, first_run, seconds / price, stop_flag())
        if self.forces is None:
            shuffle = len(self.shuffled) > 0
            work = kernels.run_opinions(
                self.updates, state, self.opinions, shuffle, *job, lengths, winners, counts[0]
            )
        else:
            scratch = (state, np.zeros(1, dtype=general.CLOCK))
            start = (self.opinions, self.shuffled)
            work = general.run_with_forces(
                self.updates, self.forces, *scratch, *start, *job, lengths, winners, counts
            )
        check_stop()
        return None if math.isnan(work) else Runs(lengths, winners, work * price, counts)


def least_runs(rates: Rates, start: Start) -> int:
    """The fewest runs whose scatter shows their error: more when one opinion nearly always wins."""
    if start.chance is not None:
        return round(_LEAST_LOSSES / (1 - start.shares.max()))
    losing = 1 - start.counts.max() / rates.n_nodes
    if start.opinions is not None and rates.stationary is not None:
        losing = min(losing, 1 - np.bincount(start.opinions, rates.stationary).max())
    return round(_LEAST_LOSSES / max(losing, 1 / rates.n_nodes))


def _least_to_convert(start: Start, zealots: Zealots) -> int:
    """The same with zealots, whose long runs are those in which the others spread first."""
    n_free = len(zealots.free)
    if start.chance is not None:
        return round(_LEAST_LOSSES / (1 - start.shares[zealots.opinions[0]]))
    return round(_LEAST_LOSSES * n_free / max(n_free - start.counts[zealots.opinions[0]], 1))


def _opinions(start: Start) -> NDArray[np.uint32]:
    if start.opinions is not None:
        return start.opinions.astype(np.uint32)
    return np.repeat(np.arange(len(start.counts), dtype=np.uint32), start.counts)


def _shuffled(start: Start, free: NDArray[Any]) -> NDArray[np.int64]:
    at_random = start.opinions is None and not start.distinct
    return free.astype(np.int64) if at_random else np.zeros(0, dtype=np.int64)
