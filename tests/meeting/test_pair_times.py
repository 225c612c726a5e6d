import _thread
import subprocess
import sys
import threading
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import reference

from votertime.errors import SolveError, TooLargeError
from votertime.graphs.convert import as_network
from votertime.graphs.families import family
from votertime.model.rates import copy_rates
from votertime.model.rules import RULES
from votertime.model.twins import lump
from votertime.solvers.meeting import (
    PairSolver,
    alternating,
    cost,
    costs,
    factoring,
    pair_times,
    products,
    solve,
)
from votertime.solvers.meeting.equations import PairEquations


@pytest.fixture(autouse=True)
def no_fallback(monkeypatch):
    """Elimination would hide a broken fast path on every small network."""
    monkeypatch.setattr(solve, "_MOST_CLASSES_ELIMINATED", 0)


@pytest.fixture
def sparse_factors(monkeypatch):
    """Any reversible walk takes the sparse path, and nothing stands behind it."""
    monkeypatch.setattr(costs, "_sparse_seconds", lambda n, fill: 0.0)
    monkeypatch.setattr(solve, "ReversibleModes", None)


def lumped_of(graph, rule, **options):
    network = family(graph) if isinstance(graph, str) else as_network(graph)
    return lump(copy_rates(network, rule), **options)


def on_nodes(lumped, times):
    times = times[np.ix_(lumped.class_of, lumped.class_of)]
    np.fill_diagonal(times, 0)
    return times


def eliminated(lumped, gain=None):
    return PairEquations(lumped, products.Products(1)).eliminate(gain)


def weighted(graph, decades):
    a = nx.to_numpy_array(graph)
    a *= 10 ** np.random.default_rng(1).uniform(0, decades, a.shape)
    return a if graph.is_directed() else np.triu(a) + np.triu(a).T


def strong_digraph(n):
    graph = nx.gnm_random_graph(n, 2 * n, seed=1, directed=True)
    nx.add_cycle(graph, range(n))
    return graph


@pytest.mark.parametrize("rule", RULES)
def test_all_small_networks(rule):
    for a in reference.connected_networks():
        expected = reference.meeting_times(a, rule)
        for merge in (True, False):
            lumped = lumped_of(a, rule, merge=merge)
            np.testing.assert_allclose(on_nodes(lumped, pair_times(lumped)), expected, rtol=1e-9)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("twins", [False, True])
def test_generated_networks_by_both_methods(rule, directed, twins):
    for seed in range(12):
        a = reference.random_network(seed, 3 + seed % 7, directed=directed, twins=twins)
        lumped, expected = lumped_of(a, rule), reference.meeting_times(a, rule)
        for times in (pair_times(lumped), eliminated(lumped)):
            np.testing.assert_allclose(on_nodes(lumped, times), expected, rtol=1e-9)
            assert np.array_equal(times, times.T)
            assert not times.diagonal()[lumped.sizes == 1].any()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("directed", [False, True])
def test_only_time_spent_apart_counts(rule, directed):
    for seed in range(12):
        a = reference.random_network(seed, 7, directed=directed, twins=True)
        opinions = np.random.default_rng(seed).integers(1 + seed % 3, size=7, dtype=np.int32)
        lumped = lumped_of(a, rule, opinions=opinions)
        apart = lumped.opinions[:, None] != lumped.opinions
        expected = reference.meeting_times(a, rule, opinions[:, None] != opinions)
        for times in (pair_times(lumped, apart=apart), eliminated(lumped, apart * 1.0)):
            np.testing.assert_allclose(on_nodes(lumped, times), expected, rtol=1e-9, atol=1e-10)
            assert times.min() >= 0


def test_one_node():
    assert pair_times(lumped_of(np.zeros((1, 1)), "vm")).tolist() == [[0.0]]


@pytest.mark.parametrize("merge", [True, False])
def test_complete_graph(merge):
    lumped = lumped_of("complete:40", "vm", merge=merge)
    np.testing.assert_allclose(on_nodes(lumped, pair_times(lumped)), (1 - np.eye(40)) * 39 / 2)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_cycle(kind):
    # The gap between the walkers is a symmetric walk of rate 2, on the one-way cycle too.
    n = 120
    gap = np.abs(np.subtract.outer(range(n), range(n)))
    times = pair_times(lumped_of(nx.cycle_graph(n, kind), "vm"))
    np.testing.assert_allclose(times, gap * (n - gap) / 2, rtol=1e-9)


def test_one_way_path_whose_generator_is_defective():
    lumped = lumped_of(nx.path_graph(110, nx.DiGraph), "vm")
    # A walker at the source stays, and the other needs one unit of time for each step.
    np.testing.assert_allclose(pair_times(lumped)[0], np.arange(110), rtol=1e-9)


STIFF = {
    "double star": "double-star:5624",
    "barbell": "barbell:90",
    "tree": weighted(nx.random_labeled_tree(30, seed=1), 8),
    "heavy tail": weighted(nx.barabasi_albert_graph(30, 2, seed=1), 12),
    "dense": weighted(nx.barbell_graph(14, 2), 8),
    "directed": weighted(strong_digraph(30), 10),
}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", STIFF)
def test_stiff_networks_agree_with_elimination(name, rule):
    lumped = lumped_of(STIFF[name], rule)
    np.testing.assert_allclose(pair_times(lumped), eliminated(lumped), rtol=1e-9)


@pytest.mark.parametrize("rule", RULES)
def test_long_barbell_obeys_the_return_time_identity(rule):
    # Kac: free walkers share a node for Σ π² of the time, and are otherwise waiting to meet.
    rates = copy_rates(family("barbell:600"), rule)
    lumped = lump(rates)
    partings = 2 * rates.matrix.multiply(on_nodes(lumped, pair_times(lumped))).sum(axis=1)
    assert rates.stationary**2 @ (1 + partings) == pytest.approx(1, rel=1e-9)


def test_beyond_double_precision_is_refused_or_eliminated(monkeypatch):
    a = nx.to_numpy_array(nx.path_graph(4))
    a[1, 2] = a[2, 1] = 1e-60
    lumped = lumped_of(a, "vm")
    with pytest.raises(SolveError, match="weakest links"):
        pair_times(lumped)
    monkeypatch.undo()
    # Each walker is at the bridge half the time, and the first to cross meets the other at once.
    assert pair_times(lumped)[0, 3] == pytest.approx(1e60, rel=1e-9)


@pytest.mark.parametrize("graph", [nx.barabasi_albert_graph(70, 2, seed=1), strong_digraph(70)])
def test_tiles_give_the_same_bits_on_any_number_of_threads(graph, monkeypatch):
    lumped = lumped_of(weighted(graph, 5), "ip")
    whole = pair_times(lumped)
    monkeypatch.setattr(products, "TILE", 16)
    one, three = (pair_times(lumped, workers=workers) for workers in (1, 3))
    assert np.array_equal(one, three)
    np.testing.assert_allclose(one, whole, rtol=2e-9)


def test_progress_rises_to_one():
    fractions = []
    pair_times(lumped_of("barbell:30", "vm"), progress=lambda _, done: fractions.append(done))
    assert len(fractions) > 4
    assert fractions == sorted(set(fractions))
    assert (fractions[0], fractions[-1]) == (0, 1)


def test_ctrl_c_ends_the_solve():
    fractions = []

    def interrupt(_, done):
        fractions.append(done)
        if len(fractions) == 2:
            sender = threading.Thread(target=_thread.interrupt_main)
            sender.start()
            sender.join()

    with pytest.raises(KeyboardInterrupt):
        pair_times(lumped_of("path:100", "vm"), progress=interrupt)
    assert fractions[-1] < 1


@pytest.fixture
def children(monkeypatch):
    """Sends every factoring to a child process, and lists those."""
    started, start = [], subprocess.Popen

    def recorded(command, **options):
        child = start(command, **options)
        if command[0] == sys.executable:  # Loading a library can start ldconfig.
            started.append(child)
        return child

    monkeypatch.setattr(subprocess, "Popen", recorded)
    monkeypatch.setattr(
        factoring, "LARGEST_IN_PROCESS", dict.fromkeys(factoring.LARGEST_IN_PROCESS, 0)
    )
    return started


@pytest.mark.parametrize("graph", [nx.path_graph(20), strong_digraph(20)])
def test_factorings_in_child_processes(graph, children, monkeypatch):
    monkeypatch.setattr("votertime.work.child.in_background", None)
    lumped = lumped_of(graph, "vm")
    np.testing.assert_allclose(pair_times(lumped), eliminated(lumped), rtol=1e-9)
    assert len(children) == 2


def test_the_trial_of_sparse_factors_runs_in_a_child(children, sparse_factors):
    lumped = lumped_of("path:20", "vm")
    np.testing.assert_allclose(pair_times(lumped), eliminated(lumped), rtol=1e-9)
    assert len(children) == 2


def test_factoring_goes_on_without_a_child(children, monkeypatch):
    monkeypatch.setattr(sys, "executable", "no-such-python")
    lumped = lumped_of("path:20", "vm")
    np.testing.assert_allclose(pair_times(lumped), eliminated(lumped), rtol=1e-9)


def test_too_large_is_refused_before_allocating():
    with pytest.raises(TooLargeError, match="meeting times of 500,000"):
        pair_times(lumped_of("cycle:500000", "vm"))


def peak_bytes(lumped):
    apart = 1 - np.eye(lumped.n_classes)
    tracemalloc.start()
    try:
        pair_times(lumped, apart=apart, slack=1e-12)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("graph", [nx.path_graph(200), strong_digraph(200)])
def test_stated_memory_covers_the_arrays(graph):
    lumped = lumped_of(graph, "vm")
    pair_times(lumped_of(strong_digraph(5), "vm"))  # imports
    peak = peak_bytes(lumped)
    assert peak <= cost(lumped).memory <= 2 * peak


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("twins", [False, True])
def test_sparse_factors_on_generated_networks(rule, twins, sparse_factors):
    for seed in range(12):
        a = reference.random_network(seed, 3 + seed % 7, twins=twins)
        opinions = np.arange(len(a), dtype=np.int32) // 2 % 2
        lumped = lumped_of(a, rule, opinions=opinions)
        times = on_nodes(lumped, pair_times(lumped))
        np.testing.assert_allclose(times, reference.meeting_times(a, rule), rtol=1e-9)
        apart = on_nodes(
            lumped, pair_times(lumped, apart=lumped.opinions[:, None] != lumped.opinions)
        )
        expected = reference.meeting_times(a, rule, opinions[:, None] != opinions)
        np.testing.assert_allclose(apart, expected, rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "graph", ["ba:400,m=1", "grid:144", "barbell:300", weighted(nx.cycle_graph(97), 3)]
)
def test_sparse_factors_agree_with_the_modes(graph, rule, request):
    def solutions(workers):
        solver = PairSolver(lumped_of(graph, rule), workers=workers)
        return solver.solve(), solver.occupation(), solver.head_starts()

    by_modes = solutions(1)
    request.getfixturevalue("sparse_factors")
    request.getfixturevalue("monkeypatch").setattr(alternating, "_PANELS_AT_ONCE", 2)
    for one, three, expected in zip(solutions(1), solutions(3), by_modes, strict=True):
        assert np.array_equal(one, three)
        np.testing.assert_allclose(one, expected, atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", ["tree", "heavy tail", "dense"])
@pytest.mark.parametrize("most_stiffness", [alternating._MOST_STIFFNESS, np.inf])
def test_the_modes_take_over_from_sparse_factors(name, rule, most_stiffness, monkeypatch):
    monkeypatch.setattr(costs, "_sparse_seconds", lambda n, fill: 0.0)
    monkeypatch.setattr(alternating, "_MOST_STIFFNESS", most_stiffness)
    lumped = lumped_of(STIFF[name], rule)
    np.testing.assert_allclose(pair_times(lumped), eliminated(lumped), rtol=1e-9)


def test_sparse_factors_that_do_not_converge_are_not_trusted(monkeypatch):
    monkeypatch.setattr(costs, "_sparse_seconds", lambda n, fill: 0.0)
    monkeypatch.setattr(alternating, "_best_shifts", lambda slowest, fastest: np.array([1e3]))
    lumped = lumped_of("path:30", "vm")
    np.testing.assert_allclose(pair_times(lumped), eliminated(lumped), rtol=1e-9)


@pytest.mark.parametrize("stiffness", [2, 1e3, 1e8, 1e12])
def test_the_shifts_damp_the_whole_spectrum(stiffness):
    shifts, rates = alternating._best_shifts(3 / stiffness, 3), np.geomspace(3 / stiffness, 3, 5000)
    left_over = np.prod((rates[:, None] - shifts) / (rates[:, None] + shifts), axis=1) ** 2
    assert left_over.max() < 1.1 * alternating._LEFT_OVER


def test_only_large_networks_with_little_fill_get_sparse_factors():
    for name, chosen in {"path:3000": True, "grid:2500": True, "path:300": False}.items():
        assert (costs.sparse_elimination(lumped_of(name, "vm")) is not None) == chosen
    assert costs.sparse_elimination(lumped_of("ba:4000,m=5", "vm")) is None
    assert costs.sparse_elimination(lumped_of(strong_digraph(3000), "vm")) is None


def test_stated_memory_covers_the_sparse_factors(sparse_factors):
    lumped = lumped_of("path:600", "vm")
    pair_times(lumped_of("path:5", "vm"))  # imports and kernels
    assert peak_bytes(lumped) <= cost(lumped).memory


@pytest.mark.parametrize("slack", [1e-2, 1e-4])
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "graph", ["ba:150,m=1", "barbell:90", weighted(nx.cycle_graph(60), 3), strong_digraph(60)]
)
def test_slack_bounds_the_error(graph, rule, slack):
    lumped = lumped_of(graph, rule)
    sides = np.arange(lumped.n_classes) < 5
    for apart in (None, sides[:, None] != sides):
        full, rough = (pair_times(lumped, apart=apart, slack=share) for share in (0, slack))
        assert np.abs(rough - full).max() <= slack * full.max()


@pytest.mark.parametrize("directed", [False, True])
def test_the_gain_that_slack_leaves_over_totals_at_most_one(directed):
    totals = []
    for seed in range(30):
        a = reference.random_network(seed, 4 + seed % 5, directed=directed, twins=True)
        lumped = lumped_of(a, RULES[seed % 3])
        totals.append(eliminated(lumped, PairSolver(lumped)._worth_one_at_most()).max())
    assert 0.6 < max(totals) <= 1
