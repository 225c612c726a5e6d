"""Small networks in bulk, and their graph6 text.

A network is a row of zeros and ones with an entry for each pair of nodes, in graph6's order:
(0,1), (0,2), (1,2), (0,3), … Many networks on the same nodes are the rows of one uint8 array.
"""

from functools import lru_cache

import numpy as np

from votertime._numba.compiled import kernel
from votertime.graphs.network import Network

# The most nodes that graph6 writes in one character, and that the bit masks here hold.
MAX_NODES = 62
FIRST_CODE, LAST_CODE = 63, 126


@lru_cache(maxsize=8)
def pairs(n: int) -> tuple[np.ndarray, np.ndarray]:
    """The smaller and the larger node of each pair."""
    larger, smaller = np.tril_indices(n, -1)
    return smaller, larger


def pair_index(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    larger = np.maximum(first, second).astype(np.int64)
    return larger * (larger - 1) // 2 + np.minimum(first, second)


def from_ends(n: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The network whose links have these ends."""
    network = np.zeros(n * (n - 1) // 2, np.uint8)
    network[pair_index(first, second)] = 1
    return network


def ends(n: int, network: np.ndarray) -> np.ndarray:
    """Two rows: the smaller and the larger end of each link."""
    present = np.flatnonzero(network)
    return np.array([nodes[present] for nodes in pairs(n)])


def line_length(n: int) -> int:
    """The characters in the graph6 line of a network on n nodes, with its newline."""
    return (n * (n - 1) // 2 + 5) // 6 + 2


def encode(n: int, network: np.ndarray) -> str:
    """The graph6 text of one network.

    >>> encode(3, np.array([1, 0, 1]))
    'Bg'
    """
    size = [n] if n <= MAX_NODES else [63, n >> 12, n >> 6 & 63, n & 63]
    bits = np.zeros((line_length(n) - 2) * 6, np.uint8)
    bits[: len(network)] = network
    codes = np.concatenate([size, np.packbits(bits.reshape(-1, 6), axis=1)[:, 0] >> 2])
    return (codes + FIRST_CODE).astype(np.uint8).tobytes().decode()


def decode(n: int, lines: bytes) -> np.ndarray | None:
    """The networks on lines that each end in a newline; None unless all are graph6 on n nodes."""
    width = line_length(n)
    if len(lines) % width:
        return None
    table = np.frombuffer(lines, np.uint8).reshape(-1, width)
    codes = table[:, 1:-1] - np.uint8(FIRST_CODE)
    framed = (table[:, 0] == n + FIRST_CODE) & (table[:, -1] == ord("\n"))
    if not framed.all() or (codes > LAST_CODE - FIRST_CODE).any():
        return None
    pair = np.arange(n * (n - 1) // 2)
    return np.ascontiguousarray(np.unpackbits(codes, axis=1)[:, pair // 6 * 8 + pair % 6 + 2])


def parse(text: str) -> np.ndarray:
    """The network of graph6 text that this package wrote."""
    networks = decode(ord(text[0]) - FIRST_CODE, text.encode() + b"\n")
    assert networks is not None
    return networks[0]


def to_network(n: int, network: np.ndarray) -> Network:
    first, second = ends(n, network)
    return Network.from_links(range(n), first, second, directed=False)


def canonical(n: int, network: np.ndarray) -> str:
    """Graph6 text that two networks share exactly when they are isomorphic (by BLISS)."""
    import igraph

    graph = igraph.Graph(n, ends(n, network).T.tolist())
    links = graph.permute_vertices(graph.canonical_permutation()).get_edgelist()
    return encode(n, from_ends(n, *np.array(links).T))


@kernel
def connected(n: int, networks: np.ndarray) -> np.ndarray:
    """Whether each network is in one piece."""
    answers = np.empty(len(networks), np.bool_)
    neighbours = np.empty(n, np.int64)
    for row in range(len(networks)):
        pair = 0
        for j in range(n):
            neighbours[j] = 0
            for i in range(j):
                linked = np.int64(networks[row, pair])
                neighbours[i] |= linked << j
                neighbours[j] |= linked << i
                pair += 1
        before, reached = 0, 1
        while reached != before:
            before = reached
            for i in range(n):
                if reached >> i & 1:
                    reached |= neighbours[i]
        answers[row] = reached == (1 << n) - 1
    return answers
