"""Graphviz's DOT. pydot needs milliseconds a link, and time exponential in the nesting."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from votertime.readers.bounds import MAX_NESTING, check_size, too_deep
from votertime.readers.formats.link_records import LinkRecords
from votertime.readers.links import Links
from votertime.readers.options import Reading, broken, quoted

_TOKEN = re.compile(
    r"""(?P<space> \s+ | //.* | \#.* | /\*(?s:.*?)\*/ )
      | "(?P<string> (?:[^"\\]++ | \\(?s:.))*+ )"
      | (?P<sign> -[->] | [{}\[\];,=:+<] )
      | (?P<word> -?[\w.\x80-\U0010ffff]++ (?:(?<=\d[eE])[-+]\d+)? )""",
    re.VERBOSE,
)
_ANGLE = re.compile("[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_ONE_WAY = {"forward": True, "back": True, "both": False, "none": False}
# Graphviz's own attributes of links whose 0, false or none is about the drawing.
_DRAWING = re.compile(
    r"arrow(?:head|size|tail)|(?:fill|font|labelfont)?color|(?:head|tail)(?:clip|port)|constraint|"
    r"decorate|dir|fontsize|label(?:angle|distance|float|fontsize)|(?:min)?len|nojustify|penwidth|"
    r"showboxes|style"
)
_NAME, _END = "name", "end"


class _Token(NamedTuple):
    kind: str  # _NAME, _END, a keyword or a sign
    text: str
    line: int


def read_links(text: str, reading: Reading) -> Links:
    parser = _Parser(text)
    graphs = [parser.graph()]
    while parser.token.kind != _END:
        graphs.append(parser.graph())
    names = [name or str(k + 1) for k, (name, _) in enumerate(graphs)]
    links = graphs[reading.choose(names, "networks")][1].links(reading)
    if reading.tie is None:
        links.attributes = {
            name: cells for name, cells in links.attributes.items() if not _DRAWING.fullmatch(name)
        }
    return links


def _tokens(text: str) -> Iterator[_Token]:
    position, line = 0, 1
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise broken(line, f"bad DOT at {quoted(text[position : position + 20])}. Correct it.")
        end = match.end()
        if match["string"] is not None:
            yield _Token(_NAME, match["string"].replace("\\\n", "").replace('\\"', '"'), line)
        elif match["sign"] == "<":
            end = _end_of_html(text, position, line)
            yield _Token(_NAME, text[position + 1 : end - 1], line)
        elif match["sign"]:
            yield _Token(match[0], match[0], line)
        elif match["word"]:
            yield _Token(
                match[0].lower() if match[0].lower() in _KEYWORDS else _NAME, match[0], line
            )
        line += text.count("\n", position, end)
        position = end
    while True:
        yield _Token(_END, "the end of the file", line)


def _end_of_html(text: str, start: int, line: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if depth == 0:
            return angle.end()
    raise broken(line, "this < is never closed. Correct it.")


class _Parser:
    """Recursive descent over the grammar at graphviz.org/doc/info/lang.html."""

    def __init__(self, text: str) -> None:
        self._tokens = _tokens(text)
        self.token = next(self._tokens)
        self._records = LinkRecords("dot")
        self._members: dict[str, dict[str, None]] = {}
        self._strict_links: dict[tuple[str, str], tuple[dict[str, str], int]] | None = None

    def graph(self) -> tuple[str, LinkRecords]:
        self._strict_links = {} if self._accept("strict") else None
        self._records = LinkRecords(
            "dot", directed=self._expect("graph", "digraph").kind == "digraph"
        )
        self._members = {}
        name = self._name() if self.token.kind == _NAME else ""
        self._block({}, 0)
        self._accept(";")
        for (source, target), (attributes, line) in (self._strict_links or {}).items():
            self._add(source, target, attributes, line)
        return name, self._records

    def _block(self, inherited: dict[str, str], depth: int) -> dict[str, None]:
        """Read ``{ statements }`` and return the nodes in it, in order."""
        if depth > MAX_NESTING:
            raise too_deep(self.token.line)
        self._expect("{")
        defaults, nodes = dict(inherited), dict[str, None]()
        while not self._accept("}"):
            if self._accept("edge"):
                defaults |= self._attributes()
            elif self._accept("node") or self._accept("graph"):
                self._attributes()
            elif not self._accept(";"):
                nodes |= self._statement(defaults, depth)
        return nodes

    def _statement(self, defaults: dict[str, str], depth: int) -> dict[str, None]:
        line = self.token.line
        groups = [self._group(defaults, depth)]
        while self.token.kind in ("--", "->"):
            self._expect("->" if self._records.directed else "--")
            groups.append(self._group(defaults, depth))
        attributes = defaults | self._attributes()
        for sources, targets in pairwise(groups):
            if len(sources) * len(targets) > 1:
                check_size(n_links=self._records.n_links + len(sources) * len(targets))
            for source, target in product(sources, targets):
                if self._strict_links is None:
                    self._add(source, target, attributes, line)
                else:  # A strict graph updates a link that is listed again.
                    self._update_strict_link(source, target, attributes, line)
        return {node: None for group in groups for node in group}

    def _update_strict_link(
        self, source: str, target: str, attributes: dict[str, str], line: int
    ) -> None:
        assert self._strict_links is not None
        if not self._records.directed and (target, source) in self._strict_links:
            source, target = target, source
        self._strict_links.setdefault((source, target), ({}, line))[0].update(attributes)

    def _add(self, source: str, target: str, attributes: dict[str, str], line: int) -> None:
        arrow = attributes.get("dir", "").strip().lower()
        if arrow and arrow not in _ONE_WAY:
            raise broken(line, f"dir is {quoted(arrow)}. Use forward, back, both or none.")
        if arrow == "back":
            source, target = target, source
        self._records.add_link(source, target, attributes, line, _ONE_WAY.get(arrow))

    def _group(self, defaults: dict[str, str], depth: int) -> dict[str, None]:
        """One end of a link: a node, a list of nodes or a subgraph."""
        if self._accept("subgraph") and self.token.kind == _NAME:
            members = self._members.setdefault(self._name(), {})
            if self.token.kind == "{":
                members |= self._block(defaults, depth + 1)
            return members
        if self.token.kind == "{":
            return self._block(defaults, depth + 1)
        nodes: dict[str, None] = {}
        while not nodes or self._accept(","):
            name = self._name()
            if self._accept("="):  # An attribute of the graph.
                self._name()
                self._accept(",")
                break
            while self._accept(":"):  # A port, which says where on the node to draw the link.
                self._name()
            self._records.mention(name)
            nodes[name] = None
        return nodes

    def _attributes(self) -> dict[str, str]:
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                name = self._name()
                attributes[name] = self._name() if self._accept("=") else "true"
                if self.token.kind in (",", ";"):
                    self._expect(",", ";")
        return attributes

    def _name(self) -> str:
        pieces = [self._expect(_NAME).text]
        while self._accept("+"):
            pieces.append(self._expect(_NAME).text)
        return "".join(pieces)

    def _accept(self, kind: str) -> bool:
        if found := self.token.kind == kind:
            self.token = next(self._tokens)
        return found

    def _expect(self, *kinds: str) -> _Token:
        token = self.token
        if token.kind not in kinds:
            wanted = " or ".join("a name" if kind == _NAME else f"`{kind}`" for kind in kinds)
            found = token.text if token.kind == _END else quoted(token.text)
            raise broken(token.line, f"bad DOT: expected {wanted}, but found {found}. Correct it.")
        self.token = next(self._tokens)
        return token
