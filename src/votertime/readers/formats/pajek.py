"""Pajek .net and .paj. No library reads arcs and edges in one file, or several relations."""

import re
from dataclasses import dataclass, field

import numpy as np

from votertime.errors import FileFormatError
from votertime.readers.bounds import check_size
from votertime.readers.formats.link_records import node_labels
from votertime.readers.links import Links
from votertime.readers.options import Reading, broken, quoted
from votertime.readers.tables.rows import Row
from votertime.readers.values import is_number, parse_numbers

_WORD = re.compile(r""""([^"]*)"|'([^']*)'(?!\S)|(\S+)""")
_ONE_WAY = {"arcs": True, "arcslist": True, "matrix": True}
_ONE_WAY |= {"edges": False, "edgeslist": False, "links": False}
_NOT_NETWORKS = ("partition", "vector", "permutation", "cluster", "hierarchy")


@dataclass
class _Section:
    kind: str
    heading: Row
    rows: list[Row] = field(default_factory=list)


@dataclass
class _Project:
    """One network of a file: its name, its vertices and its sections of links."""

    name: str
    vertices: _Section | None = None
    sections: list[_Section] = field(default_factory=list)


@dataclass
class _Link:
    source: int
    target: int
    weight: str | None
    line: int
    one_way: bool
    relation: str


def read_links(text: str, reading: Reading) -> Links:
    networks = _networks(text)
    network = networks[reading.choose([network.name for network in networks], "networks")]
    if network.vertices is None:
        raise FileFormatError("it has no *Vertices line. Add one, with the number of nodes.")
    nodes = _Nodes(network.vertices)
    found = [link for section in network.sections for link in _links_of(section, nodes)]
    relations = list(dict.fromkeys(link.relation for link in found))
    if (chosen := reading.choose_relation(relations)) is not None:
        found = [link for link in found if link.relation == chosen]
    labels = range(1, nodes.count + 1)
    links = Links(
        "pajek",
        node_labels(list(map(str, labels)), nodes.names, reading) if nodes.names else labels,
        np.array([link.source for link in found], dtype=np.int32),
        np.array([link.target for link in found], dtype=np.int32),
        lines=np.array([link.line for link in found]),
    )
    links.declare(np.array([link.one_way for link in found], dtype=bool), reading)
    values = parse_numbers(
        [link.weight or "1" for link in found], links.lines, decimal=None if reading.weight else "."
    )
    links.weigh(values, reading)
    return links


def _networks(text: str) -> list[_Project]:
    networks: list[_Project] = []
    section, is_skipping = None, False
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if not line or line.startswith(("%", "#", "/*")):
            continue
        line = "*" + line[1:].lstrip() if line.startswith("*") else line
        has_quotes = '"' in line or "'" in line
        cells = list(map("".join, _WORD.findall(line))) if has_quotes else line.split()
        if not line.startswith("*"):
            if section:
                section.rows.append(Row(number, cells))
            elif networks and not is_skipping:
                raise broken(number, f"{quoted(line)} is in no section. Put *Edges above it.")
            continue
        kind, section = re.split(r"\W", cells[0][1:])[0].lower(), None
        is_skipping = kind in _NOT_NETWORKS or (is_skipping and kind != "network")
        if is_skipping:
            continue
        if kind == "network" or not networks or (kind == "vertices" and networks[-1].vertices):
            name = " ".join(cells[1:]) if kind == "network" else ""
            networks.append(_Project(name or str(len(networks) + 1)))
        if kind == "vertices":
            section = networks[-1].vertices = _Section(kind, Row(number, cells))
        elif kind in _ONE_WAY:
            networks[-1].sections.append(section := _Section(kind, Row(number, cells)))
        elif kind not in ("network", "description"):
            raise broken(number, f"{quoted(cells[0])} is not a section of a network. Remove it.")
    return networks or [_Project("1")]


class _Nodes:
    """The *Vertices section. Links give nodes by number from 1, or now and then by name."""

    def __init__(self, section: _Section) -> None:
        line, cells = section.heading
        counts = [int(cell) for cell in cells[1:3] if re.fullmatch(r"\d{1,100}", cell)]
        if not counts or counts[-1] > counts[0]:
            raise broken(line, "*Vertices needs the number of nodes after it. Correct it.")
        self.count = counts[0]
        check_size(self.count)
        self.first_mode = counts[1] if len(counts) == 2 else 0
        # Files that other programs write sometimes count from 0.
        self.base = 0 if any(row.cells[0] == "0" for row in section.rows) else 1
        self.names: dict[str, str] = {}
        self._by_name: dict[str, int] = {}
        for row in section.rows:
            position = self.position(row.cells[0], row.line)
            if str(position + 1) in self.names:
                raise broken(
                    row.line, f"node {row.cells[0]} is listed twice. Add *Edges above links."
                )
            self.names[str(position + 1)] = row.cell(1) or row.cells[0]
        self._by_name = {name: int(node) - 1 for node, name in self.names.items()}

    def position(self, cell: str, line: int) -> int:
        if cell.isdecimal() and len(cell) < 20 and 0 <= int(cell) - self.base < self.count:
            return int(cell) - self.base
        if cell in self._by_name and not cell.isdecimal():
            return self._by_name[cell]
        raise broken(
            line,
            f"{quoted(cell)} is not a node: *Vertices numbers them from {self.base} to "
            f"{self.count - 1 + self.base}. Correct the one or the other.",
        )


def _links_of(section: _Section, nodes: _Nodes) -> list[_Link]:
    heading = " ".join(section.heading.cells)
    titled = re.search(r":\s*(\d+)\s*(.*)", heading)
    relation = (titled[2] or titled[1]) if titled else ""
    if section.kind == "matrix":
        return _matrix_links(section, nodes, relation)
    one_way, links = _ONE_WAY[section.kind], []
    for line, cells in section.rows:
        own = relation
        if cells[0].endswith(":"):
            own, cells = cells[0][:-1], cells[1:]
        if section.kind.endswith("list") and cells:
            # A minus sign in a list only says how to draw the link.
            source, *targets = (nodes.position(cell.lstrip("-"), line) for cell in cells)
            links += [_Link(source, target, None, line, one_way, own) for target in targets]
            continue
        if len(cells) < 2:
            raise broken(line, "a link needs two nodes. Complete or remove the line.")
        # Words after the nodes are drawing options; anything else is meant as a weight.
        has_weight = len(cells) > 2 and not re.match(r"(?i)(?!nan?$|inf)[a-z\[%]", cells[2])
        source, target = nodes.position(cells[0], line), nodes.position(cells[1], line)
        links.append(_Link(source, target, cells[2] if has_weight else None, line, one_way, own))
    return links


def _matrix_links(section: _Section, nodes: _Nodes, relation: str) -> list[_Link]:
    """A two-mode matrix has a row for each node of the first mode, and undirected links."""
    n_rows, n_columns = nodes.first_mode or nodes.count, nodes.count - nodes.first_mode
    n_cells = sum(len(row.cells) for row in section.rows)
    if n_cells != n_rows * n_columns:
        raise broken(
            section.heading.line,
            f"the matrix has {n_cells:,} entries, not {n_rows:,} × {n_columns:,}. Correct it.",
        )
    links = []
    cells = ((row.line, cell) for row in section.rows for cell in row.cells)
    for place, (line, cell) in enumerate(cells):
        if cell != "0" and not (is_number(cell) and re.fullmatch(r"-?[0.,]+", cell)):
            row, column = divmod(place, n_columns)
            target = column + nodes.first_mode
            links.append(_Link(row, target, cell, line, not nodes.first_mode, relation))
    return links
