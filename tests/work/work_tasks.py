"""Tasks for the tests, in a module that worker processes can import."""

import os
import time
from pathlib import Path

import numpy as np

from votertime.work import check_stop, piece_seed


def draw(seed, piece):
    return np.random.default_rng(piece_seed(seed, piece)).random(2)


def draw_slowly(seed, piece):
    time.sleep(0.01 * (piece % 3))
    return draw(seed, piece)


def fail_at(bad, piece):
    if piece == bad:
        raise ValueError(f"piece {piece} is bad")
    return piece


def die(shared, piece):
    os._exit(1)


def spin_after_first(folder, piece):
    """Piece 0 ends once another is running; the others run until told to stop."""
    started = Path(folder, "started")
    if piece == 0:
        wait_until(started.exists)
        return 0
    started.touch()
    try:
        wait_until(check_stop)
    except BaseException as error:
        Path(folder, type(error).__name__).touch()
        raise


class Ballast:
    """Large shared data that logs each process where it is unpacked."""

    def __init__(self, log):
        self.log = str(log)
        self.values = np.arange(200_000)

    def __setstate__(self, state):
        self.__dict__.update(state)
        with Path(self.log).open("a") as log:
            log.write(f"{os.getpid()}\n")


def look_up(ballast, piece):
    time.sleep(0.02)
    return [ballast.values[piece], os.getpid()]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def die_at_first(folder, piece):
    """Piece 1 takes one worker down for each file in the folder."""
    if piece == 1 and (fuse := next(Path(folder).iterdir(), None)):
        fuse.unlink()
        os._exit(1)
    return piece
