import _thread
import errno
import os
import sys
import threading

import numpy as np
import pytest
import work_tasks as tasks
from threadpoolctl import threadpool_info, threadpool_limits

from votertime import work
from votertime._util.limits import usable_cores
from votertime.errors import InputError, WorkError
from votertime.work.stopping import Stopped, new_flag, watching


@pytest.mark.parametrize("workers", [1, 2, 5, None])
def test_map_threads_keeps_the_order(workers):
    assert work.map_threads(abs, range(-50, 0), workers) == list(range(50, 0, -1))
    assert work.map_threads(abs, [], workers) == []


def test_an_absurd_number_of_workers_starts_few_threads():
    assert usable_cores() <= work.thread_count(10**6) <= usable_cores() + 8


def test_a_thread_that_cannot_start_is_a_clear_error(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(work.threads, "_idle", [])
    monkeypatch.setattr(threading.Thread, "start", refuse)
    with pytest.raises(WorkError, match="fewer --workers"):
        work.map_threads(abs, [1, 2], 2)


def test_map_threads_runs_items_at_once():
    barrier = threading.Barrier(3, timeout=30)
    assert sorted(work.map_threads(lambda item: barrier.wait(), range(3), 3)) == [0, 1, 2]


@pytest.mark.parametrize("bad", [0, 1])
def test_an_error_in_one_thread_stops_the_others(bad):
    with pytest.raises(ZeroDivisionError):
        work.map_threads(
            lambda item: 1 / 0 if item == bad else tasks.wait_until(work.check_stop), range(2), 2
        )
    work.check_stop()
    assert work.thread_count(4) == 4


def test_ctrl_c_abandons_a_background_call_and_raises_its_flag():
    release, flags = threading.Event(), []

    def endless():
        flags.append(work.stop_flag())
        _thread.interrupt_main()
        release.wait(60)

    with pytest.raises(KeyboardInterrupt):
        work.in_background(endless)
    release.set()
    assert (flags[0][0], work.stop_flag()[0]) == (1, 0)
    assert work.in_background(divmod, 7, 2) == (3, 1)


def test_map_threads_stops_with_the_work_that_called_it():
    flag, begun = new_flag(), []

    def abandon(item):
        flag[0] = 1
        begun.append(item)

    with watching(flag, in_piece=False), pytest.raises(Stopped):
        work.map_threads(abandon, range(1000), 2)
    assert len(begun) <= 2


def test_the_result_of_an_abandoned_call_is_not_used():
    with watching(new_flag()), pytest.raises(Stopped):
        work.in_background(work.stop_flag().fill, 1)


class Finaliser:
    def __init__(self, error):
        self.error = error

    def __del__(self):
        raise self.error


@pytest.mark.parametrize("goes_on", [False, True])
def test_an_interrupt_that_python_drops_is_raised_again(goes_on, monkeypatch):
    others = []
    monkeypatch.setattr(sys, "unraisablehook", others.append)
    with pytest.raises(KeyboardInterrupt) as raised, work.heeding_ctrl_c():
        Finaliser(ValueError)
        Finaliser(KeyboardInterrupt)
        tasks.wait_until(lambda: not goes_on)
    assert not isinstance(raised.value.__context__, AssertionError)
    assert [other.exc_type for other in others] == [ValueError]
    assert sys.unraisablehook == others.append


def test_blas_is_restored_when_the_last_user_leaves():
    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with work.single_threaded_blas():
        pass  # Loads every library.
    with threadpool_limits(2):
        before = counts()
        first, second = work.single_threaded_blas(), work.single_threaded_blas()
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert counts() <= {1}
        assert counts() == before


def test_seeds():
    execution = work.Execution()
    assert work.choose_seed(np.int64(5), execution) == 5
    assert work.choose_seed(None, execution) != work.choose_seed(None, execution)
    assert len({work.choose_seed(np.random.default_rng(1), execution) for _ in range(2)}) == 1
    for bad in (-1, 1.5, "1", True):
        with pytest.raises(InputError, match="seed"):
            work.choose_seed(bad, execution)
    seeds = {work.piece_seed(*keys) for keys in [(1,), (1, 0), (1, 0, 0), (1, 23), (12, 3)]}
    assert len(seeds) == 5 and all(0 <= seed < 2**63 for seed in seeds)


def test_fingerprints_follow_values_and_not_storage():
    values = np.arange(6)
    assert work.fingerprint(values.astype(np.int32)) == work.fingerprint(values.repeat(2)[::2])
    others = [(values,), (values[:3], values[3:]), (values.reshape(2, 3),), (values, None)]
    assert len({work.fingerprint(*arrays) for arrays in others}) == 4


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    path = tmp_path / "out.csv"
    work.atomic_write(path, "é")

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*out\.csv"):
        work.atomic_write(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == ["é".encode()]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_writing_keeps_links_and_modes(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    work.atomic_write(link, "new")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)
