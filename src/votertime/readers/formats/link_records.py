"""Gathers nodes and links from the formats that describe each with attributes."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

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

    def add_node(self, node: str, name: str | None = None, line: int = 0) -> None:
        if node in self._declared:
            raise broken(line, f"two nodes have the id {quoted(node)}. Give each its own.")
        self._declared.add(node)
        self.mention(node)
        if name:
            self.names[node] = name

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
        labels = node_labels(list(self.position_of), self.names, reading)
        links = Links(self.format, labels, sources, targets, self.directed)
        links.lines = np.array(self._lines)
        if self._one_way:
            one_way = np.full(self.n_links, bool(self.directed))
            one_way[list(self._one_way)] = list(self._one_way.values())
            links.declare(one_way, reading)
        self._weigh(links, reading)
        return links

    def _weigh(self, links: Links, reading: Reading) -> None:
        given = {name: [value] for name, value in self.defaults.items()}
        given |= {name: list(values.values())[:100] for name, values in self._values.items()}
        links.available = tuple(
            name
            for name, values in given.items()
            if name == reading.weight
            or (name.lower() not in _NOT_A_WEIGHT and any(map(_is_numeric, values)))
        )
        links.weight = name = choose_weight(links.available, reading.weight)
        if name is None:
            if unused := likely_weight(links.available):
                note_unused_values(plain_numbers(list(self._values[unused].values())), reading)
            return
        values, default = self._values[name], self.defaults.get(name, 1)
        cells = [values.get(link, default) for link in range(self.n_links)]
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


def _is_numeric(value: object) -> bool:
    if isinstance(value, str):
        return is_number(value.strip())
    return isinstance(value, int | float) and not isinstance(value, bool)
