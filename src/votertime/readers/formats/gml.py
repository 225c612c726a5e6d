"""GML. networkx is quick to import and igraph is quick to parse, and each reads files that the
other refuses, so the size decides which goes first."""

import html
import re
import tempfile
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from votertime.readers.bounds import MAX_NESTING, too_deep
from votertime.readers.formats.link_records import LinkRecords
from votertime.readers.options import Reading, broken, line_at, quoted

_SMALL_FILE = 150_000
_STRING_OR_COMMENT = r'"[^"]*+"|#.*+'
_OUTLINE = re.compile(
    rf'{_STRING_OR_COMMENT}|[\[\]]|\bedge\s*\[|\b(directed|multigraph)\s+("[^"]*"|\w+)',
    re.IGNORECASE,
)
# networkx would read 1e-05 as the number 1 followed by an attribute named e.
_BARE_EXPONENT = re.compile(rf"({_STRING_OR_COMMENT})|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d)")
# igraph holds every number as a double, and takes NaN for an absent attribute.
_LONG_OR_NAN = re.compile(r"[ \t\n][-+]?(?:[0-9]{16}|[Nn][Aa][Nn]\b)")
_BEYOND_DOUBLES = re.compile(
    rf"({_STRING_OR_COMMENT})|\b((?:id|source|target|label|name)\s++(?=[-+]?\d{{16,}}+[\s\]])"
    r"|\w++\s++(?=[-+]?(?i:nan)[\s\]]))\+?([^\s\]]++)"
)
# Neither library keeps line numbers, so each link is given its own as an attribute.
_LINE = "votertimeline"
_SWITCH = {"1": True, "true": True, "0": False, "false": False}

_Attributes = dict[str, Any]
_Parsed = tuple[Iterable[tuple[Any, _Attributes]], Iterable[tuple[Any, Any, _Attributes]]]


@dataclass
class _Graph:
    """Where a graph's contents lie in the text, and where its switches and links do."""

    start: int
    end: int = 0
    directed: bool | None = None
    switches: list[tuple[int, int]] = field(default_factory=list)
    links: list[int] = field(default_factory=list)


def read_records(text: str, reading: Reading) -> LinkRecords:
    graphs = _outline(text)
    graph = graphs[reading.choose([str(k + 1) for k in range(len(graphs))], "networks")]
    nodes, links = _parse(_as_listed(text, graph))
    records = LinkRecords("gml", directed=graph.directed)
    for node, attributes in nodes:
        name = _spelled(attributes.get("label", "")) or _spelled(attributes.get("name", ""))
        records.add_node(_spelled(node), name, attributes=attributes)
    for source, target, attributes in links:
        one_way = _SWITCH.get(_spelled(attributes.get("directed")))
        line = int(attributes.pop(_LINE, 0))
        records.add_link(_spelled(source), _spelled(target), attributes, line, one_way)
    return records


def _outline(text: str) -> list[_Graph]:
    graphs: list[_Graph] = []
    opened: list[int] = []
    graph = None
    for token in _OUTLINE.finditer(text):
        if token[0] == "[" or token[0][:4].lower() == "edge":
            if graph and len(opened) == 1 and token[0] != "[":
                graph.links.append(token.end())
            before = text[max(0, token.start() - 200) : token.start()] if not opened else ""
            if re.search(r"(?i)\bgraph\s*$", before):
                graphs.append(graph := _Graph(token.end()))
            opened.append(token.start())
            if len(opened) > MAX_NESTING:
                raise too_deep(line_at(text, token.start()))
        elif token[0] == "]":
            if not opened:
                raise broken(line_at(text, token.start()), "this ] closes nothing. Remove it.")
            opened.pop()
            if graph and not opened:
                graph.end, graph = token.end(), None
        elif token[1] and graph and len(opened) == 1:
            graph.switches.append(token.span())
            if token[1].lower() == "directed":
                graph.directed = _SWITCH.get(token[2].strip('"').lower())
                if graph.directed is None:
                    raise broken(
                        line_at(text, token.start()),
                        f"directed is {quoted(token[2])}. Set it to 0 or 1.",
                    )
    if opened:
        raise broken(
            line_at(text, opened[-1]), "this [ is never closed. The file may be cut short."
        )
    if not graphs:
        raise broken(1, "there is no `graph [`, so this is not GML. Omit --format (format=None).")
    return graphs


def _as_listed(text: str, graph: _Graph) -> str:
    """The graph, on its own lines, as a directed multigraph: then parsers keep every link as is."""
    position, line = graph.start, line_at(text, graph.start)
    pieces = ["\n" * (line - 1), "graph [ directed 1 multigraph 1 "]
    for start, end in sorted([*graph.switches, *((link, link) for link in graph.links)]):
        line += text.count("\n", position, end)
        filling = f" {_LINE} {line} " if start == end else "\n" * text.count("\n", start, end)
        pieces += [text[position:start], filling]
        position = end
    return "".join([*pieces, text[position : graph.end], "\n"])


def _parse(text: str) -> _Parsed:
    faults = {}
    parsers = [_parse_with_networkx, _parse_with_igraph]
    for parser in parsers if len(text) < _SMALL_FILE else reversed(parsers):
        try:
            return parser(text)
        except MemoryError:
            raise
        except Exception as error:  # networkx lets TypeError and others escape on odd files.
            faults[parser] = str(error)
    # igraph gives the line, but takes no id that is a string.
    fault = faults[_parse_with_igraph]
    if "Non-integer" in fault:
        fault = faults[_parse_with_networkx]
    line = re.search(r"line (\d+)|at \((\d+),", fault)
    cause = re.sub(rf"^Error at \S+ | in GML file|,? line \d+|\.? -- .*| {_LINE} \d+ ", "", fault)
    raise broken(int(line[1] or line[2]) if line else None, f"bad GML: {cause[:200]}. Correct it.")


def _parse_with_networkx(text: str) -> _Parsed:
    import networkx

    text = _BARE_EXPONENT.sub(lambda match: match[1] or match[2] + ".0", text)
    graph = networkx.parse_gml(text.split("\n"), label=None)
    return graph.nodes(data=True), graph.edges(data=True)


def _parse_with_igraph(text: str) -> _Parsed:
    import igraph

    if _LONG_OR_NAN.search(text):
        text = _BEYOND_DOUBLES.sub(lambda match: match[1] or f'{match[2]}"{match[3]}"', text)
    with tempfile.TemporaryFile() as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about drawing attributes and entities.
        file.write(text.encode("utf-8", "replace"))
        file.seek(0)
        graph = igraph.Graph.Read_GML(file)
    nodes = [_present(vertex.attributes()) for vertex in graph.vs]
    ids = [node["id"] for node in nodes]
    links = ((ids[edge.source], ids[edge.target], _present(edge.attributes())) for edge in graph.es)
    return zip(ids, nodes, strict=True), links


def _present(attributes: _Attributes) -> _Attributes:
    """Without the NaN that igraph puts where an attribute is absent, and with entities spelled."""
    return {
        name: re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), value)
        if isinstance(value, str)
        else value
        for name, value in attributes.items()
        if value == value
    }


def _spelled(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
