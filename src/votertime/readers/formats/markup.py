"""GraphML and GEXF, under any namespace, streamed through defusedxml.

networkx refuses Gephi's newer namespaces and files with mixed directions, and ignores defaults.
"""

import io
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from votertime.errors import FileFormatError
from votertime.readers.bounds import MAX_NESTING, too_deep
from votertime.readers.formats.link_records import LinkRecords
from votertime.readers.options import Reading, broken, quoted

_HEXADECIMAL = re.compile(r"[-+]?0x[0-9a-f]++(?:\.[0-9a-f]*+)?p[-+]?[0-9]{1,5}")
_ONE_WAY = {"directed": True, "true": True, "1": True}
_ONE_WAY |= {"undirected": False, "mutual": False, "false": False, "0": False}


def read_records(text: str, reading: Reading) -> LinkRecords:
    # The text is decoded already, and XML allows nothing before a declaration.
    text = re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text, count=1)
    handler = _Handler(reading)
    parser = create_parser(forbid_external=False)
    parser.setFeature("http://xml.org/sax/features/external-general-entities", False)
    parser.setContentHandler(handler)
    try:
        parser.parse(io.BytesIO(text.encode("utf-8", "replace")))
    except SAXParseException as error:
        raise broken(error.getLineNumber(), f"bad XML: {error.getMessage()}. Correct it.") from None
    except DefusedXmlException:
        raise broken(
            handler.line,
            "it defines XML entities, which can expand without limit. Remove its DOCTYPE.",
        ) from None
    if not handler.graphs:
        raise FileFormatError("it has no <graph> element. Give a file with a network in it.")
    records = handler.graphs[reading.choose(handler.graph_names, "networks")]
    # GraphML's ids are its names, unless a program made them up, as igraph and yEd do.
    if records.format == "graphml" and not all(
        re.fullmatch(r"n\d+(?:::n\d+)*", node) for node in records.position_of
    ):
        records.names.clear()
    return records


def _in_decimal(value: str) -> str:
    """graph-tool writes its numbers in hexadecimal, as in 0x1.8p+0."""
    if "p" in value and _HEXADECIMAL.fullmatch(value):
        with suppress(OverflowError):
            return repr(float.fromhex(value))
    return value


class _Handler(ContentHandler):
    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self.reading = reading
        self.graphs: list[LinkRecords] = []
        self.graph_names: list[str] = []
        self._locator: Any = None
        self._path: list[tuple[str, Mapping[str, str]]] = []
        self._text: list[str] = []
        self._titles: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._values: dict[str, str] = {}
        self._directions: list[bool | None] = []
        self._edge_line = 0

    @property
    def line(self) -> int:
        return self._locator.getLineNumber()

    def startElement(self, name: str, attrs: Any) -> None:
        tag, attributes = name.rpartition(":")[2], dict(attrs)
        if not self._path and tag not in ("graphml", "gexf"):
            raise broken(
                self.line,
                f"the document is {quoted(tag)}, not GraphML or GEXF. If it is a web page, "
                "download the raw file.",
            )
        parent, parent_attributes = self._path[-1] if self._path else ("", {})
        self._path.append((tag, attributes))
        self._text.clear()
        if len(self._path) > MAX_NESTING:
            raise too_deep(self.line)
        if tag in ("key", "attribute"):
            title = attributes.get("attr.name") or attributes.get("title")
            for owner in self._owners(attributes, parent_attributes):
                self._titles[owner, self._required("id")] = title or self._required("id")
        elif tag == "graph" and parent in ("graphml", "gexf", "node", "edge"):
            self._open_graph(attributes)
        elif tag == "node" and parent in ("graph", "nodes") and self._directions:
            label = attributes.get("label")
            described = None if label is None else {"label": label}
            self.graphs[-1].add_node(self._required("id"), label, self.line, described)
        elif tag == "edge":
            self._edge_line = self.line
            self._values = {"weight": attributes["weight"]} if "weight" in attributes else {}
        elif tag == "attvalue" and [step for step, _ in self._path[-3:-2]] == ["edge"]:
            self._add_gexf_value(attributes)
        elif tag == "attvalue" and [step for step, _ in self._path[-3:-2]] == ["node"]:
            key = attributes.get("for") or attributes.get("id", "")
            title = self._titles.get(("node", key), key)
            self._describe_node(self._path[-3][1], title, attributes.get("value", ""))
        elif tag == "Arrows" and self._directions and self.reading.directed is None:
            self._note_arrows(attributes)
        elif tag == "hyperedge":
            raise broken(self.line, "hyperedges have no voter model here. Replace them by links.")

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:
        tag, attributes = self._path[-1]
        parent, parent_attributes = self._path[-2] if len(self._path) > 1 else ("", {})
        if tag == "edge" and parent in ("graph", "edges") and self._directions:
            own = attributes.get("directed") or attributes.get("type")
            one_way = self._directions[-1] if own is None else self._direction(own)
            ends = self._required("source"), self._required("target")
            self.graphs[-1].add_link(*ends, self._values, self._edge_line, one_way)
        elif tag == "data" and parent in ("node", "edge") and self._directions:
            key, value = self._required("key"), "".join(self._text).strip()
            title = self._titles.get((parent, key), key)
            if parent == "edge":
                self._values[title] = _in_decimal(value)
            elif value:
                self._describe_node(parent_attributes, title, value)
                if title.lower() in ("name", "label"):
                    self.graphs[-1].names.setdefault(parent_attributes.get("id", ""), value)
        elif tag == "default" and parent in ("key", "attribute"):
            for owner in self._defaults.keys() & self._owners(parent_attributes, self._path[-3][1]):
                title = self._titles[owner, parent_attributes["id"]]
                self._defaults[owner][title] = _in_decimal("".join(self._text).strip())
        elif tag == "graph" and parent in ("graphml", "gexf", "node", "edge"):
            self._directions.pop()
        self._path.pop()

    def _open_graph(self, attributes: Mapping[str, str]) -> None:
        declared = attributes.get("edgedefault") or attributes.get("defaultedgetype")
        directed = None if declared in (None, "mixed") else self._direction(declared)
        if self._directions:
            self.reading.note("Read nested graphs as one, with each group as a node of its own.")
        else:
            self.graphs.append(LinkRecords(self._path[0][0], directed=directed))
            self.graphs[-1].defaults = self._defaults["edge"]
            self.graphs[-1].node_defaults = self._defaults["node"]
            self.graph_names.append(attributes.get("id") or str(len(self.graphs)))
        if attributes.get("mode") == "dynamic":
            self.reading.note("Ignored the times of a dynamic network: every link counts.")
        self._directions.append(directed)

    def _describe_node(self, node: Mapping[str, str], title: str, text: str) -> None:
        if self.graphs:
            described: Any = self.graphs[-1].node_attributes.setdefault(node.get("id", ""), {})
            value = _in_decimal(text)
            # An attribute that changes over time has several values, as a list does.
            described[title] = value if described.get(title, value) == value else []

    def _note_arrows(self, attributes: Mapping[str, str]) -> None:
        """yEd declares every graph directed, whatever arrowheads it draws."""
        heads = [attributes.get(end, "none") != "none" for end in ("source", "target")]
        if (heads != [False, True]) if self._directions[-1] else (heads[0] != heads[1]):
            self.reading.note(
                "Some links are drawn with other arrowheads than the file's direction implies, and "
                "the drawing was ignored. Ignore directions with --undirected (directed=False)."
            )

    def _add_gexf_value(self, attributes: Mapping[str, str]) -> None:
        key = attributes.get("for") or self._required("id")
        title, value = self._titles.get(("edge", key), key), attributes.get("value", "")
        is_timed = not attributes.keys().isdisjoint(("start", "end", "timestamp", "startopen"))
        is_wanted = title.casefold() == (self.reading.weight or "").casefold()
        if is_timed and is_wanted and self._values.get(title, value) != value:
            raise broken(
                self.line,
                f"the weight {quoted(title)} changes over time. Export one moment, or omit "
                "--weight (weight=None).",
            )
        self._values[title] = value

    @staticmethod
    def _owners(attributes: Mapping[str, str], parent: Mapping[str, str]) -> tuple[str, ...]:
        owner = attributes.get("for") or parent.get("class") or "all"
        return ("node", "edge") if owner == "all" else (owner,)

    def _direction(self, word: str) -> bool:
        if word.strip().lower() not in _ONE_WAY:
            raise broken(self.line, f"{quoted(word)} is no direction. Use directed or undirected.")
        return _ONE_WAY[word.strip().lower()]

    def _required(self, name: str) -> str:
        tag, attributes = self._path[-1]
        if name not in attributes:
            raise broken(self.line, f"the {quoted(tag)} element has no {name}. Add it.")
        return attributes[name]
