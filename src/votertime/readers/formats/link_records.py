"""Gathers nodes and links from the formats that describe each with attributes."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from votertime.graphs.headings import is_one_way, may_be_weight, may_give_direction
from votertime.graphs.network import counted
from votertime.readers.links import Links, choose_weight, likely_weight, note_unused_values
from votertime.readers.options import Reading, broken, listed, quoted
from votertime.readers.values import clean_name, is_number, parse_numbers, plain_numbers, typed

_NOT_A_WEIGHT = frozenset(("id", "key", "index", "label", "directed", "networkx_key"))


class LinkRecords:
    """One network's nodes, by id, and its links. Nodes keep the order of first mention."""

    def __init__(self, format: str, *, directed: bool | None = None) -> None:
        self.format = format
        self.directed = directed
        self.position_of: dict[str, int] = {}
        self.names: dict[str, str] = {}
        self.defaults: dict[str, Any] = {}
        self.node_attributes: dict[str, Mapping[str, Any]] = {}
        self.node_defaults: dict[str, Any] = {}
        self._declared: set[str] = set()
        self._ends: list[int] = []
        self._lines: list[int] = []
        self._one_way: dict[int, bool] = {}
        self._values: dict[str, dict[int, Any]] = defaultdict(dict)

    @property
    def n_links(self) -> int:
        return len(self._lines)

    def mention(self, node: str) -> int:
        return self.position_of.setdefault(node, len(self.position_of))

    def add_node(
        self,
        node: str,
        name: str | None = None,
        line: int = 0,
        attributes: Mapping[str, Any] | None = None,
    ) -> None:
        if node in self._declared:
            raise broken(line, f"two nodes have the id {quoted(node)}. Give each its own.")
        self._declared.add(node)
        self.mention(node)
        if name:
            self.names[node] = name
        if attributes is not None:
            self.node_attributes[node] = attributes

    def labels(self, reading: Reading) -> list[Hashable]:
        return node_labels(list(self.position_of), self.names, reading)

    def described_nodes(self) -> list[Mapping[str, Any]]:
        """Each node's id and attributes, in the order of the labels."""
        return [
            {"id": node, **self.node_defaults, **self.node_attributes.get(node, {})}
            for node in self.position_of
        ]

    def add_link(
        self,
        source: str,
        target: str,
        attributes: Mapping[str, Any],
        line: int = 0,
        one_way: bool | None = None,
    ) -> None:
        for name, value in attributes.items():
            if value is not None and value != "":
                self._values[name][self.n_links] = value
        if one_way is not None:
            self._one_way[self.n_links] = one_way
        self._ends += (self.mention(source), self.mention(target))
        self._lines.append(line)

    def links(self, reading: Reading) -> Links:
        if self._declared and (unlisted := self.position_of.keys() - self._declared):
            reading.note(
                f"Added {counted(len(unlisted), 'node')} that links name but the list of nodes "
                f"lacks: {listed(sorted(unlisted))}."
            )
        sources, targets = np.array(self._ends, dtype=np.int32).reshape(-1, 2).T
        links = Links(self.format, self.labels(reading), sources, targets, self.directed)
        links.lines = np.array(self._lines)
        self._apply_types(reading)
        if self._one_way:
            one_way = np.full(self.n_links, bool(self.directed))
            one_way[list(self._one_way)] = list(self._one_way.values())
            links.declare(one_way, reading)
        self._weigh(links, reading)
        return links

    def _apply_types(self, reading: Reading) -> None:
        """An attribute such as Gephi's Type gives the directions that the format does not."""
        for name in filter(may_give_direction, self._values):
            words = {link: str(value) for link, value in self._values[name].items()}
            said = {word: is_one_way(name, word) for word in set(words.values())}
            known = {link: bool(said[w]) for link, w in words.items() if said[w] is not None}
            if self.directed is None:
                self._one_way = known | self._one_way
            elif reading.directed is None and any(
                one_way != self._one_way.get(link, self.directed) for link, one_way in known.items()
            ):
                reading.note(
                    f"The links' attribute {quoted(name)} disagrees with the direction that the "
                    "file declares, and was ignored. Choose with --directed or --undirected."
                )

    def _cells(self, name: str, default: Any) -> list[Any]:
        values, default = self._values[name], self.defaults.get(name, default)
        return [values.get(link, default) for link in range(self.n_links)]

    def _weigh(self, links: Links, reading: Reading) -> None:
        given = {name: [value] for name, value in self.defaults.items()}
        given |= {name: list(values.values())[:100] for name, values in self._values.items()}
        links.available = tuple(
            name
            for name, values in given.items()
            if name == reading.weight
            or (name.lower() not in _NOT_A_WEIGHT and any(map(_is_numeric, values)))
        )
        # Many attributes are given to only a few links, so a missing one is no tie only if asked.
        links.attributes = {
            name: partial(self._cells, name, "" if _is_named(name, reading.tie) else 1)
            for name in given
            if _is_named(name, reading.tie)
            or (name.lower() not in _NOT_A_WEIGHT and may_be_weight(name))
        }
        links.choose_ties(reading)
        links.weight = name = choose_weight(links.available, reading.weight)
        if name is None:
            if reading.tie is None and (unused := likely_weight(links.available)):
                note_unused_values(plain_numbers(list(self._values[unused].values())), reading)
            return
        values, default = self._values[name], self.defaults.get(name, 1)
        cells = self._cells(name, 1)
        if links.tied is not None:
            cells = [cell if tied else 0 for cell, tied in zip(cells, links.tied, strict=True)]
        links.weights = parse_numbers(cells, self._lines)
        if unweighted := self.n_links - len(values):
            reading.note(
                f"Gave the weight {quoted(default)} to {counted(unweighted, 'link')} with no "
                f"{quoted(name)}."
            )


def node_labels(ids: Sequence[str], names: Mapping[str, str], reading: Reading) -> list[Hashable]:
    """The nodes' names where those tell all nodes apart, and otherwise their ids."""
    for spellings in ([names.get(node, node) for node in ids], ids):
        labels = typed([clean_name(spelling) for spelling in spellings])
        if len(set(labels)) == len(labels):
            return labels
        if names:
            reading.note("Some nodes share a name, so the nodes go by their ids.")
    return list(ids)


def _is_named(name: str, tie: str | None) -> bool:
    """Whether the name is the tie's. A link without a weight has the weight 1, so that is not."""
    return tie is not None and name.casefold() == tie.casefold() not in ("weight", "value")


def _is_numeric(value: object) -> bool:
    if isinstance(value, str):
        return is_number(value.strip())
    return isinstance(value, int | float) and not isinstance(value, bool)
