"""A real scheduler and real workers, started here on loopback."""

import itertools
import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
import work_tasks as tasks
from click.testing import CliRunner

import votertime as vt
from votertime.cli.main import cli
from votertime.work import Execution, run_pieces

pytest.importorskip("distributed")

from votertime.work import cluster as dask_side


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, {}

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        folders = [Path(__file__).parent, Path(vt.__file__).parents[1]]  # The build under test.
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, folders))}
        with (self.folder / "log").open("ab") as log:
            process = subprocess.Popen(
                command, cwd=self.folder, env=environment, stdout=log, stderr=log
            )
        self.processes[process.pid] = process
        return process

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", str(file))
        tasks.wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def fill_up(self):
        """Replace dead workers, and return the processes of the two live ones."""
        connected = {*self.client.run(os.getpid, on_error="ignore").values(), self.scheduler.pid}
        for pid in self.processes.keys() - connected:
            kill(self.processes[pid])  # One that has just left may not have ended yet.
        live = [p for p in self.processes.values() if p.poll() is None and p is not self.scheduler]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(self.folder)]
        live += [self.start("worker", self.address, *options) for _ in range(2 - len(live))]
        pids = {process.pid for process in live}
        tasks.wait_until(
            lambda: set(self.client.run(os.getpid, on_error="ignore").values()) == pids, 120
        )
        return live


def kill(process):
    process.kill()
    process.wait()


@contextmanager
def running_cluster(folder):
    cluster = Cluster(folder)
    try:
        cluster.start_scheduler()
        with dask_side.connect(cluster.address) as cluster.client:
            yield cluster
    finally:
        for process in cluster.processes.values():
            kill(process)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster


def run(cluster, task, shared, pieces, progress=None):
    execution = Execution(executor=cluster.client, progress=progress)
    return run_pieces(task, shared, pieces, job={}, execution=execution)


def test_an_error_in_a_piece_keeps_its_type(cluster):
    cluster.fill_up()
    with pytest.raises(ValueError, match="piece 2 is bad"):
        list(run(cluster, tasks.fail_at, 2, range(5)))


def test_closing_stops_the_pieces_on_the_workers(cluster, tmp_path):
    cluster.fill_up()
    with closing(run(cluster, tasks.spin_after_first, tmp_path, range(2))) as results:
        assert next(results) == 0
    tasks.wait_until((tmp_path / "Stopped").exists)


def test_data_goes_once_to_each_worker_and_outlives_all_that_held_it(cluster, tmp_path):
    first_workers = cluster.fill_up()
    log = tmp_path / "log"
    with closing(run(cluster, tasks.look_up, tasks.Ballast(log), itertools.count())) as job:
        results = list(itertools.islice(job, 40))
        for worker in first_workers:
            kill(worker)
        later_workers = cluster.fill_up()
        results += itertools.islice(job, 60)
    assert [value for value, _ in results] == list(range(100))
    pids = sorted(worker.pid for worker in first_workers + later_workers)
    assert sorted(map(int, log.read_text().split())) == pids
    assert sorted({pid for _, pid in results}) == pids


@pytest.fixture
def impatient(cluster):
    """The cluster, giving up on a task at its first lost worker: each takes seconds to replace."""

    def allow(failures, dask_scheduler):
        before, dask_scheduler.allowed_failures = dask_scheduler.allowed_failures, failures
        return before

    cluster.fill_up()
    before = cluster.client.run_on_scheduler(allow, 0)
    yield cluster
    cluster.client.run_on_scheduler(allow, before)


def test_a_piece_that_dask_gave_up_on_is_sent_again(impatient, tmp_path):
    (tmp_path / "fuse").touch()
    assert list(run(impatient, tasks.die_at_first, tmp_path, range(6))) == list(range(6))
    assert not (tmp_path / "fuse").exists()


def test_data_that_dask_gave_up_on_is_sent_again(impatient, tmp_path, monkeypatch):
    submit, stored = impatient.client.submit, []

    def fatal_at_first(function, *arguments, **options):
        if function is bytes:
            stored.append(options["key"])
            if len(stored) == 1:
                return submit(os._exit, 1, **options)
        return submit(function, *arguments, **options)

    monkeypatch.setattr(impatient.client, "submit", fatal_at_first)
    results = run(impatient, tasks.look_up, tasks.Ballast(tmp_path / "log"), range(6))
    assert [value for value, _ in results] == list(range(6))
    assert len(stored) == 2


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [("_MOST_LOST_WORKERS", 2, "the last at"), ("_REPLACEMENT_SECONDS", 0.1, "none has joined")],
)
def test_a_piece_that_kills_its_workers_is_a_clear_error(
    impatient, monkeypatch, limit, value, words
):
    monkeypatch.setattr(dask_side, limit, value)
    with pytest.raises(vt.WorkError, match=f"2 workers in a row died.*{words}.*more memory"):
        list(run(impatient, tasks.die, None, [0]))


def estimate(**execution):
    network = vt.family("barbell:30")
    return vt.consensus_time(network, "vm", method="dual", runs=50_000, rng=1, **execution)


def search(**execution):
    return vt.search_networks(7, rule="vm", repeats=2, patience=50, rng=1, **execution)


def exhaustive_search(**execution):
    if not (shutil.which("nauty-geng") or shutil.which("geng")):
        pytest.skip("needs nauty's geng")
    return vt.search_networks(8, rule="vm", exhaustive=True, **execution)


@pytest.mark.parametrize("job", [estimate, search, exhaustive_search])
def test_a_job_that_loses_a_worker_gives_the_local_numbers(cluster, job):
    def numbers(result):
        return result.to_record() if job is estimate else result.to_records()

    local = numbers(job(workers=1))
    victim, _ = cluster.fill_up()

    def kill_midway(stage, fraction):
        if "meeting" not in stage and 0.2 < fraction < 0.6:
            kill(victim)

    assert numbers(job(executor=cluster.client, progress=kill_midway)) == local
    assert victim.poll() is not None


@pytest.mark.parametrize("job", ["time barbell:30", "scaling barbell --sizes 12,18,24"])
def test_the_command_line_uses_the_scheduler(cluster, job):
    cluster.fill_up()

    def tasks_run():
        return cluster.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    line = [*job.split(), "--rule", "vm", "--method", "dual", "--seed", "1", "--json"]
    local = CliRunner().invoke(cli, line)
    before = tasks_run()
    remote = CliRunner().invoke(cli, [*line, "--scheduler", cluster.address])
    assert (remote.exit_code, remote.stdout) == (0, local.stdout)
    assert tasks_run() > before


def test_a_job_waits_for_workers_and_ends_when_the_scheduler_dies(tmp_path):
    with running_cluster(tmp_path) as cluster:
        line = ["time", "path:3", "--scheduler", cluster.address]
        assert "no workers yet" in CliRunner().invoke(cli, line).stderr
        stages = []

        def kill_scheduler(stage, fraction):
            stages.append(stage)
            kill(cluster.scheduler)

        with pytest.raises(vt.WorkError, match="could not finish"):
            list(run(cluster, tasks.draw, 1, range(3), kill_scheduler))
    assert stages == ["Waiting for Dask workers"]


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(dask_side, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(vt.WorkError, match="Cannot reach"), dask_side.connect(address):
            pass


@pytest.mark.parametrize("address", ["", "nonsense://", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_bad_input(address):
    with pytest.raises(vt.InputError, match="not the address"), dask_side.connect(address):
        pass
