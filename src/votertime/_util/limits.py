"""The memory and cores that this process may use, under container and ``ulimit`` caps."""

import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path, PurePosixPath

from votertime.errors import TooLargeError

_CGROUP_LIST = Path("/proc/self/cgroup")
_CGROUP_ROOT = Path("/sys/fs/cgroup")
# The limit, the usage, and the prefix of the lines in memory.stat that cover subgroups.
_MEMORY_FILES = {
    1: ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    2: ("memory.max", "memory.current", ""),
}
_READINGS_A_SECOND = 10

# Hears of each large allocation first, and may raise: work that shares the machine steps aside.
memory_listener: ContextVar[Callable[[float], None] | None] = ContextVar("memory", default=None)


def available_memory() -> int:
    """Bytes that can still be allocated, from a reading at most 0.1 s old."""
    return _memory_reading(_tick())


def usable_cores() -> int:
    """Cores that the affinity mask and the container's CPU quota allow."""
    return _core_reading(_tick())


def require_memory(n_bytes: float, what: str, way_out: str) -> None:
    """Refuse work that cannot fit: "``what`` needs 3 GB of memory, but ... ``way_out``"."""
    if (hear := memory_listener.get()) is not None:
        hear(n_bytes)
    if n_bytes <= available_memory():
        return
    _memory_reading.cache_clear()  # Memory may have been freed since the last reading.
    available = available_memory()
    if n_bytes > available:
        raise TooLargeError(
            f"{what[:1].upper()}{what[1:]} needs {format_bytes(n_bytes)} of memory, but only "
            f"{format_bytes(available)} is available. {way_out[:1].upper()}{way_out[1:]}"
        )


def format_bytes(n_bytes: float) -> str:
    """A size in decimal units.

    >>> format_bytes(1_234_000_000), format_bytes(10**400)
    ('1.23 GB', 'more than 1000 EB')
    """
    for power, unit in enumerate(("bytes", "kB", "MB", "GB", "TB", "PB", "EB")):
        if n_bytes < 999.5 * 1000**power:
            return f"{n_bytes / 1000**power:.3g} {unit}"
    return "more than 1000 EB"


def _tick() -> int:
    return int(time.monotonic() * _READINGS_A_SECOND)


@lru_cache(maxsize=1)
def _memory_reading(tick: int) -> int:
    import psutil

    return max(0, min([psutil.virtual_memory().available, *_cgroup_room(), *_ulimit_room()]))


@lru_cache(maxsize=1)
def _core_reading(tick: int) -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min([allowed or 1, *_cgroup_cores()]))


def _cgroups(controller: str) -> Iterator[tuple[int, Path]]:
    """The version and folder of this process's control group, and of each group above it."""
    try:
        lines = _CGROUP_LIST.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        version, root = (1, _CGROUP_ROOT / controller) if controllers else (2, _CGROUP_ROOT)
        group = PurePosixPath(name.lstrip("/"))
        for level in (group, *group.parents):
            yield version, root / level


def _cgroup_room() -> Iterator[int]:
    for version, folder in _cgroups("memory"):
        limit_file, usage_file, prefix = _MEMORY_FILES[version]
        try:
            room = int((folder / limit_file).read_text())
        except (OSError, ValueError):  # No such group, or "max".
            continue
        with suppress(OSError, ValueError, KeyError):
            room -= int((folder / usage_file).read_text())
            # Cached files count as used, but the kernel drops them on demand.
            stat = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
            room += int(stat[f"{prefix}inactive_file"]) + int(stat[f"{prefix}active_file"])
        yield room


def _cgroup_cores() -> Iterator[int]:
    for version, folder in _cgroups("cpu"):
        files = ("cpu.max",) if version == 2 else ("cpu.cfs_quota_us", "cpu.cfs_period_us")
        try:
            quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
        except (OSError, ValueError):  # No such group, or "max".
            continue
        if quota > 0:
            yield math.ceil(quota / period)


def _ulimit_room() -> Iterator[int]:
    if sys.platform == "win32":
        return
    import resource

    import psutil

    for kind, field in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - getattr(psutil.Process().memory_info(), field, 0)
