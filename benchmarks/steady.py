"""Steady states under zealots and noise."""

from typing import Any

import numpy as np

import votertime as vt
from benchmarks import probes
from benchmarks.bench import Bench
from benchmarks.lines import (
    Check,
    Line,
    Lines,
    agreement,
    cpu_time,
    duration,
    figure,
    wall_and_memory,
)
from benchmarks.probes import Record
from votertime.model.rules import RULES

_NOISE = 0.001
_PAIRED = ("variance", "discord")
# The correlation time at this noise is some 200 sweeps, so a look every 50 loses next to nothing.
_SWEEPS_A_LOOK = 50


def _steady(network: str, rule: str, n_zealots: int = 0, **options: Any) -> Record:
    """Zealots stand on random nodes, and hold 0 and 1 in turn."""
    for method in ("exact", "dual"):
        vt.steady_state(vt.family("ba:20"), noise=0.1, method=method, runs=2, samples=1, workers=1)
    graph = probes.load(network)
    nodes = np.random.default_rng(0).choice(graph.n_nodes, n_zealots, replace=False)
    zealots = {graph.labels[node]: turn % 2 for turn, node in enumerate(nodes)}

    def job(seed: int) -> Record:
        state = vt.steady_state(graph, rule, zealots=zealots, rng=seed, **options)
        record: Record = {"error": state.error}
        if state.discord is not None:
            record |= {"variance": vars(state.variance[1]), "discord": vars(state.discord)}
        if len(state.samples):
            squares = (state.sample_shares(1) - state.share[1].mean) ** 2
            stderr = squares.std(ddof=1) / np.sqrt(len(squares))
            record["sampled"] = {"mean": float(squares.mean()), "stderr": float(stderr)}
        return record

    return probes.timed(job)


def _both_agree(ours: Record, other: Record, name: str) -> Check:
    checks = {part: agreement(ours[part], other[part], name) for part in _PAIRED}
    text = "; ".join(f"{part} {check.text}" for part, check in checks.items())
    return Check(text, all(check.passed for check in checks.values()))


def against_graph_tool(bench: Bench) -> Lines:
    network = bench.pick("ba:1000", "ba:100")
    ours = bench.probe(_steady, network, "vm", noise=_NOISE, method="dual", workers=1)
    work = f"1% on the steady variance and discord, `{network}`, `vm`, noise {_NOISE}"
    job = {"noise": _NOISE, "sweeps": bench.pick(250_000, 100_000), "sweeps_a_look": _SWEEPS_A_LOOK}
    peer = bench.peer_script("graph_tool", "steady_peer.py", network, **job)
    if peer is None:
        yield Line(work, cpu_time(ours), "graph-tool is not installed", "500×")
        return
    reached = max(peer[part]["stderr"] / peer[part]["mean"] for part in _PAIRED)
    seconds = peer["cpu"] * (reached / 0.01) ** 2
    ratio = seconds / ours["cpu"]
    against = f"graph-tool {duration(seconds, 'extrapolated')}: {figure(ratio)}×"
    check = _both_agree(ours, peer, "graph-tool")
    yield Line(work, cpu_time(ours), against, "500×", ratio >= 500, check)


def chances(network: str, bench: Bench) -> Lines:
    network = bench.pick(network, network.replace("1000000", "10000"))
    ours = bench.probe(_steady, network, "vm", 100, chances_only=True, workers=2, fresh=True)
    work = f"every node's steady chance, `{network}` with 100 zealots, `vm`, two cores"
    met = ours["wall"] <= 30 and ours["memory"] <= 2e9
    check = Check(f"error below {ours['error']:.0e}", ours["error"] <= 1e-9)
    yield Line(work, wall_and_memory(ours), "", "30 s, 2 GB", met, check)


def exact_pairs(bench: Bench) -> Lines:
    network = bench.pick("ba:2000", "ba:200")
    ours = bench.probe(_steady, network, "vm", 4, noise=_NOISE, method="exact", workers=2)
    other = bench.probe(_steady, network, "vm", 4, noise=_NOISE, method="dual", precision=0.004)
    work = f"exact steady variance and discord, `{network}`, `vm`, 4 zealots and noise {_NOISE}"
    check = _both_agree(ours, other, "dual")
    yield Line(f"{work}, two cores", duration(ours["wall"]), "", "30 s", ours["wall"] <= 30, check)


def samples(bench: Bench) -> Lines:
    network = bench.pick("ba:10000", "ba:300")
    for rule in RULES:
        options = {"noise": _NOISE, "workers": 2}
        ours = bench.probe(_steady, network, rule, samples=1000, chances_only=True, **options)
        other = bench.probe(_steady, network, rule, method="dual", precision=0.03, **options)
        work = f"1,000 exact steady samples, `{network}`, `{rule}`, noise {_NOISE}, two cores"
        check = agreement(ours["sampled"], other["variance"], "dual")
        check = Check(f"variance {check.text}", check.passed)
        yield Line(work, duration(ours["wall"]), "", "3 s", ours["wall"] <= 3, check)


ROWS = {
    "steady-peer": against_graph_tool,
    "steady-chances": lambda bench: chances("ba:1000000", bench),
    "steady-lattice": lambda bench: chances("grid:1000000", bench),
    "steady-exact": exact_pairs,
    "steady-samples": samples,
}
ONLY_BY_NAME = ("steady-lattice",)
