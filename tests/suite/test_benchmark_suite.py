"""The suite's own bookkeeping, and its SciPy peer. Nothing here is timed."""

import os
import time
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner

import votertime as vt

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="the suite forks"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]


@pytest.fixture
def suite(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return lambda name: import_module(f"benchmarks.{name}")


def test_the_scipy_peer_solves_the_same_problem(suite):
    network = vt.family("lollipop:9")
    peer = suite("baseline").voter_time(network.adjacency.toarray())
    assert peer == pytest.approx(vt.consensus_time(network, "vm").mean, rel=1e-7)


@pytest.mark.parametrize(
    ("mean", "stderr", "passed"),
    [(100 + 1e-6, 0, True), (100.001, 0, False), (104, 1, True), (105, 1, False)],
)
def test_answers_that_differ_fail_the_check(suite, mean, stderr, passed):
    ours, other = {"mean": 100.0, "stderr": 0.0}, {"mean": mean, "stderr": stderr}
    assert suite("lines").agreement(ours, other, "peer").passed is passed


@pytest.mark.parametrize(
    ("function", "argument", "timeout", "message"),
    [(time.sleep, 600, 0.1, "no answer"), (os._exit, 3, 60, "status 3"), (int, "x", 60, "Value")],
)
def test_a_probe_that_hangs_or_dies_is_an_error(suite, function, argument, timeout, message):
    bench = suite("bench")
    with pytest.raises(bench.MeasurementError, match=message):
        bench.Bench().probe(function, argument, timeout=timeout)


def test_rows_merge_into_the_page_and_a_failure_loses_no_other(suite, tmp_path, monkeypatch):
    command, report, line = suite("command"), suite("report"), suite("lines").Line
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- benchmarks -->\n<!-- /benchmarks -->\nafter\n")
    monkeypatch.setattr(report, "PAGE", page)
    monkeypatch.setattr(report, "RESULTS", tmp_path / "results.json")
    monkeypatch.setattr(command.probes, "warm_up", lambda: None)

    def broken(bench):
        yield line("first half", "1 s")
        raise RuntimeError("broken")

    monkeypatch.setitem(command.ROWS, "exact", broken)
    monkeypatch.setitem(command.ROWS, "twins", lambda bench: [line("sound", "2 s")])
    assert CliRunner().invoke(command.main, ["exact", "twins"]).exit_code == 1
    assert all(text in page.read_text("utf-8") for text in ("first half", "**failed:**", "sound"))

    monkeypatch.setitem(command.ROWS, "exact", lambda bench: [line("mended", "3 s")])
    assert CliRunner().invoke(command.main, ["exact"]).exit_code == 0
    text = page.read_text("utf-8")
    assert "failed" not in text and text.index("mended") < text.index("sound")
    assert text.startswith("before\n") and text.endswith("after\n")
