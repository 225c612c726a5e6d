"""Draws of the consensus time from coalescing walkers, with or without the exact remainder."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from votertime._numba.streams import fill_streams
from votertime.model.starts import Start
from votertime.model.twins import Lumped
from votertime.solvers import meeting
from votertime.solvers.draws import Draws
from votertime.solvers.dual.endings import Histories, finish_histories, new_lanes
from votertime.solvers.dual.opening import new_walkers, open_histories
from votertime.solvers.dual.walk import Walk, tabulate
from votertime.work import Progress, check_stop, stop_flag

# Endings part at this many walkers. In a well-mixed network, 99.9% of the variance comes later.
_FORK = 16

# Fewer lanes waste their vectors, and more leave the first-level cache.
_FEWEST_LANES = 100
_MOST_LANES = 256

_LEAST_RUNS = 100
_LEAST_RUNS_WITH_REMAINDER = 400

# Nominal prices: a jump of the opening, with one rate for all walkers or a tree of rates; and a
# unit of the endings' work.
_EVEN_PRICES = (25e-9, 0.5e-9)
_UNEVEN_PRICES = (80e-9, 0.9e-9)


@dataclass(frozen=True, eq=False)
class DualSampler:
    """Each run is ∫ c(A(t)) dt over one opening of the walkers, averaged over its endings.

    With ``until=2`` a run stops at two walkers, and is complete only `with_remainder`.
    """

    walk: Walk
    endings: int = 1
    until: int = 1
    remainders: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 0)))
    remainder_range: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, lumped: Lumped, start: Start) -> Self:
        return cls(tabulate(lumped, start))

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

    @property
    def batch(self) -> int:
        return math.ceil(_FEWEST_LANES / self.endings)

    def draw(
        self, seed: int, first_run: int, n_runs: int, seconds: float = math.inf
    ) -> Draws | None:
        walk, stop = self.walk, stop_flag()
        jump_price, work_price = _EVEN_PRICES if walk.common_rate else _UNEVEN_PRICES
        values = np.empty(n_runs)
        places = np.empty((n_runs, min(_FORK, int(walk.sizes.sum()))), dtype=np.uint32)
        early = spent = jump_price * open_histories(
            walk, new_walkers(walk), seed, first_run, seconds / jump_price, stop, values, places
        )
        check_stop()
        if math.isnan(spent):
            return None

        count = n_runs * self.endings
        histories = Histories(
            places.repeat(self.endings, axis=0), np.empty((count, 4), np.uint64), np.zeros(count)
        )
        # Seeds have 63 bits, so a negative one is no opening's.
        fill_streams(~seed, first_run * self.endings, histories.streams)
        n_lanes = math.ceil(count / math.ceil(count / _MOST_LANES))
        lanes = new_lanes(places.shape[1], n_lanes)
        for first in range(0, count, n_lanes):
            batch = Histories._make(array[first : first + n_lanes] for array in histories)
            most_work = (seconds - spent) / work_price
            spent += work_price * finish_histories(walk, batch, lanes, self.until, most_work, stop)
            check_stop()
            if math.isnan(spent):
                return None

        remainders = np.zeros(count)
        if len(self.remainders):
            remainders = self.remainders[histories.places[:, 0], histories.places[:, 1]]
        values += (histories.integrals + remainders).reshape(n_runs, -1).mean(axis=1)
        return Draws(values, spent / n_runs, early / n_runs, float(remainders.mean()))
