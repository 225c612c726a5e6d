"""Traps are found before any run, and an estimate that may have missed one says so."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import votertime as vt
from benchmarks.verification import networks
from votertime.estimation.guard import Guarded, Hazard
from votertime.graphs.convert import as_network
from votertime.model.rates import copy_rates
from votertime.solvers.traps import Traps


def with_appendage(part, weight, n_nodes=400):
    """The appendage's first node is number ``n_nodes``, and hangs on node 200."""
    graph = nx.disjoint_union(nx.barabasi_albert_graph(n_nodes, 3, seed=1), part)
    graph.add_edge(200, n_nodes, weight=weight)
    return as_network(nx.to_scipy_sparse_array(graph))


def longest_exit_time(rates, inside):
    matrix = rates.matrix.toarray()
    generator = np.diag(matrix.sum(axis=1)) - matrix
    return np.linalg.solve(generator[np.ix_(inside, inside)], np.ones(len(inside))).max()


@pytest.mark.parametrize("rule", ["ld", "vm"])
@pytest.mark.parametrize(
    ("part", "weight"),
    [
        (nx.path_graph(2), 1e-5),
        (nx.complete_graph(5), 1e-3),
        (nx.complete_graph(15), 1),
        (nx.barabasi_albert_graph(60, 2, seed=2), 1e-4),
        (nx.grid_2d_graph(5, 5), 1e-6),
        (nx.path_graph(60), 1),
    ],
    ids=["pair", "small clique", "bottleneck", "community", "lattice", "tail"],
)
def test_the_longest_stay_is_that_of_a_dense_solve(part, weight, rule):
    rates = copy_rates(with_appendage(part, weight), rule)
    stay = longest_exit_time(rates, np.arange(400, rates.n_nodes))
    traps = Traps.of(rates)
    assert stay / 4 < traps.stays.longest.time < 4 * stay
    assert traps.stays.longest.link[0] >= 400


def test_weights_far_apart_lose_no_digits():
    traps = Traps.of(copy_rates(with_appendage(nx.path_graph(2), 1e-60), "vm"))
    assert traps.lasting[400:] == pytest.approx(1e60, rel=0.01) and traps.delays(8).worst == [
        400,
        200,
    ]


@pytest.mark.parametrize("name", ["complete:30", "ba:1000", "grid:400"])
def test_an_even_network_has_no_trap(name):
    assert len(Traps.of(copy_rates(vt.family(name), "vm")).delays(8).gains) == 0


def test_a_directed_source_behind_a_bottleneck_has_all_the_worth():
    weights = {(0, 0): 1, (1, 1): 1, (0, 1): 1e-3, (1, 0): 1e-9}
    network = networks.blocks((5, 40), weights, directed=True)
    worth = Traps.of(copy_rates(network, "ld")).worth
    assert worth == pytest.approx(45 * vt.fixation_probabilities(network, "ld"), rel=1e-6)


def test_a_hazard_costs_runs_only_while_it_could_matter():
    def needed(spread, ceiling):
        return Guarded(0.1, 100, 0.0, [Hazard(spread, ceiling, [1, 0])]).runs_needed(0.01, 1e-6)

    assert needed(1e4, 1e-6) == pytest.approx(1e4)
    assert needed(1e4, 1.0) == pytest.approx(math.sqrt(2) * 1e6, rel=0.01)
    assert needed(1e9, 1.0) == pytest.approx(1e4)
    beyond = Guarded(0.01, 10_000, 0.0, [Hazard(1e9, 1.0, [1, 0])])
    assert beyond.stderr > 1 and beyond.doubted_link == [1, 0]


@pytest.mark.parametrize("weight", [1e-4, 1e-7])
def test_one_slow_node_among_thirty_thousand(weight):
    base = vt.family("ba:29999")
    link = sparse.csr_array(([weight], ([15_000], [0])), shape=(29_999, 1))
    network = sparse.block_array([[base.adjacency, link], [link.T, None]], format="csr")
    asked = {"start": 1, "fitness": 0.5, "rng": 1}
    found, without = (vt.consensus_time(graph, "ld", **asked) for graph in (network, base))
    # A mutant starts there once in N times, and then waits for that one arc to be drawn.
    wait = network.sum() / weight / 30_000
    expected = without.mean + wait / 30_000
    assert abs(found.mean - expected) < 4 * math.hypot(found.stderr, without.stderr)
    assert found.finished and not found.notes and found.precision <= 0.01


def led_by_a_root(weak):
    """The second node may turn the third, which then takes as long to be turned back."""
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("root", "gate", 1), ("gate", "slow", weak)])
    start = {"root": 0, "gate": 1, "slow": 0}
    return {"graph": as_network(graph, "weight"), "rule": "ld", "start": start}


@pytest.mark.parametrize("fitness", [None, 0.7])
def test_a_link_too_weak_to_wait_for_widens_the_bar_and_is_named(fitness):
    question = led_by_a_root(1e-12) | {"fitness": fitness}
    exact = vt.consensus_time(**question, method="exact").mean
    found = vt.consensus_time(**question, method="forward", rng=1)
    assert exact > 1.5 * found.mean and found.interval[0] < exact < found.interval[1]
    assert not found.finished and "node 'slow' copies node 'gate' so seldom" in found.notes[-1]
    assert "'slow' copies node 'gate'" in vt.simulate(**question, rng=1).notes[-1]


def test_a_win_that_needs_one_rare_copy_is_never_ruled_out():
    network = networks.root_with_arc_back(12, 1e-10)
    question = {"graph": network, "rule": "ld", "fitness": 0.8, "start": {1}}
    exact = vt.fixation(**question, method="exact").probability.mean
    found = vt.fixation(**question, method="forward", precision=0.1, rng=1)
    assert exact < (found.probability_bound or found.probability.interval[1]) < 1e-3


@pytest.mark.parametrize(
    ("network", "rule", "fitness", "start"),
    [
        (networks.communities(16, 16, 1e-9), "vm", 2, 31),
        (networks.communities(30, 30, 1e-9), "ip", 1.5, 59),
        (networks.communities(2, 2, 1e-90), "ld", 1e-90, 1),
        (networks.fed_by_a_root(20, 1e-12), "ld", 5, {1}),
        (networks.resisting_followers(4, 1e-3), "ld", 1000, {0}),
    ],
    ids=["setback", "long setback", "beyond the levels", "held by selection", "a rare, long loss"],
)
def test_traps_under_selection_widen_the_bar(network, rule, fitness, start):
    question = {"graph": network, "rule": rule, "fitness": fitness, "start": start}
    exact = vt.fixation(**question, method="exact").consensus_time.mean
    found = vt.fixation(**question, method="forward", precision=0.05, rng=1)
    assert exact > 1.2 * found.consensus_time.mean and exact < found.consensus_time.interval[1]
    assert not found.finished and "may have missed a rare event" in found.notes[-1]


@pytest.mark.parametrize(
    ("network", "start"),
    [
        (networks.communities(200, 200, 1e-6), 399),
        (vt.family("path:400"), 399),
        (networks.branching_tree(20, 30), 1),
        (networks.fed_by_a_root(60, 1), {0}),
    ],
    ids=["too large to fill", "path", "no cycle", "source won"],
)
def test_traps_that_selection_rules_out_cost_nothing(network, start):
    found = vt.fixation(
        network, "ld", fitness=2, start=start, method="forward", precision=0.05, rng=1
    )
    assert found.finished and not found.notes


def test_single_runs_get_no_note_for_a_stay_that_they_have_shown():
    assert not vt.simulate(vt.family("path:2"), rng=1).notes
    assert not vt.simulate(vt.family("barbell:30"), fitness=2, rng=1).notes


@pytest.mark.filterwarnings("error")
def test_a_temperature_start_below_a_root():
    network = networks.out_tree(3, 2)
    found = vt.fixation(network, fitness=2, start="temperature", method="forward", runs=40, rng=1)
    assert found.probability.mean == 0


def test_a_rare_win_after_a_long_siege_counts_in_the_fixation_time():
    """Mutants on nodes 0 and 2 hold out against node 3, and hardly ever turn it."""
    arcs = np.array([[0, 1, 1, 0], [0, 0, 0, 0], [1, 1, 0, 1e-8], [1, 0, 1e-8, 0]])
    question = {"graph": arcs, "rule": "ip", "fitness": 100, "start": 2}
    exact = vt.fixation(**question, method="exact").fixation_time.mean
    found = vt.fixation(**question, method="forward", runs=40, precision=0.1, rng=1).fixation_time
    assert abs(found.mean - exact) < 4 * found.stderr


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("fitness", "start"), [(1e100, 1), (1e-100, 2)])
def test_extreme_fitness_overflows_no_guard(fitness, start):
    question = {"graph": nx.path_graph(3, nx.DiGraph), "fitness": fitness, "start": start}
    found = vt.fixation(**question, method="forward", runs=40, rng=1).probability
    assert abs(found.mean - start / 3) < 4 * found.stderr


@pytest.mark.parametrize("seed", range(3))
def test_unfit_mutants_may_win_late_from_a_trap(seed):
    network = networks.looped_pendant(20, 1e4)
    question = {"rule": "vm", "fitness": 0.4, "start": {5}}
    exact = vt.fixation(network, **question, method="exact").fixation_time.mean
    found = vt.fixation(network, **question, method="forward", runs=40, rng=seed)
    assert abs(found.fixation_time.mean - exact) < 4 * found.fixation_time.stderr
    assert "node 0 copies node 1" in found.notes[0]
