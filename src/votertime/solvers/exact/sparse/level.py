"""The moves of one level, in the order of its states' codes, and the way down to the next."""

import numpy as np

from votertime._numba.compiled import kernel
from votertime.solvers.exact.accuracy import NEGLIGIBLE
from votertime.solvers.markov.arrays import Flag, Floats, Integers
from votertime.solvers.markov.moves import Transitions


@kernel
def level_moves(
    sizes: Integers, rates: Floats, places: Integers, counts: Integers, codes: Integers, stop: Flag
) -> tuple[Transitions, Floats]:
    """The moves, and for each state and class the rate at which a walker there merges."""
    n_states, n_classes = counts.shape
    arcs_from = np.zeros(n_classes + 1, np.int64)
    head = np.empty(n_classes * n_classes, np.int64)
    n_arcs = 0
    for a in range(n_classes):
        for b in range(n_classes):
            if a != b and rates[a, b] > 0:
                head[n_arcs] = b
                n_arcs += 1
        arcs_from[a + 1] = n_arcs

    first = np.zeros(n_states + 1, np.int64)
    target = np.empty(n_states * n_arcs, np.int64)
    rate = np.empty(n_states * n_arcs, np.float64)
    exits = np.empty(n_states, np.float64)
    merges = np.empty((n_states, n_classes), np.float64)
    # An arc adds a constant to the code, so its targets rise with the state: no search is needed.
    reached = np.zeros(n_arcs, np.int64)
    n_moves = 0
    for state in range(n_states):
        if stop[0]:
            break
        exits[state] = 0.0
        for a in range(n_classes):
            here = counts[state, a]
            merge = 0.0
            if here > 0:
                merge = (here - 1) * rates[a, a]
                for arc in range(arcs_from[a], arcs_from[a + 1]):
                    b = head[arc]
                    merge += counts[state, b] * rates[a, b]
                    if counts[state, b] < sizes[b]:
                        code = codes[state] - places[a] + places[b]
                        reached[arc] = target[n_moves] = _seek(codes, reached[arc], code)
                        rate[n_moves] = here * (sizes[b] - counts[state, b]) * rates[a, b]
                        n_moves += 1
            merges[state, a] = here * merge
            exits[state] += here * merge
        first[state + 1] = n_moves
    return Transitions(first, target, rate, exits), merges


@kernel(inline="always")
def _seek(codes: Integers, position: int, code: int) -> int:
    while codes[position] < code:
        position += 1
    return position


@kernel
def inflow_below(
    places: Integers, codes: Integers, merges: Floats, stay: Floats, codes_below: Integers
) -> Floats:
    """The chance to enter the next level in each of its states."""
    inflow = np.zeros(len(codes_below), np.float64)
    for a in range(len(places)):
        below = 0
        for state in range(len(codes)):
            chance = merges[state, a] * stay[state]
            if abs(chance) > NEGLIGIBLE:
                below = _seek(codes_below, below, codes[state] - places[a])
                inflow[below] += chance
    return inflow
