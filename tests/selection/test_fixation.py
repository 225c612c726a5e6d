"""`fixation`, its results, and the other functions that take a fitness."""

import json
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import reference
import selection_reference
from matplotlib.figure import Figure

import votertime as vt
from votertime.api.fixation import fixation
from votertime.errors import CheckpointError, InputError, NoConsensusError, SolveError
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.selection.job import time_under_selection
from votertime.model.dynamics import Dynamics
from votertime.model.problem import Problem
from votertime.results.base import Quantity
from votertime.results.consensus import Interrupted
from votertime.results.fixation import UNKNOWN
from votertime.solvers.selection import solve
from votertime.work import Execution

STAR = vt.family("star:8")


def means(found):
    return [found.probability.mean, found.consensus_time.mean, found.fixation_time.mean]


@pytest.mark.parametrize(
    ("name", "rule", "fitness", "count", "expected"),
    [
        ("star:8", "Bd", 1.5, 1, (0.4590157586, 16.55242032, 29.8339462)),
        ("star:8", "dB", 1.5, 1, (0.1677083333, 1.370052083, 3.101878169)),
        ("lollipop:10", "ld", 0.5, 1, (0.0009775171065, 2.431910668, 17.50372335)),
        ("lollipop:10", "vm", 1.1, 4, (0.4869698626, 13.5876529, 15.6580224)),
    ],
)
def test_values_that_were_computed_elsewhere(name, rule, fitness, count, expected):
    found = fixation(vt.family(name), rule, fitness=fitness, start=count)
    assert means(found) == pytest.approx(expected, rel=1e-9)
    assert (found.method, found.probability.stderr) == ("exact", 0)


@pytest.mark.parametrize("rule", reference.RULES)
@pytest.mark.parametrize("seed", range(6))
def test_every_start_matches_the_reference(seed, rule):
    a = reference.random_network(seed, 6, directed=seed % 2, twins=seed < 4)
    given = {node: int(node in (1, 4)) for node in range(6)}
    for start, same in [(2, 2), ("half", 3), ("temperature",) * 2, ([5], [5]), (given, [1, 4])]:
        expected = selection_reference.answers(a, rule, 1.4, same)
        found = fixation(a, rule, fitness=1.4, start=start)
        assert means(found) == pytest.approx(expected, rel=1e-9, nan_ok=True)
    chances = selection_reference.single_mutant_chances(a, rule, 1.4)
    assert vt.fixation_probabilities(a, rule, fitness=1.4) == pytest.approx(chances, rel=1e-9)


@pytest.mark.parametrize("rule", reference.RULES)
def test_fitness_one_gives_each_node_the_chance_of_the_walker(rule):
    a = reference.random_network(8, 12, directed=True)
    chances = solve.single_mutant_chances(Problem.of(a, rule, 1, None).network, rule, 1.0)
    assert chances == pytest.approx(vt.fixation_probabilities(a, rule), rel=2e-9)


def test_starts_that_have_ended():
    nobody, everybody = (fixation(STAR, fitness=2, start=count) for count in (0, 8))
    assert means(nobody) == pytest.approx([0, 0, math.nan], nan_ok=True)
    assert means(everybody) == [1, 0, 0]
    assert nobody.verdict is everybody.verdict is None
    assert fixation([[0]], fitness=2, start="temperature").probability.mean == 1
    assert vt.fixation_probabilities([[0]], fitness=2).tolist() == [1]


@pytest.mark.parametrize("method", ["exact", "forward"])
@pytest.mark.parametrize("start", [[1], "temperature"])
def test_mutants_downstream_cannot_win(start, method):
    line = nx.path_graph(4, nx.DiGraph)
    found = fixation(line, "ip", fitness=3, start=start, method=method, precision=0.05, rng=1)
    assert (found.probability.mean, found.probability.stderr) == (0, 0)
    assert found.to_record()["fixation_time"]["mean"] is None
    assert "cannot win" in str(found)


def test_the_verdicts_on_all_networks_of_six_nodes():
    """The counts come from the data of Möller, Hindersin and Traulsen."""
    networks = [a for a in reference.connected_networks() if len(a) == 6]
    verdicts = [fixation(a, "Bd", fitness=1.25).verdict for a in networks]
    assert [verdicts.count(v) for v in ("amplifier", "equal", "suppressor")] == [101, 5, 6]


def test_a_verdict_needs_selection_and_a_random_start():
    assert [row.verdict for row in fixation(STAR, "ip", fitness=[0.5, 1, 2])] == [
        "amplifier",
        None,
        "amplifier",
    ]
    assert fixation(STAR, "ip", fitness=2, start="temperature").verdict == "suppressor"
    assert fixation(STAR, "ip", fitness=2, start=[3]).verdict is None


def test_an_estimate_decides_only_where_its_error_allows():
    exact = fixation(STAR, "ip", fitness=1.5)
    gap = exact.probability.mean - exact.complete_graph_probability

    def verdict(stderr, runs=1000):
        estimate = Quantity(exact.probability.mean, stderr, runs)
        return replace(exact, method="forward", probability=estimate).verdict

    assert (verdict(gap / 3.5), verdict(gap / 3)) == ("amplifier", "undecided")
    assert verdict(gap / 3.5, runs=5) == verdict(0.0) == "undecided"
    unseen = replace(
        exact,
        method="forward",
        probability=UNKNOWN,
        log10_probability=math.nan,
        probability_bound=0.01,
        runs=300,
    )
    assert unseen.verdict == "undecided"
    assert "below 0.01" in str(unseen)
    assert [0.01] in [list(line.get_ydata()) for line in unseen.plot(Figure().subplots()).lines]


def test_a_probability_beyond_doubles_is_printed_and_judged():
    found = fixation(vt.family("star:3000"), "ld", fitness=0.1)
    assert (found.probability.mean, found.verdict) == (0, "equal")
    assert "9e-3000" in repr(found)
    assert "too small" in found.notes[0]
    assert fixation(vt.family("star:3000"), "ip", fitness=0.1).verdict == "amplifier"


def test_a_list_of_fitnesses_gives_a_table():
    table = fixation(STAR, "ip", fitness=np.array([1.5, 0.5]))
    assert [row.fitness for row in table] == [1.5, 0.5]
    assert means(table[1]) == means(fixation(STAR, "ip", fitness=np.float64(0.5)))
    assert "0.459015759" in str(table)
    assert "0.459015759" in table._repr_html_()
    records = json.loads(json.dumps(table.to_record(), allow_nan=False))
    assert records[0]["probability"]["mean"] == table[0].probability.mean
    pytest.importorskip("pandas")
    assert table.to_frame()["fixation_time"].tolist() == [row.fixation_time.mean for row in table]


def test_the_plot_shows_the_network_and_the_complete_graph():
    table = fixation(STAR, "vm", fitness=[1.5, 0.5])
    points, curve = table.plot(Figure().subplots()).lines
    assert list(points.get_ydata()) == [table[1].probability.mean, table[0].probability.mean]
    assert curve.get_ydata()[[0, -1]] == pytest.approx([0.00688976378, 0.3097984458])
    ratios = table[0].plot(Figure().subplots(), relative=True).lines[0]
    assert list(ratios.get_ydata()) == pytest.approx([0.1677083333 / 0.3097984458])


def test_an_interrupted_table_keeps_its_rows_and_resumes(tmp_path, monkeypatch):
    def interrupt(stage, done):
        if stage.startswith("fitness 3"):
            raise KeyboardInterrupt

    asked = {"fitness": [2, 3], "checkpoint": tmp_path / "job.ckpt"}
    with pytest.raises(Interrupted) as stop:
        fixation(STAR, progress=interrupt, **asked)
    assert [row.fitness for row in stop.value.partial] == [2]
    stages = []
    table = fixation(STAR, progress=lambda stage, done: stages.append(stage), **asked)
    assert set(stages) == {"fitness 3: exact solve"}
    assert table.to_record() == fixation(STAR, fitness=[2, 3]).to_record()
    for change in ({"start": [1]}, {"start": "temperature"}, {"fitness": [2]}, {"rule": "ip"}):
        with pytest.raises(CheckpointError):
            fixation(STAR, **asked | change)


def within_errors(estimate, expected):
    found = (estimate.probability, estimate.consensus_time, estimate.fixation_time)
    return all(abs(q.mean - x) < 4.5 * q.stderr for q, x in zip(found, expected, strict=True))


def test_estimates_repeat_in_any_list_and_agree_with_the_solve():
    asked = {"start": "temperature", "method": "forward", "precision": 0.03, "rng": 7}
    table = fixation(STAR, "ip", fitness=[0.8, 1.5], **asked)
    assert fixation(STAR, "ip", fitness=1.5, **asked).to_record() == table[1].to_record()
    for row in table:
        exact = fixation(STAR, "ip", fitness=row.fitness, start="temperature")
        assert within_errors(row, means(exact))
        assert (row.method, row.seed, row.finished) == ("forward", 7, True)


@pytest.mark.parametrize("name", ["ba:27", "ba:100"])
def test_auto_estimates_where_a_solve_is_dearer(name):
    found = fixation(vt.family(name), "ld", fitness=1.5, precision=0.05, rng=1)
    assert (found.method, found.asked_method, found.verdict) == ("forward", "auto", "undecided")


def test_auto_estimates_when_the_solve_fails(monkeypatch):
    expected = means(fixation(STAR, fitness=1.5))

    def fail(*arguments, **options):
        raise SolveError("no")

    monkeypatch.setattr(solve, "solve_chain", fail)
    found = fixation(STAR, fitness=1.5, precision=0.05, rng=1)
    assert within_errors(found, expected)
    assert "failed its accuracy check" in found.notes[0]
    with pytest.raises(SolveError):
        fixation(STAR, fitness=1.5, method="exact")


@pytest.mark.parametrize("method", ["exact", "forward"])
@pytest.mark.parametrize(
    ("start", "fitness", "mutants"),
    [(5, 1.5, 5), (dict(enumerate("abbaaaa")), {"a": 2, "b": 3}, [1, 2])],
)
def test_the_consensus_time_of_two_opinions(start, fitness, mutants, method):
    a = reference.random_network(2, 7)
    problem = Problem.of(a, Dynamics.of("ip", fitness=fitness), start, None)
    found = time_under_selection(problem, method, Accuracy(0.02), 1, Execution())
    expected = selection_reference.answers(a, "ip", 1.5, mutants).consensus_time
    assert found.mean == pytest.approx(expected, rel=1e-9, abs=4.5 * found.stderr)
    assert found.method == method


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(
            ({"fitness": bad}, "finite and above 0")
            for bad in (0, -1, math.inf, math.nan, "1.1", None, True, [1, 0])
        ),
        ({"fitness": 1e200}, "double precision"),
        ({"fitness": []}, "empty"),
        ({"fitness": {1: 2.0}}, "one number"),
        ({"method": "dual"}, "cannot take fitness"),
        ({"method": "quick"}, "Unknown method"),
        ({"rule": "bD"}, "Letter case"),
        ({"start": 9}, "from 0 to 8"),
        ({"start": "distinct"}, "temperature"),
        ({"start": 1.5}, "temperature"),
        ({"start": True}, "temperature"),
        ({"start": (5, 3)}, "as a set"),
        ({"start": [1, 1]}, "twice"),
        ({"start": ["1"]}, "no node"),
        ({"start": np.arange(8) < 2}, "list of nodes"),
        ({"start": dict.fromkeys(range(8), "a")}, "who the mutants are"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        fixation(STAR, **{"fitness": 1.1} | options)


def test_a_network_that_may_never_agree_is_refused():
    for function in (fixation, vt.fixation_probabilities):
        with pytest.raises(NoConsensusError):
            function(nx.Graph([(0, 1), (2, 3)]), fitness=2)
