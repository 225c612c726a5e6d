"""A call in a child process gives its answer on any host, and leaves no process behind."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import child_tasks as tasks
import psutil
import pytest
from work_tasks import wait_until

from votertime.errors import WorkError
from votertime.work import child
from votertime.work.child import ChildCrashed, in_child

posix = pytest.mark.skipif(os.name != "posix", reason="needs a shell and signals")

NOISE = """
import atexit, os, sys
print("welcome " * 50_000, flush=True)
print("still in the buffer", end="")
os.write(1, b"\\x80\\x05 no newline")
atexit.register(print, "goodbye")
sys.stdout = sys.stderr
"""


def test_printing_does_not_reach_the_answer(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(NOISE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    data = bytes(range(256)) * 4000
    process, answer = in_child(tasks.noisy_echo, data)
    assert process != os.getpid() and answer == data


@posix
def test_no_read_of_stdin_can_be_pending_during_the_call():
    """On Windows, one deadlocks the import of NumPy and SciPy."""
    assert in_child(tasks.stdin_can_block) is False


@pytest.mark.parametrize("executable", [None, "", "no-such-python"])
def test_without_python_the_call_is_made_here(executable, monkeypatch):
    monkeypatch.setattr(sys, "executable", executable)
    assert in_child(tasks.noisy_echo, 1) == (os.getpid(), 1)


def impostor(folder, name, script, monkeypatch):
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(folder / name))


@posix
@pytest.mark.parametrize("script", ["echo usage", "exit 2", "kill -SEGV $$", "exec sleep 600"])
def test_a_python_that_never_gets_ready_is_done_without(script, tmp_path, monkeypatch):
    impostor(tmp_path, "python", script, monkeypatch)
    monkeypatch.setattr(child, "_START_SECONDS", 0.3)
    assert in_child(tasks.noisy_echo, 1) == (os.getpid(), 1)


@posix
@pytest.mark.parametrize(("name", "frozen"), [("editor", False), ("python-tool", True)])
def test_a_host_program_is_not_started_again(name, frozen, tmp_path, monkeypatch):
    impostor(tmp_path, name, 'touch "$0.started"', monkeypatch)
    monkeypatch.setattr(sys, "frozen", frozen, raising=False)
    assert in_child(tasks.noisy_echo, 1) == (os.getpid(), 1)
    assert not list(tmp_path.glob("*.started"))


def test_a_library_that_only_the_child_lacks_is_used_here():
    assert in_child(tasks.import_only_in, os.getpid()) == os.getpid()


@pytest.mark.parametrize(("own_class", "kind"), [(False, MemoryError), (True, RuntimeError)])
def test_an_error_comes_from_the_child(own_class, kind):
    with pytest.raises(kind, match=r"in process \d+") as raised:
        in_child(tasks.fail, own_class)
    assert not str(raised.value).endswith(f" {os.getpid()}")


@posix
@pytest.mark.parametrize(("name", "kind"), [("SIGSEGV", ChildCrashed), ("SIGKILL", WorkError)])
def test_a_crash_is_told_from_a_kill(name, kind):
    with pytest.raises(WorkError) as raised:
        in_child(tasks.die, getattr(signal, name))
    assert type(raised.value) is kind


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_ctrl_c_kills_the_child(tmp_path, monkeypatch):
    def interrupt():
        if any(tmp_path.iterdir()):
            raise KeyboardInterrupt

    monkeypatch.setattr(child, "check_stop", interrupt)
    with pytest.raises(KeyboardInterrupt):
        in_child(tasks.sign_and_sleep, tmp_path)
    assert not psutil.pid_exists(int(next(tmp_path.iterdir()).name))


def test_the_child_ends_with_a_parent_that_is_killed(tmp_path):
    code = (
        "import child_tasks, sys; from votertime.work.child import in_child\n"
        "in_child(child_tasks.sign_and_sleep, sys.argv[1])"
    )
    folders = os.pathsep.join([str(Path(tasks.__file__).parent), *sys.path])
    with subprocess.Popen(
        [sys.executable, "-c", code, tmp_path], env=os.environ | {"PYTHONPATH": folders}
    ) as parent:
        try:
            wait_until(lambda: any(tmp_path.iterdir()))
            orphan = psutil.Process(int(next(tmp_path.iterdir()).name))
        finally:
            parent.kill()
        assert orphan.pid != parent.pid
        wait_until(lambda: has_ended(orphan))
