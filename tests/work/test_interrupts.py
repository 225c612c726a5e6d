"""Work that ends early leaves no bar open and no array held, though its error is kept."""

import _thread
import gc
import inspect
import threading
import time
import weakref

import numpy as np
import pytest
import work_tasks as tasks

import votertime as vt
from votertime import report, work
from votertime._util import clock
from votertime.work import heeding_ctrl_c
from votertime.work.stopping import Stopped

REPORTING = [
    thing
    for module in (vt, report)
    for thing in (getattr(module, name) for name in module.__all__)
    if inspect.isfunction(thing) and "progress" in inspect.signature(thing).parameters
]


@pytest.fixture(autouse=True)
def idle_collector():
    """As in a notebook that waits for its next cell."""
    gc.disable()
    yield
    gc.enable()


def test_every_function_that_reports_progress_is_wrapped():
    wrapper = heeding_ctrl_c()(print).__code__
    assert len(REPORTING) > 10
    assert [one.__name__ for one in REPORTING if one.__code__ is not wrapper] == []


@pytest.mark.parametrize("kind", [KeyboardInterrupt, ZeroDivisionError])
def test_a_bar_is_cleared_while_the_error_lives(kind, capsys, monkeypatch):
    monkeypatch.setattr("votertime.work.bar._QUIET_SECONDS", 1e-9)
    with pytest.raises(kind), heeding_ctrl_c():
        execution = work.Execution(progress=True)
        time.sleep(0.11)  # The bar is redrawn ten times a second at most.
        with heeding_ctrl_c():
            pass
        execution.report("stage", 0.5)
        assert "stage  50%" in capsys.readouterr().err
        raise kind
    assert capsys.readouterr().err.isspace()


@heeding_ctrl_c()
def solve(kind, arrays):
    """Holds an array in a local, a closure and a cycle, and under a second error."""
    array = np.zeros(1)
    arrays.append(weakref.ref(array))
    cycle = [array]
    cycle.append(cycle)

    def step():
        raise LookupError(len(array))

    try:
        step()
    except LookupError:
        raise kind from None


@pytest.mark.parametrize("kind", [KeyboardInterrupt, MemoryError, vt.SolveError, vt.WorkError])
def test_the_end_of_work_frees_its_arrays_and_says_where_it_was(kind):
    arrays = []
    with pytest.raises(kind) as raised:
        solve(kind, arrays)
    assert arrays[0]() is None
    assert "in solve" in raised.value.__notes__[0]


def test_a_bug_keeps_its_frames():
    with pytest.raises(ZeroDivisionError) as raised:
        solve(ZeroDivisionError, [])
    assert "array" in raised.traceback[-1].locals


def test_an_error_that_the_caller_is_handling_keeps_its_frames():
    try:
        raise OSError
    except OSError as callers:
        with pytest.raises(KeyboardInterrupt):
            solve(KeyboardInterrupt, [])
        assert callers.__traceback__ is not None


def in_pieces(function):
    pieces = work.run_pieces(
        lambda shared, _: shared(), function, [0], job={}, execution=work.Execution(1)
    )
    list(pieces)


def on_threads(function):
    work.in_background(work.map_threads, lambda _: function(), range(2), 2)


@pytest.mark.parametrize("run", [work.in_background, in_pieces, on_threads])
def test_abandoned_work_frees_its_arrays_when_it_ends(run):
    arrays, first, release = [], threading.Lock(), threading.Event()

    def slow():
        array = np.zeros(1)
        arrays.append(weakref.ref(array))
        if first.acquire(blocking=False):
            _thread.interrupt_main()
        release.wait(60)
        raise Stopped

    with pytest.raises(KeyboardInterrupt), heeding_ctrl_c():
        run(slow)
    release.set()
    tasks.wait_until(lambda: all(array() is None for array in arrays))


def test_other_threads_get_their_clock_back_after_an_interrupt():
    with pytest.raises(KeyboardInterrupt), heeding_ctrl_c():
        clock.pause()
        raise KeyboardInterrupt
    before = work.threads.Call(clock.now).result()
    tasks.wait_until(lambda: work.threads.Call(clock.now).result() > before)
