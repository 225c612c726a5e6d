"""Runs with fitness, zealots or noise, in discrete time.

As in the neutral kernels, a run alternates between plain updates and skipping. Both draw an arc
with its neutral chance, and fitness enters by rejection. A run's place is kept in a `CLOCK`, so
that it can be paused at any update without changing its draws.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import inner_kernel, lean_kernel
from votertime._numba.lanes import prefetch
from votertime._numba.streams import Stream, new_stream, uniform
from votertime.solvers.forward.kernels import (
    EVENT_WORK,
    LONGEST_STRETCH,
    NO_WINNER,
    Opinions,
    Updates,
    counts_to_sums,
    draw_disagreement,
    list_disagreements,
    relist_arcs,
    window_of,
)

# A running sum of fitness has lost four digits once it falls to this share of its peak.
_LEAST_SHARE_OF_PEAK = 1e-4
_NO_COUNT = 1 << 62
# Arcs are drawn in batches, so that the look-ups in their table overlap.
DRAWN_AHEAD = 64
_HALF = np.uint64(32)

# A stretch stops at update ``until``. With two opinions and ``low`` ≥ 0, it also stops when the
# count of opinion 1 reaches ``low`` or ``high``. These are the three, in that order.
Limits = tuple[float, Any, Any]

# An arc is its copier, with the copied node in the upper half. Two columns fill a cache line.
COLUMN = np.dtype([("keep", "f8"), ("own", "u8"), ("alias", "u8"), ("spare", "u8")])


class Forces(NamedTuple):
    """What acts on the opinions beside neutral copying."""

    columns: NDArray[Any]  # of `COLUMN`: the alias table of `Updates`, packed
    fitness: NDArray[np.float64]  # by opinion
    zealous: NDArray[np.bool_]  # by node
    noise: float
    turns: NDArray[np.float64]  # by node: its neutral chance to be the one that is copied
    local: bool  # whether only the copier's neighbours compete; the rest is for that case
    row_starts: NDArray[np.int64]  # by copier, into the arcs, of which its self loop is one
    chances: NDArray[np.float64]  # by arc: its neutral chance, given the copier
    row_keep: NDArray[np.float64]  # alias table over each copier's arcs
    row_choices: NDArray[np.uint32]  # [arc, the copied node or that of its alias]


CLOCK = np.dtype(
    [
        ("now", "f8"),  # updates so far
        ("noisy", "f8"),  # the next update that is noise
        ("top", "f8"),  # bounds on the fitness of the living opinions
        ("bottom", "f8"),
        ("skipping", "?"),
        ("opened", "f8"),  # plain updates: when this window began
        ("window_left", "i8"),
        ("skipping_work", "i8"),  # what skipping would have cost in this window
        ("next_drawn", "u8"),  # the first of the arcs drawn ahead that is still unused
        ("columns", "f8", (DRAWN_AHEAD,)),  # their draws from the alias table
        ("drawn", "u8", (DRAWN_AHEAD,)),  # the arcs, as in `COLUMN`
        ("needs", "f8", (DRAWN_AHEAD,)),  # the share of the top fitness that each must exceed
        ("due", "f8"),  # skipping: the update of the next event if it is drawn, else 0
        ("overspent", "f8"),  # the recent work beyond that of plain updates
        ("mean_fitness", "f8"),  # weighted by `Forces.turns`
        ("peak_fitness", "f8"),
    ],
    align=True,
)


@inner_kernel
def _noise_gap(noise: float, stream: Stream) -> tuple[float, Stream]:
    """The number of updates up to and including the next that is noise."""
    draw, stream = uniform(stream)
    return 1.0 + np.floor(math.log(1.0 - draw) / math.log1p(-noise)), stream


@inner_kernel(forceinline=True)
def _draw_noise(forces: Forces, state: Opinions, stream: Stream) -> tuple[Any, Any, float, Stream]:
    """The node that noise strikes, its new opinion, and the gap to the next noise."""
    draw, stream = uniform(stream)
    node = np.uint32(draw * len(state.of_node))
    draw, stream = uniform(stream)
    opinion = state.of_node[node] if forces.zealous[node] else np.uint32(draw * len(state.counts))
    gap, stream = _noise_gap(forces.noise, stream)
    return node, opinion, gap, stream


@inner_kernel(forceinline=True)
def fitness_around(forces: Forces, of_node: NDArray[Any], copier: int) -> float:
    """The mean fitness of the nodes that one node may copy."""
    total = 0.0
    for arc in range(forces.row_starts[copier], forces.row_starts[copier + np.uint32(1)]):
        total += forces.chances[arc] * forces.fitness[of_node[forces.row_choices[arc, 0]]]
    return total


@inner_kernel(forceinline=True)
def _can_copy(forces: Forces, copier: int) -> bool:
    """If so, a turn in which it copies itself came from a self loop, and had rivals."""
    first, end = forces.row_starts[copier], forces.row_starts[copier + np.uint32(1)]
    return bool(first < end and not forces.zealous[copier])


@inner_kernel(forceinline=True)
def _redraw_neighbour(
    forces: Forces, of_node: NDArray[Any], copier: int, top: float, stream: Stream
) -> tuple[Any, Stream]:
    """The opinion of a neighbour drawn by fitness: by rejection while that is cheap."""
    first, end = forces.row_starts[copier], forces.row_starts[copier + np.uint32(1)]
    for _ in range(end - first):
        draw, stream = uniform(stream)
        draw *= end - first
        arc = first + int(draw)
        opinion = of_node[forces.row_choices[arc, int(draw - int(draw) >= forces.row_keep[arc])]]
        draw, stream = uniform(stream)
        if draw * top < forces.fitness[opinion]:
            return np.int64(opinion), stream
    draw, stream = uniform(stream)
    draw *= fitness_around(forces, of_node, copier)
    opinion = of_node[copier]
    for arc in range(first, end):
        opinion = of_node[forces.row_choices[arc, 0]]
        draw -= forces.chances[arc] * forces.fitness[opinion]
        if draw < 0.0:
            break
    return np.int64(opinion), stream


@inner_kernel
def _update_by_scan(updates: Updates, forces: Forces, state: Opinions, draw: float) -> None:
    """One update from a look at every arc, for when nearly every arc drawn would be rejected."""
    of_node, choices = state.of_node, updates.choices
    left, chosen = 0.0, 0
    for counting in (True, False):
        for choice in range(2 * len(updates.keep)):
            keep = min(updates.keep[choice // 2], 1.0)
            chance = 1.0 - keep if choice % 2 else keep
            chance *= forces.fitness[of_node[choices[2 * choice + 1]]]
            if counting:
                left += chance * draw
            elif chance > 0.0 and left >= 0.0:
                left, chosen = left - chance, choice
    copier, new = choices[2 * chosen], of_node[choices[2 * chosen + 1]]
    state.counts[of_node[copier]] -= 1
    state.counts[new] += 1
    of_node[copier] = new


@inner_kernel(forceinline=True)
def _draw_ahead(
    updates: Updates, forces: Forces, state: Opinions, clock: Any, stream: Stream
) -> Stream:
    for place in range(DRAWN_AHEAD):
        draw, stream = uniform(stream)
        clock.columns[place] = draw * len(forces.columns)
        prefetch(forces.columns, np.int64(clock.columns[place]))
        clock.needs[place], stream = uniform(stream)
    for place in range(DRAWN_AHEAD):
        draw = clock.columns[place]
        column = forces.columns[np.uint64(np.int64(draw))]
        own, alias = column.own, column.alias
        arc = own if draw - np.int64(draw) < column.keep else alias
        clock.drawn[place] = arc
        prefetch(state.of_node, np.int64(np.uint32(arc)))
        prefetch(state.of_node, np.int64(arc >> _HALF))
        prefetch(updates.change_work, np.int64(np.uint32(arc)))
    return stream


@inner_kernel
def _update_plainly(
    updates: Updates, forces: Forces, state: Opinions, clock: Any, limits: Limits, stream: Stream
) -> tuple[int, Stream]:
    """Update to the end of the window at most; return the arcs tried, and the stream."""
    until, low, high = limits
    of_node, counts, fitness, top = state.of_node, state.counts, forces.fitness, clock.top
    change_work, drawn, needs = updates.change_work, clock.drawn, clock.needs
    total, squares = counts_to_sums(counts)
    most_tries = min(clock.window_left, LONGEST_STRETCH)
    room = int(min(until - clock.now, most_tries))
    quiet = int(min(clock.noisy - clock.now - 1, _NO_COUNT))
    tries, done, skipping_work, over = 0, 0, 0, False
    while tries < most_tries and done < room and not over:
        if done == quiet:
            copier, new, gap, stream = _draw_noise(forces, state, stream)
            old, of_node[copier] = np.int64(of_node[copier]), new
            total += np.int64(new) - old
            clock.noisy += gap
            quiet += int(min(gap, _NO_COUNT >> 1))
            tries, done, skipping_work = tries + 1, done + 1, skipping_work + EVENT_WORK
            continue
        if clock.next_drawn == DRAWN_AHEAD:
            stream, clock.next_drawn = _draw_ahead(updates, forces, state, clock, stream), 0
        place = first = np.uint64(clock.next_drawn)
        most = min(most_tries - tries, min(room, quiet) - done, DRAWN_AHEAD - np.int64(first))
        end = first + np.uint64(most)
        while place < end:
            copier, copied = np.uint32(drawn[place]), np.uint32(drawn[place] >> _HALF)
            old, new = np.int64(of_node[copier]), np.int64(of_node[copied])
            rejected = needs[place] * top >= fitness[np.uint64(new)]
            place += np.uint64(1)
            if not forces.local:
                new += rejected * (old - new)
                done -= rejected
            elif rejected and (copier != copied or _can_copy(forces, copier)):
                new, stream = _redraw_neighbour(forces, of_node, copier, top, stream)
            of_node[copier] = new
            skipping_work += (old != new) * change_work[copier]
            total += new - old
            squares += (new - old) * (new + old)
            if not low < total < high or (total == new * len(of_node) and squares == new * total):
                over = forces.noise == 0.0
                break
        clock.next_drawn = place
        tried = int(np.int64(place - first))
        tries, done = tries + tried, done + tried
    if len(counts) == 2:
        counts[0], counts[1] = len(of_node) - total, total
    else:
        for opinion in of_node:
            counts[opinion] += 1
    clock.now += done
    clock.window_left -= tries
    clock.skipping_work += skipping_work
    return tries, stream


@inner_kernel
def _skip_ahead(
    updates: Updates, forces: Forces, state: Opinions, clock: Any, limits: Limits, stream: Stream
) -> tuple[int, Stream]:
    """Go from event to event while that pays; return the work, and the stream."""
    until, low, high = limits
    of_node, counts, n_active = state.of_node, state.counts, state.n_active
    ceiling, fitness, patience = updates.ceiling, forces.fitness, window_of(updates)
    work = 0
    while work < LONGEST_STRETCH and clock.skipping:
        neutral = 0.0
        for group in range(len(ceiling)):
            neutral += n_active[group] * ceiling[group]
        if clock.due == 0.0:
            chance = neutral * clock.top / (clock.bottom if forces.local else clock.mean_fitness)
            if chance >= 1.0:
                clock.skipping = False
                break
            draw, stream = uniform(stream)
            gap = np.floor(math.log(1.0 - draw) / math.log1p(-chance)) if chance else np.inf
            clock.due = min(clock.now + 1.0 + gap, clock.noisy)
            clock.overspent -= clock.due - clock.now
        if clock.due > until or clock.due == np.inf:
            clock.now = until
            break
        clock.now, clock.due = clock.due, 0.0

        if clock.now == clock.noisy:
            copier, new, gap, stream = _draw_noise(forces, state, stream)
            accepted = new != of_node[copier]
            clock.noisy += gap
        else:
            arc, stream = draw_disagreement(updates, state, neutral, stream)
            copier, new = updates.ends[arc, 0], of_node[updates.ends[arc, 1]]
            draw, stream = uniform(stream)
            share = updates.accept[arc] * fitness[new] / clock.top
            accepted = draw < share
            if accepted and forces.local and draw * clock.top >= share * clock.bottom:
                around = fitness_around(forces, of_node, copier)
                accepted = draw * around < share * clock.bottom
        event_work = updates.change_work[copier] if accepted else EVENT_WORK
        work += event_work
        clock.overspent = max(clock.overspent + event_work, 0.0)
        clock.skipping = clock.overspent <= patience
        if not accepted:
            continue

        old = of_node[copier]
        of_node[copier] = new
        counts[old] -= 1
        counts[new] += 1
        relist_arcs(updates, state, copier, old, new)
        clock.mean_fitness += forces.turns[copier] * (fitness[new] - fitness[old])
        clock.peak_fitness = max(clock.peak_fitness, clock.mean_fitness)
        if clock.mean_fitness < _LEAST_SHARE_OF_PEAK * clock.peak_fitness:
            clock.skipping = False
        if has_ended(forces, state) or (low >= 0 and not low < counts[1] < high):
            break
    return work, stream


@inner_kernel
def has_ended(forces: Forces, state: Opinions) -> bool:
    """Whether all agree, and no noise can undo it."""
    return forces.noise == 0.0 and state.counts[state.of_node[0]] == len(state.of_node)


@inner_kernel
def _open_window(updates: Updates, forces: Forces, state: Opinions, clock: Any) -> None:
    clock.top, clock.bottom = 0.0, np.inf
    for opinion in range(len(state.counts)):
        if state.counts[opinion] > 0 or forces.noise > 0.0:
            clock.top = max(clock.top, forces.fitness[opinion])
            clock.bottom = min(clock.bottom, forces.fitness[opinion])
    clock.opened, clock.window_left, clock.skipping_work = clock.now, window_of(updates), 0


@inner_kernel
def start_clock(updates: Updates, forces: Forces, state: Opinions, clock: Any) -> None:
    """Begin a run without noise from the opinions in ``state``."""
    clock.now, clock.noisy, clock.skipping = 0.0, np.inf, False
    _open_window(updates, forces, state, clock)


@inner_kernel(inline="always")
def advance(
    updates: Updates, forces: Forces, state: Opinions, clock: Any, limits: Limits, stream: Stream
) -> tuple[int, Stream]:
    """Take a run one short stretch further, to consensus at most; return the work and stream."""
    if clock.skipping:
        work, stream = _skip_ahead(updates, forces, state, clock, limits, stream)
        if not clock.skipping:
            _open_window(updates, forces, state, clock)
        return work, stream

    work, stream = _update_plainly(updates, forces, state, clock, limits, stream)
    if clock.window_left == 0:
        window = window_of(updates)
        if clock.now == clock.opened and clock.now + 1.0 > clock.now:
            draw, stream = uniform(stream)
            _update_by_scan(updates, forces, state, draw)
            clock.now += 1.0
            work += window
        clock.skipping = 3 * clock.skipping_work < 2 * window
        _open_window(updates, forces, state, clock)
        if clock.skipping:
            list_disagreements(updates, state)
            mean_fitness = 0.0
            for node in range(len(state.of_node)):
                mean_fitness += forces.turns[node] * forces.fitness[state.of_node[node]]
            clock.mean_fitness, clock.peak_fitness = mean_fitness, mean_fitness
            clock.due, clock.overspent = 0.0, 0.0
            work += window
    return work, stream


@lean_kernel
def run_with_forces(
    updates: Updates,
    forces: Forces,
    state: Opinions,
    clocks: NDArray[Any],
    start: NDArray[Any],
    shuffled: NDArray[Any],
    chance: float,
    marks: NDArray[Any],
    seed: int,
    first_run: int,
    most_work: float,
    stop: NDArray[Any],
    lengths: NDArray[Any],
    winners: NDArray[Any],
    history: NDArray[Any],
) -> float:
    """As `run_opinions`, with the opinions of the ``shuffled`` nodes placed at random among them.

    When ``history`` has entries, ``history[run, mark]`` gets the counts of the opinions.
    """
    of_node, counts, clock = state.of_node, state.counts, clocks[0]
    work = 0.0
    for run in range(len(lengths)):
        stream = new_stream(seed, first_run + run)
        for opinion in range(len(counts)):
            counts[opinion] = 0
        for node in range(len(start)):
            of_node[node] = start[node]
            counts[start[node]] += 1
        for place in range(len(shuffled)):
            draw, stream = uniform(stream)
            node, other = shuffled[place], shuffled[int(draw * (place + 1))]
            if chance > 0.0:
                counts[of_node[node]] -= 1
                of_node[node] = np.uint32(draw < chance)
                counts[of_node[node]] += 1
            else:
                of_node[node], of_node[other] = of_node[other], of_node[node]
        work += len(start)
        start_clock(updates, forces, state, clock)
        clock.next_drawn = DRAWN_AHEAD
        if forces.noise > 0.0:
            clock.noisy, stream = _noise_gap(forces.noise, stream)
        for mark in range(len(marks)):
            while clock.now < marks[mark] and not has_ended(forces, state):
                if stop[0] or work > most_work:
                    return np.nan
                limits = marks[mark], np.int64(-1), np.int64(_NO_COUNT)
                spent, stream = advance(updates, forces, state, clock, limits, stream)
                work += spent
            for opinion in range(len(counts) if history.size else 0):
                history[run, mark, opinion] = counts[opinion]
        ended = has_ended(forces, state)
        lengths[run] = clock.now if ended else np.inf
        winners[run] = of_node[0] if ended else NO_WINNER
    return work
