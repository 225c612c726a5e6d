"""Cached kernels are never stale or fatal, and compiling neither spends a budget nor crashes."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from numba.core.compiler_lock import global_compiler_lock

import votertime as vt
from votertime._util import clock
from votertime.work.threads import Call

# The kernel that is called lies two imports away from the constant, which is in a plain module.
SAMPLE = {
    "constant": "VALUE = 1\n",
    "inner": "from votertime._numba.compiled import kernel\n"
    "from votertime.sample.constant import (\n    VALUE,\n)\n"
    "@kernel\ndef value():\n    return VALUE\n",
    "outer": "from votertime._numba.compiled import kernel\nfrom votertime.sample import inner\n"
    "@kernel\ndef doubled():\n    return 2 * inner.value()\n",
}
CALL = "from votertime.sample.outer import doubled; print(doubled(), len(doubled.stats.cache_hits))"


@pytest.fixture
def sample(tmp_path):
    package = tmp_path / "votertime"
    shutil.copytree(Path(vt.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "sample").mkdir()
    for name, text in SAMPLE.items():
        (package / "sample" / f"{name}.py").write_text(text)
    return package / "sample"


def run(sample, code=CALL):
    clean = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=sample.parents[1], env=clean, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout.decode().split()


def test_the_cache_follows_other_files_and_survives_damage(sample):
    assert run(sample) == ["2", "0"]
    assert run(sample) == ["2", "1"]
    (sample / "constant.py").write_text("VALUE = 5\n")
    # Where the new code cannot be written, the old must not be served later either.
    full_disk = "import pathlib, os; pathlib.Path.write_bytes = lambda *_: os.write(-1, b'')\n"
    assert run(sample, full_disk + CALL) == ["10", "0"]
    assert run(sample) == ["10", "0"]
    empty, cut = sorted((sample / "__pycache__").iterdir())
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-100])
    assert run(sample) == ["10", "0"]


def test_the_process_does_not_end_under_a_thread_that_compiles(sample):
    code = """
import threading, time, votertime._numba.compiled
from numba.core.compiler_lock import global_compiler_lock
begun = threading.Event()
def compile():
    with global_compiler_lock:
        begun.set(); time.sleep(0.5); print("compiled", flush=True)
threading.Thread(target=compile, daemon=True).start()
begun.wait()
"""
    assert run(sample, code) == ["compiled"]


def test_the_clock_of_budgets_stands_while_compiling():
    import votertime._numba.compiled  # noqa: F401

    with global_compiler_lock:
        before = Call(clock.now).result()
        with global_compiler_lock:
            time.sleep(0.01)
        time.sleep(0.01)
        assert Call(clock.now).result() == before
    time.sleep(0.01)
    assert clock.now() > before
