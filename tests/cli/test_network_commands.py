"""time, simulate, meet and info, run in this process."""

import csv
import json
import shlex
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import reference
from click.testing import CliRunner

import votertime as vt
from votertime._util.sources import package_digest
from votertime.api import consensus
from votertime.cli.main import cli

RULES = ["ld", "vm", "ip"]
KITE = "a b 2\nb c 1\nc a 0.5\nc d 3\n"
KITE_ARCS = np.array([[0, 2, 0, 0], [0, 0, 1, 0], [0.5, 0, 0, 3], [0, 0, 0, 0]])
KITE_LINKS = (KITE_ARCS + KITE_ARCS.T > 0) * 1.0
ESTIMATE = "time lollipop:12 --method dual --runs 500"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("kite.txt").write_text(KITE)
    Path("apart.txt").write_text("a b\nb c\nx y\n")
    Path("start.csv").write_text("node,opinion\na,yes\nb,no\nc,no\nd,yes\n")


def run(line, code=0, **settings):
    result = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False, **settings)
    assert result.exit_code == code, result.output
    return result


def records(line, code=0, **settings):
    return json.loads(run(f"{line} --json", code, **settings).stdout, parse_constant=pytest.fail)


def table(line, **settings):
    """The words of each printed line, by its first word."""
    lines = run(line, **settings).stdout.splitlines()
    return {words[0]: words[1:] for words in map(str.split, lines) if words}


def read_csv(name):
    with Path(name).open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    ("options", "adjacency", "start"),
    [
        ("", KITE_LINKS, "half"),
        ("--start distinct", KITE_LINKS, "distinct"),
        ("--start 1", KITE_LINKS, 1),
        ("--start 1,1,2", KITE_LINKS, (1, 1, 2)),
        ("--start start.csv", KITE_LINKS, {0: 1, 1: 0, 2: 0, 3: 1}),
        ("--weight weight", KITE_ARCS + KITE_ARCS.T, "half"),
        ("--directed --weight weight", KITE_ARCS, "half"),
        ("--directed --columns 2,1 --format edgelist --no-header", KITE_ARCS.T > 0, "half"),
    ],
)
def test_options_reach_the_solver(options, adjacency, start):
    found = records(f"time kite.txt {options}")
    assert [(r["rule"], r["method"], r["stderr"]) for r in found] == [
        (rule, "exact", 0) for rule in RULES
    ]
    expected = [reference.mean_time(adjacency, rule, start) for rule in RULES]
    assert [r["mean"] for r in found] == pytest.approx(expected, rel=1e-9)


def test_the_table_shows_the_digits_that_are_known():
    exact = table("time - --rule vm", input=KITE)["vm"]
    assert exact == [f"{reference.mean_time(KITE_LINKS, 'vm'):.9g}", "exact"]
    (record,) = records(f"{ESTIMATE} --rule vm --seed 1")
    mean, error, *_ = table(f"{ESTIMATE} --rule vm --seed 1")["vm"]
    assert error == f"{record['stderr']:#.2g}"
    assert mean == f"{record['mean']:.{len(error.partition('.')[2])}f}"


@pytest.mark.parametrize(
    "line",
    [
        "time 'my kite.txt' --method forward --precision 5% --weight weight --start 1 --undirected",
        "simulate 'my kite.txt' --runs 20 --max-time 2 --trajectories 1 --start start.csv",
        "meet apart.txt --largest-component --no-header",
    ],
)
def test_each_record_holds_the_command_that_repeats_it(line):
    Path("my kite.txt").write_text(KITE)
    found = records(line)
    assert len({record.get("seed") for record in found}) == 1
    for record in found:
        assert (record["version"], record["build"]) == (vt.__version__, package_digest())
        assert json.loads(run(record["command"].removeprefix("votertime ")).stdout) == [record]


def test_notes_come_once_and_on_standard_error():
    result = run("time -", input="a b\nb b\nb c\n")
    assert (result.stderr.count("self loop"), result.stdout.count("self loop")) == (1, 0)


def test_a_start_may_list_the_component_or_the_whole_network():
    expected = reference.mean_time(nx.to_numpy_array(nx.path_graph(3)), "vm", {0: 1, 1: 0, 2: 0})
    for start in ("a 1\nb 0\nc 0\n", "a 1\nb 0\nc 0\nx 1\ny 0\n"):
        (record,) = records("time apart.txt --largest-component --rule vm --start -", input=start)
        assert record["mean"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("time apart.txt", "--largest-component"),
        ("meet apart.txt", "sizes 3, 2"),
        ("info apart.txt --fixation", "disconnected"),
        ("time missing.txt", "missing.txt"),
        ("time lolipop:20", "Did you mean 'lollipop'"),
        ("time star:5 --weight w", "--weight is for files"),
        ("time kite.txt --weight price", "price"),
        ("time kite.txt --start halff", "Give half, distinct"),
        ("time kite.txt --start 9", "4 nodes"),
        ("time kite.txt --start 3,4,5", "add up to 12"),
        ("time star:5 --start start.csv", "start.csv"),
        ("time - --start -", "Standard input holds the network"),
        ("time kite.txt --precision 5", "0.01 or 1%"),
        ("time kite.txt --precision nan", "finite"),
        ("time kite.txt --time-budget 0", "above 0"),
        ("time cycle:60 --method exact", "memory"),
        ("time complete:1000000000", "memory"),
        ("time kite.txt --checkpoint apart.txt", "not a votertime checkpoint"),
        ("simulate kite.txt --plot nowhere/a.png", "does not exist"),
        ("simulate kite.txt --plot a.docx", "must end in"),
        ("simulate kite.txt --output ./kite.txt", "used for something else"),
        ("simulate kite.txt --output a.png --plot a.png", "used for something else"),
        ("simulate kite.txt --trajectories 3", "needs --plot"),
        ("kite.txt", "Start with one of: time"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(line, message):
    result = run(line, code=2, input=KITE)
    assert message in result.stderr
    assert result.stdout == ""
    assert Path("kite.txt").read_text() == KITE


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (vt.SolveError("The residual is 1."), 1, "Error: The residual is 1."),
        (vt.WorkError("geng died."), 1, "Error: geng died."),
        (OSError(28, "No space left", "a.csv"), 1, "Error: a.csv: No space left"),
        (MemoryError(), 1, "Error: Ran out of memory."),
        (vt.Interrupted(), 130, "Interrupted."),
    ],
)
def test_a_failure_keeps_the_rules_that_had_finished(monkeypatch, error, code, message):
    solve = consensus.consensus_time

    def fail_on_vm(network, rule, **options):
        if rule == "vm":
            raise error
        return solve(network, rule, **options)

    monkeypatch.setattr(consensus, "consensus_time", fail_on_vm)
    result = run("time kite.txt --json", code)
    assert [record["rule"] for record in json.loads(result.stdout)] == ["ld"]
    assert message in result.stderr


def test_a_time_budget_gives_an_unfinished_estimate():
    line = "time lollipop:12 --method dual --rule ip --precision 1e-5 --time-budget 3"
    assert table(line)["ip"][-1] == "unfinished"


@pytest.mark.parametrize("line", [ESTIMATE, "simulate lollipop:12 --runs 40"])
def test_one_checkpoint_resumes_every_rule_without_a_seed(line):
    path = Path("job.ckpt")
    unbroken = records(f"{line} --checkpoint job.ckpt")
    assert records(f"{line} --seed {unbroken[0]['seed']} --workers 1") == unbroken
    whole = path.read_bytes()
    for size in (len(whole) // 3, 2 * len(whole) // 3, len(whole)):
        path.write_bytes(whole[:size])
        assert records(f"{line} --checkpoint job.ckpt") == unbroken
    assert path.read_bytes() == whole


@pytest.mark.parametrize(
    "other",
    [
        ESTIMATE.replace(":12", ":13"),
        f"{ESTIMATE} --start 1",
        f"{ESTIMATE} --seed 2",
        f"{ESTIMATE} --runs 501",
        "time lollipop:12",
        "simulate lollipop:12",
    ],
)
def test_a_checkpoint_refuses_other_jobs_even_for_a_new_rule(other):
    run(f"{ESTIMATE} --rule ld --seed 1 --checkpoint job.ckpt")
    before = Path("job.ckpt").read_bytes()
    assert "another job" in run(f"{other} --rule vm --checkpoint job.ckpt", code=2).stderr
    assert Path("job.ckpt").read_bytes() == before


def test_a_checkpoint_keeps_exact_results(monkeypatch):
    first = records("time kite.txt --checkpoint job.ckpt")
    monkeypatch.setattr(consensus, "consensus_time", lambda: None)
    assert records("time kite.txt --checkpoint job.ckpt") == first


def test_simulate_gives_every_run_and_marks_those_cut_off():
    line = "simulate cycle:8 --rule vm --runs 60 --max-time 6 --seed 3"
    expected = vt.simulate(vt.family("cycle:8"), "vm", runs=60, max_time=6, rng=3)
    times = [None if np.isinf(time) else time for time in expected.times]
    (record,) = records(f"{line} --output runs.csv --output-trajectories paths.csv")
    assert 0 < record["cut_off"] == times.count(None) == 60 - sum(record["wins"]) < 60
    assert (record["mean"], record["times"]) == (None, times)
    assert record["winners"] == expected.winners.tolist()
    assert [float(row[2]) if row[2] else None for row in read_csv("runs.csv")[1:]] == times
    assert read_csv("paths.csv")[1:3] == [["vm", "1", "0.0", name, "4"] for name in "01"]
    assert "times" not in records(f"{line} --summary")[0]
    assert table(line)["vm"][0] == ">"


def test_meet_gives_the_whole_matrix():
    found = records("meet kite.txt --output pairs.csv")
    header, *rows = read_csv("pairs.csv")
    assert header == ["rule", "node", *"abcd"]
    for record, rule in zip(found, RULES, strict=True):
        expected = reference.meeting_times(KITE_LINKS, rule)
        assert np.array(record["times"]) == pytest.approx(expected)
        assert [list(map(float, row[2:])) for row in rows if row[0] == rule] == record["times"]
        assert record["mean"] == pytest.approx(expected[np.triu_indices(4, 1)].mean())
        pair = tuple(map("abcd".index, record["longest_pair"]))
        assert expected[pair] == pytest.approx(expected.max()) == record["longest"]


def test_info_describes_a_network_that_cannot_agree():
    (record,) = records("info apart.txt")
    assert (record["nodes"], record["links"], record["component_sizes"]) == (5, 3, [3, 2])
    assert record["consensus_possible"] is False
    assert table("info apart.txt")["consensus"][:2] == ["not", "certain."]


def test_info_gives_fixation_and_mean_field():
    (record,) = records("info kite.txt --fixation --output chances.csv")
    assert record["mean_field"]["vm"] == pytest.approx(4 * 2**2 / 4.5)
    for rule in RULES:
        expected = reference.fixation_probabilities(KITE_LINKS, rule)
        assert record["fixation"][rule] == pytest.approx(expected)
    assert read_csv("chances.csv")[3][:3] == ["c", "0.25", "0.375"]
    assert "lollipop:N" in table("info --families")


@pytest.mark.parametrize(
    "line",
    [
        "meet path:1",
        "meet path:700",
        "simulate path:1",
        "simulate cycle:30 --runs 1",
        "simulate cycle:30 --runs 3 --max-time 0.1 --start distinct",
    ],
)
def test_plots_cope_with_extremes(line):
    run(f"{line} --rule vm --plot out.png")
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_labels_and_file_names_stay_text():
    labels = ["=1+1", "[bold]x[/]", "\x1b[31mred", r"$\bad{$", "東京"]
    name = r"$\no$.json"
    graph = nx.path_graph(labels)
    Path(name).write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    printed = run(f"info '{name}' --fixation --output chances.csv", color=True).output
    assert "[bold]x[/]" in printed and r"\x1b[31mred" in printed and "\x1b" not in printed
    assert [row[0] for row in read_csv("chances.csv")[1:3]] == ["'=1+1", "[bold]x[/]"]
    assert records(f"meet '{name}' --rule vm --plot out.svg")[0]["labels"] == labels
    assert r"\x1b[31mred" in Path("out.svg").read_text(encoding="utf-8")


def test_each_row_is_printed_before_the_next_rule_begins(monkeypatch):
    solve, seen = consensus.consensus_time, []

    def watched(*arguments, **options):
        seen.append(sys.stdout.buffer.getvalue().decode().count("exact"))
        return solve(*arguments, **options)

    monkeypatch.setattr(consensus, "consensus_time", watched)
    assert run("time lollipop:8").stdout.count("consensus time") == 1
    assert seen == [0, 1, 2]
