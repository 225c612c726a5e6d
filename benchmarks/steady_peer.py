"""The noisy voter model in graph-tool: time averages of the variance and the discord.

A stand-alone script, like peers.py: it takes one JSON argument and prints one JSON line.
"""

import json
import sys
import time
from typing import Any

import numpy as np

# Each batch must be far longer than the correlation time, to give an honest error.
_BATCHES = 100
# The peer is credited with its fastest stretch, so that a busy machine cannot flatter votertime.
_STRETCHES = 5


def run(links: str, noise: float, sweeps: int, sweeps_a_look: int) -> dict[str, Any]:
    """The peer is not charged for its burn-in or its looks, and is told the mean share."""
    import graph_tool
    from graph_tool.dynamics import VoterState

    graph_tool.seed_rng(1)
    pairs = np.load(links)
    graph = graph_tool.Graph(directed=False)
    graph.add_edge_list(pairs)
    state, n = VoterState(graph, q=2, r=noise), graph.num_vertices()
    held = state.get_state().a
    state.iterate_async(niter=round(5 * n / noise))

    looks = np.empty((_BATCHES * max(sweeps // sweeps_a_look // _BATCHES, 1), 3))
    for look in looks:
        began = time.process_time()
        state.iterate_async(niter=sweeps_a_look * n)
        spent = time.process_time() - began
        look[:] = spent, (held.mean() - 0.5) ** 2, (held[pairs[:, 0]] != held[pairs[:, 1]]).mean()
    record: dict[str, Any] = {
        "cpu": _STRETCHES * looks[:, 0].reshape(_STRETCHES, -1).sum(axis=1).min(),
        "version": graph_tool.__version__,
    }
    for name, values in (("variance", looks[:, 1]), ("discord", looks[:, 2])):
        batches = values.reshape(_BATCHES, -1).mean(axis=1)
        record[name] = {"mean": batches.mean(), "stderr": batches.std(ddof=1) / _BATCHES**0.5}
    return record


if __name__ == "__main__":
    print(json.dumps(run(**json.loads(sys.argv[1]))))
