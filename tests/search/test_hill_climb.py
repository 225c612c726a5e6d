"""The hill climb: its move, its decisions and its results."""

from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from votertime import InputError, TooLargeError
from votertime.search import graph6, hill_climb, screen, search_networks
from votertime.search.objective import Objective


def as_graph(n, row):
    return nx.from_graph6_bytes(graph6.encode(n, row).encode())


def move_chances(graph):
    """The law of the paper's move, by listing every outcome."""
    chances = Counter()
    for link in graph.edges:
        rest = nx.restricted_view(graph, [], [link])
        leaves = [node for node in link if graph.degree[node] == 1]
        gaps = [
            pair
            for pair in combinations(graph, 2)
            if not rest.has_edge(*pair) and set(leaves) <= set(pair)
        ]
        for pair in gaps:
            rewired = nx.Graph(rest)
            rewired.add_edge(*pair)
            if nx.is_connected(rewired):
                chances[graph6.from_ends(len(graph), *np.array(rewired.edges).T).tobytes()] += (
                    1 / len(gaps)
                )
    return {key: chance / chances.total() for key, chance in chances.items()}


def test_moves_follow_the_papers_law():
    graph = nx.Graph([(0, 1), (1, 2), (1, 3), (2, 3), (3, 4), (4, 5)])
    row = graph6.from_ends(6, *np.array(graph.edges).T)
    rng = np.random.default_rng(2)
    seen = Counter(
        new.tobytes() for _ in range(200) for new in hill_climb.draw_neighbours(6, row, rng)
    )
    chances, draws = move_chances(graph), seen.total()
    assert set(seen) == set(chances)
    for key, chance in chances.items():
        assert abs(seen[key] - draws * chance) < 4 * np.sqrt(draws * chance * (1 - chance))


@pytest.mark.parametrize("links", [6, 10, 21])
def test_first_networks_hold_their_tree(links):
    rng = np.random.default_rng(3)
    star = as_graph(7, hill_climb.initial_network(7, links, "star", rng))
    chain = as_graph(7, hill_climb.initial_network(7, links, "chain", rng))
    assert len(star.edges) == len(chain.edges) == links
    assert star.degree[0] == 6 and nx.is_path(chain, range(7))


def plain_climb(objective, network, patience, rng):
    """The paper's loop, with an exact solve at every step."""
    n = objective.nodes
    while True:
        score = objective.score(graph6.canonical(n, network))
        for failures, rewired in enumerate(hill_climb.draw_neighbours(n, network, rng), 1):
            if objective.score(graph6.canonical(n, rewired)) > score + 1e-9 * abs(score):
                network = rewired
                break
            if failures == patience:
                return network


@pytest.mark.parametrize(("rule", "sign"), [("ld", 1), ("vm", 1), ("ip", 1), ("vm", -1)])
@pytest.mark.parametrize("patience", [1, 4, 60])
def test_the_screened_climb_takes_the_exact_climbs_decisions(rule, sign, patience):
    objective = Objective(rule, (3, 4), sign)
    for seed in range(3):
        first = hill_climb.initial_network(7, 9, "star", np.random.default_rng(seed))
        expected = plain_climb(objective, first, patience, np.random.default_rng(seed))
        summit, *_ = hill_climb.climb(objective, first, patience, np.random.default_rng(seed))
        assert summit.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("rule", "links", "name", "mean"),
    [
        ("ld", 15, "lollipop, clique 5", 18.795586635),
        ("vm", 11, "barbell, clique 3", 17.540913352),
        ("ip", 9, "double star", 52.944064531),
    ],
)
def test_the_papers_winners_on_ten_nodes(rule, links, name, mean):
    (found,) = search_networks(10, links, rule=rule, rng=1)
    assert (found.family, found.scope) == (name, "local")
    assert found.mean == pytest.approx(mean, abs=1e-9)


def test_runners_up_are_distinct_and_ranked():
    climbed = search_networks(6, 7, rule="vm", top=4, rng=1)
    proven = search_networks(6, 7, rule="vm", top=4, exhaustive=True)
    assert [(f.rank, f.graph6, f.mean) for f in climbed] == [
        (f.rank, f.graph6, f.mean) for f in proven
    ]


@pytest.mark.parametrize("goal", ["slowest", "fastest"])
def test_runners_up_are_the_best_of_all_that_the_climbs_compared(monkeypatch, goal):
    compared = []

    def recording_climb(*arguments, climb=hill_climb.climb):
        summit, networks = climb(*arguments)
        compared.extend(graph6.encode(7, network) for network in networks)
        return summit, networks

    monkeypatch.setattr(hill_climb, "climb", recording_climb)
    question = {"rule": "ld", "goal": goal, "top": 12}
    climbed = search_networks(7, 10, repeats=1, patience=8, rng=1, **question)
    listed = search_networks(graph6=compared, **question)
    assert len(climbed) == 12 and climbed[0].examined == len(compared)
    assert [(f.graph6, f.mean) for f in climbed] == [(f.graph6, f.mean) for f in listed]


def test_a_seed_fixes_the_result_whatever_the_workers_or_the_other_cells():
    short = {"patience": 3, "repeats": 1}
    first = search_networks(6, workers=1, **short)
    assert search_networks(6, workers=3, rng=first.seed, **short) == first
    (alone,) = search_networks(6, 8, rule="vm", rng=first.seed, **short)
    assert alone in first.networks
    assert (
        search_networks(6, rng=1, **short).networks != search_networks(6, rng=2, **short).networks
    )


def test_sizes_beyond_the_screen_give_the_same_results(monkeypatch):
    def run():
        climbed = search_networks(6, 7, rule="ip", top=2, rng=4, repeats=1, patience=50)
        return climbed, search_networks(6, 7, rule="ip", top=2, graph6=[f.graph6 for f in climbed])

    screened = run()
    monkeypatch.setattr(screen, "MAX_NODES", 0)
    assert run() == screened


def test_a_climb_on_many_twins():
    (found,) = search_networks(24, 274, rule="ld", repeats=1, patience=200, rng=1)
    assert min(degree for _, degree in found.graph.degree) == 21


@pytest.mark.parametrize("exhaustive", [False, True])
def test_the_smallest_search(exhaustive):
    result = search_networks(2, exhaustive=exhaustive, top=3)
    assert [(found.links, found.mean) for found in result] == [(1, pytest.approx(0.5))] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"nodes": 1}, "at least 2, not 1"),
        ({"nodes": None}, "not None"),
        ({"nodes": 5.0}, "not 5.0"),
        ({"links": 3}, "5 nodes and 3 links. Give 4 to 10"),
        ({"links": 11}, "5 nodes and 11 links"),
        ({"rule": "moran"}, "Unknown rule 'moran'"),
        ({"rule": []}, "Unknown rule"),
        ({"goal": "slow"}, "not 'slow'"),
        ({"top": 0}, "top must be"),
        ({"start": 0}, "already agree"),
        ({"start": dict.fromkeys(range(5), 0)}, "treats all nodes alike"),
        ({"initial": "ring"}, "not 'ring'"),
        ({"repeats": 0}, "repeats must be"),
        ({"patience": True}, "patience must be"),
    ],
)
def test_bad_questions_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        search_networks(**{"nodes": 5, **arguments})


@pytest.mark.parametrize("nodes", [50, 10**9])
def test_sizes_that_the_exact_solver_cannot_afford_are_refused(nodes):
    with pytest.raises(TooLargeError, match=r"[Ss]earch (on fewer nodes|takes at most 62)"):
        search_networks(nodes)
