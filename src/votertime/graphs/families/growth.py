"""Kernels that draw random networks; apart, so that other families need no compiler."""

import math
from typing import Any

from numpy.typing import NDArray

from votertime._numba.compiled import lean_kernel
from votertime._numba.streams import new_stream, uniform


@lean_kernel
def skip_pairs(n_nodes: int, chance: float, seed: int, links: NDArray[Any]) -> int:
    """Link each pair with the given chance; store what fits, and return the full count."""
    if chance == 0:
        return 0
    stream = new_stream(seed, 0)
    found, later, earlier = 0, 1, -1.0
    while True:
        draw, stream = uniform(stream)
        gap = math.log1p(-draw) / math.log1p(-chance)
        earlier += 1.0 + min(gap, 1e19) // 1.0  # The least chances would give inf, and so NaN.
        while earlier >= later and later < n_nodes:
            earlier -= later
            later += 1
        if later >= n_nodes:
            return found
        if found < links.shape[1]:
            links[0, found] = earlier
            links[1, found] = later
        found += 1


@lean_kernel
def attach_preferentially(
    per_node: int, seed: int, ends: NDArray[Any], chosen_by: NDArray[Any]
) -> None:
    """Grow from a star; a uniform pick among the ends of links is a pick by degree."""
    stream = new_stream(seed, 0)
    for leaf in range(per_node):
        ends[2 * leaf] = 0
        ends[2 * leaf + 1] = leaf + 1
    filled = 2 * per_node
    for node in range(per_node + 1, len(chosen_by)):
        earlier = filled
        while filled < earlier + 2 * per_node:
            draw, stream = uniform(stream)
            target = ends[int(draw * earlier)]
            if chosen_by[target] != node:
                chosen_by[target] = node
                ends[filled] = target
                ends[filled + 1] = node
                filled += 2
