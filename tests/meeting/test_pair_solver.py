"""Any gain, leaks, and the transposed equations, against a dense solve on all ordered pairs."""

import networkx as nx
import numpy as np
import pytest
import reference
from scipy import sparse

from votertime.graphs.convert import as_network
from votertime.model.rates import Rates, copy_rates
from votertime.model.twins import lump
from votertime.solvers.meeting import PairSolver, products, solve


@pytest.fixture(params=["iteration", "elimination"])
def either_method(request, monkeypatch):
    if request.param == "iteration":
        monkeypatch.setattr(solve, "_MOST_CLASSES_ELIMINATED", 0)
    else:
        monkeypatch.setattr(PairSolver, "_refined", lambda *_: None)


def dense_solution(rates, leak, known, on_meeting, transposed=False):
    r = rates.matrix.toarray()
    one, same = np.diag(r.sum(axis=1) + leak) - r, np.eye(len(r))
    two = np.kron(one, same) + np.kron(same, one)
    apart = same.ravel() == 0
    known = (known.ravel() - two @ np.diag(on_meeting).ravel())[apart]
    solution = np.zeros(len(two))
    solution[apart] = np.linalg.solve((two.T if transposed else two)[apart][:, apart], known)
    return solution.reshape(r.shape)


def on_nodes(lumped, matrix):
    return matrix[np.ix_(lumped.class_of, lumped.class_of)] * (1 - np.eye(lumped.n_nodes))


def check(rates, leak_of, seed):
    rng, lumped = np.random.default_rng(seed), lump(rates)
    n, nodes = lumped.n_classes, lumped.class_of
    leak, values, gain = leak_of(rng, n), rng.normal(size=n), rng.normal(size=(n, n))
    gain = gain + gain.T
    solver = PairSolver(lumped, leak=leak)
    ones, zeros = np.ones((n, n)), np.zeros(n)
    for found, known, on_meeting, transposed in [
        (solver.solve(), ones, zeros, False),
        (solver.solve(gain, on_meeting=values), gain, values, False),
        (solver.solve(on_meeting=values), 0 * ones, values, False),
        (solver.occupation(gain**2), gain**2, zeros, True),
        (solver.occupation(), ones / (len(nodes) * (len(nodes) - 1)), zeros, True),
    ]:
        expected = dense_solution(
            rates, leak[nodes], on_nodes(lumped, known), on_meeting[nodes], transposed
        )
        np.testing.assert_allclose(
            on_nodes(lumped, found), expected, atol=1e-8 * np.abs(expected).max() + 1e-14
        )


LEAKS = {
    "none": lambda rng, n: np.zeros(n),
    "everywhere": lambda rng, n: rng.random(n),
    "one class": lambda rng, n: 1.0 * (np.arange(n) == rng.integers(n)),
    "faint": lambda rng, n: np.full(n, 1e-18),
}


@pytest.mark.parametrize("leak", LEAKS)
@pytest.mark.parametrize("directed", [False, True])
def test_generated_networks(directed, leak, either_method):
    for seed in range(12):
        a = reference.random_network(seed, 3 + seed % 7, directed=directed, twins=seed % 2 == 0)
        check(copy_rates(as_network(a), ("ld", "vm", "ip")[seed % 3]), LEAKS[leak], seed)


@pytest.mark.parametrize("reversible", [False, True])
@pytest.mark.parametrize(
    "graph", [nx.star_graph(4), nx.balanced_tree(2, 3), nx.windmill_graph(3, 3)]
)
def test_a_leaking_walk_may_fall_apart(graph, reversible, either_method):
    whole = copy_rates(as_network(graph), "ip")
    rates = Rates(whole.matrix[1:, 1:], whole.stationary[1:] if reversible else None)
    check(rates, LEAKS["everywhere"], 0)


def test_classes_with_no_links(either_method):
    leak = np.array([1.0, 2.0, 5.0])
    solver = PairSolver(lump(Rates(sparse.csr_array((3, 3)), np.ones(3))), leak=leak)
    np.testing.assert_allclose(solver.solve(), (1 - np.eye(3)) / (leak + leak[:, None]))


@pytest.mark.parametrize("leak", [0, 1e-3])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_stays_add_up_to_the_mean_time(kind, leak, monkeypatch):
    monkeypatch.setattr(products, "TILE", 64)
    graph = kind(nx.gnm_random_graph(130, 200, seed=1, directed=True))
    nx.add_cycle(graph, range(130))
    lumped = lump(copy_rates(as_network(graph), "ip"), merge=False)
    solver = PairSolver(lumped, leak=np.full(130, leak))
    assert solver.occupation().sum() == pytest.approx(solver.solve().sum() / (130 * 129), rel=1e-8)
