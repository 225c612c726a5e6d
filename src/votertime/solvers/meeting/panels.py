"""Sparse triangular solves on dense matrices, a few columns at a time.

A matrix is stored as *panels*: ``panels[k, row]`` holds columns ``k * PANEL`` onwards, padded with
zeros. One panel stays in the second-level cache while it is solved.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from votertime._numba.compiled import inline_kernel, lean_kernel
from votertime._numba.lanes import EIGHT, aligned_zeros, load_eight, prefetch, store
from votertime.solvers.meeting.products import Array

PANEL = 2 * EIGHT


class Factor(NamedTuple):
    """L D Lᵀ, by the columns of L below its diagonal. Rows keep their own numbers."""

    order: NDArray[np.uint32]
    starts: NDArray[np.uint32]
    rows: NDArray[np.uint32]
    entries: Array
    inverse_pivots: Array


def factor_of(definite: sparse.csr_array, order: NDArray[Any]) -> Factor:
    """Raises FloatingPointError if rounding leaves a pivot that is not positive."""
    matrix = definite[order][:, order].tocsc()
    try:
        found = splu(matrix, "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise FloatingPointError(str(error)) from None
    pivots = found.U.diagonal()
    if not (pivots > 0).all() or (found.perm_r != found.perm_c).any():
        raise FloatingPointError("A pivot is not positive.")
    lower = sparse.tril(found.L, -1, format="csc")
    order = order[np.argsort(found.perm_c)].astype(np.uint32)
    starts = lower.indptr.astype(np.uint32)
    return Factor(order, starts, order[lower.indices], lower.data, 1 / pivots)


def zero_panels(n_rows: int, count: int) -> Array:
    return aligned_zeros(count, PANEL * math.ceil(n_rows / PANEL), PANEL)


def to_panels(square: Array) -> Array:
    n = len(square)
    panels = zero_panels(n, math.ceil(n / PANEL))
    for panel, first in zip(panels, range(0, n, PANEL), strict=True):
        panel[:n, : min(PANEL, n - first)] = square[:, first : first + PANEL]
    return panels


def from_panels(panels: Array, n: int) -> Array:
    square = np.empty((n, n))
    for panel, first in zip(panels, range(0, n, PANEL), strict=True):
        square[:, first : first + PANEL] = panel[:n, : n - first]
    return square


@inline_kernel
def _solve(factor: Factor, panel: Array) -> None:
    """In place."""
    for step in range(len(factor.order)):
        row = factor.order[step]
        left, right = load_eight(panel, (row, 0)), load_eight(panel, (row, EIGHT))
        for entry in range(factor.starts[step], factor.starts[step + 1]):
            later, weight = factor.rows[entry], factor.entries[entry]
            store(panel, (later, 0), load_eight(panel, (later, 0)) - left * weight)
            store(panel, (later, EIGHT), load_eight(panel, (later, EIGHT)) - right * weight)
    for step in range(len(factor.order) - 1, -1, -1):
        row, inverse = factor.order[step], factor.inverse_pivots[step]
        left = load_eight(panel, (row, 0)) * inverse
        right = load_eight(panel, (row, EIGHT)) * inverse
        for entry in range(factor.starts[step], factor.starts[step + 1]):
            later, weight = factor.rows[entry], factor.entries[entry]
            left -= load_eight(panel, (later, 0)) * weight
            right -= load_eight(panel, (later, EIGHT)) * weight
        store(panel, (row, 0), left)
        store(panel, (row, EIGHT), right)


@lean_kernel
def add_square(factor: Factor, weight: float, panel: Array, spare: Array, total: Array) -> None:
    """With x the solution for ``panel``, take weight x from it; add weight x² to ``total``."""
    for row in range(len(panel)):
        for at in range(0, PANEL, EIGHT):
            store(spare, (row, at), load_eight(panel, (row, at)))
    _solve(factor, spare)
    for row in range(len(panel)):
        for at in range(0, PANEL, EIGHT):
            solved = load_eight(spare, (row, at))
            store(total, (row, at), load_eight(total, (row, at)) + solved * solved * weight)
            store(panel, (row, at), load_eight(panel, (row, at)) - solved * weight)


@lean_kernel
def half_step(
    factor: Factor,
    gain: Array,
    before: Array,
    weights: tuple[float, float],
    numbers: tuple[int, int],
    spare: Array,
    after: Array,
) -> None:
    """In a range of panels, make ``after`` a weighted sum of gain - beforeᵀ and of its solution."""
    given, solved = spare[0], spare[1]
    for number in range(*numbers):
        known, result = gain[number], after[number]
        for other in range(len(before)):
            tile, ahead = before[other, number * PANEL :], min(other + 2, len(before) - 1)
            for offset in range(PANEL):
                row = np.uint64(other * PANEL + offset)
                for at in range(0, PANEL, EIGHT):
                    prefetch(before, (ahead, number * PANEL + offset, at))
                    prefetch(known, (ahead * PANEL + offset, at))
                for column in range(PANEL):
                    value = known[row, column] - tile[column, offset]
                    given[row, column] = solved[row, column] = value
        _solve(factor, solved)
        for each in range(len(solved)):
            for at in range(0, PANEL, EIGHT):
                prefetch(result, (min(each + PANEL, len(solved) - 1), at))
                mixed = load_eight(given, (each, at)) * weights[0]
                store(result, (each, at), mixed + load_eight(solved, (each, at)) * weights[1])
