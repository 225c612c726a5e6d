"""Shape a run from a pilot: where its endings part, and how many stretches each level gets.

The variance of the estimate is about Σ v / n and its cost Σ c n, for n stretches of variance v and
cost c at each level. That is cheapest with n in proportion to √(v / c). The variances are modelled
from a few histories, which changes the cost, and never the mean or how its error is measured.
docs/methods.md derives the model.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime.solvers.dual.control import NO_CONTROL
from votertime.solvers.dual.endings import MOST_WALKERS
from votertime.solvers.dual.sampler import LEAST_FORK, LEAST_RUNS, DualSampler, Histories

# One history is skewed, and it takes this many for a 95% interval to cover 95% and not 94%.
LEAST_ENDINGS = 400
# The fewest runs when each is the mean of many endings, and so nearly normal.
LEAST_OPENINGS = 32
# Plans aim at more runs than the fewest, so that a variance guessed too high wastes nothing.
_SPARE_RUNS = 1.25
# More endings would only make the runs long.
_MOST_ENDINGS = 128

# The pilot costs about 3% of a 1% estimate. A given start needs more openings in it.
_PILOT_WIDTHS = tuple(min(16, MOST_WALKERS * 2 // k) for k in range(MOST_WALKERS, 1, -1))
_PILOT_OPENINGS, _PILOT_OPENINGS_GIVEN = 2, 8
# Whatever the precision, a job costs at least this many of its pilots.
_LEAST_PILOTS_PER_JOB = 8
# Of the endings alone, a job to 1% has about 50 times those of its pilot.
_LEAST_PILOT_ENDINGS_FOR_ONE_PERCENT = 40
_PLAIN_PILOT_RUNS = 4
_LEVELS_OF_MOST_VARIANCE = 2

# The squared coefficient of variation of a history that stops at so many walkers, as found on
# well-mixed networks and on paths.
SCATTER = {1: 0.2, 2: 0.06, 3: 0.025}
# Levels with more walkers than this show how fast the network's bulk mixes.
_FEW_WALKERS = 8


@dataclass(frozen=True)
class Shape:
    """The settings of a `DualSampler`, with the nominal cost of a run and the runs it needs."""

    widths: tuple[int, ...]
    least_runs: int
    controlled: bool
    run_seconds: float
    runs: float
    slow_share: float = 0.0


class _Levels(NamedTuple):
    """Of one stretch: first the opening, then each level in turn."""

    means: NDArray[np.float64]
    jumps: NDArray[np.float64]
    seconds: NDArray[np.float64]


def shape_plainly(
    sampler: DualSampler, precision: float, runs: int | None, seed: int, seconds: float
) -> Shape | None:
    """A tree of one or two endings: for a fixed number of ``runs``, or with the exact remainder.

    Returns None if the job would take more than ``seconds``.
    """
    least = LEAST_RUNS if sampler.until == 1 else LEAST_ENDINGS
    histories = runs or max(SCATTER[sampler.until] / precision**2, least)
    n_pilots = _PLAIN_PILOT_RUNS if runs is None else min(_PLAIN_PILOT_RUNS, 1 + runs // 16)
    sampler = replace(sampler, widths=(1,) * (MOST_WALKERS - sampler.until))
    pilot = sampler.histories(seed, 0, n_pilots, 2 * seconds * n_pilots / histories)
    if pilot is None:
        return None
    costs = _levels(sampler, pilot).seconds
    widths = np.ones(len(costs))
    if runs is None:
        # Sharing more would not pay: the guard against unseen runs needs about 200 openings for 1%.
        widths[-_LEVELS_OF_MOST_VARIANCE:] = 2
        widths[0] = 1
    endings = int(widths[-1])
    needed = runs or max(SCATTER[sampler.until] / precision**2 / endings**0.5, least / endings)
    tree = tuple(map(int, widths[1:])) or (1,)
    return Shape(tree, least // endings, False, float(costs @ widths), needed)


def shape_by_variance(
    sampler: DualSampler, precision: float, seed: int, seconds: float
) -> Shape | None:
    """The cheapest tree for the precision, or None if the job would take more than ``seconds``."""
    given = len(sampler.walk.opinions) > 0
    n_pilots = _PILOT_OPENINGS_GIVEN if given else _PILOT_OPENINGS
    widths = tuple(math.ceil(width * _PILOT_OPENINGS / n_pilots) for width in _PILOT_WIDTHS)
    sampler = replace(sampler, widths=widths)
    in_lanes = seconds / _LEAST_PILOT_ENDINGS_FOR_ONE_PERCENT * (precision / 0.01)
    pilot = sampler.histories(seed, 0, n_pilots, seconds / _LEAST_PILOTS_PER_JOB, in_lanes)
    if pilot is None:
        return None

    openings = pilot.stretches.integrals[:, 0]
    plain_variance = openings.var(ddof=1)
    controlled = bool((openings - pilot.controls).var(ddof=1) < plain_variance)
    if controlled:
        openings -= pilot.controls
    levels = _levels(sampler, pilot)
    mean = levels.means.sum()
    if mean <= 0:  # So few visits to the dissenters were seen that the control outweighs them.
        return shape_by_variance(replace(sampler, control=NO_CONTROL), precision, seed, seconds)
    means = levels.means / mean

    # A level's length is about exponential. Visits to rare opinions add as much to the variance
    # for each jump as they did in the opening.
    of_visits = plain_variance * levels.jumps / max(1, levels.jumps[0])
    variances = (levels.means**2 + of_visits) / mean**2
    variances[0] = openings.var(ddof=1) / mean**2
    # In a rare opening, a walker escapes from a slow part of the network, whose share is then gone.
    slow = means[-1] if given else _slow_share(means, sampler.walk.disagreement)
    # If two more openings were like that, the mean must not move by more than the precision.
    least = max(LEAST_RUNS if given else LEAST_OPENINGS, math.ceil(2 * slow / precision))

    costs = np.maximum(levels.seconds, sampler.opening_price)
    counts = np.sqrt(variances / costs) * np.sqrt(variances * costs).sum() / precision**2
    counts = np.maximum.accumulate(counts)
    counts[1:] *= max(1, _SPARE_RUNS * LEAST_ENDINGS / counts[-1]) if counts[-1] else 1
    runs = max(counts[0], _SPARE_RUNS * least, counts[-1] / _MOST_ENDINGS)
    tree = np.maximum(1, np.rint(counts / runs))
    tree[0] = 1
    runs = max(least, (variances / tree).sum() / precision**2)
    return Shape(
        tuple(map(int, tree[1:])), least, controlled, float(costs @ tree), float(runs), float(slow)
    )


def _levels(sampler: DualSampler, pilot: Histories) -> _Levels:
    """The levels above `LEAST_FORK` join the opening if they would be cheaper there."""
    n_left, stretches = sampler.tree.n_left, pilot.stretches
    level = n_left[0] - n_left
    counts = np.bincount(level) * len(pilot.seconds)

    def by_level(values: NDArray[Any]) -> NDArray[np.float64]:
        return np.bincount(level, values.sum(axis=0)) / counts

    jumps, seconds = by_level(stretches.jumps), by_level(pilot.seconds)
    levels = _Levels(by_level(stretches.integrals), jumps, seconds)
    top = 1 + max(0, n_left[0] - LEAST_FORK)
    in_opening = jumps[:top] * sampler.opening_price
    if seconds[:top].sum() < in_opening.sum():
        return levels
    seconds[:top] = in_opening
    return _Levels._make(np.append(values[:top].sum(), values[top:]) for values in levels)


def _slow_share(means: NDArray[np.float64], disagreement: NDArray[np.float64]) -> float:
    """The share of the mean that the last levels take beyond their due in a well-mixed network.

    There, k walkers last in proportion to 1 / (k (k - 1)).
    """
    k = np.arange(2, len(disagreement))
    due = disagreement[2:] / (k * (k - 1))
    late = _FEW_WALKERS - 1
    if len(means) <= late or not due[late:].any():
        return 1.0
    return max(0.0, float(1 - means[:-late].sum() * due.sum() / due[late:].sum()))
