"""Exhaustive searches, against brute force and outside figures, and when geng misbehaves."""

import io
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import networkx as nx
import psutil
import pytest
import reference

from votertime import CheckpointError, FileFormatError, InputError, TooLargeError, WorkError
from votertime.search import exhaustive, search_networks
from votertime.search.leaders import Leaders
from votertime.search.objective import Objective
from votertime.search.question import make_question
from votertime.work import Execution

GENG = shutil.which("nauty-geng") or shutil.which("geng")
needs_geng = pytest.mark.skipif(GENG is None, reason="nauty is not installed")

# fmt: off
# The longest time on 8 nodes with 7 to 28 links, computed apart from this package.
SLOWEST_ON_8 = {
    "ld": [
        10.832952823, 10.945361959, 10.658343324, 11.053247334, 10.102293404, 10.182606564,
        10.516808907, 8.9994968899, 8.7201416606, 8.7482767553, 8.8959096437, 7.1343305486,
        6.6430230802, 6.4649362343, 6.4082194255, 6.4089775154, 5.1158920497, 4.7465343431,
        4.5922267931, 4.5150843887, 4.4709093779, 4.4416666667,
    ],
    "vm": [
        9.6547889946, 9.9602281071, 10.38843008, 9.4776817572, 9.3733131485, 8.2952260203,
        8.1440424442, 7.1451114689, 5.6389112653, 5.3406562022, 5.1855475676, 4.7259186442,
        4.6700670429, 4.6511824677, 4.5850816337, 4.545007699, 4.5250564364, 4.5204887218,
        4.4801746537, 4.4551706426, 4.4429869247, 4.4416666667,
    ],
    "ip": [
        28.526089515, 24.040255808, 20.609726552, 19.830284751, 16.804900636, 16.05500435,
        15.994390598, 13.152442902, 12.558726035, 12.446895424, 12.475152016, 9.4632516674,
        8.5467820277, 8.1930845386, 7.9983923608, 7.8851439779, 5.7967707196, 5.1053373058,
        4.7753115844, 4.5957749823, 4.49499049, 4.4416666667,
    ],
}
# fmt: on


@pytest.fixture(scope="module")
def on_eight():
    return search_networks(8, exhaustive=True, top=2, workers=1)


@needs_geng
def test_every_maximum_on_eight_nodes(on_eight):
    for rule, means in SLOWEST_ON_8.items():
        winners = on_eight.winners(rule)
        assert [found.links for found in winners] == list(range(7, 29))
        assert [found.mean for found in winners] == pytest.approx(means, rel=1e-10)
        assert sum(found.examined for found in winners) == 11_117
        best = on_eight.best(rule)
        assert reference.mean_time(nx.to_numpy_array(best.graph), rule) == pytest.approx(max(means))
    names = [on_eight.best(rule).family for rule in on_eight.rules]
    assert names == ["lollipop, clique 4", "barbell, clique 3", "double star"]
    assert {found.scope for found in on_eight} == {"global"}


@pytest.mark.parametrize(("n", "start"), [(6, "half"), (6, 1), (5, "distinct"), (4, (2, 1, 1))])
@pytest.mark.parametrize("rule", ["ld", "vm", "ip"])
def test_the_top_three_are_those_of_brute_force(n, start, rule):
    networks = [a for a in reference.connected_networks(n) if len(a) == n]
    times = [reference.mean_time(a, rule, start) for a in networks]
    for goal in ("slowest", "fastest"):
        result = search_networks(n, rule=rule, start=start, goal=goal, top=3, exhaustive=True)
        for links in range(n - 1, n * (n - 1) // 2 + 1):
            rivals = [t for a, t in zip(networks, times, strict=True) if a.sum() == 2 * links]
            expected = sorted(rivals, reverse=goal == "slowest")[:3]
            assert [f.mean for f in result if f.links == links] == pytest.approx(expected, rel=1e-9)
        assert result.best(rule).mean == pytest.approx((max if goal == "slowest" else min)(times))


@needs_geng
def test_workers_and_processes_change_nothing(on_eight):
    assert search_networks(8, exhaustive=True, top=2, workers=3) == on_eight
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert search_networks(8, exhaustive=True, top=2, executor=pool) == on_eight


@needs_geng
@pytest.mark.parametrize("goal", ["slowest", "fastest"])
def test_bars_from_climbs_change_nothing(monkeypatch, goal):
    question = {"nodes": 8, "links": 13, "exhaustive": True, "top": 3, "goal": goal}
    plain = search_networks(**question)
    monkeypatch.setattr(exhaustive, "_PILOT_FROM_NETWORKS", 0)
    stages = set()
    assert search_networks(**question, progress=lambda stage, _: stages.add(stage)) == plain
    assert "Climbing to set the bar" in stages


@needs_geng
def test_an_interrupted_search_resumes(tmp_path, on_eight, monkeypatch):
    def interrupt(stage, fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    question = {"nodes": 8, "exhaustive": True, "top": 2, "checkpoint": tmp_path / "search.ckpt"}
    with pytest.raises(KeyboardInterrupt):
        search_networks(**question, workers=1, progress=interrupt)
    saved = question["checkpoint"].read_bytes()
    with pytest.raises(CheckpointError, match="goal"):
        search_networks(**question, goal="fastest")
    assert question["checkpoint"].read_bytes() == saved

    shares, real = [], exhaustive.geng_networks
    monkeypatch.setattr(exhaustive, "geng_networks", lambda *a: shares.append(a[2]) or real(*a))
    assert search_networks(**question) == on_eight
    assert 0 not in shares


@pytest.fixture
def fake_geng(tmp_path, monkeypatch):
    """Puts a geng on the PATH that runs the real one, and then the given code before replying."""

    def install(code):
        script = tmp_path / "nauty-geng"
        script.write_text(
            f"#!{sys.executable} -S\nimport os, subprocess, sys\n"
            f"run = subprocess.run([{GENG!r}, *sys.argv[1:]], capture_output=True)\n"
            f"out, err, status = run.stdout, run.stderr, 0\n{code}\n"
            "os.write(1, out); os.write(2, err); sys.exit(status)\n"
        )
        script.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return install


@needs_geng
@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("status = 3", "exited with status 3"),
        ("os.write(1, out[:70]); os.kill(os.getpid(), 9)", "killed by signal 9"),
        ("out = out[:-3]", "cut off or garbled"),
        ("out = out.replace(b'?', b'!')", "cut off or garbled"),
        ("out = out[:-7]", "counted 23, and 22 networks arrived"),
        ("out = err = b''", "gave no count"),
        ("out, err = out[:-7], err.replace(b'>Z 23', b'>Z 22')", "22 networks .* there are 23"),
    ],
)
def test_a_failing_geng_is_an_error_and_not_a_result(fake_geng, code, message):
    fake_geng(code)
    with pytest.raises(WorkError, match=message):
        search_networks(8, 7, exhaustive=True)


@needs_geng
@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_command_stopped_inside_a_share_resumes(fake_geng, tmp_path, on_eight, stop, status):
    checkpoint = tmp_path / "search.ckpt"
    command = [sys.executable, "-m", "votertime", "search", "--nodes", "8", "--exhaustive"]
    command += ["--top", "2", "--json", "--checkpoint", str(checkpoint)]
    fake_geng("if sys.argv[-1] == '2/3': os.write(1, out[:70]); __import__('time').sleep(600)")
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as process:
        try:
            while not checkpoint.exists() or checkpoint.read_text().count("}\n") < 3:
                assert process.poll() is None
                time.sleep(0.05)
        finally:
            os.killpg(process.pid, stop)  # As a terminal does, so geng dies at the same moment.
        assert (process.communicate()[0], process.returncode) == (b"", status)

    fake_geng("status = sys.argv[-1] != '2/3'")  # The two finished shares must not run again.
    resumed = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    assert json.loads(resumed.stdout) == on_eight.to_records()


def test_without_geng_the_atlas_serves_and_the_error_says_how_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = search_networks(7, rule="vm", exhaustive=True)
    assert sum(found.examined for found in result) == 853
    with pytest.raises(WorkError, match="apt install nauty"):
        search_networks(8, exhaustive=True)


@needs_geng
def test_an_abandoned_search_leaves_no_geng_behind():
    def gengs():
        return [child for child in psutil.Process().children() if "geng" in child.name()]

    blocks = exhaustive.geng_networks(11, range(10, 56), 0, 1, 100)
    next(blocks)
    assert gengs()
    blocks.close()
    assert not gengs()


@needs_geng
def test_timed_shares_add_up_and_scale():
    plan = make_question(8, None, "vm", "half", "slowest", 1)
    timings = [exhaustive.time_share(plan, share, Execution()) for share in range(3)]
    assert sum(timing.networks for timing in timings) == timings[0].all_networks == 11_117
    for timing in timings:
        assert timing.estimated_cpu_seconds * timing.networks == pytest.approx(
            timing.cpu_seconds * 11_117
        )
    with pytest.raises(InputError, match="shares 0 to 2"):
        exhaustive.time_share(plan, 3, Execution())


@pytest.mark.parametrize("nodes", [13, 17])
def test_hopeless_sizes_are_refused(nodes):
    with pytest.raises(TooLargeError, match="hill climb"):
        search_networks(nodes, exhaustive=True)


def test_a_listed_class_with_repeats_and_strays(tmp_path):
    trees = list(nx.nonisomorphic_trees(7))
    mirrored = [nx.Graph((6 - u, 6 - v) for u, v in tree.edges) for tree in trees]
    strays = [nx.empty_graph(7), nx.cycle_graph(7), nx.complete_graph(7)]
    data = b"\r\n".join(map(nx.to_graph6_bytes, trees + mirrored + strays)).rstrip()
    (tmp_path / "trees.g6").write_bytes(data)
    expected = search_networks(7, 6, exhaustive=True, top=20)
    assert len(expected) == 3 * len(trees)
    for source in (tmp_path / "trees.g6", io.BytesIO(data), data.decode().split("\n")):
        result = search_networks(links=6, graph6=source, top=20)
        assert [(f.graph6, f.mean) for f in result] == [(f.graph6, f.mean) for f in expected]
        assert (result[0].scope, result[0].examined) == ("listed", 22)
        assert result.notes == (
            "Skipped disconnected networks: 1.",
            "Skipped networks without 6 links: 2.",
        )


def test_tied_networks_are_ranked_by_their_text(monkeypatch):
    names = sorted(f.graph6 for f in search_networks(5, 5, rule="vm", exhaustive=True, top=5))
    monkeypatch.setattr(Objective, "score", lambda self, name: 2 + 1e-14 * names.index(name))
    leaders = Leaders(Objective("vm", (2, 3), 1), top=2)
    leaders.merge((5, name, 1.999, 2.001) for name in reversed(names))
    assert leaders.ranking(5) == names[:2]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["", " "], "holds no networks"),
        (["D~{", "", "D~"], "Line 3 .* may have been cut off"),
        (["D~{", "C~"], "Line 2 .* has 4 nodes, not 5"),
        ([":Fa@x^"], "sparse6"),
        (["&DI?AO?"], "directed"),
        (["1 2"], "is not graph6"),
        (["@"], "2 to 62 nodes"),
        (["D~{"] * 20_000 + ["D\x1b{"], r"Line 20001 .*'D\\x1b{'"),
    ],
)
def test_broken_graph6_is_refused(lines, message):
    with pytest.raises(FileFormatError, match=message):
        search_networks(graph6=lines, rule="vm", links=4)


def test_unusable_listings_are_refused(tmp_path):
    with pytest.raises(InputError, match="no connected network"):
        search_networks(graph6=["D??"])
    with pytest.raises(InputError, match="Cannot open"):
        search_networks(graph6=tmp_path / "absent.g6")
    with pytest.raises(InputError, match="to_graph6_bytes"):
        search_networks(graph6=[nx.path_graph(3)])
