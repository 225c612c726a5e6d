"""Alias tables: pick an entry of a row by weight, in constant time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import lean_kernel


def alias_table(
    row_starts: NDArray[Any], weights: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Pick entry e of a row uniformly; keep it with chance ``keep[e]``, else take ``alias[e]``."""
    starts = np.array(row_starts, dtype=np.int64)
    keep, alias = np.array(weights), np.arange(len(weights))
    _pair_up(starts, keep, alias)
    return keep, alias


@lean_kernel
def _pair_up(row_starts: NDArray[Any], keep: NDArray[Any], alias: NDArray[Any]) -> None:
    """Top up each light entry from a heavy one, in a single sweep of each row."""
    for row in range(len(row_starts) - 1):
        first, end = row_starts[row], row_starts[row + 1]
        total = 0.0
        for entry in range(first, end):
            total += keep[entry]
        for entry in range(first, end):
            keep[entry] *= (end - first) / total
        heavy = first
        for entry in range(first, end):
            light = entry
            while keep[light] < 1.0 and alias[light] == light:
                while heavy < end and keep[heavy] < 1.0:
                    heavy += 1
                if heavy == end:
                    break  # Only rounding is left over, and the entry is its own alias.
                alias[light] = heavy
                keep[heavy] -= 1.0 - keep[light]
                # A donor that the sweep has passed is topped up now if it has turned light.
                if heavy < entry:
                    light = heavy
