"""The engine for large chains: levels as dense blocks, solved without listing their moves."""

from collections.abc import Callable

import numpy as np

from votertime.solvers.exact.accuracy import ELIMINATION_TOLERANCE, TOLERANCE, unproven
from votertime.solvers.exact.chain import Floats, Integers, Tally
from votertime.solvers.exact.halves import Half, Halves
from votertime.solvers.exact.iteration import Iterate, iterate
from votertime.solvers.exact.level import Level
from votertime.solvers.exact.plan import Plan, band_width
from votertime.solvers.exact.stiff import MOST_WORK, ListedLevel
from votertime.work import check_stop

_MOST_SWEEPS = 20_000
_FEWEST_SWEEPS = 60


def descend(plan: Plan, tally: Tally, threads: int, report: Callable[[float], None]) -> float:
    """Fill in the tally, and return the residual."""
    chain, n_right, levels = plan
    halves, band = Halves(chain, n_right), band_width(chain)
    # Large levels get most of the error allowed, because a sweep of them costs most.
    shares = levels / levels[2:].sum() + 1 / len(levels)
    level = Level(halves, len(levels) - 1, threads)
    inflow = level.vector()
    inflow[0] = 1
    jumps, swept, eliminated = 1.0, 0.0, 0.0
    while True:
        walkers = level.walkers
        report(levels[walkers + 1 :].sum() / levels[2:].sum())
        found, check = _solve(level, inflow, 0.45 * TOLERANCE * shares[walkers], jumps, band)
        swept, eliminated = swept + found.bound, max(eliminated, check)
        _record(tally, level, found.stay)
        if walkers == 2:
            report(1.0)
            return swept + eliminated
        # With fewer walkers to meet, each makes more jumps.
        jumps = max(jumps, found.jumps) * walkers / (walkers - 1)
        above, level = level, Level(halves, walkers - 1, threads)
        del inflow
        inflow = level.inflow_from(above, found.stay)
        del found


def _solve(
    level: Level, inflow: Floats, tolerance: float, jumps: float, band: int
) -> tuple[Iterate, float]:
    """The stays, bounded within the tolerance; or eliminated, with the check of that."""
    # Sweep for as long as an elimination would take.
    work = level.size * (min(band, level.size / 3) ** 2 + 2000)
    sweeps = int(min(work / (40 * level.size + 1e5), _MOST_SWEEPS))
    found = iterate(level, inflow, tolerance, jumps, max(sweeps, _FEWEST_SWEEPS))
    if found.bound <= tolerance:
        return found, 0.0
    if ListedLevel.fits(level) and (found.settled(tolerance) or work < 100 * MOST_WORK):
        listed = ListedLevel(level)
        if found.settled(tolerance):
            # Only rounding is in the way. The correction is small, and so is its rounding.
            residual = listed.exact_residual(inflow, found.stay)
            correction = iterate(level, residual, tolerance, jumps, max(sweeps, _FEWEST_SWEEPS))
            if correction.bound <= tolerance:
                return correction._replace(stay=found.stay + correction.stay), 0.0
        if (solved := listed.eliminated(inflow)) is not None:
            stay, check = solved
            if not check <= ELIMINATION_TOLERANCE:
                raise unproven(level.walkers, check)
            return Iterate(stay, 0.0, 0.0), check
    raise unproven(level.walkers, found.bound)


def _record(tally: Tally, level: Level, stay: Floats) -> None:
    opinions, divided, by_set = tally
    left, right = level.halves.left, level.halves.right
    for rows, columns, times in level.blocks(stay):
        check_stop()
        if len(by_set):
            by_set[_masks(left, rows)[:, None] | _masks(right, columns)] = times
        if len(opinions):
            held = _masks(left, rows, opinions)[:, None] | _masks(right, columns, opinions)
            times = times * (held & (held - 1) != 0)
        divided[level.walkers] += times.sum()


def _masks(half: Half, states: slice, labels: Integers | None = None) -> Integers:
    """For each state, a bit for each class that holds a walker, or for each label of those."""
    bits = half.classes
    if labels is not None:
        bits = np.unique(labels, return_inverse=True)[1][bits]
    return np.bitwise_or.reduce((half.counts[states] > 0) << bits, axis=1)
