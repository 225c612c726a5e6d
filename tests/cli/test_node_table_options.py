"""The options that name the columns of node tables."""

import json
import shlex

import networkx as nx
import pandas as pd
import pytest
from click.testing import CliRunner

from votertime.cli.main import cli

PEOPLE = """handle,name,party,state,leader
ida,Ida Roe,G,OH,yes
jon,Jon Roe,L,TX,no
kim,Kim Roe,G,NY,no
lev,Lev Roe,L,UT,no
max,Max Roe,L,ID,no
noa,Noa Roe,G,CA,no
"""
LINKS = "ida jon\njon kim\nida kim\nkim lev\nlev max\nmax noa\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = nx.parse_edgelist(LINKS.splitlines())
    for row in PEOPLE.splitlines()[1:]:
        handle, _, party, state, leader = row.split(",")
        graph.nodes[handle].update(party=party, state=state, leader=leader)
    nx.write_graphml(graph, "all.graphml")
    for name, text in {
        "links.txt": LINKS,
        "parts.txt": LINKS + "oli pam\n",
        "people.csv": PEOPLE,
        "more.csv": PEOPLE + "oli,Oli Roe,L,WA,yes\n",
        "ida.csv": "node,opinion\nida,G\n",
        "oli.csv": "node,opinion\noli,1\n",
        "pairs.csv": "cost,giver,taker\n1,ida,noa\n2,ida,zed\n",
    }.items():
        (tmp_path / name).write_text(text)


def run(words, **options):
    return CliRunner().invoke(cli, [*shlex.split(words), "--rule", "vm"], **options)


def record(words, **options):
    result = run(f"{words} --json", **options)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)[0]


@pytest.mark.parametrize(
    "words",
    [
        "links.txt --start people.csv --opinion-column party",
        "links.txt --start people.csv --node-column 1 --opinion-column 3",
        "links.txt --start more.csv --opinion-column party --skip-unknown-nodes",
        "parts.txt --start more.csv --opinion-column party --largest-component",
        "parts.txt --start people.csv --opinion-column party --largest-component",
        "links.txt --start all.graphml --opinion-column party",
        "all.graphml --opinion-column party",
    ],
)
def test_a_start_by_party(words):
    found = record(f"time {words}")
    assert found["mean"] == pytest.approx(4.82850936)
    assert any("'party' as the opinions" in note for note in found["notes"])
    again = CliRunner().invoke(cli, shlex.split(found["command"])[1:])
    assert json.loads(again.stdout)[0]["mean"] == found["mean"]


def test_one_table_gives_the_start_and_the_zealots():
    apart = record("time links.txt --start people.csv --zealots ida.csv --opinion-column party")
    assert apart["zealots"] == 1
    marks = "--opinion-column party --zealot-column leader"
    for words in ("links.txt --start people.csv", "links.txt --start -", "all.graphml"):
        assert record(f"time {words} {marks}", input=PEOPLE)["mean"] == apart["mean"]


def test_a_table_of_two_columns_keeps_to_its_own_header(tmp_path):
    (tmp_path / "one.csv").write_text("node,opinion\nida,1\n")
    words = "time links.txt --start people.csv --zealots"
    by_name = record(f"{words} ida.csv --opinion-column party")["mean"]
    assert record(f"{words} ida.csv --node-column 1 --opinion-column 3")["mean"] == by_name
    (tmp_path / "party.csv").write_text("node,party\nida,G\n")
    for name in ("one.csv", "party.csv"):
        assert record(f"{words} {name} --opinion-column party=G")["mean"] == pytest.approx(by_name)
    for unclear in ("ida.csv --opinion-column party=G", "one.csv --opinion-column party=2"):
        assert "Give them that heading" in " ".join(run(f"{words} {unclear}").stderr.split())


def test_a_sheet_is_chosen_apart_from_the_network():
    people = pd.read_csv("people.csv")
    with pd.ExcelWriter("book.xlsx") as book:
        for name in ("state", "party"):
            people[["handle", name]].to_excel(book, sheet_name=name, index=False)
    assert "--table-select" in run("time links.txt --start book.xlsx").stderr
    found = record("time links.txt --start book.xlsx --table-select party")
    assert found["mean"] == pytest.approx(4.82850936)


def test_zealots_and_mutants_from_the_network_file():
    state = record("steady all.graphml --opinion-column state --zealot-column state=OH,CA")
    assert state["opinions"] == ["CA", "OH"]
    found = record("fixation all.graphml --opinion-column leader=yes --fitness 1.5")
    assert found["probability"]["mean"] == pytest.approx(0.286314609)


def test_candidates_by_column():
    words = "--candidates pairs.csv --candidate-columns giver,taker --skip-unknown-nodes"
    result = run(f"rewire links.txt --add 1 {words}")
    assert "noa" in result.stdout
    assert "'zed'" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("time links.txt --start people.csv", "--opinion-column party"),
        ("time links.txt --start more.csv --opinion-column party", "--skip-unknown-nodes"),
        ("time links.txt --opinion-column party", "--start or --zealots"),
        ("time all.graphml --start 2 --opinion-column party", "is for a file of opinions"),
        ("fixation all.graphml --fitness 2 --mutants ida --node-column a", "is for a file"),
        ("time parts.txt --largest-component --start 0 --zealots oli.csv", "no zealot is left"),
        ("time links.txt --fitness 1,1", "--fitness 1.1"),
        ("time links.txt --fitness 1=1,5,0=1", "--fitness 1=1.5,0=1"),
        ("fixation links.txt --fitness 0,9", "--fitness 0.9"),
    ],
)
def test_refusals_name_the_way_out(words, message):
    result = run(words)
    assert result.exit_code != 0
    assert message in " ".join(result.stderr.split())


@pytest.mark.parametrize(("text", "noted"), [("1,1", True), ("1,1.1", False), ("1,2,3", False)])
def test_a_decimal_comma_gets_a_note(text, noted):
    result = run(f"fixation links.txt --fitness {text}")
    assert result.exit_code == 0
    assert ("decimal comma" in result.stderr) == noted


def test_loops_are_kept_on_request(tmp_path):
    (tmp_path / "loops.txt").write_text("a b\na a\nb b\n")
    dropped, kept = record("time loops.txt"), record("time loops.txt --loops")
    assert (dropped["mean"], kept["mean"]) == pytest.approx((0.5, 1))
    assert "--loops" in dropped["notes"][-1]
    assert "--loops" in kept["command"]
    assert record("time path:2 --loops")["mean"] == pytest.approx(0.5)
