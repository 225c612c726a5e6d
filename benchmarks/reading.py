"""Time and peak memory of reading large edge lists, printed as a Markdown table.

    python benchmarks/reading.py [--links 3000000]

Each load runs in a fresh process. Time is linear when the last column stays level.
"""

import argparse
import gzip
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MEAN_DEGREE = 12
ROWS_A_WRITE = 100_000

# Each kind's file name, header, row and the weight to read.
KINDS = {
    "numbers, spaces": ("plain.txt", "", "{} {}\n", None),
    "numbers, tabs, gzip": ("snap.txt.gz", "# FromNodeId\tToNodeId\n", "{}\t{}\n", None),
    "networkx, with weights": ("nx.txt", "", "{} {} {{'weight': {:.4f}}}\n", "weight"),
    "names and weights, CSV": ("named.csv", "Source,Target,Weight\n", "u{},u{},{:.4f}\n", "weight"),
    "quoted names, CSV": ("quoted.csv", '"from","to"\n', '"user {}","user {}"\n', None),
}

# getrusage would report the parent's peak if that were higher, so Linux is asked directly.
LOAD = """
import json, pathlib, resource, sys, time
start, start_cpu = time.perf_counter(), time.process_time()
from votertime import read_network
network = read_network(sys.argv[1], weight=sys.argv[2] or None)
wall, cpu = time.perf_counter() - start, time.process_time() - start_cpu
if sys.platform == "linux":
    peak = 1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([wall, cpu, peak, network.n_nodes, network.n_links]))
"""


def write_links(path: Path, header: str, row: str, n_links: int) -> tuple[int, int]:
    """Write links between random nodes, in no order; return the numbers of nodes and pairs."""
    rng = np.random.default_rng(1)
    n_nodes = max(2, 2 * n_links // MEAN_DEGREE)
    ends, weights = rng.integers(n_nodes, size=(2, n_links)), rng.uniform(1, 10, n_links)
    with gzip.open(path, "wt", 1) if path.suffix == ".gz" else path.open("w") as file:
        file.write(header)
        for start in range(0, n_links, ROWS_A_WRITE):
            columns = (part[start : start + ROWS_A_WRITE].tolist() for part in (*ends, weights))
            file.write("".join(map(row.format, *columns)))
    low, high = ends.min(axis=0), ends.max(axis=0)
    pairs = np.sort((low * n_nodes + high)[low != high])
    return int(np.count_nonzero(np.bincount(ends.ravel()))), 1 + np.count_nonzero(np.diff(pairs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--links", type=int, default=3_000_000, help="rows of the largest files")
    largest = parser.parse_args().links
    print("| file | links | seconds | CPU seconds | peak MB | CPU µs a link |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for kind, (name, header, row, weight) in KINDS.items():
        for n_links in (largest // 4, largest // 2, largest):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, name)
                expected = write_links(path, header, row, n_links)
                command = [sys.executable, "-c", LOAD, str(path), weight or ""]
                wall, cpu, peak, *counts = json.loads(subprocess.check_output(command))
            if tuple(counts) != expected:
                sys.exit(f"{kind}: read {counts} nodes and links, but wrote {expected}.")
            print(
                f"| {kind} | {n_links:,} | {wall:.2f} | {cpu:.2f} | {peak / 1e6:.0f} "
                f"| {1e6 * cpu / n_links:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
