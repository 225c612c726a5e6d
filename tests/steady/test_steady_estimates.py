"""Estimates and samples, against exact values, whole laws and forward runs."""

import numpy as np
import pytest
import steady_reference
from reference import RULES
from scipy import stats

import votertime as vt


def estimated(state):
    return [*state.variance.values(), state.discord]


def assert_agrees(state, expected):
    for quantity, value in zip(estimated(state), expected, strict=True):
        assert abs(quantity.mean - value) <= 4.5 * quantity.stderr + 1e-12


@pytest.mark.parametrize("rule", RULES)
def test_estimates_and_samples_follow_the_law_over_all_configurations(rule):
    for seed in range(12):
        a, model = steady_reference.random_case(seed, 5)
        law = steady_reference.steady_state(a, rule, **model)
        state = vt.steady_state(a, rule, **model, method="dual", runs=8000, samples=8000, rng=seed)
        assert_agrees(state, [*law.variance, law.discord])

        seen = (state.samples[:, None] == law.configurations).all(axis=2).sum(axis=0)
        assert seen.sum() == 8000
        assert not seen[law.law < 1e-13].any()
        tails = stats.binom(8000, law.law.clip(0, 1))
        assert np.minimum(tails.cdf(seen), tails.sf(seen - 1)).min() > 1e-6


@pytest.mark.parametrize(
    ("rule", "model"),
    [
        ("vm", {"noise": 1e-9}),
        ("ld", {"noise": 0.3, "opinions": 4}),
        ("ip", {"zealots": {0: "a", 50: "b", 51: "c", 120: "a"}}),
    ],
)
def test_an_estimate_reaches_its_precision_and_the_exact_value(rule, model):
    network = vt.family("ba:150,seed=0")
    exact = vt.steady_state(network, rule, **model, method="exact")
    state = vt.steady_state(network, rule, **model, method="dual", rng=1)
    assert state.methods == {"chances": "exact", "share": "exact"} | dict.fromkeys(
        ["variance", "discord"], "dual"
    )
    assert (state.finished, state.notes, state.share) == (True, (), exact.share)
    assert all(0 < quantity.precision <= 0.01 for quantity in estimated(state))
    assert_agrees(state, [quantity.mean for quantity in estimated(exact)])


@pytest.mark.parametrize(
    ("name", "rule", "model"),
    [
        ("barbell:24", "vm", {"noise": 0.001}),
        ("double-star:20", "ip", {"zealots": {1: 1, 19: 0}}),
        ("ba:60", "ld", {"zealots": {30: 1}, "noise": 0.1}),
    ],
)
def test_intervals_cover(name, rule, model):
    network, trials = vt.family(name), 200
    exact = vt.steady_state(network, rule, **model)
    covered = np.zeros(3)
    for seed in range(trials):
        state = vt.steady_state(
            network, rule, **model, method="dual", precision=0.05, rng=seed, workers=1
        )
        pairs = zip(estimated(state), estimated(exact), strict=True)
        covered += [one.interval[0] <= true.mean <= one.interval[1] for one, true in pairs]
    assert covered.min() / trials >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)
    assert covered.max() < trials


def test_samples_on_the_complete_graph_are_beta_binomial_and_independent():
    zealots = {0: 1, 1: 1, 2: 0, 3: 0, 4: 0}
    state = vt.steady_state(vt.family("complete:25"), "ip", zealots=zealots, samples=10_000, rng=2)
    holders = state.samples[:, 5:].sum(axis=1)
    expected = 10_000 * stats.betabinom(20, 2, 3).pmf(np.arange(21))
    assert stats.chisquare(np.bincount(holders, minlength=21), expected).pvalue > 1e-4
    for lag in (1, 500):  # A piece has 500 samples.
        assert abs(np.corrcoef(holders[:-lag], holders[lag:])[0, 1]) < 4.5 / np.sqrt(10_000 - lag)


@pytest.mark.parametrize("n_opinions", [3, 300])
def test_samples_hold_each_of_many_opinions_equally_often(n_opinions):
    state = vt.steady_state(vt.family("path:9"), noise=1, opinions=n_opinions, samples=2000, rng=3)
    assert stats.chisquare(np.bincount(state.samples.ravel(), minlength=n_opinions)).pvalue > 1e-4


def test_a_minor_variance_is_allowed_a_wider_error_and_says_so():
    # Opinion "c" reaches only the end of the chain.
    network = vt.family("lollipop:60,clique=57")
    zealots = {0: "a", 1: "b", 57: "a", 59: "c"}
    state = vt.steady_state(network, zealots=zealots, method="dual", precision=0.05, rng=4)
    assert state.variance["c"].precision > 0.05 >= state.variance["a"].precision
    assert "less than a hundredth of the largest" in state.notes[-1]
    assert_agrees(state, [one.mean for one in estimated(vt.steady_state(network, zealots=zealots))])


@pytest.mark.parametrize(("rule", "noise"), [("ld", 0.05), ("vm", 0.0), ("ip", 0.02)])
def test_long_forward_runs_end_in_the_steady_state(rule, noise):
    network, runs = vt.family("ba:30,m=2"), 3000
    model = {"zealots": {0: 0, 5: 1, 6: 1, 20: 2}, "noise": noise}
    state = vt.steady_state(network, rule, **model, samples=runs, rng=1)
    ends = vt.simulate(network, rule, **model, start=(26, 0, 0), max_time=200, runs=runs, rng=2)
    for column, opinion in enumerate(ends.opinions):
        shares = ends.final_counts[:, column] / 30
        squares = (shares - state.share[opinion].mean) ** 2
        for values, exact in ((shares, state.share), (squares, state.variance)):
            assert abs(values.mean() - exact[opinion].mean) < 4.5 * stats.sem(values)
        assert stats.ks_2samp(shares, state.sample_shares(opinion), method="asymp").pvalue > 1e-4
