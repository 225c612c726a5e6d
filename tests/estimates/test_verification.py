"""The quick part of benchmarks/verification: error bars hold, and shorter ones would not."""

import pytest

from benchmarks.verification.estimators import ESTIMATORS
from benchmarks.verification.trials import pooled, run_trial

each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda one: one.name)


def quick_trial(estimator, case):
    return run_trial(estimator, case, case.quick)


def broken(verdicts):
    return {
        name: f"found: {verdict.found}. Wanted: {verdict.stated}."
        for name, verdict in verdicts.items()
        if not verdict.passed
    }


# One test for each estimator, so that parallel workers do not each repeat its trials.
@each_estimator
def test_error_bars_hold_on_each_case_and_on_all_together(estimator):
    trials = [quick_trial(estimator, case) for case in estimator.cases[1:] if case.quick]
    found = {trial.case.name: broken(trial.verdicts()) for trial in trials}
    found["all together"] = broken(pooled(trials))
    report = [f"{case}, {name}: {text}" for case in found for name, text in found[case].items()]
    assert trials and not report, "\n".join(report)


@each_estimator
def test_tight_error_bars_pass_and_fail_when_a_fifth_shorter(estimator):
    trial = quick_trial(estimator, estimator.calibration)
    assert not broken(trial.verdicts())
    assert not any(verdict.flagged for verdict in trial.verdicts().values())
    assert broken(trial.verdicts(factor=0.8)).keys() == trial.answers.keys()
