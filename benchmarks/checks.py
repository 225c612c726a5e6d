"""Is the dual estimate right? A second method for each size of network."""

import math
from functools import partial

import numpy as np
from scipy import sparse

import votertime as vt
from benchmarks import probes
from benchmarks.bench import Bench
from benchmarks.lines import Line, Lines, agreement, cpu_time
from benchmarks.probes import Record
from benchmarks.verification.estimators import NO_REMAINDER
from votertime.model.rules import RULES

_HALF_DEGREE = 4


# The networks here stand in for large ones, where the exact remainder is out of reach.
@NO_REMAINDER
def _estimate(graph: object, rule: str, precision: float) -> Record:
    vt.consensus_time(vt.family("ba:60"), "ip", method="dual", runs=2, rng=0, workers=1)

    def job(seed: int) -> Record:
        result = vt.consensus_time(
            graph, rule, method="dual", precision=precision, rng=seed, workers=2
        )
        return {"mean": result.mean, "stderr": result.stderr}

    return probes.timed(job)


def _with_hidden_twins(network: str, rule: str, precision: float) -> Record:
    """Weights that differ in the ninth digit leave the time as it is, and no two nodes alike."""
    family = vt.family(network)
    links = sparse.triu(family.adjacency, format="csr").astype(float)
    links.data *= 1 + 1e-9 * np.random.default_rng(1).random(links.nnz)
    exact = vt.consensus_time(family, rule, method="exact")
    return _estimate(links + links.T, rule, precision) | {"exact": exact.mean}


def _on_random_cycles(n_nodes: int, precision: float) -> Record:
    """A union of random cycles through all nodes is a random regular network."""
    rng = np.random.default_rng(1)
    cycles = np.array([rng.permutation(n_nodes) for _ in range(_HALF_DEGREE)])
    ends = cycles.ravel(), np.roll(cycles, 1, axis=1).ravel()
    links = sparse.csr_array((np.ones(cycles.size), ends), shape=(n_nodes, n_nodes))
    return _estimate(links + links.T, "vm", precision)


def hidden_twins(bench: Bench) -> Lines:
    for n_nodes, precision in bench.pick(((1000, 0.003), (10_000, 0.01)), ((200, 0.01),)):
        network = f"complete-bipartite:{n_nodes},side=5"
        for rule in RULES:
            ours = bench.probe(_with_hidden_twins, network, rule, precision)
            check = agreement(ours, {"mean": ours["exact"], "stderr": 0.0}, "exact through twins")
            work = f"{100 * precision:g}% on `{network}` with its twins hidden, `{rule}`"
            yield Line(work, cpu_time(ours), check=check)


def regular_limit(n_nodes: int, precision: float, bench: Bench) -> Lines:
    """On a large random d-regular network, the time tends to N ln 2 (d - 1) / (d - 2).

    That is the complete graph's N ln 2, over the chance that two neighbouring walkers on a tree
    never meet. All three rules are the same there.
    """
    n_nodes, degree = bench.pick(n_nodes, 2000), 2 * _HALF_DEGREE
    ours = bench.probe(_on_random_cycles, n_nodes, precision, timeout=1800)
    limit = {"mean": n_nodes * math.log(2) * (degree - 1) / (degree - 2), "stderr": 0.0}
    work = f"{100 * precision:g}% on a random {degree}-regular network of {n_nodes:,} nodes"
    yield Line(work, cpu_time(ours), check=agreement(ours, limit, "large-N limit"))


ROWS = {
    "hidden-twins": hidden_twins,
    "regular-10k": partial(regular_limit, 10_000, 0.01),
    "regular-100k": partial(regular_limit, 100_000, 0.01),
    "regular-million": partial(regular_limit, 1_000_000, 0.02),
}
ONLY_BY_NAME = ("regular-million",)
