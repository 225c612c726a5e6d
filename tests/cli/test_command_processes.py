"""What only a real process shows: signals, pipes, terminals and imports."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import votertime as vt

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")

COMMAND = [sys.executable, "-m", "votertime"]
ENDLESS = "time lollipop:12 --method dual --precision 1e-5 --workers 1 --checkpoint job.ckpt"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextmanager
def running(line, command=COMMAND, **settings):
    with subprocess.Popen(
        [*command, *line.split()],
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        text=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **settings},
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_pieces(process, count):
    path = Path("job.ckpt")
    while not path.exists() or path.read_bytes().count(b"\tpiece\t") < count:
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)


def test_ctrl_c_prints_the_unfinished_estimate():
    with running(f"{ENDLESS} --json") as process:
        wait_for_pieces(process, 3)
        process.send_signal(signal.SIGINT)
        printed, errors = process.communicate(timeout=60)
    (record,) = json.loads(printed)
    assert (process.returncode, record["rule"], record["finished"]) == (130, "ld", False)
    exact = vt.consensus_time(vt.family("lollipop:12"), "ld").mean
    assert abs(record["mean"] - exact) < 6 * record["stderr"]
    assert errors.endswith("Interrupted.\n") and "Traceback" not in errors


@pytest.mark.parametrize(
    "stubborn",
    [
        "hashlib.pbkdf2_hmac('sha256', b'', b'', 2**31 - 1)",
        "with contextlib.suppress(KeyboardInterrupt): time.sleep(100)",
    ],
)
def test_ctrl_c_ends_code_that_does_not_heed_it(stubborn):
    script = f"""
import contextlib, hashlib, time
from votertime.cli import info, main
def work(**options):
    print("ready", flush=True)
    {stubborn}
    while True: time.sleep(0.01)
info.command.callback = work
main.main()
"""
    with running("info star:3", [sys.executable, "-c", script]) as process:
        process.stdout.readline()
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == ("", "Interrupted.\n")
    assert process.returncode == 130


def test_the_same_command_resumes_after_kill_9():
    line = "simulate lollipop:20 --runs 20000 --json --workers 1 --checkpoint job.ckpt"
    with running(line) as process:
        wait_for_pieces(process, 20)
    assert process.returncode == -signal.SIGKILL
    with running(line) as process:
        resumed = json.loads(process.communicate()[0])
    assert len(resumed) == 3
    for record in resumed:
        unbroken = vt.simulate(
            vt.family("lollipop:20"), record["rule"], runs=20000, rng=resumed[0]["seed"]
        )
        assert record["times"] == unbroken.times.tolist()


def test_a_closed_pipe_ends_quietly():
    with running("info --families") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


@pytest.mark.parametrize(
    ("redirection", "code", "errors"),
    [
        ("info --families >&-", 0, ""),
        ("info no-such-file 2>&-", 2, ""),
        ("--help >/dev/full", 1, "Error: No space left on device\n"),
    ],
)
def test_unusable_streams_give_no_traceback(redirection, code, errors):
    if "/dev/full" in redirection and not Path("/dev/full").exists():
        pytest.skip("needs /dev/full")
    with running("", ["sh", "-c", f"{shlex.join(COMMAND)} {redirection}"]) as process:
        assert (process.communicate(), process.returncode) == (("", errors), code)


def test_json_that_was_cut_short_is_a_failure():
    script = f"ulimit -f 1; {shlex.join(COMMAND)} meet path:30 --json >out.json"
    unbuffered = {**os.environ, "PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    with running("", ["sh", "-c", script], env=unbuffered) as process:
        assert process.communicate()[1].endswith("Error: File too large\n")
    assert process.returncode == 1


def test_a_terminal_shows_the_time_left():
    screen, terminal = os.openpty()
    shown, time_left = b"", rb"ld: dual estimate[^\r]*\d left"
    with running(ENDLESS, stderr=terminal, env={**os.environ, "TERM": "xterm"}) as process:
        os.close(terminal)
        wait_until = time.monotonic() + 120
        while not re.search(time_left, shown) and time.monotonic() < wait_until:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert re.search(time_left, shown)
    last_line = shown.partition(b"Interrupted.")[0].rpartition(b" left")[2]
    assert re.search(rb"\r {20,}\r", last_line), "the bar stays"


@pytest.mark.parametrize(
    ("lines", "unwanted"),
    [
        (
            ["--help", *(f"{name} -h" for name in ("time", "simulate", "meet", "info"))],
            "numpy rich",
        ),
        (["info star:5"], "numba networkx matplotlib sympy distributed"),
    ],
)
def test_light_commands_stay_light(lines, unwanted):
    script = f"""
import sys
from votertime.cli.main import cli
for line in {lines}:
    cli.main(line.split(), standalone_mode=False)
print(sorted(set({unwanted.split()}) & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("\n[]\n")


def test_an_install_that_cannot_cache_still_runs(tmp_path):
    package = shutil.copytree(
        Path(vt.__file__).parent, "site/votertime", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the way stops root too, which permissions would not.
    for module in Path(package).rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    Path("home").touch()
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "home"))
    environment = {**os.environ, **places, "PYTHONPATH": str(tmp_path / "site")}
    with running("simulate path:2 --runs 500 --rule vm --json", env=environment) as process:
        printed, errors = process.communicate()
    assert json.loads(printed)[0]["mean"] == 0.5
    assert errors.count("Compiling") == 1
    assert not list(tmp_path.rglob("*.nbi"))
