"""All results print, convert and name their question alike."""

import csv
import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from matplotlib.text import Text

import votertime as vt
from votertime.cli.main import cli
from votertime.graphs.families import single_sample_note
from votertime.results.figures import scaling_figure
from votertime.results.storage import from_stored, to_stored
from votertime.results.table import LONGEST_REPR, MOST_HTML_ROWS, frame_of

ODD = "<i>\x1b[31m\n" + "x" * 300
STAR = vt.family("star:6")
NOTE = single_sample_note()
PLOTTED = ("fixation", "table", "simulation", "steady", "rewiring", "search", "scan", "scaling")
KINDS = (*PLOTTED, "time", "trajectory", "change", "scores", "found")


@pytest.fixture(scope="module")
def results():
    labels = [f"{node}{ODD}" for node in range(4)]
    path = vt.Network.from_links(labels, [0, 1, 2], [1, 2, 3], directed=False)
    start = dict(zip(labels, [ODD, ODD, "b", "b"], strict=True))
    steady = vt.steady_state(path, "Bd", zealots={labels[0]: "a", labels[3]: ODD})
    scaling = vt.scaling("star", "Bd", sizes=[4, 6, 8], rng=1)
    made = {
        "time": vt.consensus_time(path, "Bd", start=start, fitness={ODD: 2}),
        "fixation": vt.fixation(path, "Bd", fitness=1.1),
        "table": vt.fixation(path, "Bd", fitness=np.linspace(1, 2, 30)),
        "simulation": vt.simulate(path, "Bd", start=start, runs=5, trajectories=2, rng=1),
        "steady": replace(steady, asked_rule="Bd"),
        "rewiring": vt.rewire(path, "Bd", add=2, rng=1),
        "scores": vt.link_scores(path, "Bd"),
        "search": vt.search_networks(5, rule="Bd", repeats=1, patience=5, rng=1),
        "scan": vt.scan_clique_sizes("lollipop", 7, rule=["Bd"]),
        "scaling": replace(scaling, family="<i>\x1b", asked_rule="Bd"),
    }
    made["trajectory"] = made["simulation"].trajectories[1]
    return made | {"change": made["rewiring"].changes[0], "found": made["search"][0]}


@pytest.mark.parametrize("kind", KINDS)
def test_texts_are_short_harmless_and_name_the_rule_as_asked(results, kind):
    result = results[kind]
    line, text, page = repr(result), str(result), result._repr_html_()
    assert len(line) <= LONGEST_REPR and line.isprintable()
    assert line.startswith(f"<{type(result).__name__} ") and line.endswith(">")
    assert "\n" in text and all(map(str.isprintable, text.split("\n")))
    assert page.isprintable() and "<i>" not in page and "<table>" in page
    assert all("Bd" in form for form in (line, text, page))
    assert str(pickle.loads(pickle.dumps(result))) == text


@pytest.mark.parametrize("kind", KINDS)
def test_frames_hold_the_question_and_records_are_plain(results, kind):
    result = results[kind]
    frame = result.to_frame(tidy=True) if kind == "steady" else result.to_frame()
    assert set(frame["rule"]) == {"ip"} and set(frame["asked_rule"]) == {"Bd"}
    assert frame.columns.is_unique and frame[["nodes", "links"]].notna().all(axis=None)
    assert ("start" in frame) == (kind not in ("steady", "scores"))
    assert "seed" in frame or getattr(result, "seed", None) is None
    json.dumps(result.to_record(), allow_nan=False)
    assert getattr(result, "rule", "ip") == "ip"


@pytest.mark.parametrize("kind", PLOTTED)
def test_plots_name_the_rule_as_asked(results, kind):
    axes = results[kind].plot(ax=Figure().subplots())
    assert any("Bd" in text.get_text() for text in axes.figure.findobj(Text))


@pytest.mark.parametrize(
    ("kind", "first"),
    [
        ("simulation", "run time winner cut_off"),
        ("trajectory", "time opinion count run"),
        ("fixation", "rule fitness probability probability_stderr consensus_time"),
        ("rewiring", "action source target weight before before_stderr after"),
        ("scores", "action source target weight meeting_time_change"),
        ("search", "rule nodes links rank mean graph6 family scope examined"),
        ("scaling", "nodes links mean stderr method runs slope slope_stderr replicates"),
    ],
)
def test_the_question_comes_after_the_answers(results, kind, first):
    assert " ".join(results[kind].to_frame().columns).startswith(first)


def test_a_steady_frame_stays_a_matrix(results):
    state = results["steady"]
    frame, tidy = state.to_frame(), state.to_frame(tidy=True)
    assert np.array_equal(frame.to_numpy(), state.chances) and frame.attrs["zealots"] == 2
    assert all(frame.loc[row.node, row.opinion] == row.chance for row in tidy.itertuples())


def test_flat_rows_say_what_was_done(results):
    row = results["rewiring"].flat()
    assert (row["goal"], row["removed"], row["added"].count(" – ")) == ("fastest", "", 2)
    assert {"start", "nodes", "seed", "loops", "asked_precision"} <= results[
        "fixation"
    ].flat().keys()
    scores = results["scores"]
    assert scores.flat()["lowest_change"] == scores.changes[0]
    assert next(iter(scores.quantities().values())).mean == scores.meeting_time


@pytest.mark.parametrize("kind", ["simulation", "rewiring", "scores"])
def test_checkpoints_keep_the_new_fields(results, kind):
    stored = json.loads(json.dumps(to_stored(results[kind])))
    assert from_stored(stored).to_frame().equals(results[kind].to_frame())


@pytest.mark.parametrize("seed", [2**60 + 1, 2**70 + 1])
def test_a_seed_keeps_its_digits_beside_a_gap(seed):
    frames = [frame_of([{"seed": None}]), frame_of([{"seed": None}, {"seed": seed}])]
    assert int(pd.concat(frames)["seed"].iloc[-1]) == seed


def test_html_cuts_many_changes(results):
    long = replace(results["rewiring"], changes=results["rewiring"].changes * 200)
    assert long._repr_html_().count("<tr>") == MOST_HTML_ROWS + 1


def test_times_and_quantities_act_as_numbers(results):
    quantity = vt.Quantity(12.3456, 0.5, 100)
    for one in (quantity, replace(results["time"], mean=12.3456)):
        assert (float(one), round(one), round(one, 1)) == (12.3456, 12, 12.3)
        assert (f"{one:7.2f}", f"{one}") == ("  12.35", str(one))
    assert quantity.to_frame()["stderr"].item() == 0.5 and "12.35 ± 0.50" in quantity._repr_html_()


def test_an_alias_changes_no_number_and_shares_a_checkpoint(tmp_path):
    keywords = {"method": "forward", "runs": 64, "rng": 1}
    plain = vt.consensus_time(STAR, "ip", checkpoint=tmp_path / "a", **keywords)
    for checkpoint in (None, tmp_path / "a"):
        alias = vt.consensus_time(STAR, "Bd", checkpoint=checkpoint, **keywords)
        assert alias.to_record() == plain.to_record() and alias.shown_rule == "Bd"


def test_surprising_defaults_are_printed():
    assert "vm (death-birth)" in repr(vt.fixation(STAR, fitness=1.1))
    assert "vm (death-birth), 1 mutant" in repr(vt.fixation(STAR, fitness=[1.1, 2]))
    assert "3 mutants on given nodes" in str(vt.fixation(STAR, fitness=1.1, start=[1, 2, 3]))
    assert "counts 1, 2, 3, placed at random" in str(vt.consensus_time(STAR, start=[1, 2, 3]))


@pytest.mark.parametrize(
    ("question", "keywords"),
    [
        (vt.consensus_time, {"method": "forward"}),
        (vt.consensus_time, {"method": "forward", "fitness": 2}),
        (vt.fixation, {"method": "forward", "fitness": 2}),
        (vt.steady_state, {"method": "dual", "noise": 0.1}),
        (vt.simulate, {}),
    ],
)
def test_an_estimate_on_one_random_network_says_so(question, keywords):
    for text, count in (("ba:8", 1), ("ba:8,seed=0", 0), ("star:8", 0)):
        assert question(vt.family(text), runs=64, rng=1, **keywords).notes.count(NOTE) == count
    if keywords:
        assert NOTE not in question(vt.family("ba:8"), **keywords | {"method": "exact"}).notes


def test_the_note_shows_once():
    assert vt.scaling("ba", sizes=[8, 9], method="forward", runs=64, rng=1).notes.count(NOTE) == 1
    words = "time ba:8 --method forward --runs 64 --seed 1"
    assert CliRunner().invoke(cli, words).output.count(NOTE) == 1
    printed = CliRunner().invoke(cli, f"{words} --rule vm --json").stdout
    assert printed.count(NOTE) == 1


def test_a_row_of_panels_for_each_group_of_curves(results):
    one = results["scaling"].to_record()
    others = [{"rule": "vm"}, {"family": "path"}, {"start": "1"}, {"fitness": {"1": 2}}]
    figure = scaling_figure([one, *(one | other for other in others)])
    assert [len(axes.containers) for axes in figure.axes] == [2, 2, 1, 1, 1, 1, 1, 1]


def test_the_search_command_writes_a_row_for_each_network(tmp_path):
    words = ["search", "--nodes", "7", "--scan", "lollipop", "--rule", "Bd"]
    done = CliRunner().invoke(cli, [*words, "--output", str(tmp_path / "found.csv")])
    assert done.exit_code == 0 and "Slowest under Bd" in done.stdout and "\nBd " in done.stdout
    rows = list(csv.DictReader((tmp_path / "found.csv").read_text().splitlines()))
    assert len(rows) == done.stdout.count("\nBd ")
    assert {(row["rule"], row["asked_rule"], row["start"]) for row in rows} == {
        ("ip", "Bd", "half")
    }


def test_no_empty_column_makes_dropna_lose_every_row():
    cycle = vt.family("cycle:6")
    for result, rows in (
        (vt.simulate(cycle, runs=5, rng=1), 5),
        (vt.rewire(cycle, add=1), 1),
        (vt.scaling("star", sizes=[5, 6, 7]), 2),
        (vt.consensus_time(cycle), 1),
    ):
        assert len(result.to_frame().dropna()) == rows
    assert vt.consensus_time(cycle).to_frame()["network"][0] == "cycle:6"


def test_notes_name_the_rule_as_it_was_asked_for():
    assert "Under Bd" in vt.scaling("star", "Bd", sizes=[3, 6, 70]).notes[0]
    assert "Under Bd" in vt.simulate(vt.family("cycle:6"), "Bd", runs=5, max_time=0.1).notes[0]


def test_a_width_alone_keeps_the_error():
    assert f"{vt.Quantity(1.5, 0.25, 9):>12}" == " 1.50 ± 0.25"
