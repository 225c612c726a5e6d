"""The states of one level, which are those whose counts have the same total."""

import numpy as np

from votertime._numba.compiled import kernel
from votertime.solvers.markov.arrays import Integers


@kernel
def level_states(
    sizes: Integers, places: Integers, walkers: int, n_states: int
) -> tuple[Integers, Integers]:
    """The counts and the codes of a level's states, in rising order."""
    n_classes = len(sizes)
    counts = np.empty((n_states, n_classes), np.int64)
    codes = np.empty(n_states, np.int64)
    raised, loose = -1, walkers
    for state in range(n_states):
        code = 0
        for a in range(n_classes - 1, -1, -1):
            if a > raised:
                count = min(loose, sizes[a])
                loose -= count
            else:
                count = counts[state - 1, a] + (a == raised)
            counts[state, a] = count
            code += count * places[a]
        codes[state] = code
        # The next state raises the last digit that can take a walker from those after it.
        raised = n_classes - 1
        while raised >= 0 and (loose == 0 or counts[state, raised] == sizes[raised]):
            loose += counts[state, raised]
            raised -= 1
        loose -= 1
    return counts, codes
