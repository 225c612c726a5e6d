"""The descent through the levels, each solved by sweeps or, if those fail, by elimination."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from votertime.solvers.exact.accuracy import unproven
from votertime.solvers.exact.blocked.halves import Half, Halves
from votertime.solvers.exact.blocked.iteration import Goal, Iterate, iterate
from votertime.solvers.exact.blocked.level import BlockedLevel
from votertime.solvers.exact.blocked.stiff import MOST_WORK, SparseLevel
from votertime.solvers.exact.chain import LevelTimes
from votertime.solvers.exact.plan import ExactPlan, band_width
from votertime.solvers.exact.sweeps import MOST_SWEEPS
from votertime.solvers.markov.accuracy import ELIMINATION_TOLERANCE, TOLERANCE
from votertime.solvers.markov.arrays import Floats, Integers

# Chosen: the sweeps that any level may take before elimination is tried.
_FEWEST_SWEEPS = 60
# A sweep in multiplications of a wide elimination, which take a measured 0.16 ns. For each state
# that makes 32 ns (measured: 9 to 57), and an allowance of 0.16 ms for the calls.
_STATE_WORK, _CALL_WORK = 200, 1e6


def descend(
    plan: ExactPlan, times: LevelTimes, threads: int, report: Callable[[float], None]
) -> float:
    """Fill in ``times``, and return the residual."""
    levels = plan.levels
    halves, band = Halves(plan.chain, plan.n_right), band_width(plan.chain)
    # Large levels get most of the error allowed, because a sweep of them costs most.
    shares = levels / levels[2:].sum() + 1 / len(levels)
    done = plan.fractions_done()
    level = BlockedLevel(halves, len(levels) - 1, threads)
    inflow = level.vector()
    inflow[level.spans.start[-1]] = 1
    jumps, swept, eliminated = 1.0, 0.0, 0.0
    totals: list[float] = []
    for walkers in range(len(levels) - 1, 1, -1):
        tolerance = (0.9 * TOLERANCE - swept) * shares[walkers] / shares[2 : walkers + 1].sum()
        time = totals[-1] * (totals[-1] / totals[-2]) if len(totals) > 1 else 0.0
        stretch = (done[walkers + 1], done[walkers])
        digits = partial(_report_digits, report, stretch, tolerance)
        goal = Goal(tolerance=tolerance, jumps=jumps, time=time, report=digits)
        found, check = _solve(level, inflow, goal, band)
        swept, eliminated = swept + found.bound, max(eliminated, check)
        below = BlockedLevel(halves, walkers - 1, threads)
        del inflow
        inflow = below.inflow_from(level, found.stay)
        # The walkers surely leave the level. Scaling to that removes most of the error that is
        # left, and the bound still holds.
        totals.append(_record(times, level, found.stay, 1 / below.total(inflow)))
        # With fewer walkers to meet, each makes more jumps.
        level, jumps = below, max(jumps, found.jumps) * walkers / (walkers - 1)
        del found
    report(1.0)
    return swept + eliminated


def _report_digits(
    report: Callable[[float], None], stretch: tuple[float, float], tolerance: float, residual: float
) -> None:
    """A level's stretch of the progress passes as the digits of its residual are won."""
    won = math.log(max(residual, tolerance)) / math.log(tolerance) if residual < 1 else 0.0
    begin, end = stretch
    report(min(begin + won * (end - begin), end))


def _solve(level: BlockedLevel, inflow: Floats, goal: Goal, band: int) -> tuple[Iterate, float]:
    """The stays, bounded within the tolerance; or eliminated, with the check of that."""
    # Sweep for about as long as an elimination would take.
    work = level.size * min(band, level.size / 6) ** 2
    sweeps = int(
        np.clip(work / (_STATE_WORK * level.size + _CALL_WORK), _FEWEST_SWEEPS, MOST_SWEEPS)
    )
    found = iterate(level, inflow, goal, sweeps)
    if found.bound <= goal.tolerance:
        return found, 0.0
    settled = found.settled(goal.tolerance)
    if (settled or work < 100 * MOST_WORK) and SparseLevel.fits(level):
        stored = SparseLevel(level)
        if settled:
            # Only rounding is in the way. The correction is small, and so is its rounding.
            residual = stored.exact_residual(inflow, found.stay)
            quietly = goal._replace(time=0.0, report=lambda _: None)
            correction = iterate(level, residual, quietly, sweeps)
            if correction.bound <= goal.tolerance:
                return correction._replace(stay=found.stay + correction.stay), 0.0
        if (solved := stored.eliminated(inflow)) is not None:
            stay, check = solved
            if not check <= ELIMINATION_TOLERANCE:
                raise unproven(level.walkers, check)
            return Iterate(stay, 0.0, 0.0), check
    raise unproven(level.walkers, found.bound)


def _record(times: LevelTimes, level: BlockedLevel, stay: Floats, scale: float) -> float:
    """Add the scaled stays to ``times``, and return their total."""
    opinions, by_set = times.opinions, times.by_set
    left, right = level.halves.left, level.halves.right
    by_row, divided_by_row = np.zeros((2, len(left.level)))

    def record(rows: slice, columns: slice, stays: Floats) -> None:
        by_row[rows] = divided_by_row[rows] = stays.sum(axis=1)
        if len(by_set):
            by_set[_masks(left, rows)[:, None] | _masks(right, columns)] = scale * stays
        if len(opinions):
            held = _masks(left, rows, opinions)[:, None] | _masks(right, columns, opinions)
            divided_by_row[rows] = (stays * (held & (held - 1) != 0)).sum(axis=1)

    level.for_blocks(stay, record)
    times.divided[level.walkers] = scale * divided_by_row.sum()
    return scale * float(by_row.sum())


def _masks(half: Half, states: slice, labels: Integers | None = None) -> Integers:
    """For each state, a bit for each class that holds a walker, or for each label of those."""
    bits = half.classes
    if labels is not None:
        bits = np.unique(labels, return_inverse=True)[1][bits]
    return np.bitwise_or.reduce((half.counts[states] > 0) << bits, axis=1)
