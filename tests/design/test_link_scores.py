import tracemalloc

import networkx as nx
import numpy as np
import pytest
import reference

from votertime.design import gradient
from votertime.design.moves import Choices, Move, keeps_consensus, unlike_moves
from votertime.design.scores import link_scores
from votertime.errors import TooLargeError
from votertime.graphs.convert import as_network
from votertime.graphs.families import family
from votertime.model.problem import Problem
from votertime.model.rates import copy_rates
from votertime.model.rules import RULES
from votertime.model.twins import lump
from votertime.solvers.meeting import PairSolver
from votertime.work import Execution


def mean_meeting_time(r, gain):
    """From any matrix of rates, by a dense solve on all ordered pairs."""
    one, same = np.diag(r.sum(axis=1)) - r, np.eye(len(r))
    apart = same.ravel() == 0
    two = (np.kron(one, same) + np.kron(same, one))[apart][:, apart]
    return np.linalg.solve(two, gain.ravel()[apart]).mean()


def dense_rates(network, rule):
    return copy_rates(network, rule, certain=False).matrix.toarray()


def generated(directed):
    for seed in range(4):
        yield as_network(reference.random_network(seed, 6, directed=directed, twins=seed % 2 == 0))
    # Sources and sinks have pools that are empty, or become so.
    yield as_network(
        nx.DiGraph([(0, 1), (1, 2), (2, 0), (2, 3), (2, 4)]) if directed else nx.path_graph(4)
    )
    yield as_network(nx.path_graph(4, nx.DiGraph)) if directed else family("complete:4")


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("divided", [False, True])
def test_first_order_is_the_slope_along_the_whole_change_in_rates(rule, directed, divided):
    for network in generated(directed):
        sides = np.arange(network.n_nodes) < 2
        start = dict(zip(network.labels, sides.tolist(), strict=True)) if divided else "half"
        gain = (sides[:, None] != sides) * 1.0 if divided else np.ones((len(sides),) * 2)
        found = gradient.MeetingGradient(Problem.of(network, rule, start, None), Execution())
        choices, r = Choices.of(network, None, 0.7), dense_rates(network, rule)
        for moves in (choices.additions(network), choices.removals(network)):
            steps = [1e-6 * (dense_rates(m.applied_to(network), rule) - r) for m in moves.listed()]
            slopes = [
                (mean_meeting_time(r + step, gain) - mean_meeting_time(r - step, gain)) / 2e-6
                for step in steps
            ]
            scores = found.effects(moves, divided=divided).first_order
            np.testing.assert_allclose(scores, slopes, rtol=1e-5, atol=1e-6 * found.mean_time)


@pytest.mark.parametrize("directed", [False, True])
def test_head_starts_are_differences_of_the_fundamental_matrix(directed):
    for network in generated(directed):
        r, twins = dense_rates(network, "ip"), lump(copy_rates(network, "ip"))
        # Any rank-one term that makes the generator regular shifts whole columns alike.
        z = np.linalg.inv(np.diag(r.sum(axis=1)) - r + 1)
        found = PairSolver(twins).head_starts()[np.ix_(twins.class_of, twins.class_of)]
        np.fill_diagonal(found, 0)
        np.testing.assert_allclose(found, z.diagonal()[:, None] - z.T, atol=1e-9)


@pytest.mark.parametrize("rule", RULES)
def test_saturation_mends_most_of_the_first_order_error(rule):
    path = family("path:12")
    scores = link_scores(path, rule, candidates=[(0, far) for far in range(5, 12)])
    changed = [Move(0, int(far), 1.0).applied_to(path) for far in scores.targets]
    before, *after = (
        mean_meeting_time(dense_rates(x, rule), np.ones(144)) for x in (path, *changed)
    )
    true = np.array(after) - before
    assert scores.meeting_time == pytest.approx(before)
    assert np.abs(scores.changes - true).max() < np.abs(scores.first_order - true).max() / 5


def test_every_pair_is_listed_once_in_order():
    graph = nx.relabel_nodes(nx.lollipop_graph(4, 2), lambda node: (node, "x"))
    scores = link_scores(graph, "vm")
    record = scores.to_record()
    pairs = list(zip(record["source"], record["target"], strict=True))
    assert len(set(pairs)) == len(scores) == 15
    assert [graph.has_edge(*pair) for pair in pairs] == [a == "remove" for a in record["action"]]
    assert set(pairs[-2:]) == set(nx.bridges(graph))
    assert record["keeps_consensus"] == [True] * 13 + [False] * 2
    assert record["meeting_time_change"] == [*sorted(scores.changes[:13]), None, None]


@pytest.mark.parametrize("directed", [False, True])
def test_removals_that_keep_consensus(directed):
    outcomes = set()
    for seed in range(30):
        network = as_network(nx.gnm_random_graph(7, 9 + 2 * directed, seed=seed, directed=directed))
        if network.consensus_obstacle() is None:
            links = Choices.of(network, None, None).removals(network)
            certain = [m.applied_to(network).consensus_obstacle() is None for m in links.listed()]
            assert keeps_consensus(network, links).tolist() == certain
            outcomes.update(certain)
    assert outcomes == {False, True}


def test_twins_by_rate_but_not_by_weight_stay_apart():
    fan = np.zeros((4, 4))
    fan[0, 1:] = 1, 1, 5
    network = as_network(fan)
    moves = unlike_moves(network, Choices.of(network, None, None).additions(network), None)
    assert [m[:2] for m in moves.listed()] == [(1, 0), (1, 2), (1, 3), (3, 0), (3, 1)]


def test_the_size_that_a_refusal_names_fits(monkeypatch):
    link_scores(nx.cycle_graph(5, nx.DiGraph))  # imports
    monkeypatch.setattr(gradient, "available_memory", lambda: 1e7)
    monkeypatch.setattr(gradient, "_MOVES_AT_ONCE", 1000)
    with pytest.raises(TooLargeError, match="reach about 200 nodes"):
        link_scores(nx.cycle_graph(300, nx.DiGraph))
    network = as_network(nx.cycle_graph(200, nx.DiGraph))
    tracemalloc.start()
    try:
        link_scores(network)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.5e7 < peak < 1e7
