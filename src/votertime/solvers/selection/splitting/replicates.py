"""The kernel that takes runs from each number of mutants to the next."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import inner_kernel, lean_kernel
from votertime._numba.streams import Stream, new_stream, uniform
from votertime.solvers.forward.general import DRAWN_AHEAD, Forces, advance, start_clock
from votertime.solvers.forward.kernels import Opinions, Updates
from votertime.solvers.selection.splitting.control import KimuraControl, guess, worth_of_mutants
from votertime.solvers.selection.splitting.emphasis import N_LEAPS, Gates, Starts
from votertime.solvers.selection.splitting.minority import Contacts, Minority, follow_minority

# Russian roulette: one in this many runs that fall to a stage's floor goes on, with that weight.
ROULETTE_WEIGHT = 8.0
# Measured: the cost of starting a run, in plain updates.
_START_WORK = 20

STAGE = np.dtype(
    [
        ("entrance", "i8"),  # the mutants at its start
        ("goal", "i8"),  # a run passes at this many, and is lost at 0
        ("floor", "i8"),  # 0 for none
        ("runs", "i8"),
    ]
)

# What a run yields, each by its weight: the updates that it took; whether it passed; and the rise
# in the guessed chance to win, less the martingale. All stages' rises add up to that chance.
UPDATES, PASSED, RISE = range(3)

# Sums over a stage's runs.
OUTCOME = np.dtype(
    [
        ("survivors", "i8"),  # the number that passed, unweighted
        ("yields", "f8", (3,)),
        ("products", "f8", (3, 3)),  # of the yields
        ("passed_time", "f8"),  # the updates of the runs that passed
        ("passed_time_squares", "f8"),
        ("age_before", "f8"),  # updates since the very start, on entering
        ("age_after", "f8"),  # the same on passing
        ("exposures", "f8", (N_LEAPS,)),  # by kind of leap: the updates, times the gains at entry
        ("work", "f8"),
    ]
)

# A run that has passed: its updates since the very start, its weight, the mutants' worth, and the
# rarer side's sum of `Model.stuck`.
SURVIVOR = np.dtype([("age", "f8"), ("weight", "f8"), ("worth", "f8"), ("stuck", "f8")])


class Model(NamedTuple):
    """The tables of a network with two opinions, and where the mutants start."""

    updates: Updates
    forces: Forces
    contacts: Contacts
    control: KimuraControl
    given: NDArray[np.uint32]  # the rarer side's nodes at the start, if they are fixed
    starts: Starts
    stuck: NDArray[np.float64]  # by node: how slow it is; no entries if none stands out
    gates: Gates


class Scratch(NamedTuple):
    """Space for one thread. Between runs, every node holds the opinion of the majority."""

    opinions: Opinions
    minority: Minority
    clocks: NDArray[Any]
    listed: NDArray[np.uint32]  # the rarer side's nodes
    exposed: NDArray[np.float64]  # by kind of leap


class Survivors(NamedTuple):
    """The runs that entered a stage, in the row of its number's parity."""

    nodes: NDArray[np.uint32]  # the rarer side's, run after run
    runs: NDArray[Any]  # of `SURVIVOR`
    emphasis: NDArray[np.float64]  # of the entering row alone, with a weighted mean of 1


@inner_kernel
def _run_between(
    model: Model,
    scratch: Scratch,
    mutants: int,
    low: int,
    high: int,
    most_work: float,
    stop: NDArray[Any],
    stream: Stream,
) -> tuple[int, float, float, float, Stream]:
    """Run to ``low`` or ``high`` mutants; return them, the updates, the martingale and the work."""
    updates, forces, state, listed = model.updates, model.forces, scratch.opinions, scratch.listed
    of_node, clock, n_nodes = state.of_node, scratch.clocks[0], len(state.of_node)
    few_residents, few_mutants = model.contacts.few[0], model.contacts.few[1]
    passed, martingale, work = 0.0, 0.0, 0.0
    while low < mutants < high and not stop[0] and work <= most_work:
        if mutants <= few_mutants or n_nodes - mutants <= few_residents:
            side = np.int64(mutants <= few_mutants)
            size = mutants if side else n_nodes - mutants
            smallest, largest = (low, high) if side else (n_nodes - high, n_nodes - low)
            size, waited, change, spent, slow, stream = follow_minority(
                updates, forces, model.contacts, model.control, scratch.minority, of_node, listed,
                size, side, smallest, min(largest, (n_nodes - 1) // 2), stream,
            )  # fmt: skip
            mutants = size if side else n_nodes - size
            passed, martingale, work = passed + waited, martingale + change, work + spent
            if slow and side:
                few_mutants = min(few_mutants, size // 2)
            elif slow:
                few_residents = min(few_residents, size // 2)
            continue

        state.counts[0], state.counts[1] = n_nodes - mutants, mutants
        start_clock(updates, forces, state, clock)
        lower, upper = max(low, few_mutants), min(high, n_nodes - few_residents)
        while lower < state.counts[1] < upper and not stop[0] and work <= most_work:
            spent, stream = advance(updates, forces, state, clock, (np.inf, lower, upper), stream)
            work += spent
        mutants = state.counts[1]
        passed, work = passed + clock.now, work + n_nodes / 4
        side, size = np.int64(2 * mutants <= n_nodes), 0
        for node in range(n_nodes):
            listed[size] = node
            size += of_node[node] == side
    return mutants, passed, martingale, work, stream


@inner_kernel
def _place_start(
    model: Model, scratch: Scratch, size: int, side: int, quantile: float, stream: Stream
) -> tuple[float, Stream]:
    """Place the first node at this quantile of its law, and the rest evenly; return the weight."""
    of_node, starts = scratch.opinions.of_node, model.starts
    place, emphasis = 0, 0.0
    while place < size:
        draw, stream = uniform(stream)
        node = int(draw * len(of_node))
        if len(model.given):
            node = int(np.int64(model.given[place]))
        elif place == 0 and len(starts.sums):
            rank, end = 0, len(starts.sums) - 1
            while rank < end:
                middle = (rank + end) // 2
                if starts.sums[middle] > quantile * starts.sums[-1]:
                    end = middle
                else:
                    rank = middle + 1
            node = int(np.int64(starts.nodes[rank]))
        if of_node[node] != side:
            of_node[node], scratch.listed[place] = side, node
            emphasis += starts.emphasis[node] if len(starts.sums) else 1.0
            place += 1
    return size / emphasis, stream


@inner_kernel
def _emphasise(entered: NDArray[Any], n_entered: int, size: int, emphasis: NDArray[Any]) -> float:
    """Fill in the ``emphasis`` of the runs that entered a stage, and return their weight."""
    weight, worth, stuck = 0.0, 0.0, 0.0
    for number in range(n_entered):
        run = entered[number]
        weight += run.weight
        worth += run.weight * run.worth
        stuck += run.weight * run.stuck
    per_worth = weight / worth if worth > 0.0 else 0.0
    per_stuck = 1.0 / max(stuck / weight, size)
    mean = 1.0 + (worth * per_worth + stuck * per_stuck) / weight
    for number in range(n_entered):
        run = entered[number]
        emphasis[number] = (1.0 + run.worth * per_worth + run.stuck * per_stuck) / mean
    return weight


@inner_kernel
def _measure_exposure(gates: Gates, scratch: Scratch, size: int, side: int) -> None:
    """Sum the gains of the leaps that could come next."""
    of_node = scratch.opinions.of_node
    for kind in range(N_LEAPS):
        scratch.exposed[kind] = 0.0
    for place in range(size if len(gates.leaps) else 0):
        row = side * len(of_node) + scratch.listed[place]
        for entry in range(gates.starts[row], gates.starts[row + 1]):
            leap = gates.leaps[entry]
            if of_node[leap.other] != side:
                scratch.exposed[leap.kind] += leap.gain


@lean_kernel
def run_stages(
    model: Model,
    scratch: Scratch,
    survivors: Survivors,
    stages: NDArray[Any],
    first_stage: int,
    seed: int,
    replicate: int,
    most_work: float,
    stop: NDArray[Any],
    outcomes: NDArray[Any],
) -> bool:
    """Run the stages from ``first_stage`` on, up to one that none passes; False after a stop.

    A stage's runs start from the survivors of the one before, which are sampled systematically:
    each is taken a number of times whose mean is in proportion to its weight times its emphasis.
    """
    of_node, listed, n_nodes = scratch.opinions.of_node, scratch.listed, len(scratch.listed)
    stream = new_stream(seed, replicate)
    scratch.clocks[0].next_drawn = DRAWN_AHEAD
    majority = -1
    for number in range(first_stage, len(stages)):
        stage, outcome, row = stages[number], outcomes[number], number % 2
        n_entered = outcomes[number - 1].survivors if number else 1
        if n_entered == 0:
            break
        side = np.int64(2 * stage.entrance <= n_nodes)
        size = min(stage.entrance, n_nodes - stage.entrance)
        entered, emphasis = survivors.runs[row], survivors.emphasis
        offset, stream = uniform(stream)
        parent, taken, all_weight = 0, 0.0, 0.0
        if number:
            all_weight = _emphasise(entered, n_entered, size, emphasis)
            taken = entered[0].weight * emphasis[0]
        for run in range(stage.runs):
            if majority != 1 - side:
                for node in range(n_nodes):
                    of_node[node] = 1 - side
                outcome.work += n_nodes / 16
            age, rise = 0.0, 0.0
            if number == 0:
                offset, stream = uniform(stream)
                quantile = (run + offset) / stage.runs
                weight, stream = _place_start(model, scratch, size, side, quantile, stream)
            else:
                while parent < n_entered - 1 and taken <= (run + offset) / stage.runs * all_weight:
                    parent += 1
                    taken += entered[parent].weight * emphasis[parent]
                age, weight = entered[parent].age, 1.0 / emphasis[parent]
                for place in range(size):
                    listed[place] = survivors.nodes[row, parent * size + place]
                    of_node[listed[place]] = side
                rise = -weight * guess(model.control, entered[parent].worth)
            outcome.age_before += weight * age
            _measure_exposure(model.gates, scratch, size, side)

            mutants, low, time, weighted_time = stage.entrance, stage.floor, 0.0, 0.0
            while True:
                mutants, passed, martingale, work, stream = _run_between(
                    model, scratch, mutants, low, stage.goal, most_work, stop, stream
                )
                time, weighted_time = time + passed, weighted_time + weight * passed
                rise -= weight * martingale
                work += _START_WORK + size / 2
                outcome.work, most_work = outcome.work + work, most_work - work
                if stop[0] or most_work < 0.0:
                    return False
                if mutants == 0 or mutants == stage.goal:
                    break
                draw, stream = uniform(stream)
                if draw * ROULETTE_WEIGHT >= 1.0:
                    break
                low, weight = np.int64(0), weight * ROULETTE_WEIGHT

            majority, left = int(2 * mutants > n_nodes), min(mutants, n_nodes - mutants)
            for place in range(left):
                of_node[listed[place]] = majority
            if mutants == stage.goal:
                survivor = survivors.runs[1 - row, outcome.survivors]
                survivor.age, survivor.weight, survivor.stuck = age + time, weight, 0.0
                worth = worth_of_mutants(model.control, listed, left, 1 - majority)
                survivor.worth = max(worth, 0.0)
                for place in range(left):
                    survivors.nodes[1 - row, outcome.survivors * left + place] = listed[place]
                    survivor.stuck += model.stuck[listed[place]] if len(model.stuck) else 0.0
                rise += weight * guess(model.control, survivor.worth)
                outcome.passed_time += weight * time
                outcome.passed_time_squares += weight * time**2
                outcome.age_after += weight * (age + time)
                outcome.survivors += 1
            for kind in range(N_LEAPS):
                outcome.exposures[kind] += weighted_time * scratch.exposed[kind]
            yields = (weighted_time, weight * (mutants == stage.goal), rise)
            for one in range(len(yields)):
                outcome.yields[one] += yields[one]
                for other in range(len(yields)):
                    outcome.products[one, other] += yields[one] * yields[other]
    return True
