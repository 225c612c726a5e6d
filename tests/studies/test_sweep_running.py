"""Where a sweep's cases run changes no number, and no finished case is lost."""

import os
import shutil
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial, wraps
from multiprocessing import get_context
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import votertime as vt
from votertime.estimation.sampling import OutOfTimeError
from votertime.studies import side_by_side
from votertime.work import Execution, delegating, run_pieces
from votertime.work.stopping import inside_piece

GRID = {"graph": ["ba:9,m=1", "ba:60", lambda seed: nx.gnp_random_graph(8, 0.3, seed)]}
ask = partial(vt.sweep, vt.consensus_time, GRID | {"rule": ["vm", "ip"]}, precision=0.05)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def rows():
    found = ask(replicates=4, rng=1, workers=1)
    assert found.failures
    return found.rows()


@pytest.fixture
def answered(monkeypatch):
    """The title of each case that is worked on, and whether it ran alone."""
    seen, answer = [], side_by_side.answer

    def listed(question, case, running):
        seen.append((case.title, not inside_piece()))
        return answer(question, case, running)

    monkeypatch.setattr(side_by_side, "answer", listed)
    return seen


@pytest.fixture
def eager_children(monkeypatch):
    monkeypatch.setattr(delegating, "_WINDOW_SECONDS", 0.0)
    monkeypatch.setattr(delegating, "_HELD_UP_BELOW", 1e9)
    monkeypatch.setattr(delegating, "_LONGEST_WARM_UP", 1e9)
    monkeypatch.setattr(delegating, "usable_cores", lambda: 3)
    monkeypatch.setattr(delegating, "_CHILD_BYTES", 1)
    yield
    delegating._dismiss_all()


def test_threads_and_pools_give_the_same_rows(rows):
    assert ask(replicates=4, rng=1, workers=3).rows() == rows
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, get_context("spawn"))):
        with pool:
            assert ask(replicates=4, rng=1, executor=pool).rows() == rows


def test_dask_gives_the_same_rows(rows):
    from distributed import Client

    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as dask:
        assert ask(replicates=4, rng=1, executor=dask).rows() == rows
        links = vt.sweep(
            lambda graph: graph.n_links, {"graph": ["star:4", "star:9"]}, executor=dask
        )
    assert links.results == [3, 8]


def test_child_processes_give_the_same_rows(rows, eager_children, answered, monkeypatch):
    between = delegating._Delegate.between_pieces

    def all_delegate(self):
        self._places.release()
        between(self)

    monkeypatch.setattr(delegating._Delegate, "between_pieces", all_delegate)
    assert ask(replicates=4, rng=1, workers=2).rows() == rows
    assert len(answered) < len(rows)


def dies_in_a_child(parent, piece):
    return piece if os.getpid() == parent else os._exit(1)


def test_a_thread_takes_back_the_piece_of_a_dead_child(eager_children):
    pieces = run_pieces(
        dies_in_a_child, os.getpid(), range(40), job={}, execution=Execution(3), in_children=True
    )
    assert list(pieces) == list(range(40))


@pytest.mark.parametrize("cause", ["pace", "memory", "size", "overrun"])
def test_cases_that_step_aside_give_the_same_rows(cause, rows, answered, monkeypatch):
    patches = {
        "pace": {"_LONG_SECONDS": -1.0},
        "memory": {"available_memory": lambda: 0},
        "size": {"_MOST_NODES": 20},
        "overrun": {"_OVERRUN_SECONDS": -1.0, "_BATCH_SECONDS": (0.01, 1e3), "_BATCH_SHARE": 1e9},
    }
    for name, value in patches[cause].items():
        monkeypatch.setattr(side_by_side, name, value)
    assert ask(replicates=4, rng=1, workers=1).rows() == rows
    assert any(alone for _, alone in answered)


def test_a_checkpoint_keeps_every_case_and_serves_more(rows, answered):
    first = ask(replicates=3, rng=1, checkpoint="job", workers=1)
    answered.clear()
    assert ask(replicates=4, checkpoint="job", workers=1).rows() == rows
    again = [title for title, _ in answered if not title.endswith("replicate 4")]
    assert len(again) == len(first.failures)
    assert "pickle" not in Path("job").read_text()


@pytest.mark.parametrize("long_seconds", [60.0, -1.0])
def test_a_checkpoint_cut_anywhere_resumes(rows, long_seconds, monkeypatch):
    monkeypatch.setattr(side_by_side, "_LONG_SECONDS", long_seconds)
    ask(replicates=4, rng=1, checkpoint="job", workers=1)
    content = Path("job").read_bytes()
    for share in (0.01, 0.3, 0.8):
        Path("job").write_bytes(content[: int(share * len(content))])
        assert ask(replicates=4, rng=1, checkpoint="job", workers=1).rows() == rows


def test_a_checkpoint_never_answers_for_a_changed_case():
    def times(graph, start):
        grid = {"graph": {"mine": lambda seed: graph}, "start": [start]}
        found = vt.sweep(vt.consensus_time, grid, checkpoint="job").results[0]
        return found.mean, vt.consensus_time(graph, start=start).mean

    starts = [{node: int(node == chosen) for node in range(14)} for chosen in (0, 6)]
    for graph in (nx.path_graph(14), nx.star_graph(13)):
        for start in starts:
            stored, fresh = times(graph, start)
            assert stored == fresh


def test_the_checkpoint_of_another_sweep_is_refused_untouched():
    def scaled(factor):
        return lambda graph: factor * graph.n_links

    job = {"function": scaled(2), "grid": {"graph": ["star:4"]}, "rng": 1, "checkpoint": "job"}
    assert vt.sweep(**job).results == vt.sweep(**job | {"function": scaled(2)}).results == [6]
    before = Path("job").read_bytes()
    for other in ({"function": scaled(3)}, {"rng": 2}, {"function": vt.effective_size}):
        with pytest.raises(vt.CheckpointError, match="another job"):
            vt.sweep(**job | other)
    assert Path("job").read_bytes() == before


def test_one_bar_covers_the_whole_and_ctrl_c_gives_the_cases_so_far(rows):
    fractions = []

    def progress(stage, fraction):
        fractions.append(fraction)
        if fraction >= 0.4:
            raise KeyboardInterrupt

    with pytest.raises(vt.Interrupted) as stop:
        ask(replicates=4, rng=1, workers=1, progress=progress, checkpoint="job")
    so_far = stop.value.partial
    assert fractions == sorted(fractions) and not so_far.finished
    assert 0.4 * len(rows) <= len(so_far.cases) < len(so_far.results) == len(rows)
    assert all(row in rows for row in so_far.rows()) and "Ctrl-C ended it" in " ".join(so_far.notes)
    assert ask(replicates=4, checkpoint="job").rows() == rows


def test_a_budget_ends_the_sweep_with_as_much_of_each_combination():
    def slow(graph):
        time.sleep(0.002)
        return graph.n_links

    found = vt.sweep(slow, {"graph": ["er:9", "er:8"]}, replicates=10**6, time_budget=0.5)
    first, second = found.summary()["replicates"]
    assert 0 <= first - second <= 1 and not found.finished
    assert "the time budget ended it" in found.notes[0]


def test_a_checkpoint_knows_a_function_by_all_that_it_reads():
    def reading(value):
        return lambda graph: str(value)

    def wrapping(rule):
        return wraps(vt.consensus_time)(lambda graph, **_: vt.consensus_time(graph, rule))

    pairs = [
        (reading(np.float64(1)), reading(np.float64(2))),
        (reading({"rule": "vm"}), reading({"rule": "ip"})),
        (reading(nx.path_graph(3)), reading(nx.star_graph(2))),
        (lambda graph: graph.n_nodes, lambda graph: graph.n_links),
        (wrapping("vm"), wrapping("ip")),
        (reading(type("Config", (), {"k": 1})), reading(type("Config", (), {"k": 2}))),
        (reading(cache(reading(1))), reading(cache(reading(2)))),
        (reading(SimpleNamespace(k=1, f=lambda: 0)), reading(SimpleNamespace(k=2, f=lambda: 0))),
    ]
    for number, (first, second) in enumerate(pairs):
        vt.sweep(first, {"graph": ["star:4"]}, checkpoint=f"job{number}")
        with pytest.raises(vt.CheckpointError, match="another job"):
            vt.sweep(second, {"graph": ["star:4"]}, checkpoint=f"job{number}")


def test_a_budget_ends_an_endless_case_among_others():
    asked = {"rule": "ip", "method": "forward", "replicates": 20, "rng": 1}
    with pytest.raises(vt.InputError, match="ran out before the first case"):
        vt.sweep(vt.consensus_time, {"graph": ["barbell:3000"]}, time_budget=0.3, **asked)


def test_a_case_that_runs_out_of_time_leaves_its_mean_unknown():
    def question(graph, time_budget):
        if graph.n_links % 2:
            raise OutOfTimeError("too slow")
        return graph.n_links

    found = vt.sweep(question, {"graph": ["er:9"]}, replicates=9, rng=1, time_budget=1000)
    (row,) = found.summary_rows()
    assert 0 < row["failed"] < 9 and np.isnan(row["mean"])


def test_a_function_that_reads_itself_resumes_with_a_note():
    registry = {}
    registry["own"] = lambda graph: len(registry)
    ask = partial(vt.sweep, registry["own"], {"graph": ["star:4"]}, checkpoint="job")
    assert ask().notes == () and "cannot see all" in ask().notes[0]


def test_a_case_with_runs_in_the_checkpoint_goes_on_from_them(answered, monkeypatch):
    job = {"sizes": [8, 12], "method": "dual", "runs": 500, "rng": 1, "checkpoint": "job"}
    with monkeypatch.context() as patch:
        patch.setattr(side_by_side, "_MOST_NODES", 0)
        whole = vt.scaling("lollipop", **job)
    lines = Path("job").read_text().splitlines(keepends=True)
    Path("job").write_text("".join(line for line in lines if '"cases"' not in line))
    answered.clear()
    assert vt.scaling("lollipop", **job) == whole
    assert [alone for _, alone in answered] == [True, True]


STORED = {
    "consensus_time": {"method": "dual", "runs": 50},
    "fixation": {"fitness": 1.5},
    "steady_state": {"noise": 0.1, "samples": 2},
    "simulate": {"runs": 3},
    "rewire": {"add": 1, "scores": True},
}


def stored_sweep(name, checkpoint):
    grid = {"graph": ["ba:5,m=1", nx.path_graph("abcd")]}
    return vt.sweep(
        getattr(vt, name), grid, replicates=2, rng=1, checkpoint=checkpoint, **STORED[name]
    )


@pytest.mark.parametrize("name", STORED)
def test_the_checkpoints_of_release_0_4_0_give_their_cases(name, answered):
    """Those files are never edited."""
    copy = shutil.copy(Path(__file__).parent / "stored" / f"{name}.ckpt", "job")
    found = stored_sweep(name, copy)
    assert answered == [] and found.summary()["replicates"].tolist() == [2, 2]
    assert all(str(result) and result.to_record() for result in found.results)
