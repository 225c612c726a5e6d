"""The kernels of the block engine. Each works through tiles of up to ``LANES`` rows."""

from typing import NamedTuple

import numpy as np

from votertime.compiled import kernel
from votertime.solvers.exact.chain import Floats, Integers
from votertime.solvers.exact.halves import Flow, Sources
from votertime.solvers.exact.lanes import LANES, load, magnitude, spread, store

# The lanes that start at LANES - n are n ones, then zeros.
_ONES_THEN_ZEROS = np.repeat([1.0, 0.0], LANES)


class Layout(NamedTuple):
    """Where a level lies in its vector: row r is ``width[r]`` entries from ``start[r]``."""

    start: Integers
    width: Integers


# Without the runtime, slices of the tables are not reference-counted once for each row.
@kernel(_nrt=False)
def gather_rows(
    flow: Flow, tile: Integers, layout: Layout, stay: Floats, rows: Floats, mixed: Floats
) -> None:
    """Put what flows into the tile's rows in ``rows``, each padded by ``LANES`` entries."""
    (first, source, rate, _), paired, (first_run, runs, run_rate) = flow
    first_paired, paired_source, paired_rate, kind = paired
    start, widths = layout
    top, height, width, right_level = tile[0], tile[1], tile[2], tile[3]
    for row in range(top, top + height):
        at = (row - top) * (width + LANES)
        _mix(rows, at, width, stay, start, source, rate, first[row], first[row + 1])
        entry, last = first_paired[row], first_paired[row + 1]
        while entry < last:
            end = entry + 1
            while end < last and kind[end] == kind[entry]:
                end += 1
            shifts = range(
                first_run[right_level, kind[entry]], first_run[right_level, kind[entry] + 1]
            )
            if len(shifts):
                origin = paired_source[entry]
                if end == entry + 1:
                    _shift(
                        rows, at, stay, start[origin], paired_rate[entry], runs, run_rate, shifts
                    )
                else:
                    # Rows that shift alike are summed first: whole rows add faster than runs.
                    _mix(
                        mixed,
                        0,
                        widths[origin],
                        stay,
                        start,
                        paired_source,
                        paired_rate,
                        entry,
                        end,
                    )
                    _shift(rows, at, mixed, 0, 1.0, runs, run_rate, shifts)
            entry = end


@kernel(inline="always")
def _mix(
    out: Floats,
    at: int,
    width: int,
    stay: Floats,
    start: Integers,
    source: Integers,
    rate: Floats,
    begin: int,
    end: int,
) -> None:
    for column in range(0, width, LANES):
        total = spread(0.0)
        for entry in range(np.uint64(begin), np.uint64(end)):
            total = total + spread(rate[entry]) * load(
                stay, start[np.uint64(source[entry])] + column
            )
        store(out, at + column, total)


@kernel(inline="always")
def _shift(
    out: Floats,
    at: int,
    stay: Floats,
    origin: int,
    factor: float,
    runs: Integers,
    rate: Floats,
    chosen: range,
) -> None:
    for signed in chosen:
        run = np.uint64(signed)
        weights = spread(factor * rate[run]) * load(_ONES_THEN_ZEROS, LANES - runs[run, 2])
        target = at + runs[run, 0]
        store(out, target, load(out, target) + weights * load(stay, origin + runs[run, 1]))


@kernel
def merge_down(
    merges: Flow,
    tiles: Integers,
    above: Layout,
    stay: Floats,
    layout: Layout,
    inflow: Floats,
    widest: int,
) -> None:
    """Fill in these tiles of a level's inflow from the stays of the level above."""
    rows = np.zeros(LANES * (widest + LANES), np.float64)
    mixed = np.zeros(widest + LANES, np.float64)
    for index in range(len(tiles)):
        tile = tiles[index]
        gather_rows(merges, tile, above, stay, rows, mixed)
        top, height, width = tile[0], tile[1], tile[2]
        for lane in range(height):
            origin, at = np.uint64(lane * (width + LANES)), np.uint64(layout.start[top + lane])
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
    rows = np.zeros(LANES * (widest + LANES), np.float64)
    mixed = np.zeros(widest + LANES, np.float64)
    # The tile turned on its side, so that a move between columns acts on all rows at once.
    own, entering = np.zeros(LANES * widest, np.float64), np.zeros(LANES * widest, np.float64)
    scratch = np.zeros(2 * LANES, np.float64)
    for index in range(len(tiles)):
        tile = tiles[index]
        gather_rows(moves, tile, layout, stay, rows, mixed)
        top, height, width, first_column = tile[0], tile[1], tile[2], tile[4]
        for lane in range(LANES):
            # Spare lanes repeat the last row, and are then ignored.
            row = min(lane, height - 1)
            scratch[lane] = row_leaving[top + row]
            at, gathered = layout.start[top + row], row * (width + LANES)
            for column in range(width):
                turned = np.uint64(column * LANES + lane)
                own[turned] = stay[np.uint64(at + column)]
                entering[turned] = (
                    inflow[np.uint64(at + column)] + rows[np.uint64(gathered + column)]
                )

        rows_leaving, residuals, jumps = load(scratch, 0), spread(0.0), spread(0.0)
        for column in range(width):
            state = np.uint64(first_column + column)
            total = load(entering, column * LANES)
            for hop in range(np.uint64(first[state]), np.uint64(first[state + np.uint64(1)])):
                total = total + spread(rate[hop]) * load(own, source[hop] * LANES)
            leaving, old = rows_leaving + spread(column_leaving[state]), load(own, column * LANES)
            residual = total - leaving * old
            residuals, jumps = residuals + magnitude(residual), jumps + magnitude(total)
            store(own, column * LANES, old + spread(factor) / leaving * residual)

        store(scratch, 0, residuals)
        store(scratch, LANES, jumps)
        sums[index, 0] = sums[index, 1] = 0.0
        for lane in range(height):
            sums[index, 0] += scratch[lane]
            sums[index, 1] += scratch[LANES + lane]
            if factor != 0:
                at = layout.start[top + lane]
                for column in range(width):
                    stay[np.uint64(at + column)] = own[np.uint64(column * LANES + lane)]
