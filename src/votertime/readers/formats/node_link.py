"""Node-link JSON, as networkx, D3, vis.js, Sigma and Cytoscape write it."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from votertime.errors import FileFormatError
from votertime.readers.bounds import too_deep
from votertime.readers.formats.link_records import LinkRecords
from votertime.readers.options import Reading, broken, line_at, quoted
from votertime.readers.values import clean_name

_END_KEYS = (("source", "target"), ("from", "to"), ("src", "dst"))
_WRAPPERS = ("elements", "graph", "data")
# Comments and commas before a closing bracket, which people leave in hand-edited JSON.
_LAXITY = re.compile(r'("(?:[^"\\]++|\\.)*+")|//.*|,(?=\s*+[\]}])')
_LINK_LIST = re.compile(r'(?i)"(?:links|edges)"\s*+:\s*+\[|\A\s*+\[')
_BEFORE_ITEM = re.compile(r"[\s,]*+(?!\])")

_Object = dict[str, Any]


def read_records(text: str, reading: Reading) -> LinkRecords:
    document = _folded(_network_in(_load(text), reading))
    nodes = _nodes(document.get("nodes") or [])
    items = _link_items(document, nodes)
    lines = _lines_of(items, text)
    links = [_link(item, line) for item, line in zip(items, lines, strict=True)]
    records = LinkRecords("json", directed=_direction(document))
    ends = {_spelled(end) for source, target, _ in links for end in (source, target)}
    ids = _ids(nodes, ends, reading)
    for node, attributes in zip(ids, nodes, strict=True):
        # A node's own id comes first, because networkx keeps its nodes there.
        name = next(
            (attributes[k] for k in ("id", "key", "name", "label") if k in attributes), None
        )
        records.add_node(node, None if name is None else _spelled(name), 0, attributes)
    for (source, target, attributes), line in zip(links, lines, strict=True):
        heads = _arrowheads(attributes)
        if heads == {"from"}:
            source, target = target, source
        one_way = None if heads is None else len(heads) == 1
        records.add_link(_spelled(source), _spelled(target), attributes, line, one_way)
    return records


def nodes_alone(text: str) -> list[_Object] | None:
    """Each node's attributes, if the JSON has no links: a list of nodes, or a value for each."""
    document = _load(text)
    if isinstance(document, dict):
        inner = [document, *(document.get(wrapper) for wrapper in _WRAPPERS)]
        if any(map(_has_links, inner)) or isinstance(document.get("graphs"), list):
            return None
        if isinstance(document.get("nodes"), list | dict):
            document = document["nodes"]
    if isinstance(document, dict):
        return [
            {"node": node, **(_flat(value) if isinstance(value, dict) else {"opinion": value})}
            for node, value in document.items()
        ]
    if isinstance(document, list) and not any(map(_has_links, document)):
        if all(isinstance(item, dict) for item in document):
            return list(map(_flat, document))
        if all(isinstance(item, list) for item in document):
            return [{f"V{k}": cell for k, cell in enumerate(item, 1)} for item in document]
    return None


def _load(text: str) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError:
            return json.loads(_LAXITY.sub(r"\1", text))
    except json.JSONDecodeError as error:
        raise broken(
            error.lineno, f"bad JSON at column {error.colno}: {error.msg}. Correct it."
        ) from None
    except ValueError as error:
        raise FileFormatError(f"bad JSON: {error}. Correct it.") from None
    except RecursionError:
        raise too_deep() from None


def _folded(item: _Object) -> _Object:
    return {key.lower(): value for key, value in item.items()}


def _has_links(item: Any) -> bool:
    return isinstance(item, dict) and any(
        isinstance(_folded(item).get(key), list) for key in ("links", "edges", "adjacency")
    )


def _network_in(document: Any, reading: Reading) -> _Object:
    if isinstance(document, dict) and isinstance(document.get("graphs"), list):
        document = document["graphs"]
    if isinstance(document, list) and document:
        is_square = all(isinstance(row, list) and len(row) == len(document) for row in document)
        if is_square and len(document) > 2:
            raise FileFormatError(
                'the JSON is a square table. Save a matrix as CSV, or put links under "links".'
            )
        if not all(map(_has_links, document)):
            return {"links": document}
        document = document[reading.choose([str(k + 1) for k in range(len(document))], "networks")]
    if _has_links(document):
        return document
    for wrapper in _WRAPPERS if isinstance(document, dict) else ():
        if _has_links(document.get(wrapper)):
            return document | document[wrapper]
    raise FileFormatError(
        'the JSON has no list named "links" or "edges". Save the network in node-link form.'
    )


def _direction(document: _Object) -> bool | None:
    directed, options = document.get("directed"), document.get("options")
    if isinstance(options, dict) and options.get("type") in ("directed", "undirected"):
        return options["type"] == "directed"
    if isinstance(options, dict) and options.get("type") == "mixed":
        return True  # graphology marks the undirected links.
    if directed is None:
        return None
    if str(directed).lower() not in ("true", "false", "1", "0"):
        raise FileFormatError(f'"directed" is {quoted(directed)}. Set it to true or false.')
    return str(directed).lower() in ("true", "1")


def _arrowheads(attributes: _Object) -> set[str] | None:
    """The ends, "from" and "to", that a link points at, if it says so itself."""
    if isinstance(directed := attributes.get("directed"), bool):
        return {"to"} if directed else set()
    if attributes.get("undirected") is True:  # graphology
        return set()
    arrows = attributes.get("arrows")  # vis.js
    if isinstance(arrows, dict):
        shown = {
            end: a.get("enabled", True) if isinstance(a, dict) else a for end, a in arrows.items()
        }
        arrows = " ".join(end for end in shown if shown[end])
    return set(re.findall("from|to", arrows)) if isinstance(arrows, str) else None


def _flat(item: _Object) -> _Object:
    """With the attributes that Cytoscape and graphology keep one level down."""
    inner = [item[key] for key in ("data", "attributes") if isinstance(item.get(key), dict)]
    return inner[0] | item if inner else item


def _nodes(items: Any) -> list[_Object]:
    if isinstance(items, dict):
        return [
            (_folded(_flat(item)) if isinstance(item, dict) else {}) | {"id": node}
            for node, item in items.items()
        ]
    if not isinstance(items, list):
        raise FileFormatError(f'"nodes" is {quoted(items)}. Make it a list.')
    return [_folded(_flat(item)) if isinstance(item, dict) else {"id": item} for item in items]


def _link_items(document: _Object, nodes: Sequence[_Object]) -> list[Any]:
    lists = [document[key] for key in ("links", "edges") if isinstance(document.get(key), list)]
    if len(lists) == 2 and all(lists) and lists[0] != lists[1]:
        raise FileFormatError('it has both "links" and "edges", and they differ. Remove one.')
    if lists:
        return lists[0] or lists[-1]
    rows = document["adjacency"]
    if len(rows) != len(nodes) or not all(
        isinstance(row, list) and all(isinstance(item, dict) for item in row) for row in rows
    ):
        raise FileFormatError('"adjacency" is not a list of links for each node. Correct it.')
    return [
        item | {"source": node.get("id"), "target": item.get("id")}
        for node, row in zip(nodes, rows, strict=True)
        for item in row
    ]


def _lines_of(items: Sequence[Any], text: str) -> list[int]:
    """The line of each link, which the JSON parser does not keep, or 0 where it is unknown."""
    decoder = json.JSONDecoder()
    for opening in islice(_LINK_LIST.finditer(text), 2):
        lines, end, line = [], opening.end(), line_at(text, opening.end())
        with suppress(ValueError):
            while gap := _BEFORE_ITEM.match(text, end):
                line += text.count("\n", end, gap.end())
                lines.append(line)
                end = decoder.raw_decode(text, gap.end())[1]
                line += text.count("\n", gap.end(), end)
        if len(lines) == len(items):
            return lines
    return [0] * len(items)


def _link(item: Any, line: int) -> tuple[Any, Any, _Object]:
    if isinstance(item, list) and len(item) in (2, 3) and None not in item:
        rest = item[2] if len(item) == 3 else {}
        return item[0], item[1], rest if isinstance(rest, dict) else {"weight": rest}
    if isinstance(item, dict):
        flat = _flat(item)
        folded = _folded(flat)
        for keys in _END_KEYS:
            source, target = (folded.get(key) for key in keys)
            if source is not None and target is not None:
                return source, target, {k: v for k, v in flat.items() if k.lower() not in keys}
    raise broken(line, f'the link {quoted(item)} needs a "source" and a "target". Give it both.')


def _ids(nodes: Sequence[_Object], ends: set[str], reading: Reading) -> list[str]:
    """What the links call each node: its id, its name, or its position as D3 has it."""
    candidates = [
        [_spelled(node[key]) for node in nodes]
        for key in ("id", "key", "name", "label")
        if all(key in node for node in nodes)
    ]
    positions = [str(k) for k in range(len(nodes))]
    for ids in candidates:
        if ends <= set(ids):
            return ids
    if ends <= set(positions):
        if nodes and "id" in nodes[0]:
            reading.note("The links do not match the nodes' ids, so they were read as positions.")
        return positions
    if nodes and not any(ends & set(ids) for ids in candidates):
        stranger = min(ends - set(positions))
        raise FileFormatError(
            f"a link names {quoted(stranger)}, which is neither the id of a node nor a position "
            f"from 0 to {len(nodes) - 1}. Correct it."
        )
    return max(candidates, key=lambda ids: len(ends & set(ids)))


def _spelled(node: Any) -> str:
    if isinstance(node, dict):  # D3 replaces the ends of links by the nodes themselves.
        node = next((node[key] for key in ("id", "name", "index") if key in node), node)
    if isinstance(node, float) and node.is_integer():
        node = int(node)
    return clean_name(str(tuple(node) if isinstance(node, list) else node))
