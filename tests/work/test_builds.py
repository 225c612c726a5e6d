"""A build is its source, wherever that lies, and records and workers say which they have."""

import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import work_tasks as tasks

import votertime as vt
from votertime._util.sources import package_digest
from votertime.work import Execution, remote, run_pieces


def digest_in(folder):
    code = "from votertime._util.sources import package_digest; print(package_digest())"
    return subprocess.check_output([sys.executable, "-Bc", code], cwd=folder, text=True).strip()


def test_the_digest_follows_the_source_and_nothing_else(tmp_path):
    package = tmp_path / "site-packages" / "votertime"
    shutil.copytree(Path(vt.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for file in package.rglob("*.py"):
        file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    (package / ".ipynb_checkpoints").mkdir()
    for litter in ("._errors.py", "errors copy.py", ".ipynb_checkpoints/errors.py"):
        (package / litter).write_text("litter")
    assert digest_in(package.parent) == package_digest()
    with (package / "solvers" / "meeting" / "lapack.py").open("a") as file:
        file.write("changed = True")
    assert digest_in(package.parent) != package_digest()


def test_records_hold_the_build():
    star = vt.family("star:5")
    results = [vt.consensus_time(star), vt.scaling("star", sizes=[4, 8]), vt.link_scores(star)]
    records = [result.to_record() for result in results] + vt.search_networks(4).to_records()
    assert {record["build"] for record in records} == {package_digest()}


def test_a_worker_of_the_same_version_and_other_source_is_refused(monkeypatch):
    with ThreadPoolExecutor(
        1, initializer=monkeypatch.setattr, initargs=(remote, "package_digest", lambda: "stale")
    ) as pool:
        pieces = run_pieces(tasks.draw, 1, range(3), job={}, execution=Execution(executor=pool))
        with pytest.raises(vt.WorkError, match=rf"build stale.*build {package_digest()}"):
            list(pieces)


def test_the_job_of_an_earlier_release_is_refused():
    status, error = remote.run_piece(pickle.dumps(("0.1.0", "", "", None)), b"", None)
    assert status == "failed" and "started with 0.1.0" in str(error)
