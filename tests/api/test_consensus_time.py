import json
import math
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import reference

import votertime as vt
from votertime.solvers import exact

# Means of a million plain forward runs, computed apart from this project.
KARATE = {"ld": (30.9579, 0.023), "vm": (18.3773, 0.014), "ip": (108.851, 0.089)}


def assert_near(result, truth, error=0.0):
    assert abs(result.mean - truth) <= 4 * math.hypot(result.stderr, error) + 1e-9 * truth


@pytest.mark.parametrize("method", ["auto", "dual", "forward"])
@pytest.mark.parametrize("rule", reference.RULES)
def test_the_karate_club(rule, method):
    club = vt.read_network(Path(__file__).parents[2] / "examples" / "karate.txt")
    result = vt.consensus_time(club, rule, method=method, precision=0.004, rng=1)
    assert 0 < result.precision <= 0.004
    assert_near(result, *KARATE[rule])


@pytest.mark.parametrize(
    ("name", "rule", "truth", "error"),
    [
        ("barbell:90", "vm", 7194, 4.1),
        ("double-star:1000", "ip", 31585897, 0),
        ("double-star:1000", "ld", 973.78339, 0),
        ("double-star:5624", "vm", 1416.00832, 0),
    ],
)
def test_dual_estimates_of_known_times(name, rule, truth, error):
    assert_near(vt.consensus_time(vt.family(name), rule, method="dual", rng=1), truth, error)


@pytest.mark.parametrize("method", ["exact", "dual", "forward"])
@pytest.mark.parametrize("rule", reference.RULES)
def test_closed_forms(rule, method):
    def harmonic(n):
        return sum(1 / i for i in range(1, n + 1))

    n, k = 60, 7
    tails = (n - k) * harmonic(n - k - 1) + k * harmonic(k)
    complete = vt.consensus_time(nx.complete_graph(n), rule, start=k, method=method, rng=1)
    assert_near(complete, (n - 1) / n * (n * harmonic(n - 1) - tails))

    n, k = 14, 5
    block = {node: node < k for node in range(n)}
    cycle = vt.consensus_time(nx.cycle_graph(n), rule, start=block, method=method, rng=1)
    assert_near(cycle, k * (n - k) / 2)


def test_auto_is_exact_when_that_is_quick_and_otherwise_the_cheaper_estimator():
    assert vt.consensus_time(vt.family("lollipop:20"), "ld").method == "exact"
    assert vt.consensus_time(vt.family("double-star:1000"), "ip").method == "exact"
    assert vt.consensus_time(vt.family("barbell:90"), "vm", rng=1).exact_remainder
    assert vt.consensus_time(vt.family("ba:3000"), "vm", rng=1).method == "dual"


def test_auto_simulates_forward_where_walkers_spin_and_opinions_do_not():
    # Under ld, walkers spend nearly every jump inside the two rings that the weak link joins.
    graph = nx.disjoint_union(*[nx.cycle_graph(1500)] * 2)
    nx.set_edge_attributes(graph, 1.0, "weight")
    graph.add_edge(0, 1500, weight=1e-9)
    result = vt.consensus_time(graph, "ld", weight="weight", runs=4, rng=1)
    assert result.method == "forward"


def test_auto_estimates_when_the_exact_solve_fails_its_check(monkeypatch):
    def fail(*args, **options):
        raise vt.SolveError("residual too large")

    monkeypatch.setattr(exact, "mean_time", fail)
    result = vt.consensus_time(vt.family("lollipop:10"), "ld", rng=1)
    assert result.method == "dual" and "accuracy check" in result.notes[0]
    assert_near(result, 18.79558663)
    with pytest.raises(vt.SolveError):
        vt.consensus_time(vt.family("lollipop:10"), "ld", method="exact")


@pytest.mark.parametrize("method", ["auto", "forward"])
def test_a_recorded_seed_repeats_the_result_on_any_number_of_workers(method):
    network = vt.family("ba:100")
    first = vt.consensus_time(network, "ip", method=method, workers=1)
    again = vt.consensus_time(network, "ip", method=method, workers=3, rng=first.seed)
    other = vt.consensus_time(network, "ip", method=method, rng=np.random.default_rng(1))
    assert first.to_record() == again.to_record()
    assert other.mean != first.mean


@pytest.mark.parametrize("method", ["auto", "dual", "forward"])
def test_runs_fix_the_count_and_too_few_bring_a_caution(method):
    few, many = (
        vt.consensus_time(vt.family("grid:64"), method=method, runs=runs, rng=1)
        for runs in (7, 1001)
    )
    assert (few.runs, many.runs) == (7, 1001)
    assert "uncertain" in few.notes[0] and many.notes == ()


def test_a_time_budget_returns_an_honest_unfinished_estimate():
    result = vt.consensus_time(nx.karate_club_graph(), precision=1e-7, time_budget=3, rng=1)
    assert not result.finished and result.precision > 1e-7
    assert "unfinished" in repr(result) and "unfinished" in result.notes[-1]
    assert abs(result.mean - KARATE["vm"][0]) < 6 * math.hypot(result.stderr, KARATE["vm"][1])


def test_a_budget_too_small_for_any_estimate_says_what_it_would_take():
    with pytest.raises(vt.InputError, match=r"roughly [\d.]+ s or more"):
        vt.consensus_time(vt.family("ba:5000"), time_budget=1e-9)


@pytest.mark.parametrize("method", ["auto", "exact", "dual", "forward"])
@pytest.mark.parametrize("start", [0, 50, (50,), dict.fromkeys(range(50), "same")])
def test_a_start_that_agrees_takes_no_time(start, method):
    result = vt.consensus_time(vt.family("ba:50"), start=start, method=method)
    assert (result.mean, result.stderr, result.method) == (0, 0, "exact")
    assert not vt.simulate(vt.family("ba:50"), start=start, runs=3).times.any()


@pytest.mark.parametrize("method", ["auto", "dual", "forward"])
def test_one_and_two_nodes(method):
    assert vt.consensus_time(nx.empty_graph(1), method=method).mean == 0
    assert vt.consensus_time(nx.path_graph(2), method=method).mean == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rule": "voter"}, "Unknown rule"),
        ({"method": "fast"}, "Unknown method"),
        ({"precision": 0}, "precision"),
        ({"precision": 1}, "give 0.01"),
        ({"precision": math.nan}, "precision"),
        ({"runs": 1}, "at least 2"),
        ({"runs": 2.5}, "whole number"),
        ({"rng": -1}, "seed"),
        ({"time_budget": 0}, "time_budget"),
        ({"method": "exact"}, "memory"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        vt.consensus_time(vt.family("ba:60"), **options)


def test_a_result_says_what_ran():
    result = vt.consensus_time(vt.family("barbell:90"), "vm", rng=5)
    for text in (str(result), result._repr_html_()):
        for words in ("dual estimate", "95% interval", "exact remainder", "seed", "90 updates"):
            assert words in text
    record = json.loads(json.dumps(result.to_record()))
    assert (record["mean"], record["seed"], record["format_version"]) == (result.mean, 5, 1)
    assert pickle.loads(pickle.dumps(result)).to_record() == record


def test_an_attribute_name_stays_text_in_a_notebook():
    graph = nx.Graph([(0, 1, {"<b>": 2}), (1, 2)])
    page = vt.consensus_time(graph, weight="<b>")._repr_html_()
    assert "&lt;b&gt;" in page and page.count("<b>") == 1


@pytest.mark.parametrize("rule", reference.RULES)
@pytest.mark.parametrize("directed", [False, True])
def test_exact_results_follow_their_nodes_under_relabelling(rule, directed):
    a = reference.random_network(9, 7, directed=directed, twins=True)
    order = np.random.default_rng(1).permutation(7)
    shuffled = a[np.ix_(order, order)]
    truth = reference.mean_time(a, rule)
    assert vt.consensus_time(shuffled, rule).mean == pytest.approx(truth, rel=1e-9)
    meetings = reference.meeting_times(a, rule)[np.ix_(order, order)]
    np.testing.assert_allclose(vt.meeting_times(shuffled, rule), meetings, rtol=1e-9)
    wins = reference.fixation_probabilities(a, rule)[order]
    np.testing.assert_allclose(vt.fixation_probabilities(shuffled, rule), wins, atol=1e-10)
    times = reference.all_start_times(a, rule)
    np.testing.assert_allclose(vt.all_start_times(a, rule), times, rtol=1e-9)
