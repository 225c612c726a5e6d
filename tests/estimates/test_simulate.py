import json
import math

import networkx as nx
import numpy as np
import pytest
import reference

import votertime as vt

RUNS = 20_000


def assert_share(seen, chance):
    spread = np.sqrt(np.maximum(chance * (1 - chance), 1 / RUNS) / RUNS)
    assert np.max(np.abs(seen - chance) / spread) < 4.5


def weak_bridge():
    """Runs wait long with one disagreeing link, so they skip updates."""
    a = nx.to_numpy_array(nx.barbell_graph(3, 0))
    a[2, 3] = a[3, 2] = 0.003
    return a


@pytest.mark.parametrize("rule", reference.RULES)
@pytest.mark.parametrize(
    ("a", "updates"),
    [
        (reference.random_network(3, 5), 300),
        (reference.random_network(4, 5, directed=True), 300),
        (np.eye(4, k=1), 100),
        (weak_bridge(), 20_000),
    ],
    ids=["weighted", "directed", "with wasted turns", "weak bridge"],
)
def test_times_have_the_papers_discrete_law(a, updates, rule):
    lengths = vt.simulate(a, rule, runs=RUNS, rng=1).times * len(a)
    np.testing.assert_allclose(lengths, lengths.round(), atol=1e-8)
    ended = np.searchsorted(np.sort(lengths.round()), np.arange(updates + 1), side="right")
    assert_share(1 - ended / RUNS, reference.chance_still_divided(a, rule, "half", updates))


@pytest.mark.parametrize("rule", reference.RULES)
@pytest.mark.parametrize("a", [reference.random_network(5, 6, directed=True), weak_bridge()])
def test_winners_follow_the_fixation_probabilities(a, rule):
    winners = vt.simulate(a, rule, start="distinct", runs=RUNS, rng=2).winners
    chances = reference.fixation_probabilities(a, rule)
    assert_share(np.bincount(winners, minlength=len(a)) / RUNS, chances)
    np.testing.assert_allclose(vt.fixation_probabilities(a, rule), chances, atol=1e-10)


def test_winners_carry_the_users_names():
    start = {"leader": "tea", "a": "coffee", "b": "coffee"}
    graph = nx.DiGraph([("leader", "a"), ("a", "b")])
    assert set(vt.simulate(graph, start=start, runs=20, rng=1).winners) == {"tea"}


@pytest.mark.parametrize("start", ["half", (10, 10, 10)])
def test_trajectories_are_the_very_runs_that_were_timed(start):
    network = vt.family("barbell:30")
    simulation = vt.simulate(network, start=start, runs=30, trajectories=True, rng=3)
    assert np.array_equal(simulation.times, vt.simulate(network, start=start, runs=30, rng=3).times)
    for path, time, winner in zip(
        simulation.trajectories, simulation.times, simulation.winners, strict=True
    ):
        assert (path.times[0], path.times[-1]) == (0, time)
        assert len(set(path.counts[0])) == 1
        assert (path.counts.sum(axis=1) == 30).all()
        assert path.counts[-1, winner] == 30
        assert path.counts[:-1].max() < 30


def test_cut_off_runs_are_reported_and_never_averaged():
    network = vt.family("barbell:21")
    whole = vt.simulate(network, runs=500, rng=4)
    cut = vt.simulate(network, runs=500, max_time=100, rng=4)
    late = whole.times > 100
    assert 0 < late.sum() == cut.n_cut_off < 250
    assert np.array_equal(cut.times, np.where(late, np.inf, whole.times))
    assert [winner is None for winner in cut.winners] == late.tolist()
    assert math.isnan(cut.mean) and math.isnan(cut.stderr)
    assert cut.mean_lower_bound == np.minimum(whole.times, 100).mean()
    assert cut.quantile([0.5, 0.99]).tolist() == [whole.quantile(0.5), np.inf]
    assert "cut off" in repr(cut) and "cut off" in cut.notes[0]
    assert json.loads(json.dumps(cut.to_record(), allow_nan=False))["mean"] is None


def test_a_limit_before_the_first_update_cuts_every_run_off():
    assert vt.simulate(vt.family("path:2"), runs=5, max_time=0.1).n_cut_off == 5


def test_workers_change_nothing():
    one, three = (vt.simulate(vt.family("grid:25"), rng=5, workers=count) for count in (1, 3))
    assert np.array_equal(one.times, three.times)
    assert np.array_equal(one.winners, three.winners)


@pytest.mark.parametrize(
    "option", [{"runs": 0}, {"runs": 10**14}, {"max_time": -1}, {"trajectories": 0.5}]
)
def test_bad_options_are_refused(option):
    with pytest.raises(vt.InputError, match=next(iter(option))):
        vt.simulate(vt.family("path:3"), **option)
