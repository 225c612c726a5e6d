"""Files that could pass for another network: each is read right, or its doubt is named."""

import gzip
import io
import itertools
import json
import re
import zipfile

import networkx as nx
import numpy as np
import pytest

from votertime.errors import TooLargeError
from votertime.readers import bounds

PATH = "1-2 2-3 3-4"
ARCS = "1>2 2>3 3>4"


def survey(yes="1", no="0", header="ego,alter,friend\n", pairs=None, more=""):
    pairs = pairs or itertools.permutations(range(1, 5), 2)
    return header + "".join(f"{a},{b},{yes if abs(a - b) == 1 else no}{more}\n" for a, b in pairs)


def surveyed_graph():
    graph = nx.complete_graph(range(1, 5))
    nx.set_edge_attributes(graph, {(a, b): int(b == a + 1) for a, b in graph.edges}, "friend")
    return graph


def written(write, graph):
    write(graph, file := io.BytesIO())
    return file.getvalue()


def first_offer(message):
    """The first option that a message offers, as Python keywords."""
    return eval(f"dict({re.search(r'--[^(]*[(]([a-z]+=[^)]*)[)]', message)[1]})")


@pytest.mark.parametrize(
    "content",
    [
        survey(),
        survey("TRUE", "FALSE"),
        survey("yes", "no", header=""),
        survey("2.5", "NA"),
        survey("x", ""),
        survey("ja", "nein"),
        survey("kin", "none"),
        survey(header="ego,alter,friend,wave\n", more=",7"),
        survey(header="", more=",7"),
        survey(pairs=itertools.combinations(range(1, 5), 2)),
        survey(pairs=itertools.product(range(1, 5), repeat=2)),
        written(nx.write_graphml, surveyed_graph()),
        written(nx.write_gml, surveyed_graph()),
        written(nx.write_gexf, surveyed_graph()),
        written(nx.write_edgelist, surveyed_graph()),
        json.dumps(nx.node_link_data(surveyed_graph(), edges="links")),
        "*Vertices 4\n*Edges\n" + survey(header="").replace(",", " "),
    ],
    ids=lambda content: ascii(content[:24]),
)
def test_a_table_of_all_pairs_is_never_complete_unasked(read, refusal, links, content):
    offer = first_offer(refusal(content))
    assert set(offer) == {"tie"}
    assert links(read(content, **offer)) == PATH
    assert read(content, tie="all").n_links == 6


@pytest.mark.parametrize(
    ("pairs", "n_links"),
    [
        (list(itertools.combinations(range(60), 2))[:-40], 51),
        ([(a, b) for a, b in itertools.permutations(range(12), 2) if a // 6 == b // 6], 10),
        (list(itertools.product([0, 2, 4], [1, 3, 5, 7])), 5),
        (list(itertools.permutations(range(3), 2)), 2),
    ],
    ids=[
        "some rows lost",
        "in groups",
        "two modes",
        "three people",
    ],
)
def test_other_ways_to_list_all_pairs(read, refusal, pairs, n_links):
    assert "--tie friend" in refusal(survey(pairs=pairs))
    assert read(survey(pairs=pairs), tie="friend").n_links == n_links


@pytest.mark.parametrize(
    "graph",
    [
        nx.lollipop_graph(6, 9),
        nx.lollipop_graph(20, 10),
        nx.lollipop_graph(10, 1),
        nx.barbell_graph(20, 0),
        nx.complete_graph(3),
    ],
)
def test_a_flag_on_a_network_with_a_clique_is_no_survey(read, graph):
    network = read(survey(pairs=graph.edges))
    assert network.n_links == len(graph.edges)
    assert any("--tie friend" in note for note in network.notes)


def test_a_flag_on_a_ring_of_cliques_is_no_survey(read):
    graph = nx.ring_of_cliques(12, 12)
    assert read(survey(pairs=graph.edges)).n_links == len(graph.edges)


def test_links_within_a_side_show_that_there_are_not_two_modes(read):
    pairs = [(2, 4), (2, 1), (2, 0), (3, 1), (3, 4), (0, 4), (0, 1)]
    assert read(survey(pairs=pairs)).n_links == 7


def test_an_edge_list_as_wide_as_it_is_long_is_no_matrix(read, links):
    rows = "".join(f"{a},{b},1,0,2,no\n" for a, b in itertools.pairwise("abcdef"))
    text = "source,target,p,q,r,s\n" + rows.replace("no", "False").replace(",b,", ",x,")
    assert links(read(text)) == "a-x b-c c-d d-e e-f"


def test_a_commented_header_shows_a_square_to_be_an_edge_list(read, links):
    text = "# source target weight\n0 0 3\n0 1 1\n1 1 2\n"
    assert links(read(text, weight="weight", loops=True)) == "0-0:3 0-1:1 1-1:2"


def test_a_matrix_with_numbered_rows_and_no_header(read, links):
    network = read("7 0 1 0 0\n3 1 0 1 0\n9 0 1 0 1\n5 0 0 1 0\n")
    assert links(network) == "3-7 3-9 5-9" and "--format edgelist" in network.notes[0]
    small = "7 0 1 0\n3 1 0 1\n9 0 1 0\n"
    assert "--format matrix" in read(small).notes[0]
    assert links(read(small, format="matrix")) == "3-7 3-9"


def test_the_margins_of_a_saved_cross_table_get_a_note(read, links):
    text = ",a,b,All\na,0,1,1\nb,1,0,1\nAll,1,1,2\n"
    assert "name it 'Total'" in read(text).notes[0]
    assert links(read(text.replace("All", "Total"))) == "a-b"


def test_the_style_of_a_drawing_marks_no_ties(read, refusal):
    text = "graph { a -- {b c d}; b -- {c d}; c -- d [constraint=false, arrowhead=none] }"
    assert (read(text).n_links, read(text).notes) == (6, ())
    assert "--tie friend" in refusal(text.replace("constraint", "friend"))


@pytest.mark.parametrize("counts", ["", "4 3\n"])
@pytest.mark.parametrize("mark", ["e", "Edge"])
def test_the_mark_of_a_link_is_no_node(read, links, counts, mark):
    rows = "".join(f"{mark} {k} {k + 1}\n" for k in (1, 2, 3))
    network = read(counts + rows)
    assert links(network) == PATH and "--columns 1,2" in network.notes[0]
    assert links(read(counts + rows, columns="2,3")) == PATH
    assert mark in read(rows, columns="1,2").labels


def test_the_zeros_may_come_after_the_rows_that_are_examined(refusal):
    pairs = list(itertools.combinations(range(50), 2))
    rows = "".join(f"{a},{b},{int(k < 1100)}\n" for k, (a, b) in enumerate(pairs))
    assert "line 1102" in refusal("from,to,met\n" + rows)


def test_naming_the_ends_of_a_wider_table_does_not_ask_for_all_pairs(refusal):
    assert "--tie" in refusal(survey(header="p,q,friend,wave\n", more=",1"), columns="p,q")


def test_a_tie_with_other_weights_keeps_every_node(read, refusal, links):
    text = "from,to,kin,hours\na,b,1,2.5\na,c,0,NA\nb,c,yes,4\nc,d,0,9\n"
    network = read(text, tie="KIN", weight="hours")
    assert (network.n_nodes, links(network)) == (4, "a-b:2.5 b-c:4")
    assert "only 'kin', 'hours'" in refusal(text, tie="friend")
    assert "line 2: the tie 'often'" in refusal("from,to,kin\na,b,often\n", tie="kin")


def test_ties_in_unknown_words_are_named_by_value(read, refusal, links):
    text = survey("kyllä", "ei")
    assert "--tie NAME=VALUE" in read(text).notes[1]
    assert links(read(text, tie="friend=Kyllä")) == PATH
    assert "never 'yes'" in refusal(text, tie="friend=yes")


def test_weights_on_every_pair_beside_a_tie_get_a_note(read):
    text = survey(header="from,to,friend,km\n", more=",7")
    assert "--tie friend" in read(text, weight="km").notes[0]


@pytest.mark.parametrize("text", ["a\tpp\tb\nb pp c\n", "a,pp,b\n", "a\tb\n"])
def test_sif_with_other_separators_is_refused(refusal, text):
    assert "as SIF has them" in refusal(text, format="sif")


def test_a_complete_graph_with_positive_weights_is_no_survey(read):
    assert read(survey("1", "2")).n_links == 6


@pytest.mark.parametrize(
    ("header", "one_way", "two_way"),
    [
        ("Source,Target,Type", "Orienté", "Non orienté"),
        ("Source,Destination,Type", "Dirigé", "Non dirigé"),
        ("Ursprung,Ziel,Typ", "Gerichtet", "Ungerichtet"),
        ("Origen,Destino,Tipo", "Dirigida", "No dirigida"),
        ("Origem,Destino,Tipo", "Dirigido", "Não dirigido"),
        ("Zdroj,Cíl,Typ", "Řízené", "Neřízené"),
        ("Source,Target,Type", "Ориентированное", "Неориентированное"),
        ("源,目标,类型", "有向的", "无向的"),
        ("Source,Target,Type", "有向", "無向"),
        ("from,to,directed", "TRUE", "FALSE"),
    ],
)
def test_a_column_of_directions_in_any_language(read, links, header, one_way, two_way):
    for word, expected in ((one_way, ARCS), (two_way, PATH)):
        network = read(f"{header}\n1,2,{word}\n2,3,{word}\n3,4,{word}\n")
        assert (links(network), network.notes) == (expected, ())


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type\n1,2,Suunnattu\n2,3,Suunnattu\n3,4,Suunnattu\n",
        "post,pre\n2,1\n3,2\n4,3\n",
        "pre_root_id,post_root_id\n1,2\n2,3\n3,4\n",
        "sender,recipient\n1,2\n2,3\n3,4\n",
        "winner,loser\n1,2\n2,3\n3,4\n",
    ],
)
def test_signs_of_direction_are_noted(read, links, text):
    network = read(text)
    assert links(network) == PATH
    assert "--directed" in network.notes[-1]
    assert (links(read(text, directed=True))) == ARCS
    assert "--directed" not in " ".join(read(text, directed=False).notes)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("digraph { 2 -> 1 [dir=back]; 2 -> 3 -> 4 }", ARCS),
        ("digraph { edge [dir=back]; 4 -> 3 -> 2 -> 1 }", ARCS),
        ("strict graph { edge [dir=forward]; 2 -- 1; 1 -- 2; 2 -- 3 [dir=none] }", "2>1 2>3 3>2"),
        ('{"edges": [{"from": 2, "to": 1, "arrows": "from"}]}', "1>2"),
        ('{"edges": [{"from": 1, "to": 2, "arrows": {"to": {"enabled": true}}}]}', "1>2"),
        ('{"edges": [{"source": 1, "target": 2, "type": "Directed"}]}', "1>2"),
        (
            '{"options": {"type": "mixed"}, "edges": [{"source": 1, "target": 2}, '
            '{"source": 2, "target": 3, "undirected": true}]}',
            "1>2 2>3 3>2",
        ),
    ],
)
def test_a_link_s_own_direction_is_honoured(read, links, text, expected):
    assert links(read(text)) == expected


@pytest.mark.parametrize(
    ("inside", "note"),
    [
        ('<data key="Type">Undirected</data>', "disagrees"),
        ('<data key="g"><y:Arrows source="none" target="none"/></data>', "arrowheads"),
    ],
)
def test_what_contradicts_a_declared_direction_is_noted(read, inside, note):
    edge = f'<edge source="a" target="b">{inside}</edge>'
    network = read(f'<graphml><graph edgedefault="directed">{edge}</graph></graphml>')
    assert network.directed
    assert note in network.notes[0]


@pytest.mark.parametrize(
    ("properties", "expected", "is_noted"),
    [
        ("directed,1.0", ARCS, False),
        ("tags,\"['Social', 'Directed']\"", ARCS, False),
        ('description,"An undirected network."', PATH, False),
        ('description,"A \\"web\\"\nof directed links."', PATH, True),
        ("name,x", PATH, True),
    ],
)
def test_a_netzschleuder_archive_speaks_of_itself(read, links, properties, expected, is_noted):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("edges.csv", "# source, target\n1,2\n2,3\n3,4\n")
        archive.writestr("nodes.csv", '# index, name\n0,"a\nb"\n1,c\n2,d\n3,e\n4,f\n')
        archive.writestr("gprops.csv", f"# prop_name, value\n{properties}\n")
    network = read(file.getvalue())
    assert (network.labels, links(network)) == ((1, 2, 3, 4, 0), expected)
    assert ("--directed" in network.notes[-1]) == is_noted


@pytest.mark.parametrize(
    ("text", "name", "format", "expected"),
    [
        ("1\tpp\t2\n3\tpp\t2\t4\n", "a.sif", "sif", PATH),
        ("a b\tinteracts with\tc\nc\tpp\td\n", "a.sif", "sif", "a b-c c-d"),
        ("c a path\np edge 4 3\nn 1 7\ne 1 2\ne 2 3\ne 3 4\n", None, "dimacs", PATH),
        ("p sp 4 3\na 1 2 5\na 2 3 5\na 3 4 5\n", None, "dimacs", ARCS),
        ("p tw 4 3\n1 2\n2 3\n3 4\n", None, "dimacs", PATH),
        (">>digraph6<<&DI?AO?\n", None, "digraph6", "0>2 0>4 3>1 3>4"),
        ("1 2 3 3\n2 3 4 2\n", None, "edgelist", PATH),
        ("source,1,2,3\ntarget,2,3,4\nweight,1,1,1\n", None, "edgelist", PATH),
        ("1e+00 2e+00 3e+00 3e+00\n2e+00 3e+00 4e+00 2e+00\n", None, "edgelist", PATH),
        ("1 2 3 4 5 6\n2 3 4 5 6 1\n.5 1 2 1 1 1\n", None, "edgelist", "1-2 1-6 2-3 3-4 4-5 5-6"),
        ("source\tinteraction\ttarget\na\tpp\tb\n", "a.sif", "sif", "a-b"),
        ("a 1 \nb {} \nb 0 \n", None, "multiline", "a-b"),
        ("1 2 7 1500\n2 3 1 1600\n", None, "edgelist", "1-2 2-3"),
        ("dl nr=2 nc=2\ndata:\n1 0\n1 1\n", None, "dl", "1-3 2-3 2-4"),
        ("dl nr=2 nc=2\nlabels embedded\ndata:\nx y\na 1 0\nb 1 1\n", None, "dl", "a-x b-x b-y"),
        ("dl nr=2 nc=2\nlabels embedded\ndata:\na b\na 0 1\nb 0 0\n", None, "dl", "a>b"),
        ("from,to\n#a,#b\n#b,#c\n", None, "edgelist", "#a-#b #b-#c"),
        ("#source #target\n1 2\n", None, "edgelist", "1-2"),
        ("a b\n#b c\nb d\n", None, "edgelist", "a-b b-d"),
    ],
)
def test_more_formats_and_shapes(read, links, text, name, format, expected):
    network = read(text, name)
    assert (network.origin.format, links(network)) == (format, expected)


def test_sif_relations_and_nodes_without_links(read, links):
    text = "a pp b c\nb pd c\nd\n"
    network = read(text, format="sif")
    assert (network.n_nodes, links(network)) == (4, "a-b a-c b-c")
    assert "'pd'" in network.notes[1]
    assert links(read(text, format="sif", select="pd", directed=True)) == "b>c"


@pytest.mark.parametrize("write", [nx.write_adjlist, nx.write_multiline_adjlist])
@pytest.mark.parametrize("graph", [nx.grid_2d_graph(2, 3), nx.karate_club_graph()], ids=str)
def test_networkx_s_adjacency_lists_come_back(read, links, write, graph):
    expected = sorted("-".join(sorted(map(str, link))) for link in graph.edges)
    for options in ({}, {"format": "adjlist"}):
        assert links(read(written(write, graph), **options)) == " ".join(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a\tpp\tb\nb\tpp\tc\n", "a-b b-c"),
        ("1 pp 2\n2 pd 3\n3 pp 4\n", PATH),
        ("a binds b c\nc blocks d\nb binds d\ne\n", "a-b a-c b-d c-d"),
        ("a,likes,b\nb,knows,c\nc,likes,d\n", "a-b b-c c-d"),
        ("1 2 4\n2 1 3\n3 2 4\n4 3 1\n", "1-2 1-4 2-3 3-4"),
        ("a b\n#x a\n#x b\n", "#x-a #x-b a-b"),
        ("tag,user\n#x,a\n#y,a\n", None),
    ],
)
def test_the_first_option_that_a_refusal_offers_is_the_likely_reading(
    read, refusal, links, text, expected
):
    offer = first_offer(refusal(text))
    if expected is None:
        offer, expected = offer | {"header": True}, "#x-a #y-a"
    assert links(read(text, **offer)) == expected


def test_hashtags_can_be_declared_comments(read, links):
    network = read("a b\n#x a\nb c\n", hashtags=False)
    assert (links(network), network.notes) == ("a-b b-c", ())


@pytest.mark.parametrize("blank", ["NA", "nan", "NULL"])
def test_a_missing_end_among_numbers_is_no_node(read, links, blank):
    network = read(f"from,to,w\n1,2,5\n{blank},9,1\n2.0,3,6\n3,{blank},1\n", weight="w")
    assert (network.labels, links(network)) == ((1, 2, 9, 3), "1-2:5 2-3:6")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("1 1 5\n2 2 6\n3 3 7\n4 3 8\n", "Most rows link a node to itself"),
        ("4 7 2\n2 7 3\n3 7 4\n1 7 5\n", "Every row links '7'"),
    ],
)
def test_a_suspicious_network_is_noted(read, text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize(
    "text",
    [
        ",,3,1,2\n1,a,0,0,1\n2,b,1,0,0\n3,c,0,1,0\n",
        "no;name;group;a;b;c\n7;a;x;0;1;0\n8;b;x;0;0;1\n9;c;y;1;0;0\n",
        "c,a,b,name\n0,0,1,a\n1,0,0,b\n0,1,0,c\n",
        "Diet\n,a,b,c,remark\na,0,1,0,rare\nb,0,0,1,\nc,1,0,0,seen twice\n",
        ",a,b,c,age,Total\na,0,1,0,30,1\nb,0,0,1,40,1\nc,1,0,0,50,1\nTotal,1,1,1,,3\n",
        "1 a 0 1 0\n2 b 0 0 1\n3 c 1 0 0\n",
        "id,name,V1,V2,V3\n1,a,0,1,0\n2,b,0,0,1\n3,c,1,0,0\n",
        "a,b,c,remark\n0,1,0,shy\n0,0,1,\n1,0,0,\n",
        ",,1,2,3\n,,a,b,c\n1,a,0,1,0\n2,b,0,0,1\n3,c,1,0,0\n",
        "0 1 0 a\n0 0 1 b\n1 0 0 c\n",
        "1 2 3\n1 a 0 1 0\n2 b 0 0 1\n3 c 1 0 0\n",
    ],
)
def test_a_matrix_among_other_columns(read, links, text):
    for options in ({}, {"format": "matrix"}):
        assert links(read(text, **options)) == "a>b b>c c>a"


def test_a_matrix_among_other_columns_may_be_longer_than_the_rows_examined(read, monkeypatch):
    monkeypatch.setattr("votertime.readers.tables.table._HEAD_ROWS", 6)
    matrix = np.roll(np.eye(20, dtype=int), 1, axis=1)
    rows = [f"{k},n{k},{','.join(map(str, row))},ok" for k, row in enumerate(matrix)]
    for header in ([",," + ",".join(f"n{k}" for k in range(20)) + ",remark"], []):
        network = read("\n".join(header + rows))
        assert network.labels[19] == "n19"
        assert np.array_equal(network.adjacency.toarray(), matrix)


def test_rows_and_columns_that_only_overlap_get_a_note(read):
    assert "matched by position" in read(",2,3,4\n1,1,0,0\n2,0,1,0\n3,0,0,1\n").notes[0]


def test_a_faulty_matrix_among_other_columns_is_no_edge_list(refusal):
    text = "no,name,a,b,c,remark\n1,a,0,often,0,\n2,b,0,0,1,shy\n3,c,1,0,0,\n"
    assert "as in a matrix" in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 +1.5e+00\n",
        "%%MatrixMarket matrix array real general\n2 2\n+0.0\n+0\n+0.15D+01\n0\n",
        '<graphml><key id="w" for="edge" attr.name="weight"/><graph edgedefault="directed">'
        '<edge source="1" target="2"><data key="w">0x1.8p+0</data></edge></graph></graphml>',
    ],
)
def test_ways_to_write_a_number(read, links, text):
    assert links(read(text, weight="weight")) == "1>2:1.5"


def test_too_many_lines_for_the_memory_are_refused_before_they_are_read(refusal, monkeypatch):
    monkeypatch.setattr(bounds, "_NOT_WORTH_ASKING", 0)
    monkeypatch.setattr(bounds, "_BYTES_A_LINE", 10**15)
    assert "its 5,000 lines needs" in refusal(gzip.compress(b"1 2\n" * 5000), TooLargeError)


def test_running_out_of_memory_is_blamed_on_the_file(refusal, monkeypatch):
    def exhausted(*arguments):
        raise MemoryError

    monkeypatch.setattr("votertime.readers.read.read_edge_list", exhausted)
    assert "does not fit in the memory" in refusal("1 2\n", TooLargeError)
