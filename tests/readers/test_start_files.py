"""Start files: a node and its opinion in each row."""

import gzip
import io

import openpyxl
import pytest

from votertime.errors import FileFormatError
from votertime.graphs.network import Network
from votertime.readers import read_pairs, read_start

NAMED = Network.from_links(["Ann Lee", "Bob", "Zoë"], [0, 1], [1, 2], directed=False)
NUMBERED = Network.from_links([0, 1, 2], [0, 1], [1, 2], directed=False)
OPINIONS = {"Ann Lee": "yes", "Bob": "no", "Zoë": "yes"}


@pytest.mark.parametrize(
    "data",
    [
        "Ann Lee,yes\nBob,no\nZoë,yes".encode(),
        '"Ann Lee" yes\nZoë yes\n# asked twice\nBob no\nBob no\n'.encode(),
        "Node\tOpinion\r\nAnn Lee\tyes\r\nBob\tno\r\nZoë\tyes\r\n".encode("utf-16"),
        "Poll;;\n;;\nOPINION;age;Name\nyes;3;Ann Lee\nno;4;Bob\nyes;5;Zoë\n".encode("cp1252"),
        "wer,Meinung\rAnn Lee , yes\rbob,no\rZoë,yes\r".encode("utf-8-sig"),
        '"","node","opinion"\n"1","Ann Lee","yes"\n"2","Bob","no"\n"3","Zoë","yes"\n'.encode(),
        '"node" "opinion"\n"1" "Ann Lee" "yes"\n"2" "Bob" "no"\n"3" "Zoë" "yes"\n'.encode(),
        gzip.compress("yes,Ann Lee\nno,Bob\nyes,Zoë\n".encode()),
    ],
)
def test_ways_to_save_a_start(data):
    assert read_start(io.BytesIO(data), NAMED) == OPINIONS


@pytest.mark.parametrize(
    "text",
    [
        "2 1\n0 1\n1 0\n",
        "node,opinion\n0.0,1.0\n1,0\n2,1\n",
        ",0\n0,1\n1,0\n2,1\n",
        "1 0\n0 1\n1 2\n",
    ],
)
def test_numbered_nodes_and_opinions(text):
    assert read_start(io.StringIO(text), NUMBERED) == {0: 1, 1: 0, 2: 1}


def test_a_workbook_gives_the_sheet_with_the_opinions():
    book = openpyxl.Workbook()
    book.active.append(["source", "target"])
    sheet = book.create_sheet("poll")
    for row in [("node", "opinion"), *OPINIONS.items()]:
        sheet.append(row)
    book.save(file := io.BytesIO())
    file.seek(0)
    assert read_start(file, NAMED) == OPINIONS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 a\n1 b\n", r"no opinion for 1 node \('2'\)"),
        ("0 a\n1 b\n2 a\n3 b\n", "line 4: the network has no node '3'"),
        ("7 a\n0 a\n1 b\n2 a\n", "line 1: the network has no node '7'"),
        ("0 a\n1 b\n2 a\n1 a\n", "line 4: node '1' gets a second opinion"),
        ("0,a\n1,NA\n2,a\n", "line 2: node '1' has no opinion"),
        ("0,yes\n1,no\n2,Yes\n", "line 3: the opinions 'yes', 'Yes'"),
        ("0 a x\n1 b y\n2 a z\n", r"column 2 \(2 values\) and column 3 .* could each hold"),
        ("", "it is empty. Check its name"),
        ("# to do\n", "only comments. Add the rows"),
    ],
)
def test_errors_give_the_line_and_the_cause(text, message):
    with pytest.raises(FileFormatError, match=message):
        read_start(io.StringIO(text), NUMBERED)


@pytest.mark.parametrize(
    ("text", "network", "expected"),
    [
        ("Zoë,yes\nBob,no\n", NAMED, {"Bob": "no", "Zoë": "yes"}),
        ("opinion;node\nno;Bob\n", NAMED, {"Bob": "no"}),
        ("Stubborn people\nwho,side\nBob,1\nZoë,0\n", NAMED, {"Bob": 1, "Zoë": 0}),
        ("name,party\nBob,red\n", NAMED, {"Bob": "red"}),
        ("2 0\n", NUMBERED, {2: 0}),
        (",0\n2,1\n", NUMBERED, {2: 1}),
        (
            "#a 1\nb 0\n",
            Network.from_links(["#a", "b"], [0], [1], directed=False),
            {"#a": 1, "b": 0},
        ),
    ],
)
def test_a_partial_table_gives_only_its_nodes(text, network, expected):
    assert read_start(io.StringIO(text), network, partial=True) == expected


@pytest.mark.parametrize("text", ["9 1\n", "9 1\n8 0\n", "9,1\n0,0\n", "Bobb,no\n1,yes\n"])
def test_a_partial_table_never_skips_or_swaps_an_unknown_node(text):
    with pytest.raises(FileFormatError, match="line 1: the network has no node"):
        read_start(io.StringIO(text), NUMBERED, partial=True)


@pytest.mark.parametrize(
    "text",
    [
        'Zoë "Ann Lee"\nbob Zoë\nZoë "Ann Lee"\n',
        "Candidates;;\ncost;Target;Source\n1;Ann Lee;Zoë\n2;Zoë;Bob\n",
        '"V1" "V2"\n"1" "Zoë" "Ann Lee"\n"2" "Bob" "Zoë"\n',
        ",Zoë,Ann Lee\n,Bob,Zoë\n",
    ],
)
def test_ways_to_save_pairs(text):
    assert read_pairs(io.StringIO(text), NAMED) == [("Zoë", "Ann Lee"), ("Bob", "Zoë")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("7 8\n0 2\n", "line 1: the network has no node '7'"),
        ("from,to\n0,2\n1,x\n", "line 3: the network has no node 'x'"),
        ("0 2 1\n", "line 1: .* is not a pair"),
        ("0,2\n1\n", "line 2: .* is not a pair"),
        ("from,to\n", "no pairs"),
    ],
)
def test_faulty_pairs(text, message):
    with pytest.raises(FileFormatError, match=message):
        read_pairs(io.StringIO(text), NUMBERED)
