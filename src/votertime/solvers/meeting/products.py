"""Dense products cut into fixed tiles.

The tiles depend on the shapes alone, so any number of threads gives the same bits, and each is
short enough for Ctrl-C to be heard between two of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.work import check_stop, map_threads

Array = NDArray[np.float64]
_Item = TypeVar("_Item")

TILE = 384
# A dense product does about this many terms in the time that a sparse one takes for one.
DENSE_ADVANTAGE = 16


def spans(length: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


@dataclass(frozen=True)
class Products:
    """Matrix products on a given number of threads."""

    workers: int | None

    def each(self, function: Callable[[_Item], None], items: list[_Item]) -> None:
        def run(item: _Item) -> None:
            check_stop()
            function(item)

        if len(items) == 1:
            run(items[0])
        else:
            map_threads(run, items, self.workers)

    def product(self, left: Array, right: Array) -> Array:
        if max(*left.shape, right.shape[1]) <= TILE:
            return left @ right
        result = np.empty((left.shape[0], right.shape[1]))

        def fill(tile: tuple[slice, slice]) -> None:
            rows, columns = tile
            np.matmul(left[rows], right[:, columns], out=result[tile])

        heights, widths = spans(result.shape[0], TILE), spans(result.shape[1], 2 * TILE)
        self.each(fill, [(rows, columns) for rows in heights for columns in widths])
        return result

    def sparse_product(self, left: sparse.csr_array, right: Array) -> Array:
        height, width = left.shape
        if DENSE_ADVANTAGE * left.nnz > height * width:
            return self.product(left.toarray(), right)
        result = np.empty((height, right.shape[1]))

        def fill(rows: slice) -> None:
            result[rows] = left[rows] @ right

        self.each(fill, spans(height, TILE))
        return result

    def symmetric_product(self, left: Array, right: Array) -> Array:
        """A product that is known to be symmetric, for half the work."""
        if len(left) <= TILE:
            return left @ right
        result = np.empty((len(left), len(left)))

        def fill(tile: tuple[slice, slice]) -> None:
            rows, columns = tile
            result[rows, columns] = block = left[rows] @ right[:, columns]
            result[columns, rows] = block.T

        cuts = spans(len(left), TILE)
        self.each(fill, [(rows, columns) for k, rows in enumerate(cuts) for columns in cuts[k:]])
        return result

    def sandwich(self, outer: Array, symmetric: Array) -> Array:
        """``outer @ symmetric @ outer.T``."""
        return self.symmetric_product(self.product(outer, symmetric), outer.T)

    def sandwich_diagonal(self, outer: Array, symmetric: Array) -> Array:
        """The diagonal of ``sandwich``, from one triangle of ``symmetric``."""
        if len(outer) <= TILE:
            return np.vecdot(outer @ symmetric, outer)
        widths = spans(len(symmetric), TILE)
        parts = np.empty((len(widths), len(outer)))

        def fill(tile: tuple[slice, int]) -> None:
            rows, k = tile
            before, here = slice(widths[k].start), widths[k]
            block = outer[rows, here] @ symmetric[here, here]
            block += 2 * (outer[rows, before] @ symmetric[before, here])
            parts[k, rows] = np.vecdot(block, outer[rows, here])

        heights = spans(len(outer), TILE)
        self.each(fill, [(rows, k) for rows in heights for k in range(len(widths))])
        return parts.sum(axis=0)
