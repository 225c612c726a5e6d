"""Draws of the consensus time from coalescing walkers, with or without the exact remainder."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from votertime._util import prices
from votertime.model.starts import Start
from votertime.model.twins import Lumped
from votertime.solvers import meeting
from votertime.solvers.draws import Draws
from votertime.solvers.dual.cells import Cells, sum_bounces
from votertime.solvers.dual.control import NO_CONTROL, Control
from votertime.solvers.dual.endings import N_LANES, finish_runs
from votertime.solvers.dual.opening import open_runs
from votertime.solvers.dual.tree import Stretches, Tree, grow_tree, new_stretches
from votertime.solvers.dual.walk import Walk, tabulate
from votertime.work import Progress, check_stop, stop_flag

# Endings part at this many walkers at the least. In a well-mixed network, 99.9% of the variance
# comes later.
LEAST_FORK = 16

# The fewest runs that show their own error, when each is a single history.
LEAST_RUNS = 100

# Stretches made in one call of the kernels: about 10 MB.
_MOST_STRETCHES = 60_000


class Histories(NamedTuple):
    """Some runs, before they are summed."""

    stretches: Stretches
    controls: NDArray[np.float64]  # by run: a value of mean 0
    seconds: NDArray[np.float64]  # by run and stretch


@dataclass(frozen=True, eq=False)
class DualSampler:
    """Each run is ∫ c(A(t)) dt over one opening of the walkers, and the `Tree` of its endings.

    ``widths`` has the number of stretches at each level down to ``until`` walkers. A run that
    stops at two or three is complete only `with_remainder`.
    """

    walk: Walk
    cells: Cells | None = None
    widths: tuple[int, ...] = (1,) * (LEAST_FORK - 1)
    until: int = 1
    least_runs: int = LEAST_RUNS
    control: Control = NO_CONTROL
    remainders: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 0)))
    remainder_range: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, lumped: Lumped, start: Start) -> Self:
        summed = sum_bounces(lumped)
        return cls(tabulate(lumped, start, summed), summed and summed.cells)

    def with_remainder(
        self,
        lumped: Lumped,
        *,
        bias: float = 0.0,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Solve for what any last two walkers add on average, or any three with two opinions.

        Three walkers on two opinions either agree, or have two pairs that differ. So they add
        half of what their three pairs would. The solve may stop once it is certain to move the
        consensus time by less than the share ``bias``: no pair's remainder is more than that time.
        """
        opinions = lumped.opinions
        apart = None if opinions is None else (opinions[:, None] != opinions).astype(np.float64)
        times = meeting.pair_times(
            lumped, apart=apart, slack=bias / 1.5, workers=workers, progress=progress
        )
        remainders = np.ascontiguousarray(times)
        if opinions is None:
            remainders *= self.walk.disagreement[2]
        n_left = int(self.tree.n_left[-1])
        remainders /= n_left - 1
        possible = ~np.diag(lumped.sizes == 1)
        least, n_pairs = (
            float(remainders.min(where=possible, initial=math.inf)),
            math.comb(n_left, 2),
        )
        span = (n_pairs * least, n_pairs * float(remainders.max()))
        return replace(self, remainders=remainders, remainder_range=span)

    @cached_property
    def tree(self) -> Tree:
        """Without the levels that have more walkers than the network has nodes."""
        n_nodes = int(self.walk.sizes.sum())
        surplus = max(0, self.until + len(self.widths) - n_nodes)
        return grow_tree(self.widths[surplus:], min(self.until, n_nodes))

    @property
    def two_opinions(self) -> bool:
        if len(self.walk.opinions):
            return bool(self.walk.opinions.max() <= 1)
        pair, *triple = self.walk.disagreement[2:4]
        return bool(triple) and math.isclose(triple[0], 1.5 * pair, rel_tol=1e-12)

    @property
    def opening_price(self) -> float:
        return prices.EVEN_OPENING_JUMP if self.walk.common_rate else prices.UNEVEN_OPENING_JUMP

    @property
    def batch(self) -> int:
        # The last level fills the lanes, and four more runs share the narrow levels at the top.
        return math.ceil(N_LANES / self.widths[-1]) + 4

    def unseen_spread(self, remainder: float) -> float:
        least, most = self.remainder_range
        return max(remainder - least, most - remainder)

    def draw(
        self, seed: int, first_run: int, n_runs: int, seconds: float = math.inf
    ) -> Draws | None:
        n_left = self.tree.n_left
        shares, last = 1 / np.bincount(n_left)[n_left], n_left == n_left[-1]
        values, remainders, spent = np.empty(n_runs), np.zeros(n_runs), 0.0
        step = math.ceil(_MOST_STRETCHES / len(n_left))
        for first in range(0, n_runs, step):
            runs = slice(first, min(first + step, n_runs))
            made = self.histories(seed, first_run + first, runs.stop - first, seconds - spent)
            if made is None:
                return None
            values[runs] = (made.stretches.integrals * shares).sum(axis=1) - made.controls
            spent += made.seconds.sum()
            if len(self.remainders):
                ends = made.stretches.ends[:, last]
                for a, b in combinations(range(n_left[-1]), 2):
                    remainders[runs] += self._remainder(ends[..., a], ends[..., b]).mean(axis=1)
        return Draws(values + remainders, float(spent / n_runs), float(remainders.mean()))

    def _remainder(self, rows: NDArray[Any], other_rows: NDArray[Any]) -> NDArray[np.float64]:
        if self.cells is None:
            return self.remainders[rows, other_rows]
        return self.cells.mean(self.remainders, rows, other_rows)

    def histories(
        self, seed: int, first_run: int, n_runs: int, seconds: float, in_lanes: float = math.inf
    ) -> Histories | None:
        """Make the runs, or return None past ``seconds`` of nominal work, or ``in_lanes`` there."""
        walk, tree, stop = self.walk, self.tree, stop_flag()
        lane_price = prices.EVEN_LANE_JUMP if walk.common_rate else prices.UNEVEN_LANE_JUMP
        stretches = new_stretches(tree, n_runs)
        most_jumps = seconds / self.opening_price
        controls = open_runs(
            walk, self.cells, self.control, stretches, seed, first_run, most_jumps, stop
        )
        check_stop()
        if controls is None:
            return None
        opening = self.opening_price * stretches.jumps[:, 0]
        most_jumps = min(seconds - opening.sum(), in_lanes) / lane_price
        finished = finish_runs(walk, self.cells, tree, stretches, seed, first_run, most_jumps, stop)
        check_stop()
        n_walkers = tree.n_left + 1
        spent: NDArray[Any] = stretches.jumps * (lane_price + n_walkers * prices.LANE_WALKER)
        spent += (stretches.encounters + 1) * (prices.ENCOUNTER + n_walkers * prices.SETTLED_WALKER)
        spent[:, 0] = opening
        return (
            Histories(stretches, controls, spent) if finished and spent.sum() <= seconds else None
        )
