"""Many classes: the states as a grid, with some classes numbering the columns and others the rows.

Every flip changes the parity of the number of mutants, a state's *colour*. A vector holds one
colour, and is found from the other alone. So a row has only every second state of the columns'
classes: the even ones or the odd ones. They share positions, since the first column class is
addressed by half its count.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from votertime._numba.lanes import WIDE, aligned_zeros
from votertime.solvers.markov.arrays import Integers
from votertime.solvers.markov.counts import all_counts, place_values

# Doubles, or floats in the inner iteration.
Vector = NDArray[Any]

# States of one colour in a piece of work: a few vectors of this length stay in the cache.
_PIECE = 2**16


class Axis(NamedTuple):
    """The rows, or the columns as parity × columns, with the mutants in each of their classes.

    ``places`` says how far along the axis each class's digit moves. Padding has negative counts.
    """

    classes: Integers
    counts: Integers
    places: Integers

    def summed(self, per_mutant: NDArray[Any]) -> NDArray[Any]:
        """The sum, over the mutants, of a value for each class."""
        return np.asarray(np.einsum("...a,a->...", self.counts, per_mutant[self.classes]))


@dataclass(frozen=True, eq=False)
class StateGrid:
    """Vectors are flat, with a spare row at both ends for shifts that leave the grid."""

    rows: Axis
    columns: Axis

    @classmethod
    def of(cls, sizes: Integers) -> Self:
        low, width = column_classes(sizes)
        high = np.setdiff1d(np.arange(len(sizes)), low)
        halved = np.append(sizes[low[0]] // 2, sizes[low[1:]])
        digits = all_counts(halved)
        counts = np.full((2, width, len(low)), -1)
        for parity, used in enumerate(counts[:, : len(digits)]):
            used[:] = digits
            used[:, 0] += digits[:, 0] + (parity - digits[:, 1:].sum(axis=1)) % 2
        counts[counts[..., 0] > sizes[low[0]]] = -1
        rows = Axis(high, all_counts(sizes[high]), place_values(sizes[high]))
        return cls(rows, Axis(low, counts, place_values(halved)))

    @property
    def n_rows(self) -> int:
        return len(self.rows.counts)

    @property
    def width(self) -> int:
        return int(self.columns.counts.shape[1])

    @cached_property
    def row_parity(self) -> Integers:
        return np.asarray(self.rows.counts.sum(axis=1) % 2)

    @cached_property
    def exists(self) -> NDArray[np.bool_]:
        """For each parity and column, whether it is a state and not padding."""
        return self.columns.counts[..., 0] >= 0

    @cached_property
    def pieces(self) -> list[slice]:
        """Stretches of whole rows. They do not depend on the threads, and so nor does any sum."""
        step, end = max(1, _PIECE // self.width) * self.width, (self.n_rows + 1) * self.width
        return [slice(at, min(at + step, end)) for at in range(self.width, end, step)]

    def vector(self, dtype: DTypeLike = np.float64) -> Vector:
        return aligned_zeros((self.n_rows + 2) * self.width, dtype=dtype)

    def table(self, vector: Vector) -> Vector:
        """A view of the vector as rows × columns."""
        return vector[self.width : -self.width].reshape(self.n_rows, self.width)

    def by_column(self, colour: int, values: NDArray[Any]) -> Vector:
        """A vector that gives each state of this colour the value of its parity and column."""
        vector = self.vector(values.dtype)
        values.take(self.row_parity ^ colour, axis=0, out=self.table(vector), mode="clip")
        return vector

    def states_with(self, count: int, places: Integers) -> tuple[Integers, Integers]:
        """The positions and the codes of the states with this many mutants."""
        ones = np.ones_like(places)
        missing = count - self.rows.summed(ones)
        held = np.where(self.exists, self.columns.summed(ones), -1)
        row_codes, column_codes = self.rows.summed(places), self.columns.summed(places)
        positions, codes = [], []
        for wanted in np.unique(missing[(missing >= 0) & (missing <= held.max())]).tolist():
            rows = np.flatnonzero(missing == wanted)
            columns = np.flatnonzero(held[wanted % 2] == wanted)
            positions.append(((rows[:, None] + 1) * self.width + columns).ravel())
            codes.append((row_codes[rows, None] + column_codes[wanted % 2, columns]).ravel())
        return np.concatenate(positions), np.concatenate(codes)


def column_classes(sizes: Integers) -> tuple[Integers, int]:
    """The classes that fill the vector registers best, and the length of a row.

    ``sizes`` falls. A few of the smallest classes are joined by at most one other.
    """
    n_classes, options = len(sizes), []
    for n_small in range(min(n_classes, WIDE.bit_length()) + 1):
        small = list(range(n_classes - 1, n_classes - 1 - n_small, -1))
        others = [[a] for a in range(n_classes - n_small) if sizes[a] > 1]
        for extra in [[], *others] if small else others:
            radices = [int(sizes[a]) + 1 for a in small + extra]
            states = int(np.prod(radices, dtype=object))
            width = -(-(states // radices[0] * ((radices[0] + 1) // 2)) // WIDE) * WIDE
            # A column class takes both its flips everywhere, and a row class only those it can.
            moves = 2 * len(radices) + 1.5 * (n_classes - len(radices))
            options.append((moves * width / states, width, small + extra))
    _, width, classes = min(options)
    return np.array(classes), width


def aligned_copy(table: Vector, dtype: DTypeLike) -> Vector:
    copy = aligned_zeros(*table.shape, dtype=dtype)
    copy[...] = table
    return copy
