"""The rare events that the replicates of multilevel splitting may have missed, and their effect."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from votertime.estimation.guard import Hazard
from votertime.estimation.moments import Moments
from votertime.solvers.selection.splitting import Plan, Splitter
from votertime.solvers.selection.splitting.emphasis import DECIDING
from votertime.solvers.selection.splitting.splitter import EXPOSURES, TIME, WIN, WIN_TIME
from votertime.solvers.traps import Leaps

# What leaps may add is known to about this factor, and a run's weight is about as large.
_LEAP_MARGIN = 2.0
# With fewer leaps than this to expect, none may have come up.
_LIKELY_SEEN = 3.0


@dataclass(frozen=True, eq=False)
class UnseenEvents:
    splitter: Splitter
    plan: Plan

    def hazards(self, answer: str, mean: float, moments: Moments) -> list[Hazard]:
        """Those that bear on an answer, in the units of its column."""
        hazards = self._exposed_leaps(answer, mean, moments)
        if answer != "probability":
            hazards.append(self._overrun)
        if answer == "fixation_time":
            hazards += [self._slow_win(moments), *self._footholds(mean, moments)]
        return hazards

    def _exposed_leaps(self, answer: str, mean: float, moments: Moments) -> list[Hazard]:
        exposures = moments.means[EXPOSURES[answer]] * _LEAP_MARGIN
        if answer == "fixation_time":
            exposures /= moments.means[WIN]
        # The runs of release 0.1.0 measured none.
        return [
            hazard._replace(ceiling=max(hazard.ceiling * mean, float(exposure)))
            for hazard, exposure in zip(self._leaps[answer], exposures, strict=False)
            if hazard.spread
        ]

    @cached_property
    def _overrun(self) -> Hazard:
        plan, stays = self.plan, self.splitter.stays
        weights = self.splitter.unsplit_stages(plan) * np.array(plan.reach or 1.0) / plan.runs
        spread = _LEAP_MARGIN * stays.overrun.time * float(weights.max())
        return Hazard(spread, _LEAP_MARGIN * stays.overrun_time, stays.overrun.link)

    def _slow_win(self, moments: Moments) -> Hazard:
        """Where losses take long, a rare win may come as late, after a wait on a slow node."""
        plan, slowest, means = self.plan, self.splitter.stays.slowest, moments.means
        losing = 1 - means[WIN] * plan.scale
        if losing <= 0 or not plan.reach:
            return Hazard(0.0, 0.0, ())
        loss_time = max(means[TIME] - means[WIN_TIME] * plan.scale, 0.0) / losing
        passing = np.append(plan.reach[1:], plan.scale) / plan.reach
        spread = min(loss_time, slowest.time) / (passing * plan.runs).min()
        return Hazard(float(spread), math.inf, slowest.link)

    def _footholds(self, mean: float, moments: Moments) -> list[Hazard]:
        """Unfit mutants that leap into a trap early may win from there, long after.

        Such wins weigh so much that only the number of leaps to expect says whether they were seen.
        """
        splitter, hazards = self.splitter, []
        exposures = moments.means[EXPOSURES["consensus_time"]].tolist()
        for kind, gain, exposure in zip(
            splitter.leaps, splitter.foothold_gains, exposures, strict=False
        ):
            if gain and exposure:
                stay = float(kind.gains.max())
                ceiling = min(stay, exposure * gain)
                leaps_each = self.plan.runs[0] * exposure / stay
                hazards.append(Hazard(min(ceiling, mean) / leaps_each, ceiling, kind.worst))
                if leaps_each * moments.runs < _LIKELY_SEEN:
                    hazards.append(Hazard(ceiling / leaps_each, ceiling, kind.worst))
        return hazards

    @cached_property
    def _leaps(self) -> dict[str, list[Hazard]]:
        """By answer and kind of leap. Ceilings are the unmeasured multiple of the mean."""
        splitter, plan, runs = self.splitter, self.plan, np.array(self.plan.runs)
        delays, deciding = splitter.leaps[:DECIDING], splitter.leaps[DECIDING]

        def hazard(kind: Leaps, weights: Any, ceiling: float, otherwise: float = 0.0) -> Hazard:
            if not len(kind.gains):
                return Hazard(0.0, 0.0, [])
            spread = _LEAP_MARGIN * max(
                ((kind.gains.max() * weights - otherwise) / runs).max(), 0.0
            )
            return Hazard(float(spread), ceiling, kind.worst)

        reach, late = np.array(plan.reach or 1.0), splitter.late_stages(plan.goals)
        return {
            # In units of the scale, a run that makes no leap is worth 1 in any stage.
            "probability": [hazard(deciding, reach / plan.scale, 0.0, otherwise=1.0)],
            **{
                answer: [
                    hazard(kind, weights, splitter.unmeasured_exposure(kind)) for kind in delays
                ]
                for answer, weights in (("consensus_time", reach), ("fixation_time", late))
            },
        }
