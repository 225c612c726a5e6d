"""Long rewiring says how long it will take, and shows progress. Clocks are faked."""

import itertools
import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner

import votertime as vt
from votertime.cli.main import cli
from votertime.design import greedy, scores
from votertime.work import Execution, forecast
from votertime.work.watch import Stage, Watch


def stop(*_):
    raise KeyboardInterrupt


@pytest.fixture
def no_pieces(monkeypatch):
    monkeypatch.setattr("votertime.work.pieces.ThreadRunner.submit", stop)


@pytest.fixture
def slow_machine(monkeypatch):
    monkeypatch.setattr("votertime._util.clock.now", itertools.count(0.0, 2.0).__next__)


def minutes(message):
    return float(re.search(r"roughly ([\d.]+) min on one core", message)[1])


def test_the_forecast_comes_first_and_counts_every_link(no_pieces, caplog):
    for add in (1, 3):
        with pytest.raises(vt.Interrupted):
            vt.rewire(vt.family("ba:24"), add=add, method="exact")
    one, three = map(minutes, caplog.messages)
    assert 5 < one < 30 and three == pytest.approx(3 * one, rel=0.1)
    assert 'method="search"' in caplog.messages[0]


def test_the_command_forecasts_without_a_terminal(no_pieces):
    result = CliRunner().invoke(cli, ["rewire", "ba:27", "--add", "1", "--method", "exact"])
    first, second, *_ = result.stderr.splitlines()
    assert re.match(r"Note: Under ld, .* roughly [\d.]+ (h|min) .*--method search", first)
    assert "--rule" in second and not forecast.LOG.handlers


def test_forecast_work_still_runs_and_is_forecast_once(monkeypatch, caplog):
    quiet = vt.rewire(vt.family("path:6"), add=2, method="exact", rng=1)
    assert not caplog.messages
    monkeypatch.setattr(forecast, "LONG_SECONDS", 0.0)
    loud = vt.rewire(vt.family("path:6"), add=2, method="exact", rng=1)
    assert len(caplog.messages) == 1 and loud.to_record() == quiet.to_record()


def test_work_that_is_refused_has_no_forecast(caplog):
    with pytest.raises(vt.TooLargeError):
        vt.rewire(vt.family("cycle:50"), add=1, method="exact")
    assert not caplog.messages


def test_a_long_ranking_is_forecast_whatever_the_budget(monkeypatch, caplog):
    monkeypatch.setattr(greedy, "MeetingGradient", stop)
    monkeypatch.setattr(scores, "MeetingGradient", stop)
    monkeypatch.setattr("votertime.design.gradient.available_memory", lambda: 1e12)
    monkeypatch.setattr(greedy.Greedy, "_candidates", lambda self, _: self.gradient)
    network = vt.family("ba:6000")
    with pytest.raises(KeyboardInterrupt):
        vt.link_scores(network)
    with pytest.raises(vt.Interrupted):
        vt.rewire(network, add=2, time_budget=1)
    scoring, ranking = map(minutes, caplog.messages)
    assert ranking == pytest.approx(2 * scoring, rel=0.1)


@pytest.mark.parametrize("method", ["exact", "search"])
def test_progress_moves_within_one_candidate(method, slow_machine):
    heard = []
    vt.rewire(
        vt.family("cycle:16" if method == "exact" else "cycle:40"),
        add=1,
        candidates=[(0, 5)],
        method=method,
        precision=0.0004,
        rng=1,
        progress=lambda stage, fraction: heard.append(fraction) if "trying" in stage else None,
    )
    assert heard == sorted(heard) and len(set(heard)) > 3


def test_a_log_file_gets_lines_of_progress(slow_machine):
    line = ["rewire", "path:12", "--add", "1", "--rule", "vm", "--workers", "1"]
    lines = re.findall(
        r"After .*: vm: link 1: trying links, (.*)%", CliRunner().invoke(cli, line).stderr
    )
    assert 2 < len(set(lines)) < 20


def test_work_of_unknown_cost_is_forecast_from_its_pace(monkeypatch, caplog):
    now = [0.0]
    monkeypatch.setattr("votertime._util.clock.now", lambda: now[0])
    with ThreadPoolExecutor(1) as pool:
        watch = Watch(Execution(executor=pool), forecast.Forecast("It", "Wait."))
        for _ in watch.run(Stage("adding", later=5), max, 0, range(6), {}):
            now[0] += 10
    assert caplog.messages == ["It should take roughly 100 s more at its present pace. Wait."]


def test_a_log_that_cannot_be_written_does_not_end_the_job(slow_machine, monkeypatch):
    attempts = []

    def full(text):
        attempts.append(str(text))
        raise OSError("No space left on device")

    monkeypatch.setattr(forecast, "LONG_SECONDS", 0.0)
    monkeypatch.setattr("votertime.cli.waiting.say", full)
    monkeypatch.setattr("votertime.cli.waiting.print_notes", full)
    line = ["rewire", "path:12", "--add", "1", "--rule", "vm", "--workers", "1", "--json"]
    result = CliRunner().invoke(cli, line)
    assert result.exit_code == 0 and json.loads(result.stdout)[0]["finished"]
    assert "roughly" in attempts[0] and attempts[-1].startswith("After")
