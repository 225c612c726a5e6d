"""The clock of time budgets, which stands still while a kernel is compiled or loaded."""

import threading
import time

_lock = threading.Lock()
_pauses = 0
_paused_at = 0.0
_lost = 0.0


def now() -> float:
    with _lock:
        return (_paused_at if _pauses else time.monotonic()) - _lost


def pause() -> None:
    """Pauses may nest and overlap. The clock runs again when each has had its `resume`."""
    global _pauses, _paused_at
    with _lock:
        if not _pauses:
            _paused_at = time.monotonic()
        _pauses += 1


def resume() -> None:
    global _pauses, _lost
    with _lock:
        if _pauses == 1:
            _lost += time.monotonic() - _paused_at
        _pauses = max(_pauses - 1, 0)
