"""One run of the suite: its settings, and the processes in which it measures."""

import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from benchmarks import probes
from benchmarks.probes import Record

ROOT = Path(__file__).resolve().parent.parent
PEERS = {"graph_tool": "graph-tool", "sponet": "SPoNet"}

_Value = TypeVar("_Value")

_TIMEOUT_SECONDS = 300


class MeasurementError(RuntimeError):
    """A measuring process failed, or ran out of time."""


@dataclass
class Bench:
    quick: bool = False
    patient: bool = False
    networks: Path | None = None
    peer_pythons: list[str] = field(default_factory=list)
    release_python: str | None = None
    peer_versions: dict[str, str] = field(default_factory=dict)

    def pick(self, full: _Value, quick: _Value) -> _Value:
        return quick if self.quick else full

    def probe(
        self,
        function: Callable[..., Record],
        *arguments: Any,
        fresh: bool = False,
        timeout: float = _TIMEOUT_SECONDS,
        **options: Any,
    ) -> Record:
        """Call the function in a process of its own, which is killed after ``timeout`` seconds.

        A fork has the kernels loaded already. Only a ``fresh`` process shows the true peak memory.
        """
        context: Any = multiprocessing.get_context("spawn" if fresh else "fork")
        inbox, outbox = context.Pipe(duplex=False)
        process = context.Process(target=_answer, args=(outbox, function, arguments, options))
        process.start()
        outbox.close()
        try:
            if not inbox.poll(None if self.patient else timeout):
                raise MeasurementError(f"no answer within {timeout:g} s")
            answer = inbox.recv()
        except EOFError:
            process.join()
            answer = f"the process ended with status {process.exitcode}"
        finally:
            process.kill()  # An interrupted solve may still be running.
            process.join()
            inbox.close()
        if isinstance(answer, str):
            raise MeasurementError(answer)
        return answer

    def consensus(self, network: str, rule: str, method: str, **options: Any) -> Record:
        probes.warm_up()  # Once here, and not in each fork.
        return self.probe(probes.consensus, network, rule, method, **options)

    def standalone(
        self, network: str, rules: Sequence[str], *, release: bool = False, **options: Any
    ) -> dict[str, Record]:
        """`standalone.measure` by rule, in a new process of this checkout or of the ``release``."""
        python, env = self._interpreter(release)
        job = json.dumps({"network": network, "rules": rules} | options)
        # -P keeps this folder off the path, where its modules could hide the standard library's.
        command = [python, "-P", str(ROOT / "benchmarks" / "standalone.py"), job]
        return json.loads(_run(command, env, timeout=None).stdout)

    def _interpreter(self, release: bool) -> tuple[str, dict[str, str]]:
        if not release:
            return sys.executable, dict(os.environ)
        if self.release_python is None:
            raise MeasurementError("this needs --release")
        env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        return self.release_python, env

    def peer(
        self, peer: str, network: str, rule: str, mean: float, seconds: float
    ) -> Record | None:
        """A peer's forward runs for about ``seconds``, or None when no Python has that peer."""
        job = {"peer": peer, "rule": rule, "mean": mean, "seconds": self.pick(seconds, 0.3)}
        return self.peer_script(peer, "peers.py", network, **job)

    def peer_script(self, peer: str, script: str, network: str, /, **job: Any) -> Record | None:
        """Run a script of this folder in a Python that has the peer; None when there is none.

        Its argument is the job as JSON, with ``links`` the path of an array of the network's links.
        It prints a JSON record, which has the peer's ``version``.
        """
        candidates = [*self.peer_pythons, sys.executable, shutil.which("python3", path=os.defpath)]
        python = next((python for python in candidates if python and _has(python, peer)), None)
        if python is None:
            return None
        with tempfile.TemporaryDirectory() as folder:
            links = str(Path(folder, "links.npy"))
            probes.save_links(network, links)
            command = [
                python,
                str(ROOT / "benchmarks" / script),
                json.dumps(job | {"links": links}),
            ]
            record = json.loads(_run(command, dict(os.environ)).stdout)
        self.peer_versions[PEERS[peer]] = record["version"]
        return record

    def command_line(self, line: str, kernels: str, release: bool = False) -> tuple[float, str]:
        """The wall time and standard error of a command, with this folder of compiled kernels."""
        # As in a user's shell: bytecode is kept, and no thread count is set.
        unset = ("DONTWRITEBYTECODE", "_NUM_THREADS")
        python, env = self._interpreter(release)
        env = {name: value for name, value in env.items() if not name.endswith(unset)}
        env["NUMBA_CACHE_DIR"] = kernels
        began = time.perf_counter()
        finished = _run([python, "-m", "votertime", *line.split()], env)
        return time.perf_counter() - began, finished.stderr


def _answer(outbox: Connection, function: Any, arguments: Any, options: Any) -> None:
    try:
        outbox.send(function(*arguments, **options))
    except Exception:
        outbox.send(traceback.format_exc())


def _has(python: str, module: str) -> bool:
    check = f"import importlib.util as u; raise SystemExit(u.find_spec({module!r}) is None)"
    return subprocess.run([python, "-c", check]).returncode == 0


def _run(
    command: list[str], env: dict[str, str], timeout: float | None = _TIMEOUT_SECONDS
) -> subprocess.CompletedProcess[str]:
    try:
        finished = subprocess.run(
            command, cwd=ROOT, env=env, capture_output=True, text=True, timeout=timeout
        )
    except subprocess.TimeoutExpired:
        raise MeasurementError(f"no answer within {timeout} s") from None
    if finished.returncode != 0:
        raise MeasurementError(f"{command} ended with {finished.returncode}:\n{finished.stderr}")
    return finished
