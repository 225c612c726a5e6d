"""graph6, sparse6 and digraph6, one network a line. networkx decodes the first two."""

import re

import numpy as np

from votertime.readers.bounds import check_size
from votertime.readers.links import Links, choose_weight
from votertime.readers.options import Reading, broken, option, quoted


def read_links(text: str, reading: Reading) -> Links:
    choose_weight((), reading.weight)
    lines = enumerate(re.sub(r">>(?:graph|sparse|digraph)6<<", "", text).split("\n"), 1)
    codes = [(k, line.strip()) for k, line in lines if line.strip()[:1] not in ("", "#", "%")]
    if not codes:
        raise broken(1, "there is no graph after the heading. Give a file with one.")
    line, code = codes[reading.choose([str(k + 1) for k in range(len(codes))], "networks")]
    format = {":": "sparse6", "&": "digraph6"}.get(code[0], "graph6")
    fault = broken(
        line,
        f"{quoted(code)} is not a graph in {format}. Correct it, or name the right format, as in "
        f"{option('format', 'edgelist')}.",
    )
    if not re.fullmatch(r"[:&]?[?-~]+", code):
        raise fault
    digits = code.lstrip(":&")
    n_nodes, n_digits = _node_count(digits)
    n_bits = n_nodes**2 if format == "digraph6" else n_nodes * (n_nodes - 1) // 2
    if format != "sparse6" and len(digits) - n_digits != (n_bits + 5) // 6:
        raise fault
    check_size(n_nodes)
    if format == "digraph6":  # The whole matrix, row by row, six bits to a character.
        sixes = np.frombuffer(digits[n_digits:].encode(), dtype=np.uint8) - np.uint8(63)
        bits = np.unpackbits(sixes[:, None], axis=1)[:, 2:].ravel()[:n_bits]
        tails, heads = np.array(np.nonzero(bits.reshape(n_nodes, n_nodes)), dtype=np.int32)
        return Links(format, range(n_nodes), tails, heads, directed=True)
    import networkx

    decode = networkx.from_sparse6_bytes if format == "sparse6" else networkx.from_graph6_bytes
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
