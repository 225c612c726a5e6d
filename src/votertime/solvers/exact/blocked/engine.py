"""The engine for large chains: levels as dense blocks, solved without listing their moves."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from votertime.solvers.exact.accuracy import unproven
from votertime.solvers.exact.blocked.halves import Half, Halves
from votertime.solvers.exact.blocked.iteration import Goal, Iterate, iterate
from votertime.solvers.exact.blocked.level import Level
from votertime.solvers.exact.blocked.stiff import MOST_WORK, ListedLevel
from votertime.solvers.exact.blocked.sweeps import MOST_SWEEPS
from votertime.solvers.exact.chain import Tally
from votertime.solvers.exact.plan import Plan, band_width
from votertime.solvers.markov.accuracy import ELIMINATION_TOLERANCE, TOLERANCE
from votertime.solvers.markov.arrays import Floats, Integers

_FEWEST_SWEEPS = 60


def descend(plan: Plan, tally: Tally, threads: int, report: Callable[[float], None]) -> float:
    """Fill in the tally, and return the residual."""
    chain, n_right, levels, _ = plan
    halves, band = Halves(chain, n_right), band_width(chain)
    # Large levels get most of the error allowed, because a sweep of them costs most.
    shares = levels / levels[2:].sum() + 1 / len(levels)
    done = plan.fractions_done()
    level = Level(halves, len(levels) - 1, threads)
    inflow = level.vector()
    inflow[level.layout.start[-1]] = 1
    jumps, swept, eliminated = 1.0, 0.0, 0.0
    times: list[float] = []
    for walkers in range(len(levels) - 1, 1, -1):
        tolerance = (0.9 * TOLERANCE - swept) * shares[walkers] / shares[2 : walkers + 1].sum()
        time = times[-1] * (times[-1] / times[-2]) if len(times) > 1 else 0.0
        stretch = (done[walkers + 1], done[walkers])
        goal = Goal(tolerance, jumps, time, partial(_report_digits, report, stretch, tolerance))
        found, check = _solve(level, inflow, goal, band)
        swept, eliminated = swept + found.bound, max(eliminated, check)
        below = Level(halves, walkers - 1, threads)
        del inflow
        inflow = below.inflow_from(level, found.stay)
        # The walkers surely leave the level. Scaling to that removes most of the error that is
        # left, and the bound still holds.
        times.append(_record(tally, level, found.stay, 1 / below.total(inflow)))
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


def _solve(level: Level, inflow: Floats, goal: Goal, band: int) -> tuple[Iterate, float]:
    """The stays, bounded within the tolerance; or eliminated, with the check of that."""
    # Sweep for about as long as an elimination would take.
    work = level.size * min(band, level.size / 6) ** 2
    sweeps = int(np.clip(work / (200 * level.size + 1e6), _FEWEST_SWEEPS, MOST_SWEEPS))
    found = iterate(level, inflow, goal, sweeps)
    if found.bound <= goal.tolerance:
        return found, 0.0
    settled = found.settled(goal.tolerance)
    if (settled or work < 100 * MOST_WORK) and ListedLevel.fits(level):
        listed = ListedLevel(level)
        if settled:
            # Only rounding is in the way. The correction is small, and so is its rounding.
            residual = listed.exact_residual(inflow, found.stay)
            quietly = goal._replace(time=0.0, report=lambda _: None)
            correction = iterate(level, residual, quietly, sweeps)
            if correction.bound <= goal.tolerance:
                return correction._replace(stay=found.stay + correction.stay), 0.0
        if (solved := listed.eliminated(inflow)) is not None:
            stay, check = solved
            if not check <= ELIMINATION_TOLERANCE:
                raise unproven(level.walkers, check)
            return Iterate(stay, 0.0, 0.0), check
    raise unproven(level.walkers, found.bound)


def _record(tally: Tally, level: Level, stay: Floats, scale: float) -> float:
    """Add the scaled stays to the tally, and return their total."""
    opinions, divided, by_set = tally
    left, right = level.halves.left, level.halves.right
    by_row, divided_by_row = np.zeros((2, len(left.level)))

    def record(rows: slice, columns: slice, times: Floats) -> None:
        by_row[rows] = divided_by_row[rows] = times.sum(axis=1)
        if len(by_set):
            by_set[_masks(left, rows)[:, None] | _masks(right, columns)] = scale * times
        if len(opinions):
            held = _masks(left, rows, opinions)[:, None] | _masks(right, columns, opinions)
            divided_by_row[rows] = (times * (held & (held - 1) != 0)).sum(axis=1)

    level.for_blocks(stay, record)
    divided[level.walkers] = scale * divided_by_row.sum()
    return scale * float(by_row.sum())


def _masks(half: Half, states: slice, labels: Integers | None = None) -> Integers:
    """For each state, a bit for each class that holds a walker, or for each label of those."""
    bits = half.classes
    if labels is not None:
        bits = np.unique(labels, return_inverse=True)[1][bits]
    return np.bitwise_or.reduce((half.counts[states] > 0) << bits, axis=1)
