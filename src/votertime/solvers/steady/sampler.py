"""Independent draws: whole configurations, and unbiased values of the variance and the discord."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from votertime._util import prices
from votertime.model.twins import lump
from votertime.solvers.draws import UNSEEN_RUNS
from votertime.solvers.dual.urn import Urn, new_urn
from votertime.solvers.dual.walk import Walk, tabulate
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.steady import crowd
from votertime.solvers.steady.fluctuations import Fluctuations
from votertime.solvers.steady.neighbours import mean_disagreements
from votertime.solvers.traps import Traps
from votertime.work import check_stop, piece_seed, stop_flag
from votertime.work.pilots import PilotLog

_PILOT_RUNS = 48
_PILOT_PAIRS = 256
# While a pilot takes only some milliseconds, more runs are worth the better balance.
_CHEAP_PILOT_TURNS = 100_000
# k walkers make k² pairs for the price of k. That pays until a good part of them merge, or until
# the fewest runs that can be trusted would be more precise than anyone asks.
_ENOUGH_MERGING = 0.3
_ENOUGH_MERGERS = 64
_MOST_PAIRS_A_RUN = 1000
# Once a pilot's pair has shown this much, the true bound of 1 costs less than a search for traps.
_NEARLY_ANY_DISCORD = 0.2

_VARIANCE_STREAM, _DISCORD_STREAM = 1, 2


class RunPlan(NamedTuple):
    """What one run is made of, and what the pilot runs showed."""

    walkers: int  # from random nodes, for the variance
    pairs: int  # from random links, for the discord
    far_discord: float  # the most that one such pair is expected to show
    run_seconds: float
    relative_variance: float  # of a run


class _Drawn(NamedTuple):
    values: Floats
    turns: int
    mergers: int = 0

    @classmethod
    def from_plain(cls, kept: list[Any]) -> "_Drawn":
        return cls(np.array(kept[0]), *kept[1:])


@dataclass(frozen=True, eq=False)
class StoppingWalkers:
    """Run number r of a seed always has the same value."""

    fluctuations: Fluctuations
    walk: Walk
    empty_urn: Urn

    @classmethod
    def of(cls, fluctuations: Fluctuations) -> Self:
        driven = fluctuations.driven
        walk = tabulate(lump(driven.rates, merge=False))
        moving = 1 - driven.noise
        walk.rows["leave"] *= moving
        walk = walk._replace(common_rate=moving * walk.common_rate)
        # A node holds at most one walker, so an urn with room for the nodes has room for those.
        # Zealots hold none, and get a rate only so that some node has one.
        rates = driven.noise + walk.leaving_rates()
        rates[driven.zealots] = rates.max() or 1.0
        return cls(fluctuations, walk, new_urn(rates, rates))

    def configurations(self, seed: int, first_run: int, count: int) -> NDArray[np.int32]:
        """Exact samples, a row each, with the number of each node's opinion."""
        driven = self.fluctuations.driven
        opinions = np.tile(driven.held, (count, 1))
        scratch = crowd.new_crowd(self.empty_urn, driven.held, len(driven.free))
        crowd.draw_configurations(
            self.walk, scratch, driven.noise, driven.held, driven.free,
            self.fluctuations.chances, seed, first_run, stop_flag(), opinions,
        )  # fmt: skip
        check_stop()
        return opinions

    def draw(self, plan: RunPlan, seed: int, first_run: int, count: int) -> Floats:
        """A row for each run: the variance of each opinion's share, and then the discord."""
        variances = self._variances(plan.walkers, seed, first_run, count)
        links = self.fluctuations.open_links
        discords = self._discords(links, plan.pairs, seed, first_run, count)
        return np.column_stack([variances.values, discords.values])

    def unseen_spread(self, plan: RunPlan, means: Floats) -> Floats:
        """How far from these means a kind of run too rare to have been seen may lie."""
        found = self.fluctuations
        one_meeting = found.largest_node_variance * self._pair_weight(plan.walkers)
        one_pair = plan.far_discord * found.open_share / plan.pairs
        return np.append(np.maximum(one_meeting, means[:-1] - found.own_variance), one_pair)

    def plan(
        self, seed: int, precision: float, divided: bool, log: PilotLog | None = None
    ) -> RunPlan:
        """Pilot runs choose how many walkers and pairs a run has, so that both finish together.

        The network is ``divided`` if some walkers can never meet.
        """
        found, walkers, steps = self.fluctuations, 2, log or PilotLog()

        def pilot(name: str, done: float, draw: Callable[..., _Drawn], *arguments: Any) -> _Drawn:
            steps.report(done)
            return steps.step(name, partial(draw, *arguments), unpack=_Drawn.from_plain)

        few = _PILOT_RUNS // 4
        while walkers < len(found.open_nodes):
            drawn = pilot(f"{walkers} walkers", 0.0, self._variances, walkers, seed, 0, few)
            if drawn.mergers / few >= min(_ENOUGH_MERGING * walkers, _ENOUGH_MERGERS):
                break
            walkers *= 2
        variances = pilot(
            "variance", 0.25, self._variances, walkers, seed, _PILOT_RUNS, _PILOT_RUNS
        )
        if (cheap := _PILOT_RUNS * _CHEAP_PILOT_TURNS // variances.turns) > 2 * _PILOT_RUNS:
            variances = self._variances(walkers, seed, _PILOT_RUNS, min(cheap, 10 * _PILOT_RUNS))
        discords = pilot("discord", 0.6, self._discords, found.open_links, 1, seed, 0, _PILOT_PAIRS)

        far_discord, driven = 1.0, found.driven
        if len(driven.free) == driven.n_nodes and not divided:
            # Noise alone adds up slowly, and most for a pair that has come wholly apart, or while
            # one of the two is in a trap.
            strangers = np.random.default_rng(seed).choice(found.open_nodes, (_PILOT_RUNS, 2))
            apart = pilot(
                "apart", 0.8, self._discords, strangers, 1, seed, _PILOT_PAIRS, _PILOT_RUNS
            )
            if (seen := max(apart.values.max(), discords.values.max())) < _NEARLY_ANY_DISCORD:
                far_discord = min(
                    seen + 2 * driven.noise * Traps.of(driven.rates).stays.longest.time, 1.0
                )

        of_variance = _relative_variance(variances.values.sum(axis=1))
        of_discord = _relative_variance(discords.values)
        if mean := discords.values.mean():
            # The imagined runs cost as many pairs as a relative variance of this size would.
            unseen = math.sqrt(UNSEEN_RUNS) * far_discord * found.open_share / mean * precision
            of_discord = max(of_discord, unseen)
        pairs = int(min(np.ceil(of_discord / of_variance), _MOST_PAIRS_A_RUN))
        turns = variances.turns / len(variances.values) + pairs * discords.turns / _PILOT_PAIRS
        return RunPlan(walkers, pairs, float(far_discord), prices.STEADY_TURN * turns, of_variance)

    def _pair_weight(self, walkers: int) -> float:
        found = self.fluctuations
        return (len(found.open_nodes) / found.driven.n_nodes) ** 2 * 2 / (walkers * (walkers - 1))

    def _variances(self, walkers: int, seed: int, first_run: int, count: int) -> _Drawn:
        found, driven = self.fluctuations, self.fluctuations.driven
        sums = np.zeros((count, driven.n_opinions))
        scratch = crowd.new_crowd(self.empty_urn, driven.held, walkers)
        turns, mergers = crowd.sum_over_meetings(
            self.walk, scratch, driven.noise, found.open_nodes, found.node_variances,
            np.empty(walkers), piece_seed(seed, _VARIANCE_STREAM), first_run, stop_flag(), sums,
        )  # fmt: skip
        check_stop()
        return _Drawn(found.own_variance + self._pair_weight(walkers) * sums, turns, mergers)

    def _discords(
        self, links: NDArray[np.uint32], pairs: int, seed: int, first_run: int, count: int
    ) -> _Drawn:
        found, driven, means = self.fluctuations, self.fluctuations.driven, np.empty(count)
        jumps = mean_disagreements(
            self.walk, driven.noise, driven.held, found.others, links, pairs,
            np.empty(2, np.uint32), piece_seed(seed, _DISCORD_STREAM), first_run, stop_flag(),
            means,
        )  # fmt: skip
        check_stop()
        return _Drawn(found.closed_discord + found.open_share * means, jumps)


def _relative_variance(values: Floats) -> float:
    """With one more run imagined at twice the mean, so that a pilot cannot promise too much."""
    mean = values.mean()
    return float(values.var() / mean**2 + 1 / len(values)) if mean else float(len(values))
