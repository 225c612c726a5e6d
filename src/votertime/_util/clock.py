"""The clock of time budgets, which stands still while a kernel is compiled or loaded."""

import threading
import time

_lock = threading.Lock()
_pauses: dict[int, int] = {}  # Thread -> how many it has open.
_paused_at = 0.0
_lost = 0.0


def now() -> float:
    end_pauses()  # A thread that asks is not compiling.
    with _lock:
        return (_paused_at if _pauses else time.monotonic()) - _lost


def pause() -> None:
    """Pauses may nest and overlap. The clock runs again when each has had its `resume`."""
    global _paused_at
    thread = threading.get_ident()
    with _lock:
        if not _pauses:
            _paused_at = time.monotonic()
        _pauses[thread] = _pauses.get(thread, 0) + 1


def resume() -> None:
    thread = threading.get_ident()
    with _lock:
        if _pauses.get(thread, 0) > 1:
            _pauses[thread] -= 1
            return
    end_pauses()


def end_pauses() -> None:
    """End all of this thread's. Ctrl-C in the wait for the compiler leaves one without `resume`."""
    global _lost
    with _lock:
        if _pauses.pop(threading.get_ident(), 0) and not _pauses:
            _lost += time.monotonic() - _paused_at
