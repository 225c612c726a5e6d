"""The kernels of the block engine. Each works through tiles of up to ``LANES`` rows.

A tile is five numbers: its first row, its height, its width, its level of the right half, and
that level's first column. Rows are padded with zeros to a multiple of ``QUAD`` entries.
"""

from typing import NamedTuple

import numpy as np

from votertime.compiled import kernel
from votertime.solvers.exact.chain import Floats, Integers
from votertime.solvers.exact.halves import Flow, Sources
from votertime.solvers.exact.lanes import LANES, QUAD, load, magnitude, spread, store, transpose

# From (skipped * (LANES + 1) + end) * LANES on: ones in the lanes from `skipped` up to `end`.
_SKIPPED, _END, _LANE = np.ogrid[:QUAD, : LANES + 1, :LANES]
_MASKS = ((_SKIPPED <= _LANE) & (_LANE < _END)).ravel().astype(np.float64)


class Layout(NamedTuple):
    """Where a level lies in its vector: row r is ``width[r]`` entries from ``start[r]``."""

    start: Integers
    width: Integers


# Without the runtime, arrays are not reference-counted once for each row.
@kernel(_nrt=False)
def _gather(flow: Flow, tile: Integers, layout: Layout, stay: Floats, rows: Floats) -> None:
    """Put what flows into the tile's rows in ``rows``; its last row is room to work in."""
    alone, paired, (first_run, runs, run_rate) = flow
    top, height, width, right_level = tile[0], tile[1], tile[2], tile[3]
    spare = LANES * _pitch(width) + QUAD
    for row in range(top, top + height):
        at = (row - top) * _pitch(width)
        _mix(alone, alone.first[row], alone.first[row + 1], layout.start, stay, width, rows, at)
        end, last = paired.first[row], paired.first[row + 1]
        while end < last:
            begin, kind = end, paired.kind[end]
            while end < last and paired.kind[end] == kind:
                end += 1
            low, high = first_run[right_level, kind], first_run[right_level, kind + 1]
            source = paired.source[begin]
            array, origin, factor = stay, layout.start[source], paired.rate[begin]
            if end > begin + 1 and high > low:
                # Rows that shift alike are summed first: whole rows add faster than runs.
                _mix(paired, begin, end, layout.start, stay, layout.width[source], rows, spare)
                array, origin, factor = rows, spare, 1.0
            for run in range(np.uint64(low), np.uint64(high)):
                weights = spread(factor * run_rate[run]) * load(_MASKS, runs[run, 2] * LANES)
                moving, target = load(array, origin + runs[run, 1]), at + runs[run, 0]
                store(rows, target, load(rows, target) + weights * moving)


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
    above: Layout,
    start: Integers,
    widest: int,
    tiles: Integers,
    stay: Floats,
    inflow: Floats,
) -> None:
    """Fill in these tiles of a level's inflow from the stays of the level above."""
    rows = np.zeros((LANES + 2) * _pitch(widest), np.float64)
    for index in range(len(tiles)):
        tile = tiles[index]
        _gather(merges, tile, above, stay, rows)
        top, height, width = tile[0], tile[1], tile[2]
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
    layout: Layout,
    widest: int,
    tiles: Integers,
    inflow: Floats,
    stay: Floats,
    factor: float,
    sums: Floats,
) -> None:
    """Move each stay ``factor`` of the way to balance, in place; 0 only measures.

    Each tile's row of ``sums`` takes the absolute residuals that it met, and the jumps.
    """
    first, source, rate, _ = column_hops
    rows = np.zeros((LANES + 2) * _pitch(widest), np.float64)
    # The tile turned on its side, so that a move between columns acts on all its rows at once.
    turned = np.zeros(LANES * _pitch(widest), np.float64)
    few = np.zeros(QUAD * LANES, np.float64)
    for index in range(len(tiles)):
        tile = tiles[index]
        top, height, width, first_column = tile[0], tile[1], tile[2], tile[4]
        _gather(moves, tile, layout, stay, rows)
        at, pitch, padded = layout.start[top], _pitch(width), -(-width // QUAD) * QUAD
        for lane in range(height):
            for column in range(0, width, LANES):
                to = lane * pitch + column
                store(rows, to, load(rows, to) + load(inflow, at + lane * padded + column))
        for column in range(0, width, QUAD):
            for lane in range(0, height, QUAD):
                into = column * LANES + lane
                transpose(
                    stay,
                    at + lane * padded + column,
                    padded,
                    height - lane,
                    turned,
                    into,
                    LANES,
                    QUAD,
                )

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
                    into = at + lane * padded + column
                    transpose(
                        turned,
                        column * LANES + lane,
                        LANES,
                        QUAD,
                        stay,
                        into,
                        padded,
                        height - lane,
                    )
