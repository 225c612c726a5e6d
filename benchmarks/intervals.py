"""The whole verification of error bars: a row for each estimator."""

from functools import partial

from benchmarks.bench import Bench
from benchmarks.lines import Check, Line, Lines, failure
from benchmarks.verification.estimators import ESTIMATORS, Estimator
from benchmarks.verification.judging import Verdict
from benchmarks.verification.trials import pooled, run_trial


def _line(work: str, verdict: Verdict, cost: str = "") -> Line:
    check = Check("; ".join(filter(None, (verdict.remarks, cost))), verdict.passed)
    return Line(work, verdict.found, target=verdict.stated, met=verdict.passed, check=check)


def intervals(estimator: Estimator, bench: Bench) -> Lines:
    trials = []
    for case in estimator.cases:
        if bench.quick and not case.quick:
            continue
        try:
            trial = run_trial(estimator, case, bench.pick(None, case.quick))
            verdicts = trial.verdicts()
        except Exception as error:
            yield failure(f"`{case.name}`", error)
            continue
        trials.append(trial)
        for name, verdict in verdicts.items():
            yield _line(f"`{case.name}`, {name}", verdict, trial.cost)
    for name, verdict in pooled(trials).items():
        yield _line(f"all cases but the calibration, {name}", verdict)


ROWS = {f"intervals-{one.name}": partial(intervals, one) for one in ESTIMATORS}
