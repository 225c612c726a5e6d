"""Sweeps over sizes, their fits, and the scaling command."""

import csv
import json
import math
import pickle
import shlex
from concurrent.futures import ThreadPoolExecutor
from functools import wraps
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.stats
import sympy
from click.testing import CliRunner

import votertime as vt
from votertime.cli.main import cli
from votertime.plots.style import figure_bytes
from votertime.results.figures import scaling_figure
from votertime.results.fits import Point, fit_power_law, fit_times_directly, local_slopes
from votertime.studies import scaling_curves

ESTIMATE = {"sizes": [8, 12, 16], "method": "dual", "runs": 500}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, code=0):
    result = CliRunner().invoke(cli, ["scaling", *shlex.split(line)], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def points(sizes, means, share=0.0):
    return [Point(n, n, t, share * t, "dual", 1) for n, t in zip(sizes, means, strict=True)]


def stop_at(monkeypatch, nodes):
    """Ctrl-C when that size starts. Returns the sizes that were begun."""
    begun = []

    @wraps(vt.consensus_time)
    def timed(network, *args, **options):
        begun.append(network.n_nodes)
        if network.n_nodes == nodes:
            raise KeyboardInterrupt
        return vt.consensus_time(network, *args, **options)

    monkeypatch.setattr(scaling_curves, "consensus_time", timed)
    return begun


def test_the_fit_of_a_bent_curve_is_ordinary_least_squares():
    sizes = np.array([10, 20, 50, 130, 200])
    means = sizes**2 + 40.0 * sizes
    fit = fit_power_law(points(sizes, means))
    line = scipy.stats.linregress(np.log(sizes), np.log(means))
    assert (fit.exponent, fit.stderr) == pytest.approx((line.slope, line.stderr))
    assert fit.prefactor == pytest.approx(math.exp(line.intercept))


def test_errors_of_slopes_and_exponents_match_their_scatter():
    rng, sizes, trials = np.random.default_rng(1), np.array([10, 20, 80]), 2000
    samples = [
        points(sizes, sizes**2 * rng.normal(1, 0.02, len(sizes)), 0.02) for _ in range(trials)
    ]
    clean = points(sizes, sizes**2.0, 0.02)
    tolerance = 4 / math.sqrt(2 * trials)
    exponents = [fit_power_law(sample).exponent for sample in samples]
    assert np.std(exponents) == pytest.approx(fit_power_law(clean).stderr, rel=tolerance)
    slopes = [[local.slope for local in local_slopes(sample)] for sample in samples]
    errors = [local.stderr for local in local_slopes(clean)]
    assert np.std(slopes, axis=0) == pytest.approx(errors, rel=tolerance)


def test_a_sweep_of_any_function_meets_a_closed_form():
    curve = vt.scaling(nx.cycle_graph, "ip", sizes=[12, 4, 8, 8], start=1)
    assert [point.nodes for point in curve.points] == [4, 8, 12]
    assert [point.mean for point in curve.points] == pytest.approx([1.5, 3.5, 5.5])
    assert curve.slopes[0].slope == pytest.approx(math.log2(3.5 / 1.5))
    assert (curve.family, curve.finished) == ("cycle_graph", True)
    assert "local slope moves from 1.22 to 1.11" in curve.notes[0]


def test_estimates_match_exact_times_wherever_they_run():
    exact = vt.scaling("lollipop", sizes=ESTIMATE["sizes"], method="exact")
    alone = vt.scaling("lollipop", **ESTIMATE, rng=3, workers=1)
    for point, truth in zip(alone.points, exact.points, strict=True):
        assert (point.method, point.runs, truth.stderr) == ("dual", 500, 0)
        assert abs(point.mean - truth.mean) < 4 * point.stderr
    assert vt.scaling("lollipop", **ESTIMATE, rng=3, workers=3) == alone
    assert vt.scaling("lollipop", **ESTIMATE, rng=4) != alone
    with ThreadPoolExecutor(2) as pool:
        assert vt.scaling("lollipop", **ESTIMATE, rng=3, executor=pool) == alone
        again = vt.scaling("lollipop", sizes=ESTIMATE["sizes"], method="exact", executor=pool)
    assert again.points == exact.points


@pytest.mark.parametrize("method", ["auto", "exact", "dual"])
def test_a_checkpoint_serves_a_longer_sweep(method, monkeypatch):
    job = {"method": method, "runs": 500}
    first = vt.scaling("lollipop", sizes=[8, 12], checkpoint="job", **job)
    unbroken = vt.scaling("lollipop", sizes=[8, 12, 16], rng=first.seed, **job)
    begun = stop_at(monkeypatch, None)
    assert vt.scaling("lollipop", sizes=[8, 12, 16], checkpoint="job", **job) == unbroken
    assert begun == [16]


def test_a_checkpoint_cut_anywhere_resumes():
    whole = vt.scaling("lollipop", **ESTIMATE, rng=1, checkpoint="job")
    content = Path("job").read_bytes()
    for share in (0.1, 0.4, 0.7, 0.98):
        Path("job").write_bytes(content[: int(share * len(content))])
        assert vt.scaling("lollipop", **ESTIMATE, rng=1, checkpoint="job") == whole


@pytest.mark.parametrize("other", [{"family": lambda n: nx.path_graph(n)}, {"start": 1}])
def test_the_checkpoint_of_another_sweep_is_refused_untouched(other):
    job = {"family": lambda n: nx.cycle_graph(n), "sizes": [4, 6], "checkpoint": "job"}
    vt.scaling(**job)
    before = Path("job").read_bytes()
    with pytest.raises(vt.CheckpointError, match="another job"):
        vt.scaling(**job | other)
    assert Path("job").read_bytes() == before


def test_ctrl_c_prints_the_finished_sizes_and_writes_no_file(monkeypatch):
    stop_at(monkeypatch, 16)
    result = run("star --sizes 4..16 --json --csv times.csv", 130)
    for record in json.loads(result.stdout):
        assert [point["nodes"] for point in record["points"]] == [4, 8]
        assert (record["finished"], record["sizes"]) == (False, [4, 8, 16])
    assert "unfinished: it has 2 of 3 sizes" in result.stderr
    assert not Path("times.csv").exists()


def test_json_csv_and_table_hold_the_same_repeatable_numbers():
    line = "lollipop:clique=4 --rule ip --sizes 8,12,16 --method dual --runs 500"
    (record,) = json.loads(run(f"{line} --json --csv t.csv --plot t.png").stdout)
    again = vt.scaling(
        record["family"],
        record["rule"],
        sizes=record["sizes"],
        start=record["start"],
        method=record["asked_method"],
        runs=record["asked_runs"],
        rng=record["seed"],
    )
    assert again.to_record() == record
    assert (record["format_version"], record["version"]) == (1, vt.__version__)
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [float(row["mean"]) for row in rows] == [point.mean for point in again.points]
    assert [row["slope"] for row in rows] == ["", *(str(local.slope) for local in again.slopes)]
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")
    printed = run(f"{line} --seed {record['seed']}").stdout
    exponent = float(printed.split("exponent ")[1].split()[0])
    assert exponent == pytest.approx(again.exponent, abs=again.exponent_stderr / 10)


@pytest.mark.parametrize(
    ("text", "sizes"),
    [("4..16", [4, 8, 16]), ("4..17", [4, 8, 17]), ("4..5", [4, 5]), ("9,3..6", [3, 6, 9])],
)
def test_ranges_of_sizes_double(text, sizes):
    assert json.loads(run(f"star --rule vm --sizes {text} --json").stdout)[0]["sizes"] == sizes


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("barbel", "Did you mean 'barbell'"),
        ("barbell:30", "fixes the size"),
        ("star --sizes 8", "two different sizes"),
        ("star --sizes 9..4", "rising range"),
        ("star --sizes 1,4", "At N = 1 all nodes agree"),
        ("star --sizes 4,8 --start 5", "4 nodes"),
        ("star --sizes 4,8 --start 2,2", "does not fit every size"),
        ("lollipop:clique=9 --sizes 5,20", "at size 5"),
        ("erdos-renyi:p=0.01 --sizes 20,40", "cannot influence"),
        ("path --sizes 4,200 --method exact", "At N = 200"),
        ("complete --sizes 4,100000000", "at size 100,000,000"),
        ("star --csv job --checkpoint job", "used for something else"),
    ],
)
def test_bad_input_says_why(line, message):
    assert message in run(line, 2).stderr


def test_a_name_with_markup_stays_text_in_the_plot():
    record = vt.scaling("star", sizes=[4, 8]).to_record() | {"family": "$\\nope$ \x1b[31m"}
    assert b"\\x1b[31m" in figure_bytes(scaling_figure([record]), "svg")


def test_a_direct_fit_has_the_error_that_noisy_times_give_it():
    sizes, rng = np.array([10, 100, 316, 562, 1000]), np.random.default_rng(1)

    def fit(noise):
        times = 3 * sizes**2.5 * (1 + noise)
        points = [Point(n, n, t, 0.03 * t, "dual", 9) for n, t in zip(sizes, times, strict=True)]
        return fit_times_directly(points)

    clean = fit(0.0)
    assert (clean.exponent, clean.prefactor) == pytest.approx((2.5, 3))
    scatter = np.std([fit(rng.normal(0, 0.03, len(sizes))).exponent for _ in range(200)])
    assert abs(scatter / clean.stderr - 1) < 4 / np.sqrt(2 * 200)


@pytest.mark.parametrize("times", [(9, 700, 21_000, 80_000), (5, 900, 800, 4000), (50, 9, 4, 3)])
def test_a_direct_fit_is_the_minimum_to_the_last_digits(times):
    pairs = list(zip((10, 100, 316, 1000), times, strict=True))
    fit = fit_times_directly([Point(n, n, time, 0.0, "exact", 0) for n, time in pairs])
    law = sympy.symbols("prefactor exponent")
    squares = sum((law[0] * n ** law[1] - time) ** 2 for n, time in pairs)
    found = fit.prefactor, fit.exponent
    minimum = sympy.nsolve([squares.diff(one) for one in law], law, found, prec=40)
    assert found == pytest.approx([float(one) for one in minimum], rel=1e-12)


def test_a_forecast_names_the_size_and_only_options_that_a_sweep_has(monkeypatch, caplog):
    monkeypatch.setattr("votertime.work.forecast.LONG_SECONDS", 0.0)
    monkeypatch.setattr("votertime.studies.side_by_side._MOST_NODES", 0)
    vt.scaling("barbell", sizes=[30, 45], method="dual", precision=0.05, rng=1)
    first, second = caplog.messages
    assert "for vm, N = 30 should" in first and "for vm, N = 45 should" in second
    assert "--sizes" in first and "budget" not in first


@pytest.mark.parametrize("last", [0.85, 1.15])
def test_the_direct_fit_of_nearly_equal_sizes_is_a_least_square(last):
    sizes = np.array([32, 697, 701])
    times = sizes**2.0 * [1, 1, last]
    fit = fit_times_directly(
        [Point(n, n, t, 0.0, "exact", 0) for n, t in zip(sizes, times, strict=True)]
    )

    def squares(exponent):
        return np.linalg.lstsq((sizes[:, None] / 701) ** exponent, times)[1][0]

    assert squares(fit.exponent) < min(squares(fit.exponent + 0.01), squares(fit.exponent - 0.01))


def test_replicates_give_the_exponent_the_error_that_it_has():
    trials = 30
    curves = [
        vt.scaling("ba:m=1", sizes=[5, 10], replicates=12, rng=seed) for seed in range(trials)
    ]
    scatter = np.std([curve.exponent for curve in curves], ddof=1)
    claimed = math.sqrt(np.mean([curve.exponent_stderr**2 for curve in curves]))
    assert abs(scatter / claimed - 1) < 4 / math.sqrt(2 * trials)


def test_a_point_is_the_mean_over_the_networks_that_can_agree(monkeypatch):
    drawn = {}

    def sample(size, seed):
        drawn[size, seed] = nx.gnp_random_graph(size, 0.4, seed)
        return drawn[size, seed]

    job = {"family": sample, "sizes": [6, 9], "rng": 1, "checkpoint": "job"}
    vt.scaling(**job, replicates=6)
    curve = vt.scaling(**job, replicates=10)
    for point in curve.points:
        graphs = [g for (size, _), g in drawn.items() if size == point.nodes and nx.is_connected(g)]
        times = [vt.consensus_time(graph).mean for graph in graphs]
        assert (point.mean, point.stderr) == pytest.approx((np.mean(times), scipy.stats.sem(times)))
        assert (point.replicates, point.failed) == (len(times), 10 - len(times))
    assert "may never agree, so its mean is over the others" in " ".join(curve.notes)
    with pytest.raises(vt.InputError, match="must take a size and seed="):
        vt.scaling(nx.path_graph, replicates=2)


def test_several_families_and_values_share_one_command_and_checkpoint():
    line = "star path --rule vm --sizes 4,8 --start 1 --start half --checkpoint job --json"
    records = json.loads(run(f"{line} --output t.csv --plot t.png").stdout)
    asked = [(family, start) for family in ("star", "path") for start in (1, "half")]
    curves = [vt.scaling(family, sizes=[4, 8], start=start) for family, start in asked]
    assert [record["exponent"] for record in records] == [curve.exponent for curve in curves]
    assert json.loads(run(line).stdout) == records
    assert len(Path("t.csv").read_text().splitlines()) == 9


def test_two_sizes_with_one_number_of_nodes_give_one_point():
    curve = vt.scaling(lambda n, seed: nx.star_graph(n // 4 * 4), sizes=[4, 8, 9], replicates=2)
    assert [point.nodes for point in curve.points] == [5, 9] and "same N" in curve.notes[-1]


def test_an_interrupt_keeps_its_curves_in_a_pickle():
    curve = vt.scaling("star", sizes=[4, 8])
    assert pickle.loads(pickle.dumps(scaling_curves.SweepInterrupted(curve))).partial == [curve]
