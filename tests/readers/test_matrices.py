"""Adjacency matrices in text, in Matrix Market and in workbooks."""

import io

import openpyxl
import pytest

BANNER = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1 0\n1 0 1\n0 1 0\n", "0-1 1-2"),
        ("0,1,0\n0,0,1\n1,0,0\n", "0>1 1>2 2>0"),
        ("0.0e+00 1.0e+00 0.0e+00\n1.0e+00 0.0e+00 1.0e+00\n0.0e+00 1.0e+00 0.0e+00\n", "0-1 1-2"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "a-b b-c"),
        (";a;b;c\na;;x;\nb;x;;x\nc;;x;\n", "a-b b-c"),
        ("who,c,a,b\na,0,0,1\nb,1,0,0\nc,0,1,0\n", "a>b b>c c>a"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "a-b b-c"),
        ("a,0,1,0\nb,1,0,1\nc,0,1,0\n", "a-b b-c"),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", "0-1 1-2"),
        (",5,6,7\n5,0,1,0\n6,1,0,1\n7,0,1,0\n", "5-6 6-7"),
        ('"V1" "V2" "V3"\n"1" 0 1 0\n"2" 1 0 1\n"3" 0 1 0\n', "1-2 2-3"),
        ('"","a.b","X1"\n"a b",0,1\n"1",1,0\n', "1-a b"),
        ("Advice,,,\n,a,b,c\na,-,1,0\nb,1,-,1\nc,0,1,-\n", "a-b b-c"),
        (",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2\n", "a-b"),
        (",a,b,c\na,FALSE,TRUE,FALSE\nb,TRUE,FALSE,TRUE\nc,FALSE,TRUE,FALSE\n", "a-b b-c"),
        (",a,b,c\na,0\nb,1,0\nc,0,1,0\n", "a-b b-c"),
        ("     [,1] [,2] [,3]\n[1,] 0 1 0\n[2,] 1 0 0\n[3,] 0 0 0\n", "[1,]-[2,]"),
    ],
)
def test_ways_to_write_a_matrix(read, links, text, expected):
    network = read(text)
    assert (network.origin.format, links(network)) == ("matrix", expected)


def test_entries_are_weights_only_when_named(read, links):
    text = ";a;b;c\na;0;1,5;0\nb;1,5;0;2\nc;0;2;0\n"
    assert links(read(text)) == "a-b b-c"
    assert links(read(text, weight="weight")) == "a-b:1.5 b-c:2"
    both_ways = "a>b:1.5 b>a:1.5 b>c:2 c>b:2"
    assert links(read(text, weight="weight", directed=True)) == both_ways


def test_a_small_square_can_be_either(read, links):
    text = "1 2 3\n2 3 1\n3 1 2\n"
    assert links(read(text)) == "1-2 1-3 2-3"
    assert links(read(text, format="matrix", weight="weight")) == "0-1:2 0-2:3 1-2:1"


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (",a,b,c\na,0,NA,1\nb,NA,0,1\nc,1,1,0\n", "2 missing cells (such as NA, first on line 2)"),
        (",a,b,c\na,0,-1,1\nb,-1,0,1\nc,1,1,0\n", "negative weight"),
        (",a,b,c\na,,1,1\nb,,,1\nc,,,\n", "--undirected"),
    ],
)
def test_doubtful_entries_are_noted(read, text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2", "1-2:1 2-3:1"),
        (BANNER + "coordinate pattern symmetric\n% 3 3 2\n2 1\n3 2\n", "1-2:1 2-3:1"),
        (BANNER + "coordinate pattern symmetric\n3 3 2\n2 1 5\n3 2 6\n", "1-2:5 2-3:6"),
        (BANNER + "coordinate real symmetric\n3 3 3\n2 1 5\n1 2 5\n3 2 6\n", "1-2:5 2-3:6"),
        (BANNER + "coordinate real general\n% note\n\n3 3 2\n1 2 .5\n2 3 2e0\n", "1>2:0.5 2>3:2"),
        (BANNER + "coordinate integer general\n3 3 3\n1 2 4\n2 1 4\n1 3 0\n", "1-2:4"),
        (BANNER + "array real general\n3 3\n0\n0\n0\n7\n0\n0\n0\n0\n0\n", "1>2:7"),
        (BANNER + "array real symmetric\n3 3\n0\n1\n0\n0\n2\n0\n", "1-2:1 2-3:2"),
    ],
)
def test_matrix_market(read, links, text, expected):
    network = read(text, weight="weight")
    assert (network.origin.format, network.labels, links(network)) == ("mtx", (1, 2, 3), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,c\na,0,1,0\nb,1,0\nc,0,1,0\n", "line 3: the row has 2 cells"),
        (",a,b,c\na,0,1,0\nb,1,0,yes\nc,0,1,0\n", "line 3: 'yes' is not a finite number"),
        (",x,y,z,w\na,1,0,1,1\nb,0,1,1,0\nc,1,1,0,0\n", "3 rows and 4 columns"),
        (",x,y,z\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "match no row"),
        (",a,a,c\na,0,1,0\na,1,0,1\nc,0,1,0\n", "two nodes are named 'a'"),
        (BANNER + "coordinate pattern general\n%\n3 3 2\n1 2\n2 4\n", "line 5: column index"),
        (BANNER + "coordinate real general\n3 3 1\n1 2 0,5\n", "line 3: '1 2 0,5' is not"),
        (BANNER + "coordinate pattern general\n3 3 4\n1 2\n", "line 2: it announces 4 entries"),
        (BANNER + "coordinate pattern general\n3 4 1\n1 2\n", "line 2: the matrix is 3 × 4"),
        (BANNER + "coordinate complex general\n3 3 1\n1 2 1 1\n", "Give real entries"),
    ],
)
def test_broken_matrices(refusal, text, message):
    assert message in refusal(text)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_workbook_gives_the_sheet_with_the_links(read, links):
    ties = [["Survey"], [], [None, "Source", "Target", "Weight"], [None, 1, 2.0, 0.5]]
    network = read(workbook(people=[["Id", "Age"], [1, 30]], ties=ties), weight="weight")
    assert (network.origin.format, links(network)) == ("xlsx", "1-2:0.5")
    assert "Read the sheet 'ties', and not 'people'" in network.notes[0]


def test_a_sheet_may_hold_a_matrix_or_pasted_text(read, links):
    assert links(read(workbook(m=[[None, "a", "b"], ["a", 0, 1], ["b", 0, 0]]))) == "a>b"
    assert links(read(workbook(m=[["from,to"], ["a,b"]]))) == "a-b"


def test_two_sheets_of_links_need_a_choice(read, refusal, links):
    data = workbook(May=[["from", "to"], ["a", "b"]], June=[["from", "to"], ["b", "c"]])
    assert "--select" in refusal(data)
    assert links(read(data, select="june")) == "b-c"


def test_a_workbook_error_gives_the_row(refusal):
    assert "line 4" in refusal(workbook(s=[["from", "to"], ["a", "b"], [], ["c"]]))
