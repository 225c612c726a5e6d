"""The plans that share openings: their intervals cover, and their shapes follow the network."""

import math

import networkx as nx
import numpy as np
import pytest

import votertime as vt
from votertime.estimation.consensus.planning import Planner

TRIALS = 200


def two_communities():
    graph = nx.disjoint_union(*(nx.barabasi_albert_graph(n, 3, seed=n) for n in (50, 20)))
    graph.add_edges_from([(30, 60), (40, 65)])
    return nx.to_numpy_array(graph)


def log_normal_weights():
    weights = np.triu(np.random.default_rng(1).lognormal(0, 1.5, (60, 60)))
    return nx.to_numpy_array(nx.barabasi_albert_graph(60, 2, seed=1)) * (weights + weights.T)


def one_slow_node():
    """Under ld its walker sets the time, unless it leaves early."""
    weights = nx.to_numpy_array(nx.barabasi_albert_graph(60, 3, seed=1))
    weights[-1] *= 0.01
    weights[:, -1] *= 0.01
    return weights


def well_mixed():
    return nx.barabasi_albert_graph(80, 3, seed=1)


@pytest.fixture
def forbid_remainder(monkeypatch):
    """Networks this small would take the exact remainder, which gives the reference instead."""
    return lambda: monkeypatch.setattr(Planner, "_try_remainder", lambda self, limit: None)


@pytest.mark.parametrize(
    ("network", "rule", "start"),
    [
        (well_mixed, "ip", "half"),
        (well_mixed, "vm", {node: node == 79 for node in range(80)}),
        (two_communities, "vm", "half"),
        (log_normal_weights, "ld", "half"),
        (one_slow_node, "ld", "half"),
    ],
)
def test_intervals_cover_and_centre_on_the_truth(network, rule, start, forbid_remainder):
    graph, options = network(), {"start": start, "method": "dual", "workers": 1}
    truth = vt.consensus_time(graph, rule, runs=20_000, rng=TRIALS, **options)
    assert truth.exact_remainder
    forbid_remainder()
    estimates = [
        vt.consensus_time(graph, rule, precision=0.05, rng=seed, **options)
        for seed in range(TRIALS)
    ]
    assert np.median([estimate.endings for estimate in estimates]) > 1
    covered = np.mean([low <= truth.mean <= high for low, high in (e.interval for e in estimates)])
    assert covered > 0.95 - 3 * math.sqrt(0.95 * 0.05 / TRIALS)
    means = np.array([estimate.mean for estimate in estimates])
    error = math.hypot(means.std() / math.sqrt(TRIALS), truth.stderr)
    assert abs(means.mean() - truth.mean) < 4 * error


def test_a_slow_node_gets_more_openings_than_a_well_mixed_network(forbid_remainder):
    forbid_remainder()
    mixed, slow = (
        vt.consensus_time(network(), "ld", method="dual", rng=1, workers=1)
        for network in (well_mixed, one_slow_node)
    )
    assert 32 <= mixed.runs < 100 < slow.runs
    assert not mixed.notes
