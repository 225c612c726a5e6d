"""Encodings, archives, standard input, and the limits that refuse a hostile file."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import subprocess
import sys
import tarfile
import zipfile

import pytest
from click.testing import CliRunner

from votertime.cli.info import command as info
from votertime.errors import FileFormatError, InputError, TooLargeError
from votertime.readers import bounds, read_network

SAMPLES = {
    "edgelist": "Source;Target\nZoë;René\n",
    "matrix": ",Zoë,René\nZoë,0,1\nRené,1,0\n",
    "gml": 'graph [\nnode [ id 0 label "Zoë" ]\nnode [ id 1 label "René" ]\n'
    "edge [ source 0 target 1 ]\n]\n",
    "graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml><graph>\n'
    '<edge source="Zoë" target="René"/></graph></graphml>\n',
    "pajek": '*Vertices 2\n1 "Zoë"\n2 "René"\n*Edges\n1 2\n',
    "dl": "dl n=2\nlabels:\nZoë,René\ndata:\n0 1\n1 0\n",
    "dot": "graph {\n// note\nZoë -- René\n}\n",
    "json": '{"links": [\n{"source": "Zoë", "target": "René"}]}\n',
}
LINKS = b"a b\nb c\n"


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:bz2") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return file.getvalue()


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [
        ("utf-8", "\r"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("utf-32", "\n"),
        ("cp1252", "\r\n"),
    ],
)
def test_any_encoding_and_line_end(read, links, format, encoding, line_end):
    network = read(SAMPLES[format].replace("\n", line_end).encode(encoding))
    assert (network.origin.format, links(network)) == (format, "René-Zoë")
    assert any("--encoding" in note for note in network.notes) == (encoding == "cp1252")


def test_a_named_encoding(read, refusal):
    data = "from,to\nОля,Ян\n".encode("cp1251")
    assert read(data, encoding="cp1251").labels == ("Оля", "Ян")
    assert "line 2: byte 0xce is not utf-8" in refusal(data, encoding="utf-8")
    assert "'klingon' is unknown" in refusal(data, encoding="klingon")


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(LINKS),
        bz2.compress(LINKS),
        lzma.compress(LINKS),
        zipped({"x/links.txt.gz": gzip.compress(LINKS), "__MACOSX/x/._links.txt": b"\0"}),
        zipped({"edges.csv": LINKS, "nodes.csv": b"a\n", "gprops.csv": b"name,x\n"}),
        zipped({"soc.edges": LINKS, "readme.html": b"<html>"}),
        tarred({"x/README.x": b"read me", "x/meta.x": b"name: x", "x/out.x": LINKS}),
    ],
    ids=["gzip", "bz2", "xz", "nested", "Netzschleuder", "Network Repository", "KONECT"],
)
def test_archives_are_told_by_content(read, links, data):
    assert links(read(data)) == "a-b b-c"


def test_an_archive_of_two_networks_needs_a_choice(read, refusal, links):
    data = zipped({"x/one.csv": LINKS, "x/two.csv": b"c d\n"})
    assert "--select" in refusal(data)
    assert links(read(data, select="two.csv")) == "c-d"


def test_paths_and_open_files(tmp_path, links):
    path = tmp_path / "my links (1).TXT"
    path.write_bytes(LINKS)
    with path.open() as text, path.open("rb") as binary:
        assert {links(read_network(s)) for s in (path, str(path), text, binary)} == {"a-b b-c"}
    for source, cause in ((tmp_path / "no", "no such file"), (tmp_path, "directory"), (5, "int")):
        with pytest.raises(InputError, match=cause):
            read_network(source)


def test_info_reads_standard_input_with_every_option():
    data = gzip.compress("t:кто:кому:w\n1:a:b:2\n2:b:b:1\n3:c:d:1\n4:b:e:3\n".encode("cp1251"))
    line = "- --json --format edgelist --separator : --encoding cp1251 --header --directed"
    options = [*line.split(), "--columns", "кто,кому", "--weight", "w"]
    result = CliRunner().invoke(info, options, input=data)
    (facts,) = json.loads(result.stdout)
    expected = {"format": "edgelist", "nodes": 5, "links": 3, "directed": True, "weight": "w"}
    assert facts.items() >= (expected | {"consensus_possible": False}).items()
    assert "Dropped 1 self loop" in result.stderr


def test_an_edge_list_imports_no_other_format_s_library():
    program = (
        "import sys, votertime; votertime.read_network('-'); "
        "print(*{'networkx', 'igraph', 'openpyxl', 'defusedxml', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], input=LINKS).strip() == b""


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b" \r\n", "empty"),
        (gzip.compress(LINKS * 99)[:-12], "cut short"),
        (zipped({"a.txt": LINKS})[:-9], "damaged"),
        (zipped({}), "archive is empty"),
        (zipped({"xl/workbook.xml": b"<"}), "workbook is damaged"),
        (bytes(range(256)) * 4, "binary data"),
        (b"\xd0\xcf\x11\xe0 and so on", "Excel"),
        (b"version https://git-lfs.github.com/spec/v1\nsize 5\n", "git lfs pull"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_network(refusal, data, cause):
    assert cause in refusal(data, FileFormatError)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_pickle_is_never_loaded(refusal, tmp_path, protocol):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    refusal(gzip.compress(pickle.dumps(Trap(), protocol)), name="graph.gpickle.gz")
    assert not (tmp_path / "sprung").exists()


HUGE = 10**12


@pytest.mark.parametrize(
    "text",
    [
        f"*Vertices {HUGE}\n*Edges\n1 2\n",
        f"%%MatrixMarket matrix coordinate pattern general\n{HUGE} {HUGE} 1\n1 2\n",
        f"%%MatrixMarket matrix coordinate pattern general\n3 3 {HUGE}\n1 2\n",
        "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
        f"dl n={HUGE}\ndata:\n0 1\n",
        f"{HUGE} {HUGE} 2\n1 2\n2 3\n",
        f"{HUGE}\n1 2\n2 3\n",
        ":~~~~~~~~\n",
        "graph [" + " a [" * 100_000,
        "graph " + "{" * 100_000,
        "<graphml>" + "<a>" * 100_000,
        '{"links": ' + "[" * 100_000,
    ],
    ids=lambda text: text[:25],
)
def test_huge_counts_and_deep_nesting_are_refused(refusal, text):
    assert "limit is" in refusal(text, TooLargeError)


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, bz2.compress, lambda data: zipped({"a": data}), lambda d: tarred({"a": d})],
)
def test_an_archive_may_not_unpack_without_end(refusal, monkeypatch, pack):
    monkeypatch.setattr(bounds, "FREE_BYTES", 10**5)
    assert "passes the limit" in refusal(pack(b"\n" * 10**6), TooLargeError)


def test_an_archive_may_not_hold_archives_without_end(refusal):
    data = LINKS
    for _ in range(5):
        data = gzip.compress(data)
    assert "times over" in refusal(data, TooLargeError)


def test_xml_entities_are_neither_expanded_nor_fetched(refusal, tmp_path):
    (secret := tmp_path / "secret").write_text("hidden")
    for entity in ('"aaaaaaaa"', f'SYSTEM "{secret.as_uri()}"'):
        text = f'<!DOCTYPE graphml [<!ENTITY e {entity}>]><graphml><graph><node id="&e;"/>'
        assert "defines XML entities" in refusal(text + "</graph></graphml>")
