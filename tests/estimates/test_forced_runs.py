"""Single runs with fitness, zealots and noise, held to the matrix of one update."""

import csv
import itertools
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import reference
from click.testing import CliRunner
from matplotlib.figure import Figure
from scipy.stats import betabinom
from selection_reference import update_chances

import votertime as vt
from votertime.cli.main import cli
from votertime.model.dynamics import Dynamics
from votertime.model.problem import Problem
from votertime.solvers.forward import ForwardSampler

RUNS = 10_000


def assert_share(seen, chance):
    spread = np.sqrt(np.maximum(chance * (1 - chance), 3 / RUNS) / RUNS)
    assert np.max(np.abs(seen - chance) / spread) < 4.5


def one_update(a, rule, fitness, zealots, noise):
    """All configurations, and the chance that one update leads from each to each."""
    n, q = len(a), len(fitness)
    states = list(itertools.product(range(q), repeat=n))
    step = np.zeros((len(states), len(states)))
    for row, old in enumerate(states):
        chance = update_chances(a, rule, np.array(fitness)[list(old)])
        for i, opinion in itertools.product(set(range(n)) - set(zealots), range(q)):
            if opinion != old[i]:
                copied = chance[i, np.array(old) == opinion].sum()
                column = row + (opinion - old[i]) * q ** (n - 1 - i)
                step[row, column] = (1 - noise) * copied + noise / n / q
    return np.array(states), step + np.diag(1 - step.sum(axis=1))


def weak_bridge():
    """Runs wait long with one disagreeing link, so they skip updates."""
    a = nx.to_numpy_array(nx.path_graph(5))
    a[0, 2] = a[2, 0] = 0.7
    a[2, 3] = a[3, 2] = 0.002
    return a


def two_sources():
    return nx.to_numpy_array(nx.DiGraph([(0, 1), (1, 0), (1, 2), (3, 2), (2, 4)]), range(5))


# The network, the start, the fitness of each opinion, the zealots, the noise, and the updates.
CASES = {
    "weighted": (reference.random_network(3, 5), [0, 1, 2, 0, 1], [1, 2.5, 0.6], {}, 0, 20),
    "directed": (reference.random_network(4, 5, directed=True), [1, 0, 0, 0, 1], [1, 3], {}, 0, 15),
    "wasted turns": (np.eye(5, k=1), [0, 1, 0, 1, 1], [1, 4], {}, 0, 12),
    "a fit sink": (np.eye(5, k=1), [0, 1, 0, 1, 2], [1, 2, 1e12], {}, 0, 12),
    "unfit neighbours": (
        np.eye(5, k=1) + np.eye(5, k=-1),
        [0, 1, 0, 1, 2],
        [1, 3, 1e9],
        {4: 2},
        0,
        6,
    ),
    "skipping": (weak_bridge(), [0, 2, 0, 1, 1], [1, 2, 0.5], {}, 0, 3000),
    "a zealot": (weak_bridge(), [1, 0, 0, 0, 0], [1, 0.7], {0: 1}, 0, 4000),
    "opposed zealots": (
        reference.random_network(3, 5),
        [0, 1, 1, 0, 1],
        [1, 2],
        {0: 0, 4: 1},
        0,
        30,
    ),
    "much noise": (reference.random_network(3, 5), [0, 0, 0, 1, 2], [1, 3, 0.5], {4: 2}, 0.4, 9),
    "only noise": (np.eye(5, k=1), [0, 0, 0, 0, 1], [1, 2], {}, 1, 4),
    "noise while skipping": (weak_bridge(), [0, 0, 0, 1, 1], [1, 1.5], {}, 0.002, 2000),
    "two sources": (two_sources(), [0, 1, 0, 1, 0], [1, 1], {}, 0, 600),
}


@pytest.mark.parametrize("rule", reference.RULES)
@pytest.mark.parametrize("case", CASES)
def test_runs_have_the_law_of_the_definitions(case, rule):
    a, start, fitness, zealots, noise, updates = CASES[case]
    dynamics = Dynamics.of(rule, dict(enumerate(fitness)), zealots, noise)
    problem = Problem.of(a, dynamics, dict(enumerate(start)), None, certain=False)
    sampler = ForwardSampler.under(problem.rates, dynamics, problem.start, problem.zealots)
    runs = sampler.run(1, 0, RUNS, most_updates=updates, counted=True)

    states, step = one_update(a, rule, fitness, zealots, noise)
    law, agreed = (states == start).all(axis=1) * 1.0, []
    for _ in range(updates):
        law = law @ step
        agreed.append(law[np.ptp(states, axis=1) == 0].sum() * (noise == 0))
    ended = np.searchsorted(np.sort(runs.lengths), np.arange(1, updates + 1), side="right")
    assert_share(ended / RUNS, np.array(agreed))
    for number, opinion in enumerate(problem.start.names):
        seen = np.bincount(runs.counts[:, 0, number], minlength=6) / RUNS
        assert_share(seen, np.bincount((states == opinion).sum(axis=1), law, 6))


@pytest.mark.parametrize(
    ("rule", "time"), [("ld", 109.9759166), ("vm", 131.5627297), ("ip", 52.33977188)]
)
def test_a_zealot_converts_the_lollipop_in_the_known_time(rule, time):
    runs = vt.simulate(vt.family("lollipop:10"), rule, start=0, zealots={9: 1}, runs=3000, rng=1)
    assert abs(runs.mean - time) < 4 * runs.stderr
    assert set(runs.winners) == {1} and runs.final_counts is None


def test_mutants_win_as_often_as_the_formula_says():
    runs = vt.simulate(vt.family("barbell:30"), "ld", start=2, fitness=1.3, runs=RUNS, rng=2)
    assert_share(runs.winners.mean(), (1 - 1.3**-2) / (1 - 1.3**-30))


def test_opposed_zealots_give_the_beta_binomial_law():
    zealots = {0: 1, 1: 1, 2: 0}
    runs = vt.simulate(vt.family("complete:9"), zealots=zealots, max_time=40, runs=RUNS, rng=3)
    assert runs.endless and runs.n_cut_off == RUNS and not runs.notes
    assert_share(np.bincount(runs.final_counts[:, 1] - 2) / RUNS, betabinom.pmf(range(7), 6, 2, 1))
    assert abs(runs.final_shares[1].mean - 2 / 3) < 4 * runs.final_shares[1].stderr


def test_a_random_start_covers_the_free_nodes_evenly():
    arrows = nx.DiGraph([(0, 1), (1, 2), (2, 3), (4, 3)])
    runs = vt.simulate(arrows, start=1, zealots={4: "z"}, max_time=500, runs=RUNS, rng=4)
    assert runs.opinions == (0, 1, "z")
    assert_share((runs.final_counts[:, 1] > 0).mean(), 1 / 4)


@pytest.mark.parametrize(
    "model",
    [
        {"start": (10, 10, 10), "fitness": {0: 1.02, 2: 0.99}},
        {"zealots": {0: 0, 29: 1}, "fitness": 1.1, "max_time": 300},
        {"noise": 0.001, "start": 0, "max_time": 2000},
    ],
)
def test_trajectories_are_the_very_runs_that_were_made(model):
    network = vt.family("barbell:30")
    followed = vt.simulate(network, runs=20, trajectories=True, rng=5, workers=1, **model)
    assert np.array_equal(followed.times, vt.simulate(network, runs=20, rng=5, **model).times)
    for run, path in enumerate(followed.trajectories):
        assert (path.counts.sum(axis=1) == 30).all()
        if followed.endless:
            assert path.times[-1] == model["max_time"]
            assert np.array_equal(path.counts[-1], followed.final_counts[run])
        else:
            assert path.times[-1] == followed.times[run]
            assert path.counts[-1, followed.winners[run]] == 30 > path.counts[:-1].max()


@pytest.mark.parametrize(
    ("graph", "model", "cause"),
    [
        (nx.path_graph(4), {"noise": 0.1}, "noise"),
        (nx.path_graph(4), {"zealots": {0: 0, 3: 1}}, "different opinions"),
        (nx.path_graph(4, nx.DiGraph), {"zealots": {2: 1}}, r"reaches 2 of the nodes \(0, 1\)"),
        (nx.Graph([(0, 1), (2, 3)]), {}, "disconnected"),
        (nx.empty_graph(3), {"fitness": 2}, "disconnected"),
    ],
)
@pytest.mark.parametrize("rule", reference.RULES)
def test_runs_that_may_never_end_need_a_limit(graph, model, cause, rule):
    with pytest.raises(vt.NoConsensusError, match=f"{cause}.*max_time="):
        vt.simulate(graph, rule, **model)
    runs = vt.simulate(graph, rule, max_time=50, runs=40, rng=6, **model)
    assert runs.n_cut_off and (runs.final_counts.sum(axis=1) == len(graph)).all()
    assert json.loads(json.dumps(runs.to_record(), allow_nan=False))["mean"] is None


def test_a_frozen_run_is_not_waited_for():
    start = {0: "a", 1: "a", 2: "b", 3: "b"}
    runs = vt.simulate(nx.Graph([(0, 1), (2, 3)]), start=start, max_time=1e308, runs=3)
    assert runs.final_counts.tolist() == [[2, 2]] * 3


def test_a_zealot_joins_the_parts_of_a_network():
    runs = vt.simulate(nx.Graph([(0, 1), (2, 3)]), start=0, zealots={0: 1, 2: 1}, runs=5, rng=1)
    assert runs.winners.tolist() == [1] * 5


def test_noise_needs_two_opinions():
    path = nx.path_graph(3)
    runs = vt.simulate(path, start=dict.fromkeys(path, 1), noise=0.5, max_time=9, rng=1)
    assert runs.opinions == (1, 0) and runs.final_counts[:, 1].any()
    with pytest.raises(vt.InputError, match="'a' is the only one"):
        vt.simulate(path, start=dict.fromkeys(path, "a"), noise=0.5, max_time=9)


def test_fitnesses_too_far_apart_are_refused():
    with pytest.raises(vt.InputError, match="ratio above"):
        vt.simulate(nx.path_graph(3), fitness=1e200)


def test_a_checkpoint_keeps_the_final_counts_and_knows_its_model(tmp_path):
    job = {"graph": vt.family("cycle:9"), "max_time": 5, "runs": 9, "checkpoint": tmp_path / "c"}
    first, again = (vt.simulate(noise=0.1, **job) for _ in range(2))
    assert np.array_equal(first.final_counts, again.final_counts)
    for other in ({}, {"noise": 0.2}, {"noise": 0.1, "fitness": 2}):
        with pytest.raises(vt.CheckpointError):
            vt.simulate(**job, **other)


def test_tables_and_pictures():
    pytest.importorskip("pandas")
    start = {0: "$a", 1: "_b", 2: "c", 3: "c"}
    runs = vt.simulate(
        nx.path_graph(4), start=start, noise=0.1, max_time=5, runs=30, trajectories=2, rng=1
    )
    assert runs.to_frame()["count__b"].tolist() == runs.final_counts[:, 1].tolist()
    path = runs.trajectories[0]
    assert path.to_frame().query("opinion == 'c'")["count"].tolist() == path.counts[:, 2].tolist()

    grid = Figure().subplots(3)
    assert runs.plot(grid[0]).patches[0].get_data().values.sum() == 30
    assert len(runs.plot(grid[1], trajectories=True).lines) == 6
    assert path.plot(grid[2]).lines[2].get_ydata().tolist() == (path.counts[:, 2] / 4).tolist()
    assert [text.get_text() for text in grid[2].get_legend().texts] == [r"\$a", "_b", "c"]
    with pytest.raises(vt.InputError, match="trajectories="):
        vt.simulate(nx.path_graph(4), runs=2).plot(trajectories=True)


def test_the_command_takes_the_whole_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("zealots.csv").write_text("node,opinion\n0,1\n5,0\n")
    words = "simulate cycle:8 --rule Bd --zealots zealots.csv --fitness 1.5 --noise 0.2 --seed 1"
    refused = CliRunner().invoke(cli, words.split())
    assert refused.exit_code != 0 and "--max-time" in refused.stderr

    words += " --max-time 30 --runs 20 --json --output runs.csv --output-trajectories paths.csv"
    (record,) = json.loads(CliRunner().invoke(cli, words.split(), catch_exceptions=False).stdout)
    model = {"zealots": {0: 1, 5: 0}, "fitness": 1.5, "noise": 0.2}
    runs = vt.simulate(vt.family("cycle:8"), "ip", max_time=30, runs=20, rng=1, **model)
    assert record["final_counts"] == runs.final_counts.tolist()
    assert (record["fitness"], record["zealots"], record["noise"]) == (1.5, 2, 0.2)
    rows = csv.DictReader(Path("runs.csv").read_text().splitlines())
    assert [int(row["count_1"]) for row in rows] == runs.final_counts[:, 1].tolist()
