"""Any network, written in any supported way with extra attributes, reads back the same."""

import io
import json
import tempfile
from itertools import combinations
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import votertime as vt
from votertime.graphs.frames import RowLabels
from votertime.readers.input.detection import FORMATS

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # igraph, on what it leaves out.

NAMES = ["Ann", "Bob", "Zoë", "O'Neil", "李", "n-1", "7up", "z", "e", "i", "x", "A/B"]


@st.composite
def graphs(draw):
    """A connected network that is no table of all pairs, though it may hold a clique."""
    size = draw(st.integers(5, 10))
    pool = draw(st.sampled_from([NAMES, range(size), range(1, size + 1), range(10, 130, 10)]))
    nodes = draw(st.permutations(pool))[:size]
    graph = nx.DiGraph() if draw(st.booleans()) else nx.Graph()
    graph.add_nodes_from(nodes)
    nx.add_path(graph, walk := draw(st.permutations(nodes)))
    graph.add_edges_from(combinations(walk[: draw(st.integers(0, size - 2))], 2))
    pairs = st.lists(st.sampled_from(nodes), min_size=2, max_size=2, unique=True)
    graph.add_edges_from(draw(st.lists(pairs, max_size=6)))
    assume(nx.density(graph.to_undirected()) < 0.9)
    assume(not nx.is_bipartite(graph) or len(graph.edges) <= size)
    graph.add_edges_from((a, a) for a in draw(st.lists(st.sampled_from(nodes), max_size=3)))
    weights = draw(st.sampled_from([None, [1, 2, 3], [0.25, 1.0, 1e-07, 1234.5]]))
    rng = draw(st.randoms(use_true_random=True))
    for *_, attributes in graph.edges(data=True):
        attributes |= {"weight": rng.choice(weights)} if weights else {}
        attributes |= {"flag": rng.choice([0, 1]), "km": rng.choice([0.0, -1.5, 12.0])}
        attributes |= {"kind": rng.choice(["kin", "none", "no", "at work"])}
    for _, attributes in graph.nodes(data=True):
        attributes |= {"age": rng.choice([0, 30]), "party": rng.choice(["left", "no"])}
    return graph


def saved(write):
    """The bytes that ``write`` leaves in a file."""
    with tempfile.TemporaryDirectory() as folder:
        write(str(Path(folder) / "network"))
        return next(Path(folder).iterdir()).read_bytes()


def by_networkx(write, **options):
    return lambda graph: saved(lambda path: write(graph, path, **options))


def as_igraph(graph):
    copy = igraph.Graph.from_networkx(graph)
    copy.vs["name"] = copy.vs["label"] = copy.vs["id"] = list(map(str, graph))
    del copy.vs["_nx_name"]
    return copy


def by_igraph(format, *unwritable):
    def write(graph):
        copy = as_igraph(graph)
        for name in unwritable:
            del copy.vs[name]
        return saved(lambda path: copy.write(path, format=format))

    return write


def as_workbook(frame, **options):
    frame.to_excel(file := io.BytesIO(), **options)
    return file.getvalue()


def as_dl(graph):
    labels = "\n".join(f'"{node}"' for node in graph)
    return f"DL N={len(graph)}\nLABELS:\n{labels}\nDATA:\n" + as_text(graph).decode()


def as_text(graph):
    return saved(lambda path: np.savetxt(path, array(graph), fmt="%.10g"))


def as_dimacs(graph, head="p edge {} {}\n"):
    mark = "a" if graph.is_directed() else "e"
    rows = nx.convert_node_labels_to_integers(graph, 1).edges(data="weight", default="")
    lines = (f"{mark} {a} {b} {weight}\n" for a, b, weight in rows)
    return head.format(len(graph), len(rows)) + "".join(lines)


def as_digraph6(graph):
    bits = "".join(str(int(cell != 0)) for cell in array(graph).flat)
    sixes = [int(bits[k : k + 6].ljust(6, "0"), 2) for k in range(0, len(bits), 6)]
    return "&" + "".join(chr(63 + six) for six in [len(graph), *sixes])


def as_numbered_rows(graph):
    return np.array(list(graph.edges(data="weight", default=1)), dtype=str)


def moved(frame):
    return frame[frame.columns[::-1]]


def with_text_attributes(graph):
    """networkx writes no other kind to Pajek."""
    copy = nx.relabel_nodes(graph, str)
    for *_, attributes in [*copy.edges(data=True), *copy.nodes(data=True)]:
        attributes |= {name: str(value) for name, value in attributes.items() if name != "weight"}
    return copy


def numbered(write):
    return lambda graph: write(nx.convert_node_labels_to_integers(graph))


array, rows, table = nx.to_numpy_array, nx.to_pandas_edgelist, nx.to_pandas_adjacency

# What a way of writing loses: the nodes' names or their accents, direction (which is then given),
# weights, loops, or the ability to hold arcs at all.
FILES = {
    "edgelist networkx": (by_networkx(nx.write_edgelist), "direction"),
    "edgelist weighted": (by_networkx(nx.write_weighted_edgelist), "direction"),
    "edgelist ncol": (by_igraph("ncol"), "direction accents"),
    "edgelist pandas": (lambda g: rows(g).to_csv(), "direction"),
    "edgelist tabs": (lambda g: moved(rows(g)).to_csv(sep="\t", index=False), "direction"),
    "edgelist semicolons": (lambda g: rows(g).to_csv(sep=";", decimal=","), "direction"),
    "adjlist": (by_networkx(nx.write_adjlist), "direction weights"),
    "multiline": (by_networkx(nx.write_multiline_adjlist), "direction"),
    "matrix": (lambda g: table(g).to_csv(), ""),
    "matrix moved": (lambda g: moved(table(g)).to_csv(sep="\t"), ""),
    "matrix without index": (lambda g: table(g).to_csv(index=False), ""),
    "matrix numpy": (as_text, "names"),
    "xlsx matrix": (lambda g: as_workbook(table(g)), ""),
    "xlsx rows": (lambda g: as_workbook(rows(g), index=False), "direction"),
    "mtx": (lambda g: saved(lambda p: scipy.io.mmwrite(p, sparse.coo_array(array(g)))), "names"),
    "mtx dense": (lambda g: saved(lambda p: scipy.io.mmwrite(p, array(g))), "names"),
    "gml networkx": (by_networkx(nx.write_gml), ""),
    "gml igraph": (by_igraph("gml", "id"), ""),
    "graphml networkx": (by_networkx(nx.write_graphml), ""),
    "graphml igraph": (by_igraph("graphml"), ""),
    "gexf": (by_networkx(nx.write_gexf), ""),
    "pajek networkx": (lambda g: by_networkx(nx.write_pajek)(with_text_attributes(g)), ""),
    "pajek igraph": (by_igraph("pajek"), ""),
    "dl": (as_dl, ""),
    "dot": (by_igraph("dot"), "names"),
    "graph6": (numbered(nx.to_graph6_bytes), "names weights loops arcs"),
    "sparse6": (numbered(nx.to_sparse6_bytes), "names weights arcs"),
    "digraph6": (as_digraph6, "names weights direction"),
    "json node-link": (lambda g: json.dumps(nx.node_link_data(g, edges="links")), ""),
    "json adjacency": (lambda g: json.dumps(nx.adjacency_data(g)), ""),
    "json cytoscape": (lambda g: json.dumps(nx.cytoscape_data(g)), ""),
    "sif": (lambda g: "".join(f"{a}\tpp\t{b}\n" for a, b in g.edges), "direction weights"),
    "dimacs": (as_dimacs, "names"),
    "npy": (lambda g: saved(lambda p: np.save(p, array(g))), "names"),
    "npy rows": (lambda g: saved(lambda p: np.save(p, as_numbered_rows(g))), "direction"),
    "npz": (lambda g: saved(lambda p: sparse.save_npz(p, sparse.csr_array(array(g)))), "names"),
    "mat": (lambda g: saved(lambda p: scipy.io.savemat(p, {"A": array(g), "n": 3})), "names"),
}
HEADERS = {"edgelist weighted": False, "edgelist ncol": False, "matrix without index": True}
OBJECTS = {
    "networkx": (lambda g: g, ""),
    "multigraph": (lambda g: (nx.MultiDiGraph if g.is_directed() else nx.MultiGraph)(g), ""),
    "igraph": (as_igraph, ""),
    "igraph from networkx": (igraph.Graph.from_networkx, ""),
    "array": (array, "names"),
    "lists": (lambda g: array(g).tolist(), "names"),
    "sparse": (nx.to_scipy_sparse_array, "names"),
    "frame": (table, ""),
    "frame moved": (lambda g: moved(table(g)), ""),
    "frame with blanks": (lambda g: table(g, nonedge=np.nan), ""),
    "frame with axes": (lambda g: table(g).rename_axis(index="i", columns="j"), ""),
    "frame saved": (lambda g: pd.read_csv(io.StringIO(table(g).to_csv())), ""),
    "frame of rows": (lambda g: rows(g).assign(directed=g.is_directed()), ""),
}


def prepared(graph, lost):
    graph = graph.to_undirected() if "arcs" in lost else graph.copy()
    if "accents" in lost:
        graph = nx.relabel_nodes(graph, {"Zoë": "Zoe", "李": "Li"})
    if "loops" in lost:
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    for *_, attributes in graph.edges(data=True) if "weights" in lost else ():
        attributes.pop("weight", None)
    return graph, "weight" if nx.is_weighted(graph) else None


def assert_same(network, graph, lost, loops):
    expected, found = array(graph), network.adjacency.toarray()
    if not loops:
        np.fill_diagonal(expected, 0)
        assert any("self loop" in note for note in network.notes) or not nx.number_of_selfloops(
            graph
        )
    if "names" not in lost:
        names = list(map(str, network.labels))
        assert sorted(names) == sorted(map(str, graph))
        order = [names.index(str(node)) for node in graph]
        found = found[order][:, order]
    np.testing.assert_array_equal(found, expected)
    assert network.directed == graph.is_directed() or (expected == expected.T).all()


def test_every_format_is_written():
    assert {way.split()[0] for way in FILES} == set(FORMATS)


@pytest.mark.parametrize("way", FILES)
def test_a_file_reads_back_the_same(read, way):
    write, lost = FILES[way]

    # Each MATLAB file takes a process of its own.
    @settings(max_examples=2 if way == "mat" else 15, derandomize=True, database=None)
    @given(graphs())
    def check(graph):
        graph, weight = prepared(graph, lost)
        content, name = write(graph), "network.sif" if way == "sif" else None
        directed = graph.is_directed() if "direction" in lost else None
        for loops in (False, True):
            options = {"weight": weight, "directed": directed, "loops": loops}
            try:
                said = " ".join((network := read(content, name, **options)).notes)
            except vt.InputError as error:
                network, said = None, str(error)
            # A first row of bare numbers may fit two readings, and then the way out is named.
            if way in HEADERS and ("--no-header" in said or (not network and "--format" in said)):
                network = read(content, format=way.split()[0], header=HEADERS[way], **options)
            assert network is not None, said
            assert_same(network, graph, lost, loops)

    check()


@pytest.mark.parametrize("way", OBJECTS)
@settings(max_examples=15, derandomize=True, database=None)
@given(graphs())
def test_an_object_reads_back_the_same(way, graph):
    convert, lost = OBJECTS[way]
    graph, weight = prepared(graph, lost)
    for read in [vt.as_network] + [vt.read_network] * way.startswith("frame"):
        for loops in (False, True):
            assert_same(read(convert(graph), weight=weight, loops=loops), graph, lost, loops)


def test_igraph_vertices_go_by_the_first_names_that_tell_them_apart():
    graph = igraph.Graph.from_networkx(nx.path_graph("abc"))
    labels = vt.as_network(graph).labels
    assert labels == tuple("abc") and isinstance(labels, RowLabels)
    with pytest.raises(vt.InputError, match="takes the name"):
        vt.as_network(graph, True)
    graph.vs["name"] = list("xyz")
    assert vt.as_network(graph).labels == tuple("xyz")
    graph.vs["name"] = list("xyx")
    del graph.vs["_nx_name"]
    network = vt.as_network(graph)
    assert network.labels == (0, 1, 2) and "'name', since some share" in network.notes[0]
