"""The tables by which a walker moves between classes of twins."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.inline import inline_kernel
from votertime._numba.vectors import prefetch
from votertime.model.starts import Start
from votertime.model.twins import Lumped
from votertime.solvers.alias import alias_table


class Walk(NamedTuple):
    """How a walker moves between classes, and what a set of walkers is worth."""

    row_starts: NDArray[np.uint32]
    targets: NDArray[np.uint32]  # by arc; with an alias table, its own and its alias in turn
    keep: NDArray[np.float64]  # alias table; empty when each row's targets are equally likely
    leave: NDArray[np.float64]  # the rate at which one walker leaves its class
    within: NDArray[np.float64]
    sizes: NDArray[np.int64]
    common_rate: float  # the rate of every walker when all have the same, else 0
    disagreement: NDArray[np.float64]  # by number of walkers; empty for a given start
    opinions: NDArray[np.int32]  # by class; empty for a random start


def tabulate(lumped: Lumped, start: Start | None = None) -> Walk:
    """Without a start, the tables say only how a walker moves."""
    between = lumped.between
    rates = between.data * lumped.sizes[between.indices]
    rows = np.repeat(np.arange(lumped.n_classes), np.diff(between.indptr))
    leave = np.bincount(rows, rates, minlength=lumped.n_classes).astype(np.float64)

    # A class that is never left still looks up a target, so a spare arc ends the tables.
    targets, keep = np.append(between.indices, 0).astype(np.uint32), np.empty(0)
    if (rates != rates[between.indptr[rows]]).any():
        keep, alias = alias_table(between.indptr, np.append(rates, 1.0))
        targets = np.column_stack([targets, targets[alias]]).ravel()
    # Equal rates differ by the rounding of their sums.
    even = lumped.n_classes == lumped.n_nodes and np.ptp(leave) <= 1e-11 * leave[0]
    return Walk(
        row_starts=between.indptr.astype(np.uint32),
        targets=targets,
        keep=keep,
        leave=leave,
        within=lumped.within,
        sizes=lumped.sizes,
        common_rate=float(leave.mean()) if even else 0.0,
        disagreement=start.disagreement() if start and lumped.opinions is None else np.empty(0),
        opinions=np.empty(0, dtype=np.int32) if lumped.opinions is None else lumped.opinions,
    )


@inline_kernel
def _arc_of(row_starts: NDArray[Any], here: int, draw: float) -> tuple[Any, float]:
    """A uniformly random arc of the row, and what is left of the draw."""
    first = row_starts[np.uint64(here)]
    draw *= np.int64(row_starts[np.uint64(here) + np.uint64(1)] - first)
    column = np.int64(draw)
    return np.uint64(first + column), draw - column


@inline_kernel
def target_of(
    row_starts: NDArray[Any], targets: NDArray[Any], keep: NDArray[Any], here: int, draw: float
) -> int:
    """Where a uniform ``draw`` sends a walker that leaves class ``here``."""
    arc, rest = _arc_of(row_starts, here, draw)
    if len(keep):
        arc += arc + np.uint64(rest >= keep[arc])
    return targets[arc]


@inline_kernel
def prefetch_arc(
    row_starts: NDArray[Any], targets: NDArray[Any], keep: NDArray[Any], here: int, draw: float
) -> None:
    """Start to load what `target_of` will read."""
    arc, _ = _arc_of(row_starts, here, draw)
    if len(keep):
        prefetch(keep, arc)
        arc += arc
    prefetch(targets, arc)
