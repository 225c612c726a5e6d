"""How many connected networks there are, counted without listing them.

Pólya's theorem counts all networks, and an inverse Euler transform leaves the connected ones
(Harary and Palmer, Graphical Enumeration, 1973). Polynomials in the number of links are arrays of
Python integers.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations
from math import factorial, gcd, lcm, prod

import numpy as np


@cache
def connected_counts(n: int) -> tuple[int, ...]:
    """Entry M is the number of connected networks with n nodes and M links, up to isomorphism.

    >>> connected_counts(4)
    (0, 0, 0, 2, 2, 1, 1)
    """
    size = n * (n - 1) // 2 + 1
    total = n * _all_counts(n)
    for k in range(1, n + 1):
        # Sets of identical components that cover k nodes, next to any network on the others.
        for part in (part for part in range(1, min(k, n - 1) + 1) if k % part == 0):
            repeated = np.zeros(size, object)
            counts = np.array(connected_counts(part), object)
            repeated[:: k // part][: len(counts)] = part * counts
            total -= np.convolve(repeated, _all_counts(n - k))[:size]
    return tuple(total // n)


@cache
def _all_counts(n: int) -> np.ndarray:
    total = np.zeros(n * (n - 1) // 2 + 1, object)
    for cycles in _partitions(n, n):
        unchanged = np.zeros_like(total)
        unchanged[0] = 1
        for length in _cycles_of_pairs(cycles):
            unchanged[length:] = unchanged[length:] + unchanged[:-length]
        symmetry = prod(size**count * factorial(count) for size, count in Counter(cycles).items())
        total += unchanged * (factorial(n) // symmetry)
    return total // factorial(n)


def _partitions(n: int, largest: int) -> Iterator[tuple[int, ...]]:
    if n == 0:
        yield ()
    for first in range(min(n, largest), 0, -1):
        for rest in _partitions(n - first, first):
            yield (first, *rest)


def _cycles_of_pairs(cycles: tuple[int, ...]) -> Iterator[int]:
    """The cycle lengths on pairs of nodes, of a permutation with these cycle lengths on nodes."""
    for length in cycles:
        yield from [length] * ((length - 1) // 2)
        if length % 2 == 0:
            yield length // 2
    for first, second in combinations(cycles, 2):
        yield from [lcm(first, second)] * gcd(first, second)
