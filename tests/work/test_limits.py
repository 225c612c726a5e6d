import os
import subprocess
import sys

import pytest

from votertime._util import limits
from votertime.errors import TooLargeError

MB = 10**6


@pytest.fixture
def container(tmp_path, monkeypatch):
    def build(listing, files):
        for name, content in {"list": listing, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")
        monkeypatch.setattr(limits, "_CGROUP_LIST", tmp_path / "list")
        monkeypatch.setattr(limits, "_CGROUP_ROOT", tmp_path)
        monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
        monkeypatch.setattr(limits, "_tick", object)  # Every reading is fresh.

    return build


def test_version_2_takes_the_tightest_group_above_the_process(container):
    container(
        "0::/job/step",
        {
            "job/step/memory.max": "max",
            "job/step/cpu.max": "max 100000",
            "job/memory.max": 100 * MB,
            "job/memory.current": 70 * MB,
            "job/memory.stat": f"anon 1\ninactive_file {15 * MB}\nactive_file {5 * MB}",
            "job/cpu.max": "250000 100000",
        },
    )
    assert (limits.available_memory(), limits.usable_cores()) == (50 * MB, 3)


def test_version_1_in_a_container_that_sees_its_group_as_the_root(container):
    container(
        "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n1:name=systemd:/",
        {
            "memory/memory.limit_in_bytes": 80 * MB,
            "memory/memory.usage_in_bytes": 30 * MB,
            "memory/memory.stat": f"total_inactive_file {MB}\ntotal_active_file 0",
            "cpu/cpu.cfs_quota_us": 50000,
            "cpu/cpu.cfs_period_us": 100000,
        },
    )
    assert (limits.available_memory(), limits.usable_cores()) == (51 * MB, 1)


def test_without_a_quota_the_affinity_counts(container):
    container("1:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000})
    assert limits.usable_cores() == 64


@pytest.mark.parametrize(
    ("need", "shown"), [(3e9, "3 GB"), (2**5000, "more than"), (float("inf"), "more than")]
)
def test_refusal_gives_the_need_the_room_and_the_way_out(container, need, shown):
    container("0::/", {"memory.max": 100 * MB})
    limits.require_memory(100 * MB, "A solve", "Estimate it.")
    with pytest.raises(TooLargeError, match=f"A solve needs {shown}.*only 100 MB.*Estimate it"):
        limits.require_memory(need, "A solve", "Estimate it.")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces both limits")
@pytest.mark.parametrize("kind", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_what_is_available_under_ulimit_can_be_allocated(kind):
    script = f"""
import mmap, resource
resource.setrlimit(resource.{kind}, ({300 * MB}, {300 * MB}))
from votertime._util.limits import available_memory
print(room := available_memory())
mmap.mmap(-1, room - {5 * MB}, flags=mmap.MAP_PRIVATE)
"""
    assert 100 * MB < int(subprocess.check_output([sys.executable, "-c", script])) < 300 * MB
