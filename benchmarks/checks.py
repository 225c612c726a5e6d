"""Is the dual estimate right? A second method for each size of network, and its intervals."""

import math
from functools import partial
from unittest.mock import patch

import networkx as nx
import numpy as np
from scipy import sparse

import votertime as vt
from benchmarks import probes
from benchmarks.bench import Bench
from benchmarks.lines import Check, Line, Lines, agreement, cpu_time
from benchmarks.probes import Record
from votertime.api.planning import Planner
from votertime.model.rules import RULES

_HALF_DEGREE = 4
# How far a count of covering intervals may fall below 95%, in standard errors.
_MOST_SHORTFALL = 3
# The networks here stand in for large ones, where the exact remainder is out of reach.
_NO_REMAINDER = patch.object(Planner, "_try_remainder", lambda self, limit: None)
_ONLY_REMAINDER = patch.object(Planner, "_try_dual", lambda self, limit: None)


@_NO_REMAINDER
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


def _awkward_network(kind: str) -> np.ndarray:
    weights = nx.to_numpy_array(nx.barabasi_albert_graph(150, 2, seed=1))
    if kind == "log-normal weights":
        factors = np.triu(np.random.default_rng(1).lognormal(0, 1.5, weights.shape))
        weights *= factors + factors.T
    elif kind == "one slow node":
        weights[-1] *= 0.005
        weights[:, -1] *= 0.005
    elif kind == "hubs and leaves":
        weights = nx.to_numpy_array(nx.barabasi_albert_graph(150, 1, seed=1))
    elif kind == "two communities":
        graph = nx.disjoint_union(*(nx.barabasi_albert_graph(n, 3, seed=n) for n in (110, 40)))
        graph.add_edges_from([(60, 130), (90, 140)])
        weights = nx.to_numpy_array(graph)
    return weights


def _coverage(kind: str, rule: str, precision: float, trials: int, remainder: bool) -> Record:
    estimate = partial(vt.consensus_time, _awkward_network(kind), rule, method="dual", workers=1)
    with _ONLY_REMAINDER if remainder else _NO_REMAINDER:
        results = [estimate(precision=precision, rng=seed) for seed in range(trials)]
    # An error of the reference that is a twelfth of theirs costs 0.1% of coverage.
    truth = estimate(precision=np.median([r.precision for r in results]) / 12, rng=trials)
    assert truth.exact_remainder
    covered = np.mean([low <= truth.mean <= high for low, high in (r.interval for r in results)])
    means = np.array([result.mean for result in results])
    return {
        "covered": float(covered),
        "all": {"mean": means.mean(), "stderr": means.std(ddof=1) / math.sqrt(trials)},
        "truth": {"mean": truth.mean, "stderr": truth.stderr},
    }


def coverage(bench: Bench) -> Lines:
    for kind, rule, precision, trials, remainder in (
        ("log-normal weights", "ld", 0.05, 1600, False),
        ("two communities", "vm", 0.05, 1600, False),
        ("hubs", "ip", 0.01, 800, False),
        ("one slow node", "ld", 0.02, 800, False),
        ("hubs and leaves", "ip", 0.05, 1600, False),
        ("log-normal weights", "ld", 0.05, 1600, True),
        ("hubs", "ip", 0.05, 1600, True),
    ):
        trials = bench.pick(trials, 20)
        found = bench.probe(_coverage, kind, rule, precision, trials, remainder, timeout=1800)
        error = math.sqrt(0.95 * 0.05 / trials)
        centred = agreement(found["all"], found["truth"], "with the exact remainder")
        yield Line(
            f"{trials:,} intervals at {100 * precision:g}%, 150 nodes with {kind}, `{rule}`"
            + ", exact remainder" * remainder,
            f"{100 * found['covered']:.1f}% cover",
            target=f"95 ± {100 * error:.1f}%",
            met=found["covered"] >= 0.95 - _MOST_SHORTFALL * error,
            check=Check(f"their mean {centred.text}", centred.passed),
        )


ROWS = {
    "coverage": coverage,
    "hidden-twins": hidden_twins,
    "regular-10k": partial(regular_limit, 10_000, 0.01),
    "regular-100k": partial(regular_limit, 100_000, 0.01),
    "regular-million": partial(regular_limit, 1_000_000, 0.02),
}
ONLY_BY_NAME = ("regular-million",)
