"""The wrapper of public functions: it hears every Ctrl-C, and leaves nothing behind."""

import _thread
import gc
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from votertime._util import clock
from votertime.errors import SolveError, WorkError

# Long enough for the code that swallowed an interrupt to have returned.
_RESEND_SECONDS = 0.01
# These end big work and are no bugs. Any other error keeps its frames, for a debugger.
_ENDS_OF_WORK = (KeyboardInterrupt, MemoryError, SolveError, WorkError)
_FRAMES_NOTED = 3

_exits: ContextVar[ExitStack | None] = ContextVar("exits", default=None)


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """For every public function that reports progress, or may compile or load a kernel.

    However the work ends, its bars close and the clock of budgets runs. A notebook keeps the last
    traceback, so that of an interrupt or a failed solve loses the frames that hold the arrays.
    """
    on_main_thread = threading.current_thread() is threading.main_thread()
    outer, handled_by_caller = _exits.get(), sys.exception()
    try:
        with ExitStack() as exits:
            exits.callback(_exits.set, outer)
            _exits.set(exits)
            exits.callback(clock.end_pauses)
            if on_main_thread:
                exits.enter_context(_resending_dropped_interrupts())
            yield
    except _ENDS_OF_WORK as error:
        if on_main_thread and outer is None:
            _drop_frames(error, handled_by_caller)
            gc.collect()  # An idle notebook would never get to the cycles among them.
        raise


def when_call_ends(callback: Callable[[], Any]) -> None:
    """Run ``callback`` when this thread leaves `heeding_ctrl_c`, if it is inside."""
    if (exits := _exits.get()) is not None:
        exits.callback(callback)


def _drop_frames(error: BaseException, spared: BaseException | None) -> None:
    """Clearing the frames is not enough: each still holds its function, and so its closure."""
    # The first entry is the wrapper's own, and contextlib puts the second back in any case.
    kept = error.__traceback__ and error.__traceback__.tb_next
    waiting: list[BaseException | None] = [error]
    seen = {id(None), id(spared)}
    while waiting:
        if (one := waiting.pop()) is not None and id(one) not in seen:
            seen.add(id(one))
            waiting += [one.__cause__, one.__context__]
            if last := traceback.format_tb(one.__traceback__, -_FRAMES_NOTED):
                one.add_note("It was raised in:\n" + "".join(last).rstrip())
            one.__traceback__ = None
    if kept is not None:
        kept.tb_next = None


@contextmanager
def _resending_dropped_interrupts() -> Iterator[None]:
    """Python drops an exception raised in a finaliser or in a callback from C.

    The compiler runs many of both. An interrupt that lands there is sent again, or the work would
    run to its end.
    """
    usual_hook = sys.unraisablehook
    dropped = threading.Semaphore(0)

    def resend() -> None:
        if dropped.acquire(blocking=False):
            _thread.interrupt_main()

    def hook(unraisable: Any) -> None:
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            dropped.release()
            threading.Timer(_RESEND_SECONDS, resend).start()
        else:
            usual_hook(unraisable)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = usual_hook
        if dropped.acquire(blocking=False):
            raise KeyboardInterrupt
