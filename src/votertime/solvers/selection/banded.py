"""Few classes: all states are listed by their number of mutants, and eliminated in a band.

Nothing is subtracted, so a tiny chance keeps its digits. Each state's chance has a binary exponent
of its own, so the fixation time survives where the chance is too small for a double.
"""

import math
from collections.abc import Callable

import numpy as np

from votertime._numba.compiled import kernel
from votertime.solvers.markov.accuracy import ELIMINATION_TOLERANCE
from votertime.solvers.markov.arrays import Floats, Integers
from votertime.solvers.markov.banded import Band, factor
from votertime.solvers.markov.counts import all_counts
from votertime.solvers.markov.moves import Transitions
from votertime.solvers.selection.accuracy import unproven
from votertime.solvers.selection.chain import SelectionChain, SolvedLevel, flips_of
from votertime.work import in_background

# A chance gets a new exponent when it leaves this range.
_SMALL, _LARGE = 2.0**-200, 2.0**200


def solve_levels(
    chain: SelectionChain, wanted: range, report: Callable[[float], None]
) -> list[SolvedLevel]:
    """The solution on the states with each ``wanted`` number of mutants."""
    counts = all_counts(chain.sizes)
    codes = np.argsort(counts.sum(axis=1), kind="stable")[1:-1]
    counts = counts[codes]
    moves, winning = _list_moves(chain, counts, codes)
    band = factor(moves, report)

    plain, exponents = np.zeros((2, len(codes)), dtype=np.int64)
    times = in_background(_substitute, band, np.ones(len(codes)), plain, False)
    wins = in_background(_substitute, band, winning, exponents, True)
    won_times = in_background(_substitute, band, wins, exponents, False)
    residual = np.max(
        [
            _imbalance(moves, np.ones(len(codes)), times, plain),
            _imbalance(moves, np.ldexp(winning, -exponents), wins, exponents),
            _imbalance(moves, wins, won_times, exponents),
        ]
    )
    can_win = counts[:, chain.sources()].any(axis=1)
    if not residual <= ELIMINATION_TOLERANCE or not wins[can_win].all():
        raise unproven(residual if wins[can_win].all() else math.inf)
    firsts = np.searchsorted(counts.sum(axis=1), [*wanted, wanted.stop]).tolist()
    return [
        SolvedLevel(codes[at], times[at], wins[at], won_times[at], exponents[at], float(residual))
        for at in map(slice, firsts, firsts[1:])
    ]


def _list_moves(
    chain: SelectionChain, counts: Integers, codes: Integers
) -> tuple[Transitions, Floats]:
    """The moves among these states, and each one's rate into the state where mutants have won."""
    flips = flips_of(chain, np.arange(len(chain.sizes)), counts)
    rates = flips.movers * flips.pull
    totals = flips.total if chain.shares is None else flips.pace[:, None]
    np.divide(rates, totals, out=rates, where=rates > 0)
    states, kinds = np.nonzero(rates)
    rates = rates[states, kinds]
    targets = codes[states] + np.outer(chain.places, [1, -1]).ravel()[kinds]

    n_states = len(codes)
    won = targets == n_states + 1
    ended = won | (targets == 0)
    position = np.zeros(n_states + 2, dtype=np.int64)
    position[codes] = np.arange(n_states)
    first = np.append(0, np.bincount(states[~ended], minlength=n_states).cumsum())
    exits = np.bincount(states[ended], rates[ended], n_states).astype(float)
    winning = np.bincount(states[won], rates[won], n_states).astype(float)
    return Transitions(first, position[targets[~ended]], rates[~ended], exits), winning


@kernel(inline="always")
def _shifted(value: float, bits: int) -> float:
    return value if bits == 0 else math.ldexp(value, bits)


@kernel
def _substitute(band: Band, gains: Floats, exponents: Integers, choose: bool) -> Floats:
    """The total gain until the end, from each state. Both are in units of ``2**exponents``.

    With ``choose``, the exponents start at 0, and are set so as to keep the totals in range.
    """
    rates, skew, reach = band.rates, band.skew, band.reach
    n_states = len(gains)
    totals = np.empty(n_states, np.float64)
    earliest = 0
    for state in range(n_states):
        while reach[earliest] <= state:
            earliest += 1
        total = gains[state]
        for pivot in range(earliest, state):
            passed = rates[state * skew + pivot] * totals[pivot]
            total += _shifted(passed, exponents[pivot] - exponents[state])
        totals[state] = total
    for pivot in range(n_states - 1, -1, -1):
        total, leaving = totals[pivot], band.leaving[pivot]
        if choose and total == 0 and pivot + 1 < n_states:
            exponents[pivot] = exponents[pivot + 1]
        for state in range(pivot + 1, reach[pivot]):
            rate = rates[pivot * skew + state]
            leaving += rate
            total += _shifted(rate * totals[state], exponents[state] - exponents[pivot])
        total /= leaving
        if choose and total > 0 and not _SMALL < total < _LARGE:
            total, bits = math.frexp(total)
            exponents[pivot] += bits
        totals[pivot] = total
    return totals


def _imbalance(moves: Transitions, gains: Floats, totals: Floats, exponents: Integers) -> float:
    """The largest relative difference between the two sides of an equation."""
    n_states = len(totals)
    states = np.repeat(np.arange(n_states), np.diff(moves.first))
    with np.errstate(all="ignore"):
        shifts = exponents[moves.target] - exponents[states]
        onward = np.ldexp(moves.rate * totals[moves.target], shifts)
        left = totals * (moves.exits + np.bincount(states, moves.rate, n_states))
        right = gains + np.bincount(states, onward, n_states)
        return float(np.where(left + right == 0, 0, abs(left - right) / (left + right)).max())
