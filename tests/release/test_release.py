"""Every commit keeps faith with what release 0.1.0 (commit 6858e49) stored and offered."""

import json
import math
import pickle
import shutil
from pathlib import Path

import pytest
from release import released

import votertime as vt
from votertime.report import read_results
from votertime.search.geng import find_geng
from votertime.work import pieces

STORED = Path(__file__).parent / "0.1.0"
ESTIMATES = ("remainder", "endings", "forward", "fixed-runs")
# What a half-done job draws from here on may differ from what the release drew.
DRAWN = (*ESTIMATES, "simulate", "sweep", "time-command", "simulate-command", "scaling-command")
DRAWN += ("climb", "search-command")


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text())


def assert_holds(now, then, where="", numbers=True):
    """``now`` has all that ``then`` had. Records may gain fields."""
    if isinstance(then, dict):
        for key in then.keys() - {"version", "residual"}:
            assert key in now, f"{where}.{key}"
            assert_holds(now[key], then[key], f"{where}.{key}", numbers)
    elif isinstance(then, list) and numbers:
        assert len(now) == len(then), where
        for position, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}[{position}]")
    elif numbers:
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then), where


def needs_geng():
    try:
        find_geng()
    except vt.WorkError:
        pytest.skip("needs nauty's geng")


def piece_lines(path):
    fields = (line.split("\t")[1:] for line in path.read_text().splitlines()[1:])
    return [(one[1], json.loads(one[2]), json.loads(one[3])) for one in fields if one[0] == "piece"]


@pytest.fixture
def resume(tmp_path):
    def copy(name):
        if name.startswith(("exhaustive", "paper")):
            needs_geng()
        return Path(shutil.copy(STORED / f"{name}.ckpt", tmp_path))

    return copy


@pytest.mark.parametrize("name", released.JOBS)
def test_a_finished_checkpoint_gives_its_result_and_computes_no_piece(name, resume):
    path = resume(name)
    assert_holds(released.plain(released.JOBS[name](path)), stored(name))
    assert piece_lines(path) == piece_lines(STORED / path.name)


@pytest.mark.parametrize("name", released.JOBS)
def test_a_half_done_checkpoint_goes_on(name, resume):
    path = resume(f"{name}.half")
    before = path.read_bytes()
    records = released.plain(released.JOBS[name](path))
    assert path.read_bytes().startswith(before) and path.read_bytes() != before
    keys = [json.dumps(line[:2]) for line in piece_lines(path)]
    assert len(set(keys)) == len(keys), "a finished piece was computed again"

    for now, then in zip(records, stored(name), strict=True):
        assert_holds(now, then, numbers=name not in DRAWN)
        assert now.get("finished", True)
        for new, old in zip(now.get("points", [now]), then.get("points", [then]), strict=True):
            if old.get("stderr"):
                assert abs(new["mean"] - old["mean"]) < 4 * math.hypot(new["stderr"], old["stderr"])
    assert released.plain(released.JOBS[name](path)) == records


@pytest.mark.parametrize("name", ESTIMATES)
def test_new_runs_join_all_old_ones_under_the_stored_plan(name, resume):
    path = resume(f"{name}.half")
    old = [result for _, _, result in piece_lines(path)]
    (now,), (then,) = released.JOBS[name](path), stored(name)
    assert all(now[key] == then[key] for key in ("method", "exact_remainder", "endings", "seed"))

    new = sorted(line[1:] for line in piece_lines(path)[len(old) :] if isinstance(line[1], list))
    runs, total = sum(one[0] for one in old), sum(one[0] * one[1] for one in old)
    assert f"{runs:,} of the {now['runs']:,} runs were made by another release" in now["notes"][-1]
    for _, result in new:
        if runs < now["runs"]:
            runs, total = runs + result["runs"], total + result["runs"] * result["means"][0]
    assert (runs, total / runs) == (now["runs"], pytest.approx(now["mean"], rel=1e-12))
    assert not {one[1] for one in old} & {result["means"][0] for _, result in new}


def test_single_runs_are_kept_as_they_were(resume, monkeypatch):
    monkeypatch.setattr("votertime.api.simulation._PIECES_PER_JOB", 5)
    path = resume("simulate.half")
    kept = [key[0] for _, key, _ in piece_lines(path)]
    (now,), (then,) = released.plain(released.JOBS["simulate"](path)), stored("simulate")
    assert [now["times"][run] for run in kept] == [then["times"][run] for run in kept]
    assert sum(key[1] for _, key, _ in piece_lines(path)) == then["runs"]


@pytest.mark.parametrize("name", ["paper", "paper.half"])
def test_the_paper_resumes_under_its_stored_plan(name, resume, monkeypatch):
    then = stored("results")
    if name == "paper":
        monkeypatch.setattr(pieces.ThreadRunner, "submit", None)
    now = vt.reproduce_paper(quick=True, checkpoint=resume(name))
    for key in ("seed", "plan", "searches", "named_networks", "scans"):
        assert_holds(now[key], then[key], key)
    for curves in zip(now["curves"], then["curves"], strict=True):
        assert_holds(*curves, numbers=name == "paper")


def test_results_json_opens_whole():
    now, then = read_results(STORED / "results.json"), stored("results")
    # Verdicts are judged afresh, by today's tests.
    for key in then.keys() - {"claims", "checks"}:
        assert_holds(now[key], then[key], key)
    assert {one["claim"] for one in then["claims"]} <= {one["claim"] for one in now["claims"]}


@pytest.mark.parametrize("name", released.RECORDS)
def test_records_keep_their_fields(name):
    assert_holds(released.RECORDS[name](), stored(name))


def test_pickles_open():
    made = pickle.loads((STORED / "objects.pickle").read_bytes())
    time = vt.consensus_time(made["network"])
    assert_holds(made["time"].to_record(), time.to_record())
    assert made["interrupted"].partial.mean == pytest.approx(time.mean, rel=1e-9)
    assert made["simulation"].to_record()["runs"] == 3 and made["simulation"].trajectories
    assert made["search"].to_records()[0]["nodes"] == 5
    assert len(made["scaling"].to_record()["points"]) == 2
    assert isinstance(made["error"], vt.NoConsensusError)
    assert all(map(str, made.values()))


def assert_callable_as_before(now, then, name):
    in_order = [one for one in then if one[1] != "KEYWORD_ONLY"]
    assert now[: len(in_order)] == in_order, name
    by_name = {one[0]: one for one in now}
    for parameter, _, default in then:
        assert by_name.pop(parameter)[2] == default, f"{name}({parameter})"
    assert all(default is not None for _, _, default in by_name.values()), name


def test_the_interface_only_grows():
    now, then = released.interface(), stored("interface")
    for name, parameters in then["functions"].items():
        assert_callable_as_before(now["functions"][name], parameters, name)
    for name, old in then["classes"].items():
        new = now["classes"][name]
        assert {base for base in old["bases"] if base[0] != "_"} <= set(new["bases"]), name
        for member, parameters in old["members"].items():
            assert member in new["members"], f"{name}.{member}"
            if parameters is not None:
                assert_callable_as_before(new["members"][member], parameters, f"{name}.{member}")
    for command, flags in then["flags"].items():
        for flag, old in flags.items():
            new = now["flags"][command][flag]
            assert set(old["choices"]) <= set(new["choices"]), (command, flag)
            assert {**new, "choices": None} == {**old, "choices": None}, (command, flag)
        added = now["flags"][command].keys() - flags.keys()
        assert not any(now["flags"][command][flag]["required"] for flag in added), command
