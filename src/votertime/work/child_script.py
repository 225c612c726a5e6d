"""The script that ``child.py`` runs: it makes the calls, and imports nothing from votertime."""

import gc
import os
import pickle
import runpy
import signal
import sys
import threading
import time
from contextlib import suppress

import psutil

GREETING = b"votertime's child is ready\n"
_WATCH_SECONDS = 0.2


def _end_with(parent: psutil.Process) -> None:
    # Waiting on stdin instead would deadlock Windows when NumPy or SciPy loads a library:
    # https://github.com/numpy/numpy/issues/24290
    with suppress(psutil.NoSuchProcess):
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    os._exit(1)


def _portable(error: Exception) -> Exception:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")


def _serve(file: str, name: str, parent: str) -> None:
    # Ctrl-C reaches the whole process group, but what it means is for the parent to decide.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # Imports make many lasting objects, not worth scanning.
    threading.Thread(target=_end_with, args=(psutil.Process(int(parent)),), daemon=True).start()
    # The answer keeps the pipe to itself. Whatever is printed from here on goes to stderr.
    with os.fdopen(os.dup(1), "wb") as answer, os.fdopen(0, "rb") as request:
        os.dup2(2, 1)
        function = runpy.run_path(file)[name]
        answer.write(b"\n" + GREETING)
        answer.flush()
        failure = None
        while failure is None:
            try:
                value = function(*pickle.load(request))
            except Exception as error:
                value, failure = None, _portable(error)
            pickle.dump((value, failure), answer, protocol=5)
            answer.flush()


if __name__ == "__main__":
    _serve(*sys.argv[1:])
