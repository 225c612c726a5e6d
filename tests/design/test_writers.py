import json
import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from votertime import Network, read_network
from votertime.errors import InputError, InputWarning
from votertime.writers import write_network

IN_ORDER = (".graphml", ".gexf", ".gml", ".json", ".net")
SUFFIXES = (*IN_ORDER, ".csv", ".tsv", ".txt")


def square(labels, directed=False, weighted=False):
    weights = [0.1, 1 / 3, 2e-9, 7e20] if weighted else None
    return Network.from_links(labels, [0, 3, 2, 1], [3, 2, 1, 3], weights, directed=directed)


def links(network):
    arcs, names = network.adjacency.tocoo(), [str(label) for label in network.labels]
    return {(names[i], names[j]): w for i, j, w in zip(arcs.row, arcs.col, arcs.data, strict=True)}


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("labels", [(10, 3, 7, 0), ("São Tomé", "Li, W", "<a&b>", "007")])
def test_it_reads_back_the_same(suffix, directed, weighted, labels, tmp_path):
    network, path = square(labels, directed, weighted), tmp_path / f"new{suffix}"
    write_network(network, path)
    back = read_network(path, weight="weight" if weighted else None)
    assert (links(back), back.directed, set(back.labels)) == (links(network), directed, set(labels))
    assert back.labels == labels or suffix not in IN_ORDER


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "matrix",
    [
        [[3, 1], [1, 0]],
        [[1, 1], [0, 1]],
        [[0.5, 0], [0, 2]],
        [[3, 1], [1, 2]],
        [[3, 1, 0], [1, 0, 2], [0, 2, 0]],
    ],
)
def test_self_loops_are_written(suffix, matrix, tmp_path):
    write_network(matrix, path := tmp_path / f"new{suffix}", loops=True)
    back = read_network(path, weight="weight" if np.any(np.array(matrix) > 1) else None, loops=True)
    assert back.adjacency.toarray().tolist() == matrix


@pytest.mark.parametrize("suffix", [".tsv", ".txt", ".edges", ".edgelist"])
def test_names_that_would_run_as_formulas_stay_text(suffix, tmp_path):
    network = square(["=SUM(1)", "@ann", "+1", "-x"], weighted=True)
    write_network(network, path := tmp_path / f"new{suffix}")
    assert not re.search(r"(?m)(^|\t)[-=+@]", path.read_text())
    assert links(read_network(path, weight="weight")) == links(network)
    write_network(square([-1, -2, 3, 4]), path)
    assert "'" not in path.read_text()


def test_an_apostrophe_in_another_file_belongs_to_the_name(tmp_path):
    write_network(square(["'=a", "b", "c", "d"]), path := tmp_path / "new.tsv")
    assert "'=a" in read_network(path).labels


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.text(max_size=4) | st.integers(), min_size=4, max_size=4, unique=True),
    st.sampled_from(SUFFIXES),
)
def test_any_labels_are_kept_or_refused(tmp_path_factory, labels, suffix):
    network, path = square(labels), tmp_path_factory.mktemp("labels") / f"new{suffix}"
    try:
        write_network(network, path)
    except InputError:
        assert not path.exists()
    else:
        assert links(read_network(path)) == links(network)


@pytest.mark.parametrize(
    ("labels", "name", "words"),
    [
        (["=1+1", "b", "c", "d"], "new.csv", r"'=1\+1' need an apostrophe.*name in \.tsv"),
        (["a\x1b", "b", "c", "d"], "new.graphml", r"End the name in \.json"),
        ([1, "1", 2, 3], "new.json", "No format can"),
        ("abcd", "new.xyz", "Cannot tell"),
    ],
)
def test_refusals_name_the_way_out(labels, name, words, tmp_path):
    with pytest.raises(InputError, match=words):
        write_network(square(labels), tmp_path / name)


def test_networkx_reads_the_json(tmp_path):
    network = square("abcd", directed=True, weighted=True)
    write_network(network, tmp_path / "new.json")
    graph = nx.node_link_graph(json.loads((tmp_path / "new.json").read_text()), edges="edges")
    np.testing.assert_array_equal(nx.to_numpy_array(graph), network.adjacency.toarray())


def test_loops_that_are_not_written_get_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="Dropped 1 self loop"):
        write_network([[1, 1], [1, 0]], tmp_path / "one.gml")
