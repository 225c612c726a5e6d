"""Multilevel splitting under selection: unbiased, with error bars that cover."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import reference
import selection_reference

import votertime as vt
from votertime.estimation.selection.splitting import (
    SplittingEstimator,
    selection_estimate,
    selection_seconds,
)
from votertime.model.mutants import Mutants
from votertime.model.problem import Problem
from votertime.solvers.selection.splitting import ANSWERS, Splitter, plan_splitting
from votertime.solvers.selection.splitting.emphasis import tabulate_starts
from votertime.solvers.selection.splitting.splitter import CHANCE, TIME, WIN, WIN_TIME
from votertime.work import Execution


def estimate(graph, rule, mutants, precision=0.01, seed=1, runs=None, budget=None, **options):
    graph = vt.family(graph) if isinstance(graph, str) else graph
    wanted = options.pop("wanted", ANSWERS)
    return selection_estimate(
        Problem.of(graph, rule, 1, None),
        mutants,
        precision=precision,
        runs=runs,
        seed=seed,
        time_budget=budget,
        execution=Execution(**{"workers": 1} | options),
        wanted=wanted,
    )


def assert_near(result, exact):
    for answer, value in zip(ANSWERS, exact, strict=True):
        quantity = getattr(result, answer)
        assert abs(quantity.mean - value) < 4 * quantity.stderr, answer


def on_the_complete_graph(n, fitness, count=1):
    """The three answers under ip and ld, from the chain of the number of mutants."""
    k = np.arange(1, n)
    down = k * (n - k) / (n - 1) / (fitness * k + n - k) * n
    wins = np.expm1(-k * math.log(fitness)) / math.expm1(-n * math.log(fitness))
    system = np.diag((1 + fitness) * down) - np.diag(fitness * down[:-1], 1) - np.diag(down[1:], -1)
    # The second solve is for the conditioned chain, which keeps the digits of a rare win.
    times = np.linalg.solve(system, np.ones(n - 1))
    winning = np.linalg.solve(system * wins / wins[:, None], np.ones(n - 1))
    return wins[count - 1], times[count - 1], winning[count - 1]


def weak_bridge():
    a = nx.to_numpy_array(nx.barbell_graph(3, 0))
    a[2, 3] = a[3, 2] = 0.003
    return a


NETWORKS = {
    "weighted": reference.random_network(3, 7),
    "directed": reference.random_network(4, 7, directed=True),
    "with followers": nx.to_numpy_array(
        nx.DiGraph([(0, 1), (1, 0), (1, 2), (2, 3), (1, 4), (4, 5)])
    ),
    "weak bridge": weak_bridge(),
}


def mutants_for(a, rule, fitness, start):
    if start == "temperature":
        chances = reference.update_chances(a, rule).sum(axis=1)
        return Mutants(fitness, 1, chances=chances / chances.sum())
    if isinstance(start, int):
        return Mutants(fitness, start)
    return Mutants(fitness, len(start), nodes=np.array(start))


@pytest.mark.parametrize("rule", reference.RULES)
@pytest.mark.parametrize(
    ("name", "fitness", "start"),
    [
        ("weighted", 1.5, 1),
        ("weighted", 0.3, "temperature"),
        ("weighted", 1.0, [0, 2, 3, 5, 6]),
        ("directed", 2.0, [1]),
        ("directed", 0.7, 5),
        ("with followers", 3.0, 2),
        ("with followers", 20.0, "temperature"),
        ("weighted", 1e9, 1),
        ("weak bridge", 1.4, 1),
    ],
)
def test_all_three_answers_agree_with_the_dense_reference(name, fitness, start, rule):
    a = NETWORKS[name]
    result = estimate(a, rule, mutants_for(a, rule, fitness, start), precision=0.02)
    assert_near(result, selection_reference.answers(a, rule, fitness, start))
    assert result.finished and all(getattr(result, one).precision <= 0.02 for one in ANSWERS)


@pytest.mark.parametrize("rule", reference.RULES)
@pytest.mark.parametrize("name", ["weighted", "directed", "with followers"])
@pytest.mark.parametrize("fitness", [0.75, 1.6])
def test_every_device_of_a_plan_is_unbiased(name, rule, fitness):
    """Plans choose these on large networks only, so here they are forced on a small one."""
    a = NETWORKS[name]
    splitter = Splitter.of(Problem.of(a, rule, 1, None), Mutants(fitness, 1))
    contacts = splitter.model.contacts._replace(few=np.full(2, (len(a) - 1) // 2 - 1))
    slowness = np.arange(len(a)) % 3 * 2.0
    starts = tabulate_starts(splitter.model.control.worth, slowness, Mutants(fitness, 1))
    model = splitter.model._replace(contacts=contacts, starts=starts, stuck=5 * slowness)
    splitter = replace(splitter, model=model)
    plan = replace(
        plan_splitting(splitter, 1, 0.1, ANSWERS),
        goals=[2, 3, 5, len(a)],
        runs=[40, 4, 9, 3],
        floors=[0, 1, 2, 0],
        prospects=[0, 0.3, 0.5, 0.8],
        scale=1.0,
        guided=name == "weighted",
        time_of_luck=20.0 * (name == "weighted"),
    )
    values = splitter.draw(plan, 2, 0, 3000)[:, [CHANCE, TIME, WIN, WIN_TIME]]
    chance, time, winning = selection_reference.answers(a, rule, fitness)
    errors = values.std(axis=0) / math.sqrt(len(values))
    assert (
        np.abs(values.mean(axis=0) - [chance, time, chance, chance * winning]) < 4 * errors
    ).all()


@pytest.mark.parametrize("rule", reference.RULES)
def test_a_larger_network_agrees_with_whole_runs(rule):
    network = vt.family("ba:120")
    runs = vt.simulate(network, rule, start=1, fitness=1.25, runs=20_000, rng=1)
    result = estimate(network, rule, Mutants(1.25, 1))
    won = runs.winners == 1
    for answer, sample in zip(ANSWERS, (won, runs.times, runs.times[won]), strict=True):
        quantity = getattr(result, answer)
        error = math.hypot(quantity.stderr, sample.std() / math.sqrt(len(sample)))
        assert abs(quantity.mean - sample.mean()) < 4 * error, answer


def test_the_control_variate_takes_most_noise_out_of_the_probability():
    splitter = Splitter.of(Problem.of(vt.family("ba:400"), "ld", 1, None), Mutants(1.2, 1))
    plan = plan_splitting(splitter, 1, 0.03, ["probability"])
    values = splitter.draw(plan, 2, 0, 100) * plan.scale
    assert plan.guided and values[:, CHANCE].std() < values[:, WIN].std() / 3
    assert abs(values[:, CHANCE].mean() - (1 - 1 / 1.2)) < 4 * values[:, CHANCE].std() / 10


def test_a_rare_win_has_the_probability_of_the_formula():
    result = estimate("ba:40", "ld", Mutants(0.5, 1), precision=0.1)
    assert abs(result.probability.mean - 1 / (2**40 - 1)) < 4 * result.probability.stderr
    assert result.probability.precision <= 0.1


def test_a_probability_too_small_to_square_keeps_its_error():
    splitter = Splitter.of(Problem.of(vt.family("cycle:85"), "ip", 1, None), Mutants(0.01, 1))
    plan = replace(
        plan_splitting(splitter, 1, 0.1, ["consensus_time"]),
        goals=list(range(2, 86)),
        runs=[1000] * 84,
        floors=[0, 0, *range(1, 83)],
        prospects=[0] * 84,
        scale=1e-168,
        reach=[0.01**stage for stage in range(84)],
    )
    estimator = SplittingEstimator(splitter, plan, ANSWERS)
    probability = estimator.summary(estimator.draw(1, 0, 3))["probability"]
    assert 1e-174 < probability["mean"] / 10 < probability["stderr"] < 1e-164


def test_without_a_win_there_is_a_bound():
    result = estimate("complete:6", "ip", Mutants(1e-9, 1))
    assert result.probability is None and result.fixation_time is None and result.finished
    assert 1e-45 < result.probability_bound < 1e-3 and "no run won" in result.notes[0]
    assert abs(result.consensus_time.mean - 5 / 6) < 4 * result.consensus_time.stderr


def test_a_short_budget_settles_for_a_bound(monkeypatch):
    monkeypatch.setattr("votertime._util.clock.now", lambda: 0.0)  # Only the plan feels the budget.
    result = estimate("cycle:400", "ip", Mutants(0.5, 1), precision=0.05, budget=0.5)
    assert 2.0**-400 < result.probability_bound < 1e-8 and not result.finished


def test_wins_too_dear_to_estimate_give_a_bound_and_the_way_to_more():
    rare, common = vt.fixation(vt.family("ba:600"), "ld", fitness=[0.6, 2], rng=1, precision=0.05)
    assert 0.6**600 < rare.probability_bound < 1e-7 and rare.finished
    assert "would take very roughly" in rare.notes[0] and "--time-budget" in rare.notes[0]
    assert abs(common.probability.mean - 0.5) < 4 * common.probability.stderr
    beyond = estimate("cycle:2000", "ip", Mutants(0.5, 1), precision=0.05)
    assert "too small for any estimate" in beyond.notes[0]


def test_a_win_that_is_nearly_sure_is_not_called_exact():
    probability = estimate("complete:40", "ip", Mutants(5, 30), precision=0.05).probability
    assert probability.mean == 1 == probability.interval[1] and probability.stderr > 0


def test_the_consensus_time_alone_does_not_chase_rare_wins():
    problem, mutants = Problem.of(vt.family("complete:200"), "ip", 1, None), Mutants(0.5, 1)
    asked = {"precision": 0.01, "runs": None, "seed": 1}
    assert selection_seconds(problem, mutants, wanted=["consensus_time"], **asked) < 1
    assert selection_seconds(problem, mutants, limit=0.1, **asked) == math.inf
    result = estimate(problem.network, "ip", mutants, wanted=["consensus_time"])
    time = result.consensus_time
    assert abs(time.mean - on_the_complete_graph(200, 0.5)[1]) < 4 * time.stderr <= 0.04 * time.mean
    assert result.finished and not result.notes


def test_workers_and_executors_change_nothing():
    job = ("ba:60", "vm", Mutants(1.2, 1), 0.05)
    with ThreadPoolExecutor(2) as pool:
        assert estimate(*job) == estimate(*job, workers=3) == estimate(*job, executor=pool)


def test_an_interrupted_job_resumes_to_the_same_digits(tmp_path):
    def interrupt(stage, fraction):
        if stage == "splitting estimate" and fraction > 0.3:
            raise KeyboardInterrupt

    job, path = ("ba:60", "ip", Mutants(1.2, 1), 0.03), tmp_path / "job"
    with pytest.raises(vt.Interrupted) as stopped:
        estimate(*job, checkpoint=path, progress=interrupt)
    partial, whole = stopped.value.partial, estimate(*job)
    assert not partial.finished and "unfinished" in partial.notes[0] and partial.runs < whole.runs
    assert estimate(*job, checkpoint=path) == whole == estimate(*job, checkpoint=path)
    for other in (Mutants(1.3, 1), Mutants(1.2, 2), Mutants(1.2, 1, nodes=np.array([0]))):
        with pytest.raises(vt.CheckpointError):
            estimate("ba:60", "ip", other, 0.03, checkpoint=path)


def test_a_pilot_spends_nothing_on_a_win_that_cannot_be():
    a = np.ones((7, 7)) - np.eye(7)
    a[:, 0] = 0  # Nobody leads the root, and the fit mutants below it hold out for long.
    problem, mutants = Problem.of(a, "ld", 1, None), Mutants(5, 1, nodes=np.array([1]))
    asked = {"precision": 0.2, "runs": None, "seed": 1, "wanted": ["consensus_time"]}
    assert selection_seconds(problem, mutants, limit=2, **asked) < math.inf
