"""Every method on networks with self loops, held to the dense references."""

import json
import pickle

import networkx as nx
import numpy as np
import pytest
import reference
import selection_reference
import steady_reference
from click.testing import CliRunner
from exact.engines import ENGINES, engine
from reference import RULES, random_network, with_loops

import votertime as vt
from votertime.cli.main import cli
from votertime.design.moves import Choices, Move, unlike_moves
from votertime.model.rates import copy_rates
from votertime.solvers.selection import banded, iterated, moves
from votertime.solvers.selection.chain import chain_of


def kept(a):
    return vt.as_network(a, loops=True)


def shape(graph):
    return nx.to_numpy_array(graph, nodelist=sorted(graph))


RING = shape(nx.cycle_graph(6, nx.DiGraph))
CASES = {
    "some": with_loops(random_network(1, 6), [2, 0, 0.3, 0, 5, 0]),
    "directed": with_loops(random_network(2, 6, directed=True) + RING, [0.5, 1, 0, 3, 0, 2]),
    "unweighted": with_loops(shape(nx.lollipop_graph(4, 2)), 1),
    "unlike-leaves": with_loops(shape(nx.star_graph(5)), [1, 2, 2, 0, 0, 7]),
    "unlike-clique": with_loops(shape(nx.complete_graph(6)), [3, 3, 3, 0, 0, 1]),
    # Node 0 hears only itself, and node 4 is heard only by itself.
    "ends": with_loops(
        shape(nx.DiGraph([(0, 1), (1, 2), (2, 1), (2, 3), (3, 1), (3, 4)])), [2, 0, 1, 0, 3]
    ),
    "huge": with_loops(shape(nx.cycle_graph(5)), [1e6, 0, 0, 1, 0]),
    "all-huge": with_loops(shape(nx.path_graph(4)), 1e6),
    "pair": with_loops(shape(nx.path_graph(2)), [4, 0]),
}
MILD = [name for name in CASES if "huge" not in name]
each_rule = pytest.mark.parametrize("rule", RULES)
each_case = pytest.mark.parametrize("name", CASES)


def assert_near(estimate, truth):
    assert abs(estimate.mean - truth) <= 4.5 * estimate.stderr + 1e-8 * truth
    assert estimate.stderr <= 0.1 * truth


def test_a_network_keeps_its_loops_on_the_diagonal():
    links = ([0, 1, 1, 1, 3, 2], [1, 1, 1, 2, 3, 2], [1, 2, 0.5, 4, 6, 0])
    network = vt.Network.from_links("abcd", *links, directed=False, loops=True)
    assert network.adjacency.diagonal().tolist() == [0, 2.5, 0, 6]
    assert (network.n_links, network.n_arcs, network.n_loops) == (2, 4, 2)
    assert "2 links, 2 self loops" in repr(network)
    assert not any("self loop" in note for note in network.notes)
    assert network.largest_component().adjacency.diagonal().tolist() == [0, 2.5, 0]
    assert network.to_networkx()["b"]["b"] == {"weight": 2.5}
    assert pickle.loads(pickle.dumps(network)).n_loops == 2

    directed = vt.Network.from_links("abcd", *links, directed=True, loops=True)
    assert (directed.n_links, directed.n_arcs, directed.n_loops) == (2, 2, 2)
    assert (directed.to_undirected().adjacency != network.adjacency).nnz == 0


@each_rule
@each_case
def test_rates(name, rule):
    a = CASES[name]
    rates, chances = copy_rates(kept(a), rule), reference.update_chances(a, rule)
    assert not rates.matrix.diagonal().any()
    assert rates.with_loops().toarray() == pytest.approx(len(a) * chances, rel=1e-12)


@each_rule
@each_case
def test_exact_neutral_answers(name, rule):
    a, network = CASES[name], kept(CASES[name])
    for start in ("half", 1, "distinct", {node: node % 2 for node in range(len(a))}):
        found = vt.consensus_time(network, rule, start=start, method="exact")
        assert found.mean == pytest.approx(reference.mean_time(a, rule, start), rel=1e-8)
    for function in (vt.all_start_times, vt.meeting_times, vt.fixation_probabilities):
        expected = getattr(reference, function.__name__)(a, rule)
        assert function(network, rule) == pytest.approx(expected, rel=1e-8, abs=1e-14)


@pytest.mark.parametrize("way", ENGINES)
def test_each_neutral_engine(way):
    a = CASES["unlike-leaves"]
    with engine(way):
        found = vt.consensus_time(kept(a), "ip", method="exact")
    assert found.mean == pytest.approx(reference.mean_time(a, "ip"), rel=1e-8)


@each_rule
@each_case
def test_neutral_estimates(name, rule):
    a, network = CASES[name], kept(CASES[name])
    for start in ("half", {node: int(node == 0) for node in range(len(a))}):
        truth = reference.mean_time(a, rule, start)
        found = vt.consensus_time(network, rule, start=start, method="dual", rng=1, precision=0.02)
        assert_near(found, truth)
    truth = reference.mean_time(a, rule)
    assert_near(vt.consensus_time(network, rule, method="forward", rng=2, precision=0.02), truth)
    assert_near(vt.simulate(network, rule, runs=3000, rng=3), truth)


@each_rule
def test_shared_openings_and_bounces(rule):
    a = shape(nx.barbell_graph(2, 0))
    a = np.pad(a, (0, 56))
    a[1, 4:30] = a[4:30, 1] = a[2, 30:] = a[30:, 2] = 1
    network = kept(with_loops(a, [0, 5, 0, 0] + [2] * 40 + [0] * 16))
    truth = vt.consensus_time(network, rule, method="exact").mean
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "votertime.estimation.consensus.planning.Planner._try_remainder", lambda *_: None
        )
        found = vt.consensus_time(network, rule, method="dual", precision=0.01, rng=4)
    assert not found.exact_remainder
    assert_near(found, truth)


def answers(found):
    return found.probability, found.consensus_time, found.fixation_time


@each_rule
@each_case
def test_exact_selection(name, rule):
    a, network = CASES[name], kept(CASES[name])
    for fitness, start in [(1.7, 1), (0.4, "temperature"), (30, {0})]:
        found = vt.fixation(network, rule, fitness=fitness, start=start, method="exact")
        expected = selection_reference.answers(a, rule, fitness, start)
        assert [one.mean for one in answers(found)] == pytest.approx(expected, rel=1e-8)
    chances = selection_reference.single_mutant_chances(a, rule, 1.7)
    assert vt.fixation_probabilities(network, rule, fitness=1.7) == pytest.approx(chances, rel=1e-8)
    time = vt.consensus_time(network, rule, start=1, fitness=1.7).mean
    assert time == pytest.approx(selection_reference.answers(a, rule, 1.7)[1], rel=1e-8)


@each_rule
@pytest.mark.parametrize("stored", [0, moves.MOST_STORED])
def test_both_engines_of_selection_agree(rule, stored, monkeypatch):
    monkeypatch.setattr(moves, "MOST_STORED", stored)
    a = random_network(5, 11, directed=True, twins=True)
    chain = chain_of(kept(with_loops(a, a.sum(axis=0).round(1) * (a[0] > 0))), rule, 1.6)
    assert chain.loops.any() and chain.sizes.max() > 1
    levels = banded.solve_levels(chain, range(1, 2), float)
    levels += iterated.solve_levels(chain, range(1, 2), 1, float)
    first, second = (
        np.array([one.times, np.ldexp(one.wins, one.exponents)])[:, one.codes.argsort()]
        for one in levels
    )
    assert first == pytest.approx(second, rel=1e-8)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("ld", (0.3468675654, 7.342380197, 14.44634927)),
        ("vm", (0.3064580659, 5.266766688, 9.406166583)),
        ("ip", (0.4258600839, 20.20795053, 37.39249363)),
    ],
)
def test_a_star_with_loops_has_its_known_values(rule, expected):
    found = vt.fixation(kept(with_loops(shape(nx.star_graph(7)), 2)), rule, fitness=1.5)
    assert [one.mean for one in answers(found)] == pytest.approx(expected, rel=1e-8)


def test_loops_let_a_star_amplify_from_a_temperature_start():
    star = shape(nx.star_graph(29))
    verdicts = [
        vt.fixation(kept(a), "ip", fitness=1.1, start="temperature").verdict
        for a in (star, with_loops(star, [900] + [30] * 29))
    ]
    assert verdicts == ["suppressor", "amplifier"]


@each_rule
@pytest.mark.parametrize("name", [*MILD, "all-huge"])
def test_estimates_under_selection(name, rule):
    a, network = CASES[name], kept(CASES[name])
    for fitness, start in [(3.0, 1), (0.6, {0})]:
        found = vt.fixation(
            network, rule, fitness=fitness, start=start, method="forward", precision=0.02, rng=5
        )
        expected = selection_reference.answers(a, rule, fitness, start)
        for estimate, truth in zip(answers(found), expected, strict=True):
            assert_near(estimate, truth)
    runs = vt.simulate(network, rule, start=1, fitness=3.0, runs=5000, rng=6)
    assert_near(runs, selection_reference.answers(a, rule, 3.0).consensus_time)


@each_rule
@pytest.mark.parametrize("fitness", [0.9, 2.0])
def test_the_estimate_that_follows_a_few_mutants(rule, fitness):
    a = shape(nx.complete_bipartite_graph(6, 34))
    network = kept(with_loops(a, [40] * 6 + [20] * 17 + [0] * 17))
    exact = vt.fixation(network, rule, fitness=fitness, method="exact")
    found = vt.fixation(network, rule, fitness=fitness, method="forward", precision=0.02, rng=7)
    for estimate, truth in zip(answers(found), answers(exact), strict=True):
        assert_near(estimate, truth.mean)


@each_rule
@pytest.mark.parametrize("name", ["some", "directed", "unlike-leaves"])
@pytest.mark.parametrize("fitness", [1.0, 0.7, 3.0])
def test_a_zealot_converts_the_rest(name, rule, fitness):
    a = CASES[name]
    n, zealot = len(a), int(reference.fixation_probabilities(a, rule).argmax())
    codes = np.flatnonzero(np.arange(2**n) >> zealot & 1)
    step = selection_reference.flips(a, rule, fitness)[np.ix_(codes, codes)]
    system = (np.diag(step.sum(axis=1)) - step)[:-1, :-1]
    truth = np.linalg.solve(system, np.full(len(system), 1 / n))[0]
    model = {"start": 0, "zealots": {zealot: 1}, "fitness": fitness, "rng": 8}
    for method in ("forward", "exact", "dual") if fitness == 1 else ():
        assert_near(vt.consensus_time(kept(a), rule, method=method, precision=0.02, **model), truth)
    assert_near(vt.simulate(kept(a), rule, runs=3000, **model), truth)


@each_rule
@each_case
def test_steady_states(name, rule):
    a, network = CASES[name], kept(CASES[name])
    for zealots, noise in [({}, 0.05), ({0: 1}, 0.2), ({0: 1, len(a) - 1: 0}, 0.01)]:
        truth = steady_reference.steady_state(a, rule, zealots, noise)
        exact = vt.steady_state(network, rule, zealots=zealots, noise=noise, method="exact")
        assert exact.chances == pytest.approx(truth.chances, rel=1e-7)
        assert exact.discord.mean == pytest.approx(truth.discord, rel=1e-7)
        assert exact.variance[1].mean == pytest.approx(truth.variance[1], rel=1e-7, abs=1e-14)
    truth = steady_reference.steady_state(a, rule, {}, 0.05)
    found = vt.steady_state(network, rule, noise=0.05, method="dual", precision=0.02, rng=9)
    assert_near(found.discord, truth.discord)
    assert_near(found.variance[1], truth.variance[1])


def test_loops_can_reverse_the_verdict_on_cooperation():
    clique = shape(nx.complete_graph(6))
    assert vt.cooperation_threshold(clique) == pytest.approx(-5)
    assert vt.cooperation_threshold(kept(with_loops(clique, 3))) == pytest.approx(4)


@pytest.mark.parametrize("name", [name for name in MILD if name not in ("directed", "ends")])
def test_weak_selection_has_the_slopes_of_the_fixation_probability(name):
    a, s = CASES[name], 1e-5

    def slope(benefit, cost):
        above, below = (
            selection_reference.donation_chance(a, x * benefit, x * cost) for x in (s, -s)
        )
        return (above - below) / (2 * s)

    gain, loss = slope(1, 0), -slope(0, 1)
    assert 1 / vt.cooperation_threshold(kept(a)) == pytest.approx(gain / loss, abs=1e-6)
    assert vt.effective_size(kept(a)) == pytest.approx(2 + 2 * len(a) * loss, rel=1e-6)


@each_rule
def test_a_single_node_with_a_loop(rule):
    network = kept(np.array([[2.0]]))
    assert (network.n_links, network.n_loops) == (0, 1)
    assert vt.consensus_time(network, rule).mean == vt.simulate(network, rule, runs=3).mean == 0
    assert vt.meeting_times(network, rule).tolist() == [[0]]
    assert vt.fixation_probabilities(network, rule, fitness=2).tolist() == [1]
    assert vt.fixation(network, rule, fitness=2, start="temperature").probability.mean == 1
    assert vt.steady_state(network, rule, noise=0.1).variance[1].mean == pytest.approx(0.25)


@each_rule
def test_loops_alone_join_nothing(rule):
    network = kept(np.diag([1.0, 2.0, 0.0]))
    with pytest.raises(vt.NoConsensusError):
        vt.consensus_time(network, rule)
    state = vt.steady_state(network, rule, noise=0.1)
    assert (state.variance[1].mean, state.discord.mean) == pytest.approx((1 / 12, 0))
    runs = vt.simulate(network, rule, start=1, fitness=2, max_time=3, runs=5, rng=1)
    assert not np.isfinite(runs.times).any()


@each_rule
@pytest.mark.parametrize("name", ["some", "directed", "unlike-leaves", "unlike-clique"])
def test_rewiring_keeps_loops_and_finds_the_best_link(name, rule):
    a, network = CASES[name], kept(CASES[name])
    action = "remove" if "clique" in name else "add"
    weight = np.median(a[with_loops(a, 0) > 0])
    times = []
    for tail, head in np.argwhere(with_loops((a > 0) == (action == "remove"), 0)):
        changed = a.copy()
        changed[tail, head] = weight * (action == "add")
        if not network.directed:
            changed[head, tail] = changed[tail, head]
        times.append(reference.mean_time(changed, rule))
    for goal, best in (("fastest", min), ("slowest", max)):
        found = vt.rewire(network, rule, goal=goal, **{action: 1})
        assert found.after.mean == pytest.approx(best(times), rel=1e-8)
        assert found.changes[0].candidates == len(times) // (1 if network.directed else 2)
        assert found.network.adjacency.diagonal().tolist() == a.diagonal().tolist()


def test_moves_differ_where_loops_do():
    network = kept(CASES["unlike-leaves"])
    choices = Choices.of(network, None, None)
    additions = choices.additions(network)
    assert (len(additions), choices.count_additions(network)) == (10, 10)
    # The leaves are of three kinds, and only the last kind has no pair of its own.
    assert len(unlike_moves(network, additions, None)) == 5
    assert len(unlike_moves(network, additions, np.array([0, 0, 1, 0, 0, 0], np.int32))) == 7
    with pytest.raises(vt.InputError, match="at most 0"):
        vt.rewire(network, remove=1)


@each_rule
@pytest.mark.parametrize("name", ["some", "directed", "ends"])
def test_link_scores_are_slopes_of_the_meeting_time(name, rule):
    a, network, step = CASES[name], kept(CASES[name]), 1e-6
    n = len(a)
    scores = vt.link_scores(network, rule, link_weight=step)
    assert len(scores) == n * (n - 1) // (1 if network.directed else 2)
    before = reference.meeting_times(a, rule).sum()
    for at in np.flatnonzero(scores.weights > 0):
        move = Move(scores.sources[at], scores.targets[at], step)
        after = reference.meeting_times(move.applied_to(network).adjacency.toarray(), rule).sum()
        change = (after - before) / (n * (n - 1))
        assert scores.first_order[at] == pytest.approx(change, rel=1e-3, abs=1e-10)


def test_a_checkpoint_belongs_to_its_loops(tmp_path):
    a = CASES["some"]
    jobs = {
        vt.consensus_time: {"method": "dual", "runs": 200},
        vt.simulate: {"runs": 20},
        vt.fixation: {"fitness": 2},
        vt.steady_state: {"noise": 0.1, "method": "dual", "runs": 200},
        vt.rewire: {"add": 1},
    }
    for function, options in jobs.items():
        options |= {"rng": 1, "checkpoint": tmp_path / function.__name__}
        function(kept(with_loops(a, 0)), **options)
        with pytest.raises(vt.CheckpointError, match="network"):
            function(kept(a), **options)


def test_info_counts_loops_apart_from_links(tmp_path):
    (path := tmp_path / "arcs.txt").write_text("a b\nb c\nc a\nb a\na a\nc c\n")

    def info(*flags):
        return CliRunner().invoke(cli, ["info", str(path), "--directed", *flags]).stdout

    dropped, looped = (json.loads(info("--json", *flag))[0] for flag in ([], ["--loops"]))
    assert "loops" not in dropped and looped["loops"] == 2
    for key in ("links", "arcs", "degree", "mean_field"):
        assert looped[key] == dropped[key]
    assert looped["network_fingerprint"] != dropped["network_fingerprint"]
    assert "self loops" in info("--loops") and "self loops" not in info()


def test_a_drawing_rings_the_nodes_with_loops():
    from matplotlib.figure import Figure

    from votertime.plots.network import draw_network, node_positions

    a = CASES["some"]
    points = node_positions(kept(with_loops(a, 0)))
    links, rings, nodes = draw_network(Figure().subplots(), kept(a)).collections
    assert len(links.get_segments()) == kept(a).n_links
    assert np.array_equal(nodes.get_offsets(), points)
    assert np.array_equal(rings.get_offsets(), points[a.diagonal() > 0])


def test_a_result_counts_the_loops_that_were_kept():
    network = vt.as_network([[3, 1], [2, 0]], loops=True)
    for result in (vt.consensus_time(network), vt.steady_state(network, noise=0.1)):
        assert result.to_record()["loops"] == 1
        assert "1 self loop" in str(result)
    assert "self loops weigh less" in " ".join(network.to_undirected().notes)
