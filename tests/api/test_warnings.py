"""Notes on the input reach the user, also where the result has no place for them."""

import warnings

import networkx as nx
import pandas as pd
import pytest
from click.testing import CliRunner

import votertime as vt
from votertime.cli.main import cli
from votertime.graphs.convert import as_network

BARE = [
    vt.all_start_times,
    vt.cooperation_threshold,
    vt.effective_size,
    vt.fixation_probabilities,
    vt.link_scores,
    vt.meeting_times,
]
ROWS = [("a", "b", 2), ("b", "c", 3), ("c", "c", 1), ("c", "d", 1), ("a", "b", 1)]
TEXT = "source,target,weight\n" + "".join(f"{a},{b},{w}\n" for a, b, w in ROWS)


def graph():
    return nx.MultiGraph([(a, b, {"weight": w}) for a, b, w in ROWS])


def raised(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*arguments, **options)
    assert all((one.category, one.filename) == (vt.InputWarning, __file__) for one in caught)
    return tuple(str(one.message) for one in caught)


@pytest.mark.parametrize("function", BARE)
def test_each_note_of_a_conversion_is_raised_once_at_the_callers_line(function):
    notes = as_network(graph()).notes
    assert len(notes) == 3 and raised(function, graph()) == notes
    assert raised(function, graph(), weight="weight") == as_network(graph(), "weight").notes
    assert raised(function, nx.path_graph(4)) == ()


@pytest.mark.parametrize("source", ["graph", "frame", "file"])
def test_a_network_warns_only_of_dropped_loops_and_unused_weights(source, tmp_path):
    (path := tmp_path / "links.csv").write_text(TEXT)
    given = {"graph": graph(), "frame": pd.read_csv(path)}.get(source)
    network = vt.read_network(path) if given is None else as_network(given)
    weights, loops = raised(vt.meeting_times, network)
    assert "weight='weight'" in weights and loops.startswith("Dropped 1 self loop.")
    assert len(network.notes) > 2


def test_a_result_with_notes_raises_none():
    assert raised(vt.consensus_time, graph()) == ()
    assert raised(vt.fixation, graph(), fitness=2) == ()
    assert raised(vt.rewire, graph(), add=1, scores=True) == ()


@pytest.mark.parametrize("command", [["meet"], ["info", "--fixation", "--weak-selection"]])
@pytest.mark.filterwarnings("error::votertime.InputWarning")
def test_a_command_prints_each_note_once(command, tmp_path):
    (path := tmp_path / "links.csv").write_text(TEXT)
    result = CliRunner().invoke(cli, [*command, str(path)])
    assert result.exit_code == 0
    assert result.stderr.splitlines() == [f"Note: {note}" for note in vt.read_network(path).notes]
