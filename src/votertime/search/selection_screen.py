"""Rigorous bounds on the answers under selection, for many small networks at once.

A state is the set of mutants, as a bit mask, and each vector lane holds one network. With P the
chances of the next flip, h the mean wait for it and A = 1 - P, the fixation probability solves
A ρ = 0 between its ends 0 and 1, and the consensus time A t = h. The solution of A z = h ρ is ρ
times the fixation time.

BiCGSTAB gives approximations x of ρ and y of z. The inverse of A has no negative entry. So if
|A x| <= e * A y in every state, then |ρ - x| <= e * y. And if A y lies between p and q times h ρ in
every state, then y / q <= z <= y / p. That holds however poor x and y are, and rounding is charged
to e, p and q. The consensus time is z with 1 in place of ρ.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from votertime._numba.compiled import kernel, lean_kernel
from votertime._numba.lanes import LANES, larger, magnitude, smaller, spread
from votertime.search.screen import Bounds, row, set_row

# Beyond this, the chances of sixteen networks leave the caches, and the exact solver is as quick.
MAX_NODES = 13
_ROUNDOFF = 2.0**-53
# A leader that has not settled by then gets an exact solve.
_MOST_ITERATIONS = 60
# When z only serves to bound the error of ρ, it need not be close.
_ROUGH = 1e-2
_TINY = 1e-300


class Competition(NamedTuple):
    """How mutants compete. The start is ``mutants`` at random, or one placed ``by_temperature``.

    With ``local``, a node's neighbours compete to be copied by it; otherwise all links compete.
    """

    fitness: float
    local: bool
    mutants: int
    by_temperature: bool


class _Answers(NamedTuple):
    """For each network: x and y averaged over the starts, and e, p and q."""

    x: np.ndarray
    y: np.ndarray
    e: np.ndarray
    p: np.ndarray
    q: np.ndarray


def answer_bounds(rates: np.ndarray, model: Competition, answer: str, tolerance: float) -> Bounds:
    """Bounds on the "time", the "probability" or the "fixation-time" of each network.

    ``rates[i, j, network]`` are the neutral copy rates. The bounds hold at any ``tolerance``, which
    is that of the residuals, and close in as it falls.
    """
    n, _, count = rates.shape
    rates = np.ascontiguousarray(rates, np.float64).reshape(n * n, count)
    levels = np.bitwise_count(np.arange(1 << n)).astype(np.int64)
    # Unknowns are divided by a well-mixed population's ρ, so that a rare win keeps its digits.
    sums = np.logaddexp.accumulate(-np.arange(n) * np.log(model.fitness))
    scale = np.ones(n + 1)
    if answer != "time":
        scale[1:] = np.maximum(np.exp(sums - sums[-1]), _TINY)
    tolerances = {
        "time": (0.0, tolerance),
        "probability": (tolerance, _ROUGH),
        "fixation-time": (tolerance, tolerance),
    }[answer]
    found = _Answers(*_solve(rates, model, levels, scale, *tolerances))

    # The averages over the starts, and the few steps below, round too.
    rounding = (2 ** (n + 1) + 32) * _ROUNDOFF
    up, down = 1 + rounding, 1 - rounding
    with np.errstate(all="ignore"):
        doubt = found.e * found.y * up
        rho_low, rho_high = found.x * down - doubt, found.x * up + doubt
        low, high = found.y / found.q * down, found.y / found.p * up
        if answer == "probability":
            low, high = rho_low * scale[model.mutants], rho_high * scale[model.mutants]
        elif answer == "fixation-time":
            low, high = low / rho_high, high / np.maximum(rho_low, 0)
    sound = np.isfinite(found.x + found.y + found.e) & (found.p > 0) & (low <= high)
    return Bounds(np.where(sound, low, 0.0), np.where(sound, high, np.inf), np.zeros(count, bool))


@kernel
def _solve(
    all_rates: np.ndarray,
    model: Competition,
    levels: np.ndarray,
    scale: np.ndarray,
    rho_tolerance: float,
    z_tolerance: float,
) -> np.ndarray:
    """The rows of `_Answers`. Without a tolerance for ρ, it is taken as 1."""
    n, states, count = len(scale) - 1, len(levels), all_rates.shape[1]
    # Rows start on cache lines. Those of states are staggered, or they would share cache sets.
    length = (states + 1) * LANES
    memory = np.zeros((2 * n + 12) * length + (n * n + 6) * LANES)
    memory = memory[np.int64(-(memory.ctypes.data // 8) % 8) :]
    flips, pull = memory[: n * length], memory[n * length : 2 * n * length]
    vectors = memory[2 * n * length : (2 * n + 12) * length].reshape(12, length)
    waits, x, y, source, work = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4:]
    answer = memory[(2 * n + 12) * length :]
    rates = answer[5 * LANES :]
    answers = np.empty((5, count))
    zero, one = spread(0.0), spread(1.0)
    # A chance is rounded at most 5 N + 11 times, a sum of them N + 4 times more, and a wait
    # 4 N + 7 times. The other 8 cover the way into e, p and q.
    rounding = spread((10 * n + 30) * _ROUNDOFF)

    for first in range(0, count, LANES):
        for arc in range(n * n):
            for lane in range(LANES):
                rates[arc * LANES + lane] = all_rates[arc, min(first + lane, count - 1)]
        _tabulate(rates, model, levels, scale, pull, flips, waits)

        for state in range(1, states):
            set_row(x, state, one)
            set_row(y, state, zero)
            set_row(source, state, zero)
        if rho_tolerance:
            _refine(flips, n, source, x, rho_tolerance, work)
        for state in range(1, states - 1):
            set_row(source, state, row(waits, state) * row(x, state))
        _refine(flips, n, source, y, z_tolerance, work)

        # The certificate. `source` now takes the least that A y can be, and `most` the most.
        error, most = zero, work[0]
        for state in range(1, states - 1):
            here, onward = row(y, state), _onward(flips, n, y, state, states - 1)
            slack = (here + onward) * rounding
            set_row(source, state, here - onward - slack)
            set_row(most, state, here - onward + slack)
            if rho_tolerance:
                here, onward = row(x, state), _onward(flips, n, x, state, states - 1)
                miss = magnitude(here - onward) + (here + onward) * rounding
                error = larger(error, miss / row(source, state))
        p, q, mean_x, mean_y, total = spread(np.inf), zero, zero, zero, zero
        for state in range(1, states - 1):
            here, wait, doubt = row(x, state), row(waits, state), error * row(y, state)
            p = smaller(p, row(source, state) / (wait * (here + doubt) + spread(_TINY)))
            # Comparisons lose a NaN or an infinity. This sum keeps them.
            total += zero * (row(most, state) + wait * here)
            q = larger(q, row(most, state) / (wait * larger(here - doubt, zero)))
            if levels[state] == model.mutants:
                weight = row(pull, (states - 1) * n + levels[state - 1])
                weight = weight if model.by_temperature else one
                mean_x += weight * here
                mean_y += weight * row(y, state)
                total += weight
        for which, lanes in enumerate((mean_x / total, mean_y / total, error, p, q)):
            set_row(answer, which, lanes)
            for lane in range(min(LANES, count - first)):
                answers[which, first + lane] = answer[which * LANES + lane]
    return answers


@lean_kernel
def _tabulate(
    rates: np.ndarray,
    model: Competition,
    levels: np.ndarray,
    scale: np.ndarray,
    pull: np.ndarray,
    flips: np.ndarray,
    waits: np.ndarray,
) -> None:
    """Fill in each state's wait, and the scaled chance that each node flips next.

    ``pull[state, i]`` is the neutral rate at which node i copies the nodes of that state.
    """
    n, full = len(scale) - 1, len(levels) - 1
    zero, one, fitness = spread(0.0), spread(1.0), spread(model.fitness)
    for j in range(n):
        for state in range(1 << j):
            for i in range(n):
                more = row(pull, state * n + i) + row(rates, i * n + j)
                set_row(pull, (state + (1 << j)) * n + i, more)
    for state in range(1, full):
        leaving, competing = zero, zero
        for i in range(n):
            mutants, others = (
                fitness * row(pull, state * n + i),
                row(pull, (full - state) * n + i),
            )
            rate = others if state >> i & 1 else mutants
            if model.local:
                rate /= mutants + others
            set_row(flips, state * n + i, rate)
            leaving += rate
            competing += mutants + others
        wait, k = one / leaving, levels[state]
        down, up = wait * spread(scale[k - 1] / scale[k]), wait * spread(scale[k + 1] / scale[k])
        for i in range(n):
            rate = row(flips, state * n + i)
            set_row(flips, state * n + i, rate * (down if state >> i & 1 else up))
        set_row(waits, state, wait if model.local else wait * competing * spread(1 / n))


@lean_kernel
def _onward(flips: np.ndarray, n: int, values: np.ndarray, state: int, nodes: int) -> Any:
    """In one state, the part of P times ``values`` that comes from flips of these ``nodes``."""
    total = spread(0.0)
    while nodes:
        # The lowest node comes last, because a sweep has only just written the state beyond it.
        i = 63 - leading_zeros(nodes)  # type: ignore[call-arg]
        total += row(flips, state * n + i) * row(values, state ^ 1 << i)
        nodes ^= 1 << i
    return total


@lean_kernel
def _ratio(above: Any, below: Any) -> Any:
    """The quotient, and 0 in the lanes that have nothing left to solve."""
    return above * below / (below * below + spread(_TINY))


@lean_kernel
def _apply(flips: np.ndarray, n: int, given: np.ndarray, out: np.ndarray, work: np.ndarray) -> None:
    """A between its two Gauss-Seidel factors, at the cost of one product (Eisenstat's trick)."""
    full, falling, rising = (1 << n) - 1, work[0], work[1]
    for state in range(full - 1, 0, -1):
        onward = _onward(flips, n, falling, state, full - state)
        set_row(falling, state, row(given, state) + onward)
    for state in range(1, full):
        half = row(falling, state)
        rest = row(given, state) - half + _onward(flips, n, rising, state, state)
        set_row(rising, state, rest)
        set_row(out, state, half + rest)


@lean_kernel
def _refine(
    flips: np.ndarray,
    n: int,
    source: np.ndarray,
    values: np.ndarray,
    tolerance: float,
    work: np.ndarray,
) -> None:
    """Improve ``values`` toward A values = source by BiCGSTAB, and keep them from going negative.

    ``work`` has eight rows, which are 0 in the two states of consensus.
    """
    full, zero = (1 << n) - 1, spread(0.0)
    falling, residual, shadow, direction = work[0], work[2], work[3], work[4]
    along, across, change = work[5], work[6], work[7]
    overlap = size = zero
    for state in range(1, full):
        # P times the values, with the residuals of the states below in the same sweep.
        miss = row(source, state) + _onward(flips, n, values, state, full) - row(values, state)
        miss += _onward(flips, n, residual, state, state)
        set_row(residual, state, miss)
        set_row(shadow, state, miss)
        set_row(direction, state, miss)
        set_row(change, state, zero)
        overlap += miss * miss
        scale = row(source, state) + row(values, state)
        size += scale * scale
    left = overlap
    for _ in range(_MOST_ITERATIONS):
        set_row(across, 1, left / size)
        worst = 0.0
        for lane in range(LANES):
            worst = max(worst, across[LANES + lane])
        if worst <= tolerance**2:
            break
        _apply(flips, n, direction, along, work)
        slope = zero
        for state in range(1, full):
            slope += row(shadow, state) * row(along, state)
        alpha = _ratio(overlap, slope)
        for state in range(1, full):
            set_row(residual, state, row(residual, state) - alpha * row(along, state))
        _apply(flips, n, residual, across, work)
        above = below = zero
        for state in range(1, full):
            above += row(across, state) * row(residual, state)
            below += row(across, state) * row(across, state)
        omega = _ratio(above, below)
        overlap = left = zero
        for state in range(1, full):
            miss = row(residual, state)
            step = alpha * row(direction, state) + omega * miss
            set_row(change, state, row(change, state) + step)
            miss -= omega * row(across, state)
            set_row(residual, state, miss)
            overlap += row(shadow, state) * miss
            left += miss * miss
        beta = _ratio(overlap, slope * omega)
        for state in range(1, full):
            kept = row(direction, state) - omega * row(along, state)
            set_row(direction, state, row(residual, state) + beta * kept)
    for state in range(full - 1, 0, -1):
        step = row(change, state) + _onward(flips, n, falling, state, full - state)
        set_row(falling, state, step)
        set_row(values, state, larger(zero, row(values, state) + step))
