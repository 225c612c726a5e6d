"""The suite's own bookkeeping, and its SciPy peer. Nothing here is timed."""

import os
import time
from importlib import import_module, invalidate_caches
from pathlib import Path

import numpy as np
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


def test_rows_merge_into_their_topic_and_a_failure_loses_no_other(suite, tmp_path, monkeypatch):
    command, report, line = suite("command"), suite("report"), suite("lines").Line
    monkeypatch.setattr(report, "RESULTS", tmp_path)

    def run(**rows):
        for name, (topic, measure) in rows.items():
            monkeypatch.setitem(command._ROWS, name, suite("topics").Row(name, topic, measure))
        return CliRunner().invoke(command.main, list(rows)).exit_code

    def broken(bench):
        yield line("first half", "1 s")
        raise RuntimeError("broken")

    sound, apart = (
        (lambda _: [line("sound", "2 s", met=np.True_)]),
        (lambda _: [line("apart", "4 s")]),
    )
    assert run(exact=("one", broken), twins=("one", sound), peers=("two", apart)) == 1
    page = tmp_path / "one.md"
    assert all(text in page.read_text("utf-8") for text in ("first half", "**failed:**", "sound"))
    assert "apart" in (tmp_path / "two.md").read_text("utf-8")

    monkeypatch.setattr(report, "_hardware", lambda: "another machine")
    assert run(exact=("one", lambda _: [line("mended", "3 s")])) == 0
    _, new, old = page.read_text("utf-8").split("\n## ")
    assert new.startswith("another machine") and "mended" in new and "sound" in old
    assert not any(text in new + old for text in ("failed", "apart"))


def test_a_module_with_rows_is_a_topic_and_no_name_is_used_twice(suite, tmp_path, monkeypatch):
    topics = suite("topics")
    monkeypatch.setattr(topics, "FOLDER", tmp_path)
    monkeypatch.setattr(import_module("benchmarks"), "__path__", [str(tmp_path)])
    (tmp_path / "script.py").write_text("raise SystemExit\n")
    (tmp_path / "first.py").write_text("ROWS = {'a': list, 'b': list}\nONLY_BY_NAME = ('b',)\n")
    found = [(row.name, row.topic, row.only_by_name) for row in topics.find_rows().values()]
    assert found == [("a", "first", False), ("b", "first", True)]

    (tmp_path / "second.py").write_text("ROWS = {'a': list}\n")
    invalidate_caches()
    with pytest.raises(ValueError, match="Both first and second"):
        topics.find_rows()
