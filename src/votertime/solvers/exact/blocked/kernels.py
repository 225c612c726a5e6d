"""The kernels of the blocked engine. Each works through tiles of up to ``LANES`` rows.

Rows are padded with zeros to a multiple of ``QUAD`` entries.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import kernel, lean_kernel
from votertime._numba.lanes import (
    LANES,
    QUAD,
    load,
    load_quad,
    magnitude,
    spread,
    spread_quad,
    store,
    transpose,
)
from votertime.solvers.exact.blocked.halves import Flow, Sources
from votertime.solvers.markov.arrays import Floats, Integers

# Entries of a whole row that are added in the time of one shifted quad. An estimate, which only
# picks between two ways to form the same sum.
_QUAD_WORK = 6
# A tile's first row, its shape, its level of the right half, and that level's first column.
TILE = np.dtype(
    [(name, np.int64) for name in ("top", "height", "width", "right_level", "first_column")]
)


class RowSpans(NamedTuple):
    """Where a level lies in its vector: row r is ``width[r]`` entries from ``start[r]``."""

    start: Integers
    width: Integers


@lean_kernel
def _gather(flow: Flow, tile: Any, spans: RowSpans, stay: Floats, rows: Floats) -> None:
    """Put what flows into the tile's rows in ``rows``; its last row is room to work in."""
    alone, paired, shifts = flow.alone, flow.paired, flow.shifts
    top, height, width, right_level = tile.top, tile.height, tile.width, tile.right_level
    spare = LANES * _pitch(width) + QUAD
    for row in range(top, top + height):
        at = (row - top) * _pitch(width)
        _mix(alone, alone.first[row], alone.first[row + 1], spans.start, stay, width, rows, at)
        end, last = paired.first[row], paired.first[row + 1]
        while end < last:
            begin, kind = end, paired.kind[end]
            while end < last and paired.kind[end] == kind:
                end += 1
            low, high = shifts.first[right_level, kind], shifts.first[right_level, kind + 1]
            source_width = spans.width[paired.source[begin]]
            # Many rows that shift alike are summed first: whole rows add faster than quads.
            summed = _QUAD_WORK * (end - begin - 2) * (high - low) > (end - begin) * source_width
            if summed:
                _mix(paired, begin, end, spans.start, stay, source_width, rows, spare)
            for entry in range(begin, begin + 1 if summed else end, 2):
                if summed:
                    array, one, other, one_rate, other_rate = rows, spare, spare, 1.0, 0.0
                else:
                    # Two rows share a pass. An odd one out is its own partner, at rate 0.
                    partner = min(entry + 1, end - 1)
                    array, one = stay, spans.start[paired.source[entry]]
                    other, one_rate = spans.start[paired.source[partner]], paired.rate[entry]
                    other_rate = paired.rate[partner] if partner > entry else 0.0
                for shift in range(np.uint64(low), np.uint64(high)):
                    source, target = shifts.source[shift], at + shifts.target[shift]
                    moving = spread_quad(one_rate) * load_quad(array, one + source)
                    moving = moving + spread_quad(other_rate) * load_quad(array, other + source)
                    rates = load_quad(shifts.rates, shift * np.uint64(QUAD))
                    store(rows, target, load_quad(rows, target) + rates * moving)


@kernel(inline="always")
def _pitch(width: int) -> int:
    """The distance between gathered rows, which leaves room for lanes that overshoot."""
    return (width // LANES + 2) * LANES


@kernel(inline="always")
def _mix(
    sources: Sources,
    begin: int,
    end: int,
    start: Integers,
    stay: Floats,
    width: int,
    rows: Floats,
    at: int,
) -> None:
    for column in range(0, width, LANES):
        total = spread(0.0)
        for entry in range(np.uint64(begin), np.uint64(end)):
            origin = start[np.uint64(sources.source[entry])]
            total = total + spread(sources.rate[entry]) * load(stay, origin + column)
        store(rows, at + column, total)


@kernel
def merge_down(
    merges: Flow,
    above: RowSpans,
    start: Integers,
    widest: int,
    tiles: NDArray[np.void],
    stay: Floats,
    inflow: Floats,
) -> None:
    """Fill in these tiles of a level's inflow from the stays of the level above."""
    rows = np.zeros((LANES + 2) * _pitch(widest), np.float64)
    for index in range(len(tiles)):
        tile = tiles[index]
        _gather(merges, tile, above, stay, rows)
        top, height, width = tile.top, tile.height, tile.width
        for lane in range(height):
            origin, at = np.uint64(lane * _pitch(width)), np.uint64(start[top + lane])
            for column in range(np.uint64(width)):
                inflow[at + column] = rows[origin + column]


@kernel
def relax(
    moves: Flow,
    column_hops: Sources,
    row_leaving: Floats,
    column_leaving: Floats,
    spans: RowSpans,
    widest: int,
    tiles: NDArray[np.void],
    inflow: Floats,
    stay: Floats,
    factor: float,
    sums: Floats,
) -> None:
    """Move each stay ``factor`` of the way to balance, in place; 0 only measures.

    Each tile's row of ``sums`` takes the absolute residuals that it met, and the jumps.
    """
    first, source, rate = column_hops.first, column_hops.source, column_hops.rate
    rows = np.zeros((LANES + 2) * _pitch(widest), np.float64)
    # The tile turned on its side, so that a move between columns acts on all its rows at once.
    turned = np.zeros(LANES * _pitch(widest), np.float64)
    few = np.zeros(QUAD * LANES, np.float64)
    for index in range(len(tiles)):
        tile = tiles[index]
        top, height, width, first_column = tile.top, tile.height, tile.width, tile.first_column
        _gather(moves, tile, spans, stay, rows)
        # What enters each state is now complete but for the inflow and the moves between columns.
        at, pitch, padded = spans.start[top], _pitch(width), -(-width // QUAD) * QUAD
        for lane in range(height):
            for column in range(0, width, LANES):
                to = lane * pitch + column
                store(rows, to, load(rows, to) + load(inflow, at + lane * padded + column))
        for column in range(0, width, QUAD):
            for lane in range(0, height, QUAD):
                here, there = at + lane * padded + column, column * LANES + lane
                transpose(stay, here, padded, height - lane, turned, there, LANES, QUAD)

        for lane in range(LANES):
            few[lane] = row_leaving[top + min(lane, height - 1)]
        rows_leaving, residuals, jumps = load(few, 0), spread(0.0), spread(0.0)
        for column in range(width):
            if column % QUAD == 0:
                for lane in range(0, height, QUAD):
                    transpose(rows, lane * pitch + column, pitch, QUAD, few, lane, LANES, QUAD)
            state, total = np.uint64(first_column + column), load(few, column % QUAD * LANES)
            for hop in range(np.uint64(first[state]), np.uint64(first[state + np.uint64(1)])):
                total = total + spread(rate[hop]) * load(turned, source[hop] * LANES)
            leaving = rows_leaving + spread(column_leaving[state])
            old = load(turned, column * LANES)
            residual = total - leaving * old
            residuals, jumps = residuals + magnitude(residual), jumps + magnitude(total)
            store(turned, column * LANES, old + spread(factor) / leaving * residual)

        store(few, 0, residuals)
        store(few, LANES, jumps)
        sums[index, 0] = sums[index, 1] = 0.0
        for lane in range(height):
            sums[index, 0] += few[lane]
            sums[index, 1] += few[LANES + lane]
        if factor != 0:
            for column in range(0, width, QUAD):
                for lane in range(0, height, QUAD):
                    here, there = at + lane * padded + column, column * LANES + lane
                    transpose(turned, there, LANES, QUAD, stay, here, padded, height - lane)
