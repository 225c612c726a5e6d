"""Every commit keeps faith with what the releases stored and offered."""

import json
import math
import pickle
import shutil
from pathlib import Path

import pytest
from release import released

import votertime as vt
from votertime.estimation.moments import Moments
from votertime.graphs.families import single_sample_note
from votertime.report import read_results
from votertime.search.geng import find_geng
from votertime.work import pieces

HERE = Path(__file__).parent
# Both called themselves 0.1.0. The first is commit 6858e49.
RELEASES = ("0.1.0", "2d3ac9a")
ESTIMATES = ("remainder", "endings", "forward", "fixed-runs", "conversion")
SEVERAL_ANSWERS = ("fixation", "fixation-rare", "fixation-runs", "selection-time", "steady")
UNGUARDED = ("forward", "conversion", *SEVERAL_ANSWERS, "fixation-bound", "fixation-command")
UNGUARDED += ("steady-command",)
# What any other half-done job draws from here on may differ from what the release drew.
UNDRAWN = ("exhaustive", "graph6", "scan", "sweep-exact", "exact-command", "fixation-exact")
UNDRAWN += ("rewire-exact", "rewire-command")
# What the exact solvers promise. Another processor's rounding moves a number by far less.
SOLVE_ERROR = 1e-9
# Both releases stopped that fit once its squares fell by under 1e-8, up to 2e-7 from the minimum.
STORED_FIT_ERROR = 1e-6


def each_stored(names):
    pairs = [(release, name) for release in RELEASES for name in names]
    found = [pair for pair in pairs if (HERE / pair[0] / f"{pair[1]}.json").exists()]
    assert {name for _, name in found} == set(names)
    return pytest.mark.parametrize(("release", "name"), found)


each_release = pytest.mark.parametrize("release", RELEASES)


def stored(release, name):
    return json.loads((HERE / release / f"{name}.json").read_text())


def estimates_in(record):
    """Each mean with its standard error, wherever it stands."""
    if isinstance(record, dict):
        if record.get("stderr") and "mean" in record:
            yield record["mean"], record["stderr"]
        for key in ("points", "probability", "consensus_time", "fixation_time", "discord"):
            yield from estimates_in(record.get(key))
    elif isinstance(record, list):
        for part in record:
            yield from estimates_in(part)


def without_sample_note(notes):
    return [note for note in notes if note != single_sample_note()]


def last_note(record):
    return without_sample_note(record["notes"])[-1]


def assert_holds(now, then, where="", numbers=True):
    """``now`` has all that ``then`` had. Records may gain fields, and the note on one network."""
    if where.endswith(".notes"):
        now = without_sample_note(now)
    if isinstance(then, dict):
        for key in then.keys() - {"version", "build", "residual"}:
            assert key in now, f"{where}.{key}"
            assert_holds(now[key], then[key], f"{where}.{key}", numbers)
    elif isinstance(then, list) and numbers:
        assert len(now) == len(then), where
        for position, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}[{position}]")
    elif numbers:
        rel = STORED_FIT_ERROR if ".direct_fit." in where else SOLVE_ERROR
        assert now == (pytest.approx(then, rel=rel) if isinstance(then, float) else then), where


def needs_geng():
    try:
        find_geng()
    except vt.WorkError:
        pytest.skip("needs nauty's geng")


def piece_lines(path):
    fields = (line.split("\t")[1:] for line in path.read_text().splitlines()[1:])
    return [(one[1], json.loads(one[2]), json.loads(one[3])) for one in fields if one[0] == "piece"]


@pytest.fixture
def resume(release, tmp_path):
    def copy(name):
        if name.startswith(("exhaustive", "paper")):
            needs_geng()
        return Path(shutil.copy(HERE / release / f"{name}.ckpt", tmp_path))

    return copy


@each_stored(released.JOBS)
def test_a_finished_checkpoint_gives_its_result_and_computes_no_piece(release, name, resume):
    path = resume(name)
    records = released.plain(released.JOBS[name](path))
    for record in records:
        cautions = [note for note in record.get("notes", ()) if "could miss rare events" in note]
        assert bool(cautions) == (name in UNGUARDED)
        record["notes"] = [note for note in record.get("notes", ()) if note not in cautions]
    assert_holds(records, stored(release, name))
    assert piece_lines(path) == piece_lines(HERE / release / path.name)


@each_stored(released.JOBS)
def test_a_half_done_checkpoint_goes_on(release, name, resume):
    path = resume(f"{name}.half")
    before, n_kept = path.read_bytes(), len(piece_lines(path))
    records = released.plain(released.JOBS[name](path))
    assert path.read_bytes().startswith(before) and path.read_bytes() != before
    keys = [json.dumps(line[:2]) for line in piece_lines(path)]
    assert len(set(keys) - set(keys[:n_kept])) == len(keys) - n_kept, (
        "a finished piece was computed again"
    )

    for now, then in zip(records, stored(release, name), strict=True):
        assert_holds(now, then, numbers=name in UNDRAWN)
        assert now.get("finished", True)
        for new, old in zip(estimates_in(now), estimates_in(then), strict=True):
            assert abs(new[0] - old[0]) < 4 * math.hypot(new[1], old[1])
    assert released.plain(released.JOBS[name](path)) == records


@each_stored(ESTIMATES)
def test_new_runs_join_all_old_ones_under_the_stored_plan(release, name, resume):
    path = resume(f"{name}.half")
    kept = piece_lines(path)
    old = [Moments.from_plain(result) for _, key, result in kept if isinstance(key, list)]
    (now,), (then,) = released.JOBS[name](path), stored(release, name)
    assert all(now[key] == then[key] for key in ("method", "exact_remainder", "endings", "seed"))

    new = sorted(line[1:] for line in piece_lines(path)[len(kept) :] if isinstance(line[1], list))
    runs, total = sum(one.runs for one in old), sum(one.runs * one.means[0] for one in old)
    assert f"{runs:,} of the {now['runs']:,} runs were made by another release" in last_note(now)
    for _, result in new:
        if runs < now["runs"]:
            runs, total = runs + result["runs"], total + result["runs"] * result["means"][0]
    assert (runs, total / runs) == (now["runs"], pytest.approx(now["mean"], rel=1e-12))
    assert not {one.means[0] for one in old} & {result["means"][0] for _, result in new}


@each_stored(SEVERAL_ANSWERS)
def test_half_done_estimates_count_all_their_old_runs(release, name, resume):
    path = resume(f"{name}.half")
    runs = sum(result["runs"] for _, key, result in piece_lines(path) if isinstance(key, list))
    (now,) = released.JOBS[name](path)
    assert f"{runs:,} of the {now['runs']:,} runs were made by another release" in last_note(now)


@each_release
def test_single_runs_are_kept_as_they_were(release, resume, monkeypatch):
    monkeypatch.setattr("votertime.estimation.simulation._PIECES_PER_JOB", 5)
    path = resume("simulate.half")
    kept = [key[0] for _, key, _ in piece_lines(path)]
    (now,), (then,) = released.plain(released.JOBS["simulate"](path)), stored(release, "simulate")
    assert [now["times"][run] for run in kept] == [then["times"][run] for run in kept]
    assert sum(key[1] for _, key, _ in piece_lines(path)) == then["runs"]


@each_release
@pytest.mark.parametrize("name", ["paper", "paper.half"])
def test_the_paper_resumes_under_its_stored_plan(release, name, resume, monkeypatch):
    then = stored(release, "results")
    if name == "paper":
        monkeypatch.setattr(pieces.ThreadRunner, "submit", None)
    now = vt.reproduce_paper(quick=True, checkpoint=resume(name))
    for key in ("seed", "plan", "searches", "named_networks", "scans"):
        assert_holds(now[key], then[key], key)
    for curves in zip(now["curves"], then["curves"], strict=True):
        assert_holds(*curves, numbers=name == "paper")


@each_release
def test_results_json_opens_whole(release):
    now, then = read_results(HERE / release / "results.json"), stored(release, "results")
    # Verdicts are judged afresh, by today's tests.
    for key in then.keys() - {"claims", "checks"}:
        assert_holds(now[key], then[key], key)
    assert {one["claim"] for one in then["claims"]} <= {one["claim"] for one in now["claims"]}


@each_stored(released.RECORDS)
def test_records_keep_their_fields(release, name):
    assert_holds(released.RECORDS[name](), stored(release, name))


@each_release
def test_pickles_open(release):
    made = pickle.loads((HERE / release / "objects.pickle").read_bytes())
    time = vt.consensus_time(made["network"])
    assert_holds(made["time"].to_record(), time.to_record())
    assert made["interrupted"].partial.mean == pytest.approx(time.mean, rel=SOLVE_ERROR)
    assert made["simulation"].to_record()["runs"] == 3 and made["simulation"].trajectories
    assert made["search"].to_records()[0]["nodes"] == 5
    assert len(made["scaling"].to_record()["points"]) == 2
    assert isinstance(made["error"], vt.NoConsensusError)
    assert all(map(str, made.values()))
    assert made["search"][0].flat()["start"] == "half"
    for name in ("time", "simulation", "search", "scaling"):
        assert made[name]._repr_html_() and "asked_rule" in made[name].to_frame()
    assert str(path := made["simulation"].trajectories[0]) and len(path.to_frame())


def test_the_pickles_of_later_results_open():
    made = pickle.loads((HERE / "2d3ac9a" / "objects.pickle").read_bytes())
    fresh = released.objects()
    for name in ("fixation", "steady", "rewiring"):
        then, now = (released.plain(one[name].to_record()) for one in (made, fresh))
        assert_holds(now, {key: then[key] for key in then.keys() - {"samples", "error"}}, name)
    assert made["fixation estimate"].to_record()["probability"]["stderr"] > 0
    assert made["steady estimate"].to_record()["runs"] == 100
    assert len(made["fixation table"].to_frame()) == 2 and len(made["scores"].to_frame())
    assert made["annealing"].to_records()[0]["nodes"] == 7
    for name in ("fixation", "fixation table", "steady", "rewiring", "scores", "annealing"):
        assert str(made[name]) and made[name]._repr_html_() and len(made[name].to_frame())


def assert_callable_as_before(now, then, name):
    in_order = [one for one in then if one[1] != "KEYWORD_ONLY"]
    assert now[: len(in_order)] == in_order, name
    by_name = {one[0]: one for one in now}
    for parameter, _, default in then:
        assert by_name.pop(parameter)[2] == default, f"{name}({parameter})"
    assert all(default is not None for _, _, default in by_name.values()), name


@each_release
def test_the_interface_only_grows(release):
    now, then = released.interface(), stored(release, "interface")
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
