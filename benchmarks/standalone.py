"""Timed calls, through public names only, so that any release's Python can run this script.

The argument is a JSON object of `measure`'s arguments, and the output has a record for each rule.
"""

import json
import resource
import sys
import time
from pathlib import Path
from typing import Any

import votertime as vt


def cpu_seconds() -> float:
    """Of this process and its finished children, in which large factorings run.

    Unlike time.process_time, this also keeps its resolution while a CPU timer is set.
    """
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def peak_memory() -> int:
    if sys.platform == "linux":  # Here getrusage counts the peak of the parent process too.
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measure(
    network: str,
    rules: list[str],
    least_seconds: float = 0.3,
    last_dissents: bool = False,
    function: str = "consensus_time",
    answer: str | None = None,
    least_seeds: int = 1,
    **options: Any,
) -> dict[str, Any]:
    """A public ``function`` under each rule, without compiling or building the network.

    A job is repeated with new seeds for ``least_seconds`` of CPU time, because the runs that it
    needs vary with the seed. The times are the means, and the answer is the first. It is the
    result itself, or its quantity named ``answer``.
    """
    for method in ("dual", "forward"):
        for rule in ("vm", "ip"):
            vt.consensus_time(vt.family("ba:60"), rule, method=method, runs=400, rng=0, workers=1)
    call = getattr(vt, function)
    if {"fitness", "noise"} & options.keys():
        method = "dual" if function == "steady_state" else "forward"
        call(vt.family("ba:60"), "vm", **options | {"method": method, "runs": 2, "precision": 0.3})
    graph = vt.read_network(network) if Path(network).is_file() else vt.family(network)
    if last_dissents:
        options["start"] = {label: label == graph.labels[-1] for label in graph.labels}
    records = {}
    for rule in rules:
        results: list[Any] = []
        cpu, wall = cpu_seconds(), time.perf_counter()
        while len(results) < least_seeds or cpu_seconds() - cpu < least_seconds:
            results.append(call(graph, rule, rng=1 + len(results), **options))
        found = getattr(results[0], answer) if answer else results[0]
        records[rule] = {
            "cpu": (cpu_seconds() - cpu) / len(results),
            "wall": (time.perf_counter() - wall) / len(results),
            "memory": peak_memory(),
            "mean": found.mean,
            "stderr": found.stderr,
            **{name: getattr(results[0], name) for name in ("runs", "method")},
        }
    return records


if __name__ == "__main__":
    print(json.dumps(measure(**json.loads(sys.argv[1]))))
