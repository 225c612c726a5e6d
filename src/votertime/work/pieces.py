"""Run a job's pieces anywhere, and hand back their results in a fixed order."""

import json
import math
from collections.abc import Generator, Iterable
from contextlib import ExitStack, closing
from typing import Any

from votertime._util import clock
from votertime.work.checkpoint import Checkpoint
from votertime.work.encoding import encode
from votertime.work.execution import Execution
from votertime.work.runners import Runner, Task, ThreadRunner
from votertime.work.stopping import check_stop, inside_piece
from votertime.work.threads import POLL_SECONDS, in_background, thread_count

# Pieces handed out for each worker beyond the oldest unfinished one. It bounds the memory in use.
_LOOK_AHEAD = 8
# Pieces that are running or queued, for each worker.
_IN_FLIGHT = 2
_END = object()


def run_pieces(
    task: Task,
    shared: Any,
    pieces: Iterable[Any],
    *,
    job: dict[str, Any],
    execution: Execution,
    deadline: float | None = None,
    in_children: bool = False,
) -> Generator[Any, None, None]:
    """Yield ``task(shared, piece)`` for each piece, in order.

    Pieces and results are JSON values, and every result passes through JSON (tuples and arrays
    become lists), so it is the same whether fresh or from a checkpoint. ``job`` identifies the
    work to the checkpoint. Closing the generator stops the pieces that are running. Once
    ``clock.now()`` passes ``deadline``, it ends at the first piece that is not finished.
    Inside a piece, it runs on that piece's thread and keeps no checkpoint.
    ``in_children`` lets threads hand pieces that hold the interpreter lock to child processes.
    """
    deadline = math.inf if deadline is None else deadline
    if inside_piece():
        for piece in pieces:
            check_stop()
            if clock.now() >= deadline:
                return
            try:
                result = in_background(task, shared, piece, deadline=deadline)
            except TimeoutError:
                return
            yield json.loads(encode(result))
        return
    with ExitStack() as stack:
        checkpoint = None
        if execution.checkpoint is not None:
            checkpoint = stack.enter_context(closing(Checkpoint(execution.checkpoint, job)))
        runner = stack.enter_context(closing(_open_runner(task, shared, execution, in_children)))
        yield from _in_order(runner, checkpoint, pieces, deadline)


def worker_count(execution: Execution) -> int:
    """How many pieces could run at once just now."""
    if inside_piece():
        return 1
    with closing(_open_runner(max, None, execution)) as runner:
        return runner.workers()


def _open_runner(
    task: Task, shared: Any, execution: Execution, in_children: bool = False
) -> Runner:
    executor = execution.executor
    if executor is None and in_children:
        from votertime.work.delegating import DelegatingRunner

        return DelegatingRunner(task, shared, thread_count(execution.workers))
    if executor is None:
        return ThreadRunner(task, shared, thread_count(execution.workers))
    if hasattr(executor, "get_executor"):
        from votertime.work.cluster import DaskRunner

        return DaskRunner(task, shared, executor, execution.progress)
    from votertime.work.executors import ExecutorRunner

    workers = execution.workers or getattr(executor, "_max_workers", None) or thread_count(None)
    return ExecutorRunner(task, shared, executor, workers)


def _in_order(
    runner: Runner, checkpoint: Checkpoint | None, pieces: Iterable[Any], deadline: float
) -> Generator[Any, None, None]:
    upcoming = iter(pieces)
    running: dict[int, Any] = {}
    finished: dict[int, str | BaseException] = {}
    turn = handed_out = 0
    while True:
        workers = runner.workers()
        while len(running) < _IN_FLIGHT * workers and handed_out - turn < _LOOK_AHEAD * workers:
            if (piece := next(upcoming, _END)) is _END:
                break
            if checkpoint is not None and (stored := checkpoint.find(piece)) is not None:
                finished[handed_out] = stored
            elif clock.now() < deadline:
                running[handed_out] = piece
                runner.submit(handed_out, piece)
            else:
                upcoming = iter(())
                break
            handed_out += 1
        if turn == handed_out:
            return
        time_left = max(0.0, deadline - clock.now())
        wait = 0.0 if turn in finished else min(POLL_SECONDS, time_left)
        # Pieces are saved as they end, so a slow one does not put later ones at risk.
        for index, outcome in runner.collect(wait):
            finished[index] = outcome
            piece = running.pop(index)
            if checkpoint is not None and isinstance(outcome, str):
                checkpoint.save(piece, outcome)
        if turn in finished:
            outcome = finished.pop(turn)
            if isinstance(outcome, BaseException):
                raise outcome
            turn += 1
            yield json.loads(outcome)
        elif time_left == 0.0:
            return
        check_stop()
