"""The formats that describe a graph: GML, GraphML, GEXF, Pajek, DL, DOT, graph6 and JSON."""

import json

import pytest

from votertime.readers.formats import gml

GML_NODES = "node [ id 1 ] node [ id 2 ]"
XML_NODES = '<node id="a"/><node id="b"/><node id="c"/>'


@pytest.fixture(params=[0, 10**9], ids=["igraph first", "networkx first"])
def either_gml_parser(request, monkeypatch):
    monkeypatch.setattr(gml, "_SMALL_FILE", request.param)


@pytest.mark.usefixtures("either_gml_parser")
class TestGml:
    def test_a_link_listed_both_ways_is_one(self, read):
        network = read(
            "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] "
            "edge [ source 2 target 1 ] ]"
        )
        assert (network.n_nodes, network.n_links, network.directed) == (2, 1, False)

    @pytest.mark.parametrize(
        ("body", "expected"),
        [
            (f"directed 1 {GML_NODES} edge [ source 2 target 1 value 1e-05 ]", "2>1:1e-05"),
            (f"{GML_NODES} edge [ source 2 target 1 directed 1 weight 2 ]", "2>1:2"),
            (f"{GML_NODES} " + "edge [ source 1 target 2 weight 2 ] " * 2, "1-2:4"),
            ('node [ id "a" ] node [ id "b" ] edge [ source "a" target "b" weight 3 ]', "a-b:3"),
            (
                'node [ id 0 label "Zo&#235; [edge [" _pos "1, 2" ] node [ id 1 label "é" ]\n'
                "edge\n[ source 0 target 1 weight 3 graphics [ width 2 ] ]",
                "Zoë [edge [-é:3",
            ),
            (
                'node [ id 1 label "x" ] node [ id 2 label "x" ] '
                "edge [ source 1 target 2 value 3 ]",
                "1-2:3",
            ),
        ],
    )
    def test_quirks(self, read, links, body, expected):
        network = read(f'Creator "me"\ngraph\n[\n{body}\n]\n', weight="weight")
        assert links(network) == expected
        assert len(network.origin.available_weights) == 1

    @pytest.mark.parametrize("key", ["id", "label"])
    def test_numbers_as_names_keep_every_digit(self, read, key):
        names = (2**63 - 1, 0, 2**63 - 2)
        ids = names if key == "id" else (7, 8, 9)
        nodes = [f"node [ id {k} label {name} ]" for k, name in zip(ids, names, strict=True)]
        network = read(f"graph [ {' '.join(nodes)} edge [ source {ids[0]} target {ids[2]} ] ]")
        assert (network.labels, network.adjacency[0, 2]) == (names, 1)

    @pytest.mark.parametrize(
        ("link", "message"),
        [
            ("edge [ source 1 target 3 weight 1 ]", "line 4: bad GML"),
            ("edge [ source 1 target 2 weight -1 ]", "line 4: the link from '1' to '2'"),
            ('edge [ source 1 target 2 weight "x" ]', "line 4: 'x' is not a finite number"),
            ("edge [ source 1 target 2 weight NAN ]", "is not a finite number"),
            ("edge [ source 1 target 2 ] ] ]", "line 4: this ] closes nothing"),
            ("edge [ [ source 1", "line 4: this [ is never closed"),
        ],
    )
    def test_errors_give_the_line(self, refusal, link, message):
        text = f"graph [ directed\n0 {GML_NODES}\nedge [ source 2 target 1 weight 1 ]\n{link}\n]"
        assert message in refusal(text, weight="weight")


@pytest.mark.parametrize(
    "namespace",
    [
        "http://www.gephi.org/gexf",
        "http://www.gephi.org/gexf/1.1draft",
        "http://www.gexf.net/1.1draft",
        "http://www.gexf.net/1.2draft",
        "http://gexf.net/1.2",
        "http://www.gexf.net/1.3",
        "http://gexf.net/1.3",
    ],
)
def test_gexf_under_any_namespace(read, links, namespace):
    text = f"""<?xml version="1.0" encoding="UTF-8"?><gexf xmlns="{namespace}"><graph>
    <nodes><node id="0" label="a"><viz:size value="2"/></node><node id="1" label="b"/>
    <node id="2" label="c"/></nodes>
    <edges><edge source="0" target="1" weight="2.5"/><edge source="1" target="2"/></edges>
    </graph></gexf>"""
    assert links(read(text, weight="weight")) == "a-b:2.5 b-c:1"


def test_graphml_defaults_and_mixed_directions(read, links):
    text = f"""<graphml><key id="d0" for="edge" attr.name="km"><default>4</default></key>
    <graph edgedefault="directed">{XML_NODES}<edge source="a" target="b"/>
    <edge source="b" target="c" directed="false"><data key="d0">2</data></edge></graph></graphml>"""
    assert links(read(text, weight="km")) == "a>b:4 b>c:2 c>b:2"


@pytest.mark.parametrize("key", ["links", "edges"])
@pytest.mark.parametrize(
    ("nodes", "items"),
    [
        ([{"id": "a"}, {"id": "b"}], [{"source": "a", "target": "b", "weight": 2}]),
        ([{"name": "a"}, {"name": "b"}], [{"source": 0, "target": 1, "value": 2}]),
        ([{"id": "a"}, {"id": "b"}], [{"source": 0, "target": 1, "value": 2}]),
        (["a", "b"], [{"from": "a", "to": "b", "weight": "2"}]),
        (
            [{"data": {"id": n}} for n in "ab"],
            [{"data": {"source": "a", "target": "b", "value": 2}}],
        ),
        ([], [["a", "b", 2]]),
    ],
)
def test_node_link_json(read, links, key, nodes, items):
    assert links(read(json.dumps({"nodes": nodes, key: items}), weight="weight")) == "a-b:2"


@pytest.mark.parametrize(
    ("text", "format", "expected"),
    [
        ("*Vertices 3\n*Arcs\n*Edges\n1 2\n2 3", "pajek", "1-2 2-3"),
        ("*Vertices 3\n*Arcs\n1 2\n2 3\n*Edges\n", "pajek", "1>2 2>3"),
        ("% note\n*vertices 3\n*arcslist\n1 2 3\n*edgeslist\n2 3\n", "pajek", "1>2 1>3 2>3 3>2"),
        ("Title\n* Vertices 3\n1 'a b'\n2 \"c\" 0.1 0.2\n*Edges\n1 2 c Red\n", "pajek", "a b-c"),
        ("*Network x\n*Vertices 3\n*Matrix\n0 1 0\n0 0 1\n0 0 0\n", "pajek", "1>2 2>3"),
        ("*Vertices 3 1\n*Matrix\n1 1\n", "pajek", "1-2 1-3"),
        ("*Vertices 3\n*Edges\n1 2\n*Partition p\n*Vertices 3\n1\n2\n1\n", "pajek", "1-2"),
        ("DL N=3\nDATA:\n0 1 0 1\n0 1 0 1 0\n", "dl", "1-2 2-3"),
        ("dl n=3 format=edgelist1\nlabels embedded:\ndata:\na b\nB c\n", "dl", "a>b b>c"),
        ("dl n=3, format=nodelist1\nlabels:\na,b,c\ndata:\n1 2 3\n", "dl", "a>b a>c"),
        ("dl n=3 format=lowerhalf diagonal absent\ndata:\n1\n0 1\n", "dl", "1-2 2-3"),
        ("DL NR=1 NC=2\nROW LABELS:\na\nCOLUMN LABELS:\nx\ny\nDATA:\n1 1\n", "dl", "a-x a-y"),
        ("/* c */ graph { a -- b -- c }", "dot", "a-b b-c"),
        ('strict digraph "g" { node [shape=box]; a:n -> {b "c"} // x\n}', "dot", "a>b a>c"),
        (
            "digraph { rankdir=LR; a -> b [dir=both, label=<<b>x</b>>]; b -> c }",
            "dot",
            "a>b b>a b>c",
        ),
        (">>graph6<<Bg\n", "graph6", "0-1 1-2"),
        (":Bd\n", "sparse6", "0-1 1-2"),
        ('{"directed": true, "links": [[1, 2], [2, 3],]} // note', "json", "1>2 2>3"),
    ],
)
def test_formats_are_told_by_content(read, links, text, format, expected):
    network = read(text, "network.txt")
    assert (network.origin.format, network.n_nodes, links(network)) == (format, 3, expected)


@pytest.mark.parametrize("name", ["a.net", "a.mtx", "a.gml", "a.dl", "a.dot", "a.json", "a.g6"])
def test_an_edge_list_may_go_by_any_ending(read, links, name):
    assert links(read("1 2\n2 3\n", name)) == "1-2 2-3"


@pytest.mark.parametrize(
    ("text", "choice", "first", "second"),
    [
        ("Bg\nBo\n", 2, "0-1 1-2", "0-1 0-2"),
        ("DL N=2 NM=2\nLEVEL LABELS:\nlike\nask\nDATA:\n0 1 1 0\n0 1 0 0\n", "ask", "1-2", "1>2"),
        ("graph x { a -- b } digraph y { a -> b }", "y", "a-b", "a>b"),
        ('*Vertices 3\n*Arcs :1 "like"\n1 2\n*Arcs :2 "ask"\n2 3\n', "ask", "1>2 2>3", "2>3"),
    ],
)
def test_several_networks_in_one_file(read, refusal, links, text, choice, first, second):
    assert links(read(text)) == first
    assert "--select" in read(text).notes[0]
    assert links(read(text, select=choice)) == second
    assert "none of its 2" in refusal(text, select="other")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<graphml>\n<graph>\n<node id='a'>\n</graph>", "line 4: bad XML"),
        ("<graphml>\n<graph>\n<edge source='a'/></graph></graphml>", "line 3: the 'edge' element"),
        ("<gexf><graph><nodes>\n" + "<node id='a'/>\n" * 2, "line 3: two nodes have the id"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: hyperedges"),
        ("<!DOCTYPE html>\n<html></html>", "download the raw file"),
        ("*Vertices 3\n*Edges\n1 2\n2 4\n", "line 4: '4' is not a node"),
        ("*Vertices 3\n*Edges\n1\n", "line 3: a link needs two nodes"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "line 2: the matrix has 3 entries"),
        ("dl n=2\ndata:\n0 1\n1\n", "line 4: the data ends before"),
        ("dl n=2 format=edgelist1\ndata:\n1 2\n1 3\n", "line 4: '3' is none of the 2 nodes"),
        ("graph {\na -- b\nb -> c\n}", "line 3: bad DOT"),
        ("graph {\na -- b\n", "the end of the file"),
        ("digraph {\na -> b [dir=up] }", "line 2: dir is 'up'"),
        ("p edge 2 1\ne 1 3\n", "line 2: 'e 1 3' is not a link"),
        ("&DI?A\n", "not a graph in digraph6"),
        ("a 1\nb {}\nb 2\nc {}\n", "line 3: 'b' lacks some neighbours"),
        ("\n\nBgg\n", "line 3: 'Bgg' is not a graph in graph6"),
        ('{"links": [\n{"source": 1 "target": 2}]}', "line 2: bad JSON"),
        ('{"links": [\n{"source": 1,\n"target": 2},\n{"source": 1}]}', "line 4: the link"),
        ('{"nodes": []}', 'no list named "links" or "edges"'),
        ("[[0, 1, 0], [1, 0, 1], [0, 1, 0]]", "square table"),
    ],
)
def test_errors_give_the_line_and_the_cause(refusal, text, message):
    assert message in refusal(text)


def test_options_for_tables_are_not_ignored_in_silence(refusal):
    assert "are for tables" in refusal("graph { a -- b }", columns="1,2")
