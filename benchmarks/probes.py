"""The measurements of votertime and of SciPy. ``Bench.probe`` gives each a process."""

import math
import signal
import statistics
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import votertime as vt
from benchmarks.standalone import cpu_seconds, peak_memory
from votertime._numba.compiled import on_compile
from votertime.graphs.convert import as_network
from votertime.model.rates import copy_rates
from votertime.model.rules import RULES
from votertime.model.twins import lump
from votertime.solvers import exact

Record = dict[str, Any]

# A short job is repeated with new seeds for this long, and its median is reported.
_REPEAT_SECONDS = 0.3
# A longer job is not repeated on account of a kernel that had to be compiled.
_MOST_SECONDS_VOIDED = 60
_LEAST_REPORTS = 3


def load(network: str) -> vt.Network:
    """A file, a family, ``watts-strogatz:N`` or ``graph6:TEXT``."""
    name, _, text = network.partition(":")
    if name not in ("watts-strogatz", "graph6"):
        return vt.read_network(network) if Path(network).is_file() else vt.family(network)
    import networkx as nx

    if name == "graph6":
        return as_network(nx.from_graph6_bytes(text.encode()))
    return as_network(nx.connected_watts_strogatz_graph(int(text), 4, 0.3, seed=1))


@cache
def warm_up() -> None:
    """Compile or load the kernels, which the timings leave out."""
    for network in ("lollipop:8", "watts-strogatz:14"):
        for rule in RULES:
            for method in ("exact", "dual", "forward"):
                vt.consensus_time(load(network), rule, method=method, runs=200, rng=0, workers=1)
    # Summed bounces, looking ahead and sparse factors have kernels of their own.
    for network in ("ba:200,m=1", "ba:30000"):
        vt.consensus_time(load(network), "ip", method="dual", runs=2, rng=0, workers=1)
    vt.meeting_times(load("path:1400"), "vm", workers=1)


def timed(job: Callable[[int], Record]) -> Record:
    """The record of ``job(seed)`` with its times. A run in which a kernel compiled is void."""
    records: list[Record] = []
    compiled: list[bool] = []
    while sum(record["cpu"] for record in records) < _REPEAT_SECONDS:
        compiled.clear()
        with on_compile(lambda: compiled.append(True)):
            cpu, wall = cpu_seconds(), time.perf_counter()
            record = job(1 + len(records))
            spent = {"cpu": cpu_seconds() - cpu, "wall": time.perf_counter() - wall}
        if record.get("basis", "measured") != "measured":
            return spent | record
        if not compiled or spent["wall"] > _MOST_SECONDS_VOIDED:
            records.append(spent | record)
    medians = {key: statistics.median(record[key] for record in records) for key in spent}
    return records[0] | medians | {"memory": peak_memory()}


def _answer(result: Any) -> Record:
    return {name: getattr(result, name) for name in ("mean", "stderr", "runs", "method")}


def _within(graph: vt.Network, rule: str, enough: float, limit: float, **options: Any) -> Record:
    """One call, stopped after ``limit`` CPU seconds, or after ``enough`` seconds of runs."""
    began = cpu_seconds()
    reports: list[tuple[float, float]] = []

    def note(stage: str, fraction: float) -> None:
        if stage.endswith("estimate") and fraction > 0:
            reports.append((cpu_seconds() - began, fraction))
            running = reports[-1][0] - reports[0][0]
            if running > enough and len(reports) >= _LEAST_REPORTS and fraction < 0.7:
                raise KeyboardInterrupt

    signal.signal(signal.SIGPROF, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_PROF, limit if limit < math.inf else 0)
        try:
            result = vt.consensus_time(graph, rule, progress=note, **options)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    except KeyboardInterrupt as interruption:
        partial = getattr(interruption, "partial", None)
        if partial is None or len(reports) < _LEAST_REPORTS:
            return {"basis": "bound", "method": options["method"], "cpu": limit}
        setup, (spent, fraction) = reports[0][0], reports[-1]
        pace = (spent - setup) / (len(reports) - 1)
        total = spent + pace * len(reports) * (1 / fraction - 1)
        return {"basis": "extrapolated", "cpu": total} | _answer(partial)
    return {"basis": "measured"} | _answer(result)


def consensus(
    network: str,
    rule: str,
    method: str,
    enough: float = math.inf,
    limit: float = math.inf,
    workers: int = 1,
    precision: float = 0.01,
) -> Record:
    """``basis`` says whether ``cpu`` is measured, extrapolated from progress, or a lower bound."""
    warm_up()
    graph = load(network)
    options: Record = {"method": method, "workers": workers, "precision": precision}
    return timed(lambda seed: _within(graph, rule, enough, limit, rng=seed, **options))


def exact_cost(network: str, rule: str) -> Record:
    return {"seconds": exact.cost(lump(copy_rates(load(network), rule))).seconds}


def forward_runs(network: str, rule: str, runs: int, workers: int = 1) -> Record:
    warm_up()
    graph = load(network)

    def job(seed: int) -> Record:
        result = vt.simulate(graph, rule, runs=runs, rng=seed, workers=workers)
        return _answer(result) | {"cv": float(result.times.std(ddof=1)) / result.mean}

    return timed(job)


def scipy_baseline(network: str) -> Record:
    from benchmarks.baseline import voter_time

    adjacency = load(network).adjacency.toarray()
    return timed(lambda _: {"mean": voter_time(adjacency), "stderr": 0.0})


def meeting(network: str, workers: int) -> Record:
    """Under vm. The error is that of Kac's identity: Σ π² (1 + 2 Σ r m) = 1."""
    graph = load(network)
    vt.meeting_times(vt.family("path:3"))
    record = timed(lambda _: {"times": vt.meeting_times(graph, "vm", workers=workers)})
    partings = 2 * copy_rates(graph, "vm").matrix.multiply(record.pop("times")).sum(axis=1)
    error = abs(vt.fixation_probabilities(graph) ** 2 @ (1 + partings) - 1)
    return record | {"error": float(error)}


def search(nodes: int, links: int | None, rule: str, exhaustive: bool, workers: int) -> Record:
    """With the winner under the given rule, or under vm when all are searched."""
    options: Record = {"rule": rule, "exhaustive": exhaustive, "workers": workers}
    vt.search_networks(6, 7, **options)

    def job(seed: int) -> Record:
        result = vt.search_networks(nodes, links, rng=None if exhaustive else seed, **options)
        best = result.best("vm" if rule == "all" else rule)
        examined = sum(found.examined for found in result.winners(best.rule))
        return {"mean": best.mean, "stderr": 0.0, "graph6": best.graph6, "examined": examined}

    return timed(job)


def read(path: str, weight: str | None) -> Record:
    def job(_: int) -> Record:
        network = vt.read_network(path, weight=weight)
        return {"counts": (network.n_nodes, network.n_links)}

    return timed(job)


def save_links(network: str, path: str) -> None:
    tails, heads = load(network).adjacency.nonzero()
    np.save(path, np.column_stack([tails, heads])[tails < heads])
