"""Runs of the opinion dynamics, in discrete time.

A run alternates between two ways to draw the same process. Plain updates pick any arc. Skipping
picks only among the arcs whose ends disagree, and counts the updates in between with a geometric
draw. Work is measured in plain updates, and a run moves to the way that has been cheaper of late.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import inline_kernel, inner_kernel, lean_kernel
from votertime._numba.streams import Stream, new_stream, uniform

NO_WINNER = -1

# The work of one skipping event, and of each arc at the node that it changes.
EVENT_WORK = 12
ARC_WORK = 2
_LEAST_WINDOW = 256
LONGEST_STRETCH = 1 << 20


class Updates(NamedTuple):
    """The chance of each arc in one update, tabulated for both ways to draw."""

    keep: NDArray[np.float64]  # alias table over the arcs and the wasted turn
    choices: NDArray[np.uint32]  # by column: the copier and the copied, then those of its alias
    change_work: NDArray[np.uint32]  # by node: the work of changing it while skipping
    ends: NDArray[np.uint32]  # [arc, copier or copied]
    group: NDArray[np.uint32]  # by arc: arcs of a group have chances within a factor of 2
    accept: NDArray[np.float64]  # by arc: its chance over its group's ceiling
    ceiling: NDArray[np.float64]  # by group
    group_starts: NDArray[np.int64]
    touch_starts: NDArray[np.int64]  # by node, into `touches`
    touches: NDArray[np.uint32]  # [arc at a node, the arc or its other end]


class Opinions(NamedTuple):
    """Scratch space for one thread."""

    of_node: NDArray[np.uint32]
    counts: NDArray[np.int64]
    active: NDArray[np.uint32]  # the disagreeing arcs, group by group
    n_active: NDArray[np.int64]  # by group
    position: NDArray[np.uint32]  # by arc, in `active`


@inline_kernel
def counts_to_sums(counts: NDArray[np.int64]) -> tuple[Any, Any]:
    """Clear the counts, and return the sum of the nodes' opinions and that of their squares.

    Two sums in registers tell consensus faster than counts in memory: it is a variance of 0.
    """
    total, squares = np.int64(0), np.int64(0)
    for opinion in range(len(counts)):
        total += counts[opinion] * opinion
        squares += counts[opinion] * opinion * opinion
        counts[opinion] = 0
    return total, squares


@inner_kernel
def _update_plainly(
    updates: Updates, state: Opinions, n_updates: int, stream: Stream
) -> tuple[int, int, Stream]:
    """Update until consensus at most; return the count, what skipping would cost, the stream."""
    keep, choices, change_work = updates.keep, updates.choices, updates.change_work
    of_node, counts = state.of_node, state.counts
    total, squares = counts_to_sums(counts)
    done, skipping_work = 0, 0
    while done < n_updates:
        done += 1
        draw, stream = uniform(stream)
        draw *= len(keep)
        column = np.int64(draw)
        choice = np.uint64(4 * column + 2 * (draw - column >= keep[np.uint64(column)]))
        copier = choices[choice]
        old, new = np.int64(of_node[copier]), np.int64(of_node[choices[choice + np.uint64(1)]])
        of_node[copier] = new
        skipping_work += (old != new) * change_work[copier]
        total += new - old
        squares += (new - old) * (new + old)
        if total == new * len(of_node) and squares == new * total:
            break
    for opinion in of_node:
        counts[opinion] += 1
    return done, skipping_work, stream


@inner_kernel
def list_disagreements(updates: Updates, state: Opinions) -> None:
    for group in range(len(state.n_active)):
        state.n_active[group] = 0
    for arc in range(len(updates.ends)):
        if state.of_node[updates.ends[arc, 0]] != state.of_node[updates.ends[arc, 1]]:
            group = updates.group[arc]
            position = updates.group_starts[group] + state.n_active[group]
            state.active[position], state.position[arc] = arc, position
            state.n_active[group] += 1


@inner_kernel(forceinline=True)
def relist_arcs(updates: Updates, state: Opinions, copier: int, old: int, new: int) -> None:
    """Bring the disagreeing arcs up to date, after one node has changed its opinion."""
    active, n_active, position = state.active, state.n_active, state.position
    for touch in range(updates.touch_starts[copier], updates.touch_starts[copier + 1]):
        arc, theirs = updates.touches[touch, 0], state.of_node[updates.touches[touch, 1]]
        group = updates.group[arc]
        end = updates.group_starts[group] + n_active[group]
        if theirs == old:
            active[end], position[arc] = arc, end
            n_active[group] += 1
        elif theirs == new:
            last = active[end - 1]
            active[position[arc]], position[last] = last, position[arc]
            n_active[group] -= 1


@inner_kernel(forceinline=True)
def draw_disagreement(
    updates: Updates, state: Opinions, total: float, stream: Stream
) -> tuple[Any, Stream]:
    """A disagreeing arc, drawn by its group's ceiling. Those ceilings add up to ``total``."""
    draw, stream = uniform(stream)
    draw *= total
    chosen = 0
    for group in range(len(updates.ceiling)):
        if state.n_active[group] > 0:
            chosen = group
            draw -= state.n_active[group] * updates.ceiling[group]
            if draw < 0.0:
                break
    draw, stream = uniform(stream)
    return state.active[updates.group_starts[chosen] + int(draw * state.n_active[chosen])], stream


@inner_kernel
def window_of(updates: Updates) -> int:
    """A change of way costs about a look at every arc, so it is weighed that often."""
    return max(ARC_WORK * len(updates.ends), _LEAST_WINDOW)


@inner_kernel
def _skip_ahead(
    updates: Updates,
    state: Opinions,
    now: float,
    due: float,
    until: float,
    overspent: float,
    patience: int,
    stream: Stream,
) -> tuple[float, float, float, int, Stream]:
    """Go from event to event, up to update ``until`` or consensus.

    ``due`` is the update of the next event if that has been drawn, and otherwise 0. ``overspent``
    is the recent work beyond that of plain updates; passing ``patience`` ends the skipping.
    Returns the new ``now``, ``due`` and ``overspent``, the work done, and the stream.
    """
    ends, accept, ceiling = updates.ends, updates.accept, updates.ceiling
    of_node, counts, n_active = state.of_node, state.counts, state.n_active
    work, last_chance, gap_scale = 0, 0.0, 0.0
    while work < LONGEST_STRETCH and overspent <= patience:
        chance = 0.0
        for group in range(len(ceiling)):
            chance += n_active[group] * ceiling[group]
        if chance >= 1.0:
            return now, 0.0, np.inf, work, stream
        if due == 0.0:
            if chance != last_chance:
                last_chance, gap_scale = chance, 1.0 / math.log1p(-chance)
            draw, stream = uniform(stream)
            gap = 1.0 + np.floor(math.log(1.0 - draw) * gap_scale)
            due = now + gap
            overspent -= gap
        if due > until:
            return until, due, overspent, work, stream
        now, due = due, 0.0

        arc, stream = draw_disagreement(updates, state, chance, stream)
        draw, stream = uniform(stream)
        accepted = draw < accept[arc]
        copier = ends[arc, 0]
        event_work = updates.change_work[copier] if accepted else EVENT_WORK
        work += event_work
        overspent = max(overspent + event_work, 0.0)
        if not accepted:
            continue

        old, new = of_node[copier], of_node[ends[arc, 1]]
        of_node[copier] = new
        counts[old] -= 1
        counts[new] += 1
        if counts[new] == len(of_node):
            break
        relist_arcs(updates, state, copier, old, new)
    return now, due, overspent, work, stream


@inner_kernel
def _place(
    state: Opinions, start: NDArray[Any], shuffle: bool, chance: float, stream: Stream
) -> Stream:
    of_node = state.of_node
    for opinion in range(len(state.counts)):
        state.counts[opinion] = 0
    for node in range(len(start)):
        draw, stream = uniform(stream)
        held = np.uint32(draw < chance) if chance > 0.0 else start[node]
        swap = int(draw * (node + 1)) if shuffle and chance == 0.0 else node
        of_node[node] = of_node[swap]
        of_node[swap] = held
        state.counts[held] += 1
    return stream


@lean_kernel
def run_opinions(
    updates: Updates,
    state: Opinions,
    start: NDArray[Any],
    shuffle: bool,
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
    """Store each run's number of updates and its winner; return the work, or NaN after a stop.

    ``marks`` are rising update numbers, and the last one cuts a run off. When ``history`` has
    rows, it gets the counts of opinions at each mark. Marks leave the random draws unchanged.
    With a ``chance`` above 0, each node draws opinion 1 with it, in place of the ``start``.
    """
    of_node, counts = state.of_node, state.counts
    window = window_of(updates)
    work = 0.0
    for run in range(len(lengths)):
        stream = _place(state, start, shuffle, chance, new_stream(seed, first_run + run))
        work += len(start)
        now, due, overspent = 0.0, 0.0, 0.0
        skipping, window_left, skipping_work = False, window, 0
        for mark in range(len(marks)):
            while now < marks[mark] and counts[of_node[0]] < len(of_node):
                if stop[0] or work > most_work:
                    return np.nan
                if skipping:
                    now, due, overspent, spent, stream = _skip_ahead(
                        updates, state, now, due, marks[mark], overspent, window, stream
                    )
                    skipping = overspent <= window
                else:
                    stretch = int(min(marks[mark] - now, window_left, LONGEST_STRETCH))
                    spent, would_spend, stream = _update_plainly(updates, state, stretch, stream)
                    now += spent
                    window_left -= spent
                    skipping_work += would_spend
                    if window_left == 0:
                        skipping = 3 * skipping_work < 2 * window
                        window_left, skipping_work, overspent = window, 0, 0.0
                        if skipping:
                            list_disagreements(updates, state)
                            spent += window
                work += spent
            for opinion in range(len(counts) if len(history) else 0):
                history[mark, opinion] = counts[opinion]
        agreed = counts[of_node[0]] == len(of_node)
        lengths[run] = now if agreed else np.inf
        winners[run] = of_node[0] if agreed else NO_WINNER
    return work
