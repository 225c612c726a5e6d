from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import reference
from scipy import sparse

from votertime.errors import SolveError
from votertime.graphs.convert import as_network
from votertime.model.rates import copy_rates
from votertime.model.rules import RULES
from votertime.solvers import bypass, stationary
from votertime.solvers.stationary import law_of_walk, stationary_law


@pytest.mark.parametrize("rule", RULES)
def test_all_small_networks(rule):
    for a in reference.connected_networks():
        law = stationary_law(copy_rates(as_network(a), rule))
        np.testing.assert_allclose(law, reference.fixation_probabilities(a, rule), rtol=1e-9)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("directed", [False, True])
def test_generated_networks(rule, directed):
    for seed in range(20):
        a = reference.random_network(seed, 2 + seed % 6, directed=directed)
        law = stationary_law(copy_rates(as_network(a), rule))
        expected = reference.fixation_probabilities(a, rule)
        np.testing.assert_allclose(law, expected, rtol=1e-9, atol=1e-13)
        graph = nx.from_numpy_array(a, create_using=nx.DiGraph)
        reaches_all = [len(nx.descendants(graph, node)) == len(a) - 1 for node in graph]
        assert (law > 0).tolist() == reaches_all


def walk_with_known_law(cycles, n, decades):
    """Flow along closed loops balances at every node, so flow / law is a walk with that law."""
    rng = np.random.default_rng(1)
    tails = np.concatenate([cycle for cycle, _ in cycles])
    heads = np.concatenate([np.roll(cycle, 1) for cycle, _ in cycles])
    flow = np.concatenate([np.full(len(cycle), strength) for cycle, strength in cycles])
    law = 10 ** rng.uniform(-decades, 0, n)
    return sparse.csr_array((flow / law[tails], (tails, heads)), shape=(n, n)), law / law.sum()


def tours(nodes, count):
    rng = np.random.default_rng(len(nodes) + nodes[0])
    return [(rng.permutation(nodes), rng.uniform(0.5, 2)) for _ in range(count)]


def two_clusters(size, bridge):
    cycles = tours(np.arange(size), 12) + tours(np.arange(size, 2 * size), 12)
    return walk_with_known_law([*cycles, (np.array([0, size]), bridge)], 2 * size, 3)


def test_long_one_way_cycle():
    walk, law = walk_with_known_law(tours(np.arange(20_000), 1), 20_000, 12)
    np.testing.assert_allclose(law_of_walk(walk), law, rtol=1e-9)


def test_well_mixed_core_with_a_long_loop_is_iterated(monkeypatch):
    monkeypatch.setattr(stationary, "_DENSE_LAST", 0)
    monkeypatch.setattr(bypass, "_FREE_ARCS", 0)
    cycles = [*tours(np.arange(3000), 5), (np.arange(2999, 6000), 1e-9)]
    walk, law = walk_with_known_law(cycles, 6000, 12)
    np.testing.assert_allclose(law_of_walk(walk), law, rtol=1e-9)


def test_faint_bridge_is_not_mistaken_for_convergence(monkeypatch):
    monkeypatch.setattr(stationary, "_DENSE_FIRST", 10)
    monkeypatch.setattr(bypass, "_FREE_ARCS", 0)
    walk, law = two_clusters(100, 1e-22)
    np.testing.assert_allclose(law_of_walk(walk), law, rtol=1e-9)
    monkeypatch.setattr(stationary, "_DENSE_LAST", 10)
    with pytest.raises(SolveError, match="could not be certified"):
        law_of_walk(walk)


def test_a_bound_that_needs_more_digits_than_a_float_has(monkeypatch):
    # A walker makes about 1e10 jumps before it crosses, so the residual must be below 1e-19.
    monkeypatch.setattr(stationary, "_DENSE_FIRST", 10)
    monkeypatch.setattr(stationary, "_DENSE_LAST", 0)
    monkeypatch.setattr(bypass, "_FREE_ARCS", 0)
    walk, law = two_clusters(100, 1e-7)
    np.testing.assert_allclose(law_of_walk(walk), law, rtol=1e-9)


def test_the_net_inflow_matches_exact_fractions():
    walk, law = two_clusters(20, 1e-7)
    arcs, tail = walk.tocoo(), law * np.random.default_rng(0).uniform(-1e-16, 1e-16, len(law))
    exact = [Fraction(0)] * len(law)
    for source, target, rate in zip(arcs.row, arcs.col, arcs.data, strict=True):
        flow = (Fraction(law[source]) + Fraction(tail[source])) * Fraction(rate)
        exact[source] -= flow
        exact[target] += flow
    error = stationary._net_inflow(arcs, law, tail) - np.array(exact, dtype=float)
    assert np.abs(error / (law @ walk)).max() < 1e-28


def test_no_source_uses_a_float_whose_width_depends_on_the_platform():
    for path in Path(stationary.__file__).parents[1].rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert "longdouble" not in text and "float128" not in text, path


def test_law_that_underflows():
    n = 3000
    walk = sparse.diags_array([np.ones(n - 1), np.full(n - 1, 2.0)], offsets=[-1, 1], format="csr")
    law = law_of_walk(walk)[::-1]
    np.testing.assert_allclose(law, np.ldexp(1.0, -1 - np.arange(n)), rtol=1e-9, atol=1e-250)
