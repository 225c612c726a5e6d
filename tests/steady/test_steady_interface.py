"""What `steady_state` accepts, refuses and returns, and where its work can run."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import votertime as vt
from votertime.solvers.steady import pairs, sampler

PATH = nx.path_graph(["ann", "bob", "cy", "dee"])
ESTIMATE = {"noise": 0.02, "zealots": {3: 1}, "method": "dual", "samples": 1200, "runs": 3000}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no unique steady state. Give --zealots"),
        ({"zealots": {"eve": 1}}, r"lacks \('eve'\)"),
        ({"zealots": ["ann"]}, "must map each zealot"),
        ({"noise": 1.5}, "from 0 to 1"),
        ({"noise": -0.1}, "from 0 to 1"),
        ({"noise": float("nan")}, "from 0 to 1"),
        ({"noise": 0.1, "fitness": 1.1}, "can take fitness.*simulate"),
        ({"noise": 0.1, "method": "forward"}, "method 'forward'.*simulate"),
        ({"noise": 0.1, "samples": -1}, "samples must be a whole number"),
        ({"noise": 0.1, "zealots": {"ann": "yes"}}, "name only 'yes'.*--opinions"),
        ({"zealots": {"ann": 2}, "opinions": 2}, r"opinions \(2\) that are not among"),
        ({"noise": 0.1, "opinions": "ab"}, "as the opinions"),
        ({"noise": 0.1, "opinions": [1, 1]}, "as the opinions"),
        ({"noise": 0.1, "opinions": 0}, "at least 1"),
        ({"noise": 0.1, "opinions": 10**14}, "memory.*fewer different opinions"),
        ({"noise": 0.1, "samples": 10**14}, "memory.*fewer with --samples"),
    ],
)
def test_bad_input_names_the_cause_and_the_way_out(options, message):
    with pytest.raises(vt.InputError, match=message):
        vt.steady_state(PATH, **options)


def test_several_sources_are_welcome_once_each_is_reached():
    graph = nx.DiGraph([("c", "d"), ("a", "c"), ("b", "c"), ("b", "e")])
    with pytest.raises(vt.InputError, match=r"reaches 2 nodes of 5 \('b', 'e'\).*--noise"):
        vt.steady_state(graph, zealots={"a": 1})
    state = vt.steady_state(graph, zealots={"a": 1, "b": 0})
    assert state.to_frame()[1].to_dict() == {"a": 1, "b": 0, "c": 0.5, "d": 0.5, "e": 0}


@pytest.mark.parametrize(
    ("zealots", "asked", "opinions"),
    [
        ({"ann": 1}, None, (0, 1)),
        ({"ann": np.int64(7), "dee": 2}, None, (2, 7)),
        ({"ann": "yes", "dee": "no"}, None, ("no", "yes")),
        ({"ann": ("a", 1), "dee": 0}, None, (("a", 1), 0)),
        ({"ann": 1}, 3, (0, 1, 2)),
        ({"ann": "yes"}, ["yes", "no"], ("yes", "no")),
    ],
)
def test_opinions_keep_their_names(zealots, asked, opinions):
    state = vt.steady_state(PATH, zealots=zealots, noise=0.2, opinions=asked, samples=2000, rng=1)
    name = zealots["ann"]
    assert state.opinions == opinions == tuple(state.share) == tuple(state.variance)
    assert state.chances[0, state.column_of(name)] == 1
    assert set(state.samples[:, 0]) == {name}
    error = np.sqrt(state.variance[name].mean / 2000)
    assert state.sample_shares(name).mean() == pytest.approx(
        state.share[name].mean, abs=4.5 * error
    )
    assert json.loads(json.dumps(state.to_record()))["share"][0] == {
        "mean": state.share[opinions[0]].mean,
        "stderr": 0,
        "interval": [state.share[opinions[0]].mean] * 2,
    }


def test_auto_estimates_what_is_dear_or_cannot_be_certified(monkeypatch):
    assert vt.steady_state(vt.family("ba:3000"), noise=0.1, precision=0.1, rng=1).method == "dual"

    def fail(*_):
        raise vt.SolveError("stiff")

    monkeypatch.setattr(pairs.ExactPairs, "solve", fail)
    state = vt.steady_state(PATH, noise=0.1, precision=0.1, rng=1)
    assert (state.method, "failed its accuracy check" in state.notes[0]) == ("dual", True)
    with pytest.raises(vt.SolveError):
        vt.steady_state(PATH, noise=0.1, method="exact")


def same(one, other):
    return one.to_record() == other.to_record() and np.array_equal(one.samples, other.samples)


def test_workers_and_executors_change_nothing():
    network = vt.family("ba:80")
    state = vt.steady_state(network, "ld", **ESTIMATE, workers=1)
    assert same(state, pickle.loads(pickle.dumps(state)))
    assert same(state, vt.steady_state(network, "ld", **ESTIMATE, rng=state.seed, workers=3))
    with ThreadPoolExecutor(2) as pool:
        assert same(
            state, vt.steady_state(network, "ld", **ESTIMATE, rng=state.seed, executor=pool)
        )
    assert not same(state, vt.steady_state(network, "ld", **ESTIMATE, rng=state.seed + 1))


@pytest.mark.parametrize("stopped_in", ["chances", "dual estimate", "samples"])
def test_ctrl_c_keeps_what_is_done_and_a_checkpoint_resumes(stopped_in, tmp_path, monkeypatch):
    network, checkpoint = vt.family("ba:80,seed=0"), tmp_path / "steady.ckpt"
    whole = vt.steady_state(network, **ESTIMATE, rng=5)

    def interrupt(stage, fraction):
        if stage == stopped_in:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        vt.steady_state(network, **ESTIMATE, rng=5, checkpoint=checkpoint, progress=interrupt)
    if stopped_in != "chances":
        partial = stop.value.partial
        assert not partial.finished
        assert "unfinished" in partial.notes[0]
        assert np.array_equal(partial.chances, whole.chances)
        assert (partial.discord == whole.discord) == (stopped_in == "samples")
        assert np.array_equal(partial.samples, whole.samples[: 500 * (stopped_in == "samples")])
    assert same(whole, vt.steady_state(network, **ESTIMATE, rng=5, checkpoint=checkpoint))

    monkeypatch.delattr(sampler.StoppingWalkers, "draw")
    monkeypatch.delattr(sampler.StoppingWalkers, "configurations")
    assert same(whole, vt.steady_state(network, **ESTIMATE, checkpoint=checkpoint))
    for change in ({"noise": 0.03}, {"zealots": {3: 0}}, {"opinions": 3}):
        with pytest.raises(vt.CheckpointError, match="another job"):
            vt.steady_state(network, **ESTIMATE | change, checkpoint=checkpoint)


def test_a_time_budget_ends_an_estimate():
    options = {"noise": 0.1, "method": "dual", "rng": 1}
    vt.steady_state(PATH, **options, runs=2)
    state = vt.steady_state(PATH, **options, precision=1e-7, time_budget=0.5)
    assert not state.finished
    assert "unfinished" in repr(state)
    state = vt.steady_state(PATH, **options, time_budget=1e-9)
    assert (state.finished, state.discord, state.share[1].mean) == (False, None, 0.5)
    assert "Raise --time-budget" in state.notes[0]


def test_it_prints_only_the_digits_that_are_known():
    state = vt.steady_state(vt.family("complete:30"), noise=1e-12)
    assert state.written(state.discord) == ("1.45e-11", "")
    assert "start" not in str(state)
    assert "&lt;b&gt;" in vt.steady_state(PATH, zealots={"ann": "<b>"})._repr_html_()


def test_the_histogram_shows_the_noise_transition():
    # On the complete graph the law of the share is flat at a noise of 2 / (N + 1).
    for noise, two_peaks in ((0.01, True), (0.2, False)):
        state = vt.steady_state(vt.family("complete:40"), noise=noise, samples=2000, rng=1)
        density = state.plot(Figure().subplots()).patches[0].get_data().values
        middle = density[len(density) // 2]
        assert (density[0] > 2 * middle) == (density[-1] > 2 * middle) == two_peaks


def test_the_network_is_coloured_by_chance():
    state = vt.steady_state(PATH, zealots={"ann": "$x", "dee": "y"})
    axes = state.plot(Figure().subplots(), opinion="$x")
    colours = [dots.get_array() for dots in axes.collections if dots.get_array() is not None]
    assert np.allclose(colours[0], [1, 2 / 3, 1 / 3, 0])
    for options in ({"kind": "share"}, {"kind": "pie"}, {"opinion": 1}):
        with pytest.raises(vt.InputError):
            state.plot(Figure().subplots(), **options)
