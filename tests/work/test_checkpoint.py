import itertools
import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import work_tasks as tasks

from votertime.errors import CheckpointError
from votertime.work import Execution, checkpoint_section, choose_seed, run_pieces

HERE = Path(__file__).parent
JOB = {"kind": "sample", "seed": 7}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "job.ckpt"


def run(checkpoint, pieces, job=JOB):
    """The results, and the pieces that had to be computed."""
    computed = []

    def task(seed, piece):
        computed.append(piece)
        return tasks.draw(seed, piece)

    execution = Execution(workers=1, checkpoint=checkpoint)
    return list(run_pieces(task, 7, pieces, job=job, execution=execution)), computed


def start_job(path, before=""):
    script = f"""
import itertools, work_tasks
from votertime.work import Execution, run_pieces
{before}
execution = Execution(workers=2, checkpoint={str(path)!r})
for _ in run_pieces(work_tasks.draw_slowly, 7, itertools.count(), job={JOB}, execution=execution):
    pass
"""
    return subprocess.Popen([sys.executable, "-B", "-c", script], cwd=HERE, stderr=subprocess.PIPE)


def test_only_missing_pieces_are_computed(path):
    run(path, [1, 3])
    assert run(path, range(5)) == (run(None, range(5))[0], [0, 2, 4])


def test_a_file_cut_at_any_byte_resumes(path):
    expected, _ = run(path, range(3))
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        assert choose_seed(None, Execution(checkpoint=path)) == 7 or whole[:size].count(b"\n") < 2
        kept = max(0, whole[:size].count(b"\n") - 2)
        assert run(path, range(3)) == (expected, list(range(kept, 3)))
        assert path.read_bytes() == whole


def test_a_flipped_bit_never_changes_a_result(path):
    expected, _ = run(path, range(3))
    whole = path.read_bytes()
    first_piece = whole.index(b"\tpiece") - 8
    for position in range(len(whole)):
        damaged = bytearray(whole)
        damaged[position] ^= 1
        path.write_bytes(damaged)
        if position < first_piece:
            with pytest.raises(CheckpointError):
                run(path, range(3))
            assert path.read_bytes() == damaged
        else:
            assert run(path, range(3))[0] == expected


def test_results_are_the_same_fresh_or_stored(path):
    def odd_values(shared, piece):
        return {"b": (np.float64(0.1), np.int64(2**62), float("inf")), "a": "\t\n\u2028é"}

    execution = Execution(checkpoint=path)
    for task in (odd_values, tasks.fail_at):
        results = run_pieces(task, ("x\t", 1), [("x\t", 1)], job=JOB, execution=execution)
        assert repr(list(results)) == repr([{"b": [0.1, 2**62, float("inf")], "a": "\t\n\u2028é"}])


def test_another_job_is_refused_and_the_file_untouched(path):
    run(path, range(2))
    path.write_bytes(before := path.read_bytes() + b"cut off")
    with pytest.raises(CheckpointError, match="seed is 7 there and 8 here"):
        run(path, range(2), job={**JOB, "seed": 8})
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"a b\nb c\n", "not a votertime"), (b"votertime checkpoint 2\n", "version '2'")],
)
def test_other_files_are_refused_and_untouched(path, content, message):
    path.write_bytes(content)
    with pytest.raises(CheckpointError, match=message):
        run(path, range(2))
    assert path.read_bytes() == content


def test_unusable_paths_are_refused(tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "job.ckpt"):
        with pytest.raises(CheckpointError, match="Give"):
            run(path, range(2))


def test_sections_share_a_file_but_not_their_pieces(path):
    owner = {"kind": "sweep", "network": "a", "seed": 11}
    first, second = (checkpoint_section(path, name, owner) for name in ("ld", "vm"))
    assert run(first, range(2))[1] == [0, 1]
    assert run(second, range(3), job={"kind": "other"})[1] == [0, 1, 2]
    assert run(checkpoint_section(first, "inner", {}), range(1))[1] == [0]
    assert run(first, range(3))[1] == [2]
    assert choose_seed(None, Execution(checkpoint=path)) == 11

    before = path.read_bytes()
    stranger = checkpoint_section(path, "ip", {**owner, "network": "b"})
    for checkpoint in (stranger, second, path):
        with pytest.raises(CheckpointError, match="another job"):
            run(checkpoint, range(2))
    assert path.read_bytes() == before


def test_a_stored_version_1_file_resumes(path):
    shutil.copy(HERE / "version-1.ckpt", path)
    assert choose_seed(None, Execution(checkpoint=path)) == 7
    assert run(path, range(6)) == (run(None, range(6))[0], [2, 4, 5])
    section = checkpoint_section(path, "vm", JOB)
    assert run(section, range(2), job={"kind": "step"}) == (run(None, range(2))[0], [1])


@posix_only
def test_a_second_writer_is_refused_until_the_first_is_killed(path):
    with start_job(path) as first:
        try:
            tasks.wait_until(lambda: path.exists() and path.read_bytes().count(b"\n") > 12)
            with pytest.raises(CheckpointError, match="in use"):
                run(path, range(2))
        finally:
            first.kill()
    results, computed = run(path, range(100))
    assert results == run(None, range(100))[0]
    assert len(computed) <= 90


@posix_only
def test_pool_workers_do_not_keep_the_lock(path):
    with ProcessPoolExecutor(1) as pool:
        execution = Execution(executor=pool, checkpoint=path)
        job = run_pieces(tasks.draw, 7, itertools.count(), job=JOB, execution=execution)
        with closing(job):
            next(job)
        assert run(path, [0])[1] == []


@posix_only
def test_a_full_disk_is_reported_and_loses_nothing(path):
    cap = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (700, 700))"
    _, errors = start_job(path, before=cap).communicate(timeout=60)
    assert b"WorkError: Cannot write to the checkpoint" in errors
    saved = path.read_bytes().count(b"\n") - 2
    results, computed = run(path, range(40))
    assert results == run(None, range(40))[0]
    assert len(computed) == 40 - saved < 35
