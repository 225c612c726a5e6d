"""networkx's multiline adjacency list: a node and its degree, then a line for each neighbour.

networkx's own parser fails on the tuples and NumPy numbers that its writer puts there.
"""

import re

from votertime.readers.formats.link_records import LinkRecords
from votertime.readers.links import Links
from votertime.readers.options import Reading, broken, quoted
from votertime.readers.tables.notation import attributes_in

_NODE = re.compile(r"(.*[^\s,;])[\s,;]([0-9]{1,18})")
_NEIGHBOUR = re.compile(r"([^{]*[^\s,;{])(?:[\s,;]++(\{.*\}))?")


def read_links(text: str, reading: Reading) -> Links:
    records = LinkRecords("multiline")
    node, n_left, node_line = "", 0, 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        match = (_NEIGHBOUR if n_left else _NODE).fullmatch(line)
        if match is None:
            wanted = "a neighbour" if n_left else "a node and its number of neighbours"
            raise broken(number, f"{quoted(line)} is not {wanted}. Correct it.")
        if n_left:
            records.add_link(node, match[1], attributes_in(match[2] or ""), number)
            n_left -= 1
        else:
            node, n_left, node_line = match[1], int(match[2]), number
            records.mention(node)
    if n_left:
        raise broken(node_line, f"{quoted(node)} lacks some neighbours. The file may be cut short.")
    return records.links(reading)
