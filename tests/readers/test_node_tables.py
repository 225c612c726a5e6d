"""Node tables as people have them: which columns count, and what is said of them."""

import io
import json
import pickle
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import votertime as vt

pytestmark = pytest.mark.filterwarnings("ignore::votertime.InputWarning")

# A triangle with a tail.
LINKS = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5)]
NAMES = ["ida", "jon", "kim", "lev", "max", "noa"]
NUMBERED = nx.Graph(LINKS)
NAMED = nx.relabel_nodes(NUMBERED, dict(enumerate(NAMES)))
PARTIES = dict(zip(NAMES, "GLGLLG", strict=True))
PEOPLE = pd.DataFrame(
    {
        "name": NAMES,
        "full name": [f"{name.title()} Roe" for name in NAMES],
        "age": [20, 31, 42, 31, 64, 75],
        "party": list(PARTIES.values()),
        "leader": [True, False, False, False, True, False],
    }
)


def read(text, graph=NAMED, **options):
    return vt.read_start(io.StringIO(text), graph, **options)


def zealots(text, graph=NAMED, **options):
    return read(text, graph, partial=True, **options)


def share(found, graph, opinion):
    state = vt.steady_state(graph, "vm", zealots=found, chances_only=True)
    return state.chances[:, state.opinions.index(opinion)].mean()


def test_a_table_of_many_columns_says_which_it_took():
    with pytest.warns(vt.InputWarning, match="'name' as the nodes and 'party' as the opinions"):
        start = read(PEOPLE.to_csv())
    result = vt.consensus_time(NAMED, "vm", start=start)
    assert start == PARTIES
    assert result.mean == pytest.approx(4.82850936)
    assert result.notes == start.notes == pickle.loads(pickle.dumps(start)).notes


def test_named_columns_need_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        start = read(PEOPLE.to_csv(), node="name", opinion="Party")
    assert start == PARTIES
    assert "'party' as the opinions" in start.notes[0]


@pytest.mark.parametrize("heading", ["", "Unnamed: 0", "X", "...1"])
@pytest.mark.parametrize("nodes", ["userId", "pupil"])
def test_row_numbers_are_not_the_nodes(heading, nodes):
    rows = [f"{k},{node},{int(node in (0, 3))}" for k, node in enumerate([3, 5, 0, 1, 4, 2])]
    start = read("\n".join([f"{heading},{nodes},opinion", *rows]), NUMBERED)
    assert vt.consensus_time(NUMBERED, "vm", start=start).mean == pytest.approx(4.06024841)
    found = zealots("\n".join([f"{heading},{nodes},opinion", *rows[:2]]), NUMBERED)
    assert share(found, NUMBERED, 1) == pytest.approx(0.75)


def test_row_numbers_do_not_stand_in_for_a_misspelt_node():
    rows = [f"{k},{node},{k % 2}" for k, node in enumerate([3, 5, 0, 1, 4, 22])]
    with pytest.raises(vt.FileFormatError, match="line 7: the network has no node '22'"):
        read("\n".join([",user_id,opinion", *rows]), NUMBERED)
    with pytest.raises(vt.FileFormatError, match="no node '33'"):
        zealots(",user_id,opinion\n0,33,1", NUMBERED)


@pytest.mark.parametrize(
    ("text", "named", "option"),
    [
        ("name,party,state\nida,G,OH\njon,L,TX", ("'party'", "'state'"), "--opinion-column"),
        ("name,club,town\nida,a,x\njon,b,y", ("'club'", "'town'"), "--opinion-column"),
        ("node,opinion,opinion\nida,1,0", ("column 2", "column 3"), "--opinion-column"),
        ("node,opinion,opinion.1\nida,1,0", ("'opinion'", "'opinion.1'"), "--opinion-column"),
        ("id,user,opinion\nida,jon,1\njon,kim,0", ("'id'", "'user'"), "--node-column"),
        ("node,zealot\nida,1\njon,0", ("mark the zealots", "their opinions"), "--opinion-column"),
        ("node,opinion,zealot\nida,1,firm\njon,0,soft", ("'zealot'", "all"), "--zealot-column"),
    ],
)
def test_two_readings_are_refused_and_both_named(text, named, option):
    with pytest.raises(vt.FileFormatError) as caught:
        zealots(text)
    assert all(word in str(caught.value) for word in (*named, option))


def test_a_column_of_many_states_is_not_taken_beside_one_of_few_values():
    towns = PEOPLE[["name"]].assign(club=list("aabbab"), state=list("UVWXYU"))
    with pytest.raises(vt.FileFormatError, match=r"'club' .* 'state'"):
        vt.read_start(towns, NAMED)
    assert vt.read_start(towns.assign(state=list("GLGLLG")), NAMED) == PARTIES


def test_row_numbers_are_the_nodes_on_request():
    assert zealots(",pupil,opinion\n0,3,1\n1,5,0", NUMBERED) == {3: 1, 5: 0}
    assert zealots(",pupil,opinion\n0,3,1\n1,5,0", NUMBERED, node=1) == {0: 1, 1: 0}


@pytest.mark.parametrize("heading", ["node", "id"])
def test_row_numbers_do_not_stand_in_for_the_nodes_of_another_network(heading):
    frame = pd.DataFrame({heading: range(60, 66), "opinion": [0, 1] * 3})
    for source in (frame, io.StringIO(frame.to_csv())):
        with pytest.raises(vt.FileFormatError, match="no node '60'"):
            vt.read_start(source, NUMBERED)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"pupil": [4, 5], "adult": [True, False], "opinion": [1, 0]}),
        pd.DataFrame({"opinion": [1, 0], "score": [True, False]}, index=[4, 5]),
        pd.DataFrame([(4, 1), (5, 0)]),
    ],
)
def test_flags_are_not_the_nodes(frame):
    assert vt.read_start(frame, NUMBERED, partial=True) == {4: 1, 5: 0}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("node,opinion,zealot\nida,G,1\njon,L,0\nkim,G,0\nnoa,L,1", {}),
        ("is_zealot,node,opinion\nTRUE,ida,G\nFALSE,jon,\nTRUE,noa,L", {}),
        ("node,opinion,firm\nida,G,yes\njon,L,\nnoa,L,x", {"where": "firm"}),
        ("node,opinion,role\nida,G,bot\njon,L,user\nnoa,L,Chief", {"where": "role=bot,chief"}),
        ("node,opinion,zealot\nida,G,1\nnoa,L,0", {"where": "all"}),
        ("node,opinion\nida,G\njon,-\nkim,-\nlev,-\nmax,-\nnoa,L", {}),
        ("node,opinion\nida,G\njon,\nkim,\nlev,\nmax,\nnoa,L", {}),
        ("node;opinion\nida;G\njon;NA\nkim;\nlev;\nmax;\nnoa;L", {}),
        ("node\topinion\nida\tG\njon\t\nkim\t\nlev\t\nmax\t\nnoa\tL", {}),
        ("node,opinion\nida,G\njon,None\nkim,None\nlev,None\nmax,None\nnoa,L", {}),
        ("user,party\nida,G\nnoa,L", {}),
        ("party,handle\nG,ida\nL,noa", {}),
        ("# opinion node\nG ida\nL noa", {}),
        ("Wer,Partei\nida,G\nnoa,L", {"node": "wer"}),
        ("G,7,ida\nL,8,noa", {"opinion": 1}),
        ("node,opinion\nida,G\nzed,L\nnoa,L", {"unknown": "skip"}),
    ],
)
def test_ways_to_list_zealots(text, options):
    found = zealots(text, **options)
    assert found == {"ida": "G", "noa": "L"}
    assert share(found, NAMED, "G") == pytest.approx(0.590909091)


def test_what_is_left_out_is_said():
    found = zealots("node,opinion\nida,G\njon,-\nzed,L\nnoa,L", unknown="skip")
    state = vt.steady_state(NAMED, "vm", zealots=found, chances_only=True)
    assert "1 node of the open file without an opinion ('-')" in state.notes[0]
    assert "whose nodes the network lacks ('zed')" in state.notes[1]


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (pd.DataFrame({"pid": [4, 55], "opinion": [1, 0]}), {"unknown": "skip"}),
        (pd.DataFrame({"class_id": [1, 2], "opinion": [1, 0]}, index=[4, 5]), {}),
        (",politician,opinion\n0,ida,1\n1,noa,0", {}),
        ("hub,opinion,degree\n44,1,3\n55,0,2", {}),
        ("# index,name,opinion\n0,1,a\n1,2,b\n2,3,a\n3,4,a\n4,5,b\n5,6,a", {"unknown": "skip"}),
        ("pupil,member,opinion\n4,1,a\n5,0,b", {}),
        ("id,pupil_id,opinion\n1,4,1\n2,5,0", {}),
        (pd.DataFrame({"pupil": [4, 5], "label": [1, 0]}), {}),
        (",opinion,age\n0,0,4\n1,0,5\n2,1,3", {}),
        ("degree,pupil_id,opinion\n5,0,0\n4,1,1\n3,2,1", {}),
        (pd.DataFrame({"age": [4, 5], "opinion": [0, 1]}, pd.Index([1, 2], name="pupil_id")), {}),
        ("rank,hub,opinion\n1,4,a\n2,55,b", {}),
        ("senator,party_id,opinion\n44,1,a\n55,2,b", {}),
        (pd.DataFrame({"hub": [4, 4, 5], "opinion": [1, 1, 0]}), {}),
    ],
)
def test_numbers_that_name_nodes_by_chance_are_not_taken(source, options):
    source = io.StringIO(source) if isinstance(source, str) else source
    with pytest.raises(vt.FileFormatError, match="could each hold the nodes"):
        vt.read_start(source, NUMBERED, partial=True, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("senator,party_id\n4,1\n5,0", {}),
        ("zealot,party_id\n4,1\n5,0", {}),
        ("i,y\n4,1\n5,0", {}),
        ("id,opinion,household_id\n4,1,2\n5,0,3", {}),
        ("id,state,opinion_date\n4,1,May\n5,0,June", {}),
        ("pupil,class_id,vote,zealot\n0,1,1,0\n1,1,1,0\n2,2,1,0\n3,3,1,0\n4,4,1,1\n5,2,0,1", {}),
        ('"node" "opinion"\n"3" 4 1\n"6" 5 0', {}),
        ('"opinion" "age"\n"4" 1 30\n"5" 0 41', {"node": 1}),
        (",0,1\n0,4,1\n1,5,0", {"node": "#2", "opinion": "#3"}),
        ("node,party\n4,G\n0,-\n5,L", {"opinion": "party=G"}),
        ('node,vote,role\n4,1,"a, b"\n5,0,"a, b"\n0,1,a', {"where": "role=a, b"}),
    ],
)
def test_numbered_zealots(text, options):
    assert zealots(text, NUMBERED, **options) == {4: 1, 5: 0}


def test_labels_and_ids_that_both_fit_get_a_warning():
    graph = nx.Graph([(1, 0), (0, 2)])
    nx.set_node_attributes(graph, {1: "L", 0: "G", 2: "G"}, "party")
    with pytest.warns(vt.InputWarning, match="--node-column id"):
        assert vt.read_start(saved(nx.write_gml, graph), graph, opinion="party")[1] == "L"
    assert vt.read_start(saved(nx.write_gml, graph), graph, node="id")[0] == "L"


def test_a_node_named_like_a_heading_keeps_its_row():
    graph = nx.path_graph(["user", "sid", "jon"])
    assert zealots("user,mutant\nsid,resident", graph) == {"user": "mutant", "sid": "resident"}


def test_small_numbers_under_a_plain_first_heading_are_the_nodes():
    assert zealots("id,opinion,degree\n0,a,5\n1,b,4", NUMBERED) == {0: "a", 1: "b"}
    table = "pupil_id,opinion,rank\n0,a,1\n1,b,0"
    assert read(table, nx.path_graph(2)) == {0: "a", 1: "b"}


def test_the_index_of_a_sorted_frame_is_no_rival_to_its_ids():
    frame = pd.DataFrame({"id": range(6), "opinion": list("aabbab")}, index=[4, 2, 0, 5, 1, 3])
    for source in (frame, frame.reset_index(), io.StringIO(frame.to_csv())):
        assert vt.read_start(source, NUMBERED) == dict(enumerate("aabbab"))


def test_codes_are_no_numbers():
    assert len(set(zealots("ida,1.1\njon,1.10\nkim,01\nlev,1").values())) == 4


def test_a_dash_beside_a_plus_is_a_spin():
    assert zealots("ida,+\nnoa,-") == {"ida": "+", "noa": "-"}


def test_a_header_outranks_the_order_of_the_columns():
    assert zealots("party,id\n1,3\n0,5", NUMBERED) == {3: 1, 5: 0}
    assert "'Rang' as the nodes" in read("Rang,Platz\n0,1\n1,0", nx.path_graph(2)).notes[0]


@pytest.mark.parametrize(
    ("text", "graph", "message"),
    [
        (",node\n0,3\n1,5", NUMBERED, "no opinions"),
        (",user_id\n0,3\n1,5", NUMBERED, "no opinions"),
        (",0\n0,3\n1,5", NUMBERED, "list of nodes"),
        (",zealot\n2,4\n4,5", NUMBERED, "list of nodes"),
        ("id,name,zealot\nida,Ida Roe,1\njon,Jon Roe,0", NAMED, "no opinions"),
        ("ida\nnoa", NAMED, "no opinions"),
        ("idda,yes\njon,1\nnoa,0", NAMED, "line 1: the network has no node 'idda'"),
        ("idda,green\njon,1\nnoa,0", NAMED, "line 1: the network has no node 'idda'"),
        ("zed,yes\njon,1\nnoa,0", NAMED, "line 1: the network has no node 'zed'"),
        ("zed,mutant\njon,resident", NAMED, "line 1: the network has no node 'zed'"),
        ("ida,member\nzed,member", NAMED, "line 2: the network has no node 'zed'"),
        ("id,label\n9,1\n0,0", NUMBERED, "no node '9'"),
        ("id,age,party\n9,3,G", NUMBERED, "no node '9'"),
        ("node,opinion,zealot\nida,1,0", NAMED, "no zealot is left"),
        ("node,opinion,zealot\nida,,1\njon,0,0", NAMED, "line 2: node 'ida' has no opinion"),
        ("node,opinion\nida,#REF!\njon,1", NAMED, "line 2: node 'ida' has no opinion"),
        ("ida,1\njon,+1\nkim,x", NAMED, "spelled almost alike"),
        ("node age opinion town\nida 30 1 x\njon 0 y", NAMED, "line 3: a cell is missing"),
    ],
)
def test_faulty_zealots(text, graph, message):
    with pytest.raises(vt.FileFormatError, match=message):
        zealots(text, graph)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"opinion": "vote"}, "no column or attribute 'vote', only 'name'"),
        ({"node": 9}, "no column or attribute '9'"),
        ({"opinion": "party=Q"}, "never 'Q', only 'G', 'L'"),
        ({"where": "party"}, "--zealot-column party=G"),
        ({"unknown": "drop"}, "'error' or 'skip'"),
        ({"node": ["name"]}, "heading, or its number"),
    ],
)
def test_faulty_options(options, message):
    with pytest.raises(vt.InputError, match=message):
        vt.read_start(PEOPLE, NAMED, **{"opinion": "party", **options})


def described(graph):
    graph = graph.copy()
    for row in PEOPLE.to_dict("records"):
        graph.nodes[row["name"]].update(age=row["age"], party=row["party"], leader=row["leader"])
    return graph


def saved(write, value):
    write(value, file := io.BytesIO())
    file.seek(0)
    return file


SOURCES = {
    "frame": lambda: PEOPLE,
    "indexed frame": lambda: PEOPLE.set_index("name"),
    "unnamed index": lambda: PEOPLE.set_index("name").rename_axis(None),
    "shuffled frame": lambda: PEOPLE.sample(frac=1, random_state=1).convert_dtypes(),
    "workbook": lambda: saved(pd.DataFrame.to_excel, PEOPLE),
    "records": lambda: io.StringIO(PEOPLE.to_json(orient="records")),
    "dicts": lambda: PEOPLE.set_index("name").to_dict("index"),
    "networkx": lambda: described(NAMED),
    "igraph": lambda: igraph.Graph.from_networkx(described(NAMED)),
    "gml": lambda: saved(nx.write_gml, described(NAMED)),
    "graphml": lambda: saved(nx.write_graphml, described(NAMED)),
    "gexf": lambda: saved(nx.write_gexf, described(NAMED)),
    "json": lambda: io.StringIO(json.dumps(nx.node_link_data(described(NAMED), edges="links"))),
    "cytoscape": lambda: io.StringIO(json.dumps(nx.cytoscape_data(described(NAMED)))),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_every_source_gives_the_start_the_zealots_and_the_mutants(source):
    assert vt.read_start(source(), NAMED) == PARTIES
    assert vt.read_start(source(), NAMED, where="leader") == {"ida": "G", "max": "L"}
    mutants = vt.read_start(source(), NAMED, opinion="age=20")
    found = vt.fixation(NAMED, "vm", fitness=1.5, start=mutants)
    assert found.probability.mean == pytest.approx(0.286314609)


def test_a_series_or_a_dict_may_have_strangers_and_blanks():
    series = pd.Series({"ida": 1, "zed": 0, "jon": None, "noa": 0})
    for source in (series, series.astype("Int64"), series.to_dict(), io.StringIO(series.to_json())):
        found = vt.read_start(source, NAMED, partial=True, unknown="skip")
        assert found == {"ida": 1, "noa": 0}
        assert {type(opinion) for opinion in found.values()} == {int}


def test_attributes_go_by_id_where_the_labels_name_no_node():
    file = saved(nx.write_gml, described(NAMED))
    assert vt.read_start(file, NUMBERED) == dict(enumerate(PARTIES.values()))


def test_defaults_of_attributes_count_and_changing_ones_do_not():
    graphml = """<graphml><key id="k" for="node" attr.name="vote"><default>no</default></key>
        <graph><node id="0"><data key="k">yes</data></node><node id="1"/></graph></graphml>"""
    assert read(graphml, nx.path_graph(2)) == {0: "yes", 1: "no"}
    gexf = """<gexf><graph><nodes><node id="0"><attvalues><attvalue for="vote" value="a" end="1"/>
        <attvalue for="vote" value="b" start="1"/></attvalues></node></nodes></graph></gexf>"""
    with pytest.raises(vt.InputError, match="no column or attribute 'vote'"):
        read(gexf, nx.path_graph(1), opinion="vote")


def test_nodes_that_are_tuples():
    grid = nx.grid_2d_graph(2, 2)
    nx.set_node_attributes(grid, {node: node[0] for node in grid}, "side")
    nx.set_node_attributes(grid, {node: np.array(node) for node in grid}, "place")
    assert vt.read_start(grid, grid) == {node: node[0] for node in grid}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (NAMED, "no attribute with opinions"),
        (vt.as_network(NAMED), "keeps no attributes"),
        ([1, 0], "Cannot read nodes from a list"),
        (io.StringIO("*Vertices 2\n*Edges\n1 2"), "its format is pajek"),
        (PEOPLE[:0], "no nodes"),
        (pd.Series([1, 0], index=pd.array([pd.NA, 2], dtype="Int64")), "no node ''"),
    ],
)
def test_sources_without_opinions(source, message):
    with pytest.raises(vt.InputError, match=message):
        vt.read_start(source, NAMED)


def test_pairs_come_from_the_same_sources():
    pairs = [("ida", "noa"), ("jon", "max")]
    frame = pd.DataFrame(pairs, columns=["giver", "taker"])
    costs = frame.assign(cost=[1, 2])
    for source in (frame, nx.Graph(pairs), saved(nx.write_gml, nx.Graph(pairs))):
        assert vt.read_pairs(source, NAMED) == pairs
    assert vt.read_pairs(io.StringIO(costs.to_csv()), NAMED, columns="giver,taker") == pairs
    with pytest.raises(vt.FileFormatError, match="--candidate-columns"):
        vt.read_pairs(costs, NAMED)
    with pytest.warns(vt.InputWarning, match=r"lacks \('zed'\)"):
        assert vt.read_pairs(io.StringIO("ida noa\nzed ida"), NAMED, unknown="skip") == pairs[:1]
    by_frame, by_list = (vt.rewire(NAMED, "vm", add=1, candidates=c) for c in (frame, pairs))
    assert by_frame.network.to_networkx().edges == by_list.network.to_networkx().edges


def test_pairs_from_a_file_with_guarded_names(tmp_path):
    graph = nx.path_graph(["@ida", "=jon", "kim"])
    vt.write_network(graph, path := tmp_path / "pairs.tsv")
    assert vt.read_pairs(path, graph) == list(graph.edges)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.data())
def test_a_table_is_read_rightly_or_refused_and_options_settle_it(data):
    n_nodes = data.draw(st.integers(3, 9))
    base = data.draw(st.sampled_from([0, 1, 50, None]))
    labels = [f"p{k}" if base is None else k + base for k in range(n_nodes)]
    graph, partial = nx.path_graph(labels), data.draw(st.booleans())
    nodes = data.draw(st.permutations(labels))[: data.draw(st.integers(1, 9)) if partial else None]

    def column(values):
        return data.draw(st.lists(values, min_size=len(nodes), max_size=len(nodes)))

    node = data.draw(st.sampled_from(["node", "id", "user_id", "Name"]))
    opinion = data.draw(st.sampled_from(["opinion", "party", "vote"]))
    opinions = column(st.sampled_from(data.draw(st.sampled_from([(0, 1), (1, 2, 3), ("a", "b")]))))
    columns = {node: nodes, opinion: opinions}
    for extra in data.draw(st.sets(st.sampled_from(["age", "degree", "state", "class_id"]))):
        columns[extra] = column(st.integers(0, 9))
    frame = pd.DataFrame(columns)[data.draw(st.permutations(sorted(columns)))]
    saving = {"index": data.draw(st.booleans()), "sep": data.draw(st.sampled_from(",;\t"))}
    expected = dict(zip(nodes, opinions, strict=True))
    for source in (lambda: frame, lambda: io.StringIO(frame.to_csv(**saving))):
        named = vt.read_start(source(), graph, node=node, opinion=opinion, partial=partial)
        assert named == expected
        try:
            assert vt.read_start(source(), graph, partial=partial) == expected
        except vt.FileFormatError as error:
            assert "could each hold" in str(error)
