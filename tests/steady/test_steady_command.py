"""``votertime steady``."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import steady_reference
from click.testing import CliRunner
from reference import RULES

from votertime.cli.main import cli

# Two sources, a and "=e", and the weight of each arc.
ARCS = "from,to,w\na,b,2\nb,c,1\nc,b,3\nc,d,1\n=e,d,1\nd,c,2\n"
WEIGHTS = np.zeros((5, 5))
WEIGHTS[[0, 1, 2, 2, 4, 3], [1, 2, 1, 3, 3, 2]] = [2, 1, 3, 1, 1, 2]
STEADY = "steady arcs.csv --directed --weight w"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("arcs.csv").write_text(ARCS)
    Path("both.csv").write_text("node,opinion\na,yes\n=e,no\n")
    Path("one.csv").write_text("a,1\n")
    Path("stranger.csv").write_text("node,opinion\na,1\nz,0\n")


def run(line, code=0):
    result = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def rows_of(name):
    with Path(name).open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    ("options", "opinions", "zealots", "noise"),
    [
        ("--zealots both.csv", ["no", "yes"], {0: 1, 4: 0}, 0),
        ("--zealots one.csv --noise 0.1", [0, 1], {0: 1}, 0.1),
        ("--noise 0.2 --opinions 3", [0, 1, 2], {}, 0.2),
        (
            "--zealots both.csv --noise 0.1 --opinions yes,no,2",
            ["yes", "no", "2"],
            {0: 0, 4: 1},
            0.1,
        ),
    ],
)
def test_options_reach_the_solver(options, opinions, zealots, noise):
    records = json.loads(run(f"{STEADY} {options} --json").stdout)
    for rule, record in zip(RULES, records, strict=True):
        law = steady_reference.steady_state(WEIGHTS, rule, zealots, noise, len(opinions))
        assert (record["rule"], record["opinions"], record["method"]) == (rule, opinions, "exact")
        assert record["labels"] == ["a", "b", "c", "d", "=e"]
        assert record["chances"] == pytest.approx(law.chances)
        assert [one["mean"] for one in record["variance"]] == pytest.approx(law.variance)
        assert record["discord"]["mean"] == pytest.approx(law.discord)


def test_a_record_repeats_its_estimate_and_its_samples():
    line = f"{STEADY} --rule ip --zealots both.csv --method dual --runs 200 --samples 5 --json"
    (record,) = json.loads(run(line).stdout)
    (again,) = json.loads(run(record["command"].removeprefix("votertime")).stdout)
    assert (again, record["runs"], np.shape(record["samples"])) == (record, 200, (5, 5))


def test_the_table_says_what_is_exact():
    lines = run(f"{STEADY} --rule vm --noise 0.1 --method dual --runs 200 --seed 1").stdout
    rows = [line.split() for line in lines.splitlines() if line.startswith("vm")]
    assert [(row[1], row[-1]) for row in rows] == [
        *[("share", "exact")] * 2,
        *[("variance", "runs")] * 2,
        ("discord", "runs"),
    ]
    assert lines.count("quantity") == 1
    assert "Seed: 1." in lines


def test_files_are_written_and_labels_stay_text():
    files = "--output c.csv --output-samples s.csv --plot p.svg"
    run(f"{STEADY} --rule vm --zealots both.csv --samples 30 {files}")
    header, *rows = rows_of("c.csv")
    assert header == ["rule", "node", "zealot", "chance_no", "chance_yes"]
    assert rows[-1] == ["vm", "'=e", "1", "1.0", "0.0"]
    law = steady_reference.steady_state(WEIGHTS, "vm", {0: 1, 4: 0}, 0)
    assert [float(row[4]) for row in rows] == pytest.approx(law.chances[:, 1])
    header, *rows = rows_of("s.csv")
    assert (header[-1], len(rows), {row[2] for row in rows}) == ("'=e", 30, {"yes"})
    picture = Path("p.svg").read_text("utf-8")
    assert "share of opinion yes" in picture
    assert "chance of opinion yes" in picture


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Give --zealots FILE"),
        ("--zealots one.csv", "No zealot reaches 1 node of 5 ('=e')"),
        ("--zealots stranger.csv", "no node 'z'"),
        ("--zealots absent.csv", "absent.csv"),
        ("--noise 2", "from 0 to 1"),
        ("--noise 0.1 --fitness 1.1", "can take fitness"),
        ("--noise 0.1 --samples 5", "--samples needs"),
        ("--noise 0.1 --opinions a,,b", "--opinions"),
        ("--zealots both.csv --output both.csv", "used for something else"),
    ],
)
def test_bad_input_is_refused(options, message):
    result = run(f"{STEADY} {options}", 2)
    assert message in result.stderr
    assert not result.stdout
