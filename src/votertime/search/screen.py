"""Rigorous bounds on the consensus times of many small networks at once, one in each lane.

A state is the set A of nodes that hold a coalescing walker, as a bit mask. With c(k) the chance
that the start disagrees on k nodes, the time left from A solves

    sum over i in A, j != i of r[i, j] * (T(A) - T(A - i + j)) = c(|A|).

A few relaxed Gauss-Seidel sweeps, level by level, give an approximate x. The inverse of the
system has no negative entry. So if the left side at x lies between p * c and q * c in every
state, then x / q <= T <= x / p, however poor x is. Rounding is charged to p and q.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from votertime._numba.compiled import kernel, lean_kernel
from votertime._numba.lanes import LANES, larger, load, smaller, spread_single, store

# States are numbered in 16 bits. Near that size the exact solver has caught up in any case.
MAX_NODES = 16
_ROUNDOFF = 2.0**-24


class _States(NamedTuple):
    """The sets of two or more nodes, ordered by size."""

    level_starts: np.ndarray  # sets of k nodes are those from level_starts[k] to [k + 1]
    nodes: np.ndarray  # [state]: its members, and then the other nodes
    without: np.ndarray  # [state, place]: the state that is left when this member merges
    move_starts: np.ndarray
    moves: np.ndarray  # rows (i * N + j, next state) for the jumps onto empty nodes


@cache
def _states(n: int) -> _States:
    masks = np.arange(1 << n)
    masks = masks[np.argsort(np.bitwise_count(masks), kind="stable")]
    state_of = np.argsort(masks)
    sizes = np.bitwise_count(masks).astype(np.int64)
    holds = (masks[:, None] >> np.arange(n)) & 1 == 1
    nodes = np.argsort(~holds, axis=1, kind="stable")
    state, i, j = np.nonzero(holds[:, :, None] & ~holds[:, None, :])
    moves = np.column_stack([i * n + j, state_of[masks[state] ^ (1 << i) ^ (1 << j)]])
    return _States(
        np.searchsorted(sizes, np.arange(n + 2)),
        nodes.astype(np.uint16),
        state_of[masks[:, None] ^ (1 << nodes)].astype(np.uint16),
        np.searchsorted(state, np.arange(len(masks) + 1)).astype(np.uint32),
        moves.astype(np.uint16),
    )


class Bounds(NamedTuple):
    """An interval for each network, and whether more effort would no longer narrow it."""

    low: np.ndarray
    high: np.ndarray
    settled: np.ndarray


@cache
def _schedule(n: int, effort: float) -> tuple[np.ndarray, np.ndarray]:
    """The sweeps and the over-relaxation at each level."""
    # On the complete graph a share (k - 1) / (N - 1) of all jumps are merges, which sets the pace
    # of convergence. Other networks are slower at small k, and the power allows for that.
    pace = np.clip((np.arange(n + 1) - 1) / (n - 1), 1 / n, 1) ** 1.25
    sweeps = np.maximum(1, np.rint(0.42 * effort / pace)).astype(np.int64)
    # Young's optimal factor, which only pays over several sweeps.
    return sweeps, np.where(sweeps > 1, 2 / (1 + np.sqrt(1 - (1 - pace) ** 2)), 1.0)


def time_bounds(rates: np.ndarray, disagreement: np.ndarray, effort: float) -> Bounds:
    """Bounds on the mean consensus time of each network.

    ``rates[i, j, network]`` are copy rates and ``disagreement[k]`` is c(k), positive from k = 2.
    The bounds hold at any ``effort``; the work grows in proportion to it, and they close in.
    """
    n, _, count = rates.shape
    rates = np.ascontiguousarray(rates, np.float32).reshape(n * n, count)
    estimate, least, most, slack = _solve(rates, disagreement, *_schedule(n, effort), *_states(n))
    # A NaN or an infinity in any state spoils p and q, but it also reaches the estimate.
    sound = np.isfinite(estimate) & (most > 0)
    low = np.divide(estimate, most, out=np.zeros(count), where=sound)
    high = np.divide(estimate, least, out=np.full(count, np.inf), where=sound & (least > 0))
    return Bounds(low, high, most - least <= 3 * slack)


@kernel
def _aligned_table(rows: int) -> np.ndarray:
    """Zeros, with each row on its own cache lines."""
    flat = np.zeros((rows + 1) * LANES, np.float32)
    skip = np.int64(-(flat.ctypes.data // 4) % LANES)
    return flat[skip : skip + rows * LANES].reshape(rows, LANES)


@lean_kernel
def row(table: np.ndarray, at: int) -> Any:
    return load(table, at * LANES)


@lean_kernel
def set_row(table: np.ndarray, at: int, lanes: Any) -> None:
    store(table, at * LANES, lanes)


@kernel
def _solve(
    all_rates: np.ndarray,
    disagreement: np.ndarray,
    sweeps: np.ndarray,
    relaxation: np.ndarray,
    level_starts: np.ndarray,
    nodes: np.ndarray,
    without: np.ndarray,
    move_starts: np.ndarray,
    moves: np.ndarray,
) -> np.ndarray:
    """A column for each network: x(all nodes), p, q, and the most charged for rounding."""
    n_states, n = nodes.shape
    count = all_rates.shape[1]
    rates, jump_rates, answer = _aligned_table(n * n), _aligned_table(n), _aligned_table(4)
    times = _aligned_table(n_states)
    merged, leaving = _aligned_table(n_states), _aligned_table(n_states)
    answers = np.empty((4, count))
    zero = spread_single(0.0)

    for first in range(0, count, LANES):
        used = min(LANES, count - first)
        for arc in range(n * n):
            given = all_rates[arc, first:]
            for lane in range(used):
                rates[arc, lane] = given[lane]
        for i in range(n):
            total = zero
            for j in range(n):
                total += row(rates, i * n + j)
            set_row(jump_rates, i, total)

        least, most, most_slack = spread_single(np.inf), zero, zero
        meeting = spread_single((n - 1) / 2)
        for k in range(2, n + 1):
            begin, end = level_starts[k], level_starts[k + 1]
            source, per_source = spread_single(disagreement[k]), spread_single(1 / disagreement[k])

            # What merges bring from the level below, and Kingman's coalescent as a first guess.
            stay = meeting * spread_single(2 * disagreement[k] / (k * (k - 1)))
            for state in range(begin, end):
                inflow, outflow, below = zero, zero, zero
                for place in range(k):
                    i = nodes[state, place]
                    merge_rate = zero
                    for other in range(k):
                        merge_rate += row(rates, i * n + nodes[state, other])
                    after = row(times, without[state, place])
                    inflow += merge_rate * after
                    below += after
                    outflow += row(jump_rates, i)
                set_row(merged, state, inflow)
                set_row(leaving, state, outflow)
                set_row(times, state, below * spread_single(1 / k) + stay)

            # Inflow and outflow are sums of non-negative terms. A term is rounded at most
            # k(n - k) + 2k - 1 times, its rate included, and 4 more times on its way into p or q.
            # The other 3 cover second-order terms and the rounding of the slack itself.
            rounding = spread_single((k * (n - k) + 2 * k + 6) * _ROUNDOFF)
            step = spread_single(relaxation[k])
            for sweep in range(sweeps[k] + 1):
                for state in range(begin, end):
                    inflow = row(merged, state)
                    for move in range(move_starts[state], move_starts[state + 1]):
                        inflow += row(rates, moves[move, 0]) * row(times, moves[move, 1])
                    time, rate = row(times, state), row(leaving, state)
                    if sweep < sweeps[k]:
                        time += step * ((source + inflow) / rate - time)
                        set_row(times, state, larger(zero, time))
                    else:  # The last sweep changes nothing: it is the certificate.
                        side = (rate * time - inflow) * per_source
                        slack = (rate * time + inflow) * per_source * rounding
                        least, most = smaller(least, side - slack), larger(most, side + slack)
                        most_slack = larger(most_slack, slack)

            if k == 2:
                meeting = zero
                for state in range(begin, end):
                    meeting += row(times, state)
                meeting /= source * spread_single(end - begin)

        set_row(answer, 0, row(times, n_states - 1))
        set_row(answer, 1, least)
        set_row(answer, 2, most)
        set_row(answer, 3, most_slack)
        for which in range(4):
            for lane in range(used):
                answers[which, first + lane] = answer[which, lane]
    return answers
