"""The screen's bounds, the bulk formats and the count of networks, against slow references."""

import networkx as nx
import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

from votertime import SolveError, family
from votertime.model.rates import copy_rates
from votertime.model.rules import RULES
from votertime.model.starts import resolve_start
from votertime.search import graph6, screen
from votertime.search.census import connected_counts
from votertime.search.leaders import Leaders
from votertime.search.objective import Objective, exact_time, stacked_copy_rates


def as_row(graph):
    return graph6.parse(nx.to_graph6_bytes(graph, header=False).decode().strip())


def atlas(n):
    return [graph for graph in nx.graph_atlas_g() if len(graph) == n]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("counts", [(2, 3), (4, 1), (2, 2, 1)])
def test_bounds_hold_the_papers_times_at_every_effort(rule, counts):
    graphs = list(filter(nx.is_connected, atlas(5)))
    times = np.array([reference.mean_time(nx.to_numpy_array(g), rule, counts) for g in graphs])
    rows = np.array([as_row(graph) for graph in graphs])
    for sign in (1, -1):
        for effort in (0, *Objective.efforts):
            low, high, settled = Objective(rule, counts, sign).bounds(rows, effort)
            assert (low <= sign * times).all() and (sign * times <= high).all()
        assert settled.all() and (high - low < 2e-3 * times).all()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", ["barbell:12", "double-star:13", "lollipop:11", "complete:10"])
def test_bounds_hold_on_stiff_networks_when_only_rounding_is_left(name, rule):
    network = family(name)
    n = network.n_nodes
    time = exact_time(network, rule, (n - 1, 1))
    rows = as_row(network.to_networkx())[None]
    for effort in (*Objective.efforts, 100):
        low, high, settled = Objective(rule, (n - 1, 1), 1).bounds(rows, effort)
        assert low[0] <= time <= high[0]
    assert settled[0] and high[0] - low[0] < 0.02 * time


def test_the_screen_takes_any_copy_rates():
    networks = [reference.random_network(seed, 5, directed=True) for seed in range(20)]
    rates = np.stack([5 * reference.update_chances(a, "vm") for a in networks], axis=2)
    times = np.array([reference.mean_time(a, "vm") for a in networks])
    low, high, _ = screen.time_bounds(rates, resolve_start("half", range(5)).disagreement(), 24)
    assert (low <= times).all() and (times <= high).all()
    assert np.median(high / low) < 1.001


def test_a_network_that_cannot_agree_gets_no_upper_bound():
    rates = stacked_copy_rates(4, as_row(nx.Graph([(0, 1), (2, 3)]))[None], "vm")
    for effort in Objective.efforts:
        assert screen.time_bounds(rates, np.array([0, 0, 1.0, 1, 1]), effort).high[0] == np.inf


@pytest.mark.parametrize("rule", RULES)
def test_stacked_rates_are_the_models(rule):
    rows = np.array([as_row(graph) for graph in filter(nx.is_connected, atlas(5))])
    expected = [copy_rates(graph6.to_network(5, row), rule).matrix.toarray() for row in rows]
    np.testing.assert_allclose(stacked_copy_rates(5, rows, rule), np.stack(expected, 2), 2.0**-24)


def test_an_exact_time_outside_its_bounds_is_withheld():
    leaders = Leaders(Objective("vm", (2, 2), 1), top=1)
    leaders.merge([(6, "C~", 100.0, 100.1)])
    with pytest.raises(SolveError, match="outside the screen's bounds"):
        leaders.ranking(6)


def test_leaders_forget_what_is_beaten():
    leaders = Leaders(Objective("ld", (3, 3), 1), top=2)
    for graph in filter(nx.is_connected, atlas(6)):
        leaders.offer(as_row(graph)[None])
    assert sum(links == 8 for links, *_ in leaders.contenders()) == 2


@given(n=st.integers(2, 70), density=st.floats(0.02, 1), seed=st.integers(0, 99))
def test_graph6_and_connectivity_agree_with_networkx(n, density, seed):
    graph = nx.gnp_random_graph(n, density, seed=seed)
    graph.add_edge(0, 1)
    row = graph6.from_ends(n, *np.array(graph.edges).T)
    line = nx.to_graph6_bytes(graph, header=False)
    assert graph6.encode(n, row) == line.decode().strip()
    if n <= graph6.MAX_NODES:
        assert graph6.decode(n, line * 2).tolist() == [row.tolist()] * 2
        assert graph6.connected(n, row[None])[0] == nx.is_connected(graph)


def test_canonical_names_tell_exactly_the_isomorphism_classes():
    rng = np.random.default_rng(1)
    names = set()
    for graph in filter(nx.is_connected, atlas(6)):
        ends = np.array(graph.edges).T
        name = graph6.canonical(6, graph6.from_ends(6, *ends))
        assert graph6.canonical(6, graph6.from_ends(6, *rng.permutation(6)[ends])) == name
        assert nx.is_isomorphic(nx.from_graph6_bytes(name.encode()), graph)
        names.add(name)
    assert len(names) == 112


def test_the_census_matches_the_atlas_and_published_counts():
    links = [len(graph.edges) for graph in filter(nx.is_connected, atlas(7))]
    assert list(connected_counts(7)) == np.bincount(links).tolist()
    assert sum(connected_counts(10)) == 11_716_571
    assert sum(connected_counts(11)) == 1_006_700_565
    assert connected_counts(12)[11] == nx.number_of_nonisomorphic_trees(12)
