"""Start files: a node and its opinion in each row."""

import gzip
import io

import openpyxl
import pytest

from votertime.errors import FileFormatError
from votertime.graphs.network import Network
from votertime.readers import read_start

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
        ("0 a x\n1 b y\n2 a z\n", "line 3: .* is not a node and an opinion"),
        ("", "it is empty. Check its name"),
        ("# to do\n", "only comments. Add the rows"),
    ],
)
def test_errors_give_the_line_and_the_cause(text, message):
    with pytest.raises(FileFormatError, match=message):
        read_start(io.StringIO(text), NUMBERED)
