"""`consensus_time` and `scaling` beyond the neutral model."""

import itertools
import json

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import votertime as vt
from votertime.cli.main import cli

RULES = ("ld", "vm", "ip")
# Directed and weighted, with two sources: 0 and 5.
ARCS = np.array(
    [
        [0, 2, 1, 0, 0, 0],
        [0, 0, 1, 3, 0, 0],
        [0, 1, 0, 0, 0.5, 0],
        [0, 0, 2, 0, 1, 0],
        [0, 0, 0, 1, 0, 0],
        [0, 0, 0, 0, 4, 0],
    ]
)
LINKS = nx.to_numpy_array(nx.lollipop_graph(4, 2))


def update_chances(weights, rule, fitness):
    """The chance that an update makes i copy j, as [j, i], straight from the definitions."""
    pull, n = fitness[:, None] * weights, len(weights)
    if rule == "ld":
        return pull / pull.sum()
    if rule == "vm":
        return pull / np.maximum(pull.sum(axis=0), 1e-300) / n
    return pull / fitness.sum() / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)


def dense_time(weights, rule, zealots, starts, fitness):
    """The mean over ``starts``, which list the opinions of all nodes, by one dense solve."""
    n, opinions = len(weights), [zealots.get(node) for node in range(len(weights))]
    states = list(itertools.product(*(range(len(fitness)) if o is None else [o] for o in opinions)))
    index = {state: at for at, state in enumerate(states)}
    system, right = np.eye(len(states)), np.zeros(len(states))
    for state in (state for state in states if len(set(state)) > 1):
        chances, row = update_chances(weights, rule, np.array(fitness)[list(state)]), index[state]
        system[row, row], right[row] = 0, 1 / n
        for j, i in zip(*chances.nonzero(), strict=True):
            if i not in zealots:
                system[row, row] += chances[j, i]
                system[row, index[(*state[:i], state[j], *state[i + 1 :])]] -= chances[j, i]
    return np.linalg.solve(system, right)[[index[start] for start in starts]].mean()


def placements(counts, zealots, n):
    free = [opinion for opinion, count in enumerate(counts) for _ in range(count)]
    for order in map(iter, set(itertools.permutations(free))):
        yield tuple(zealots[node] if node in zealots else next(order) for node in range(n))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("weights", "zealots"), [(ARCS, {0: 1, 5: 1}), (LINKS, {1: 1, 5: 1})])
@pytest.mark.parametrize("counts", [(4, 0), (1, 3), (2, 2), (1, 1, 2), None])
def test_zealots_convert_everyone_in_the_reference_time(rule, weights, zealots, counts):
    given = (1, 1, 0, 2, 1, 1)
    starts = [given] if counts is None else list(placements(counts, zealots, 6))
    expected = dense_time(weights, rule, zealots, starts, [1.0] * 3)
    asked = {"zealots": zealots, "start": counts or dict(enumerate(given)), "rng": 1}
    assert vt.consensus_time(weights, rule, **asked).mean == pytest.approx(expected, rel=1e-9)
    for method in ("dual", "forward"):
        found = vt.consensus_time(weights, rule, method=method, **asked)
        assert found.method == method and abs(found.mean - expected) < 4 * found.stderr


@pytest.mark.parametrize(
    ("rule", "time"), [("ld", 109.9759166), ("vm", 131.5627297), ("ip", 52.33977188)]
)
def test_a_zealot_at_the_end_of_a_lollipop(rule, time):
    network = vt.family("lollipop:10")
    for zealots, start in [({9: 1}, 0), ({9: "yes"}, "half"), ({9: "yes"}, "distinct")]:
        found = vt.consensus_time(network, rule, zealots=zealots, start=start)
        assert found.mean == pytest.approx(time, rel=1e-9)
    assert (found.n_nodes, found.to_record()["zealots"]) == (10, 1)
    assert vt.consensus_time(network, rule, zealots={9: 0}, start=0).mean == 0


@pytest.mark.parametrize("start", [0, "half"])
def test_walkers_without_the_remainder_agree_with_the_solve(start, monkeypatch):
    asked = {"graph": vt.family("barbell:24"), "zealots": {0: 1, 12: 1}, "start": start}
    exact = vt.consensus_time(**asked, method="exact").mean
    monkeypatch.setattr("votertime.estimation.consensus.planning.available_memory", lambda: 0)
    found = vt.consensus_time(**asked, method="dual", rng=2)
    assert not found.exact_remainder and abs(found.mean - exact) < 4 * found.stderr


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("counts", "zealots", "fitness", "method"),
    [
        ((4, 2), {}, [1, 1.5], "exact"),
        ((2, 2, 2), {}, [1, 1.5, 0.7], "forward"),
        ((4, 1), {5: 1}, [1, 1.5], "forward"),
    ],
)
def test_times_under_selection(rule, counts, zealots, fitness, method):
    expected = dense_time(LINKS, rule, zealots, list(placements(counts, zealots, 6)), fitness)
    found = vt.consensus_time(
        LINKS, rule, start=counts, zealots=zealots, fitness=dict(enumerate(fitness)), rng=3
    )
    assert found.method == method
    assert abs(found.mean - expected) < 4 * found.stderr + 1e-9 * expected


def test_a_sweep_takes_fitness_and_its_checkpoint_is_not_a_neutral_one(tmp_path):
    asked = {"sizes": [6, 8], "start": 1, "checkpoint": tmp_path / "job"}
    curve = vt.scaling("star", "Bd", fitness=1.5, **asked)
    assert curve.points[1].mean == pytest.approx(16.55242032, rel=1e-9)
    assert (curve.rule, curve.to_record()["fitness"]) == ("ip", 1.5)
    with pytest.raises(vt.CheckpointError, match="fitness"):
        vt.scaling("star", "ip", **asked)


def test_a_neutral_checkpoint_cannot_resume_another_model(tmp_path):
    asked = {"method": "forward", "runs": 200, "rng": 1, "checkpoint": tmp_path / "job"}
    neutral = vt.consensus_time(LINKS, **asked)
    assert vt.consensus_time(LINKS, fitness=1, **asked).mean == neutral.mean
    for model in ({"fitness": 2}, {"zealots": {0: 1}}):
        with pytest.raises(vt.CheckpointError, match="another job"):
            vt.consensus_time(LINKS, **model, **asked)


@pytest.mark.parametrize(
    ("graph", "options", "words"),
    [
        (LINKS, {"zealots": {0: 0, 1: 1}}, "different opinions.*steady"),
        (LINKS, {"noise": 0.1}, "With noise.*steady"),
        (LINKS, {"noise": 2}, "from 0 to 1"),
        (ARCS, {"zealots": {0: 1}}, r"No zealot reaches 1 of the nodes \(5\)"),
        (ARCS, {}, "sources.*votertime steady"),
        (LINKS, {"zealots": {"ann": 1}}, "network lacks .'ann'"),
        (LINKS, {"zealots": [0, 1]}, "must map"),
        (LINKS, {"zealots": dict.fromkeys(range(6), 1)}, "Every node is a zealot"),
        (LINKS, {"zealots": {0: 1}, "start": dict.fromkeys(range(6), 0)}, "the start gives it 0"),
        (LINKS, {"zealots": {0: 1}, "start": (3, 3)}, "5 nodes that are no zealots"),
        (LINKS, {"fitness": 1.1, "method": "dual"}, "'dual' cannot take fitness.*'exact' or"),
        (LINKS, {"fitness": 2, "zealots": {0: 1}, "method": "exact"}, "Use 'forward'"),
        (LINKS, {"fitness": 2, "start": (2, 2, 2), "method": "exact"}, "more than two"),
        (LINKS, {"fitness": 2, "start": dict(enumerate("aabbbb"))}, "for each opinion"),
        (LINKS, {"fitness": {"c": 2}}, "start lacks"),
        *((LINKS, {"fitness": bad}, "above 0") for bad in (0, -1, np.inf, np.nan, "2", True)),
        (LINKS, {"rule": "bD"}, "Letter case matters"),
    ],
)
def test_bad_input_names_the_cause_and_the_way_out(graph, options, words):
    with pytest.raises(vt.InputError, match=words):
        vt.consensus_time(graph, **options)


def test_the_commands_take_the_model(tmp_path):
    def record(*words):
        result = CliRunner().invoke(cli, [*words, "--json"], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)[0]

    (tmp_path / "zealots.csv").write_text("node,opinion\n9,1\n")
    zealots = str(tmp_path / "zealots.csv")
    found = record("time", "lollipop:10", "--rule", "dB", "--zealots", zealots, "--start", "0")
    assert found["mean"] == pytest.approx(131.5627297) and "--zealots" in found["command"]
    selection = ("--rule", "ip", "--start", "1", "--fitness")
    assert record("time", "star:8", *selection, "0=2,1=3")["mean"] == pytest.approx(16.55242032)
    curve = record("scaling", "star", "--sizes", "6,8", *selection, "1.5")
    assert curve["points"][1]["mean"] == pytest.approx(16.55242032)
