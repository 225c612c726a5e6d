"""One timed call, through public names only, so that any release's Python can run this script.

The argument is a JSON object of `measure`'s arguments, and the output is its record.
"""

import json
import resource
import sys
import time
from pathlib import Path
from typing import Any

import votertime as vt


def peak_memory() -> int:
    if sys.platform == "linux":  # Here getrusage counts the peak of the parent process too.
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measure(network: str, rule: str, dissenter: int | None = None, **options: Any) -> Any:
    """``consensus_time``, without compiling or building the network."""
    for method in ("dual", "forward"):
        vt.consensus_time(vt.family("ba:300"), rule, method=method, runs=20, rng=0, workers=1)
    graph = vt.read_network(network) if Path(network).is_file() else vt.family(network)
    if dissenter is not None:
        options["start"] = {label: node == dissenter for node, label in enumerate(graph.labels)}
    cpu, wall = time.process_time(), time.perf_counter()
    result = vt.consensus_time(graph, rule, **options)
    spent = {"cpu": time.process_time() - cpu, "wall": time.perf_counter() - wall}
    answer = {name: getattr(result, name) for name in ("mean", "stderr", "runs", "method")}
    return spent | answer | {"memory": peak_memory(), "version": vt.__version__}


if __name__ == "__main__":
    print(json.dumps(measure(**json.loads(sys.argv[1]))))
