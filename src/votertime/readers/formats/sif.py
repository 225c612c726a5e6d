"""Cytoscape's SIF: a node, a relation and one or more other nodes in each row."""

import re

import numpy as np

from votertime.graphs.headings import named_ends
from votertime.readers.links import Links, choose_weight
from votertime.readers.options import Reading, broken, listed, option, quoted
from votertime.readers.tables.numbering import PackedNames, row_ends
from votertime.readers.tables.rows import split_words

# The relations without a direction: protein-protein, and Cytoscape's default.
_MUTUAL = ("pp", "interacts", "interacts with", "interacts-with")


def read_links(text: str, reading: Reading) -> Links:
    choose_weight((), reading.weight)
    # Names may hold spaces if the file has any tab.
    has_tabs = "\t" in text
    names = PackedNames()
    owners: list[int] = []  # For each name, where the name that starts its row is.
    relations: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        if re.match(r"\s*(?:#(?!\w)|$)", line):
            continue
        cells = line.split("\t") if has_tabs else split_words(line, hashtags=True)
        if not owners and len(cells) == 3 and named_ends(cells) == (0, 2) and len(cells[0]) > 1:
            reading.note(f"Read line {number} as a header.")
            continue
        node, *rest = [name for cell in cells if (name := cell.strip().strip('"'))] or [""]
        has_other_sign = not rest and (node.count(",") > 1 or node.count(";") > 1)
        if (
            len(rest) == 1
            or not node
            or has_other_sign
            or (not rest and relations and f" {relations[-1]} " in node)
        ):
            raise broken(
                number,
                f"{quoted(line)} is not a node, a relation and other nodes, as SIF has them. "
                "Separate all with tabs, or all with spaces. "
                f"If each row is two nodes, use {option('format', 'edgelist')}.",
            )
        names.extend([node, *rest[1:]])
        owners += [len(owners)] * max(1, len(rest))
        relations += rest[:1] * (len(rest) - 1)
    links = Links("sif", *row_ends(names, owners))
    kinds = list(dict.fromkeys(relations))
    if (chosen := reading.choose_relation(kinds)) is not None:
        links, kinds = links.only(np.array(relations) == chosen), [chosen]
    if reading.directed is None and (unequal := [k for k in kinds if k.lower() not in _MUTUAL]):
        reading.note(
            f"SIF declares no direction, so the relations {listed(unequal)} were read as "
            "undirected. Read them as arcs with --directed (directed=True)."
        )
    return links
