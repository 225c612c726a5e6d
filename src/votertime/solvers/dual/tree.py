"""The shape of a run: one opening, and a tree of stretches that each end in a merger."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Tree(NamedTuple):
    """The stretches of a run, level by level. Stretch 0 is the opening.

    A stretch goes on from where its parent ended, with random numbers of its own. So each has
    the law of that level of a single history, and the mean over a level is unbiased.
    """

    parent: NDArray[np.int64]
    first_child: NDArray[np.int64]  # a stretch's children end where the next one's begin
    n_left: NDArray[np.int64]  # the walkers at its end


class Stretches(NamedTuple):
    """What came of the stretches of some runs. The first two indices are run and stretch."""

    integrals: NDArray[np.float64]  # ∫ c dt
    jumps: NDArray[np.int64]
    encounters: NDArray[np.int64]  # the jumps in a lane that left or found company
    ends: NDArray[np.uint32]  # [walker]: the classes of those that are left


def grow_tree(widths: Sequence[int], until: int) -> Tree:
    """``widths`` counts the stretches of each level, down to the one that leaves ``until`` walkers.

    >>> tree = grow_tree([2, 3], until=1)
    >>> tree.parent.tolist(), tree.n_left.tolist()
    ([-1, 0, 0, 1, 1, 2], [3, 2, 2, 1, 1, 1])
    """
    parents, first, above = [np.array([-1])], 0, 1
    for width in widths:
        parents.append(first + np.arange(width) * above // width)
        first, above = first + above, width
    parent = np.concatenate(parents)
    return Tree(
        parent=parent,
        first_child=np.searchsorted(parent, np.arange(len(parent) + 1)),
        n_left=np.repeat(until + np.arange(len(widths), -1, -1), [1, *widths]),
    )


def new_stretches(tree: Tree, n_runs: int) -> Stretches:
    shape = (n_runs, len(tree.parent))
    return Stretches(
        integrals=np.zeros(shape),
        jumps=np.zeros(shape, dtype=np.int64),
        encounters=np.zeros(shape, dtype=np.int64),
        ends=np.empty((*shape, tree.n_left[0]), dtype=np.uint32),
    )
