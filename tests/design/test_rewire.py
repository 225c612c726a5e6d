import itertools
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import reference

import votertime as vt
from votertime.design import greedy, race
from votertime.design.moves import Move
from votertime.design.rewire import rewire
from votertime.errors import CheckpointError, InputError, SolveError, TooLargeError
from votertime.model.rules import RULES

SMALL_SEARCH = {"leaders": 3, "precision": 0.03, "rng": 1}


def single_changes(a, directed, action):
    pairs = itertools.permutations if directed else itertools.combinations
    for i, j in pairs(range(len(a)), 2):
        if (a[i, j] == 0) == (action == "add"):
            b = a.copy()
            b[i, j] = np.median(a[a > 0]) if action == "add" else 0
            b[j, i] = b[j, i] if directed else b[i, j]
            graph = nx.DiGraph(b)
            if any(len(nx.descendants(graph, node)) == len(a) - 1 for node in graph):
                yield (i, j), b


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("action", ["add", "remove"])
def test_the_proven_link_is_the_best_by_brute_force(rule, directed, action):
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 1), (3, 4), (0, 4)])
    a = nx.to_numpy_array(graph) * np.random.default_rng(1).uniform(1, 3, (5, 5))
    a = a if directed else a + a.T
    changed = dict(single_changes(a, directed, action))
    times = {pair: reference.all_start_times(b, rule)[0b00101] for pair, b in changed.items()}
    for goal, pick in (("fastest", min), ("slowest", max)):
        start = dict(enumerate([1, 0, 1, 0, 0]))
        best = rewire(a, rule, goal=goal, start=start, **{action: 1})
        link = pick(times, key=times.get)
        assert best.added + best.removed == [link]
        assert best.after.mean == pytest.approx(times[link])
        assert best.proven and best.changes[0].candidates == len(times)
        np.testing.assert_array_equal(best.network.adjacency.toarray(), changed[link])


@pytest.mark.parametrize(
    ("rule", "link", "time"),
    [
        ("ld", {"Strozzi", "Pazzi"}, 14.21653962),
        ("vm", {"Medici", "Strozzi"}, 10.08693543),
        ("ip", {"Ginori", "Pazzi"}, 25.61260423),
    ],
)
def test_a_search_finds_the_florentine_link_that_trying_all_finds(rule, link, time):
    best = rewire(nx.florentine_families_graph(), rule, add=1, method="search", leaders=6)
    assert (set(best.added[0]), best.after.mean) == (link, pytest.approx(time))
    assert not best.proven and "search" in best.basis and best.changes[0].tried == 6


def test_estimates_choose_well_and_report_fresh_runs(monkeypatch):
    monkeypatch.setattr(greedy, "_EXACT_SECONDS", 0)
    seeds, timer = [], race.consensus_time

    def recorded(*arguments, **options):
        seeds.append(options["rng"])
        return timer(*arguments, **options)

    monkeypatch.setattr(race, "consensus_time", recorded)
    pairs = [(0, 2), (0, 39), (5, 9), (18, 21)]
    best = rewire(vt.family("path:40"), "vm", add=1, candidates=pairs, precision=0.01, rng=1)
    assert best.added == [(0, 39)] and best.verdict == "helps" and not best.proven
    ring = vt.consensus_time(vt.family("cycle:40"), "vm", method="forward", precision=0.02, rng=2)
    assert abs(best.after.mean - ring.mean) < 4 * np.hypot(best.after.stderr, ring.stderr)
    assert len({*seeds, best.before.seed, best.after.seed}) == len(seeds) + 2


def test_a_failed_exact_solve_gives_way_to_an_estimate_and_no_proof(monkeypatch):
    timer = race.consensus_time

    def failing(*arguments, **options):
        if options["method"] == "exact":
            raise SolveError("stiff")
        return timer(*arguments, **options)

    monkeypatch.setattr(race, "consensus_time", failing)
    assert not rewire(vt.family("path:4"), add=1, **SMALL_SEARCH).proven
    with pytest.raises(SolveError):
        rewire(vt.family("path:4"), add=1, method="exact")


def test_several_links_are_greedy_and_never_undone():
    best = rewire(vt.family("path:6"), "ld", add=2, remove=2)
    assert [change.action for change in best.changes] == ["add", "add", "remove", "remove"]
    assert not set(best.added) & set(best.removed)
    assert all(a.after is b.before for a, b in itertools.pairwise(best.changes))
    assert best.after.mean == pytest.approx(vt.consensus_time(best.network, "ld").mean)
    assert not best.proven and "greedily" in best.basis and not best.network.weighted
    assert pickle.loads(pickle.dumps(best)).to_record() == json.loads(json.dumps(best.to_record()))


def test_it_says_when_no_change_helps():
    best = rewire(vt.family("cycle:6"), "ld", remove=1)
    assert best.verdict == "hurts" and "no change helps" in best.notes[0]


def test_it_says_when_a_gain_is_within_the_noise():
    # A link that does nothing passes 1.96 standard errors for one seed in twenty.
    asked = {"add": 1, "link_weight": 1e-9, **SMALL_SEARCH}
    found = [rewire(vt.family("cycle:40"), **asked | {"rng": seed}) for seed in range(8)]
    unsure = [best for best in found if best.verdict == "within the noise"]
    assert len(unsure) >= 6 and all("within the noise" in best.notes[0] for best in unsure)
    best = found[0]
    assert best.network.weighted and best.network.adjacency.data.min() == 1e-9


def test_it_stops_when_the_candidates_run_out():
    best = rewire(nx.lollipop_graph(4, 1), remove=3, candidates=[(0, 1), (0, 2), (3, 0)])
    assert len(best.removed) == 2 and any("stopped after 2 changes" in n for n in best.notes)
    assert best.network.consensus_obstacle() is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "how many links"),
        ({"add": -1}, "whole number"),
        ({"add": 4}, "not linked yet is 3"),
        ({"remove": 1}, "must stay certain"),
        ({"add": 1, "remove": 2}, "at most 1"),
        ({"add": 1, "goal": "quick"}, "fastest, slowest"),
        ({"add": 1, "method": "dual"}, "auto, exact, search"),
        ({"add": 1, "start": 0}, "one opinion"),
        ({"add": 1, "link_weight": 0}, "link_weight"),
        ({"add": 1, "candidates": []}, "among the candidates"),
        ({"add": 1, "candidates": [(1, 0)]}, "among the candidates"),
        ({"add": 1, "candidates": "pairs.csv"}, "read_pairs"),
        ({"add": 1, "candidates": (0, 2)}, "not a pair"),
        ({"add": 1, "candidates": [(0, "2")]}, "lacks"),
        ({"add": 1, "candidates": [(2, 2)]}, "itself"),
    ],
)
def test_bad_questions(options, words):
    with pytest.raises(InputError, match=words):
        rewire(vt.family("path:4"), **options)


def test_too_large_is_refused_with_the_size_that_works():
    with pytest.raises(TooLargeError, match=r"reach about [\d,]+ nodes"):
        rewire(vt.family("cycle:300000"), add=1)


def test_workers_interrupts_and_checkpoints_change_nothing(tmp_path, monkeypatch):
    network, path = vt.family("ba:40"), tmp_path / "job.ckpt"
    whole = rewire(network, add=2, workers=1, **SMALL_SEARCH).to_record()

    def interrupt(stage, fraction):
        if stage == "link 2: trying links":
            raise KeyboardInterrupt

    with pytest.raises(vt.Interrupted) as stop:
        rewire(network, add=2, checkpoint=path, progress=interrupt, **SMALL_SEARCH)
    assert [list(link) for link in stop.value.partial.added] == whole["added"][:1]
    assert not stop.value.partial.finished

    monkeypatch.setattr(greedy, "MeetingGradient", None)
    seedless = SMALL_SEARCH | {"rng": None}
    with ThreadPoolExecutor(2) as pool:
        assert (
            rewire(network, add=2, checkpoint=path, executor=pool, **seedless).to_record() == whole
        )
    monkeypatch.setattr(race, "consensus_time", None)
    assert rewire(network, add=2, checkpoint=path, **seedless).to_record() == whole
    with pytest.raises(CheckpointError):
        rewire(network, add=2, goal="slowest", checkpoint=path, **SMALL_SEARCH)


def test_a_spent_budget_still_gives_the_leading_link():
    best = rewire(vt.family("path:40"), "ld", add=1, time_budget=1e-9, precision=1e-5, rng=1)
    assert not best.finished and "unfinished" in str(best)
    assert best.after.mean < best.before.mean


def test_the_budget_runs_on_the_clock_that_ends_pieces(monkeypatch):
    monkeypatch.setattr("votertime._util.clock._lost", -1e6)
    assert rewire(vt.family("path:8"), "ld", add=1, time_budget=1e5, rng=1).finished


def test_a_lucky_rough_estimate_does_not_win(monkeypatch):
    def timed(_, piece):
        number, precision, tail, *_ = piece
        return (98.0 if (number, tail) == (0, 1) else 100.0 + tail), 100 * precision

    monkeypatch.setattr(race, "_timed", timed)
    links = race.Race(None, "vm", "half", 1, "dual", 0.003, 0)
    moves = [Move(tail, 9, 1.0) for tail in (3, 1, 0, 8)]
    outlook = race.Outlook(greedy.Forecast("", ""))
    assert links.winner(moves, {}, greedy.Execution(), np.inf, outlook).move.tail == 0


@pytest.mark.parametrize("marked", [True, False])
def test_a_finished_checkpoint_stays_exact_when_solves_are_priced_higher(
    marked, tmp_path, monkeypatch
):
    def rewired():
        path = tmp_path / "job"
        return vt.rewire(vt.family("path:12"), add=2, precision=0.05, rng=1, checkpoint=path)

    monkeypatch.setattr(greedy, "_EXACT_SECONDS", 0.0)
    with monkeypatch.context() as patch:
        if not marked:  # As release 0.1.0 wrote it.
            plan = greedy.Greedy._plan
            patch.setattr(greedy.Greedy, "_plan", lambda *a: plan(*a) | {"marks_solves": False})
        first = rewired()
    assert all(change.after.method == "exact" and not change.proven for change in first.changes)
    monkeypatch.setattr("votertime.solvers.exact.affordable", lambda *_: False)
    assert rewired().to_record() == first.to_record()
