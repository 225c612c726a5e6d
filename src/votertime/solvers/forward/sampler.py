"""Single runs of the opinion dynamics: their times, winners and histories."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from votertime._util.limits import require_memory
from votertime.model.rates import Rates
from votertime.model.starts import Start
from votertime.solvers.alias import alias_table
from votertime.solvers.draws import Draws
from votertime.solvers.forward import kernels
from votertime.work import check_stop, stop_flag

_SECONDS_PER_UPDATE = 6e-9
_BYTES_PER_ARC = 130

# The long runs are those that the favourite opinion nearly loses. This many upsets are expected
# among the fewest runs whose error can be trusted.
_LEAST_UPSETS = 100


@dataclass(frozen=True, eq=False)
class Runs:
    """For each run, its number of updates (inf when cut off) and the winning opinion (or -1)."""

    lengths: NDArray[np.float64]
    winners: NDArray[np.int64]
    seconds: float


@dataclass(frozen=True, eq=False)
class ForwardSampler:
    """Each run goes from the start to consensus, in the discrete time of N updates a unit."""

    updates: kernels.Updates
    opinions: NDArray[np.uint32]
    shuffle: bool
    n_opinions: int
    least_runs: int
    batch: int = 1

    @classmethod
    def of(cls, rates: Rates, start: Start) -> Self:
        require_memory(
            rates.matrix.nnz * _BYTES_PER_ARC,
            f"Forward simulation on {rates.matrix.nnz:,} arcs",
            "Estimate the mean with --method dual.",
        )
        opinions = start.opinions
        if opinions is None:
            opinions = np.repeat(np.arange(len(start.counts), dtype=np.int32), start.counts)
        return cls(
            updates=_tabulate(rates),
            opinions=opinions.astype(np.uint32),
            shuffle=start.opinions is None and not start.distinct,
            n_opinions=len(start.counts),
            least_runs=least_runs(rates, start),
        )

    def run(
        self,
        seed: int,
        first_run: int,
        n_runs: int,
        *,
        most_updates: float = math.inf,
        seconds: float = math.inf,
    ) -> Runs | None:
        """Make the runs, or return None once they pass ``seconds`` of nominal work."""
        no_history = np.empty((0, 0), dtype=np.int64)
        return self._run(seed, first_run, n_runs, np.array([most_updates]), seconds, no_history)

    def history(self, seed: int, run: int, marks: NDArray[np.float64]) -> NDArray[np.int64]:
        """Repeat a run, and count each opinion after the given rising numbers of updates."""
        counts = np.empty((len(marks), self.n_opinions), dtype=np.int64)
        self._run(seed, run, 1, marks, math.inf, counts)
        return counts

    def draw(
        self, seed: int, first_run: int, n_runs: int, seconds: float = math.inf
    ) -> Draws | None:
        runs = self.run(seed, first_run, n_runs, seconds=seconds)
        if runs is None:
            return None
        return Draws(runs.lengths / len(self.opinions), runs.seconds / n_runs)

    def unseen_spread(self, remainder: float) -> float:
        return 0.0

    def _run(
        self,
        seed: int,
        first_run: int,
        n_runs: int,
        marks: NDArray[Any],
        seconds: float,
        history: NDArray[Any],
    ) -> Runs | None:
        n_arcs = len(self.updates.ends)
        state = kernels.Opinions(
            of_node=np.zeros_like(self.opinions),
            counts=np.empty(self.n_opinions, dtype=np.int64),
            active=np.empty(n_arcs, dtype=np.uint32),
            n_active=np.empty(len(self.updates.ceiling), dtype=np.int64),
            position=np.empty(n_arcs, dtype=np.uint32),
        )
        lengths, winners = np.empty(n_runs), np.empty(n_runs, dtype=np.int64)
        work = kernels.run_opinions(
            self.updates,
            state,
            self.opinions,
            self.shuffle,
            marks.astype(np.float64),
            seed,
            first_run,
            seconds / _SECONDS_PER_UPDATE,
            stop_flag(),
            lengths,
            winners,
            history,
        )
        check_stop()
        return None if math.isnan(work) else Runs(lengths, winners, work * _SECONDS_PER_UPDATE)


def least_runs(rates: Rates, start: Start) -> int:
    """The fewest runs whose scatter shows their error: more when one opinion nearly always wins."""
    upset = 1 - start.counts.max() / rates.n_nodes
    if start.opinions is not None and rates.stationary is not None:
        upset = min(upset, 1 - np.bincount(start.opinions, rates.stationary).max())
    return round(_LEAST_UPSETS / max(upset, 1 / rates.n_nodes))


def _tabulate(rates: Rates) -> kernels.Updates:
    n_nodes, matrix = rates.n_nodes, rates.matrix
    chances = matrix.data / n_nodes
    copiers = np.repeat(np.arange(n_nodes), np.diff(matrix.indptr))
    ends = np.column_stack([copiers, matrix.indices]).astype(np.uint32)

    # In a wasted turn, node 0 copies itself.
    wasted = max(1 - chances.sum(), 0.0)
    outcomes = np.vstack([ends, np.zeros((1, 2), dtype=np.uint32)])
    keep, alias = alias_table(np.array([0, len(outcomes)]), np.append(chances, wasted))

    _, group, group_sizes = np.unique(np.frexp(chances)[1], return_inverse=True, return_counts=True)
    ceiling = np.zeros(len(group_sizes))
    np.maximum.at(ceiling, group, chances)

    nodes = ends.ravel()
    by_node = np.argsort(nodes, kind="stable").astype(np.uint32)
    n_touches = np.bincount(nodes, minlength=n_nodes)
    return kernels.Updates(
        keep=keep,
        choices=np.stack([outcomes, outcomes[alias]], axis=1).ravel(),
        change_work=(kernels.EVENT_WORK + kernels.ARC_WORK * n_touches).astype(np.uint32),
        ends=ends,
        group=group.astype(np.uint32),
        accept=chances / ceiling[group],
        ceiling=ceiling,
        group_starts=np.cumsum(group_sizes) - group_sizes,
        touch_starts=np.concatenate([[0], np.cumsum(n_touches)]),
        touches=np.column_stack([by_node // 2, nodes[by_node ^ 1]]),
    )
