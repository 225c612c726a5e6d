"""The judge of error bars, on answers whose errors are made up."""

import math
from dataclasses import replace

import numpy as np
import pytest

import votertime as vt
from benchmarks.verification.answers import Answer
from benchmarks.verification.cases import CASES
from benchmarks.verification.estimators import ESTIMATORS
from benchmarks.verification.judging import judge
from benchmarks.verification.trials import run_trial
from votertime.estimation.sampling import OutOfTimeError

TRUTH = Answer(1000.0, 0.0, 1000.0, 1000.0)


def off_by(*scores, **options):
    means = TRUTH.mean + np.array(scores)
    return [Answer(mean, 1.0, mean - 1.96, mean + 1.96, **options) for mean in means]


def test_the_stated_limits_are_the_applied_ones():
    def verdict(misses, far):
        return judge(off_by(*[0] * (1600 - misses), *[3] * (misses - far), *[6] * far), TRUTH)

    assert verdict(122, 4).stated == "at least 1,478 of 1,600 cover; at most 4 beyond 5 σ"
    assert verdict(122, 4).passed
    assert not verdict(123, 4).passed and not verdict(122, 5).passed


def test_a_caution_excuses_a_miss_only_where_the_runs_are_fixed():
    warned = off_by(*[9] * 10, flagged=True)
    assert not judge(warned, TRUTH).passed
    assert judge(warned, TRUTH, may_warn=True).passed
    assert judge(warned, TRUTH, may_warn=True).flagged == "10 flagged, of which 0 cover"
    assert not judge(off_by(*[9] * 10), TRUTH, may_warn=True).passed


@pytest.mark.parametrize(
    ("bound", "held"), [(1001, [True, True]), (900, [False, True]), (100, [False, False])]
)
def test_a_bound_covers_what_is_below_it(bound, held):
    verdict = judge([Answer(math.nan, math.nan, 0.0, bound)] * 10, TRUTH)
    assert [limit.held for limit in verdict.limits] == held


def test_a_wrong_answer_without_an_error_bar_is_far():
    for mean in (999.0, math.nan):
        assert "10 beyond 5 σ (!)" in judge([Answer(mean, 0.0, mean, mean)] * 10, TRUTH).found


def test_bias_wide_bars_and_a_missed_precision_each_fail():
    scores = np.random.default_rng(1).normal(size=1000)
    assert judge(off_by(*scores, asked=0.01), TRUTH, normal=True, widest=2.5).passed
    assert not judge(off_by(*(0.9 * scores + 0.3)), TRUTH, normal=True).passed
    assert not judge(off_by(*(scores / 4)), TRUTH, widest=2.5).passed
    assert not judge(off_by(*scores, asked=1e-4), TRUTH).passed


@pytest.mark.parametrize(
    ("error", "told"), [(OutOfTimeError, "3 out of time"), (vt.SolveError, "5 refused")]
)
def test_an_estimator_that_never_answers_fails(error, told):
    def estimate(case, seed):
        raise error

    trial = run_trial(replace(ESTIMATORS[0], estimate=estimate), CASES[0], 5)
    assert told in trial.cost
    assert [verdict.passed for verdict in trial.verdicts().values()] == [False]


def test_every_case_is_met_and_has_a_name_of_its_own():
    assert {case for one in ESTIMATORS for case in one.cases} >= set(CASES)
    assert len({case.name for case in CASES}) == len(CASES)
    assert {name for case in CASES for name in case.too_dear} <= {one.name for one in ESTIMATORS}
