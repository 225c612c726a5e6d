"""Networks that hide something from a short sample.

Most are a few classes of twins, so that an exact solve reaches them at any size. Nodes are numbered
class by class, and the awkward ones come first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import networkx as nx
import numpy as np
from scipy import sparse

import votertime as vt
from votertime.graphs.convert import as_network


def blocks(
    sizes: Sequence[int], weights: Mapping[tuple[int, int], float], directed: bool = False
) -> vt.Network:
    """Each node of class a has a link, or an arc, of ``weights[a, b]`` to each other one of b."""
    grid = [[sparse.csr_array((rows, columns)) for columns in sizes] for rows in sizes]
    for (a, b), weight in weights.items():
        full = np.full((sizes[a], sizes[b]), float(weight))
        if a == b:
            np.fill_diagonal(full, 0)
        grid[a][b] = sparse.csr_array(full)
        if not directed:
            grid[b][a] = grid[a][b].T
    # Any note on a result counts as a caution, so the network must bring none.
    return replace(as_network(sparse.block_array(grid, format="csr")), notes=())


def looped(family: str | vt.Network, *weights: float) -> vt.Network:
    """With self loops of these weights on the first nodes, and of the last one on the rest."""
    network = vt.family(family) if isinstance(family, str) else family
    loops = np.pad(np.array(weights, dtype=float), (0, network.n_nodes - len(weights)), "edge")
    adjacency = (network.adjacency + sparse.diags_array(loops)).tocsr().sorted_indices()
    return replace(network, adjacency=adjacency, weighted=True)


def looped_pendant(n_nodes: int, loop: float) -> vt.Network:
    """Node 0 has a self loop, and hangs on node 1 of a clique."""
    adjacency = 1 - np.eye(n_nodes)
    adjacency[0, 2:] = adjacency[2:, 0] = 0
    return looped(vt.as_network(adjacency), loop, 0)


def looped_follower(loop: float, weak: float) -> vt.Network:
    """The root 1 leads nodes 2 and 3. Node 0 hears node 3, itself, and node 2 by a weak arc."""
    weights = {(1, 2): 1, (1, 3): 1, (2, 0): weak, (3, 0): 1}
    return looped(blocks((1, 1, 1, 1), weights, directed=True), loop, 0)


def slow_clique(size: int, core: int, weak: float) -> vt.Network:
    """A node, a pair or a small clique, tied weakly to one node of a large clique."""
    return blocks((size, 1, core - 1), {(0, 0): 1, (0, 1): weak, (1, 2): 1, (2, 2): 1})


def slow_node_by_hubs(hubs: int, leaves: int, weak: float) -> vt.Network:
    """Node 0 hangs by a weak link on a leaf of K(hubs, leaves), which is sparse at any size."""
    return blocks((1, 1, hubs, leaves - 1), {(0, 1): weak, (1, 2): 1, (2, 3): 1})


def slow_pair_by_hubs(hubs: int, leaves: int, weak: float) -> vt.Network:
    """The path 0, 1 hangs by a weak link on a leaf of K(hubs, leaves)."""
    return blocks((1, 1, 1, hubs, leaves - 1), {(0, 1): 1, (1, 2): weak, (2, 3): 1, (3, 4): 1})


def communities(first: int, second: int, weak: float) -> vt.Network:
    """Two cliques, and one weak link between nodes 0 and 1."""
    weights = {(0, 1): weak, (0, 2): 1, (2, 2): 1, (1, 3): 1, (3, 3): 1}
    return blocks((1, 1, first - 1, second - 1), weights)


def out_tree(leaves: int, below: int) -> vt.Network:
    """The root 0 leads its ``leaves`` and node 1, which leads ``below`` more."""
    return blocks((1, 1, below, leaves), {(0, 1): 1, (1, 2): 1, (0, 3): 1}, directed=True)


def branching_tree(children: int, below: int) -> vt.Network:
    """The root leads its children, and each child ``below`` more. No two children are twins."""
    led = np.arange(1, 1 + children * (1 + below))
    leaders = np.where(led <= children, 0, 1 + (led - children - 1) // below)
    return vt.Network.from_links(range(len(led) + 1), leaders, led, directed=True)


def root_with_arc_back(led: int, weak: float) -> vt.Network:
    """The root 0 leads a clique, and hears only its node 1, by a weak arc."""
    weights = {(0, 1): 1, (0, 2): 1, (1, 2): 1, (2, 1): 1, (2, 2): 1, (1, 0): weak}
    return blocks((1, 1, led - 1), weights, directed=True)


def followers(size: int, core: int, weak: float) -> vt.Network:
    """A small clique hears one node of a large one by weak arcs, and is not heard."""
    weights = {(0, 0): 1, (1, 0): weak, (1, 2): 1, (2, 1): 1, (2, 2): 1}
    return blocks((size, 1, core - 1), weights, directed=True)


def chain_of_command(size: int, led: int, weak: float) -> vt.Network:
    """The root 0 leads a clique, which a small clique of the next nodes hears by weak arcs."""
    weights = {(0, 2): 1, (2, 2): 1, (2, 1): weak / led, (1, 1): 1}
    return blocks((1, size, led), weights, directed=True)


def fed_by_a_root(size: int, weak: float) -> vt.Network:
    """The root 0 leads node 1 and a clique, whose first node also hears node 1 by a weak arc."""
    weights = {(0, 1): 1, (0, 2): 1, (0, 3): 1, (1, 2): weak, (2, 3): 1, (3, 2): 1, (3, 3): 1}
    return blocks((1, 1, 1, size - 1), weights, directed=True)


def resisting_followers(size: int, weak: float) -> vt.Network:
    """Nodes 0 and 1 decide, nearly always node 0. A clique follows it, and leads a last node."""
    weights = {(0, 1): 1, (1, 0): weak, (0, 2): 1, (2, 2): 1, (2, 3): 1}
    return blocks((1, 1, size, 1), weights, directed=True)


def scale_free(links: int = 2, spread: float = 0.0, last: float = 1.0) -> vt.Network:
    """Barabási–Albert with log-normal weights. Those of the last node are scaled by ``last``."""
    weights = nx.to_numpy_array(nx.barabasi_albert_graph(150, links, seed=1))
    if spread:
        factors = np.triu(np.random.default_rng(1).lognormal(0, spread, weights.shape))
        weights *= factors + factors.T
    weights[-1] *= last
    weights[:, -1] *= last
    return as_network(weights)


def scale_free_communities() -> vt.Network:
    graph = nx.disjoint_union(*(nx.barabasi_albert_graph(n, 3, seed=n) for n in (110, 40)))
    graph.add_edges_from([(60, 130), (90, 140)])
    return as_network(nx.to_numpy_array(graph))
