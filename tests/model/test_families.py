import networkx as nx
import numpy as np
import pytest

import votertime as vt


def joined(left, right, *links):
    graph = nx.disjoint_union(left, right)
    graph.add_edges_from(links)
    return graph


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("lollipop:10", nx.lollipop_graph(5, 5)),
        ("lollipop:20,clique=11", nx.lollipop_graph(11, 9)),
        ("barbell:21", nx.barbell_graph(7, 7)),
        ("barbell:10,clique=4", nx.barbell_graph(4, 2)),
        (
            "barbell:10,clique=3,clique2=5",
            joined(nx.lollipop_graph(3, 2), nx.complete_graph(5), (4, 5)),
        ),
        ("double-star:10", joined(nx.star_graph(4), nx.star_graph(4), (0, 5))),
        ("double-star:9,star=3", joined(nx.star_graph(2), nx.star_graph(5), (0, 3))),
        ("complete:6", nx.complete_graph(6)),
        ("star:6", nx.star_graph(5)),
        ("path:6", nx.path_graph(6)),
        ("cycle:6", nx.cycle_graph(6)),
        ("complete-bipartite:7,side=2", nx.complete_bipartite_graph(2, 5)),
        ("two-cliques:8", nx.barbell_graph(4, 0)),
        (
            "two-cliques:7,bridges=2",
            joined(nx.complete_graph(3), nx.complete_graph(4), (0, 3), (1, 4)),
        ),
        ("grid:9", nx.grid_2d_graph(3, 3)),
        ("grid:12,rows=3,periodic=1", nx.grid_2d_graph(3, 4, periodic=True)),
        ("grid:8,rows=2,periodic=1", nx.grid_2d_graph(2, 4, periodic=True)),
        ("erdos-renyi:5,p=1", nx.complete_graph(5)),
        ("erdos-renyi:5,p=0", nx.empty_graph(5)),
    ],
)
def test_shapes_match_networkx(name, graph):
    network = vt.family(name)
    assert nx.is_isomorphic(network.to_networkx(), graph)
    assert network.notes == ()


@pytest.mark.parametrize("name", ["erdos-renyi:200", "barabasi-albert:200"])
def test_a_seed_fixes_a_random_network(name):
    first, again, other = (vt.family(name, seed=seed).adjacency for seed in (1, 1, 2))
    assert (first != again).nnz == 0
    assert (first != other).nnz > 0


def test_each_pair_is_linked_with_the_given_chance():
    draws, chance = 1000, 0.3
    linked = sum(vt.family("er:6", p=chance, seed=seed).adjacency for seed in range(draws))
    counts = linked.toarray()[np.triu_indices(6, 1)]
    assert np.abs(counts - draws * chance).max() < 4 * np.sqrt(draws * chance * (1 - chance))


def test_preferential_attachment_has_its_degree_law():
    size, m = 20_000, 3
    network = vt.family("ba", size, m=m)
    assert (network.n_links, network.notes) == (m * (size - m), ())
    degrees = np.diff(network.adjacency.indptr)
    for k in range(m, 10):
        expected = size * 2 * m * (m + 1) / (k * (k + 1) * (k + 2))
        assert abs((degrees == k).sum() - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("lolipop:10", "Did you mean 'lollipop'"),
        ("lollipop", "number of nodes"),
        ("lollipop:ten", "as a number"),
        ("lollipop:0", "at least 1"),
        ("lollipop:10.5", "whole number"),
        ("lollipop:nan", "finite"),
        ("lollipop:10,clique=11", "from 1 to 10"),
        ("lollipop:10,cliques=3", "Its options: clique"),
        ("lollipop:10,5", "twice"),
        ("grid:10", "square"),
        ("er:10,p=2", "from 0 to 1"),
        ("complete:10000000", "memory"),
        ("path:1e15", "memory"),
    ],
)
def test_bad_names_are_refused(name, words):
    with pytest.raises(vt.InputError, match=words):
        vt.family(name)
