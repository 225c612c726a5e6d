"""pandas objects as networks and as starts."""

import io
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import votertime as vt
from votertime.graphs.convert import as_network
from votertime.model.placing import by_position
from votertime.model.starts import resolve_start

pd = pytest.importorskip("pandas")

PATH = nx.to_pandas_adjacency(nx.path_graph("abcde"))
ARCS = pd.DataFrame({"Source": list("abc"), "Target": list("bcd"), "Weight": [2.0, 3.0, 4.0]})


def arcs(network):
    graph = network.to_networkx().to_directed()
    return {(a, b): w for a, b, w in graph.edges(data="weight", default=1)}


def both_ways(links):
    return links | {(b, a): w for (a, b), w in links.items()}


PATH_ARCS = both_ways(dict.fromkeys(zip("abcd", "bcde", strict=True), 1))


@pytest.mark.parametrize(
    "frame",
    [
        PATH,
        PATH[list("cadeb")],
        PATH.replace(0, np.nan)[list("edcba")],
        PATH.astype("Int64").replace(0, pd.NA),
        PATH.astype(bool),
        PATH.astype(pd.SparseDtype(float, 0)),
        PATH.astype(int).astype(str).replace("0", "-"),
        pd.read_csv(io.StringIO(PATH[list("baced")].to_csv())),
        PATH.reset_index(drop=True),
        PATH.set_axis(range(5), axis=1),
    ],
)
def test_an_adjacency_frame_is_aligned_by_its_labels(frame):
    network = as_network(frame)
    assert (network.labels, network.directed) == (tuple("abcde"), False)
    assert arcs(network) == PATH_ARCS


def test_the_order_of_the_columns_does_not_change_the_time():
    assert vt.consensus_time(PATH[list("bcdea")], "vm").mean == pytest.approx(3.347619, abs=1e-6)


ORDER = [3, 0, 4, 1, 2]
UNDIRECTED = PATH.to_numpy() * np.add.outer(range(5), range(5))
DIRECTED = np.triu(np.arange(25.0).reshape(5, 5), 1) + np.eye(5, k=-1)
NAMES = ["Ann", "Boris", "Cy", "Dmitri", "Elena"]


def through_csv(frame, index=True):
    return pd.read_csv(io.StringIO(frame.to_csv(index=index)), index_col=0 if index else None)


IN_PLACE = {
    "numbered columns": lambda cells: pd.DataFrame(cells, columns=ORDER),
    "numbered rows": lambda cells: pd.DataFrame(cells, index=ORDER),
    "saved without index": lambda cells: through_csv(pd.DataFrame(cells, ORDER, ORDER), False),
    "repeated": lambda cells: pd.DataFrame(cells, list("aabcd"), list("aabcd")),
    "repeated and saved": lambda cells: through_csv(IN_PLACE["repeated"](cells)),
    "abbreviated": lambda cells: pd.DataFrame(cells, NAMES, ["Ann", "Bor", "Cy", "Dmt", "E."]),
    "numbers and text": lambda cells: pd.DataFrame(cells, ORDER, list(map(str, ORDER))),
    "named columns": lambda cells: pd.DataFrame(cells, columns=NAMES),
    "source and target": lambda cells: pd.DataFrame(cells, columns=["source", *"abc", "target"]),
}


@pytest.mark.parametrize("kind", IN_PLACE)
@pytest.mark.parametrize("cells", [UNDIRECTED, DIRECTED])
@pytest.mark.parametrize("axes", [(None, None), ("i", "j"), ("row", "column")])
def test_rows_and_columns_in_one_order_stay_in_it(kind, cells, axes):
    frame = IN_PLACE[kind](cells).rename_axis(index=axes[0], columns=axes[1])
    for network in (as_network(frame), vt.read_network(frame, weight="weight")):
        assert np.array_equal(network.adjacency.toarray(), cells)


@pytest.mark.parametrize("cells", [UNDIRECTED, DIRECTED])
def test_counted_rows_are_labels_where_the_columns_were_moved(cells):
    moved = pd.DataFrame(cells)[ORDER]
    for frame in (moved, through_csv(moved)):
        for network in (as_network(frame), vt.read_network(frame, weight="weight")):
            assert np.array_equal(network.adjacency.toarray(), cells)
            assert "Matched them by label, since" in network.notes[0]


def read_both(frame, **options):
    return as_network(frame, **options), vt.read_network(frame, **({"weight": "weight"} | options))


def assert_refused(frame, words):
    for read in (as_network, vt.read_network):
        with pytest.raises(vt.InputError, match=words):
            read(frame)


@pytest.mark.parametrize("kind", [int, float, str])
def test_an_index_counts_whatever_its_type(kind):
    frame = pd.DataFrame(PATH.to_numpy(), np.arange(5).astype(kind), ORDER)
    for network in (*read_both(frame), vt.read_network(io.StringIO(frame.to_csv()))):
        assert network.labels == tuple(ORDER) and "by position, since" in network.notes[0]
        assert vt.consensus_time(network, "vm").mean == pytest.approx(3.347619, abs=1e-6)


def test_where_both_orders_fit_both_are_named():
    cells = [[1, 2, 0, 0], [0, 1, 3, 0], [0, 0, 1, 1], [1, 0, 0, 1]]
    moved = pd.DataFrame(cells).iloc[[2, 0, 3, 1]]
    for frame in (moved, moved.T, moved.rename_axis(index="i", columns="j")):
        assert_refused(frame, r"to_numpy.*sort_index")
    tidy = through_csv(moved).rename(index=int, columns=int).sort_index().sort_index(axis=1)
    assert as_network(tidy, loops=True).adjacency.toarray().tolist() == cells


def test_the_numbers_in_a_file_are_labels_unless_the_matrix_speaks_against_it():
    def read(frame):
        return vt.read_network(io.StringIO(frame.to_csv()), weight="weight", loops=True)

    looped = DIRECTED + np.eye(5)
    network = read(pd.DataFrame(looped)[ORDER])
    assert np.array_equal(network.adjacency.toarray(), looped)
    assert "Matched them by label. To match" in network.notes[0]
    with pytest.raises(vt.InputError, match=r"copy the other.*order of the rows"):
        read(pd.DataFrame(DIRECTED, columns=ORDER))


@pytest.mark.parametrize("loops", [False, True])
def test_keeping_loops_does_not_change_the_alignment(loops):
    cells = np.roll(np.eye(5), 1, 1) + np.roll(np.eye(5), 2, 1) * np.arange(5)
    for network in read_both(pd.DataFrame(cells)[ORDER], loops=loops):
        assert np.array_equal(network.adjacency.toarray(), cells)


def test_a_symmetry_that_disconnects_the_nodes_is_chance():
    cycle = np.roll(np.eye(3), 1, axis=1)
    for network in read_both(pd.DataFrame(cycle, columns=[1, 0, 2])):
        assert arcs(network) == {(1, 0): 1, (0, 2): 1, (2, 1): 1}


def test_an_order_that_changes_no_entry_is_not_refused():
    cells = [[0, 0, 1], [0, 0, 1], [1, 1, 0]]
    assert as_network(pd.DataFrame(cells, columns=[1, 0, 2])).adjacency.toarray().tolist() == cells


def crosstab(sources, targets, names=("source", "target"), **options):
    return pd.crosstab(
        pd.Series(list(sources), name=names[0]), pd.Series(list(targets), name=names[1]), **options
    )


@pytest.mark.parametrize(
    ("sources", "targets"),
    [("aabbcc", "bdadab"), ("ac", "ba"), (["ann", "bob", "cy"], ["anna", "bobby", "cyril"])],
)
def test_a_cross_table_that_looks_like_a_matrix_goes_by_label(sources, targets):
    for network in read_both(crosstab(sources, targets)):
        assert arcs(network) == dict.fromkeys(zip(sources, targets, strict=True), 1)


@pytest.mark.parametrize(
    ("sources", "targets"),
    [([0, 0, 1, 2, 3, 3, 4, 4], [1, 3, 0, 0, 1, 4, 3, 0]), ([0, 1, 2], [1, 0, 0])],
)
def test_a_cross_table_with_unknown_axes_is_refused(sources, targets):
    table = crosstab(sources, targets, ("who", "whom"))
    assert_refused(table, r"lack the nodes 2\..*reindex")
    nodes = table.index.union(table.columns)
    network = as_network(table.reindex(index=nodes, columns=nodes, fill_value=0))
    assert set(arcs(network)) == set(zip(sources, targets, strict=True))


@pytest.mark.parametrize("name", ["All", "everyone"])
def test_the_margins_of_a_cross_table_are_no_node(name):
    for network in read_both(crosstab("aabc", "bcad", margins=True, margins_name=name)):
        assert set(arcs(network)) == set(zip("aabc", "bcad", strict=True))
        assert f"Skipped the totals {name!r}" in network.notes[0]


def test_a_pivot_of_all_values_is_a_cross_table():
    for network in read_both(ARCS.pivot(index="Source", columns="Target")):
        assert arcs(network) == {("a", "b"): 2, ("b", "c"): 3, ("c", "d"): 4}


def test_a_cross_table_of_numbers_and_text_is_refused():
    assert_refused(crosstab([1, 2, 3, 4], "2345"), "numbers and as text")


def test_labels_of_two_levels():
    index = pd.MultiIndex.from_arrays([list("xxyyy"), list("abcde")])
    for network in read_both(pd.DataFrame(DIRECTED, index, index)):
        assert np.array_equal(network.adjacency.toarray(), DIRECTED)


@pytest.mark.parametrize("columns", [range(1, 6), [1, 2, 3, 4, 5]])
def test_named_axes_of_which_one_counts_go_by_position(columns):
    frame = pd.DataFrame(DIRECTED, NAMES, columns).rename_axis(index="i", columns="j")
    for network in read_both(frame):
        assert network.labels == tuple(NAMES)
        assert np.array_equal(network.adjacency.toarray(), DIRECTED)


def test_a_square_with_no_label_on_both_named_axes_has_two_readings():
    frame = pd.DataFrame(DIRECTED, NAMES, list("vwxyz")).rename_axis(index="i", columns="j")
    assert_refused(frame, r"to_numpy.*10 different nodes")
    assert_refused(crosstab([0, 0, 1, 2], [3, 4, 5, 3]), "6 different nodes")


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        (
            [[1, 2, 0, 0, 1], [0, 0, 3, 0, 0], [0, 0, 1, 1, 0], [2, 0, 0, 0, 1], [1, 0, 0, 0, 0]],
            {"columns": ["source", "target", *"abc"]},
        ),
        ([[2, 1, 0, 3], [1, 0, 1, 0], [0, 1, 0, 1], [3, 0, 1, 0]], {"columns": list("abcd")}),
        ([[1, 2, 0], [3, 0, 0], [0, 1, 1]], {"index": [1, 2, 3], "columns": ["X1", "X2", "X3"]}),
    ],
)
def test_small_matrices_with_loops(cells, labels):
    for network in read_both(pd.DataFrame(cells, **labels), loops=True):
        assert network.adjacency.toarray().tolist() == cells


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        ([(0, 0, 3), (0, 1, 1), (1, 1, 2)], "source target weight"),
        ([(1.5, 2.5, 1), (2.5, 3.5, 1), (3.5, 4.5, 2)], "source target weight"),
        ([(0, 1, 5, 1), (1, 2, 2, 1), (2, 3, 3, 2), (3, 0, 3, 2)], "u v weight key"),
        ([(0, 1, 5, 1), (1, 2, 2, 1), (2, 3, 3, 2), (3, 0, 3, 2)], "i j k l"),
        ([(0, 1), (1, 1)], "source target"),
    ],
)
def test_small_edge_lists(rows, columns):
    frame = pd.DataFrame(rows, columns=columns.split())
    weight = frame.columns[2] if len(rows) > 2 else None
    expected = both_ways({(str(row[0]), str(row[1])): (*row, 1)[2] for row in rows})
    for network in read_both(frame, weight=weight, loops=True):
        assert {(str(a), str(b)): w for (a, b), w in arcs(network).items()} == expected


def test_a_square_that_fits_both_readings_needs_its_format():
    rows = [[0, 0, 3], [0, 2, 1], [2, 1, 2]]
    frame = pd.DataFrame(rows, columns=["source", "target", "relay"])
    assert_refused(frame, "format='matrix'.*format='edgelist'")
    network = vt.read_network(frame, format="matrix", weight="weight", loops=True)
    assert network.adjacency.toarray().tolist() == rows
    assert set(arcs(vt.read_network(frame, format="edgelist"))) == {(0, 2), (2, 0), (1, 2), (2, 1)}


def test_a_small_matrix_may_have_nodes_named_source_and_target():
    cells = [[0, 2, 3], [2, 0, 0], [3, 0, 0]]
    network = as_network(pd.DataFrame(cells, columns=["source", "target", "relay"]))
    assert network.adjacency.toarray().tolist() == cells
    assert "For an edge list" in network.notes[0]
    rows = pd.DataFrame([(1, 2, 5), (2, 3, 1), (3, 4, 2)], columns=["source", "target", "relay"])
    for network in (as_network(rows), vt.read_network(rows)):
        assert network.n_nodes == 4 and "For an adjacency matrix" in network.notes[0]


def test_a_flag_on_a_sparse_frame_with_a_clique_is_no_survey():
    frame = nx.to_pandas_edgelist(nx.barbell_graph(5, 2)).assign(flag=lambda f: f.index % 2)
    network = as_network(frame)
    assert network.n_links == 23 and "even where 'flag' is 0" in network.notes[0]


def test_numbers_match_their_spelling_in_the_header():
    frame = pd.read_csv(io.StringIO(",30,10,20\n10,0,0,5\n20,7,0,0\n30,0,0,0\n"), index_col=0)
    assert arcs(as_network(frame)) == {(10, 20): 5, (20, 30): 7}


@pytest.mark.parametrize("first", [0, 1])
def test_a_cross_table_gets_the_rows_and_columns_that_it_lacks(first):
    nodes = np.arange(first, first + 5)
    links = pd.DataFrame({"source": nodes[:-1], "target": nodes[1:]})
    table = pd.crosstab(links.source, links.target)
    for network in (as_network(table), vt.read_network(table)):
        assert arcs(network) == {(node, node + 1): 1 for node in nodes[:-1]}
    with pytest.raises(vt.InputError, match="reindex"):
        as_network(table.rename_axis(index="person", columns="event"))


@pytest.mark.parametrize(
    "frame",
    [
        ARCS,
        ARCS[["Weight", "Target", "Source"]],
        ARCS.set_axis(["node1", "node2", "weight"], axis=1),
        ARCS.set_index(["Source", "Target"]),
        ARCS.astype({"Source": "category", "Weight": "Int64"}),
        pd.concat([ARCS, ARCS.rename(columns={"Source": "Target", "Target": "Source"})]),
    ],
)
def test_an_edge_list_frame_equals_its_file(frame):
    expected = both_ways({("a", "b"): 2, ("b", "c"): 3, ("c", "d"): 4})
    assert arcs(as_network(frame, "weight")) == expected
    assert arcs(vt.read_network(frame, weight="weight")) == expected
    unweighted = as_network(frame)
    assert arcs(unweighted) == dict.fromkeys(expected, 1)
    assert "go unused" in unweighted.notes[0]


def test_a_square_edge_list_is_no_matrix():
    rows = [(1, 2, 5), (2, 3, 1), (3, 4, 2)]
    for columns in (["source", "target", "weight"], ["i", "j", "w"], ["id1", "id2", "w"]):
        assert as_network(pd.DataFrame(rows, columns=columns)).labels == (1, 2, 3, 4)
    assert "For an edge list" in as_network(pd.DataFrame(rows)).notes[0]
    assert as_network(pd.DataFrame(1 - np.eye(3), columns=list("ijk"))).labels == tuple("ijk")


def test_frames_without_labels_on_one_side():
    matrix = PATH.to_numpy()
    for columns in ([1, 3, 5, 7, 9], ["start", "a", "b", "c", "end"]):
        network = as_network(pd.DataFrame(matrix, columns=columns))
        assert network.labels == tuple(columns)
        assert np.array_equal(network.adjacency.toarray(), matrix)
    rows = pd.DataFrame([("a", "b", 2), ("b", "c", 3), ("c", "d", 4), ("d", "e", 5)])
    assert arcs(as_network(rows, "weight"))["d", "e"] == 5


def test_the_direction_of_an_edge_list_frame():
    mixed = ARCS.assign(Type=["Directed", "Non dirigé", "Dirigé"])
    assert set(arcs(as_network(mixed))) == {("a", "b"), ("b", "c"), ("c", "b"), ("c", "d")}
    for frame in (ARCS.assign(Type="kin"), ARCS.set_axis(["pre", "post", "n"], axis=1)):
        assert not as_network(frame).directed
        assert "read_network(frame, directed=True)" in as_network(frame).notes[-1]
        assert len(arcs(vt.read_network(frame, directed=True))) == 3


def test_a_blank_end_is_no_node():
    network = as_network(pd.DataFrame({"from": [1, 2, 4], "to": [2, 3, None]}))
    assert (network.labels, network.n_links) == ((1, 2, 3, 4), 2)


def test_a_frame_of_all_pairs_needs_its_tie():
    pairs = PATH.stack().rename_axis(["ego", "alter"]).reset_index(name="friend")
    with pytest.raises(vt.InputError, match="tie='friend'"):
        as_network(pairs)
    assert arcs(vt.read_network(pairs, tie="friend")) == PATH_ARCS
    assert arcs(as_network(pairs, "friend")) == PATH_ARCS


@pytest.mark.parametrize(
    ("frame", "weight", "words"),
    [
        (PATH.set_axis(list("baxyz"), axis=1), None, "match none of its rows"),
        (PATH.astype(object).replace(1, "often"), None, "'often', not a number"),
        (PATH.iloc[:3], None, "unclear which"),
        (ARCS, "km", "no column 'km'"),
        (ARCS.assign(Weight=[1, None, 2]), "Weight", "blank or not a number in row 1"),
        (ARCS.assign(Type=["Directed", "Both", "Directed"]), None, "'Both'"),
        (pd.DataFrame({"from": [1, 2, 3], "to": ["2", "3", "4"]}), None, "numbers and as text"),
        (pd.DataFrame({"from": [1], "to": [[2, 3]]}), None, "explode"),
        (ARCS.iloc[:0], None, "empty"),
    ],
)
def test_faulty_frames(frame, weight, words):
    with pytest.raises(vt.InputError, match=words):
        as_network(frame, weight)


@pytest.mark.parametrize(
    "start",
    [
        {"e": "y", "d": "y", "c": "x", "b": "x", "a": "x"},
        {4: "y", 3: "y", 2: "x", 1: "x", 0: "x"},
        pd.Series(list("yyxxx"), index=list("edcba")),
        pd.Series(list("xxxyy"), dtype="category"),
    ],
)
def test_a_start_on_a_frame_goes_by_label_or_by_row(start):
    resolved = resolve_start(start, as_network(PATH).labels)
    assert (resolved.opinions.tolist(), resolved.names, resolved.notes) == (
        [0, 0, 0, 1, 1],
        ("x", "y"),
        (),
    )


def test_keys_that_could_be_labels_or_rows_get_a_note():
    def labels(names):
        return as_network(pd.DataFrame(1 - np.eye(3), index=names, columns=names)).labels

    placed = by_position({0: "x"}, labels([2, 0, 1]), "zealots")
    assert placed.values == {1: "x"}
    assert "not as row numbers" in placed.notes[0]
    placed = by_position({0: "x", 1: "y"}, labels([1, 2, 3]), "zealots")
    assert placed.values == {0: "x", 1: "y"}
    assert "not as labels" in placed.notes[0]


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (pd.Series([0, 1, 1]), "misses 3"),
        (pd.Series([0, 1, None], index=list("abc"), dtype="Int64"), "the opinion None"),
        ({"a": 0, "b": 1, "c": pd.NA}, "the opinion <NA>"),
        (pd.Series([0, 1, 1, 1], index=list("abca")), "two values"),
    ],
)
def test_faulty_starts(start, words):
    with pytest.raises(vt.InputError, match=words):
        resolve_start(start, tuple("abc"))


def test_a_list_of_ones_stays_counts_with_a_note():
    resolved = resolve_start([1, 1, 1], "abc")
    assert (resolved.counts.tolist(), resolved.opinions) == ([1, 1, 1], None)
    assert "as counts" in resolved.notes[0]
    assert resolve_start((1, 1, 1), "abc").notes == resolve_start([1, 2], "abc").notes == ()


def test_pandas_is_never_imported():
    program = (
        "import sys; from votertime.graphs.convert import as_network; "
        "as_network([[0, 1], [1, 0]]); "
        "import votertime.model.starts, votertime.readers.read; sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_a_whole_start_stays_keyed_by_position_where_labels_are_shuffled_positions():
    frame = pd.DataFrame([[0, 1, 0], [1, 0, 1], [0, 1, 0]], index=[1, 0, 2], columns=[1, 0, 2])
    start = {0: "x", 1: "y", 2: "y"}
    by_row = vt.consensus_time(frame, "ld", start=start)
    assert by_row.mean == pytest.approx(4 / 3) and "pass a pandas Series" in by_row.notes[-1]
    assert vt.consensus_time(frame, "ld", start=pd.Series(start)).mean == pytest.approx(1)


def test_rows_and_columns_with_no_label_in_common_go_by_position_with_a_note():
    matrix = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    network = as_network(pd.DataFrame(matrix, index=["ann", "bob", "cy"], columns=list("xyz")))
    assert network.adjacency.toarray().tolist() == matrix and "by position" in network.notes[0]


def test_a_vertex_added_to_a_converted_graph_gets_a_note():
    graph = pytest.importorskip("igraph").Graph.from_networkx(nx.path_graph("abc"))
    graph.add_vertex()
    network = as_network(graph)
    assert network.labels == (*"abc", None) and "Vertex 3 has no '_nx_name'" in network.notes[0]
