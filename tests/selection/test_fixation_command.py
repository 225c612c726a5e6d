import csv
import json
import shlex

import pytest
from click.testing import CliRunner

import votertime as vt
from votertime.cli.main import cli


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ties.csv").write_text('source,target\nann,bob\nbob,"c, d"\nbob,eve\neve,ann\n')


def run(line, code=0):
    result = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def records(line):
    return json.loads(run(f"{line} --json").stdout)


def test_a_row_for_each_rule_and_fitness_in_every_output(tmp_path):
    found = records("fixation star:8 --fitness 0.5,1.5 --output rows.csv --plot rho.png")
    assert [(r["rule"], r["fitness"]) for r in found[-3:]] == [
        ("vm", 1.5),
        ("ip", 0.5),
        ("ip", 1.5),
    ]
    assert found[-1]["probability"]["mean"] == pytest.approx(0.4590157586)
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert [float(row["fixation_time"]) for row in rows] == [
        record["fixation_time"]["mean"] for record in found
    ]
    assert (tmp_path / "rho.png").read_bytes().startswith(b"\x89PNG")


def test_named_nodes_and_a_start_file_are_the_same_start(tmp_path):
    (tmp_path / "start.csv").write_text('node,opinion\nann,1\nbob,0\n"c, d",1\neve,0\n')
    expected = vt.fixation(vt.read_network("ties.csv"), "ip", fitness=2, start=["ann", "c, d"])
    for start in ("--start start.csv", """--mutants 'ann,"c, d"'"""):
        (found,) = records(f"fixation ties.csv --rule Bd --fitness 2 {start}")
        assert found["probability"] == expected.probability.to_record()


def test_a_record_repeats_its_estimate_and_a_checkpoint_keeps_it():
    line = "fixation star:8 --rule vm --fitness 1.2,2 --method forward --precision 5%"
    first = records(f"{line} --checkpoint job.ckpt")
    assert records(f"{line} --checkpoint job.ckpt") == first
    assert json.loads(run(first[0]["command"].removeprefix("votertime")).stdout) == first
    assert "another job" in run(f"{line} --mutants 3 --checkpoint job.ckpt", 2).stderr
    assert f"Seed: {first[0]['seed']}" in run(f"{line} --checkpoint job.ckpt").stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "--fitness"),
        ("--fitness 1,,2", "0.9,1,1.1"),
        ("--fitness 1,nan", "finite and above 0"),
        ("--fitness 2 --start 2,2", "--mutants"),
        ("--fitness 2 --start ann", "--mutants"),
        ("--fitness 2 --mutants zed", "no node"),
        ("--fitness 2 --mutants ''", "no node"),
        ("--fitness 2 --mutants ann --start 1", "one of them"),
        ("--fitness 2 --method dual", "exact"),
    ],
)
def test_bad_flags_are_refused_before_any_row(flags, cause):
    result = run(f"fixation ties.csv {flags}", 2)
    assert cause in result.stderr
    assert not result.stdout


def test_info_gives_each_node_its_chance_under_selection():
    (found,) = records("info star:8 --rule ip --fitness 1.5")
    assert sum(found["fixation"]["ip"]) / 8 == pytest.approx(0.4590157586)
    assert found["fitness"] == 1.5


def test_info_shows_weak_selection():
    (found,) = records("info cycle:10 --weak-selection")
    assert (found["cooperation_threshold"], found["effective_size"]) == pytest.approx((8 / 3, 10))
    assert "threshold inf" in run("info star:6 --weak-selection").stdout
    assert "spite" in run("info complete:6 --weak-selection").stdout
    assert "undirected" in run("info ties.csv --directed --weak-selection", 2).stderr
