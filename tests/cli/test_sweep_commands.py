"""Every question's command over several networks, rules and values."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import votertime as vt
from votertime.cli.main import cli


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("kite.csv").write_text("source,target,w\na,b,1\nb,c,5\nc,a,1\nc,d,2\n")


def run(line, code=0):
    result = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def records(line):
    return json.loads(run(f"{line} --json").stdout)


def table(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize(
    ("line", "field", "n_values"),
    [
        ("time --start 1 --start half --method forward --runs 50", "mean", 2),
        ("time --fitness 0.5,1.5", "mean", 2),
        ("fixation --fitness 0.5 --fitness 1.5,2.5", "probability", 3),
        ("steady --noise 0.1,0.2 --summary", "discord", 2),
        ("simulate --runs 20 --summary", "mean", 1),
        ("rewire --add 1", "changes", 1),
        ("meet --summary", "mean", 1),
    ],
)
def test_each_record_of_a_sweep_is_repeated_by_its_command(line, field, n_values):
    outputs = "--seed 1 --output rows.csv --output-summary means.csv --plot means.png"
    found = records(
        f"{line} kite.csv ba:7,m=2 --weight w --rule vm --rule Bd --replicates 2 {outputs}"
    )
    assert len(found) == len(table("rows.csv")) == 2 * 2 * 2 * n_values
    assert {row["rule"] for row in table("rows.csv")} == {"vm", "Bd"}
    for record in found[1::3]:
        (again,) = json.loads(run(record["command"].removeprefix("votertime")).stdout)
        for name in (field, "rule", "network_fingerprint"):
            assert again[name] == record[name]
    means = [float(row["mean"]) for row in table("rows.csv")[-2:]]
    summary = table("means.csv")[4 * n_values - 1]
    assert float(summary["std"]) == pytest.approx(np.std(means, ddof=1), abs=1e-9)
    assert found[-1]["ensemble"][summary["quantity"]]["mean"] == pytest.approx(np.mean(means))
    assert Path("means.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_and_the_function_give_the_same_numbers():
    run("time ba:40 star:6 --rule vm --rule ip --replicates 2 --seed 3 --output rows.csv")
    grid = {"graph": ["ba:40", "star:6"], "rule": ["vm", "ip"]}
    found = vt.sweep(vt.consensus_time, grid, replicates=2, rng=3)
    assert [float(row["mean"]) for row in table("rows.csv")] == [one.mean for one in found.results]


def test_one_network_takes_several_rules_and_writes_rows():
    line = (
        "time kite.csv --rule Bd --rule vm --rule ip --checkpoint job --output t.csv --plot t.svg"
    )
    for _ in range(2):
        printed = run(line).stdout.splitlines()
        assert [row.split()[0] for row in printed[3:5]] == ["Bd", "vm"]
        times = [vt.consensus_time(vt.read_network("kite.csv"), rule).mean for rule in ("ip", "vm")]
        assert [float(row["mean"]) for row in table("t.csv")] == times
    assert [record["rule"] for record in records("time kite.csv --rule Bd")] == ["ip"]


def test_no_repeated_option_is_dropped_silently():
    assert "only the last is used: 9" in run("simulate star:4 --runs 5 --runs 9").stderr
    assert "only the last" not in run("time star:4 --rule vm --rule ip --json --json").stderr
    assert "takes one --start" in run("search --nodes 5 --start 1 --start 2", 2).stderr


def test_one_random_network_gets_a_note():
    assert "for that network only" in run("time ba:8").stderr
    assert "for that network only" in records("fixation ba:8 --fitness 2")[0]["notes"][-1]
    assert "for that network only" in run("scaling ba --sizes 6,8").stderr
    for line in (
        "time star:8",
        "time ba:8 --replicates 2",
        "scaling ba --sizes 6,8 --replicates 2",
    ):
        assert "that network only" not in run(line).stderr


def test_failed_samples_are_counted_or_cut_to_their_largest_component():
    line = "time er:10,p=0.25 --rule vm --replicates 12 --seed 5"
    failed = sum(record["failure"] is not None for record in records(line))
    assert 0 < failed < 12 and f"{failed} failed" in run(line).stdout
    sizes = [record["nodes"] for record in records(f"{line} --largest-component")]
    assert sum(size < 10 for size in sizes) == failed
    assert "2 of 2 cases failed" in run("time er:9,p=0 --rule vm --replicates 2", 2).stderr


def test_files_of_opinions_are_values_too():
    for name in "ad":
        Path(f"{name}.csv").write_text(f"node,opinion\n{name},1\n")
    found = records("time kite.csv --rule vm --start 0 --zealots a.csv --zealots d.csv")
    network = vt.read_network("kite.csv")
    times = [vt.consensus_time(network, start=0, zealots={name: 1}).mean for name in "ad"]
    assert [record["mean"] for record in found] == times


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("time - -", "Give - once"),
        ("time star:4 kite.csv --output kite.csv", "used for something else"),
        ("time star:4 --output-summary s.csv", "is for a sweep"),
        ("steady star:4 --noise 0,1", "decimal comma"),
        ("steady star:4 star:5 --noise 0.1 --output-samples s.csv", "is for one network"),
        ("rewire star:4 star:5 --add 1 --output new.gml", "name a .csv"),
        ("fixation er:9 --fitness 2 --mutants 0 --replicates 2 --largest-component", "be named"),
        ("meet star:4 --checkpoint job", "no use"),
    ],
)
def test_bad_input_says_why(line, message):
    assert message in run(line, 2).stderr
