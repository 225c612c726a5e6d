import math

import networkx as nx
import numpy as np
import pytest
import reference
import selection_reference

import votertime as vt
from votertime.api.weak_selection import cooperation_threshold, effective_size
from votertime.errors import InputError, NoConsensusError


@pytest.mark.parametrize("seed", range(6))
def test_both_numbers_follow_their_definitions(seed):
    a = reference.random_network(seed, 7, twins=seed % 2 == 0)
    step, law = a / a.sum(axis=1, keepdims=True), a.sum(axis=1) / a.sum()
    apart = 2 * reference.meeting_times(a, "vm")
    t1, t2, t3 = (law @ (np.linalg.matrix_power(step, n) * apart).sum(axis=1) for n in (1, 2, 3))
    assert 1 / cooperation_threshold(a) == pytest.approx((t3 - t1) / t2, abs=1e-9)
    assert effective_size(a) == pytest.approx(1 + t1, rel=1e-9)


def test_the_effective_size_is_the_slope_of_the_fixation_probability():
    a, s = reference.random_network(3, 7), 1e-5
    above, below = (selection_reference.answers(a, "vm", 1 + x).probability for x in (s, -s))
    assert (above - below) / (2 * s) == pytest.approx((effective_size(a) - 2) / 14, rel=1e-7)


@pytest.mark.parametrize(("degree", "n"), [(2, 9), (3, 20), (4, 30), (7, 10)])
def test_regular_networks_have_the_known_values(degree, n):
    graph = nx.cycle_graph(n) if degree == 2 else nx.random_regular_graph(degree, n, seed=1)
    assert cooperation_threshold(graph) == pytest.approx((n - 2) / (n / degree - 2), rel=1e-8)
    assert effective_size(graph) == pytest.approx(n, rel=1e-9)


@pytest.mark.parametrize("name", ["path:2", "star:50", "bipartite:11", "cycle:4"])
def test_an_infinite_threshold_is_inf(name):
    assert cooperation_threshold(vt.family(name)) == math.inf


def test_a_known_amplifier_of_weak_selection():
    assert effective_size(nx.from_graph6_bytes(b"K~wW?KA?gB_N")) == pytest.approx(12.050107)


@pytest.mark.parametrize("function", [cooperation_threshold, effective_size])
def test_other_networks_are_refused(function):
    with pytest.raises(InputError, match="undirected"):
        function(nx.cycle_graph(4, nx.DiGraph))
    with pytest.raises(NoConsensusError):
        function(nx.Graph([(0, 1), (2, 3)]))
    with pytest.raises(InputError, match="two nodes"):
        function(nx.empty_graph(1))
    assert function(nx.cycle_graph(5).to_directed()) == pytest.approx(function(nx.cycle_graph(5)))
