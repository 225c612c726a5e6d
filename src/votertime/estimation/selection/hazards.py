"""The rare events that the climbs of a ladder may have missed, and what each could move."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from votertime.estimation.guard import Hazard
from votertime.estimation.moments import Moments
from votertime.solvers.selection.splitting import Climber, Ladder
from votertime.solvers.selection.splitting.emphasis import DECIDING
from votertime.solvers.selection.splitting.splitter import EXPOSURES, TIME, WIN, WIN_TIME
from votertime.solvers.traps import Leaps

# What leaps may add is known to about this factor, and a run's weight is about as large.
_LEAP_MARGIN = 2.0
# With fewer leaps than this to expect, none may have come up.
_LIKELY_SEEN = 3.0


@dataclass(frozen=True, eq=False)
class UnseenClimbs:
    climber: Climber
    ladder: Ladder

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
        climber, ladder = self.climber, self.ladder
        weights = climber.unsplit_stages(ladder) * np.array(ladder.reach or 1.0) / ladder.runs
        spread = _LEAP_MARGIN * climber.stays.overrun.time * float(weights.max())
        return Hazard(spread, _LEAP_MARGIN * climber.stays.overrun_time, climber.stays.overrun.link)

    def _slow_win(self, moments: Moments) -> Hazard:
        """Where losses take long, a rare win may come as late, after a wait on a slow node."""
        ladder, slowest, means = self.ladder, self.climber.stays.slowest, moments.means
        losing = 1 - means[WIN] * ladder.scale
        if losing <= 0 or not ladder.reach:
            return Hazard(0.0, 0.0, ())
        loss_time = max(means[TIME] - means[WIN_TIME] * ladder.scale, 0.0) / losing
        passing = np.append(ladder.reach[1:], ladder.scale) / ladder.reach
        spread = min(loss_time, slowest.time) / (passing * ladder.runs).min()
        return Hazard(float(spread), math.inf, slowest.link)

    def _footholds(self, mean: float, moments: Moments) -> list[Hazard]:
        """Unfit mutants that leap into a trap early may win from there, long after.

        Such wins weigh so much that only the number of leaps to expect says whether they were seen.
        """
        climber, hazards = self.climber, []
        exposures = moments.means[EXPOSURES["consensus_time"]].tolist()
        for kind, gain, exposure in zip(
            climber.leaps, climber.foothold_gains, exposures, strict=False
        ):
            if gain and exposure:
                stay = float(kind.gains.max())
                ceiling = min(stay, exposure * gain)
                leaps_in_a_climb = self.ladder.runs[0] * exposure / stay
                hazards.append(Hazard(min(ceiling, mean) / leaps_in_a_climb, ceiling, kind.worst))
                if leaps_in_a_climb * moments.runs < _LIKELY_SEEN:
                    hazards.append(Hazard(ceiling / leaps_in_a_climb, ceiling, kind.worst))
        return hazards

    @cached_property
    def _leaps(self) -> dict[str, list[Hazard]]:
        """By answer and kind of leap. Ceilings are the unmeasured multiple of the mean."""
        climber, ladder, runs = self.climber, self.ladder, np.array(self.ladder.runs)
        delays, deciding = climber.leaps[:DECIDING], climber.leaps[DECIDING]

        def hazard(kind: Leaps, weights: Any, ceiling: float, otherwise: float = 0.0) -> Hazard:
            if not len(kind.gains):
                return Hazard(0.0, 0.0, [])
            spread = _LEAP_MARGIN * max(
                ((kind.gains.max() * weights - otherwise) / runs).max(), 0.0
            )
            return Hazard(float(spread), ceiling, kind.worst)

        reach, late = np.array(ladder.reach or 1.0), climber.late_stages(ladder.goals)
        return {
            # In units of the scale, a run that makes no leap is worth 1 in any stage.
            "probability": [hazard(deciding, reach / ladder.scale, 0.0, otherwise=1.0)],
            **{
                answer: [
                    hazard(kind, weights, climber.unmeasured_exposure(kind)) for kind in delays
                ]
                for answer, weights in (("consensus_time", reach), ("fixation_time", late))
            },
        }
