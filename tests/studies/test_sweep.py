"""Sweeps: their numbers against a plain loop, their errors, and their failures."""

import json
import math
import pickle
from functools import partial

import networkx as nx
import numpy as np
import pytest
import scipy.stats

import votertime as vt
from votertime.plots.style import figure_bytes, new_figure
from votertime.results.storage import UnstorableError, from_stored, to_stored

GRID = {"graph": ["ba:10,m=1", "ba:40,m=2"], "rule": ["vm", "Bd"]}


def test_each_row_is_what_a_plain_call_gives():
    found = vt.sweep(vt.consensus_time, GRID, replicates=3, rng=1, start=2, precision=0.05)
    frame = found.to_frame()
    order = [(g, r, k) for g in GRID["graph"] for r in GRID["rule"] for k in (1, 2, 3)]
    assert list(zip(frame.graph, frame.rule, frame.replicate, strict=True)) == order
    for row, result in zip(frame.itertuples(), found.results, strict=True):
        network = vt.family(f"{row.graph},seed={row.network_seed}")
        plain = vt.consensus_time(network, row.rule, start=2, precision=0.05, rng=row.seed)
        assert result.to_record() == plain.to_record()
        assert (row.mean, row.stderr, row.precision) == (plain.mean, plain.stderr, 0.05)
        assert row.network == network.origin.name
    assert set(frame.method) == {"exact", "dual"} and frame.seed.is_unique
    # Rules are compared on the same networks.
    assert frame.groupby("network_seed").size().tolist() == [2] * 6


def test_the_summary_is_the_scatter_between_replicates():
    found = vt.sweep(vt.consensus_time, {"graph": ["ba:10,m=1"]}, replicates=12, rng=2)
    times = [result.mean for result in found.results]
    (row,) = found.summary().to_dict("records")
    interval = scipy.stats.t.interval(0.95, 11, np.mean(times), scipy.stats.sem(times))
    expected = np.mean(times), scipy.stats.sem(times), np.std(times, ddof=1), *interval
    assert [row[name] for name in ("mean", "stderr", "std", "low", "high")] == pytest.approx(
        expected
    )
    assert (row["replicates"], row["failed"], found.notes) == (12, 0, ())


def test_the_error_of_an_ensemble_matches_its_true_mean():
    def star_or_path(seed):
        return nx.star_graph(5) if seed % 2 else nx.path_graph(6)

    truth = np.mean([vt.consensus_time(star_or_path(seed)).mean for seed in (0, 1)])
    grid, trials = {"graph": dict.fromkeys(range(30), star_or_path)}, 30
    summary = vt.sweep(vt.consensus_time, grid, replicates=20, rng=3).summary()
    scores = (summary["mean"] - truth) / summary["stderr"]
    assert abs(scores.mean()) < 4 / math.sqrt(trials)
    assert abs(scores.std() - 1) < 4 / math.sqrt(2 * trials)


def test_a_case_does_not_depend_on_the_others():
    ask = partial(vt.sweep, vt.consensus_time, rng=4, precision=0.05)
    whole = ask(GRID, replicates=3).results
    part = ask({"rule": ["Bd"], "graph": ["ba:40,m=2"]}, replicates=2).results
    assert [one.mean for one in part] == [one.mean for one in whole[9:11]]


def test_without_replicates_a_family_is_its_usual_network_with_a_note():
    found = vt.sweep(vt.consensus_time, {"graph": ["ba:40", "star:5"]}, rng=1)
    (row, _), result = found.summary().to_dict("records"), found.results[0]
    assert result.mean == vt.consensus_time(vt.family("ba:40"), rng=result.seed).mean
    assert row["stderr"] == result.stderr > 0 and math.isnan(row["std"])
    assert "errors are for that network only" in found.notes[0]


def test_a_fixed_seed_fixes_the_network_and_says_so():
    found = vt.sweep(vt.consensus_time, {"graph": "ba:9,seed=5"}, replicates=4, rng=1)
    assert {one.mean for one in found.results} == {vt.consensus_time(vt.family("ba:9,seed=5")).mean}
    assert "for that network only" in found.notes[0]


def test_a_disconnected_sample_is_a_row_and_is_counted():
    found = vt.sweep(vt.consensus_time, {"graph": ["er:10,p=0.25"]}, replicates=20, rng=5)
    frame, (row,) = found.to_frame(), found.summary().to_dict("records")
    split = [vt.family(text).consensus_obstacle() is not None for text in frame.network]
    assert 0 < sum(split) == row["failed"] == 20 - row["replicates"] < 20
    assert [one is None for one in found.results] == frame.error.notna().tolist() == split
    assert frame.error.dropna().str.contains("disconnected").all()
    assert row["mean"] == pytest.approx(frame["mean"].dropna().mean())
    assert f"{sum(split)} of 20 cases failed" in found.notes[0]
    json.dumps(found.to_record(), allow_nan=False)


def test_other_failures_lose_no_case_either():
    def shaky(seed):
        return nx.path_graph(4) if seed % 2 else 1 / 0

    grid = {"graph": [shaky, "path:300", "star:4"], "start": [1, 5]}
    frame = vt.sweep(vt.consensus_time, grid, replicates=4, rng=1, method="exact").to_frame()
    errors = " ".join(frame.error.dropna())
    assert all(text in errors for text in ("ZeroDivisionError", "does not fit", "memory"))
    assert frame.query("graph == 'star:4' and start == 1")["mean"].notna().all()


def test_graphs_of_every_kind(tmp_path):
    path = tmp_path / "kite.csv"
    path.write_text("source,target,w\na,b,1\nb,c,5\nc,a,1\nc,d,2\n")
    graph = nx.Graph([("a", "b", {"w": 1}), ("b", "c", {"w": 5}), ("c", "a", {"w": 1})])
    graph.add_edge("c", "d", w=2)
    grid = {"graph": [path, graph, lambda seed: graph, "star:4"]}
    found = vt.sweep(vt.consensus_time, grid, weight="w")
    expected = [vt.consensus_time(graph, weight="w").mean] * 3
    expected.append(vt.consensus_time(vt.family("star:4")).mean)
    assert [one.mean for one in found.results] == pytest.approx(expected)
    assert found.axes["graph"] == (str(path), "graph 2", "graph 3", "star:4")


@pytest.mark.parametrize(
    ("function", "keywords", "value"),
    [
        (vt.fixation, {"fitness": 1.5}, lambda found: found.probability.mean),
        (vt.steady_state, {"noise": 0.1, "samples": 2}, lambda found: found.discord.mean),
        (vt.steady_state, {"zealots": {0: 1, 5: 0}}, lambda found: found.share[1].mean),
        (vt.simulate, {"runs": 20, "trajectories": 1}, lambda found: found.mean),
        (vt.rewire, {"add": 1, "scores": True}, lambda found: found.after.mean),
        (vt.meeting_times, {}, lambda times: times.sum() / 56),
        (vt.effective_size, {}, float),
    ],
)
def test_any_question(function, keywords, value):
    found = vt.sweep(function, {"graph": ["ba:8,m=2"]}, replicates=3, rng=6, **keywords)
    plain = []
    for case in found.cases:
        seed = {} if case.seed is None else {"rng": case.seed}
        plain.append(function(vt.family(case.network["text"]), **keywords, **seed))
    assert list(map(to_stored, found.results)) == list(map(to_stored, plain))
    assert found.summary()["mean"][0] == pytest.approx(np.mean(list(map(value, plain))))
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_a_users_function_may_return_anything(tmp_path):
    class Local:
        size = 7

    def question(graph, mean, rng):
        return Local() if mean else {"links": graph.n_links, "kind": "plain"}

    grid = {"graph": ["star:5"], "mean": [0, 1]}
    found = vt.sweep(question, grid, replicates=2, checkpoint=tmp_path / "job")
    assert found.summary("links")["mean"][0] == 4 and found.to_frame()["kind"][0] == "plain"
    assert found.summary(lambda one: getattr(one, "size", 0))["mean"].tolist() == [0, 7]
    assert found.summary()["mean="].tolist() == [0, 1]
    assert "cannot hold a Local" in found.notes[0]


def test_runs_that_were_cut_off_leave_the_mean_unknown():
    found = vt.sweep(vt.simulate, {"graph": ["ba:30"]}, replicates=5, runs=4, max_time=20, rng=1)
    assert 0 < sum(one.n_cut_off > 0 for one in found.results) < 5
    assert math.isnan(found.summary()["mean"][0]) and "unknown" in str(found)


@pytest.mark.parametrize(
    ("grid", "keywords", "message"),
    [
        ({"rule": ["vm"]}, {}, "no 'graph'"),
        ({"graph": []}, {}, "is empty"),
        ({"graph": ["star:5"], "rul": ["vm"]}, {}, "rul"),
        ({"graph": ["star:5"], "rule": ["vm", "bD"]}, {}, "Letter case"),
        ({"graph": ["star:5"], "rule": ["vm"]}, {"rule": "ip"}, "Give it once"),
        ({"graph": ["star:5"], "rng": [1, 2]}, {}, "replicates="),
        ({"graph": ["star:5"], "zealots": {0: 1}}, {}, "must be a list"),
        ({"graph": ["star:5", "barbel:9"]}, {}, "Did you mean"),
        ({"graph": ["star:5", "ba"]}, {}, "number of nodes"),
        ({"graph": ["star:5", "missing.csv"]}, {}, "missing.csv"),
        ({"graph": ["star:5", "star:6"]}, {"precision": 2}, "precision"),
        ({"graph": ["star:5"]}, {"replicates": 0}, "replicates"),
    ],
)
def test_bad_input_says_why(grid, keywords, message):
    with pytest.raises(vt.InputError, match=message):
        vt.sweep(vt.consensus_time, grid, **keywords)


def test_the_plot_shows_the_summary_and_keeps_names_as_text():
    grid = {"graph": {"$\\no$<b>": "ba:8", "star": "star:8"}, "fitness": [2.0, 0.5]}
    found = vt.sweep(vt.fixation, grid, replicates=3, rng=1)
    figure, ((left, right),) = new_figure(1, 2)
    points = found.plot(y="fixation_time", ax=left).containers[0][0].get_xydata()
    summary = found.summary("fixation_time")
    assert points.tolist() == summary[["fitness", "mean"]][1::-1].to_numpy().tolist()
    assert len(found.plot(x="graph", ax=right).get_xticks()) == 2
    assert figure_bytes(figure) and "<b>" not in found._repr_html_().partition("<table>")[2]


@pytest.mark.parametrize(
    "value",
    [
        {(1, "a"): [None, 2.5, frozenset({1})], 1: range(3), "1": {True}},
        np.arange(6, dtype=np.int8).reshape(2, 3).T,
        np.array(["é", "long"]),
        np.fromiter([(1, 2), "a", None], object),
        np.float32(1.5),
        math.inf,
    ],
)
def test_stored_values_come_back_the_same(value):
    back = from_stored(json.loads(json.dumps(to_stored(value))))
    assert (type(back), repr(back)) == (type(value), repr(value))


def test_nothing_is_stored_that_would_come_back_changed():
    with pytest.raises(UnstorableError):
        to_stored([scipy.stats.linregress([1, 2, 3], [1, 2, 4])])


def test_a_users_random_question_is_asked_anew_in_each_replicate():
    def from_a_random_node(graph, rng):
        return vt.consensus_time(graph, start=0, zealots={rng % 8: 1}, method="exact")

    found = vt.sweep(from_a_random_node, {"graph": ["lollipop:8"]}, replicates=40, rng=1)
    graph = vt.family("lollipop:8")
    assert all(c.result.mean == from_a_random_node(graph, c.seed).mean for c in found.cases)


def test_errors_that_were_widened_for_a_rare_event_stay_wide():
    graph = nx.barbell_graph(4, 0)
    nx.set_edge_attributes(
        graph, {link: 1e-6 if link == (3, 4) else 1 for link in graph.edges}, "w"
    )
    asked = {"rule": "ip", "weight": "w", "start": "independent:0.05", "fitness": 0.2}
    found = vt.sweep(
        vt.consensus_time,
        {"graph": [graph]},
        replicates=4,
        rng=2,
        method="forward",
        runs=40,
        **asked,
    )
    (row,) = found.summary_rows()
    assert row["low"] < vt.consensus_time(graph, **asked).mean < row["high"]


def test_one_network_of_many_has_no_known_error():
    drawn = iter([nx.path_graph(4), nx.empty_graph(4), nx.empty_graph(4)])
    found = vt.sweep(vt.consensus_time, {"graph": [lambda seed: next(drawn)]}, replicates=3)
    assert math.isnan(found.summary()["stderr"][0]) and "± unknown" in str(found)


def test_keywords_serve_every_case():
    found = vt.sweep(
        vt.fixation, {"graph": ["star:6", "cycle:6"]}, fitness=[1, 2], start=iter([1, 2])
    )
    assert [(one.n_mutants, one.fitness) for one in found.results] == [(2, 1), (2, 2)] * 2


def test_a_users_numbers_are_neither_called_exact_nor_lost():
    found = vt.sweep(lambda graph: {"flag": np.True_, "seed": 7}, {"graph": ["star:4"]})
    assert "exact" not in str(found)
    assert found.rows()[0]["result_seed"] == 7 and found.rows()[0]["mean"] == 1


def test_notes_that_differ_only_in_their_numbers_are_shown_once():
    found = vt.sweep(lambda graph: 1, {"graph": ["configuration:200,kmin=6"]}, replicates=9, rng=1)
    (note,) = found.notes
    assert note.startswith("In 9 cases, with their own numbers: Erased")


def test_replicates_that_all_saw_nothing_are_not_exact():
    asked = {"start": "independent:1e-6", "runs": 5, "replicates": 3, "rng": 1}
    assert math.isnan(vt.sweep(vt.simulate, {"graph": ["cycle:9"]}, **asked).summary()["stderr"][0])
