"""Rewiring: its speed, and its gain beside three rules of thumb."""

import json
import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import networkx as nx
import numpy as np

import votertime as vt
from benchmarks import probes
from benchmarks.bench import ROOT, Bench
from benchmarks.lines import Check, Line, Lines, duration
from benchmarks.probes import Record
from votertime._util.digits import plus_minus
from votertime.model.rules import RULES

_NETWORKS = {
    "dolphins.gml": "the dolphins",
    "lesmis.gml": "Les Misérables",
    "netscience.gml": "netscience",
    "USpowerGrid.net": "the power grid",
}
_STAND_IN = "ba:40,m=2"
_LINKS = (1, 3)
_RANDOM_DRAWS = 8
_PRECISION, _PRECISION_OF_A_DRAW = 0.004, 0.01
# "Beyond the error" is outside the 95% interval of the difference.
_STANDARD_ERRORS = 1.96


def _source(bench: Bench, name: str) -> str | None:
    if bench.quick:
        return _STAND_IN
    found = bench.networks is not None and (bench.networks / name).is_file()
    return str(bench.networks / name) if found else None


def _missing(name: str) -> Line:
    return Line(f"rewiring {_NETWORKS[name]}", f"not measured: --networks has no {name}")


def _command_time(work: str, source: str, rule: str, links: int, seconds: float) -> Line:
    """The whole command with its defaults, start-up included, on compiled kernels."""
    words = ["rewire", source, "--largest-component", "--add", str(links), "--rule", rule]
    command = [sys.executable, "-m", "votertime", *words, "--seed", "1", "--workers", "2", "--json"]
    began = time.perf_counter()
    finished = subprocess.run(command, env=os.environ, capture_output=True, text=True, check=True)
    wall = time.perf_counter() - began
    (record,) = json.loads(finished.stdout)
    before, after = (
        plus_minus(record[k]["mean"], record[k]["stderr"]) for k in ("before", "after")
    )
    return Line(
        f"`rewire --add {links}`, {work}, `{rule}`, two cores",
        duration(wall),
        target=duration(seconds),
        met=wall <= seconds,
        check=Check(f"{before} → {after}", record["verdict"] == "helps"),
    )


def small_speed(bench: Bench) -> Lines:
    probes.warm_up()
    for rule in RULES:
        yield _command_time("the karate club", str(ROOT / "examples" / "karate.txt"), rule, 3, 5)


def _speed(
    name: str, rules: tuple[str, ...], links: int, seconds: float
) -> Callable[[Bench], Lines]:
    def row(bench: Bench) -> Lines:
        if (source := _source(bench, name)) is None:
            yield _missing(name)
            return
        probes.warm_up()
        for rule in rules:
            yield _command_time(_NETWORKS[name], source, rule, links, seconds)

    return row


def _best_absent(graph: nx.Graph, merit: np.ndarray) -> tuple[int, int]:
    merit = np.where(nx.to_numpy_array(graph) + np.eye(len(graph)), -np.inf, merit)
    first, second = np.unravel_index(merit.argmax(), merit.shape)
    return int(first), int(second)


def _farthest_pair(graph: nx.Graph) -> tuple[int, int]:
    return _best_absent(graph, nx.floyd_warshall_numpy(graph))


def _fiedler_ends(graph: nx.Graph) -> tuple[int, int]:
    fiedler = np.linalg.eigh(nx.laplacian_matrix(graph).toarray())[1][:, 1]
    return _best_absent(graph, np.subtract.outer(fiedler, fiedler))


def _times_after(
    network: vt.Network, rule: str, pick: Callable, precision: float, seed: int
) -> list[Record]:
    """The rule of thumb is applied anew for each link."""
    graph, times = nx.from_scipy_sparse_array(network.adjacency), []
    for links in range(1, max(_LINKS) + 1):
        graph.add_edge(*pick(graph))
        if links in _LINKS:
            found = vt.consensus_time(graph, rule, precision=precision, rng=seed + links)
            times.append({"mean": found.mean, "stderr": found.stderr})
    return times


def _gains(source: str, rule: str) -> Record:
    network = probes.load(source).largest_component()
    best = vt.rewire(network, rule, add=max(_LINKS), rng=1)
    rng = np.random.default_rng(1)

    def random_pair(graph: nx.Graph) -> tuple[int, int]:
        return _best_absent(graph, rng.random((len(graph), len(graph))))

    draws = [
        _times_after(network, rule, random_pair, _PRECISION_OF_A_DRAW, 100 + 10 * draw)
        for draw in range(_RANDOM_DRAWS)
    ]
    means = [[time["mean"] for time in times] for times in zip(*draws, strict=True)]
    return {
        "before": best.before.mean,
        "ours": [best.changes[links - 1].after.to_record() for links in _LINKS],
        "rivals": {
            "random": [
                {"mean": statistics.mean(m), "stderr": statistics.stdev(m) / math.sqrt(len(m))}
                for m in means
            ],
            "farthest": _times_after(network, rule, _farthest_pair, _PRECISION, 10),
            "Fiedler": _times_after(network, rule, _fiedler_ends, _PRECISION, 20),
        },
    }


def _gain_text(after: Record, before: float) -> str:
    return f"{100 * (after['mean'] / before - 1):+.1f}% ± {100 * after['stderr'] / before:.1f}"


def gains(bench: Bench) -> Lines:
    for name in list(_NETWORKS)[: bench.pick(3, 1)]:
        if (source := _source(bench, name)) is None:
            yield _missing(name)
            continue
        probes.warm_up()
        for rule in RULES:
            found = bench.probe(_gains, source, rule, timeout=3600)
            for index, links in enumerate(_LINKS):
                ours, before = found["ours"][index], found["before"]
                rivals = {rival: times[index] for rival, times in found["rivals"].items()}
                lead = min(
                    (other["mean"] - ours["mean"]) / math.hypot(other["stderr"], ours["stderr"])
                    for other in rivals.values()
                )
                yield Line(
                    f"change of the consensus time, {links} added, {_NETWORKS[name]}, `{rule}`",
                    _gain_text(ours, before),
                    "; ".join(f"{rival} {_gain_text(t, before)}" for rival, t in rivals.items()),
                    "no worse",
                    lead >= -_STANDARD_ERRORS,
                    Check(f"least lead {lead:.1f} σ"),
                )


ROWS = {
    "rewire": small_speed,
    "rewire-netscience": _speed("netscience.gml", RULES, 5, 60),
    "rewire-grid": _speed("USpowerGrid.net", ("vm",), 1, 600),
    "rewire-gain": gains,
}
ONLY_BY_NAME = ("rewire-netscience", "rewire-grid", "rewire-gain")
