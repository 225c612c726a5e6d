"""Make sure that Ctrl-C ends the process, wherever the main thread is."""

import _thread
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import Any, NoReturn

from votertime.cli.output import say

INTERRUPTED = 130
_PATIENCE_SECONDS = 0.5
_CLEAN_LINE = "\r\x1b[2K"


def watch_for_ctrl_c() -> None:
    """Python sees Ctrl-C only between its own steps, and a compiler's callbacks can swallow it."""
    alarm, bell = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_insist, args=(alarm,), daemon=True).start()


def _insist(alarm: socket.socket) -> None:
    while signal.SIGINT not in alarm.recv(64):
        pass
    for _ in range(2):
        _wait_until_ignored()
        _thread.interrupt_main()
    _wait_until_ignored()
    if sys.stderr.isatty():
        os.write(2, _CLEAN_LINE.encode())
    say("Interrupted.")
    leave_now(INTERRUPTED)


def _wait_until_ignored() -> None:
    """Leave the main thread in peace while it cleans up and prints what it has."""
    time.sleep(_PATIENCE_SECONDS)
    while _main_thread_is_unwinding():
        time.sleep(_PATIENCE_SECONDS)


def _main_thread_is_unwinding() -> bool:
    error: Any = sys._current_exceptions().get(threading.main_thread().ident or 0)
    error = error[1] if isinstance(error, tuple) else error  # A tuple before Python 3.12.
    while error is not None and not isinstance(error, KeyboardInterrupt | SystemExit):
        error = error.__context__
    return error is not None


def leave_now(code: int) -> NoReturn:
    """Skip Python's shutdown, which can wait for an abandoned solve or trip on a closed pipe."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(code)
