"""Large edge lists of several kinds, for the row that times reading them."""

import gzip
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
