"""Which classes form the right half of the blocks: those that make a sweep quickest."""

from typing import NamedTuple

import numpy as np

from votertime.solvers.exact.chain import Chain
from votertime.solvers.markov.arrays import Floats

# Derived: the widest row then has C(13, 6) = 1,716 entries, so a tile of 16 rows and its turned
# copy take 440 kB, and fit a second-level cache of 512 kB.
_RIGHT_BITS = 13


class Split(NamedTuple):
    """The chain with the right half's classes last, and a sweep's units of work for each state."""

    chain: Chain
    n_right: int
    sweep_units: float


def split(chain: Chain) -> Split:
    """Grow a half along a small cut from every class, then improve the best by swaps."""
    linked = np.maximum(chain.rates > 0, chain.rates.T > 0) * 1.0
    np.fill_diagonal(linked, 0)
    candidates, best = _grown(linked), np.inf
    while True:
        times = _sweep_work(chain, linked, candidates)
        if not times.min() < best:
            break
        on_right, best = candidates[times.argmin()], times.min()
        candidates = _neighbours(on_right)
    left, right = np.flatnonzero(on_right == 0), np.flatnonzero(on_right)
    # Changes of the most significant digits shift long runs of columns, so the boundary goes first.
    right = right[np.argsort(-linked[right][:, left].sum(axis=1), kind="stable")]
    return Split(chain.part(np.concatenate([left, right])), len(right), float(best))


def _grown(linked: Floats) -> Floats:
    """Halves of every size as rows of 0 and 1, each step adding the class that cuts least."""
    single = np.eye(len(linked))
    halves = [single]
    for _ in range(min(len(linked) - 2, _RIGHT_BITS)):
        growth = np.where(halves[-1], np.inf, linked.sum(axis=1) - 2 * halves[-1] @ linked)
        halves.append(halves[-1] + single[growth.argmin(axis=1)])
    return np.concatenate(halves)


def _neighbours(half: Floats) -> Floats:
    """The halves that gain a class, lose one, or do both."""
    steps = np.eye(len(half) + 1, len(half))
    halves = half + steps[np.append(half == 0, True), None] - steps[np.append(half == 1, True)]
    halves = halves.reshape(-1, len(half))
    return halves[halves.any(axis=1) & ~halves.all(axis=1)]


def _sweep_work(chain: Chain, linked: Floats, halves: Floats) -> Floats:
    """A rough model of the kernel, with its tables' cost shared among the sweeps.

    The terms follow the kernel's loops. Their coefficients are empirical, and checked only in sum.
    """
    bits, variances = np.log2(chain.sizes + 1), chain.sizes * (chain.sizes + 2) / 12
    right_bits, left_bits = halves @ bits, (1 - halves) @ bits
    # A half's number of walkers is roughly normal, which gives the size of a typical block.
    width = np.maximum(2**right_bits / np.sqrt(4 * np.pi * halves @ variances), 1)
    height = np.maximum(2**left_bits / np.sqrt(4 * np.pi * (1 - halves) @ variances), 1)

    links_across = -np.sort(-((1 - halves) @ linked * halves), axis=1)
    # Runs of columns are about half as long for each further digit on the boundary.
    run_length = np.maximum(width[:, None] * 0.2 * 0.56 ** np.arange(len(bits)), 1)
    runs = ((1 - 0.5**links_across) * (1 / 16 + 1 / run_length)).sum(axis=1)
    cut, right_links = links_across.sum(axis=1), (halves @ linked * halves).sum(axis=1) / 2
    row_links = linked.sum() / 2 - right_links

    across_rows = (3 + 0.2 * right_links) * (1 + 30 / height)
    along_rows = 0.15 * row_links * (1 + 8 / width) + (40 + 20 * cut) / width
    tables = (10 + 0.1 * linked.sum()) * (2**-right_bits + 10 * 2**-left_bits)
    beyond_cache = np.maximum(right_bits - _RIGHT_BITS, 0) ** 2
    return across_rows + along_rows + 4 * runs + tables + beyond_cache
