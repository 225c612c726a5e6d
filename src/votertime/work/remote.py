"""The side of a job that runs in another process: a pool's worker, or a Dask worker."""

import hashlib
import pickle
import socket
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from votertime._util.sources import package_digest
from votertime.errors import WorkError
from votertime.version import __version__
from votertime.work.encoding import encode
from votertime.work.stopping import Stopped, check_stop, new_flag, watching

_JOBS_KEPT = 3

_lock = threading.Lock()
_unpacked: dict[str, Any] = {}  # Digest -> (task, shared), least recently used first.
_running: dict[int, tuple[str, np.ndarray]] = {}  # Thread -> (run, its stop flag).


def this_build() -> str:
    """One text, which a worker of any release can compare with its own and show."""
    return f"{__version__} (build {package_digest()})"


def ticket_for(parcel: bytes, run: str, flag_file: str | None = None) -> bytes:
    return pickle.dumps((this_build(), hashlib.sha256(parcel).hexdigest(), run, flag_file))


def run_piece(ticket: bytes, piece: bytes, parcel: bytes | None) -> tuple[str, Any]:
    """Return ("done", JSON text), ("failed", error), or ("send", this worker) to ask for data.

    The ticket names the job, and the parcel, when it comes along, holds its task and shared data.
    Errors travel as values, so that one raised by the executor is known to be its own.
    """
    try:
        build, digest, run, flag_file = pickle.loads(ticket)
        if build != this_build():
            raise WorkError(
                f"A worker on {socket.gethostname()} has votertime {this_build()}, and this job "
                f"was started with {build}. Install the same version everywhere, from the same "
                "source, and restart the workers."
            )
        work = _unpack(digest, parcel)
        if work is None:
            return "send", _worker_address()
        task, shared = work
        with _stoppable(run, flag_file):
            check_stop()
            return "done", encode(task(shared, pickle.loads(piece)))
    except Stopped:
        return "failed", WorkError("A worker abandoned its piece of the job.")
    except ImportError as error:
        return "failed", WorkError(
            f"A worker on {socket.gethostname()} cannot load what the job needs ({error}). "
            "Install votertime there again, with its dependencies."
        )
    except Exception as error:
        error.add_note("On the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
        return "failed", error


def abandon(run: str) -> None:
    """Stop this process's pieces of a run."""
    for owner, flag in list(_running.values()):
        if owner == run:
            flag[0] = 1


def _unpack(digest: str, parcel: bytes | None) -> Any:
    with _lock:
        work = _unpacked.pop(digest, None)
        if work is None and parcel is not None:
            work = pickle.loads(parcel)
        if work is not None:
            _unpacked[digest] = work
        if len(_unpacked) > _JOBS_KEPT:
            del _unpacked[next(iter(_unpacked))]
        return work


def _worker_address() -> str | None:
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].get_worker().address
    except ValueError:
        return None


@contextmanager
def _stoppable(run: str, flag_file: str | None) -> Iterator[None]:
    try:
        flag = new_flag() if flag_file is None else mapped_flag(Path(flag_file))
    except FileNotFoundError:  # The run ended while this piece was queued.
        raise Stopped from None
    _running[threading.get_ident()] = (run, flag)
    try:
        with watching(flag):
            yield
    finally:
        del _running[threading.get_ident()]


def mapped_flag(path: Path) -> np.ndarray:
    """A stop flag that all processes of one machine share."""
    return np.asarray(np.memmap(path, dtype=np.uint8, mode="r+", shape=1))
