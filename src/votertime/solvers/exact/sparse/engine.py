"""The descent through the levels: one kernel builds and solves level after level."""

from collections.abc import Callable

import numpy as np

from votertime._numba.compiled import kernel
from votertime.solvers.exact.accuracy import unproven
from votertime.solvers.exact.chain import Chain, LevelTimes
from votertime.solvers.exact.plan import ExactPlan
from votertime.solvers.exact.sparse.level import inflow_below, level_moves
from votertime.solvers.markov.accuracy import ELIMINATION_TOLERANCE, ROUNDING
from votertime.solvers.markov.arrays import Floats, Integers
from votertime.solvers.markov.banded import band_of, eliminate, envelope, imbalance
from votertime.solvers.markov.counts import place_values
from votertime.solvers.markov.moves import Transitions, balance
from votertime.solvers.markov.states import level_states
from votertime.work import check_stop

# Far below the promise, so that a search can tell ties from near ties.
_SWEEP_TOLERANCE = 1e-12
# Chosen, not derived. Stays that it fails to settle are found by elimination.
_OVERRELAXATION = 1.15
# Work is counted in multiplications of an elimination. A move of a sweep is worth this many
# (measured: 4, on 252 states).
_MOVE_WORK = 6
# Chosen: sweeps are tried only where this many cost less than elimination.
_FEWEST_SWEEPS = 15
# Derived: under 0.1 s of elimination at the measured 0.37 ns, so that Ctrl-C is soon seen.
_WORK_A_CALL = 2e8
# An allowance for a level's allocations, so that a run of tiny levels also ends the call.
_LEVEL_WORK = 2000


def descend(plan: ExactPlan, times: LevelTimes, report: Callable[[float], None]) -> float:
    """Fill in ``times``, and return the residual."""
    chain, levels = plan.chain, plan.levels
    walkers, inflow = len(levels) - 1, np.ones(levels.max())
    places, done = place_values(chain.sizes), plan.fractions_done()
    swept = eliminated = 0.0
    while walkers > 1:
        check_stop()
        walkers, bound, check = _descend(chain, places, levels, times, walkers, inflow)
        if not check <= ELIMINATION_TOLERANCE:
            raise unproven(walkers, check)
        swept, eliminated = swept + bound, max(eliminated, check)
        report(done[walkers + 1])
    return swept + eliminated


@kernel
def _descend(
    chain: Chain,
    places: Integers,
    levels: Integers,
    times: LevelTimes,
    walkers: int,
    carried: Floats,
) -> tuple[int, float, float]:
    """Solve levels for a fraction of a second, or until one fails its check.

    ``carried`` takes the inflow from call to call: if a kernel returns an array while Ctrl-C is
    pending, numba raises ``SystemError`` in place of ``KeyboardInterrupt``.
    """
    sizes, rates = chain.sizes, chain.rates
    counts, codes = level_states(sizes, places, walkers, levels[walkers])
    never = np.zeros(1, np.uint8)  # These levels are too small to need a stop flag.
    inflow = carried[: len(codes)]
    swept = eliminated = spent = 0.0
    while walkers > 1 and spent < _WORK_A_CALL:
        moves, merges = level_moves(sizes, rates, places, counts, codes, never)
        shape = envelope(moves)
        work = shape.work
        sweep_work = _MOVE_WORK * (moves.first[-1] + len(codes))
        spent += work + _FEWEST_SWEEPS * sweep_work + _LEVEL_WORK

        stay, bound = inflow, np.inf
        if work > _FEWEST_SWEEPS * sweep_work:
            stay = _sweep(moves, inflow, int(work / sweep_work))
            found = balance(moves, inflow, stay)
            bound = found.residual + ROUNDING * found.jumps
        if bound <= 2 * _SWEEP_TOLERANCE:
            swept += bound
        else:
            band = band_of(moves, inflow, shape.reach, shape.width, never)
            eliminate(band, np.int64(0), len(codes))
            stay = band.stay
            check = imbalance(moves, inflow, stay)
            if not check <= ELIMINATION_TOLERANCE:
                return walkers, swept, check
            eliminated = max(eliminated, check)

        _record(times, chain.classes, walkers, counts, stay)
        walkers -= 1
        counts, codes_below = level_states(sizes, places, walkers, levels[walkers])
        inflow, codes = inflow_below(places, codes, merges, stay, codes_below), codes_below
    for state in range(len(inflow)):
        carried[state] = inflow[state]
    return walkers, swept, eliminated


@kernel
def _sweep(moves: Transitions, inflow: Floats, most_sweeps: int) -> Floats:
    """Successive over-relaxation: each state in turn passes on the chance that waits there."""
    first, target, rate, exits = moves.first, moves.target, moves.rate, moves.exits
    n_states = len(inflow)
    stay = np.zeros(n_states, np.float64)
    waiting, step = np.empty(n_states, np.float64), np.empty(n_states, np.float64)
    for state in range(n_states):
        total = exits[state]
        for move in range(first[state], first[state + 1]):
            total += rate[move]
        waiting[state], step[state] = inflow[state], _OVERRELAXATION / total
    for _ in range(most_sweeps):
        passed = 0.0
        for state in range(n_states):
            chance = waiting[state]
            passed += abs(chance)
            waiting[state] = (1 - _OVERRELAXATION) * chance
            time = chance * step[state]
            stay[state] += time
            for move in range(np.uint64(first[state]), np.uint64(first[state + 1])):
                waiting[np.uint64(target[move])] += time * rate[move]
        if not _SWEEP_TOLERANCE < passed < 1e3:
            break
    return stay


@kernel(inline="always")
def _record(
    times: LevelTimes, classes: Integers, walkers: int, counts: Integers, stay: Floats
) -> None:
    opinions, divided, by_set = times.opinions, times.divided, times.by_set
    for state in range(len(stay)):
        seen, mixed, mask = -1, len(opinions) == 0, 0
        if not mixed or len(by_set):
            for a in range(len(classes)):
                if counts[state, a] > 0:
                    mask |= 1 << classes[a]
                    if not mixed:
                        mixed = seen >= 0 and seen != opinions[classes[a]]
                        seen = opinions[classes[a]]
        if mixed:
            divided[walkers] += stay[state]
        if len(by_set):
            by_set[mask] = stay[state]
