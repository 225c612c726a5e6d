"""The links of the random families. The same seed gives the same network.

Each call has a generator of its own, so threads and global random states are left alone.
"""

import math
import random
from itertools import chain
from typing import Any

import numpy as np

from votertime.errors import InputError
from votertime.graphs.families.shapes import Links, require_room, whole
from votertime.graphs.network import counted

_LARGEST_SEED = 2**63 - 1
# Whole pairings are tried while that takes under half a second. A try costs so many more stubs.
_MOST_STUBS_TRIED, _STUBS_A_TRY = 2e7, 1000
_MIXING = 0.1
# What a networkx graph holds for each node and each link, by tracemalloc.
_NETWORKX_BYTES = 200


def erdos_renyi(
    n_nodes: int, p: float | None = None, degree: float | None = None, seed: int = 0
) -> Links:
    others = max(n_nodes - 1, 1)
    if p is not None and degree is not None:
        raise InputError("Give either p or degree for erdos-renyi, not both.")
    if p is None:
        # Twice the threshold of connectedness.
        p = min(2 * math.log(n_nodes) / others, 1.0) if degree is None else degree / others
    if not 0 <= p <= 1:
        raise InputError(
            f"The chance of a link comes to {p:g}. Give p from 0 to 1, or degree from 0 to N-1."
        )
    require_room(n_nodes, int(p * n_nodes * (n_nodes - 1) / 2))
    return _each_pair(n_nodes, p, whole("seed", seed, 0, _LARGEST_SEED))


def _each_pair(n_nodes: int, p: float, seed: int) -> Links:
    from votertime.graphs.families.growth import skip_pairs

    room = int(p * n_nodes * (n_nodes - 1) / 2) + 1
    while True:
        links = np.empty((2, room), dtype=np.int32)
        found = skip_pairs(n_nodes, float(p), seed, links)
        if found <= room:
            return links[:, :found]
        room = found


def barabasi_albert(n_nodes: int, m: int = 3, seed: int = 0) -> Links:
    from votertime.graphs.families.growth import attach_preferentially

    per_node = whole("m", m, 1, n_nodes - 1)
    n_links = per_node * (n_nodes - per_node)
    require_room(n_nodes, n_links)
    ends = np.empty(2 * n_links, dtype=np.int32)
    chosen_by = np.zeros(n_nodes, dtype=np.int32)
    attach_preferentially(per_node, whole("seed", seed, 0, _LARGEST_SEED), ends, chosen_by)
    return ends.reshape(-1, 2).T


def regular(n_nodes: int, degree: int = 4, seed: int = 0) -> Links:
    each = whole("degree", degree, 1, n_nodes - 1)
    if n_nodes * each % 2:
        raise InputError(
            f"No network has {n_nodes:,} nodes of degree {each}, since each link has two ends. "
            "Make N or the degree even."
        )
    # Pairing stubs ever more seldom succeeds in a dense network, so its complement is drawn.
    drawn = min(each, n_nodes - 1 - each)
    require_room(n_nodes, n_nodes * each // 2, _NETWORKX_BYTES * n_nodes * (1 + each))
    log_tries = (drawn**2 - 1) / 4 + drawn**3 / (12 * n_nodes)
    if log_tries + math.log(n_nodes * drawn + _STUBS_A_TRY) <= math.log(_MOST_STUBS_TRIED):
        links = _simple_pairing(np.repeat(np.arange(n_nodes), drawn), n_nodes, _generator(seed))
    else:
        import networkx as nx

        links = _links_of(nx.random_regular_graph(drawn, n_nodes, _python_generator(seed)))
    if drawn == each:
        return links
    linked = np.ones((n_nodes, n_nodes), dtype=bool)
    linked[links[0], links[1]] = linked[links[1], links[0]] = False
    return np.array(np.nonzero(np.triu(linked, 1)))


def _simple_pairing(stubs: Links, n_nodes: int, generator: np.random.RandomState) -> Links:
    """The first without a loop or a repeat, which is uniform. Mending a pairing adds triangles."""
    while True:
        links = generator.permutation(stubs).reshape(2, -1)
        if (links[0] != links[1]).all() and not erased(n_nodes, links)[1]:
            return links


def watts_strogatz(n_nodes: int, k: int = 4, p: float = 0.1, seed: int = 0) -> Links:
    import networkx as nx

    # networkx draws a link's new end until one is free, which takes ever longer as few are.
    neighbours = whole("k", k, 2, 9 * n_nodes // 10)
    if neighbours % 2:
        raise InputError(
            f"k counts the neighbours on both sides, so it is even. Give {k - 1}, say."
        )
    n_links = n_nodes * neighbours // 2
    require_room(n_nodes, n_links, _NETWORKX_BYTES * (n_nodes + n_links))
    share = _share("p", p)
    return _links_of(nx.watts_strogatz_graph(n_nodes, neighbours, share, _python_generator(seed)))


def _links_of(graph: Any) -> Links:
    return np.fromiter(chain.from_iterable(graph.edges), np.int64).reshape(-1, 2).T


def _python_generator(seed: int) -> random.Random:
    return random.Random(whole("seed", seed, 0, _LARGEST_SEED))


def configuration(
    n_nodes: int, gamma: float = 2.5, kmin: int = 2, kmax: int | None = None, seed: int = 0
) -> Links:
    """With the self loops and repeated links that the pairing made."""
    if gamma <= 0:
        raise InputError(f"Degree k has a chance ∝ k^-gamma. Give gamma above 0, not {gamma}.")
    least = whole("kmin", kmin, 1, n_nodes - 1)
    most = math.isqrt(n_nodes) if kmax is None else kmax
    if kmax is None and most <= least:
        raise InputError(
            f"The default kmax is √N = {most}, which leaves no room for a power law above kmin = "
            f"{least}. Give a kmax, or a larger N."
        )
    allowed = np.arange(least, whole("kmax", most, least, n_nodes - 1) + 1)
    if len(allowed) == 1 and n_nodes * least % 2:
        raise InputError(
            f"{n_nodes:,} nodes of degree {least} leave one end of a link over. Make N even, or "
            "give a kmax above kmin."
        )
    generator = _generator(seed)

    def draw(among: Links, count: int) -> Links:
        weights = (among / among[0]) ** -float(gamma)
        return generator.choice(among, count, p=weights / weights.sum())

    degrees = draw(allowed, n_nodes)
    if degrees.sum() % 2:
        degrees[-1:] = draw(allowed[allowed % 2 != degrees[-1] % 2], 1)
    require_room(n_nodes, int(degrees.sum()) // 2)
    return generator.permutation(np.repeat(np.arange(n_nodes), degrees)).reshape(2, -1)


def erased(n_nodes: int, links: Links) -> tuple[Links, tuple[str, ...]]:
    """A pairing without its self loops and repeats, and a note if it had any."""
    lower, upper = np.sort(links[:, links[0] != links[1]], axis=0).astype(np.int64)
    keys = np.unique(lower * n_nodes + upper)
    loops, repeats = links.shape[1] - len(lower), len(lower) - len(keys)
    note = (
        f"Erased {counted(loops, 'self loop')} and {counted(repeats, 'repeated link')} of the "
        f"{links.shape[1]:,} links drawn, so some degrees are lower than drawn."
    )
    return np.array(np.divmod(keys, n_nodes)), (note,) * bool(loops or repeats)


def block(
    n_nodes: int,
    blocks: int = 2,
    p_in: float | None = None,
    p_out: float | None = None,
    degree: float | None = None,
    mixing: float | None = None,
    seed: int = 0,
) -> Links:
    count = whole("blocks", blocks, 2, n_nodes // 2)
    sizes = n_nodes // count + (np.arange(count) < n_nodes % count)
    pairs_in = int(sizes @ (sizes - 1)) // 2
    pairs_out = n_nodes * (n_nodes - 1) // 2 - pairs_in
    if p_in is None and p_out is None:
        p_in, p_out = _block_chances(n_nodes, pairs_in, pairs_out, degree, mixing)
    elif p_in is None or p_out is None or degree is not None or mixing is not None:
        raise InputError("For block, give both p_in and p_out, or else degree and mixing.")
    require_room(n_nodes, int(_share("p_in", p_in) * pairs_in + _share("p_out", p_out) * pairs_out))
    *seeds, last = _generator(seed).randint(_LARGEST_SEED, size=count + 1, dtype=np.int64).tolist()
    firsts = (np.cumsum(sizes) - sizes).tolist()
    inside = [
        _each_pair(size, p_in, own) + first
        for size, own, first in zip(sizes.tolist(), seeds, firsts, strict=True)
    ]
    across = _each_pair(n_nodes, p_out, last)
    homes = np.repeat(np.arange(count), sizes)[across]
    return np.hstack([*inside, across[:, homes[0] != homes[1]]])


def _block_chances(
    n_nodes: int, pairs_in: int, pairs_out: int, degree: float | None, mixing: float | None
) -> tuple[float, float]:
    across = _share("mixing", _MIXING if mixing is None else mixing)
    # The chances at a mean degree of 1.
    units = (1 - across) * n_nodes / 2 / pairs_in, across * n_nodes / 2 / pairs_out
    most = 1 / max(units)
    if degree is None:
        degree = min(2 * math.log(n_nodes), most)
    if not 0 <= degree <= most * (1 + 1e-12):
        raise InputError(
            f"With these blocks and a mixing of {across:g}, the mean degree is from 0 to "
            f"{most:.6g}, not {degree}. Give such a degree, or change N, blocks or mixing."
        )
    return min(degree * units[0], 1.0), min(degree * units[1], 1.0)


def _share(name: str, value: float) -> float:
    if not 0 <= value <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {value}.")
    return value


def _generator(seed: int) -> np.random.RandomState:
    """NumPy keeps the streams of this class the same in every release, unlike a Generator's."""
    return np.random.RandomState(np.random.PCG64(whole("seed", seed, 0, _LARGEST_SEED)))
