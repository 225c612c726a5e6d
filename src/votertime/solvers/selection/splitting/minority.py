"""Events drawn from the nodes of the rarer side alone, each in constant time.

Every change happens along an arc with one end in the minority. So draw a node of the minority by
its activity, then one of its arcs, and change something if the two ends disagree. No neighbour is
ever updated. Nodes are kept in a few groups of like activity; the gap between a node's activity
and its group's ceiling is one more outcome in its table, which changes nothing.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime._numba.compiled import inner_kernel
from votertime._numba.streams import Stream, random_bits, uniform
from votertime.model.rates import Rates
from votertime.solvers.alias import alias_table
from votertime.solvers.forward.general import Forces, fitness_around
from votertime.solvers.forward.kernels import LONGEST_STRETCH, Updates, window_of
from votertime.solvers.selection.splitting.control import KimuraControl, worth_of_mutants

GROUPS = 8
# Measured on Barabási–Albert networks: one draw, in plain updates.
DRAW_WORK = 5
# Ceilings are whole numbers up to this, so that their sums are exact.
_TOP_CEILING = 2.0**26
# Choices are made in whole numbers, which is quicker: so many random bits, times the count.
_DRAW_BITS = 40
_SHIFT, _SPARE_BITS = np.uint64(_DRAW_BITS), np.uint64(64 - _DRAW_BITS)
_FRACTION, _ONE = np.uint64(2**_DRAW_BITS - 1), np.uint64(1)
# Below this share of the other side's fitness, the running mean fitness would lose its digits.
_LEAST_FITNESS = 1e-6


class Contacts(NamedTuple):
    """The arcs at each node. The first index is always the opinion of the minority."""

    group: NDArray[np.uint8]  # [side, node]
    group_starts: NDArray[np.int64]  # [side, group], into `Minority.members`
    steps: NDArray[np.float64]  # [side, group, later group]: what a member adds to `Minority.sums`
    unit: NDArray[np.float64]  # [side]: a ceiling of 1, as a chance in one update
    few: NDArray[np.int64]  # [side]: up to this size, plain updates are expected to be slower
    row_starts: NDArray[np.uint64]  # by node, into the columns
    # An alias table over each node's outcomes. An outcome is twice the arc's other end, plus 1 if
    # that end is the copier. A column is the bound for keeping its own outcome, and then both.
    columns: NDArray[np.uint64]  # [side, 2 × column + part]


class Minority(NamedTuple):
    """Scratch space for one thread."""

    members: NDArray[np.uint32]  # group by group, each with a spare place
    sizes: NDArray[np.int64]  # by group
    sums: NDArray[np.float64]  # by group: the ceilings of its members and of all earlier groups


def tabulate_contacts(rates: Rates, forces: Forces) -> Contacts:
    n_nodes = rates.n_nodes
    copies = rates.matrix / n_nodes
    # A node's row lists whom it copies, who copies it, and the outcome that changes nothing.
    rows = sparse.hstack(
        [copies, copies.T.tocsr(), sparse.eye_array(n_nodes, format="csr")]
    ).tocsr()
    kind, other = np.divmod(rows.indices, n_nodes)
    outcomes = (2 * other + (kind == 1)).astype(np.uint64)
    sides = []
    for own, theirs in (forces.fitness, forces.fitness[::-1]):
        weights = rows.data * np.array([theirs, own, 0.0])[kind]
        activity = np.add.reduceat(weights, rows.indptr[:-1])
        unit = activity.max() / (_TOP_CEILING - 1)
        least = max(activity.min() / unit, 1.0)
        ceilings = np.ceil(np.geomspace(least, _TOP_CEILING, GROUPS + 1)[1:])
        group = np.searchsorted(ceilings, activity / unit)
        # A group's ceiling need be no higher than its most active node.
        ceilings[:] = 1.0
        np.maximum.at(ceilings, group, np.ceil(activity / unit))
        weights[kind == 2] = np.maximum(ceilings[group] * unit - activity, 0.0)
        keep, alias = alias_table(rows.indptr, weights)
        bounds = np.ldexp(keep, _DRAW_BITS).round().astype(np.uint64)
        places = np.bincount(group, minlength=GROUPS) + 1
        mean_fitness = forces.fitness.min() if forces.local else theirs
        few = mean_fitness / (DRAW_WORK * unit * ceilings[group].mean())
        if forces.fitness.min() < _LEAST_FITNESS or n_nodes >= 2 ** (63 - _DRAW_BITS):
            few = 0
        sides.append(
            {
                "group": group.astype(np.uint8),
                "group_starts": np.cumsum(places) - places,
                "steps": np.triu(np.outer(ceilings, np.ones(GROUPS))),
                "unit": unit,
                "few": np.int64(min(few, n_nodes // 5)),
                "columns": np.column_stack([bounds, outcomes | outcomes[alias] << 32]).ravel(),
            }
        )
    stacked = {name: np.stack([side[name] for side in sides]) for name in sides[0]}
    return Contacts(row_starts=rows.indptr.astype(np.uint64), **stacked)


def new_minority(n_nodes: int) -> Minority:
    members = np.zeros(n_nodes + GROUPS, dtype=np.uint32)
    return Minority(members, np.zeros(GROUPS, dtype=np.int64), np.zeros(GROUPS))


@inner_kernel
def follow_minority(
    updates: Updates,
    forces: Forces,
    contacts: Contacts,
    control: KimuraControl,
    minority: Minority,
    of_node: NDArray[Any],
    listed: NDArray[Any],
    size: int,
    side: int,
    smallest: int,
    largest: int,
    stream: Stream,
) -> tuple[int, float, float, int, bool, Stream]:
    """Follow the ``size`` nodes in ``listed``, which hold ``side``, for one short stretch.

    It ends early when they number ``smallest`` or ``largest``. Returns their number, the expected
    count of updates that passed, the martingale's change, the work, whether another way
    would be cheaper, and the stream.
    """
    members, sizes, sums = minority.members, minority.sizes, minority.sums
    group_of, group_starts = contacts.group[side], contacts.group_starts[side]
    steps, columns, row_starts = contacts.steps[side], contacts.columns[side], contacts.row_starts
    own, theirs = forces.fitness[side], forces.fitness[1 - side]
    bottom = min(own, theirs)
    for group in range(GROUPS):
        sizes[group], sums[group] = 0, 0.0
    turns = 0.0
    for place in range(size):
        node = listed[place]
        group = group_of[node]
        members[group_starts[group] + sizes[group]] = node
        sizes[group] += 1
        turns += forces.turns[node]
        for later in range(GROUPS):
            sums[later] += steps[group, later]

    # An event's chance is divided by the mean fitness of those who compete. Where that is local,
    # it is taken at its lowest, and rejection corrects for the rest.
    base = (bottom if forces.local else theirs) / contacts.unit[side]
    slope = (0.0 if forces.local else own - theirs) / contacts.unit[side]
    window, work, passed = window_of(updates), size, 0.0
    over_plain, over_skipping = 0.0, 0
    worth, martingale, sign = worth_of_mutants(control, listed, size, side), 0.0, 2.0 * side - 1.0
    loss_scale = math.sqrt(own / theirs)
    gain_scale = 1.0 / loss_scale
    while smallest < size < largest and work < LONGEST_STRETCH:
        if over_plain > len(of_node) or over_skipping > window:
            break
        total = sums[GROUPS - 1]
        wait = (base + slope * turns) / total
        passed += wait
        draw, stream = uniform(stream)
        draw *= total
        picked = np.uint64(0)
        for earlier in range(GROUPS - 1):
            picked += np.uint64(sums[earlier] <= draw)
        bits, stream = random_bits(stream)
        rank = (bits >> _SPARE_BITS) * np.uint64(sizes[picked]) >> _SHIFT
        slot = np.uint64(group_starts[picked]) + rank
        node = members[slot]

        bits, stream = random_bits(stream)
        bits = (bits >> _SPARE_BITS) * (row_starts[node + _ONE] - row_starts[node])
        column = (row_starts[node] + (bits >> _SHIFT)) << _ONE
        outcome = columns[column + _ONE] >> np.uint64(32 * (bits & _FRACTION >= columns[column]))
        other, gain = np.uint32(np.uint32(outcome) >> _ONE), int(np.int64(outcome & _ONE))
        copier = other if gain else node
        work += DRAW_WORK
        over_plain = max(over_plain + DRAW_WORK - wait, 0.0)
        over_skipping += DRAW_WORK
        if of_node[other] == side:
            continue

        # Written without branches, since gains and losses are equally likely.
        change = 2 * gain - 1
        shift = sign * change * control.worth[copier]
        slope_of_guess = control.slopes[np.uint64(np.int64(worth))]
        martingale += slope_of_guess * shift * (gain_scale if gain else loss_scale)
        if forces.local:
            draw, stream = uniform(stream)
            if draw >= bottom and draw * fitness_around(forces, of_node, copier) >= bottom:
                continue
        over_skipping = max(over_skipping - int(np.int64(updates.change_work[copier])), 0)
        worth += shift
        group = group_of[copier]
        end = np.uint64(group_starts[group] + sizes[group] + gain - 1)
        last = members[end]
        members[end if gain else slot] = other if gain else last
        sizes[group] += change
        for later in range(GROUPS):
            sums[later] += change * steps[group, later]
        of_node[copier] = side ^ gain ^ 1
        turns += change * forces.turns[copier]
        size += change

    place = 0
    for group in range(GROUPS):
        for member in range(sizes[group]):
            listed[place] = members[group_starts[group] + member]
            place += 1
    slow = over_plain > len(of_node) or over_skipping > window
    return size, passed, martingale, work, slow, stream
