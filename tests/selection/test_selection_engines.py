"""Each exact engine under selection, against the dense reference and against other methods."""

import math
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import reference
import selection_reference

import votertime as vt
from votertime.errors import SolveError, TooLargeError
from votertime.graphs.convert import as_network
from votertime.model.mutants import Mutants
from votertime.solvers.selection import banded, equations, grid, moves, solve, well_mixed
from votertime.solvers.selection.classes import twin_classes
from votertime.solvers.selection.plan import Engine

ENGINES = ("banded", "iterated")


@pytest.fixture
def solved(monkeypatch):
    def run(engine, graph, rule, fitness, count=1, **options):
        with monkeypatch.context() as patch:
            patch.setattr(solve, "engines_for", lambda *_, **__: [Engine(engine, 0.0, 0.0)])
            return solve.solve(as_network(graph), rule, Mutants(fitness, count), **options)

    return run


def answers(found):
    return [found.probability, found.consensus_time, found.fixation_time]


@pytest.mark.parametrize("seed", range(20))
def test_engines_match_the_reference_within_their_residual(solved, monkeypatch, seed):
    n, fitness = 3 + seed % 7, (1.0, 1.3, 0.7, 1e-3, 50.0)[seed % 5]
    a = reference.random_network(
        seed, n, directed=seed % 3 == 0, weighted=seed % 2 == 0, twins=seed % 4 < 2
    )
    count = 1 + seed % (n - 1)
    for rule in reference.RULES:
        expected = selection_reference.answers(a, rule, fitness, count)
        found = [solved(engine, a, rule, fitness, count) for engine in ENGINES]
        with monkeypatch.context() as patch:
            patch.setattr(moves, "MOST_STORED", grid.WIDE * (seed % 3))
            found.append(solved("iterated", a, rule, fitness, count))
        for one in found:
            assert one.residual <= 1e-9
            assert answers(one) == pytest.approx(expected, rel=max(one.residual, 1e-13), abs=0)


@pytest.mark.parametrize("rule", reference.RULES)
@pytest.mark.parametrize(
    ("name", "fitness"),
    [("double-star:40", 0.2), ("barbell:12", 1.1), ("lollipop:14", 0.9), ("bipartite:150", 1.02)],
)
def test_engines_agree_on_networks_with_twins(solved, name, fitness, rule):
    listed, gridded = (solved(engine, vt.family(name), rule, fitness, 3) for engine in ENGINES)
    assert answers(gridded) == pytest.approx(answers(listed), rel=1e-9, abs=0)


@pytest.mark.parametrize("rule", reference.RULES)
def test_fitness_one_gives_the_answers_of_the_walkers(solved, rule):
    a = reference.random_network(5, 15, directed=True)
    found = solved("iterated", a, rule, 1.0, 4)
    assert found.probability == pytest.approx(4 / 15, rel=1e-9)
    neutral = vt.consensus_time(a, rule, start=4, method="exact")
    assert found.consensus_time == pytest.approx(neutral.mean, rel=2e-9)


@pytest.mark.parametrize("fitness", [0.01, 0.7, 1.1, 1e6])
def test_link_dynamics_has_the_chances_of_the_complete_graph(solved, fitness):
    """At fitness 0.01 that is 1e-30."""
    found = solved("iterated", reference.random_network(2, 16), "ld", fitness)
    expected = (1 - 1 / fitness) / (1 - fitness**-16)
    assert found.probability == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("rule", reference.RULES)
@pytest.mark.parametrize(("n", "fitness", "count"), [(100, 0.5, 1), (30, 1.0, 7), (900, 0.1, 450)])
def test_the_complete_graph_has_its_closed_form(solved, rule, n, fitness, count):
    found = solved("banded", 1 - np.eye(n), rule, fitness, count)
    expected = well_mixed.log_probability(n, rule, fitness, count)
    assert found.log_probability == pytest.approx(expected, abs=1e-10)


def test_the_fixation_time_survives_a_probability_that_underflows(solved):
    n, fitness = 1500, 0.5
    k = np.arange(1, n)
    # Given a win, steps up and down have the chances of fitness 1/f; the waits stay those of f.
    up = (1 - fitness ** (k + 1.0)) / (1 - fitness**k) / (1 + fitness)
    waits = (fitness * k + n - k) * (n - 1) / ((1 + fitness) * k * (n - k) * n)
    climbs = [0.0]
    for chance, wait in zip(up, waits, strict=True):
        climbs.append((wait + (1 - chance) * climbs[-1]) / chance)
    found = solved("banded", 1 - np.eye(n), "ip", fitness)
    assert found.probability == 0
    assert found.log_probability == pytest.approx(-n * math.log(2), abs=1e-10)
    assert found.fixation_time == pytest.approx(sum(climbs), rel=1e-11)


def test_weights_far_apart_are_certified_by_counting_jumps(solved):
    a = nx.to_numpy_array(nx.barbell_graph(4, 0)) * np.random.default_rng(1).random((8, 8))
    a[3, 4] = a[4, 3] = 1e-9
    found, expected = solved("iterated", a, "vm", 1.2), selection_reference.answers(a, "vm", 1.2)
    assert found.consensus_time > 1e7
    assert answers(found) == pytest.approx(expected, rel=1e-9)


def test_threads_change_no_bit_and_progress_only_rises(solved):
    a, seen = reference.random_network(4, 17), []
    alone = solved("iterated", a, "vm", 1.1, workers=1, progress=lambda _, done: seen.append(done))
    assert solved("iterated", a, "vm", 1.1, workers=3) == alone
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)
    assert len({round(done, 1) for done in seen}) > 8


@pytest.mark.parametrize("engine", ENGINES)
def test_an_interrupt_stops_the_solve(solved, engine):
    def interrupt(stage, done):
        if 0 < done < 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solved(engine, reference.random_network(4, 10), "ip", 1.1, progress=interrupt)


def test_an_unconverged_iteration_is_withheld_or_eliminated(solved, monkeypatch):
    a = reference.random_network(1, 9)
    monkeypatch.setattr(equations, "_PATIENCE", -100)
    with pytest.raises(SolveError, match="--method forward"):
        solved("iterated", a, "ip", 1.1)
    both = [Engine(name, 0.0, 0.0) for name in reversed(ENGINES)]
    monkeypatch.setattr(solve, "engines_for", lambda *_, **__: both)
    found = solve.solve(as_network(a), "ip", Mutants(1.1, 1))
    assert answers(found) == pytest.approx(selection_reference.answers(a, "ip", 1.1), rel=1e-12)


def test_a_faulty_elimination_is_withheld(solved, monkeypatch):
    honest = banded.factor

    def faulty(*arguments):
        band = honest(*arguments)
        band.leaving[3] += 1e-8
        return band

    monkeypatch.setattr(banded, "factor", faulty)
    with pytest.raises(SolveError):
        solved("banded", vt.family("path:5"), "vm", 1.1)


@pytest.mark.parametrize(
    ("name", "cause"), [("path:45", "of memory"), ("path:500", r"2\^60 states")]
)
def test_a_solve_that_cannot_fit_is_refused(name, cause):
    with pytest.raises(TooLargeError, match=f"{cause}.*--method forward"):
        solve.solve(vt.family(name), "vm", Mutants(1.1, 1))


@pytest.mark.parametrize("rule", reference.RULES)
def test_few_large_classes_are_eliminated_and_many_small_ones_iterated(rule):
    for name, engine in [("double-star:200", "banded"), ("er:14", "iterated")]:
        assert solve.engines_for(solve.chain_of(vt.family(name), rule, 1.1))[0].name == engine


@pytest.mark.parametrize("name", ["er:17", "double-star:80"])
def test_the_planned_memory_covers_what_is_allocated(name):
    network = vt.family(name)
    solve.solve(network, "vm", Mutants(1.1, 1))
    planned = solve.engines_for(solve.chain_of(network, "vm", 1.1))[0].memory
    tracemalloc.start()
    solve.solve(network, "vm", Mutants(1.1, 1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert planned / 3 < peak < planned


@pytest.mark.parametrize("seed", range(12))
def test_twins_are_the_nodes_that_can_change_places(seed):
    a = reference.random_network(seed, 8, directed=seed % 2, weighted=seed % 3, twins=True)
    class_of = twin_classes(as_network(a), 8)
    for i, j in zip(*np.triu_indices(8, 1), strict=True):
        order = np.arange(8)
        order[[i, j]] = j, i
        assert (class_of[i] == class_of[j]) == (a[np.ix_(order, order)] == a).all()
    assert twin_classes(as_network(a), class_of.max()) is None
