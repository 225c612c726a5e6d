"""graph6 and sparse6, one network a line, decoded by networkx."""

import re

import numpy as np

from votertime.readers.bounds import check_size
from votertime.readers.links import Links, choose_weight
from votertime.readers.options import Reading, broken, option, quoted


def read_graph6(text: str, reading: Reading) -> Links:
    import networkx

    choose_weight((), reading.weight)
    lines = enumerate(re.sub(r">>(?:graph|sparse)6<<", "", text).split("\n"), 1)
    codes = [(k, line.strip()) for k, line in lines if line.strip()[:1] not in ("", "#", "%")]
    if not codes:
        raise broken(1, "there is no graph after the heading. Give a file with one.")
    line, code = codes[reading.choose([str(k + 1) for k in range(len(codes))], "networks")]
    is_sparse = code.startswith(":")
    format = "sparse6" if is_sparse else "graph6"
    fault = broken(
        line,
        f"{quoted(code)} is not a graph in {format}. Correct it, or name the right format, as in "
        f"{option('format', 'edgelist')}.",
    )
    if not re.fullmatch(r":?[?-~]+", code):
        raise fault
    n_nodes, n_digits = _node_count(code[is_sparse:])
    if not is_sparse and len(code) - n_digits != (n_nodes * (n_nodes - 1) // 2 + 5) // 6:
        raise fault
    check_size(n_nodes)
    decode = networkx.from_sparse6_bytes if is_sparse else networkx.from_graph6_bytes
    try:
        graph = decode(code.encode())
    except (networkx.NetworkXError, ValueError, IndexError):
        raise fault from None
    sources, targets = np.array(list(graph.edges()), dtype=np.int32).reshape(-1, 2).T
    two_way = np.ones(len(sources), dtype=bool)
    return Links(format, range(n_nodes), sources, targets, directed=False, two_way=two_way)


def _node_count(code: str) -> tuple[int, int]:
    """The number of nodes, in base 64 after up to two ~, and the characters that it takes."""
    start, end = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    count = 0
    for digit in code[start:end]:
        count = 64 * count + ord(digit) - 63
    return count, end
