import csv
import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import votertime as vt
from votertime.cli.main import cli
from votertime.design.rewire import rewire
from votertime.plots.network import NodeMarks, draw_network, node_positions
from votertime.plots.style import figure_bytes


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("kite.txt").write_text("=a $b^$ 2\n$b^$ c 1\nc =a 0.5\nc d 3\nd e 4\nx y 1\n")


KITE = "rewire kite.txt --largest-component"


def run(line, code=0):
    result = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def test_all_outputs():
    line = f"{KITE} --weight weight --add 1 --output new.graphml --scores s.csv --plot new.svg"
    result = run(f"{line} --json")
    (record,) = json.loads(result.stdout)
    assert record["rule"] == "vm" and record["proven"] and record["changes"][0]["weight"] == 2
    new = vt.read_network("new.graphml", weight="weight")
    assert vt.consensus_time(new, "vm").mean == pytest.approx(record["after"]["mean"])
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert len(rows) == 10 and float(rows[0]["meeting_time_change"]) < 0
    assert "'=a" in {row["source"] for row in rows}
    assert [row["keeps_consensus"] for row in rows].count("False") == 2
    assert "added" in Path("new.svg").read_text()
    (again,) = json.loads(run(record["command"].removeprefix("votertime ")).stdout)
    assert again["changes"] == record["changes"]


def test_the_table_for_each_rule():
    text = run(f"{KITE} --remove 1 --slowest").stdout
    assert text.count("Proven the best single link of 3 candidates") == 3
    assert "goal: slowest" in text and text.count("\nremove ") == 3


def test_candidates_from_a_file():
    Path("pairs.csv").write_text("e,c\nx,e\n")
    result = run(f"{KITE} --add 1 --rule ld --candidates pairs.csv --json")
    assert json.loads(result.stdout)[0]["added"] == [["c", "e"]]
    assert "left out: 1" in result.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "--add K"),
        ("--add 1 --rule all --output new.gml", "one --rule"),
        ("--add 1 --output new.csv", ".tsv"),
        ("--add 1 --output kite.txt", "something else"),
        ("--add 1 --candidates p.csv --scores p.csv", "something else"),
        ("--remove 2", "must stay certain"),
    ],
)
def test_refusals_come_before_the_work(options, words):
    result = run(f"{KITE} {options}", code=2)
    assert words in result.stderr and not result.stdout


def test_the_plot_names_the_ends_of_changed_links():
    best = rewire(vt.family("star:90"), "ld", add=1, candidates=[(7, 8)])
    axes = best.plot(Figure().subplots())
    assert {text.get_text() for text in axes.texts} == {"", "1", "7", "8"}


@pytest.mark.parametrize("links", [[], [(0, 1)], [(0, 1), (1, 0), (2, 1)]])
def test_odd_networks_are_drawn_with_their_nodes_apart(links):
    tails, heads = ([link[end] for link in links] for end in (0, 1))
    network = vt.Network.from_links(["$\\bad$", "\x1b", 3, (4,)], tails, heads, directed=True)
    assert len({tuple(point) for point in node_positions(network).round(3)}) == 4
    axes = Figure().subplots()
    draw_network(axes, network, values=range(4), marked_nodes=[NodeMarks([1], "$\\bad$")])
    assert figure_bytes(axes.figure).startswith(b"\x89PNG")
