"""Opinions and labels mean the same in a start, the zealots and a fitness, in every function."""

import igraph
import networkx as nx
import pandas as pd
import pytest

import votertime as vt

# A triangle with a tail.
GRAPH = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5)])


def nearly_all(opinion, other):
    return {1: opinion, 2: opinion, 3: opinion, 4: opinion, 5: other}


@pytest.mark.parametrize(
    ("theirs", "opinion", "other"),
    [
        ("Yes", "yes", "no"),
        (1, "1", "undecided"),
        (1, "+1", "-1"),
        ("1.0", 1, 0),
        ("TRUE", True, False),
        (-1, "−1", "1"),
        ("yes ", "yes", "no"),
    ],
)
def test_zealots_take_the_spelling_of_the_start(theirs, opinion, other):
    for start in (nearly_all(opinion, other), {0: opinion} | nearly_all(opinion, other)):
        result = vt.consensus_time(GRAPH, "vm", start=start, zealots={0: theirs})
        assert result.mean == pytest.approx(3.67072917)
        assert result.notes == (f"Took {theirs!r} in the zealots to be the opinion {opinion!r}.",)
        runs = vt.simulate(GRAPH, "vm", start=start, zealots={0: theirs}, runs=5, rng=1)
        assert runs.opinions == (opinion, other)


def test_zealots_take_the_numbers_of_a_random_start():
    text, number = (vt.consensus_time(GRAPH, "vm", zealots={0: one}) for one in ("1", 1))
    assert text.mean == number.mean


def test_zealots_take_the_spelling_of_the_opinions_asked_for():
    state = vt.steady_state(GRAPH, "vm", zealots={0: "Yes", 5: "no"}, opinions=("yes", "no"))
    assert state.chances[:, 0].mean() == pytest.approx(0.590909091)
    assert "'Yes' in the zealots" in state.notes[0]


@pytest.mark.parametrize("pair", [("Yes", "yes"), (1, "1"), ("A", "a")])
def test_near_misses_in_one_mapping_are_two_with_a_note(pair):
    one, other = pair
    results = [
        vt.consensus_time(GRAPH, "vm", start={0: one} | nearly_all(one, other)),
        vt.steady_state(GRAPH, "vm", zealots={0: one, 5: other}),
        vt.simulate(
            GRAPH,
            start=dict.fromkeys(range(1, 5), "z"),
            zealots={0: one, 5: other},
            max_time=1,
            rng=1,
        ),
    ]
    for result in results:
        assert any("count as two" in note for note in result.notes)


def test_single_letters_keep_their_case():
    result = vt.consensus_time(GRAPH, "vm", start=nearly_all("a", "b"), zealots={0: "A"})
    assert result.mean == pytest.approx(15.04875)
    assert "'A' and 'a' count as two" in result.notes[0]


def test_a_near_miss_of_a_node_s_own_opinion_gets_a_note():
    result = vt.consensus_time(GRAPH, "vm", start="distinct", zealots={5: "1"})
    assert "'1' and 1 count as two" in result.notes[0]


def test_a_whole_start_on_igraph_goes_by_networkx_s_labels():
    graph, start = reordered(range(6)), {node: int(node < 2) for node in GRAPH}
    result = vt.consensus_time(igraph.Graph.from_networkx(graph), "vm", start=start)
    assert result.mean == pytest.approx(vt.consensus_time(graph, "vm", start=start).mean)
    assert "_nx_name" in result.notes[0]


def test_zealots_without_supporters_get_a_note():
    assert "no supporters" in vt.consensus_time(GRAPH, "vm", zealots={0: "yes"}).notes[0]
    assert vt.consensus_time(GRAPH, "vm", start=0, zealots={0: 1}).notes == ()


@pytest.mark.parametrize(
    ("opinions", "fitness"),
    [(("yes", "no"), {"YES": 2}), (("1", "x"), 2), (("TRUE", "FALSE"), 2), (("+1", "-1"), {1: 2})],
)
def test_a_fitness_takes_the_spelling_of_the_start(opinions, fitness):
    def time(one, other, fitness):
        return vt.consensus_time(GRAPH, start={0: other} | nearly_all(one, other), fitness=fitness)

    result = time(*opinions, fitness)
    assert result.mean == pytest.approx(time(1, 0, 2).mean)
    assert "in the fitness" in result.notes[0]


@pytest.mark.parametrize("function", [vt.consensus_time, vt.simulate])
@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"start": 0, "zealots": {0: "yes"}, "fitness": 2}, "opinion 1, which no node holds"),
        ({"start": (3, 0, 3), "fitness": {1: 2}}, "opinion 1, which no node holds"),
        ({"fitness": {"1": 2, "+1": 3}}, "one opinion twice"),
        ({"zealots": {5: pd.NA}}, "leave the node out"),
        ({"zealots": {5: [1]}}, "leave the node out"),
        ({"zealots": pd.DataFrame({"a": [1]})}, "read_start"),
        ({"start": pd.DataFrame({"a": [1]})}, "read_start"),
        ({"start": nearly_all(1, pd.NA), "zealots": {0: 1}}, "the opinion <NA>"),
    ],
)
def test_refusals(function, question, message):
    with pytest.raises(vt.InputError, match=message):
        function(GRAPH, "vm", **question)


def test_a_fitness_for_the_zealots_opinion():
    result = vt.consensus_time(GRAPH, start=0, zealots={0: "yes"}, fitness={"yes": 2}, rng=1)
    assert abs(result.mean - 8.07368502) < 4 * result.stderr


def test_a_fitness_needs_no_holder_if_all_agree_or_noise_brings_one():
    assert vt.consensus_time(GRAPH, start=0, fitness=2).mean == 0
    runs = vt.simulate(GRAPH, start=0, fitness=2, noise=0.5, max_time=20, runs=20, rng=1)
    assert runs.final_counts[:, 1].any()


@pytest.mark.parametrize("pair", [("TRUE", "FALSE"), (True, False), ("1", "0"), (1.0, 0.0)])
def test_mutants_in_any_spelling(pair):
    start = {node: pair[node != 0] for node in GRAPH}
    found = vt.fixation(GRAPH, "vm", fitness=1.5, start=start)
    assert found.probability.mean == pytest.approx(0.286314609)


ORDER = [3, 4, 5, 2, 0, 1]


def reordered(labels):
    graph = nx.Graph()
    graph.add_nodes_from(labels[node] for node in ORDER)
    graph.add_edges_from((labels[u], labels[v]) for u, v in GRAPH.edges)
    return graph


@pytest.mark.parametrize("labels", [range(6), range(1, 7), "uvwxyz"])
@pytest.mark.parametrize("convert", [nx.to_pandas_adjacency, igraph.Graph.from_networkx])
def test_labels_mean_the_same_in_every_function(convert, labels):
    graph = reordered(labels)
    start = pd.Series({label: int(label == labels[0]) for label in labels})
    pair = (labels[0], labels[4])

    def answers(network):
        return [
            vt.fixation(network, "vm", fitness=1.5, start=start).probability.mean,
            vt.fixation(network, "vm", fitness=1.5, start={labels[0]}).probability.mean,
            vt.consensus_time(network, "vm", start=start).mean,
            vt.consensus_time(network, "vm", start=0, zealots={labels[0]: 1}).mean,
            vt.rewire(network, "vm", add=1, candidates=[pair]).changes[0].after.mean,
        ]

    found = answers(convert(graph))
    assert found == pytest.approx(answers(graph))
    assert found[0] == pytest.approx(0.286314609)


@pytest.mark.parametrize("convert", [nx.to_pandas_adjacency, igraph.Graph.from_networkx])
def test_positions_serve_where_they_are_no_labels(convert):
    network, at = convert(reordered("uvwxyz")), ORDER.index(0)
    for start in ({at}, {node: int(node == at) for node in range(6)}):
        found = vt.fixation(network, "vm", fitness=1.5, start=start)
        assert found.probability.mean == pytest.approx(0.286314609)
    change = vt.rewire(network, "vm", add=1, candidates=[(0, at)]).changes[0]
    assert set(change.link) == {"x", "u"}
