"""The rates of the grid, in place of a matrix, and their product with a vector.

A *move* is a flip together with the shift that it makes in a vector, and acts on a whole row at
once. Where a node has few neighbours among the row classes, its move has few different rows of
rates, and these are *stored*. The other moves are *computed*, from a row's and a column's part.
A stored pair of flips of one node that only exchanges lanes of a register is a *swap*.
All rates here leave out the pace.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import lean_kernel
from votertime._numba.lanes import WIDE, load_wide, spread_wide, store, swapped
from votertime.solvers.markov.arrays import Floats, Integers
from votertime.solvers.markov.counts import all_counts, place_values
from votertime.solvers.selection.chain import Flips, SelectionChain, flips_of
from votertime.solvers.selection.grid import StateGrid, Vector, aligned_copy

# The rates that one move may store for each parity. All moves' then fit in a second-level cache.
MOST_STORED = 2**12
_SWAPS = (1, 2, 4, 8, 16, 32)


class MoveTables(NamedTuple):
    """Row r has the moves from ``first[r]`` to ``first[r + 1]`` of each kind.

    A stored move has the rates ``pool[stored_patterns[entry, parity]]``. A computed one has its
    row's pull, total and movers in ``row_parts``, and its columns' in ``column_parts[move,
    parity]``. The totals count only if they are ``local``, as under ``vm``. The patterns of
    the swaps are rows × parity × distance, or empty.
    """

    row_parity: Integers
    swap_patterns: NDArray[np.uint16]
    stored_first: Integers
    stored_patterns: NDArray[np.uint16]
    stored_moves: NDArray[np.uint8]
    stored_shifts: Integers
    pool: Vector
    computed_first: Integers
    computed_moves: NDArray[np.uint8]
    computed_shifts: Integers
    row_parts: Vector
    column_parts: Vector
    local: bool

    def single(self) -> "MoveTables":
        """The same tables in single precision."""
        return self._replace(
            pool=aligned_copy(self.pool, np.float32),
            row_parts=self.row_parts.astype(np.float32),
            column_parts=aligned_copy(self.column_parts, np.float32),
        )


class _Move(NamedTuple):
    """Pull, total and movers, by row and by parity and column. Movers multiply; the others add."""

    flip: int
    shift: int
    row_parts: Floats
    column_parts: Floats


def tables_of(chain: SelectionChain, grid: StateGrid) -> tuple[MoveTables, Floats, Floats]:
    """The tables in double precision, and the rows' and the columns' parts of the pace."""
    rows, columns, local = grid.rows, grid.columns, chain.shares is None
    by_row = flips_of(chain, rows.classes, rows.counts)
    counts = np.maximum(columns.counts, 0).reshape(2 * grid.width, -1)
    by_column = flips_of(chain, columns.classes, counts)

    computed: list[_Move] = []
    groups: dict[tuple[int, bool, int], list[_Move]] = {}
    for move in _moves(grid, by_row, by_column):
        flipped = move.flip // 2
        sizes = chain.sizes[rows.classes[_felt(chain, grid, flipped)]]
        if np.prod(sizes + 1) * grid.width > MOST_STORED:
            computed.append(move)
            continue
        swap = chain.sizes[flipped] == 1 and abs(move.shift) in _SWAPS
        groups.setdefault((flipped, swap, abs(move.shift) if swap else move.shift), []).append(move)

    # Equal rows of rates share a place in the pool, whose first has no rates at all.
    pool = {np.zeros(grid.width).tobytes(): 0}
    shifts = np.array([shift for _, swap, shift in groups if not swap], dtype=np.int64)
    stored = np.zeros((grid.n_rows, len(shifts), 2), dtype=np.uint16)
    swaps = np.zeros((grid.n_rows * (len(shifts) < len(groups)), 2, len(_SWAPS)), dtype=np.uint16)
    free = iter(stored.transpose(1, 0, 2))
    for (_, swap, shift), group in groups.items():
        patterns = swaps[..., _SWAPS.index(shift)] if swap else next(free)
        patterns[:] = _pooled(chain, grid, group, pool)
    active = (stored[..., 0] | stored[..., 1]) > 0
    row_parts = np.array([move.row_parts.T for move in computed]).reshape(-1, grid.n_rows, 3)
    possible = row_parts[..., 2].T > 0
    column_parts = np.array([move.column_parts for move in computed]).reshape(-1, 3, 2, grid.width)
    tables = MoveTables(
        row_parity=grid.row_parity,
        swap_patterns=swaps,
        stored_first=np.append(0, active.sum(axis=1).cumsum()),
        stored_patterns=stored.view(np.uint32)[..., 0][active].view(np.uint16).reshape(-1, 2),
        stored_moves=np.nonzero(active)[1].astype(np.uint8),
        stored_shifts=shifts,
        pool=aligned_copy(np.frombuffer(b"".join(pool)).reshape(-1, grid.width), np.float64),
        computed_first=np.append(0, possible.sum(axis=1).cumsum()),
        computed_moves=np.nonzero(possible)[1].astype(np.uint8),
        computed_shifts=np.array([move.shift for move in computed], dtype=np.int64),
        row_parts=np.ascontiguousarray(row_parts.transpose(1, 0, 2)[possible]),
        column_parts=aligned_copy(column_parts.transpose(0, 2, 1, 3), np.float64),
        local=local,
    )
    return tables, by_row.pace, by_column.pace.reshape(2, grid.width)


def _moves(grid: StateGrid, by_row: Flips, by_column: Flips) -> Iterator[_Move]:
    def move(flip: int, shift: int, row_movers: Any, column_movers: Any) -> _Move:
        column_movers = column_movers * grid.exists.ravel()
        # A flip without movers may have no total, and any will do.
        total = np.where(column_movers > 0, by_column.total[:, flip], 1.0)
        row_parts = np.array([by_row.pull[:, flip], by_row.total[:, flip], row_movers])
        column_parts = np.array([by_column.pull[:, flip], total, column_movers])
        return _Move(flip, shift, row_parts, column_parts.reshape(3, 2, grid.width))

    halved = grid.columns.counts[..., 0].ravel()
    for number, place in zip(grid.columns.classes, grid.columns.places, strict=True):
        for flip, step in ((2 * number, 1), (2 * number + 1, -1)):
            steps, movers = np.full_like(halved, step), by_column.movers[:, flip]
            if number == grid.columns.classes[0]:
                steps = (halved + step) // 2 - halved // 2
            for taken in np.unique(steps[(movers > 0) & (halved >= 0)]):
                yield move(flip, taken * place, np.ones(grid.n_rows), movers * (steps == taken))
    for number, place in zip(grid.rows.classes[::-1], grid.rows.places[::-1], strict=True):
        for flip, step in ((2 * number, 1), (2 * number + 1, -1)):
            yield move(flip, step * place * grid.width, by_row.movers[:, flip], 1.0)


def _felt(chain: SelectionChain, grid: StateGrid, flipped: int) -> NDArray[np.bool_]:
    """The row classes on which the flips of this class depend."""
    return np.asarray(
        (chain.rates[flipped, grid.rows.classes] > 0) | (grid.rows.classes == flipped)
    )


def _pooled(
    chain: SelectionChain, grid: StateGrid, moves: list[_Move], pool: dict[bytes, int]
) -> NDArray[np.uint16]:
    """Add these moves' summed rates to the pool, and give their place by row and parity."""
    rows, felt = grid.rows, _felt(chain, grid, moves[0].flip // 2)
    sizes, local = chain.sizes[rows.classes[felt]], chain.shares is None
    examples = all_counts(sizes) @ rows.places[felt]
    rates = np.sum(
        [_rates(one.row_parts[:, examples, None, None], one.column_parts, local) for one in moves],
        axis=0,
    )
    places = [[pool.setdefault(row.tobytes(), len(pool)) for row in pair] for pair in rates]
    return np.array(places, np.uint16).take(rows.counts[:, felt] @ place_values(sizes), axis=0)


def _rates(row_parts: Floats, column_parts: Floats, local: bool) -> Floats:
    rates = (row_parts[0] + column_parts[0]) * (row_parts[2] * column_parts[2])
    if local:
        np.divide(rates, row_parts[1] + column_parts[1], out=rates, where=rates > 0)
    return np.asarray(rates)


@lean_kernel
def gather(
    tables: MoveTables,
    colour: int,
    other: Vector,
    factors: Vector,
    out: Vector,
    begin: int,
    end: int,
) -> None:
    """On whole rows of this colour: the sum over flips of rate times ``other``, times ``factors``.

    Under ``vm`` each computed rate has its own total. Their sum is kept as one fraction, since a
    division costs as much as twenty multiplications.
    """
    pool, row_parts, column_parts = tables.pool, tables.row_parts, tables.column_parts
    width = pool.shape[1]
    for row in range(begin // width - 1, end // width - 1):
        parity = tables.row_parity[row] ^ colour
        # Unsigned indices spare the check for negative ones.
        stored = np.uint64(tables.stored_first[row]), np.uint64(tables.stored_first[row + 1])
        computed = np.uint64(tables.computed_first[row]), np.uint64(tables.computed_first[row + 1])
        for column in range(0, width, WIDE):
            here = (row + 1) * width + column
            above = spread_wide(out.dtype.type(0))
            if len(tables.swap_patterns):
                own, places = load_wide(other, here), tables.swap_patterns[row, parity]
                above += load_wide(pool, np.int64(places[0]) * width + column) * swapped(own, 1)
                above += load_wide(pool, np.int64(places[1]) * width + column) * swapped(own, 2)
                above += load_wide(pool, np.int64(places[2]) * width + column) * swapped(own, 4)
                above += load_wide(pool, np.int64(places[3]) * width + column) * swapped(own, 8)
                above += load_wide(pool, np.int64(places[4]) * width + column) * swapped(own, 16)
                above += load_wide(pool, np.int64(places[5]) * width + column) * swapped(own, 32)
            for entry in range(stored[0], stored[1]):
                at = np.int64(tables.stored_patterns[entry, np.uint64(parity)]) * width + column
                shift = tables.stored_shifts[tables.stored_moves[entry]]
                above += load_wide(pool, at) * load_wide(other, here + shift)
            below = spread_wide(out.dtype.type(1))
            for entry in range(computed[0], computed[1]):
                move = tables.computed_moves[entry]
                at = 3 * (2 * np.int64(move) + parity) * width + column
                rate = load_wide(column_parts, at) + spread_wide(row_parts[entry, 0])
                rate *= load_wide(column_parts, at + 2 * width) * spread_wide(row_parts[entry, 2])
                value = load_wide(other, here + tables.computed_shifts[move])
                if tables.local:
                    total = load_wide(column_parts, at + width) + spread_wide(row_parts[entry, 1])
                    above = above * total + rate * value * below
                    below *= total
                else:
                    above += rate * value
            if tables.local and computed[0] < computed[1]:
                above /= below
            store(out, here, above * load_wide(factors, here))
