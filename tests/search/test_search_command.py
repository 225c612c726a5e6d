"""``votertime search`` and its figures."""

import json
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import reference
from click.testing import CliRunner
from matplotlib.figure import Figure
from matplotlib.image import imread

from votertime.cli.main import cli
from votertime.plots.search import draw_network
from votertime.results.figures import search_figure
from votertime.search import scan_clique_sizes, search_networks


def run(arguments, *more, stdin=None):
    return CliRunner().invoke(cli, ["search", *arguments.split(), *map(str, more)], input=stdin)


def test_json_has_a_record_for_each_rule_and_number_of_links():
    records = json.loads(run("--nodes 5 --exhaustive --start 1 --json").stdout)
    cells = [(rule, links) for rule in ("ld", "vm", "ip") for links in range(4, 11)]
    assert [(record["rule"], record["links"]) for record in records] == cells
    for record in records:
        a = nx.to_numpy_array(nx.from_graph6_bytes(record["graph6"].encode()))
        assert a.sum() == 2 * record["links"]
        assert record["mean"] == pytest.approx(reference.mean_time(a, record["rule"], 1))
        assert (record["scope"], record["start"]) == ("global", "1")


def test_a_record_says_how_to_repeat_a_climb(tmp_path):
    command = "--nodes 7 --links 10 --initial chain --repeats 2 --patience 3 --fastest --json"
    first = run(command, "--checkpoint", tmp_path / "climb.ckpt").stdout
    record = json.loads(first)[0]
    asked = {"initial": ["chain"], "repeats": 2, "patience": 3, "goal": "fastest", "scope": "local"}
    assert asked.items() <= record.items()
    assert run(command, "--seed", record["seed"]).stdout == first
    assert run(command, "--checkpoint", tmp_path / "climb.ckpt").stdout == first


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        ("--nodes 6 --exhaustive", ["Global maxima", "all 112", "ip: 13.6805556 with 5 links"]),
        ("--nodes 5 --links 4 --seed 7 --fastest", ["Local minima", "seed 7", "star"]),
        ("--nodes 10 --scan lollipop --clique 4 --clique 5", ["2 clique sizes", "18.7955866"]),
        ("--nodes 6 --exhaustive --estimate", ["all 112 networks take about"]),
    ],
)
def test_the_text_says_what_is_claimed(arguments, phrases):
    printed = run(arguments).stdout
    assert [phrase for phrase in phrases if phrase not in printed] == []


def test_graph6_from_standard_input():
    result = run("--graph6 - --rule vm --json", stdin="D~{\nD??\n")
    assert [record["family"] for record in json.loads(result.stdout)] == ["complete"]
    assert "disconnected networks: 1" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "--nodes 8"),
        ("--nodes 6 --links 4", "Give 5 to 15 links"),
        ("--nodes -1", "at least 2"),
        ("--nodes 6 --start opinions.txt", "treats all nodes alike"),
        ("--nodes 6 --start 3,4", "add up to 7"),
        ("--nodes 6 --scan barbell --links 7", "--links has no effect with --scan"),
        ("--nodes 6 --exhaustive --patience 9", "--patience has no effect"),
        ("--nodes 6 --anneal --exhaustive", "--exhaustive has no effect with --anneal"),
        ("--nodes 6 --steps 100", "only has an effect with --anneal"),
        ("--nodes 6 --share 1", "only has an effect with --estimate"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    result = run(arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize("arguments", ["--nodes 2", "--nodes 6 --links 7 --top 3 --exhaustive"])
def test_a_plot_is_written(tmp_path, arguments):
    assert run(arguments, "--plot", tmp_path / "found.png").exit_code == 0
    assert imread(tmp_path / "found.png")[..., :3].std() > 0.02


def test_figures_show_every_winner_and_its_time():
    result = search_networks(5, exhaustive=True, top=2, rule=("vm", "ip"))
    curve, *panels = search_figure(result).axes
    winners = result.winners("vm") + result.winners("ip")
    drawn = [tuple(point) for line in curve.lines for point in line.get_xydata()]
    assert drawn == [(found.links, found.mean) for found in winners]
    assert [len(axes.collections[0].get_segments()) for axes in panels] == [*range(4, 11)] * 2

    scan = scan_clique_sizes("lollipop", 6, rule="ld")
    assert list(search_figure(scan).axes[0].lines[0].get_xdata()) == [2, 3, 4, 5, 6]


def test_a_figure_without_a_curve_says_local_or_global():
    figure = search_figure(search_networks(5, 6, rule="vm", rng=1))
    assert figure.subfigs[0].get_suptitle() == "Local maxima, N = 5: voter model"


def test_cliques_are_shaded_and_near_cliques_are_not():
    def shaded_corners(graph):
        axes = Figure().subplots()
        draw_network(axes, graph)
        return [len(patch.get_xy()) - 1 for patch in axes.patches]

    graph = nx.barbell_graph(4, 2)
    assert shaded_corners(graph) == [4, 4]
    graph.remove_edge(0, 1)
    assert shaded_corners(graph) == [4]


@pytest.mark.parametrize("graph", [nx.barbell_graph(4, 2), nx.star_graph(9), nx.complete_graph(10)])
def test_drawn_nodes_do_not_overlap(graph):
    axes = Figure().subplots()
    draw_network(axes, graph)
    points = np.array(axes.collections[1].get_offsets())
    assert min(np.linalg.norm(a - b) for a, b in combinations(points, 2)) > 0.2


@pytest.mark.parametrize("option", ["--graph6", "--checkpoint"])
def test_a_plot_never_replaces_an_input(tmp_path, option):
    path = tmp_path / "kept.svg"
    path.write_text("D~{\n")
    result = run("--nodes 5", option, path, "--plot", path)
    assert result.exit_code == 2 and "used for something else" in result.stderr
    assert path.read_text() == "D~{\n"


@pytest.mark.parametrize("kind", ["--exhaustive", "--estimate", "--scan barbell", "--patience 9"])
def test_every_kind_of_record_carries_its_format(kind):
    records = json.loads(run(f"--nodes 5 --rule vm --json {kind}").stdout)
    assert {record["format_version"] for record in records} == {1}
