"""Functions for a child process, in a file that imports nothing from votertime."""

import os
import select
import time
from pathlib import Path


def noisy_echo(value):
    os.write(1, b"as a library in C would\n")
    return os.getpid(), value


def stdin_can_block():
    return not select.select([0], [], [], 30)[0]


def import_only_in(process):
    if os.getpid() != process:
        raise ImportError
    return process


def fail(own_class):
    class Unpicklable(Exception):
        pass

    raise (Unpicklable if own_class else MemoryError)(f"in process {os.getpid()}")


def die(number):
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.kill(os.getpid(), number)


def sign_and_sleep(folder):
    Path(folder, str(os.getpid())).touch()
    time.sleep(120)
