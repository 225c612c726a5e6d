"""A kept self loop of weight w is the entry w on the diagonal, once, whatever it is read from."""

import io

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from votertime.errors import InputError
from votertime.graphs.convert import as_network

MATRIX = [[3, 1, 0], [1, 0, 2], [0, 2, 0]]
MTX = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    "text",
    [
        "a a 3\na b 1\nb c 2\n",
        "a a 3\na b 1\nb c 2\nb a 1\nc b 2\n",
        "a a 3\na b 1\nb c 2\na a 3\nb a 1\nc b 2\n",
        "a a 1\na b 1\nb c 2\na a 2\n",
        "from,to,weight,type\na,a,3,Undirected\na,b,1,Undirected\nb,c,2,Directed\nc,b,2,Directed\n",
        ",a,b,c\na,3,1,0\nb,1,-,2\nc,0,2,x\n",
        ",a,b,c\na,3\nb,1,0\nc,0,2,0\n",
        MTX + "coordinate real symmetric\n3 3 3\n1 1 3\n2 1 1\n3 2 2\n",
        MTX + "array real symmetric\n3 3\n3\n1\n0\n0\n2\n0\n",
        "dl n=3 format=lowerhalf\ndata:\n3\n1 0\n0 2 0\n",
        "*Vertices 3\n*Matrix\n3 1 0\n1 0 2\n0 2 0\n",
        "p edge 3 3\ne 1 1 3\ne 1 2 1\ne 2 3 2\n",
        "digraph { edge [dir=both]; a -> a [weight=3]; a -> b; b -> c [weight=2] }",
    ],
)
def test_a_loop_in_a_file_counts_once(read, text):
    assert read(text, weight="weight", loops=True).adjacency.toarray().tolist() == MATRIX
    dropped = read(text, weight="weight")
    assert dropped.n_loops == 0 and any("self loop" in note for note in dropped.notes)


def test_a_loop_in_memory_counts_once():
    multigraph = nx.MultiGraph()
    multigraph.add_weighted_edges_from([(0, 0, 1), (0, 1, 1), (1, 2, 2), (0, 0, 2)])
    graph = nx.from_numpy_array(np.array(MATRIX))
    graphs = [graph, multigraph, igraph.Graph.from_networkx(graph), sparse.coo_array(MATRIX)]
    for given in [*graphs, MATRIX]:
        assert as_network(given, "weight", loops=True).adjacency.toarray().tolist() == MATRIX
        assert as_network(given, "weight").n_loops == 0


def test_a_network_keeps_the_loops_that_it_has_and_cannot_regain_others():
    kept, without = as_network(MATRIX, loops=True), as_network([[0, 1], [1, 0]])
    assert as_network(kept) is as_network(kept, loops=True) is kept
    assert as_network(without, loops=True) is without
    with pytest.raises(InputError, match="dropped its self loops"):
        as_network(as_network(MATRIX), loops=True)
    with pytest.raises(InputError, match="True or False"):
        as_network(MATRIX, loops="no")


def test_an_x_on_the_diagonal_is_a_loop_where_x_marks_links(read, links):
    marked = ",a,b,c\na,x,x,\nb,x,,x\nc,,x,\n"
    assert links(read(marked, loops=True)) == "a-a a-b b-c"
    assert "Dropped 1 self loop" in read(marked).notes[0]
    crossed = read(",a,b\na,x,1\nb,1,x\n", loops=True)
    assert links(crossed) == "a-b" and "crossed-out" in crossed.notes[0]
    assert links(read(",b,a\na,x,\nb,,x\n")) == "a-b"


def test_a_diagonal_without_numbers_matters_only_where_loops_are_kept(read, refusal):
    np.save(file := io.BytesIO(), [[np.inf, 1], [1, np.nan]])
    assert read(file.getvalue()).notes == ()
    assert "is infinite" in refusal(file.getvalue(), loops=True)
    assert "1 missing cell" in as_network([[np.nan, 1], [1, 1]], loops=True).notes[0]
    assert "1 missing cell" in read(",a,b\na,NA,1\nb,1,1\n", loops=True).notes[0]


def test_a_small_square_with_a_diagonal_needs_its_format(read, refusal, links):
    text = "3 1 0\n1 0 2\n0 2 0\n"
    message = refusal(text, loops=True)
    assert "--format matrix" in message and "--format edgelist" in message
    network = read(text, loops=True, format="matrix", weight="weight")
    assert network.adjacency.toarray().tolist() == MATRIX
    assert links(read(",A,B,C\na,3,1,0\nb,1,0,2\nc,0,2,0\n", loops=True)) == "a-a a-b b-c"
    assert links(read("1 1 0\n1 0 1\n0 1 0\n", loops=True)) == "0-0 0-1 1-2"


def test_loops_do_not_hide_the_shape_of_a_table(read, refusal, links):
    assert links(read("1 2 3 3\n2 3 1 3\n", loops=True)) == "1-2 1-3 2-3 3-3"
    assert "contact list" in refusal("20 1 2\n40 2 2\n60 2 3\n80 3 1\n", loops=True)
