"""The table of estimators, each called as a user would call it."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest.mock import patch

import votertime as vt
from benchmarks.verification import cases
from benchmarks.verification.case import Case
from votertime.estimation.consensus.planning import Planner
from votertime.estimation.sampling import OutOfTimeError
from votertime.results.base import Result

# Far more than any case should need. It only keeps a broken estimator from hanging the suite.
BUDGET_SECONDS = 10.0
# Too few runs draw a caution, which leaves nothing to test. A lopsided start needs many.
_FEW_RUNS, _MANY_RUNS = 500, 5000

NO_REMAINDER = patch.object(Planner, "_try_remainder", lambda self, limit: None)
ONLY_REMAINDER = patch.object(Planner, "_try_dual", lambda self, limit: None)


@dataclass(frozen=True)
class Estimator:
    """``estimate`` gives the result for a case and a seed. It meets all cases of its ``kinds``.

    One that ``may_warn`` cannot choose its runs, so a note of caution excuses a miss.
    """

    name: str
    estimate: Callable[[Case, int], Result]
    kinds: tuple[str, ...]
    calibration: Case
    may_warn: bool = False

    @property
    def cases(self) -> list[Case]:
        taken = (case for case in cases.CASES if case.kind in self.kinds)
        return [self.calibration, *(case for case in taken if self.name not in case.too_dear)]


def _to_precision(function: Any, method: str, forcing: Any, case: Case, seed: int) -> Result:
    options = {"precision": case.precision, "time_budget": BUDGET_SECONDS}
    with forcing:
        return function(**case.question, method=method, rng=seed, workers=1, **options)


def _dual_with_runs(case: Case, seed: int) -> Result:
    options = {"runs": _FEW_RUNS, "time_budget": BUDGET_SECONDS}
    return vt.consensus_time(**case.question, method="dual", rng=seed, workers=1, **options)


def _simulate(case: Case, seed: int) -> Result:
    deadline = time.monotonic() + BUDGET_SECONDS

    # It takes no time budget.
    def stop_when_late(stage: str, done: float) -> None:
        if time.monotonic() > deadline:
            raise OutOfTimeError

    runs = _FEW_RUNS if case.normal else _MANY_RUNS
    return vt.simulate(**case.question, runs=runs, rng=seed, workers=1, progress=stop_when_late)


_remainder = partial(_to_precision, vt.consensus_time, "dual", ONLY_REMAINDER)
_openings = partial(_to_precision, vt.consensus_time, "dual", NO_REMAINDER)
_forward = partial(_to_precision, vt.consensus_time, "forward", nullcontext())
_fixation = partial(_to_precision, vt.fixation, "forward", nullcontext())
_steady = partial(_to_precision, vt.steady_state, "dual", nullcontext())
_WALKERS = ("neutral", "zealots")

ESTIMATORS = [
    Estimator("dual-remainder", _remainder, _WALKERS, cases.REMAINDER_CALIBRATION),
    Estimator("dual-openings", _openings, _WALKERS, cases.OPENINGS_CALIBRATION),
    Estimator("dual-runs", _dual_with_runs, _WALKERS, cases.REMAINDER_CALIBRATION),
    Estimator("forward", _forward, ("neutral",), cases.FORWARD_CALIBRATION),
    Estimator("forward-zealots", _forward, ("zealots",), cases.ZEALOTS_CALIBRATION),
    Estimator("fixation", _fixation, ("selection", "fixation"), cases.FIXATION_CALIBRATION),
    Estimator("selection-time", _forward, ("selection",), cases.TIME_CALIBRATION),
    Estimator("steady", _steady, ("steady",), cases.STEADY_CALIBRATION),
    Estimator("simulate", _simulate, (*_WALKERS, "selection"), cases.FORWARD_CALIBRATION, True),
]
