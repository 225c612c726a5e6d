"""The links of the random families. The same seed gives the same network."""

import math

import numpy as np

from votertime.errors import InputError
from votertime.graphs.families.shapes import Links, require_room, whole

_LARGEST_SEED = 2**63 - 1


def erdos_renyi(
    n_nodes: int, p: float | None = None, degree: float | None = None, seed: int = 0
) -> Links:
    from votertime.graphs.families.growth import skip_pairs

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
    expected = p * n_nodes * (n_nodes - 1) / 2
    require_room(n_nodes, int(expected))
    stream_seed = whole("seed", seed, 0, _LARGEST_SEED)
    room = int(expected) + 1
    while True:
        links = np.empty((2, room), dtype=np.int32)
        found = skip_pairs(n_nodes, float(p), stream_seed, links)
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
