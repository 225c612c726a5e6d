"""One way to run long work: deterministic pieces, on threads or a cluster, with checkpoints."""

from votertime.work.checkpoint import checkpoint_section, read_stored, stored_choice
from votertime.work.execution import Execution, Progress
from votertime.work.files import atomic_write
from votertime.work.interrupts import heeding_ctrl_c
from votertime.work.pieces import run_pieces
from votertime.work.seeds import (
    choose_seed,
    fingerprint,
    matrix_fingerprint,
    named_seed,
    piece_seed,
)
from votertime.work.stopping import check_stop, stop_flag
from votertime.work.threads import in_background, map_threads, single_threaded_blas, thread_count

__all__ = [
    "Execution",
    "Progress",
    "atomic_write",
    "check_stop",
    "checkpoint_section",
    "choose_seed",
    "fingerprint",
    "heeding_ctrl_c",
    "in_background",
    "map_threads",
    "matrix_fingerprint",
    "named_seed",
    "piece_seed",
    "read_stored",
    "run_pieces",
    "single_threaded_blas",
    "stop_flag",
    "stored_choice",
    "thread_count",
]
