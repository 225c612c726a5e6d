"""Time budgets and forecasts of searches. Clocks are faked, so nothing here depends on speed."""

import itertools
import json
import re
import shutil
from functools import partial

import networkx as nx
import pytest
from click.testing import CliRunner

import votertime as vt
from votertime.cli.main import cli
from votertime.paper import small
from votertime.search import exhaustive, hill_climb
from votertime.search.annealing import judging, runs
from votertime.work import forecast

needs_geng = pytest.mark.skipif(
    not (shutil.which("nauty-geng") or shutil.which("geng")), reason="needs nauty's geng"
)
TICK = 1e-3
MUTANT = {"fitness": 1.2, "start": 1, "objective": "probability", "rule": "ip"}
# Three pieces of graph6 text.
LISTED = [nx.to_graph6_bytes(g, header=False) for g in nx.nonisomorphic_trees(7)]
LISTED = [line for line in LISTED for _ in range(3000)]
search = vt.search_networks
SEARCHES = {
    "climb": partial(search, 6, 8, repeats=2, patience=30, top=2, rng=1),
    "climb with fitness": partial(search, 5, repeats=1, patience=30, rng=1, **MUTANT),
    "annealing": partial(search, 7, anneal=True, steps=100, repeats=2, rng=1),
    "exhaustive": partial(search, 8, exhaustive=True, rule="vm"),
    "exhaustive with fitness": partial(search, 8, exhaustive=True, **MUTANT),
    "graph6": partial(search, graph6=LISTED, rule="ld", top=2),
    "scan": partial(vt.scan_clique_sizes, "barbell", 10),
}


@pytest.fixture
def one_piece(monkeypatch):
    """Keywords under which the budget ends with the first new piece. Stored ones take time too."""
    now = [0.0]
    monkeypatch.setattr("votertime._util.clock.now", lambda: now[0])

    def tick(stage, fraction):
        now[0] += TICK

    return {"time_budget": TICK / 2, "progress": tick, "workers": 1}


@pytest.fixture
def no_time(monkeypatch):
    monkeypatch.setattr("votertime._util.clock.now", itertools.count(0.0, 10.0).__next__)


def stopped_at_first_piece(function, monkeypatch, *arguments, **keywords):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("votertime.work.pieces.ThreadRunner.submit", stop)
    with pytest.raises(KeyboardInterrupt):
        function(*arguments, **keywords)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[needs_geng] * ("exhaustive" in n)) for n in SEARCHES]
)
def test_repeated_budgets_end_in_the_unbroken_result(name, one_piece, tmp_path):
    whole, path = SEARCHES[name](), tmp_path / "search.ckpt"
    assert whole.finished and all(record["finished"] for record in whole.to_records())
    for repeat in range(30):
        # Each budget differs, as it is no part of the job.
        budget = {"time_budget": one_piece["time_budget"] / (1 + repeat)}
        result = SEARCHES[name](checkpoint=path, **one_piece | budget)
        if result.finished:
            break
        claims = {(record["scope"], record["finished"]) for record in result.to_records()}
        assert claims == {("partial", False)}
        assert result.title.startswith("Unfinished") and "unfinished" in result.notes[0]
        assert "Repeat the search to go on from the checkpoint." in result.notes
    assert repeat > 0 and result == whole


@needs_geng
def test_a_partial_exhaustive_search_keeps_the_networks_that_set_its_bar(
    one_piece, tmp_path, monkeypatch
):
    monkeypatch.setattr(exhaustive, "_PILOT_FROM_NETWORKS", 0)
    monkeypatch.setattr(exhaustive, "_size", lambda _: (1579, 12))
    job = partial(search, 8, 14, exhaustive=True, rule="ld", checkpoint=tmp_path / "s.ckpt")
    results = [job(**one_piece)]
    while not results[-1].finished and len(results) < 30:
        results.append(job(**one_piece))
    assert "screening" in results[-2].notes[0]
    means = [result[0].mean for result in results]
    assert means == sorted(means) and results[-1][0].scope == "global"


def test_every_rule_gets_a_climb_before_any_gets_two(monkeypatch):
    order, climb = [], hill_climb._climb_once
    monkeypatch.setattr(
        hill_climb, "_climb_once", lambda s, piece: order.append(piece) or climb(s, piece)
    )
    search(4, repeats=2, patience=5, workers=1)
    assert len({piece[:2] for piece in order[:12]}) == 12


def test_a_scan_under_a_budget_begins_with_its_cheap_sizes(one_piece):
    result = vt.scan_clique_sizes("lollipop", 26, **one_piece)
    assert {found.clique for found in result} == {26}
    assert any("no network yet under" in note and "ip" in note for note in result.notes)


def test_unfinished_annealing_reports_fresh_estimates(one_piece, monkeypatch):
    monkeypatch.setattr(judging.exact, "affordable", lambda *_: False)
    raced, run_once = {}, runs._run_once

    def recorded(shared, piece):
        run = run_once(shared, piece)
        raced.update(run["scores"])
        return run

    monkeypatch.setattr(runs, "_run_once", recorded)
    effort = {"steps": 100, "repeats": 1, "precision": 0.05, "rng": 1}
    result = search(8, rule="vm", anneal=True, **effort, **one_piece)
    (found,) = result
    assert not result.finished and found.mean != raced[found.graph6].value
    assert 0 < abs(found.mean - vt.consensus_time(found.graph).mean) < 4 * found.stderr


@pytest.mark.parametrize("name", ["climb with fitness", "annealing", "graph6", "scan"])
def test_a_budget_that_finishes_nothing_is_an_error(name, no_time):
    with pytest.raises(vt.InputError, match=r"5 s ran out.* is unknown.*--time-budget"):
        SEARCHES[name](time_budget=5)


def test_the_error_forecasts_from_the_work_and_not_from_the_budget(no_time):
    outlooks = set()
    for budget in (1, 3):
        with pytest.raises(vt.InputError) as error:
            search(20, 30, time_budget=budget)
        outlooks |= set(re.findall(r"roughly [\d.]+ min, and all .* [\d.]+ h", str(error.value)))
    assert len(outlooks) == 1


def test_a_budget_too_short_to_advance_says_so(one_piece, tmp_path, request):
    job = partial(SEARCHES["climb"], checkpoint=tmp_path / "search.ckpt")
    job(**one_piece)
    request.getfixturevalue("no_time")
    assert any("too short to finish another part" in note for note in job(time_budget=5).notes)


@pytest.mark.parametrize("name", ["climb", "scan"])
@pytest.mark.parametrize("budget", [0, -1, "soon", float("nan")])
def test_a_bad_budget_is_refused(name, budget):
    with pytest.raises(vt.InputError, match="time_budget"):
        SEARCHES[name](time_budget=budget)


def test_the_command_marks_an_unfinished_search(one_piece, tmp_path, monkeypatch):
    monkeypatch.setattr("votertime.cli.options.ProgressLines", lambda: one_piece["progress"])
    line = f"search --nodes 6 --seed 1 --workers 1 --time-budget {TICK * 5}".split()
    text = CliRunner().invoke(cli, [*line, "--plot", str(tmp_path / "best.svg")])
    assert text.exit_code == 0 and "The search is unfinished" in text.stderr
    assert text.stdout.startswith("Unfinished search: slowest so far, N = 6")
    assert "Slowest so far under ld" in text.stdout
    assert "Unfinished" in (tmp_path / "best.svg").read_text()
    records = json.loads(CliRunner().invoke(cli, [*line, "--json"]).stdout)
    assert {record["finished"] for record in records} == {False}
    refused = CliRunner().invoke(cli, [*line, "--estimate"])
    assert "--time-budget has no effect with --estimate" in refused.stderr


@pytest.mark.parametrize(
    ("job", "unit"),
    [
        (partial(search, 15), "h"),
        (partial(search, 18, 25), "min"),
        (partial(search, 12, **MUTANT), "min"),
        (partial(search, 60, anneal=True, repeats=50), "min"),
        pytest.param(partial(search, 11, exhaustive=True), "h", marks=needs_geng),
        (partial(search, graph6=[nx.to_graph6_bytes(nx.path_graph(16))] * 10**5), "min"),
        (partial(vt.scan_clique_sizes, "lollipop", 28), "min"),
    ],
)
def test_a_long_search_is_forecast_before_its_first_piece(job, unit, monkeypatch, caplog):
    stopped_at_first_piece(job, monkeypatch)
    (message,) = caplog.messages
    assert re.search(rf"roughly [\d.]+ {unit} on one core.*--time-budget", message)


def test_short_stored_and_hushed_work_has_no_forecast(tmp_path, monkeypatch, caplog):
    job = partial(SEARCHES["climb"], checkpoint=tmp_path / "search.ckpt")
    job()
    monkeypatch.setattr(forecast, "LONG_SECONDS", 0.0)
    job()
    stopped_at_first_piece(small._search, monkeypatch, 45, "", lambda _: vt.work.Execution())
    assert not caplog.messages
    stopped_at_first_piece(SEARCHES["climb"], monkeypatch)
    assert caplog.messages


def test_a_listed_search_shows_progress(tmp_path):
    (path := tmp_path / "trees.g6").write_bytes(b"".join(LISTED))
    heard = []
    search(graph6=path, rule="ld", progress=lambda *report: heard.append(report))
    assert ("Screening networks", pytest.approx(2**14 / len(LISTED))) in heard
    search(graph6=iter(LISTED), rule="ld", progress=lambda *report: heard.append(report))
    assert ("Screening networks, part 3", 0.0) in heard
