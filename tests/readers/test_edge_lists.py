"""Edge lists as programs and people write them."""

import pytest

PATH = "1-2 2-3 3-4"
RING = "".join(f"{k} {k % 20 + 1}\n" for k in range(1, 21))


def test_numbers_are_names_not_positions(read):
    network = read("10 20\n20 30")
    assert (network.labels, network.component_sizes()) == ((10, 20, 30), [3])
    assert not network.directed
    assert network.notes == ()


def test_weights_count_only_when_named(read, links):
    network = read("a b 0.5\nb c 2")
    assert (network.n_nodes, links(network)) == (3, "a-b b-c")
    assert network.origin.available_weights == ("weight",)
    assert "--weight weight" in network.notes[0]
    assert links(read("a b 0.5\nb c 2", weight="weight")) == "a-b:0.5 b-c:2"


def test_a_byte_order_mark_does_not_hide_the_header(read):
    assert read(b"\xef\xbb\xbfSource,Target\na,b").labels == ("a", "b")


@pytest.mark.parametrize(
    "text",
    [
        "1\t2\n2\t3\n3\t4",
        "  1   2\n\n 2\t3 \n3 4  # last\n\n",
        "1,2\n,\n2,3\n3,4\n",
        "1; 2\n2; 3\n3; 4\n",
        "1|2\n2|3\n3|4\n",
        '"1","2"\n"2","3"\n"3","4"\n',
        "'1';'2'\n'2';'3'\n'3';'4'\n",
        "sep=;\n1;2\n2;3\n3;4\n",
        "1.000e+00 2.000e+00\n2.000e+00 3.000e+00\n3.000e+00 4.000e+00\n",
        "1 2 {}\n2 3 {}\n3 4 {}\n",
        "1 2 {'weight': 1}\n2 3 {}\n3 4 {'colour': 'red'}\n",
        "(1, 2)\n(2, 3)\n(3, 4)\n",
        "[(1, 2), (2, 3), (3, 4)]\n",
        "1 -- 2\n2 -- 3\n3 -- 4\n",
        "% sym unweighted\n% 3 4 4\n1\t2 \n2\t3 \n3 4\n",
        "# Undirected graph\n# Nodes: 4 Edges: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n3\t4\n",
        "# source, target\n1,2\n2,3\n3,4\n",
        "```\n1 2\n2 3\n3 4\n```\n",
    ],
)
def test_ways_to_write_a_path(read, links, text):
    network = read(text)
    assert (network.labels, links(network)) == ((1, 2, 3, 4), PATH)


@pytest.mark.parametrize(
    "text",
    [
        "SOURCE,TARGET\n1,2\n2,3\n3,4\n",
        "Id,Target,Note,Source\n0,2,x,1\n1,3,y,2\n2,4,z,3\n",
        "numeric_id_1,numeric_id_2\n1,2\n2,3\n3,4\n",
        "von;nach\n1;2\n2;3\n3;4\n",
        "Friends of 2021,\n,\nfrom,to\n1,2\n2,3\n3,4\n",
        "Karate club\n1 2\n2 3\n3 4\n",
        "Survey\n1 2\n2 3\n3 4\n",
        ",source,target\n0,1,2\n1,2,3\n2,3,4\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,4\n",
        "0,1,2\n1,2,0.5\n2,3,1.0\n3,4,2.5\n",
        '"","V1","V2"\n"1",1,2\n"2",2,3\n"3",3,4\n',
        '"V1" "V2"\n"1" 1 2\n"2" 2 3\n"3" 3 4\n',
        "t,i,j\n20,1,2\n40,2,3\n40,3,4\n",
        "| source | target |\n|---|---|\n| 1 | 2 |\n| 2 | 3 |\n| 3 | 4 |\n",
        "from,to\n1,2\nfrom,to\n2,3\n3,4\n",
        "1 2\n2 3\nsource target\n3 4\n",
        "from,to,weight\n1,2,1\n2,3,1\n3,4,1\nTotal,,3\n",
        "1 2\n2 3\n3 4\nTotal edges: 3\n",
        "4 3\n1 2\n2 3\n3 4\n",
        "4\n1 2\n2 3\n3 4\n",
        "4\n3\n1 2\n2 3\n3 4\n",
        "4 4 3\n1 2\n2 3\n3 4\n",
        "4 4 3\n1 2 0.5\n2 3 1\n3 4 1\n",
        "4 3\n1 2 5\n2 3 1\n3 4 2\n",
        "4 3\nsource target\n1 2\n2 3\n3 4\n",
        "nodes 4\nedges 3\n1 2\n2 3\n3 4\n",
        "4 nodes, 3 edges\n1 2\n2 3\n3 4\n",
        "Number of nodes: 4\n1 2\n2 3\n3 4\n",
        "N=4\n1 2\n2 3\n3 4\n",
    ],
)
def test_headers_titles_and_counts_never_become_links(read, links, text):
    network = read(text)
    assert (network.labels, links(network)) == ((1, 2, 3, 4), PATH)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",0,1\n0,0,1\n1,0,2\n2,1,2\n3,2,3\n", "0-1 0-2 1-2 2-3"),
        ("u,v\nu,v\nv,w\n", "u-v v-w"),
        ("3 2\n1 2\n1 3\n1 4\n", "1-2 1-3 1-4 2-3"),
        ("a b\nc d\n", "a-b c-d"),
        ("hub 1\nhub 2\n1 2\n2 3\n", "1-2 1-hub 2-3 2-hub"),
        ("% sym unweighted\n1 2\n2 3 1 1234\n3 4\n", PATH),
    ],
)
def test_links_that_resemble_headers_stay(read, links, text, expected):
    assert links(read(text)) == expected


def test_a_count_line_adds_the_nodes_without_links(read):
    network = read("22 20\n" + RING)
    assert (network.n_nodes, network.n_links) == (22, 20)
    assert "--no-header" in network.notes[0]
    assert read("22 20\n" + RING, header=False).n_links == 21


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ('"New York" Boston\nBoston "Los Angeles"\n', ("New York", "Boston", "Los Angeles")),
        ("New York, Boston\nBoston, Los Angeles\n", ("New York", "Boston", "Los Angeles")),
        ("New York\tBoston\nBoston\tLos Angeles\n", ("New York", "Boston", "Los Angeles")),
        ('"Lee, A",b\nb,"say ""hi"""\n', ("Lee, A", "b", 'say "hi"')),
        ('from,to\n"two\nlines",b\nb,c\n', ("two\nlines", "b", "c")),
        ("O'Neil d'Arc\nd'Arc 't\n", ("O'Neil", "d'Arc", "'t")),
        ("007 7\n7 8\n", ("007", "7", "8")),
        ("1.1 1.10\n1.10 2\n", ("1.1", "1.10", "2")),
        (f"{2**70} {2**70 + 1}\n{2**70} -1\n", (2**70, 2**70 + 1, -1)),
        ("Zo\u00eb a\nZoe\u0308 b\n", ("Zo\u00eb", "a", "b")),
        ("#one #two\n#two #three\nfour #two\n", ("#one", "#two", "#three", "four")),
        ("http://a/#x http://b\nhttp://b c%20d\n", ("http://a/#x", "http://b", "c%20d")),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", ("(0, 0)", "(0, 1)", "(1, 1)")),
    ],
)
def test_names_are_kept_whole(read, text, labels):
    assert read(text).labels == labels


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        ("Quelle;Ziel;Gewicht\na;b;1,5\nb;c;1.200,25\n", "gewicht"),
        ('from,to,Weight\na,b,1.5\nb,c,"1,200.25"\n', "weight"),
        ("a b 1,5\nb c 1200,25\n", "weight"),
        ("a\tb\t15e-1\t1234\nb\tc\t1200.25\t1235\n", "weight"),
        ("# source, target, label, value\na,b,7,1.5\nb,c,8,1200.25\n", "weight"),
        ("a b {'weight': 1.5}\nb c {'weight': 1200.25}\n", "weight"),
        ("a b {'k': 1, 'w': np.float64(1.5)}\nb c {'w': 1200.25}\n", "w"),
        ("a b 1\nb c 1200.25\na b 0.5\n", "weight"),
        ("a b 1.5\nb a 1.5\nb c 1200.25\nc b 1200.25\n", "weight"),
    ],
)
def test_ways_to_write_weights(read, links, text, weight):
    assert links(read(text, weight=weight)) == "a-b:1.5 b-c:1200.25"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# Directed graph (each unordered pair of nodes is saved once)\na b\n", "a>b"),
        ("% asym posweighted\na b 2\n", "a>b"),
        ("# Unweighted, undirected\na b\n", "a-b"),
        ("# directed: false\na b\n", "a-b"),
        ("# Actors in films directed by Varda\na b\n", "a-b"),
        ("Source,Target,Type\na,b,Directed\n", "a>b"),
        ("Source,Target,Type\na,b,Undirected\n", "a-b"),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", "a>b b>c c>b"),
        ("Target,Source\na,b\n", "a-b"),
        ("# a - b\n1 -> 2\n2->3\n", "1>2 2>3"),
    ],
)
def test_direction_is_as_declared(read, links, text, expected):
    assert links(read(text)) == expected


def test_options_override_the_direction(read, links):
    assert links(read("Target,Source\na,b\n", directed=True)) == "b>a"
    assert links(read("% asym\na b 1\nb a 2\n", directed=False, weight="weight")) == "a-b:3"


def test_the_sides_of_a_bipartite_konect_file_stay_apart(read, links):
    assert links(read("% bip unweighted\n1 1\n1 2\n2 2\n")) == "L1-R1 L1-R2 L2-R2"


CONTACTS = "140 1157 1232 MED ADM\n160 1157 1191 MED MED\n500 1157 1159 MED MED\n"
ALL_PAIRS = "ego,alter,tie\n" + "".join(
    f"{a},{b},{int(abs(a - b) == 1)}\n" for a in range(1, 5) for b in range(1, 5)
)


@pytest.mark.parametrize(
    ("text", "named", "options", "expected"),
    [
        (CONTACTS, "--columns 2,3", {"columns": "2,3"}, "1157-1159 1157-1191 1157-1232"),
        ("1243934000 1 2\n1243934001 2 3\n", "--columns 2,3", {"columns": (2, 3)}, "1-2 2-3"),
        ("a pp b\nb pd c\n", "--columns", {"columns": "1,3"}, "a-b b-c"),
        ("von,nach\nAnn,Bob\nBob,Cy\n", "--header", {"header": True}, "Ann-Bob Bob-Cy"),
        ("Eve,Fay\nAnn,Bob\n", "--no-header", {"header": False}, "Ann-Bob Eve-Fay"),
        ("winner loser\na b\nb c\nc a\n", "--header", {"header": True}, "a-b a-c b-c"),
        ("Wave 1\n1 2\n2 3\n3 4\n", "--header", {"header": True}, PATH),
        ("9 7\n1 2 1\n2 3 1\n3 4 1\n", "--header", {"header": True}, PATH),
        ("1:2\n2:3\n3:4\n", "--separator", {"separator": ":"}, PATH),
        ("a;b\nb;c;d\n", "--format adjlist", {"format": "adjlist"}, "a-b b-c b-d"),
        ("1 2 3 4\n2 3\n", "--format adjlist", {"format": "adjlist"}, "1-2 1-3 1-4 2-3"),
        (
            "id,choice1,choice2,choice3\n1,2,3,4\n2,3,NA,NA\n3,1,,\n",
            "--format adjlist",
            {"format": "adjlist"},
            "1-2 1-3 1-4 2-3",
        ),
        (
            "Name,Friend 1,Friend 2\na,b,c\nb,a,d\n",
            "--format adjlist",
            {"format": "adjlist"},
            "a-b a-c b-d",
        ),
        ("Id,Label\n1,a\n2,b\n", "--columns", {"columns": "id,label"}, "1-a 2-b"),
        (ALL_PAIRS, "--weight tie", {"weight": "tie"}, "1-2:1 2-3:1 3-4:1"),
        (ALL_PAIRS, "--columns", {"columns": "1,2"}, "1-2 1-3 1-4 2-3 2-4 3-4"),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    read, refusal, links, text, named, options, expected
):
    message = refusal(text)
    assert named in message
    assert "line " in message
    assert links(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("a a\na b\n", "Dropped 1 self loop"),
        ("a b\nb a\n", "Merged 1 repeated link"),
        ("a b 0\nb c 1\n", "weight 0 count"),
        ("a b -1\nb c 1\n", "negative weight count"),
        ("Ann Bob\nBob ANN\n", "spelled almost alike"),
        ("from,to\na,NA\na,b\n", "not as a missing value"),
        ("#N/A,20\n20,30\n", "'#N/A'"),
        ("0,1\n2,3\n1,3\n", "--header"),
        ("0,0,1\n1,0,2\n2,1,2\n3,2,3\n4,3,0\n", "counts the rows"),
        ("# Nodes: 9 Edges: 9\n1 2\n", "cut short"),
    ],
)
def test_what_is_doubtful_is_noted(read, text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("# note\n\na,b\nb,\nb,c\n", {}, "line 4: a link needs two nodes"),
        ("a b 1\nb c much\nc a 2\n", {"weight": "weight"}, "line 2: 'much' is not a finite"),
        ("a b 1\nb c inf\n", {"weight": "weight"}, "line 2: 'inf' is not a finite"),
        ("a b 1\nb c -2\n", {"weight": "weight"}, "line 2: the link from 'b' to 'c'"),
        ("a\tb\t1,234\nb\tc\t2\n", {"weight": "weight"}, "line 1: the comma"),
        ('from,to\na,b\n"b,c\nc,d\n', {}, "line 3: a quote is unclosed"),
        ("from,to\na,b\nLee, A,c\n", {}, "line 3: the row has 3 cells"),
        (RING * 3000 + "1 2 3\n", {}, "line 60001: the row has 3 cells"),
        ("Source,Target,Type\na,b,Directed\nb,c,Both\n", {}, "line 3: the type 'Both'"),
        ("1 -> 2\n2 -- 3\n", {}, "line 2: one-way and two-way"),
        ("from to\n1 2 0.5\n2 3 1\n", {}, "line 2: the row has 3 cells"),
        ("Source,Target\n", {}, "line 1: there is a header but no links"),
        ("# nothing\n", {}, "only comments"),
        ("a b\n", {"weight": "weight"}, "it has no weights"),
        ("from,to,km\na,b,1\n", {"weight": "miles"}, "only 'km'"),
        ("a b\n", {"columns": "1,5"}, "no column '5'"),
        ("a b\n", {"columns": "1,1"}, "two different columns"),
        ("a b\n", {"columns": "1"}, "Give the source, the target"),
        ("a b\n", {"separator": "::"}, "not a separator"),
        ("a b\n", {"format": "csv2"}, "Unknown format"),
        ("a b\n", {"directed": "yes"}, "Give True, False or None"),
        ("a b\n", {"select": 2}, "holds one network"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_errors_give_the_line_and_the_cause(refusal, text, options, message):
    assert message in refusal(text, **options)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1: 2, 3\n2: 3\n3:\n4:\n", None),
        ("#make.py\n# GMT Mon Jan  5 10:00:00 2026\n# \n1 2 3\n2 3\n3\n4\n", None),
        ("1 2 3\n2 3\n4\n", "friends.adjlist"),
    ],
)
def test_adjacency_lists_are_recognised(read, links, text, name):
    network = read(text, name)
    assert (network.n_nodes, links(network)) == (4, "1-2 1-3 2-3")


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("nodedef>name VARCHAR\na\nb\nedgedef>node1,node2\na,b\n", "GDF"),
        ("1 First\n2 Second\n#\n1 2\n", "TGF"),
        ("*node data\nID age\na 1\n*tie data\nfrom to\na b\n", "VNA"),
    ],
)
def test_other_formats_do_not_pass_for_edge_lists(refusal, text, kind):
    assert kind in refusal(text)
