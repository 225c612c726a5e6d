"""The tables by which a walker moves between classes of twins."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import inline_kernel
from votertime._numba.lanes import prefetch
from votertime.model.starts import Start
from votertime.model.twins import Lumped
from votertime.solvers.alias import alias_table
from votertime.solvers.dual.cells import Summed

# What a jump reads together lies together: on a large network, each cache line is a wait.
# A class: the rate at which one walker leaves it, and its arcs.
_ROW = np.dtype([("leave", np.float64), ("first", np.uint32), ("end", np.uint32)])
# An entry of an alias table: the chance of its first target, and both targets.
_FORK = np.dtype([("keep", np.float64), ("targets", np.uint32, 2)])


class Walk(NamedTuple):
    """How a walker moves between classes, and what a set of walkers is worth."""

    rows: NDArray[Any]
    row_starts: NDArray[np.uint32]  # with a common rate, all that is needed of the rows
    targets: NDArray[np.uint32]  # by arc, when each row's targets are equally likely
    forks: NDArray[Any]  # by arc, otherwise
    within: NDArray[np.float64]
    sizes: NDArray[np.int64]
    common_rate: float  # the rate of every walker when all have the same, else 0
    disagreement: NDArray[np.float64]  # by number of walkers; empty for a given start
    opinions: NDArray[np.int32]  # by class; empty for a random start

    def leaving_rates(self) -> NDArray[np.float64]:
        """By class, as the kernels' `leave_of` gives them."""
        common = np.full(len(self.rows), self.common_rate)
        return common if self.common_rate else self.rows["leave"].copy()


def tabulate(lumped: Lumped, start: Start | None = None, summed: Summed | None = None) -> Walk:
    """Without a start, the tables say only how a walker moves. ``summed`` replaces the classes."""
    classes, between = summed or lumped, summed.rates if summed else lumped.between
    rates = between.data if summed else between.data * lumped.sizes[between.indices]
    rows = np.empty(len(classes.sizes), dtype=_ROW)
    tails = np.repeat(np.arange(len(rows)), np.diff(between.indptr))
    rows["leave"] = leave = np.bincount(tails, rates, minlength=len(rows))
    rows["first"], rows["end"] = between.indptr[:-1], between.indptr[1:]

    # A class that is never left still looks up a target, so a spare arc ends the tables.
    targets, forks = np.append(between.indices, 0).astype(np.uint32), np.empty(0, dtype=_FORK)
    if (rates != rates[between.indptr[tails]]).any():
        forks = np.empty(len(targets), dtype=_FORK)
        forks["keep"], alias = alias_table(between.indptr, np.append(rates, 1.0))
        forks["targets"][:, 0], forks["targets"][:, 1] = targets, targets[alias]
        targets = np.empty(0, dtype=np.uint32)
    # Equal rates differ by the rounding of their sums.
    even = (classes.sizes == 1).all() and np.ptp(leave) <= 1e-11 * leave[0]
    return Walk(
        rows=rows,
        row_starts=between.indptr.astype(np.uint32),
        targets=targets,
        forks=forks,
        within=classes.within,
        sizes=classes.sizes,
        common_rate=float(leave.mean()) if even else 0.0,
        disagreement=start.disagreement() if start and lumped.opinions is None else np.empty(0),
        opinions=np.empty(0, dtype=np.int32) if lumped.opinions is None else lumped.opinions,
    )


@inline_kernel
def leave_of(walk: Walk, here: int) -> float:
    """The rate at which one walker leaves class ``here``."""
    return walk.common_rate if walk.common_rate else walk.rows[np.uint64(here)].leave


@inline_kernel
def _arc_of(walk: Walk, here: int, draw: float) -> tuple[Any, float]:
    """A uniformly random arc of the row, and what is left of the draw."""
    row = np.uint64(here)
    if walk.common_rate:
        first, end = walk.row_starts[row], walk.row_starts[row + np.uint64(1)]
    else:
        first, end = walk.rows[row].first, walk.rows[row].end
    draw *= np.int64(end - first)
    column = np.int64(draw)
    return np.uint64(first + column), draw - column


@inline_kernel
def forked_target(fork: Any, draw: float) -> int:
    return fork.targets[np.uint64(draw >= fork.keep)]


@inline_kernel
def target_of(walk: Walk, here: int, draw: float) -> int:
    """Where a uniform ``draw`` sends a walker that leaves class ``here``."""
    arc, rest = _arc_of(walk, here, draw)
    return forked_target(walk.forks[arc], rest) if len(walk.forks) else walk.targets[arc]


@inline_kernel
def prefetch_arc(walk: Walk, here: int, draw: float) -> None:
    """Start to load what `target_of` will read."""
    arc, _ = _arc_of(walk, here, draw)
    if len(walk.forks):
        prefetch(walk.forks, arc)
    else:
        prefetch(walk.targets, arc)
