"""Draws of the consensus time from coalescing walkers, with or without the exact remainder."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from votertime.model.starts import Start
from votertime.model.twins import Lumped
from votertime.solvers import meeting
from votertime.solvers.alias import alias_table
from votertime.solvers.draws import Draws
from votertime.solvers.dual import kernels
from votertime.work import Progress, check_stop, stop_flag

# Endings part at this many walkers. In a well-mixed network, 98% of the variance comes later.
_FORK = 6

_LEAST_RUNS = 100
_LEAST_RUNS_WITH_REMAINDER = 400

# Nominal prices of one jump: with one rate for all walkers, and with a tree of rates.
_SECONDS_PER_EVEN_JUMP = 8e-9
_SECONDS_PER_UNEVEN_JUMP = 25e-9


@dataclass(frozen=True, eq=False)
class DualSampler:
    """Each run is ∫ c(A(t)) dt over one history of the walkers, averaged over its endings.

    With ``until=2`` a run stops at two walkers, and is complete only `with_remainder`.
    """

    walk: kernels.Walk
    endings: int = 1
    until: int = 1
    remainders: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 0)))
    remainder_range: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, lumped: Lumped, start: Start) -> Self:
        return cls(_tabulate(lumped, start))

    def with_remainder(
        self, lumped: Lumped, *, workers: int | None = None, progress: Progress | None = None
    ) -> Self:
        """Solve for what any two last walkers add on average, so that runs can stop there."""
        opinions = lumped.opinions
        apart = None if opinions is None else (opinions[:, None] != opinions).astype(np.float64)
        times = meeting.pair_times(lumped, apart=apart, workers=workers, progress=progress)
        remainders = np.ascontiguousarray(times)
        if opinions is None:
            remainders *= self.walk.disagreement[2]
        possible = ~np.diag(lumped.sizes == 1)
        least = float(remainders.min(where=possible, initial=math.inf))
        span = (least, float(remainders.max()))
        return replace(self, until=2, remainders=remainders, remainder_range=span)

    @property
    def least_runs(self) -> int:
        return _LEAST_RUNS_WITH_REMAINDER if self.until == 2 else _LEAST_RUNS

    def unseen_spread(self, remainder: float) -> float:
        least, most = self.remainder_range
        return max(remainder - least, most - remainder)

    def draw(
        self, seed: int, first_run: int, n_runs: int, seconds: float = math.inf
    ) -> Draws | None:
        price = _SECONDS_PER_EVEN_JUMP if self.walk.common_rate else _SECONDS_PER_UNEVEN_JUMP
        runs = np.zeros((n_runs, 4))
        finished = kernels.run_walkers(
            self.walk,
            _scratch(self.walk),
            _FORK,
            self.endings,
            self.until,
            self.remainders,
            seed,
            first_run,
            seconds / price,
            stop_flag(),
            runs,
        )
        check_stop()
        if not finished:
            return None
        means = runs.mean(axis=0).tolist()
        early, late = means[kernels.EARLY_JUMPS] * price, means[kernels.LATE_JUMPS] * price
        return Draws(
            values=runs[:, kernels.TIME],
            seconds=early + self.endings * late,
            shared_seconds=early,
            remainder=means[kernels.REMAINDER],
        )


def _tabulate(lumped: Lumped, start: Start) -> kernels.Walk:
    between = lumped.between
    degrees = np.diff(between.indptr)
    rates = between.data * lumped.sizes[between.indices]
    rows = np.repeat(np.arange(lumped.n_classes), degrees)
    leave = np.bincount(rows, rates, minlength=lumped.n_classes).astype(np.float64)
    targets = between.indices.astype(np.uint32)

    keep: NDArray[Any] = np.empty(0)
    other_targets = targets[:0]
    if (rates != rates[between.indptr[rows]]).any():
        keep, alias = alias_table(between.indptr, rates)
        other_targets = targets[alias]
    # Equal rates differ by the rounding of their sums.
    even = lumped.n_classes == lumped.n_nodes and np.ptp(leave) <= 1e-11 * leave[0]
    return kernels.Walk(
        row_starts=between.indptr.astype(np.uint32),
        targets=targets,
        keep=keep,
        other_targets=other_targets,
        leave=leave,
        within=lumped.within,
        sizes=lumped.sizes,
        common_rate=float(leave.mean()) if even else 0.0,
        disagreement=start.disagreement() if lumped.opinions is None else np.empty(0),
        opinions=np.empty(0, dtype=np.int32) if lumped.opinions is None else lumped.opinions,
    )


def _scratch(walk: kernels.Walk) -> kernels.Walkers:
    n_classes = len(walk.sizes)
    return kernels.Walkers(
        place=np.empty(n_classes, dtype=np.uint32),
        crowd=np.empty(n_classes, dtype=np.int32),
        slot_of=np.full(n_classes, -1, dtype=np.int32),
        tree=np.empty(0 if walk.common_rate else 4 * n_classes),
        holders=np.zeros(len(walk.opinions), dtype=np.int64),
        saved=np.empty((_FORK, 2), dtype=np.int64),
    )
