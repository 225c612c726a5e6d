"""Forward runs to consensus with graph-tool or SPoNet.

A stand-alone script, since a peer may live under another Python: it takes one JSON argument and
prints one JSON line.
"""

import json
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np

# Takes the opinions, runs for one interval, and gives the new opinions.
Advance = Callable[[np.ndarray], np.ndarray]

# A peer is credited with its fastest stretch, so that a busy machine cannot flatter votertime.
_STRETCHES = 5


def graph_tool_dynamics(links: np.ndarray, n: int, rule: str, updates: int) -> tuple[Advance, str]:
    import graph_tool
    from graph_tool.dynamics import VoterState

    if rule != "vm":
        raise ValueError(f"graph-tool has no rule {rule}")
    graph_tool.seed_rng(1)
    graph = graph_tool.Graph(directed=False)
    graph.add_edge_list(links)
    state = VoterState(graph, q=2)
    held = state.get_state().a

    def advance(opinions: np.ndarray) -> np.ndarray:
        if opinions is not held:
            held[:] = opinions
        state.iterate_async(niter=updates)
        return held

    return advance, graph_tool.__version__


def sponet_dynamics(links: np.ndarray, n: int, rule: str, updates: int) -> tuple[Advance, str]:
    import networkx as nx
    from sponet import CNVM, CNVMParameters

    graph = nx.empty_graph(n)
    graph.add_edges_from(links.tolist())
    alpha, rate = {"vm": (1, 1.0), "ld": (0, n / (2 * len(links)))}[rule]
    model = CNVM(CNVMParameters(num_opinions=2, network=graph, alpha=alpha, r=rate, r_tilde=0))
    rng, interval = np.random.default_rng(1), updates / n

    def advance(opinions: np.ndarray) -> np.ndarray:
        return model.simulate(interval, opinions, t_eval=2, rng=rng)[1][-1]

    return advance, version("sponet")


def run(peer: str, links: str, rule: str, mean: float, seconds: float) -> dict[str, Any]:
    """Whole runs from random half starts, until ``seconds`` of CPU time are spent."""
    pairs = np.load(links)
    n = int(pairs.max()) + 1
    # A poll costs about as much as 500 updates, and a run overshoots by half an interval.
    polls = np.clip(np.sqrt(mean * n / 1000), 5, 500)
    updates = max(n, round(mean * n / polls))
    dynamics = {"graph_tool": graph_tool_dynamics, "sponet": sponet_dynamics}[peer]
    advance, peer_version = dynamics(pairs, n, rule, updates)
    rng, half = np.random.default_rng(2), np.arange(n) % 2
    advance(half)  # compiles

    times: list[float] = []
    paces = []
    for _ in range(_STRETCHES):
        began, before = time.process_time(), len(times)
        while len(times) == before or time.process_time() - began < seconds / _STRETCHES:
            opinions, intervals = rng.permutation(half), 0
            while 0 < np.count_nonzero(opinions) < n:
                opinions, intervals = advance(opinions), intervals + 1
            times.append((intervals - 0.5) * updates / n)
        paces.append((time.process_time() - began) / sum(times[before:]))
    return {
        "cpu": min(paces) * sum(times),
        "runs": len(times),
        "mean": float(np.mean(times)),
        "version": peer_version,
    }


if __name__ == "__main__":
    print(json.dumps(run(**json.loads(sys.argv[1]))))
