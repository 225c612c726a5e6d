"""Searches with fitness, against the dense reference and published counts of amplifiers."""

import json
from functools import cache

import networkx as nx
import numpy as np
import pytest
import selection_reference
from click.testing import CliRunner
from matplotlib.figure import Figure

import votertime as vt
from votertime.cli.main import cli
from votertime.model.rules import RULES
from votertime.search import exhaustive, graph6, search_networks, selection_screen
from votertime.search.question import make_question
from votertime.search.selection import ANSWERS, SelectionObjective

AMPLIFIERS = {"fitness": 1.25, "start": 1, "objective": "probability"}


@cache
def connected(n):
    return [graph for graph in nx.graph_atlas_g() if len(graph) == n and nx.is_connected(graph)]


def rows_of(graphs):
    return np.array([graph6.from_ends(len(graph), *np.array(graph.edges).T) for graph in graphs])


@cache
def dense_answers(n, rule, fitness, start):
    matrices = map(nx.to_numpy_array, connected(n))
    return [selection_reference.answers(a, rule, fitness, start) for a in matrices]


def dense(n, rule, fitness, start, objective):
    return np.array(
        [getattr(x, ANSWERS[objective]) for x in dense_answers(n, rule, fitness, start)]
    )


def objective_for(n, rule, fitness, start, objective, goal="slowest"):
    return make_question(n, None, rule, start, goal, 1, fitness, objective).objective(rule)


@pytest.mark.parametrize("objective", ANSWERS)
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("fitness", "start"), [(1.25, 1), (0.01, "temperature"), (30, 2)])
def test_bounds_hold_the_dense_answers_at_every_tolerance(fitness, start, rule, objective):
    exact = dense(5, rule, fitness, start, objective)
    screened = objective_for(5, rule, fitness, start, objective)
    for tolerance in (10.0, 0.1, 1e-3, *screened.efforts):
        low, high, _ = screened.bounds(rows_of(connected(5)), tolerance)
        assert (low <= exact).all() and (exact <= high).all()
    assert (high - low < 1e-9 * exact).all()


@pytest.mark.parametrize("objective", ANSWERS)
@pytest.mark.parametrize("fitness", [1e-25, 0.5, 1e25])
def test_bounds_hold_the_exact_solvers_answers_on_stiff_networks(fitness, objective):
    graphs = [vt.family(name).to_networkx() for name in ("double-star:10", "barbell:10")]
    for rule in RULES:
        screened = objective_for(10, rule, fitness, 1, objective)
        exact = np.array([screened.score(graph6.canonical(10, row)) for row in rows_of(graphs)])
        low, high, _ = screened.bounds(rows_of(graphs), screened.efforts[-1])
        assert (low <= exact * (1 + 1e-9)).all() and (exact * (1 - 1e-9) <= high).all()
        assert fitness != 0.5 or (high - low < 1e-7 * exact).all()


@pytest.mark.parametrize("objective", ANSWERS)
def test_a_network_that_cannot_agree_gets_no_bound(objective):
    rows = rows_of([nx.Graph([(0, 1), (2, 3)]), nx.path_graph(4)])
    low, high, _ = objective_for(4, "ip", 1.25, 1, objective).bounds(rows, 1e-13)
    assert (low[0], high[0]) == (0, np.inf) and high[1] - low[1] < 1e-9


# Counted from the data of Möller, Hindersin and Traulsen: above, at and below the complete graph.
@pytest.mark.parametrize(("n", "counts"), [(6, [101, 5, 6]), (7, [803, 4, 46])])
def test_the_screen_counts_the_published_amplifiers(n, counts):
    screened = objective_for(n, "ip", 1.25, 1, "probability")
    low, high, _ = screened.bounds(rows_of(connected(n)), screened.efforts[-1])
    mixed = (1 - 1 / 1.25) / (1 - 1.25**-n)
    above, below = low > mixed, high < mixed
    assert [above.sum(), (~above & ~below).sum(), below.sum()] == counts


def test_a_search_lists_the_published_amplifiers():
    result = search_networks(6, rule="Bd", exhaustive=True, top=200, **AMPLIFIERS)
    gains = np.array([found.probability for found in result]) - (1 - 1 / 1.25) / (1 - 1.25**-6)
    assert np.bincount(1 - np.sign(gains.round(10)).astype(int)).tolist() == [101, 5, 6]


@pytest.mark.parametrize("objective", ANSWERS)
@pytest.mark.parametrize(
    ("goal", "fitness", "start"), [("slowest", 1.25, 1), ("fastest", 0.01, "temperature")]
)
def test_the_top_two_are_those_of_brute_force(goal, fitness, start, objective):
    options = {"fitness": fitness, "start": start, "objective": objective, "goal": goal, "top": 2}
    result = search_networks(5, exhaustive=True, **options)
    links = np.array([len(graph.edges) for graph in connected(5)])
    for rule in RULES:
        exact = dense(5, rule, fitness, start, objective)
        order = -1 if goal == "slowest" else 1
        expected = [x for m in range(4, 11) for x in np.sort(exact[links == m])[::order][:2]]
        found = [result.value(one) for one in result if one.rule == rule]
        assert found == pytest.approx(expected, rel=1e-9)
        assert result.value(result.best(rule)) == pytest.approx(np.sort(exact)[::order][0], 1e-9)


@pytest.mark.parametrize("objective", ANSWERS)
@pytest.mark.parametrize("goal", ["slowest", "fastest"])
def test_climbs_and_lists_reach_the_exhaustive_optimum(goal, objective):
    options = {"links": 8, "rule": "ip", "fitness": 1.5, "objective": objective, "goal": goal}
    (proven,) = search_networks(6, exhaustive=True, **options)
    (climbed,) = search_networks(6, repeats=2, patience=200, rng=1, **options)
    (listed,) = search_networks(graph6=map(nx.to_graph6_bytes, connected(6)), **options)
    assert climbed.graph6 == listed.graph6 == proven.graph6
    assert (climbed.scope, listed.scope, proven.scope) == ("local", "listed", "global")


@pytest.mark.parametrize("goal", ["highest", "lowest"])
def test_bars_from_pilot_climbs_change_nothing(goal, monkeypatch):
    options = {"nodes": 6, "links": 9, "exhaustive": True, "goal": goal, "top": 2, **AMPLIFIERS}
    plain = search_networks(**options)
    monkeypatch.setattr(exhaustive, "_PILOT_FROM_NETWORKS", 0)
    piloted = search_networks(**options)
    assert [x.probability for x in piloted] == pytest.approx([x.probability for x in plain], 1e-9)


def test_networks_too_large_for_the_screen_are_solved_exactly(monkeypatch):
    options = {"nodes": 5, "links": 6, "rule": "vm", "top": 2, **AMPLIFIERS}
    screened = search_networks(exhaustive=True, **options)
    monkeypatch.setattr(selection_screen, "MAX_NODES", 4)
    monkeypatch.setattr(selection_screen, "answer_bounds", None)
    assert search_networks(exhaustive=True, **options) == screened
    climbed = search_networks(repeats=1, patience=100, rng=1, **options)
    assert climbed[0].graph6 == screened[0].graph6


def test_fitness_one_gives_the_neutral_times():
    neutral, selective = (search_networks(5, exhaustive=True, fitness=f) for f in (None, 1))
    assert [x.mean for x in selective] == pytest.approx([x.mean for x in neutral], rel=1e-9)
    assert [x.probability for x in selective] == pytest.approx([3 / 5] * len(neutral))


def test_when_all_networks_tie_few_are_solved_and_a_note_says_so(monkeypatch):
    solved, score = set(), SelectionObjective.score
    monkeypatch.setattr(SelectionObjective, "score", lambda *x: solved.add(x[1]) or score(*x))
    result = search_networks(7, 11, rule="ld", exhaustive=True, top=2, **AMPLIFIERS)
    search_networks(7, 11, rule="ld", repeats=1, patience=100, rng=1, **AMPLIFIERS)
    assert [x.probability for x in result] == pytest.approx([0.2 / (1 - 1.25**-7)] * 2)
    assert len(solved) <= 3 and "the same fixation probability" in result.notes[0]


def test_a_note_says_when_winning_is_all_but_sure():
    result = search_networks(6, 7, rule="ip", exhaustive=True, fitness=1e6, objective="probability")
    assert "all but sure" in result.notes[0]


def test_a_checkpoint_belongs_to_one_fitness_and_objective(tmp_path):
    options = {"nodes": 4, "rule": "ip", "exhaustive": True, "checkpoint": tmp_path / "job"}
    first = search_networks(**options, **AMPLIFIERS)
    assert search_networks(**options, **AMPLIFIERS) == first
    neutral = {"fitness": None, "objective": "time"}
    for change in ({"fitness": 1.5}, {"objective": "time"}, {"start": "temperature"}, neutral):
        with pytest.raises(vt.CheckpointError):
            search_networks(**options, **AMPLIFIERS | change)


def run(arguments):
    return CliRunner().invoke(cli, ["search", *arguments.split()])


def test_records_hold_all_three_answers():
    command = "--nodes 4 --exhaustive --fitness 1.5 --start temperature --objective fixation-time"
    for record in json.loads(run(f"{command} --json").stdout):
        a = nx.to_numpy_array(nx.from_graph6_bytes(record["graph6"].encode()))
        exact = selection_reference.answers(a, record["rule"], 1.5, "temperature")
        assert [record["mean"], record["probability"], record["fixation_time"]] == pytest.approx(
            [exact.consensus_time, exact.probability, exact.fixation_time]
        )
        asked = {"fitness": 1.5, "objective": "fixation-time", "start": "temperature"}
        assert asked.items() <= record.items()


def test_the_text_sets_a_suppressor_against_the_complete_graph():
    result = run("--nodes 6 --exhaustive --rule dB --fitness 1.25 --objective probability --lowest")
    assert "Global minima of the fixation probability, N = 6, fitness 1.25" in result.stdout
    assert "Lowest under dB" in result.stdout and "on the complete graph" in result.stdout
    assert "give --start 1" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--objective probability", "needs the mutants' fitness"),
        ("--start temperature", "needs the mutants' fitness"),
        ("--fitness 0", "above 0"),
        ("--fitness inf", "finite"),
        ("--fitness 1.1 --start distinct", "residents and mutants"),
        ("--fitness 1.1 --scan barbell", "neutral consensus times"),
        (
            "--fitness 1e-200 --start 1 --objective probability --exhaustive --rule ip",
            "nearer to 1",
        ),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    result = run(f"--nodes 4 {arguments}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_climb_too_large_to_solve_is_refused_at_once():
    with pytest.raises(vt.TooLargeError, match="fewer nodes"):
        search_networks(50, 60, fitness=1.1)


def test_the_plot_and_the_frame_show_the_objective():
    pytest.importorskip("pandas")
    result = search_networks(5, rule="ip", exhaustive=True, **AMPLIFIERS)
    frame, axes = result.to_frame(), result.plot(Figure().subplots())
    assert axes.lines[0].get_xydata().tolist() == frame[["links", "probability"]].values.tolist()
    assert axes.get_ylabel() == "fixation probability"
    assert frame["fixation_time"].tolist() == [found.fixation_time for found in result]
