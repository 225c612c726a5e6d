import random
from concurrent.futures import ThreadPoolExecutor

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


def degrees_of(network):
    return np.diff(network.adjacency.indptr)


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) < 4 * np.std(values, ddof=1) / np.sqrt(len(values))


def assert_binomial(count, trials, chance):
    assert abs(count - trials * chance) <= 4 * np.sqrt(trials * chance * (1 - chance))


@pytest.mark.parametrize("name", ["random-regular", "ws", "configuration", "sbm"])
def test_a_seed_gives_its_network_on_any_thread_and_spares_global_states(name):
    def links(seed):
        return vt.family(name, 500, seed=seed).adjacency.indices.tobytes()

    def states():
        return random.getstate(), repr(np.random.get_state())  # noqa: NPY002

    before = states()
    with ThreadPoolExecutor(4) as pool:
        drawn = list(pool.map(links, [0, 1, 2**63 - 1] * 3))
    assert drawn == drawn[:3] * 3 and len(set(drawn)) == 3 and states() == before
    assert vt.family(name, 500).adjacency.indices.tobytes() == drawn[0]


def test_regular_networks_of_every_density():
    small = [(n, degree) for n in range(2, 14) for degree in range(1, n) if n * degree % 2 == 0]
    for n, degree in [*small, (400, 199), (400, 200), (400, 398), (5000, 3)]:
        network = vt.family("regular", n, degree=degree, seed=n)
        assert set(degrees_of(network)) == {degree} and not network.notes


@pytest.mark.parametrize("degree", [3, 4, 6])
def test_regular_networks_have_the_triangles_of_the_uniform_law(degree):
    matrices = (vt.family("regular:400", degree=degree, seed=s).adjacency for s in range(300))
    assert_mean([(a @ a).multiply(a).sum() / 6 for a in matrices], (degree - 1) ** 3 / 6)


def test_watts_strogatz_rewires_its_share_of_a_ring():
    network = vt.family("ws:10000,k=6,p=0.2")
    links, degrees = network.link_list(), degrees_of(network)
    gaps = np.minimum(links.col - links.row, 10000 - (links.col - links.row))
    assert network.n_links == 30000 and degrees.min() == 3
    assert_binomial((gaps > 3).sum(), 30000, 0.2)
    # Three links stay, three more stay with chance 1 - p, and a Poisson number arrive.
    assert_mean((degrees - 6) ** 2, 3 * 0.2 * 0.8 + 3 * 0.2)
    same = nx.watts_strogatz_graph(50, 4, 0.1, 7).edges
    assert nx.utils.edges_equal(vt.family("ws:50,seed=7").to_networkx().edges, same)


@pytest.mark.parametrize(("gamma", "kmin", "kmax"), [(2.5, 2, None), (3, 1, 20), (2.1, 3, 50)])
def test_configuration_degrees_follow_the_power_law(gamma, kmin, kmax):
    cutoff = {} if kmax is None else {"kmax": kmax}
    degrees = degrees_of(vt.family("configuration:40000", gamma=gamma, kmin=kmin, **cutoff))
    allowed = np.arange(kmin, (kmax or 200) + 1)
    law = allowed ** -float(gamma) / (allowed ** -float(gamma)).sum()
    assert degrees.max() <= allowed[-1]
    assert_mean(degrees, allowed @ law)
    for least in (kmin + 1, kmin + 2, 8, 16):
        assert_binomial((degrees >= least).sum(), 40000, law[allowed >= least].sum())


def test_configuration_counts_what_it_erased():
    network = vt.family("configuration:30,kmin=20,kmax=20")
    (note,) = network.notes
    loops, repeats, drawn = (int(word) for word in note.split() if word.isdigit())
    assert loops and repeats and drawn == 300 == network.n_links + loops + repeats
    assert "--loops" not in note and not network.n_loops
    # Here the other parity has a chance too small for a double.
    assert degrees_of(vt.family("configuration:1001,gamma=5000,kmin=1")).sum() == 1002


@pytest.mark.parametrize(
    ("options", "inside", "across"),
    [("p_in=0.02,p_out=0.001", 0.02, 0.001), ("degree=10,mixing=0.3", 7 / 999, 3 / 2000)],
)
def test_blocks_have_their_links(options, inside, across):
    network = vt.family(f"block:3000,blocks=3,{options}")
    links = network.link_list()
    homes = links.row // 1000, links.col // 1000
    for a, b in zip(*np.triu_indices(3), strict=True):
        law = (499500, inside) if a == b else (10**6, across)
        assert_binomial(((homes[0] == a) & (homes[1] == b)).sum(), *law)
    variance = 999 * inside * (1 - inside) + 2000 * across * (1 - across)
    assert_mean((degrees_of(network) - 999 * inside - 2000 * across) ** 2, variance)


def test_blocks_differ_by_one_node_at_most():
    assert vt.family("sbm:11,blocks=3,p_in=1,p_out=0").component_sizes() == [4, 4, 3]
    assert vt.family("sbm:6,p_in=0,p_out=1").n_links == 9 and vt.family("sbm:4").n_links >= 2


@pytest.mark.parametrize(
    ("text", "way_out"),
    [
        ("regular:7,degree=3", "Make N or the degree even"),
        ("regular:4", "from 1 to 3"),
        ("regular:10,seed=-1", "seed must be"),
        ("ws:20,k=5", "Give 4, say"),
        ("ws:1000,k=998", "from 2 to 900"),
        ("ws:20,p=2", "from 0 to 1"),
        ("configuration:20,gamma=-2.5", "above 0"),
        ("configuration:20,kmin=5,kmax=4", "from 5 to 19"),
        ("configuration:21,kmin=3,kmax=3", "Make N even"),
        ("block:20,p_in=0.5", "both p_in and p_out"),
        ("block:20,p_in=0.5,p_out=0.1,degree=3", "or else degree"),
        ("block:20,degree=15", "from 0 to 10,"),
        ("block:20,mixing=2", "from 0 to 1"),
        ("block:20,blocks=11", "from 2 to 10"),
        ("regular:1000000,degree=500000", "smaller N"),
        ("ws:1000000,k=500000", "smaller N"),
        ("configuration:1000000,kmin=500000,kmax=600000", "smaller N"),
        ("configuration:100,kmin=10", "no room for a power law"),
        ("block:1000000,p_in=1,p_out=0", "smaller N"),
    ],
)
def test_bad_options_of_random_families(text, way_out):
    with pytest.raises(vt.InputError, match=way_out):
        vt.family(text)


def test_the_least_chances_give_no_link():
    assert vt.family("er:100,p=1e-320").n_links == 0
