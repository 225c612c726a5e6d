"""Each estimator against the paper's equations, with errors counted in standard errors."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import reference

import votertime as vt
from votertime.api.problem import Problem
from votertime.model.twins import lump
from votertime.solvers.dual import DualSampler, sampler
from votertime.solvers.forward import ForwardSampler

ESTIMATORS = ("dual", "endings", "remainder", "unmerged", "forward")


def sampler_for(estimator, graph, rule, start):
    problem = Problem.of(graph, rule, start, None)
    if estimator == "forward":
        return ForwardSampler.of(problem.rates, problem.start)
    classes = lump(problem.rates, problem.start.opinions, merge=estimator != "unmerged")
    dual = DualSampler.of(classes, problem.start)
    if estimator == "remainder":
        return dual.with_remainder(classes)
    return replace(dual, endings=3) if estimator == "endings" else dual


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


def scores_of(estimator, cases):
    return [
        score(sampler_for(estimator, *case), truth, seed)
        for seed, (*case, truth) in enumerate(cases)
    ]


@pytest.mark.parametrize("estimator", ["dual", "remainder", "forward"])
def test_every_connected_network_of_up_to_six_nodes(estimator, small_cases):
    assert_standard_normal(scores_of(estimator, small_cases))


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_weighted_and_directed_networks_with_every_kind_of_start(estimator, generated_cases):
    assert_standard_normal(scores_of(estimator, generated_cases))


@pytest.mark.parametrize("estimator", ["dual", "endings", "remainder", "unmerged"])
def test_the_opening_on_networks_that_would_otherwise_skip_it(
    estimator, generated_cases, monkeypatch
):
    monkeypatch.setattr(sampler, "_FORK", 2)
    assert_standard_normal(scores_of(estimator, generated_cases))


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


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_run_does_not_depend_on_the_runs_drawn_with_it(estimator):
    source = sampler_for(estimator, vt.family("barbell:24"), "ip", "half")
    together = source.draw(7, 0, 600).values
    apart = [source.draw(7, first, count).values for first, count in [(0, 1), (1, 30), (31, 569)]]
    assert np.array_equal(together, np.concatenate(apart))


@pytest.mark.parametrize("estimator", ["dual", "forward"])
def test_a_pilot_gives_up_at_its_limit(estimator):
    source = sampler_for(estimator, vt.family("barbell:60"), "vm", "half")
    needed = 4 * source.draw(1, 0, 4).seconds
    assert source.draw(1, 0, 4, needed * 1.01) is not None
    assert source.draw(1, 0, 4, needed / 2) is None
