import itertools
import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from importlib import import_module

import pytest
import work_tasks as tasks

from votertime._util import clock
from votertime.errors import InputError, WorkError
from votertime.work import Execution, run_pieces, thread_count


def run(task, shared, pieces, deadline=None, **options):
    execution = Execution(**options)
    return run_pieces(task, shared, pieces, job={}, execution=execution, deadline=deadline)


def process_pool(workers=2):
    return ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module", params=["threads", "thread pool", "process pool"])
def where(request):
    if request.param == "threads":
        yield {"workers": 3}
        return
    with ThreadPoolExecutor(2) if request.param == "thread pool" else process_pool() as pool:
        yield {"executor": pool}


def test_results_come_in_order_and_equal_a_plain_loop(where):
    expected = [tasks.draw(5, piece).tolist() for piece in range(30)]
    assert list(run(tasks.draw_slowly, 5, range(30), **where)) == expected


def test_an_error_is_raised_at_its_turn(where):
    results = run(tasks.fail_at, 3, range(20), **where)
    assert list(itertools.islice(results, 3)) == [0, 1, 2]
    with pytest.raises(ValueError, match="piece 3 is bad"):
        next(results)


def test_closing_stops_running_pieces(where, tmp_path):
    with closing(run(tasks.spin_after_first, tmp_path, itertools.count(), **where)) as results:
        assert next(results) == 0
    tasks.wait_until((tmp_path / "Stopped").exists)


def test_a_deadline_ends_the_job_in_the_middle_of_a_piece(tmp_path):
    results = run(tasks.spin_after_first, tmp_path, [1, 2], deadline=clock.now() + 0.5)
    assert list(results) == []
    tasks.wait_until((tmp_path / "Stopped").exists)


def test_nothing_starts_after_the_deadline():
    assert list(run(tasks.fail_at, 0, itertools.count(), deadline=clock.now())) == []


def test_look_ahead_is_bounded_behind_a_slow_piece():
    asked = itertools.count()

    def slow_first(shared, piece):
        time.sleep(0.2 if piece == 0 else 0)
        return piece

    with closing(run(slow_first, None, asked, workers=2)) as results:
        assert next(results) == 0
    assert next(asked) <= 16


def test_a_job_inside_a_piece_stays_on_its_thread():
    def outer(shared, piece):
        inner = run(lambda shared, piece: threading.get_ident(), None, range(3), workers=4)
        return [set(inner) == {threading.get_ident()}, thread_count(4)]

    assert list(run(outer, None, range(2), workers=2)) == [[True, 1], [True, 1]]


def test_large_data_is_unpacked_once_in_each_process_and_rarely_sent(tmp_path):
    log, parcels = tmp_path / "log", []
    with process_pool() as pool:
        submit = pool.submit
        pool.submit = lambda *call: parcels.append(call[-1] is not None) or submit(*call)
        results = list(run(tasks.look_up, tasks.Ballast(log), range(80), executor=pool))
    assert [value for value, _ in results] == list(range(80))
    assert sorted(map(int, log.read_text().split())) == sorted({pid for _, pid in results})
    assert sum(parcels) < 20


def test_a_dead_pool_is_a_clear_error():
    with process_pool(1) as pool:
        for _ in range(2):  # While it breaks, and once it is broken.
            with pytest.raises(WorkError, match="BrokenProcessPool"):
                list(run(tasks.die, None, range(3), executor=pool))


def test_a_worker_with_a_broken_install_is_a_clear_error():
    with ThreadPoolExecutor(1) as pool, pytest.raises(WorkError, match="no_such_module"):
        execution = Execution(executor=pool)
        list(run_pieces(import_module, "no_such_module", [None], job={}, execution=execution))


@pytest.mark.parametrize(
    "options",
    [{"workers": 0}, {"workers": 1.5}, {"executor": "head"}, {"checkpoint": 3}, {"progress": 1}],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Execution(**options)


def test_progress_true_draws_a_bar_and_clears_it(capsys, monkeypatch):
    monkeypatch.setattr("votertime.work.bar._QUIET_SECONDS", 1e-9)
    execution = Execution(progress=True)
    time.sleep(0.11)  # The bar is redrawn ten times a second at most.
    execution.report("stage\x1b", 0.5)
    assert "stage\\x1b  50%" in capsys.readouterr().err
    del execution
    assert capsys.readouterr().err.isspace()
    assert Execution(progress=False).progress is None
