"""How many runs each stage gets, from what a pilot measured. docs/selection.md derives it."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._util import prices
from votertime.solvers.draws import UNSEEN_RUNS
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.selection.splitting.replicates import PASSED, RISE, UPDATES
from votertime.solvers.selection.splitting.splitter import Plan, rarer_side

ANSWERS = ("probability", "consensus_time", "fixation_time")
# Fewer replicates than this cannot be trusted to show their own error.
LEAST_REPLICATES = 40
# A replicate's relative variance is at most this, so that a few dozen of them look normal.
REPLICATE_VARIANCE = 0.15

# Of the variance allowed, the scatter gets one of these shares, and the imagined runs the rest.
_SCATTER_SHARES = (0.15, 0.35, 0.6, 0.85, 0.97)
# Of the consensus time, one of these shares is taken to follow the martingale.
_MARTINGALE_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
# The pilot is noisy, so the control variate must promise this much to be used.
_LEAST_CONTROL_GAIN = 1.5
# Measured: ten times the cost of calling the kernel.
_SHORTEST_REPLICATE = 5e-4
# Runs up to these seconds cost less than the set-up, and spare a small job a skewed sample.
_SHORTEST_JOB = 2e-3
# Rounding each stage's runs up may cost this factor.
_ROUNDING_WASTE = 1.1
# A bound needs this factor fewer runs than an estimate, and these seconds in the last stage.
_BOUND_SLACK, _BOUND_SECONDS = 3.0, 2e-3
_PRICE_ROUNDS = 25
_MOST_STORED_NODES = 2**25


class Spread(NamedTuple):
    """By stage, relative to an answer: one run's variance, and how far an odd one may stray."""

    variances: Floats
    influences: Floats


@dataclass(frozen=True, eq=False)
class Measured:
    """A pilot's stages, and their outcomes. It is ``complete`` if it reached fixation."""

    goals: list[int]
    floors: list[int]
    runs: list[int]
    outcomes: NDArray[Any]
    n_nodes: int
    complete: bool
    fewest_runs: Floats  # by stage, in all replicates together

    def mean(self, name: str) -> Floats:
        return np.asarray((self.outcomes[name].T / self.runs).T)

    @cached_property
    def costs(self) -> Floats:
        return self.mean("work") * prices.FORWARD_TRY

    @cached_property
    def passing(self) -> Floats:
        return self.mean("yields")[:, PASSED]

    @cached_property
    def reach(self) -> Floats:
        """The chance to enter each stage, and then to win."""
        return np.append(1.0, np.cumprod(self.passing))

    def ahead(self, updates: float = 0.0, rise: float = 0.0, win: float = 0.0) -> Floats:
        """From each stage's start, the mean of a sum of updates, rises and the win, so weighted."""
        gains = self.mean("yields")[:, [UPDATES, RISE]] @ [updates, rise]
        ahead = np.full(len(gains) + 1, win)
        for stage in reversed(range(len(gains))):
            ahead[stage] = gains[stage] + self.passing[stage] * ahead[stage + 1]
        return ahead

    def variances(self, updates: float = 0.0, rise: float = 0.0, win: float = 0.0) -> Floats:
        """The variance of that sum from one run of each stage."""
        ahead = self.ahead(updates, rise, win)
        factors = np.empty((len(self.runs), 3))
        factors[:, UPDATES], factors[:, PASSED], factors[:, RISE] = updates, ahead[1:], rise
        factors *= self.reach[:-1, None]
        squares = np.einsum("si,sij,sj->s", factors, self.mean("products"), factors)
        return np.maximum(squares - (self.reach * ahead)[:-1] ** 2, 0.0)

    @cached_property
    def unseen_losses(self) -> Floats:
        """Where no run was lost, losses are taken to keep fading as the stages double."""
        losing = 1 - self.mean("survivors")
        unseen = np.zeros(len(losing))
        for stage in np.flatnonzero(losing[1:] == 0) + 1:
            unseen[stage] = losing[stage] = min(0.5 / self.runs[stage], losing[stage - 1] ** 2)
        return unseen

    def of_probability(self, controlled: bool) -> Spread:
        if controlled:
            variances = self.variances(rise=1 / self.reach[-1])
        else:
            squares = self.mean("products")[:, PASSED, PASSED]
            variances = np.maximum(squares / np.where(squares > 0, self.passing**2, 1.0) - 1, 0.0)
        return Spread(variances + self.unseen_losses, np.ones(len(self.runs)))

    def of_consensus_time(self, martingale_time: float) -> Spread:
        ahead = self.ahead(updates=1.0)
        at_stake = np.maximum(ahead[1:], self.mean("yields")[:, UPDATES])
        influences = self.reach[:-1] * at_stake / ahead[0]
        slope = martingale_time / ahead[0]
        variances = self.variances(1 / ahead[0], slope, -slope)
        return Spread(variances + self.unseen_losses * influences**2, influences)

    def of_fixation_time(self) -> Spread:
        passing = np.where(self.passing > 0, self.passing, 1.0)
        times = self.mean("passed_time") / passing
        variances = np.maximum(self.mean("passed_time_squares") / passing - times**2, 0.0)
        total = times.sum() or 1.0
        return Spread(variances / passing / total**2, times / total)


def wants_wins(wanted: Collection[str]) -> bool:
    return set(wanted) != {"consensus_time"}


def most_runs(goals: Any, n_nodes: int) -> Any:
    """The most runs of a stage whose survivors can all be stored."""
    return np.maximum(_MOST_STORED_NODES // (rarer_side(goals, n_nodes) + 4), 16)


def share_runs(
    pilot: Measured, precision: float, wanted: Collection[str], control: bool, bound_seconds: float
) -> Plan:
    """The cheapest plan for the ``wanted`` answers; ``control`` says whether there is one to use.

    A bound on the probability gets at most ``bound_seconds``.
    """
    costs, plain = pilot.costs, pilot.of_probability(controlled=False)

    def effort(spread: Spread) -> float:
        return float(np.sqrt(spread.variances * costs).sum() ** 2)

    control = control and pilot.complete
    control = control and _LEAST_CONTROL_GAIN * effort(pilot.of_probability(True)) < effort(plain)
    mean_time = pilot.ahead(updates=1.0)[0]
    times = [share * mean_time / pilot.reach[-1] for share in _MARTINGALE_SHARES * control]
    martingale_time = min(times, key=lambda t: effort(pilot.of_consensus_time(t)), default=0.0)
    spreads = {
        "probability": pilot.of_probability(control),
        "consensus_time": pilot.of_consensus_time(martingale_time),
        "fixation_time": pilot.of_fixation_time(),
    }
    pursued = [spreads[answer] for answer in (wanted if pilot.complete else ["consensus_time"])]
    chasing = wants_wins(wanted)
    # Each replicate must carry wins to the end by itself, however precise the control makes it.
    surviving = plain.variances / REPLICATE_VARIANCE * (chasing or control)
    if not pilot.complete:
        dear = LEAST_REPLICATES * np.sqrt(surviving * costs).sum() ** 2
        surviving /= max(_BOUND_SLACK, dear / bound_seconds)
    # The same holds for as much of the time as lies beyond a stage.
    beyond = pilot.reach * pilot.ahead(updates=1.0)
    surviving = np.maximum(
        surviving, plain.variances / REPLICATE_VARIANCE * (beyond[1:] / beyond[0]) ** 2
    )
    influences = np.max([spread.influences for spread in pursued], axis=0)

    def totals_for(share: float) -> Floats:
        fewest = math.sqrt(UNSEEN_RUNS / (1 - share)) * influences
        rows = [spread.variances / (share * precision**2) for spread in pursued]
        fewest = np.maximum(fewest / precision, pilot.fewest_runs)
        return _cheapest(np.array([*rows, surviving * LEAST_REPLICATES]), costs, fewest)

    totals = min(map(totals_for, _SCATTER_SHARES), key=lambda runs: runs @ costs)
    totals *= max(_SHORTEST_JOB / float(totals @ costs), 1.0)
    # As many replicates as leave each one large enough, and its stages near their shares.
    seconds = float(totals @ costs)
    count = min(REPLICATE_VARIANCE / precision**2, seconds / _SHORTEST_REPLICATE)
    count /= max(count * (surviving / totals).sum(), 1.0)
    allowed = _ROUNDING_WASTE * seconds
    while count > LEAST_REPLICATES and count * np.ceil(totals / count) @ costs > allowed:
        count *= 0.9
    count = max(count, LEAST_REPLICATES)
    runs = np.ceil(totals / count)
    if chasing and not pilot.complete:
        runs[-1] = max(*runs[-2:], _BOUND_SECONDS // costs[-1])
    runs = np.minimum(runs, most_runs(np.array(pilot.goals), pilot.n_nodes))

    prospects = pilot.reach[-1] / pilot.reach[:-1]
    return Plan(
        goals=pilot.goals,
        runs=runs.astype(np.int64).tolist(),
        floors=pilot.floors,
        prospects=np.where(prospects > 0.5, np.minimum(prospects, 1.0), 0.0).tolist(),
        scale=float(pilot.reach[-1] or pilot.reach[-2]),
        guided=control,
        time_of_luck=float(martingale_time),
        upsets={name: float((each.influences / runs).max()) for name, each in spreads.items()},
        complete=pilot.complete,
        seconds=float(runs @ costs),
        climbs=math.ceil(count),
        reach=pilot.reach[:-1].tolist(),
    )


def _cheapest(variances: Floats, costs: Floats, fewest: Floats) -> Floats:
    """The runs of each stage that bring each row's summed variance to 1, at the least cost.

    They go as the root of variance over cost, with a Lagrange multiplier for each row.
    """
    prices = np.sqrt(variances * costs).sum(axis=1) ** 2
    for _ in range(_PRICE_ROUNDS):
        runs = np.maximum(np.sqrt(prices @ variances / costs), np.maximum(fewest, 1.0))
        prices *= (variances / runs).sum(axis=1)
    return runs
