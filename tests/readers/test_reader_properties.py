"""Random networks survive every writer, fast paths equal slow ones, and damage never crashes."""

import csv
import io
import json
import random
from contextlib import suppress

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import example, given, settings
from hypothesis import strategies as st

from votertime.errors import InputError
from votertime.readers.options import Reading
from votertime.readers.tables import numbering, table
from votertime.readers.tables.row_blocks import regular_block
from votertime.readers.values import plain_numbers

NAMES = ["Ann Lee", "Zoë", "O'Neil", "x,y", "a;b", "<&>", "李", "n-1", "7up", "q.", "A/B", "z"]


@st.composite
def graphs(draw):
    """A weighted network whose first links form a path through all nodes."""
    names = draw(st.permutations(NAMES))[: draw(st.integers(5, len(NAMES)))]
    graph = nx.path_graph(names, nx.DiGraph if draw(st.booleans()) else nx.Graph)
    pairs = st.lists(st.sampled_from(names), min_size=2, max_size=2, unique=True)
    graph.add_edges_from(draw(st.lists(pairs, max_size=15)))
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = draw(st.sampled_from([1.0, 2.0, 0.25, 1e-07, 1234.5]))
    return graph


def assert_same(network, graph):
    assert sorted(network.labels) == sorted(graph)
    expected = nx.to_numpy_array(graph, network.labels)
    np.testing.assert_array_equal(network.adjacency.toarray(), expected)
    assert network.directed == graph.is_directed() or (expected == expected.T).all()


def written(write, graph, **options):
    write(graph, file := io.BytesIO(), **options)
    return file.getvalue()


def as_csv(rows, **dialect):
    csv.writer(file := io.StringIO(), **dialect).writerows(rows)
    return file.getvalue()


def as_gephi_table(graph, **dialect):
    kind = "Directed" if graph.is_directed() else "Undirected"
    rows = [(weight, b, kind, a) for a, b, weight in graph.edges(data="weight")]
    return as_csv([("Weight", "Target", "Type", "Source"), *rows], **dialect)


def as_matrix(graph, **dialect):
    rows = [[name, *row] for name, row in zip(graph, nx.to_numpy_array(graph), strict=True)]
    return as_csv([["", *graph], *rows], **dialect)


def as_dl_matrix(graph):
    labels = "\n".join(f'"{name}"' for name in graph)
    cells = "\n".join(" ".join(map(str, row)) for row in nx.to_numpy_array(graph))
    return f"DL\nN={len(graph)}\nFORMAT = FULLMATRIX\nLABELS:\n{labels}\nDATA:\n{cells}\n"


def as_dl_list(graph):
    rows = "".join(f'"{a}" "{b}" {w}\n' for a, b, w in graph.to_directed().edges(data="weight"))
    return f"dl n={len(graph)} format=edgelist1\nlabels embedded:\ndata:\n{rows}"


def as_dot(graph):
    kind, sign = ("digraph", "->") if graph.is_directed() else ("graph", "--")
    rows = "".join(f'"{a}" {sign} "{b}" [weight={w}];\n' for a, b, w in graph.edges(data="weight"))
    return f"{kind} {{\n{rows}}}\n"


WRITERS = {
    "csv": as_gephi_table,
    "quoted csv": lambda graph: as_gephi_table(graph, delimiter=";", quoting=csv.QUOTE_ALL),
    "blanks": lambda graph: as_gephi_table(graph, delimiter=" "),
    "matrix": as_matrix,
    "tabbed matrix": lambda graph: as_matrix(graph, delimiter="\t"),
    "dl matrix": as_dl_matrix,
    "dl list": as_dl_list,
    "dot": as_dot,
    "gml": lambda graph: written(nx.write_gml, graph),
    "graphml": lambda graph: written(nx.write_graphml, graph),
    "gexf": lambda graph: written(nx.write_gexf, graph),
    "pajek": lambda graph: written(nx.write_pajek, graph),
    "node-link": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges"), indent=1),
    "adjacency json": lambda graph: json.dumps(nx.adjacency_data(graph)),
    "cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)),
}


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=20)
@given(graphs())
def test_named_networks_come_back(read, writer, graph):
    assert_same(read(WRITERS[writer](graph), weight="weight"), graph)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("format", ["gml", "graphml", "graphmlz", "pajek", "dot", "ncol"])
@settings(max_examples=15)
@given(graphs())
def test_what_igraph_writes_comes_back(read, tmp_path_factory, format, graph):
    first = 1 if format == "pajek" else 0
    graph = nx.convert_node_labels_to_integers(graph, first)
    arcs = [(a - first, b - first, w) for a, b, w in graph.edges(data="weight")]
    copy = igraph.Graph([arc[:2] for arc in arcs], directed=graph.is_directed())
    copy.es["weight"] = [arc[2] for arc in arcs]
    if format != "pajek":
        copy.vs["name"] = list(map(str, graph))
    copy.write(str(path := tmp_path_factory.getbasetemp() / "igraph"), format=format)
    options = {"directed": graph.is_directed()} if format == "ncol" else {}
    assert_same(read(path.read_bytes(), weight="weight", **options), graph)


@given(graphs())
def test_numbered_networks_come_back(read, graph):
    graph = nx.convert_node_labels_to_integers(graph, 1)
    options = {"weight": "weight", "directed": graph.is_directed()}
    for write in (nx.write_edgelist, nx.write_weighted_edgelist):
        assert_same(read(written(write, graph), **options), graph)
    scipy.io.mmwrite(file := io.BytesIO(), nx.to_scipy_sparse_array(graph))
    assert_same(read(file.getvalue(), weight="weight"), graph)
    np.savetxt(file := io.BytesIO(), nx.to_numpy_array(graph))
    assert_same(read(file.getvalue(), weight="weight"), nx.convert_node_labels_to_integers(graph))


@pytest.mark.parametrize("write", [nx.write_graph6, nx.write_sparse6, nx.write_adjlist])
@pytest.mark.parametrize("n_nodes", [2, 8, 63, 70])
def test_unweighted_networks_come_back(read, write, n_nodes):
    graph = nx.gnm_random_graph(n_nodes, n_nodes, seed=n_nodes)
    assert_same(read(written(write, graph)), graph)


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_blocks_hold_the_cells_of_the_rows(monkeypatch, separator):
    """Short chunks put plain and awkward rows on both sides of the bulk splitter."""
    monkeypatch.setattr(table, "_CHUNK_CHARACTERS", 12)
    rng = random.Random(1)
    awkward = ['"a b"', '"a,b"', '"a""b"', '""', "", " c ", "#", "%c", "d#", "//", "e;", '"f\ng"']
    for _ in range(300):
        rows = [
            [rng.choice(awkward if rng.random() < 0.15 else ["1", "22", "é"]) for _ in range(width)]
            for width in rng.choices([0, 1, 2, 3], [1, 1, 12, 2], k=20)
        ]
        text = "".join(separator.join(row) + "\n" for row in [["x", "y"], *rows])
        cells = table.Table(text, Reading(separator=separator))
        in_bulk = [
            (line, [cell.strip() for cell in row])
            for block in cells.blocks(1)
            for line, *row in zip(block.lines, *map(block.column, range(4)), strict=True)
        ]
        assert in_bulk == [(row.line, list(map(row.cell, range(4)))) for row in cells.rows()]


@given(st.lists(st.from_regex(r"[0-9]{0,9}\.?[0-9]{0,8}|1\.2\.3|-1", fullmatch=True), min_size=1))
@example(["0.1", "123456789.12345", "7", ".3", "5.", "999999999999999"])
def test_numbers_in_bulk_equal_float(cells):
    text = "".join(f"a,{cell}\n" for cell in cells)
    np.testing.assert_array_equal(regular_block(1, text, ",").numbers(1), plain_numbers(cells))


def sum_of_words(words, starts, lengths):
    sums = np.zeros(len(starts), dtype=np.uint64)
    for rows, word in numbering._words_of(words, starts, lengths):
        sums[rows] += word
    return sums


@pytest.mark.parametrize("colliding", [False, True])
@given(st.lists(st.lists(st.sampled_from(["a", "b", "p" * 8, "q" * 8, "é" * 200])).map("".join)))
@example(["p" * 8 + "q" * 8, "q" * 8 + "p" * 8, "a", "b", "", "q" * 8 + "p" * 8, "b"])
def test_numbering_equals_a_dict(colliding, spellings):
    names = numbering.PackedNames()
    names.extend(spellings)
    with pytest.MonkeyPatch.context() as patch:
        if colliding:
            # One to one in the first word, but names with the same words in any order collide.
            patch.setattr(numbering, "_hashes", sum_of_words)
        distinct, places = names.numbered()
    assert distinct == list(dict.fromkeys(spellings))
    assert [distinct[place] for place in places] == spellings


@pytest.mark.parametrize("writer", WRITERS)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, writer):
    graph = nx.Graph([(a, b, {"weight": 2.5}) for a, b in nx.path_graph(NAMES[:4]).edges])
    sound = WRITERS[writer](graph)
    sound = sound if isinstance(sound, bytes) else sound.encode()
    litter = [b"", b"\n", b"-1", b"1e999", b"\xff", *(bytes([sign]) for sign in b' ,"[]{}<*#:0')]
    rng, n_read = random.Random(1), 0
    for _ in range(150):
        start = rng.randrange(len(sound))
        end = start + rng.choice([0, 1, 5, 30, len(sound)])
        with suppress(InputError):
            damaged = sound[:start] + rng.choice(litter) + sound[end:]
            n_read += read(damaged, weight=rng.choice([None, "weight"])).n_nodes > 0
    assert 0 < n_read < 150
