"""A network that may never agree is advised only what would help."""

import networkx as nx
import pytest

from votertime.graphs.convert import as_network


def obstacle(graph):
    return as_network(graph).consensus_obstacle()


def with_loners(graph, count):
    graph.add_nodes_from(range(100, 100 + count))
    return graph


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (nx.DiGraph(["ac", "bc"]), "no cycle, so its largest strong component holds only 1 of 3"),
        (nx.DiGraph([(0, 1), (1, 0), *((n, 0) for n in range(2, 21))]), "only 2 of 21 nodes"),
    ],
)
def test_a_tiny_strong_component_is_not_advised(graph, words):
    said = obstacle(graph)
    assert words in said and "--undirected" in said
    assert "largest-component" not in said and "largest_component" not in said
    assert as_network(graph).to_undirected().consensus_obstacle() is None


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize(("size", "loners"), [(1, 1), (3, 28)])
def test_no_flag_is_advised_for_dust(kind, size, loners):
    said = obstacle(with_loners(nx.complete_graph(size, kind), loners))
    assert f"only {size} of {size + loners} nodes" in said and "Add the links" in said
    assert "--" not in said


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_advice_says_how_much_it_keeps(kind):
    graph = with_loners(nx.cycle_graph(3, kind), 27)
    assert "3 of 30 nodes, with --largest-component" in obstacle(graph)
    assert as_network(graph).largest_component().n_nodes == 3


def test_both_flags_are_advised_where_neither_is_enough():
    graph = nx.DiGraph(["ac", "bc", "de"])
    assert "3 of 5 nodes, with --undirected --largest-component" in obstacle(graph)
    assert as_network(graph).to_undirected().largest_component().n_nodes == 3
