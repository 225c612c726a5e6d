"""Clique-size scans, and the names of known shapes."""

import networkx as nx
import numpy as np
import pytest
import reference

from votertime import InputError, TooLargeError
from votertime.search import graph6, scan_clique_sizes
from votertime.search.naming import family_name


@pytest.mark.parametrize(
    ("family", "rule", "nodes", "sizes", "clique", "mean"),
    [
        ("lollipop", "ld", 15, None, 8, 52.755371),
        ("barbell", "vm", 15, None, 5, 48.831168),
        ("lollipop", "ld", 20, range(9, 14), 11, 115.141349),
        ("barbell", "vm", 20, range(5, 9), 6, 103.031735),
    ],
)
def test_the_best_clique_sizes(family, rule, nodes, sizes, clique, mean):
    best = scan_clique_sizes(family, nodes, rule=rule, sizes=sizes).best(rule)
    assert (best.clique, best.rank, best.family) == (clique, 1, f"{family}, clique {clique}")
    assert best.mean == pytest.approx(mean, abs=1e-6)


@pytest.mark.parametrize(
    ("family", "sizes", "build"),
    [
        ("lollipop", range(2, 8), lambda size: nx.lollipop_graph(size, 7 - size)),
        ("barbell", range(2, 4), lambda size: nx.barbell_graph(size, 7 - 2 * size)),
    ],
)
def test_every_size_against_the_papers_equations(family, sizes, build):
    result = scan_clique_sizes(family, 7, start=2)
    assert [(f.rule, f.clique) for f in result] == [(r, s) for r in result.rules for s in sizes]
    for found in result:
        graph = build(found.clique)
        assert nx.is_isomorphic(found.graph, graph) and found.links == len(graph.edges)
        expected = reference.mean_time(nx.to_numpy_array(graph), found.rule, 2)
        assert found.mean == pytest.approx(expected, rel=1e-9)


def test_bad_scans_are_refused():
    with pytest.raises(InputError, match="not 'star'"):
        scan_clique_sizes("star", 8)
    with pytest.raises(InputError, match="at least 4, not 3"):
        scan_clique_sizes("barbell", 3)
    with pytest.raises(InputError, match="from 2 to 4"):
        scan_clique_sizes("barbell", 8, sizes=[5])
    with pytest.raises(TooLargeError, match="larger cliques"):
        scan_clique_sizes("barbell", 90)


@pytest.mark.parametrize(
    ("graph", "name"),
    [
        (nx.complete_graph(3), "complete"),
        (nx.path_graph(4), "path"),
        (nx.star_graph(6), "star"),
        (nx.cycle_graph(6), "cycle"),
        (nx.lollipop_graph(5, 3), "lollipop, clique 5"),
        (nx.barbell_graph(4, 0), "barbell, clique 4"),
        (nx.Graph([*nx.lollipop_graph(4, 3).edges, (4, 6)]), "barbell, cliques 3 and 4"),
        (nx.Graph([(0, 1), (0, 2), (0, 3), (1, 4), (1, 5)]), "double star"),
        (nx.Graph([*nx.star_graph(4).edges, (4, 5)]), "double star, stars 2 and 4"),
        (nx.complete_bipartite_graph(3, 3), "complete bipartite, 3 and 3"),
        (nx.circular_ladder_graph(3), None),
    ],
)
def test_known_shapes_are_named_under_any_labelling(graph, name):
    n = len(graph)
    ends = np.random.default_rng(0).permutation(n)[np.array(graph.edges).T]
    assert family_name(n, graph6.canonical(n, graph6.from_ends(n, *ends))) == name
