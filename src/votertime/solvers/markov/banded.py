"""Banded Gaussian elimination that never subtracts, so stiffness costs it no digits.

Each pivot is the sum of a state's rates to the states that remain and out of the chain
(Grassmann, Taksar and Heyman, Oper. Res. 33, 1107 (1985)).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from votertime._numba.compiled import kernel
from votertime.solvers.markov.arrays import Flag, Floats, Integers
from votertime.solvers.markov.moves import Transitions, balance
from votertime.work import check_stop, in_background, single_threaded_blas, stop_flag

PANEL = 96
_CLEARED_AT_ONCE = 2**20


class Band(NamedTuple):
    """The rate from s to t is ``rates[s * skew + t]``; ``reach[s]`` ends the states tied to s."""

    rates: Floats
    skew: int
    reach: Integers
    leaving: Floats
    stay: Floats


class Envelope(NamedTuple):
    """Each pivot's reach, the half width of the band, and the multiplications needed."""

    reach: Integers
    width: int
    work: float


@kernel
def envelope(moves: Transitions) -> Envelope:
    first, target = moves.first, moves.target
    reach = np.zeros(len(moves.exits), np.int64)
    for state in range(len(reach)):
        for move in range(first[state], first[state + 1]):
            low = min(state, target[move])
            reach[low] = max(reach[low], state + target[move] - low + 1)
    end, width, work = 0, 1, 0.0
    for state in range(len(reach)):
        reach[state] = end = max(end, reach[state], state + 1)
        width = max(width, end - state)
        work += float(end - state) * (end - state)
    return Envelope(reach, width, work)


@kernel
def band_of(moves: Transitions, inflow: Floats, reach: Integers, width: int, stop: Flag) -> Band:
    first, target, rate, exits = moves.first, moves.target, moves.rate, moves.exits
    n_states = len(inflow)
    skew = min(2 * width, n_states)
    rates = np.empty(n_states * (skew + 1), np.float64)
    leaving, stay = np.empty(n_states, np.float64), np.empty(n_states, np.float64)
    band = Band(rates, skew, reach, leaving, stay)
    # Clearing gigabytes takes seconds, so it is done in parts.
    for begin in range(0, len(rates), _CLEARED_AT_ONCE):
        if stop[0]:
            return band
        for entry in range(np.uint64(begin), np.uint64(min(begin + _CLEARED_AT_ONCE, len(rates)))):
            rates[entry] = 0.0
    for state in range(n_states):
        leaving[state], stay[state] = exits[state], inflow[state]
        for move in range(first[state], first[state + 1]):
            rates[state * skew + target[move]] = rate[move]
    return band


@kernel
def eliminate(band: Band, begin: int, end: int) -> None:
    """Remove these states, rerouting what passes through them; the last call finds the stays.

    The rates among the states from ``end`` on are left for the caller to update.
    """
    rates, skew, reach, leaving, stay = band.rates, band.skew, band.reach, band.leaving, band.stay
    for pivot in range(begin, end):
        # Unsigned indices spare the check for negative ones, which would stop vectorisation.
        onward = np.uint64(pivot * skew + pivot + 1)
        length = np.uint64(reach[pivot] - pivot - 1)
        in_panel = np.uint64(end - pivot - 1)
        total = leaving[pivot]
        for step in range(length):
            total += rates[onward + step]
        holding = 1 / total
        stay[pivot] *= holding
        for state in range(pivot + 1, reach[pivot]):
            stay[state] += stay[pivot] * rates[pivot * skew + state]
            share = rates[state * skew + pivot] * holding
            rates[state * skew + pivot] = share
            if share != 0:
                leaving[state] += share * leaving[pivot]
                row = np.uint64(state * skew + pivot + 1)
                for step in range(length if state < end else min(length, in_panel)):
                    rates[row + step] += share * rates[onward + step]
    if end == len(stay):
        for pivot in range(end - 1, -1, -1):
            total = stay[pivot]
            for state in range(pivot + 1, reach[pivot]):
                total += stay[state] * rates[state * skew + pivot]
            stay[pivot] = total


def factor(moves: Transitions, report: Callable[[float], None]) -> Band:
    """The band once every state is removed, for a caller that substitutes through it.

    Below the diagonal is the share of each pivot that a later state takes on. Above it are the
    pivot's rates when it was removed, and ``leaving`` has its rate out of the chain.
    """
    shape, no_inflow = in_background(envelope, moves), np.zeros(len(moves.exits))
    if shape.width > PANEL:
        return _in_panels(moves, no_inflow, shape.reach, shape.width, report)
    band = in_background(lambda: band_of(moves, no_inflow, shape.reach, shape.width, stop_flag()))
    in_background(eliminate, band, 0, len(no_inflow))
    return band


def solve_in_panels(moves: Transitions, inflow: Floats, reach: Integers, width: int) -> Floats:
    """The stays of a wide band, with most of the work done by matrix products."""
    return _in_panels(moves, inflow, reach, width, lambda done: None).stay


def _in_panels(
    moves: Transitions, inflow: Floats, reach: Integers, width: int, report: Callable[[float], None]
) -> Band:
    band = in_background(lambda: band_of(moves, inflow, reach, width + PANEL, stop_flag()))
    n_states = len(inflow)
    work = np.cumsum((reach - np.arange(n_states)) ** 2.0)
    matrix = as_strided(band.rates, (n_states, n_states), (8 * band.skew, 8))
    with single_threaded_blas():
        for begin in range(0, n_states, PANEL):
            end = min(begin + PANEL, n_states)
            eliminate(band, begin, end)
            panel, rest = slice(begin, end), slice(end, reach[end - 1])
            for top in range(rest.start, rest.stop, PANEL):
                check_stop()
                rows = slice(top, min(top + PANEL, rest.stop))
                matrix[rows, rest] += matrix[rows, panel] @ matrix[panel, rest]
            report(work[end - 1] / work[-1])
    return band


@kernel
def imbalance(moves: Transitions, inflow: Floats, stay: Floats) -> float:
    """The check of an elimination: its residual for each jump, plus the chance gone missing."""
    found = balance(moves, inflow, stay)
    return found.residual / found.jumps + found.missing
