import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import votertime as vt
from votertime.graphs.convert import as_network


def test_loops_and_repeats_are_dropped_and_merged_with_notes():
    graph = nx.MultiGraph([("a", "b"), ("b", "a"), ("b", "b"), ("b", "c")])
    network = as_network(graph)
    assert (network.n_nodes, network.n_links, network.labels) == (3, 2, ("a", "b", "c"))
    dropped, merged = network.notes
    assert dropped.startswith("Dropped 1 self loop. That changes the answer")
    assert "--loops (loops=True)" in dropped
    assert merged == "Merged 1 repeated link."
    result = vt.consensus_time(graph, "vm")
    assert result.notes == network.notes
    assert result.mean == vt.consensus_time(nx.path_graph(3), "vm").mean


def test_repeated_weights_add_and_weight_zero_is_no_link():
    network = vt.Network.from_links("abc", [0, 1, 1], [1, 0, 2], [1, 2.5, 0], directed=False)
    assert network.adjacency.toarray().tolist() == [[0, 3.5, 0], [3.5, 0, 0], [0, 0, 0]]
    assert len(network.notes) == 2


def test_opposite_arcs_are_one_link():
    network = as_network(nx.DiGraph([(0, 1), (1, 0), (1, 2)]))
    assert (network.directed, network.n_links, network.notes) == (True, 2, ())


@pytest.mark.parametrize("directed", [False, True])
def test_every_kind_of_graph_gives_the_same_arcs(directed):
    matrix = np.array([[0, 2, 0], [0, 0, 0.5], [3, 0, 0]])
    matrix = matrix if directed else matrix + matrix.T
    graph = nx.from_numpy_array(matrix, create_using=nx.DiGraph if directed else nx.Graph)
    for network in (
        as_network(matrix),
        as_network(sparse.coo_matrix(matrix)),
        as_network(graph, "weight"),
        as_network(igraph.Graph.from_networkx(graph), "weight"),
        as_network(as_network(matrix).to_networkx(), "weight"),
    ):
        assert network.directed == directed
        assert np.array_equal(network.adjacency.toarray(), matrix)


def test_weights_count_only_when_named():
    club = nx.karate_club_graph()
    assert set(as_network(club).adjacency.data) == {1}
    assert "unused" in as_network(club).notes[0]
    assert as_network(club, "weight").adjacency[0, 1] == 4


def test_the_callers_matrix_is_left_alone():
    matrix = sparse.csr_array(([1.0, 0.0, 1.0], [1, 0, 0], [0, 2, 3]))
    vt.consensus_time(matrix)
    assert matrix.data.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (nx.Graph(), "empty"),
        (np.zeros((0, 0)), "empty"),
        (np.ones((2, 3)), "square"),
        ([[0, 1], [1]], "differ in length"),
        ([[0, -1], [-1, 0]], "weight -1"),
        ([[0, np.inf], [1, 0]], "weight inf"),
        ([[0, 1e-200], [1, 0]], "ratio"),
        ("friends.gml", "read_network"),
        (None, "Cannot use"),
    ],
)
def test_bad_networks_are_refused(graph, words):
    with pytest.raises(ValueError, match=words):
        vt.consensus_time(graph)


def test_blank_and_masked_cells_are_no_link():
    path = nx.to_numpy_array(nx.path_graph(4))
    blank = np.where(path == 0, np.nan, path)
    masked = np.ma.array(np.where(path == 0, 99, 1), mask=path == 0)
    with_none = [[cell or None for cell in row] for row in path.tolist()]
    for matrix in (blank, masked, with_none, sparse.csr_array(blank)):
        network = as_network(matrix)
        assert np.array_equal(network.adjacency.toarray(), path)
        assert network.notes == ("Read 6 missing cells (NaN or masked) as no link.",)


@pytest.mark.parametrize("no_link", [-1, np.inf])
def test_the_advice_on_a_bad_matrix_gives_its_links(no_link):
    path = nx.to_numpy_array(nx.path_graph(4))
    matrix = np.where(path == 0, no_link, 2.5)
    matrix[0, 3] = np.nan
    with pytest.raises(vt.InputError) as refusal:
        as_network(matrix)
    advice = str(refusal.value).partition("for a matrix, pass ")[2].removesuffix(").")
    advised = eval(advice, {"matrix": matrix, "numpy": np})
    assert np.array_equal(as_network(advised).adjacency.toarray(), path)


@pytest.mark.parametrize(
    ("rows", "is_noted"),
    [
        ([(1, 2, 5), (2, 3, 1), (3, 4, 2)], True),
        (np.array([[0, 1, 0.5], [1, 2, 1], [2, 0, 3]]), True),
        ([(0, 1), (2, 0)], True),
        ([[0, 1], [2, 0]], False),
        ([(0, 1, 0), (1, 0, 1), (0, 1, 0)], False),
    ],
)
def test_a_square_that_could_list_links_stays_a_matrix_with_a_note(rows, is_noted):
    network = as_network(rows)
    assert network.adjacency[0, 1] == rows[0][1]
    assert any("list of links" in note for note in network.notes) == is_noted


def test_a_graph_with_unused_zero_weights_says_so():
    graph = nx.Graph([(0, 1, {"weight": 1}), (0, 2, {"weight": 0}), (1, 2, {"weight": np.nan})])
    assert "2 links of weight 0 or NaN" in as_network(graph).notes[1]


@pytest.mark.parametrize("weight", [True, False])
def test_a_switch_is_no_name_of_a_weight(weight):
    graph = nx.karate_club_graph()
    for given in (graph, igraph.Graph.from_networkx(graph), as_network(graph)):
        with pytest.raises(vt.InputError, match='weight="weight"'):
            as_network(given, weight)
    with pytest.raises(vt.InputError, match='weight="weight"'):
        vt.read_network("-", weight=weight)
    assert as_network([[0, 2], [2, 0]], True).adjacency[0, 1] == 2


def test_bad_weight_names_are_refused():
    graph = nx.Graph([(0, 1, {"kind": "friend"})])
    with pytest.raises(vt.InputError, match="No link has an attribute 'size'"):
        vt.consensus_time(graph, weight="size")
    with pytest.raises(vt.InputError, match="not a number"):
        vt.consensus_time(graph, weight="kind")
    with pytest.raises(vt.InputError, match="keeps the weights"):
        vt.consensus_time(vt.family("path:3"), weight="size")


@pytest.mark.parametrize(
    "function",
    [vt.consensus_time, vt.simulate, vt.meeting_times, vt.fixation_probabilities],
)
@pytest.mark.parametrize(
    ("graph", "sizes"),
    [
        (nx.Graph([(0, 1), (1, 2), (3, 4)]), "3, 2"),
        (nx.DiGraph([(0, 1), (1, 0), (1, 2), (3, 2)]), "2, 1, 1"),
    ],
)
def test_a_network_that_may_never_agree_names_its_parts_and_the_ways_out(function, graph, sizes):
    with pytest.raises(vt.NoConsensusError) as refusal:
        function(graph, "vm")
    for words in (sizes, "--largest-component", "--undirected"):
        assert words in str(refusal.value)


def test_the_largest_component_of_a_directed_network_is_the_strong_one():
    network = as_network(nx.DiGraph(["ab", "bc", "ca", "cd", "ed"]))
    assert network.largest_component().labels == ("a", "b", "c")
    assert "3 of 5" in network.largest_component().notes[-1]
    assert network.to_undirected().consensus_obstacle() is None
