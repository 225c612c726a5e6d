"""Each estimator against the paper's equations, with errors counted in standard errors."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import reference

import votertime as vt
from votertime.estimation.consensus import planning
from votertime.model.dynamics import Dynamics
from votertime.model.problem import Problem
from votertime.model.twins import lump
from votertime.solvers.dual import DualSampler, cells, opening
from votertime.solvers.dual.control import visits_to_dissenters
from votertime.solvers.forward import ForwardSampler

DUAL_ESTIMATORS = ("dual", "endings", "remainder", "triples", "unmerged", "controlled")
ESTIMATORS = (*DUAL_ESTIMATORS, "forward")


def sampler_for(estimator, graph, rule, start, fork=32):
    problem = Problem.of(graph, Dynamics.of(rule), start, None)
    if estimator == "forward":
        return ForwardSampler.of(problem.rates, problem.start)
    classes = lump(problem.rates, problem.start.opinions, merge=estimator != "unmerged")
    dual = DualSampler.of(classes, problem.start)
    until = {"remainder": 2, "triples": 2 + dual.two_opinions}.get(estimator, 1)
    widths = (1,) * max(1, fork - until)
    if estimator == "endings":
        widths = (*widths, 2, 3, 5)[-len(widths) :]
    if estimator == "controlled" and classes.opinions is not None:
        dual = replace(dual, control=visits_to_dissenters(classes))
    dual = replace(dual, widths=widths, until=until)
    return dual.with_remainder(classes) if until > 1 else dual


def score(source, truth, seed, runs=1500):
    draws = source.draw(seed, 0, runs)
    error = draws.values.std(ddof=1) / np.sqrt(runs)
    return (draws.values.mean() - truth) / max(error, 1e-9 * truth)


def assert_standard_normal(scores):
    scores = np.array(scores)
    assert np.abs(scores).max() < 4.5
    assert abs(scores.mean()) < 4 / np.sqrt(len(scores))
    assert (scores**2).mean() < 1 + 4 * np.sqrt(2 / len(scores))


def starts_of(n):
    return [
        "half",
        "distinct",
        1,
        (n - 3, 2, 1),
        {node: "ab"[node < 2] for node in range(n)},
        {node: node % 3 for node in range(n)},
    ]


@pytest.fixture(scope="module")
def small_cases():
    networks = reference.connected_networks()
    return [
        (a, rule, "half", reference.mean_time(a, rule))
        for a in networks
        for rule in reference.RULES
    ]


@pytest.fixture(scope="module")
def generated_cases():
    cases = []
    for seed in range(144):
        kind = {"directed": seed // 18 % 2, "twins": seed // 36 % 2, "weighted": seed < 108}
        a = reference.random_network(seed, 5, **kind)
        rule, start = reference.RULES[seed % 3], starts_of(5)[seed // 3 % 6]
        cases.append((a, rule, start, reference.mean_time(a, rule, start)))
    return cases


def scores_of(estimator, cases, fork=32):
    return [
        score(sampler_for(estimator, *case, fork), truth, seed)
        for seed, (*case, truth) in enumerate(cases)
    ]


@pytest.mark.parametrize("estimator", ["dual", "triples", "forward"])
def test_every_connected_network_of_up_to_six_nodes(estimator, small_cases):
    assert_standard_normal(scores_of(estimator, small_cases))


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_weighted_and_directed_networks_with_every_kind_of_start(estimator, generated_cases):
    assert_standard_normal(scores_of(estimator, generated_cases))


@pytest.mark.parametrize("estimator", DUAL_ESTIMATORS)
def test_the_opening_on_networks_that_would_otherwise_skip_it(estimator, generated_cases):
    assert_standard_normal(scores_of(estimator, generated_cases, fork=2))


@pytest.mark.parametrize("fork", [2, 32])
@pytest.mark.parametrize("estimator", ["endings", "triples", "controlled"])
def test_sources_that_copy_nobody_and_rates_far_apart(estimator, fork):
    source = nx.to_numpy_array(nx.DiGraph([(0, 1), (1, 2), (2, 1), (2, 3), (3, 4), (4, 1), (2, 5)]))
    twin_sources = source.copy()
    twin_sources[0, 5] = twin_sources[5, 0] = twin_sources[5, 1] = 1
    twin_sources[2, 5] = 0
    # Under ld, its nodes' rates span 30 powers of two.
    far_apart = source * np.array([1, 1e-3, 1, 1e9, 1, 1e-2])
    cases = [
        (a, rule, start, reference.mean_time(a, rule, start))
        for a in (source, twin_sources, far_apart)
        for rule in reference.RULES
        for start in ("half", {node: node == 3 for node in range(6)})
    ]
    assert_standard_normal(scores_of(estimator, cases, fork))


def test_three_walkers_on_two_opinions_need_no_simulation():
    a = reference.random_network(1, 3, directed=True, twins=False, weighted=True)
    for start in (1, {0: "a", 1: "b", 2: "a"}):
        values = sampler_for("triples", a, "ip", start).draw(0, 0, 2).values
        assert values == pytest.approx(reference.mean_time(a, "ip", start), rel=1e-9)


def test_the_control_takes_most_of_the_variance_from_a_lone_dissenter():
    network, start = vt.family("ba:400"), {node: node == 399 for node in range(400)}
    plain, controlled = (
        sampler_for(estimator, network, "vm", start, fork=2).draw(1, 0, 1000).values
        for estimator in ("dual", "controlled")
    )
    change = plain - controlled
    assert abs(change.mean()) < 4 * change.std() / np.sqrt(len(change))
    assert controlled.var() < plain.var() / 2


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_larger_networks_against_the_exact_solver(estimator):
    two_sides = {node: node < 7 for node in range(40)}
    cases = [
        (vt.family("double-star:40"), "half"),
        (vt.family("double-star:40"), two_sides),
        (vt.family("two-cliques:40,clique=12"), "distinct"),
        (vt.family("complete-bipartite:60,side=5"), 1),
        (vt.family("lollipop:30,clique=24"), (10, 10, 10)),
        (nx.connected_watts_strogatz_graph(18, 4, 0.3, seed=1), "half"),
    ]
    exact = [
        (graph, rule, start, vt.consensus_time(graph, rule, start=start, method="exact").mean)
        for graph, start in cases
        for rule in reference.RULES
    ]
    assert_standard_normal(scores_of(estimator, exact))


def with_leaves(seed):
    """A weighted core of five nodes, with lone leaves, twin leaves and a pendant pair of twins."""
    rng, a = np.random.default_rng(seed), np.zeros((14, 14))
    a[:5, :5] = reference.random_network(seed, 5, directed=seed % 2)
    for leaves in ([5], [6], [7, 8, 9], [10, 11], [12, 13]):
        hub, (outward, back) = rng.integers(5), rng.lognormal(0, 1, 2)
        a[hub, leaves], a[leaves, hub] = outward, back if seed % 2 else outward
    a[12, 13] = a[13, 12] = 1
    return a


@pytest.fixture(scope="module")
def cases_with_leaves():
    trees = [vt.family(name) for name in ("ba:22,m=1", "double-star:30", "barbell:15", "path:5")]
    cases = [
        (graph, rule, ("half", "distinct", 1)[(number + shift) % 3])
        for number, graph in enumerate([*trees, *map(with_leaves, range(12))])
        for shift, rule in enumerate(reference.RULES)
    ]
    return [
        (graph, rule, start, vt.consensus_time(graph, rule, start=start, method="exact").mean)
        for graph, rule, start in cases
    ]


@pytest.mark.parametrize("fork", [2, 5, 32])
@pytest.mark.parametrize("estimator", ["endings", "remainder", "triples", "unmerged"])
def test_summed_bounces_against_the_exact_solver(estimator, fork, cases_with_leaves, monkeypatch):
    monkeypatch.setattr(cells, "_LEAST_SAVING", 0)
    monkeypatch.setattr(cells, "_LEAST_SAVING_IF_EVEN", 0)
    sources = [(sampler_for(estimator, *case, fork), truth) for *case, truth in cases_with_leaves]
    scores = [score(*pair, seed, 6000) for seed, pair in enumerate(sources) if pair[0].cells]
    assert len(scores) > 35
    assert_standard_normal(scores)


@pytest.mark.parametrize(
    ("name", "rule"), [("ba:300", "vm"), ("ba:300", "ip"), ("ba:300,m=1", "ip")]
)
def test_looking_ahead_changes_no_digit(name, rule, monkeypatch):
    source = sampler_for("dual", vt.family(name), rule, "half")
    plain = source.draw(1, 0, 20).values
    monkeypatch.setattr(opening, "_MOST_CLASSES_IN_CACHE", 0)
    assert np.array_equal(source.draw(1, 0, 20).values, plain)


@pytest.mark.parametrize("start", ["half", {node: node < 5 for node in range(42)}])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_run_does_not_depend_on_the_runs_drawn_with_it(estimator, start):
    source = sampler_for(estimator, vt.family("barbell:42"), "ip", start)
    together = source.draw(7, 0, 600).values
    apart = [source.draw(7, first, count).values for first, count in [(0, 1), (1, 30), (31, 569)]]
    assert np.array_equal(together, np.concatenate(apart))


@pytest.mark.parametrize("estimator", ["dual", "forward"])
def test_a_pilot_gives_up_at_its_limit(estimator):
    source = sampler_for(estimator, vt.family("barbell:60"), "vm", "half")
    needed = 4 * source.draw(1, 0, 4).seconds
    assert source.draw(1, 0, 4, needed * 1.01) is not None
    assert source.draw(1, 0, 4, needed / 2) is None


def test_a_costly_remainder_moves_the_estimate_by_less_than_the_squared_precision(monkeypatch):
    def estimate(**options):
        return vt.consensus_time(vt.family("path:400"), "ld", method="dual", rng=1, **options)

    quick, counted = estimate(), estimate(runs=200)
    monkeypatch.setattr(planning, "_MOST_BIAS", 1e-30)
    full = estimate()
    assert quick.exact_remainder and quick.runs == full.runs
    assert 0 < abs(quick.mean / full.mean - 1) < 0.01**2
    assert estimate(runs=200).mean == counted.mean
