"""One level of the blocked engine: its layout in memory, and sweeps over it on many threads."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from votertime._numba.lanes import LANES, QUAD, aligned_zeros
from votertime.solvers.exact.blocked import kernels
from votertime.solvers.exact.blocked.halves import Halves
from votertime.solvers.markov.arrays import Floats, Integers
from votertime.work import map_threads

# States for each kernel call: enough to pay for a thread, few enough to heed Ctrl-C. At a
# measured 9 to 25 ns a state on 20 nodes, they take at least 0.15 ms and about 26 ms at most.
_SMALLEST_BATCH, _LARGEST_BATCH = 2**14, 2**20
# Chosen: a level of fewer batches than this is not worth waking threads for.
_FEWEST_BATCHES = 8
# Entries for each NumPy call. It is fixed, so that sums round alike on any number of threads.
_PART = 2**18


class BlockedLevel:
    """A vector of a level is a dense block for each way to share the walkers between the halves.

    Tiles of one colour do not read each other, so no result depends on the number of threads.
    """

    def __init__(self, halves: Halves, walkers: int, threads: int) -> None:
        self.halves, self.walkers = halves, walkers
        left, right = halves.left, halves.right
        self._on_left = range(
            max(0, walkers - int(right.level[-1])), min(walkers, int(left.level[-1])) + 1
        )
        widths = np.diff(right.first)
        self._widest = int(widths.max())
        rows = slice(left.first[self._on_left.start], left.first[self._on_left.stop])
        start, width = np.zeros((2, len(left.level)), dtype=np.int64)
        width[rows] = widths[walkers - left.level[rows]]
        padded = _padded(width[rows])
        start[rows] = QUAD + padded.cumsum() - padded
        self._length = QUAD + int(padded.sum()) + LANES
        self.spans, self.size = kernels.RowSpans(start, width), int(width[rows].sum())
        self._threads = threads if self.size >= _FEWEST_BATCHES * _SMALLEST_BATCH else 1

        chosen = np.arange(*np.searchsorted(halves.tile_first, [rows.start, rows.stop]))
        chosen = chosen[np.argsort(left.colour[halves.tile_first[chosen]], kind="stable")]
        top, height = halves.tile_first[chosen], halves.tile_height[chosen]
        on_right = walkers - left.level[top]
        self._tiles = tiles = np.empty(len(top), kernels.TILE)
        tiles["top"], tiles["height"], tiles["width"] = top, height, width[top]
        tiles["right_level"], tiles["first_column"] = on_right, right.first[on_right]
        self._phases = self._batches(left.colour[top], height * width[top])

    def _batches(self, colours: Integers, states: Integers) -> list[list[slice]]:
        """Slices of the tiles, in phases: those of one phase may run side by side."""
        capped = (states.cumsum() - states) // _LARGEST_BATCH
        if self._threads == 1:
            return [[batch] for batch in _stretches(capped)]
        phases, shares = [], 2 * self._threads
        for phase in _stretches(colours):
            # Each batch takes a share of what remains, so that the threads finish together.
            remaining = states[phase][::-1].cumsum()[::-1] + shares * _SMALLEST_BATCH
            shrinking = (shares * np.log(remaining[0] / remaining)).astype(np.int64)
            phases.append(_stretches(capped[phase] + shrinking, phase.start))
        return phases

    def _run(self, work: Callable[[slice], None]) -> None:
        for phase in self._phases:
            map_threads(work, phase, self._threads)

    def vector(self) -> Floats:
        """Zeros for each state, and for the spare entries that the kernels may read."""
        return aligned_zeros(self._length)

    def _in_parts(self, work: Callable[[slice], Any]) -> list[Any]:
        parts = (slice(at, at + _PART) for at in range(0, self._length, _PART))
        return map_threads(work, parts, self._threads)

    def scaled(self, vector: Floats, factor: float) -> Floats:
        product = self.vector()
        self._in_parts(lambda part: np.multiply(vector[part], factor, out=product[part]))
        return product

    def total(self, vector: Floats) -> float:
        return float(sum(self._in_parts(lambda part: vector[part].sum())))

    def inflow_from(self, above: "BlockedLevel", stay: Floats) -> Floats:
        inflow, merges = self.vector(), self.halves.merges
        self._run(
            lambda batch: kernels.merge_down(
                merges,
                above.spans,
                self.spans.start,
                self._widest,
                self._tiles[batch],
                stay,
                inflow,
            )
        )
        return inflow

    def sweep(self, inflow: Floats, stay: Floats, factor: float) -> tuple[float, float]:
        """Relax the stays in place; return the sum of the residuals met, and the expected jumps.

        With a factor of 0 nothing moves, so that sum is the true residual.
        """
        halves, sums = self.halves, np.empty((len(self._tiles), 2))
        self._run(
            lambda batch: kernels.relax(
                halves.moves,
                halves.column_hops,
                halves.left.leaving,
                halves.right.leaving,
                self.spans,
                self._widest,
                self._tiles[batch],
                inflow,
                stay,
                factor,
                sums[batch],
            )
        )
        residual, jumps = sums.sum(axis=0).tolist()
        return residual, jumps

    def for_blocks(self, vector: Floats, work: Callable[[slice, slice, Floats], None]) -> None:
        """Call ``work`` with the rows, the columns and the entries of each block, in parts."""
        map_threads(lambda block: work(*block), self._blocks(vector), self._threads)

    def _blocks(self, vector: Floats) -> Iterator[tuple[slice, slice, Floats]]:
        row_first, column_first = self.halves.left.first, self.halves.right.first
        for on_left in self._on_left:
            on_right = self.walkers - on_left
            columns = slice(column_first[on_right], column_first[on_right + 1])
            width, end = columns.stop - columns.start, row_first[on_left + 1]
            step = _PART // width + 1
            for top in range(row_first[on_left], end, step):
                height, start = min(step, end - top), self.spans.start[top]
                entries = vector[start : start + height * _padded(width)].reshape(height, -1)
                yield slice(top, top + height), columns, entries[:, :width]

    def positions(self, codes: Integers) -> Integers:
        """Where the states with these codes lie in a vector."""
        left, right = self.halves.left, self.halves.right
        row_code, column_code = np.divmod(codes, len(right.level))
        column = right.position[right.state_of_code[column_code]]
        return self.spans.start[left.state_of_code[row_code]] + column


def _padded(width: Any) -> Any:
    return -(-width // QUAD) * QUAD


def _stretches(labels: Integers, offset: int = 0) -> list[slice]:
    """The slices over which the labels stay the same."""
    edges = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
    return [slice(offset + begin, offset + end) for begin, end in pairwise(edges)]
