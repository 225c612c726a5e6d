"""The starts "30%" and "independent:P", against the mean over every configuration."""

import json
import math
from itertools import product

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import votertime as vt
from votertime.cli.main import cli
from votertime.solvers.selection import solve
from votertime.solvers.selection.plan import engines_for

KITE = nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 0), (2, 3), (3, 2), (3, 4), (4, 1), (0, 3)])
ANSWERS = ("probability", "consensus_time", "fixation_time")


def configurations(nodes, chance):
    for opinions in product((0, 1), repeat=len(nodes)):
        weight = math.prod(chance if held else 1 - chance for held in opinions)
        yield weight, dict(zip(nodes, opinions, strict=True))


def assert_near(found, truth):
    assert abs(found.mean - truth) <= 4 * found.stderr + 1e-9 * truth


@pytest.mark.parametrize(
    ("text", "nodes", "count"), [("30%", 10, 3), ("25%", 10, 3), ("50%", 7, 4), ("29%", 100, 29)]
)
def test_a_share_is_the_nearest_count(text, nodes, count):
    star = vt.family("star", nodes)
    found = vt.consensus_time(star, start=text)
    assert (found.mean, found.start) == (vt.consensus_time(star, start=count).mean, text)
    assert bool(found.notes) == (count * 100 != int(text[:-1]) * nodes)
    assert vt.fixation(star, fitness=2, start=text).n_mutants == count


@pytest.mark.parametrize("chance", [0.5, 0.1, 0.97])
@pytest.mark.parametrize(
    ("model", "methods"),
    [
        ({}, ("exact", "dual", "forward")),
        ({"zealots": {4: 1}}, ("exact", "dual", "forward")),
        ({"zealots": {4: 0}}, ("exact", "dual", "forward")),
        ({"zealots": {4: "other"}}, ("exact", "forward")),
        ({"fitness": {0: 1.0, 1: 0.6}}, ("exact", "forward")),
        ({"fitness": {0: 1.0, 1: 2.0}, "zealots": {4: 1}}, ("forward",)),
    ],
)
def test_consensus_times_from_independent_opinions(model, methods, chance):
    free = [node for node in KITE if node not in model.get("zealots", ())]
    truth = variance = 0.0
    for weight, start in configurations(free, chance):
        if len({*start.values(), *model.get("zealots", {}).values()}) > 1:
            time = vt.consensus_time(KITE, "ip", start=start, rng=1, **model)
            truth, variance = truth + weight * time.mean, variance + (weight * time.stderr) ** 2
    for method in methods:
        asked = {"start": f"independent:{chance}", "method": method, "precision": 0.02}
        found = vt.consensus_time(KITE, "ip", **asked, rng=2, **model)
        assert found.method == method and found.finished
        assert abs(found.mean - truth) <= 4 * math.hypot(found.stderr, variance**0.5) + 1e-9


@pytest.mark.parametrize(("fitness", "chance"), [(1.5, 0.2), (0.4, 0.5), (1.0, 0.9)])
def test_fixation_from_independent_mutants(fitness, chance, monkeypatch):
    wins = time = won_time = 0.0
    for weight, start in configurations(list(KITE), chance):
        one = vt.fixation(KITE, fitness=fitness, start=start)
        wins += weight * one.probability.mean
        time += weight * one.consensus_time.mean
        won_time += weight * one.probability.mean * np.nan_to_num(one.fixation_time.mean)
    asked = {"fitness": fitness, "start": f"independent:{chance}", "precision": 0.02, "rng": 3}
    found = [vt.fixation(KITE, **asked, method=method) for method in ("exact", "forward")]
    monkeypatch.setattr(solve, "engines_for", lambda *a, **k: engines_for(*a, **k)[::-1])
    found.append(vt.fixation(KITE, **asked))
    for one, (answer, truth) in product(
        found, zip(ANSWERS, (wins, time, won_time / wins), strict=True)
    ):
        assert_near(getattr(one, answer), truth)


@pytest.mark.parametrize("rule", ["vm", "ip"])
def test_the_complete_graph_is_its_own_yardstick(rule):
    found = vt.fixation(vt.family("complete:300"), rule, fitness=0.7, start="independent:0.1")
    assert found.verdict == "equal"
    assert found.probability.mean == pytest.approx(found.complete_graph_probability, rel=1e-9)
    assert "chance 0.1" in str(found)


def test_a_win_that_no_run_sees_gives_a_bound(monkeypatch):
    monkeypatch.setattr("votertime.estimation.selection.whole_runs._PATIENCE_SECONDS", 0.0)
    asked = {"graph": vt.family("complete:30"), "fitness": 0.2, "start": "independent:0.1"}
    found = vt.fixation(**asked, method="forward", precision=0.05, rng=1)
    assert vt.fixation(**asked).probability.mean < found.probability_bound < 1e-4


def test_single_runs_draw_their_own_starts():
    runs = vt.simulate(
        vt.family("cycle:8"), start="independent:0.25", runs=400, trajectories=400, rng=1
    )
    counts = np.array([path.counts[0, 1] for path in runs.trajectories])
    assert abs(counts.mean() - 2) < 4 * math.sqrt(1.5 / 400)
    assert abs(counts.var() / 1.5 - 1) < 4 * math.sqrt(2 / 400)
    assert ((runs.times == 0) == (counts % 8 == 0)).all()


def test_other_questions_take_them():
    for start in ("30%", "independent:0.3"):
        found = vt.rewire(vt.family("path:6"), add=1, start=start)
        assert found.after.mean == pytest.approx(vt.consensus_time(found.network, start=start).mean)
        last = vt.scaling("star", sizes=[5, 10], start=start).points[-1]
        assert last.mean == vt.consensus_time(vt.family("star:10"), start=start).mean
        for command, more in (("time", []), ("fixation", ["--fitness", "2"]), ("simulate", [])):
            words = [command, "star:10", "--start", start, "--json", *more]
            assert json.loads(CliRunner().invoke(cli, words).stdout)[0]["start"] == start
    assert vt.search_networks(5, start="40%", exhaustive=True)[0].mean > 0
    with pytest.raises(vt.InputError, match="fixed counts"):
        vt.search_networks(5, start="independent:0.4")


@pytest.mark.parametrize("function", [vt.consensus_time, vt.fixation, vt.simulate])
def test_a_checkpoint_tells_chances_apart(function, tmp_path):
    job = {"fitness": 2, "runs": 300, "rng": 1, "checkpoint": tmp_path / "job"}
    job |= {} if function is vt.simulate else {"method": "forward"}
    function(KITE, start="independent:0.4", **job)
    for start in ("independent:0.41", 2):
        with pytest.raises(vt.CheckpointError, match="another job"):
            function(KITE, start=start, **job)


@pytest.mark.parametrize(
    "text",
    ["101%", "-1%", "3,5%", "independent", "independent:2", "independent:nan", "independent:1e-30"],
)
def test_bad_shares_say_why(text):
    with pytest.raises(vt.InputError, match="Give a"):
        vt.consensus_time(KITE, start=text)


@pytest.mark.parametrize("chance", [0.9999, 0.0001, 0.001])
@pytest.mark.parametrize("fitness", [None, 1.5])
def test_draws_that_nearly_always_agree_keep_an_error_bar(chance, fitness):
    asked = {"graph": vt.family("star:8"), "rule": "ip", "start": f"independent:{chance}"}
    truth = vt.consensus_time(**asked, fitness=fitness).mean
    for seed in range(20):
        found = vt.consensus_time(**asked, fitness=fitness, method="forward", runs=1000, rng=seed)
        assert_near(found, truth)
        assert str(found) and vt.simulate(**asked, runs=100, rng=seed).stderr != 0
    found = vt.consensus_time(**asked, fitness=fitness, method="forward", precision=0.3, rng=1)
    assert_near(found, truth)
