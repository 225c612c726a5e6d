"""DIMACS: a line `p KIND NODES LINKS`, then a line for each link (`e`) or arc (`a`)."""

import re

import numpy as np

from votertime.readers.bounds import check_size
from votertime.readers.links import Links, note_count
from votertime.readers.options import Reading, broken, quoted
from votertime.readers.values import parse_numbers

_PROBLEM = re.compile(r"p\s+(\w+)\s+(\d{1,100})\s+(\d{1,100})\b.*")
# The PACE challenges leave the letter out.
_LINK = re.compile(r"(?:([ea])\s+)?([0-9]{1,18})\s+([0-9]{1,18})(?:\s+(\S+))?(\s.*)?")


def read_links(text: str, reading: Reading) -> Links:
    problem = None
    ends: list[int] = []
    lines, one_way, cells = [], [], []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        # Lines with n, v, d or x describe nodes and drawings.
        if not line or line[0] in "c#%" or re.match(r"[nvdx]\s", line):
            continue
        if problem is None:
            if not (problem := _PROBLEM.fullmatch(line)):
                raise broken(number, f"{quoted(line)} is not `p edge NODES LINKS`. Add that line.")
            n_nodes = int(problem[2])
            check_size(n_nodes, int(problem[3]))
            continue
        link = _LINK.fullmatch(line)
        if link is None or not (0 < int(link[2]) <= n_nodes and 0 < int(link[3]) <= n_nodes):
            raise broken(
                number,
                f"{quoted(line)} is not a link between nodes numbered from 1 to {n_nodes}. "
                "Correct it.",
            )
        ends += (int(link[2]) - 1, int(link[3]) - 1)
        lines.append(number)
        one_way.append(link[1] == "a")
        # A flow's bounds and cost are three numbers, and none is plainly the weight.
        cells.append("1" if link[5] else link[4] or "1")
    if problem is None:
        raise broken(1, "there is no line `p edge NODES LINKS`. Add it above the links.")
    # Many files count each link from both of its ends.
    if int(problem[3]) != 2 * len(lines):
        note_count({"link": int(problem[3])}, {"link": len(lines)}, reading)
    sources, targets = np.array(ends, dtype=np.int32).reshape(-1, 2).T
    links = Links("dimacs", range(1, n_nodes + 1), sources, targets, lines=np.array(lines))
    links.declare(np.array(one_way, dtype=bool), reading)
    links.weigh(parse_numbers(cells, lines, decimal=None if reading.weight else "."), reading)
    return links
