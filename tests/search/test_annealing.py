"""Annealing: its surrogate, its moves, its races, and what it finds."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import reference
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import votertime as vt
from votertime.cli.main import cli
from votertime.estimation.comparison import Score
from votertime.model.rules import RULES
from votertime.search import graph6, search_networks
from votertime.search.annealing import judging, runs
from votertime.search.annealing.cooling import Explorer, from_masks, to_masks
from votertime.search.annealing.judging import Judge, best_first
from votertime.search.annealing.proposals import ANY_LINKS, move
from votertime.search.annealing.surrogate import log_surrogate, surrogate_for
from votertime.search.objective import Objective

BRIEF = {"anneal": True, "repeats": 2, "steps": 300}


def masks_of(graph):
    return to_masks(len(graph), *np.array(graph.edges).T)


def name_of(family):
    graph = vt.family(family).to_networkx()
    return graph6.canonical(len(graph), from_masks(masks_of(graph)))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "name", ["path:2", "complete:5", "double-star:9", "barbell:11,clique=4", "ba:12,m=2", "star:62"]
)
def test_the_surrogate_is_a_power_mean_of_the_meeting_times(name, rule):
    network = vt.family(name)
    times = np.asarray(vt.meeting_times(network, rule))[~np.eye(network.n_nodes, dtype=bool)]
    for exponent in (1.0, 16.0):
        found = log_surrogate(masks_of(network.to_networkx()), surrogate_for(rule, exponent))
        assert math.exp(found) == pytest.approx(np.mean(times**exponent) ** (1 / exponent), 1e-9)


@given(n=st.sampled_from([2, 3, 5, 9, 62]), density=st.floats(0, 1), seed=st.integers(0, 99))
def test_moves_keep_a_network_simple_and_connected_with_its_links(n, density, seed):
    graph = nx.compose(nx.path_graph(n), nx.gnp_random_graph(n, density, seed=seed))
    stream = np.random.default_rng(seed).integers(1, 2**63, 4, dtype=np.uint64)
    for links in (ANY_LINKS, len(graph.edges)):
        masks = masks_of(graph)
        for _ in range(30):
            move(masks, links, stream)
            linked = masks[:, None] >> np.arange(64) & 1
            assert (linked[:, :n] == linked[:, :n].T).all()
            assert linked.trace() == linked[:, n:].sum() == 0
            assert graph6.connected(n, from_masks(masks)[None])[0]
            assert links in (ANY_LINKS, linked.sum() // 2)


@pytest.mark.parametrize("links", [ANY_LINKS, 6])
def test_moves_reach_every_network(links):
    masks = masks_of(nx.complete_bipartite_graph(2, 3))
    stream, seen = np.arange(1, 5, dtype=np.uint64), {}
    for _ in range(4000):
        move(masks, links, stream)
        seen[masks.tobytes()] = from_masks(masks)
    assert len({graph6.canonical(5, network) for network in seen.values()}) == (5 if links else 21)


@pytest.mark.parametrize(
    ("n", "maxima"),
    [
        (8, [11.053247334, 10.38843008, 28.526089515]),
        (10, [18.795586635, 17.540913352, 52.944064531]),
    ],
)
def test_it_finds_the_proven_maxima(n, maxima):
    result = search_networks(n, anneal=True, repeats=2, rng=1)
    assert [found.mean for found in result] == pytest.approx(maxima, rel=1e-9)
    assert {(found.scope, found.stderr) for found in result} == {("local", 0.0)}


@pytest.mark.parametrize(("links", "goal", "start"), [(8, "slowest", 1), (9, "fastest", "half")])
def test_it_agrees_with_brute_force_for_given_links(links, goal, start):
    networks = [a for a in reference.connected_networks(6) if (len(a), a.sum()) == (6, 2 * links)]
    result = search_networks(6, links, goal=goal, start=start, top=3, rng=1, anneal=True)
    for rule in RULES:
        times = sorted(reference.mean_time(a, rule, start) for a in networks)
        best = times[::-1] if goal == "slowest" else times
        assert [found.mean for found in result if found.rule == rule] == pytest.approx(best[:3])


def test_the_consensus_time_overrules_the_surrogate(monkeypatch):
    monkeypatch.setattr(runs, "_EXPONENTS", (1.0,))
    explorer = Explorer(14, None, surrogate_for("ld", 1.0), 1, np.random.default_rng(1))
    (favourite,) = explorer.anneal(3000, keep=1)
    best = search_networks(14, rule="ld", rng=1, anneal=True, repeats=1).best("ld")
    assert best.mean == pytest.approx(
        vt.scan_clique_sizes("lollipop", 14, rule="ld").best("ld").mean
    )
    assert Objective("ld", (7, 7), 1).score(favourite) < 0.99 * best.mean


def test_two_nodes_have_one_network():
    assert [found.graph6 for found in search_networks(2, top=2, rng=1, **BRIEF)] == ["A_"] * 3


def test_an_estimate_is_reported_from_fresh_runs(monkeypatch):
    calls = []

    def estimate(*arguments, **options):
        time = vt.consensus_time(*arguments, **options | {"method": "dual"})
        calls.append((options["rng"], time.mean))
        return time

    monkeypatch.setattr(judging.exact, "affordable", lambda *_: False)
    monkeypatch.setattr(judging, "consensus_time", estimate)
    result = search_networks(6, 7, rule="ld", precision=0.05, rng=1, workers=1, **BRIEF)
    (found,) = result
    seeds, means = zip(*calls, strict=True)
    assert len(set(seeds)) == len(seeds) and found.mean in means[-3:]
    exact = reference.mean_time(nx.to_numpy_array(found.graph), "ld")
    assert 0 < found.stderr <= 0.05 * found.mean and abs(found.mean - exact) < 4 * found.stderr
    assert "within the noise" in result.notes[0]
    assert result.to_records()[0]["stderr"] == found.stderr


def test_a_race_of_estimates_finds_a_clear_winner():
    sizes = {size: name_of(f"lollipop:44,clique={size}") for size in (12, 17, 24)}
    judge = Judge(Objective("ld", (22, 22), 1), precision=0.02, seed=1)
    winner, scores = judge.race(sizes[12], list(sizes.values()), top=1)
    assert winner == sizes[24] and all(score.stderr > 0 for score in scores.values())
    # A judge on another machine starts with nothing, and still gives the same numbers.
    assert pickle.loads(pickle.dumps(judge)).score(winner, 0.02) == scores[winner]


def test_a_lucky_estimate_does_not_outrank_an_exact_time():
    scores = {"lucky": Score(10.1, 0.1), "exact": Score(10.0, 0.0), "clear": Score(10.5, 0.1)}
    assert best_first(scores) == ["clear", "exact", "lucky"]


def test_workers_executors_and_checkpoints_give_the_same_result(tmp_path, monkeypatch):
    options = {"nodes": 7, "rule": "vm", "top": 4, "checkpoint": tmp_path / "job", **BRIEF}
    first = search_networks(**options, workers=1)
    with ThreadPoolExecutor(2) as executor:
        assert (
            search_networks(**options | {"checkpoint": None}, rng=first.seed, executor=executor)
            == first
        )
    with pytest.raises(vt.CheckpointError, match="steps"):
        search_networks(**options | {"steps": 301})
    monkeypatch.setattr(runs, "Explorer", None)
    monkeypatch.setattr(Judge, "afresh", None)
    assert search_networks(**options) == first


def test_it_runs_on_dask():
    distributed = pytest.importorskip("distributed")
    options = {"nodes": 6, "rule": "ip", "top": 2, "rng": 1, **BRIEF}
    local = {"processes": False, "protocol": "inproc://", "dashboard_address": None}
    with distributed.Client(n_workers=1, threads_per_worker=1, **local) as client:
        assert search_networks(**options, executor=client) == search_networks(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fitness": 1.1}, "do not hold under selection"),
        ({"exhaustive": True}, "Choose one"),
        ({"graph6": ["A_"]}, "Choose one"),
        ({"steps": 0}, "steps must be"),
        ({"repeats": 0}, "repeats must be"),
        ({"precision": 2}, "precision must be"),
        ({"nodes": 63}, "at most 62"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises((vt.InputError, vt.TooLargeError), match=message):
        search_networks(**{"nodes": 6, "anneal": True} | options)


def test_the_command_says_how_to_repeat_it(tmp_path):
    line = "search --nodes 7 --anneal --rule vm --top 2 --repeats 1 --steps 200 --seed 3"
    command = line.split()
    records = json.loads(CliRunner().invoke(cli, [*command, "--json"]).stdout)
    asked = {"search": "annealing", "asked_links": None, "steps": 200, "repeats": 1, "stderr": 0.0}
    assert asked.items() <= records[0].items()
    assert [record["rank"] for record in records] == [1, 2]
    printed = CliRunner().invoke(cli, [*command, "--plot", str(tmp_path / "found.png")]).stdout
    assert "from annealing with seed 3" in printed and f"{records[1]['mean']:.9g}" in printed
    assert (tmp_path / "found.png").exists()


def test_its_plot_shows_each_rules_best_network():
    result = search_networks(6, top=2, rng=1, **BRIEF)
    panels = result.plot(Figure().subplots()).child_axes
    drawn = [len(panel.collections[0].get_segments()) for panel in panels]
    assert drawn == [result.best(rule).links for rule in RULES]
