"""Gaussian elimination on a Markov chain with no subtraction (Grassmann, Taksar and Heyman).

Every entry of the result has a small relative error, however widely the rates differ.
"""

import numpy as np

from votertime.solvers.markov.arrays import Floats
from votertime.work import check_stop


def gain_until_exit(rates: Floats, exits: Floats, gains: Floats) -> Floats:
    """From each state, the mean total of each column of ``gains`` until the chain exits.

    The chain jumps i → j at ``rates[i, j]`` (the diagonal is ignored), exits at ``exits[i]``, and
    gains ``gains[i]`` ≥ 0 for each unit of time in state i. The cost is O(n³).

    >>> gain_until_exit(np.array([[0.0, 1.0], [1.0, 0.0]]), np.array([0.0, 1.0]), np.ones((2, 1)))
    array([[3.],
           [2.]])
    """
    if len(exits) == 1:
        return gains / exits[0]
    check_stop()
    top, bottom = slice(len(exits) // 2), slice(len(exits) // 2, None)
    # The columns: moves into the bottom half, the exit, the gains.
    upper = np.column_stack([rates[top, bottom], exits[top], gains[top]])
    n_bottom = len(exits) - top.stop
    upper = gain_until_exit(rates[top, top], upper[:, : n_bottom + 1].sum(axis=1), upper)
    lower = np.column_stack([rates[bottom, bottom], exits[bottom], gains[bottom]])
    lower += rates[bottom, top] @ upper
    totals = gain_until_exit(lower[:, :n_bottom], lower[:, n_bottom], lower[:, n_bottom + 1 :])
    return np.vstack([upper[:, n_bottom + 1 :] + upper[:, :n_bottom] @ totals, totals])
