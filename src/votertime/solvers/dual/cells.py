"""Sum a lone walker's bounces between a hub and its leaves, exactly.

A *cell* is a hub, and a class of leaves that is linked to it alone. Until a second walker comes,
all that matters is when the first one leaves, and that time has the law of two exponential phases.
In the *fresh* phase the walker is on the hub. It leaves from there, or becomes *settled*, and is
then on the hub with a fixed chance however long it stays (the quasi-stationary law). So a visit
takes at most two jumps, and when company comes, one draw says where the walker really is.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime._numba.compiled import inline_kernel
from votertime.model.twins import Lumped

# Each cell has four rows in the walk's tables. A class outside any has the first of four.
HUB, LEAVES, FRESH, SETTLED = range(4)
WITHIN_CELL = 3

# The share of jumps that must go to pay for the larger tables, or for losing a common rate.
_LEAST_SAVING, _LEAST_SAVING_IF_EVEN = 0.25, 0.6
# Nothing is saved in a cell that one of about this many other walkers is in.
_USUAL_COMPANY = 7


class Cells(NamedTuple):
    """By row: a walker there is really in the first class with this chance, else in the second."""

    classes: NDArray[np.int64]  # [row, 2]
    chance: NDArray[np.float64]

    def mean(self, by_classes: NDArray[np.float64], rows: Any, other_rows: Any) -> Any:
        """Of a table for pairs of classes, over where two walkers in these rows really are."""
        total = 0.0
        for one, other in product((0, 1), repeat=2):
            chance = abs(one - self.chance[rows]) * abs(other - self.chance[other_rows])
            total += chance * by_classes[self.classes[rows, one], self.classes[other_rows, other]]
        return total


class Summed(NamedTuple):
    """The walk on the rows of cells. Rows that no walker starts in have size 0."""

    cells: Cells
    rates: sparse.csr_array
    within: NDArray[np.float64]
    sizes: NDArray[np.int64]


def sum_bounces(lumped: Lumped) -> Summed | None:
    """None if it would save too few jumps, or for a given start, where the real place counts."""
    degrees = np.diff(lumped.between.indptr)
    if lumped.opinions is not None or not (degrees == 1).any():
        return None
    arcs = lumped.between.multiply(lumped.sizes).tocoo()
    tails, heads, rates, n = arcs.row, arcs.col, arcs.data, lumped.n_classes
    hubs, leaves, outward, back = _cells_of(tails, heads, rates, degrees)

    hub_of = np.full(n, -1)
    hub_of[leaves] = hubs
    onward = hub_of[heads] != tails
    exits = np.bincount(tails[onward], rates[onward], minlength=n)
    settling, at_hub = np.zeros(n), np.zeros(n)
    settling[hubs], at_hub[hubs] = _phases(outward, back, exits[hubs])

    law = lumped.sizes * (1.0 if lumped.stationary is None else lumped.stationary)
    leave = np.bincount(tails, rates, minlength=n)
    settles = settling[hubs] / (settling + exits)[hubs]
    spared = law[hubs] * (2 * outward - exits[hubs] * settles)
    saved = spared @ (1 - (law[hubs] + law[leaves]) / law.sum()) ** _USUAL_COMPANY
    even = n == lumped.n_nodes and np.allclose(leave, leave[0], atol=0)
    if not saved > (_LEAST_SAVING_IF_EVEN if even else _LEAST_SAVING) * (law @ leave):
        return None

    row = 4 * (np.cumsum(hub_of < 0) - 1)
    row[leaves] = row[hubs] + LEAVES
    n_rows, first = 4 * (n - len(leaves)), row[hubs]
    entrance = row.copy()
    entrance[hubs] += FRESH
    out = onward & (at_hub[tails] > 0)
    moves = [
        (row[tails], entrance[heads], rates),
        (row[tails[out]] + FRESH, entrance[heads[out]], rates[out]),
        (row[tails[out]] + SETTLED, entrance[heads[out]], rates[out] * at_hub[tails[out]]),
        (first + FRESH, first + SETTLED, settling[hubs]),
    ]
    starts, ends, speeds = map(np.concatenate, zip(*moves, strict=True))

    cells = Cells(np.zeros((n_rows, 2), dtype=np.int64), np.ones(n_rows))
    cells.classes[row] = np.arange(n)[:, None]
    cells.classes[first + FRESH] = cells.classes[first + SETTLED] = np.column_stack([hubs, leaves])
    cells.chance[first + SETTLED] = at_hub[hubs]
    within, sizes = np.zeros(n_rows), np.zeros(n_rows, dtype=np.int64)
    within[row], sizes[row] = lumped.within, lumped.sizes
    return Summed(cells, sparse.csr_array((speeds, (starts, ends)), (n_rows,) * 2), within, sizes)


def _cells_of(tails: Any, heads: Any, rates: Any, degrees: Any) -> tuple[Any, Any, Any, Any]:
    """Hubs that can be left, each with its busiest class of leaves, and the rates to and fro."""
    pendant = (degrees == 1) & (np.bincount(heads, minlength=len(degrees)) == 1)
    target, speed = np.zeros(len(degrees), dtype=np.int64), np.zeros(len(degrees))
    target[tails], speed[tails] = heads, rates
    outward = np.flatnonzero(pendant[heads] & (target[heads] == tails) & (degrees[tails] > 1))
    outward = outward[np.argsort(-rates[outward], kind="stable")]
    outward = outward[np.unique(tails[outward], return_index=True)[1]]
    return tails[outward], heads[outward], rates[outward], speed[heads[outward]]


def _phases(outward: Any, back: Any, exits: Any) -> tuple[Any, Any]:
    """The rate of settling, and a settled walker's chance of being on the hub."""
    gap = np.abs(back - exits)
    root = np.hypot(gap, np.sqrt(outward) * np.sqrt(outward + 2 * (back + exits)))
    fast = (outward + back + exits + root) / 2
    # The faster decay rate less the slower of `back` and `exits`, in a form that does not cancel.
    excess = (outward + gap + root) / 2
    return np.where(back >= exits, excess, outward * (fast / excess)), back / fast


@inline_kernel
def real_row(cells: Cells, row: int, draw: float) -> Any:
    """Where a uniform ``draw`` finds a fresh or settled walker: on its hub, or among the leaves."""
    return np.uint32((row & ~WITHIN_CELL) + (HUB if draw < cells.chance[row] else LEAVES))
