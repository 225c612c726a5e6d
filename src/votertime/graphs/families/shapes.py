"""The links of the families that involve no chance."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.limits import require_memory
from votertime.errors import InputError

# Two rows: the first and the second end of each link.
Links = NDArray[Any]

# Peak use while a network is built and turned into rates and classes.
_BYTES_PER_NODE = 120
_BYTES_PER_LINK = 200


def whole(name: str, value: float, least: int, most: float = math.inf) -> int:
    """Check that a size is a whole number within its range."""
    if most < least:
        raise InputError(f"The network has too few nodes to fit {name}={value}. Raise N.")
    if value != int(value) or not least <= value <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number {span} here, not {value}.")
    return int(value)


def require_room(n_nodes: int, n_links: int, scratch: int = 0) -> None:
    """Refuse a network that cannot fit, before it is built with ``scratch`` bytes besides."""
    needed = n_nodes * _BYTES_PER_NODE + n_links * _BYTES_PER_LINK + scratch
    what = f"A network of {n_nodes:,} nodes and {n_links:,} links or more"
    require_memory(needed, what, "Choose a smaller N.")


def _clique(first: int, size: int) -> Links:
    require_room(size, size * (size - 1) // 2)
    return np.array(np.triu_indices(size, 1)) + first


def _chain(first: int, last: int) -> Links:
    return np.array([np.arange(first, last), np.arange(first + 1, last + 1)])


def _spokes(hub: int, n_leaves: int) -> Links:
    return np.array([np.full(n_leaves, hub), hub + 1 + np.arange(n_leaves)])


def lollipop(n_nodes: int, clique: int | None = None) -> Links:
    size = whole("clique", max(n_nodes // 2, 1) if clique is None else clique, 1, n_nodes)
    return np.hstack([_clique(0, size), _chain(size - 1, n_nodes - 1)])


def barbell(n_nodes: int, clique: int | None = None, clique2: int | None = None) -> Links:
    most = n_nodes // 2 if clique2 is None else n_nodes - 1
    first = whole("clique", max(n_nodes // 3, 1) if clique is None else clique, 1, most)
    second = whole("clique2", first if clique2 is None else clique2, 1, n_nodes - first)
    gate = n_nodes - second
    return np.hstack([_clique(0, first), _chain(first - 1, gate), _clique(gate, second)])


def double_star(n_nodes: int, star: int | None = None) -> Links:
    size = whole("star", n_nodes // 2 if star is None else star, 1, n_nodes - 1)
    return np.hstack([_spokes(0, size - 1), [[0], [size]], _spokes(size, n_nodes - size - 1)])


def complete(n_nodes: int) -> Links:
    return _clique(0, n_nodes)


def star(n_nodes: int) -> Links:
    return _spokes(0, n_nodes - 1)


def path(n_nodes: int) -> Links:
    return _chain(0, n_nodes - 1)


def cycle(n_nodes: int) -> Links:
    return _chain(0, whole("N", n_nodes, 3)) % n_nodes


def complete_bipartite(n_nodes: int, side: int | None = None) -> Links:
    size = whole("side", n_nodes // 2 if side is None else side, 1, n_nodes - 1)
    require_room(n_nodes, size * (n_nodes - size))
    return np.indices((size, n_nodes - size)).reshape(2, -1) + np.array([[0], [size]])


def two_cliques(n_nodes: int, clique: int | None = None, bridges: int = 1) -> Links:
    size = whole("clique", n_nodes // 2 if clique is None else clique, 1, n_nodes - 1)
    ends = np.arange(whole("bridges", bridges, 1, min(size, n_nodes - size)))
    return np.hstack(
        [_clique(0, size), [size - 1 - ends, size + ends], _clique(size, n_nodes - size)]
    )


def grid(n_nodes: int, rows: int | None = None, periodic: int = 0) -> Links:
    height = math.isqrt(n_nodes) if rows is None else whole("rows", rows, 1, n_nodes)
    if n_nodes % height or (rows is None and height**2 != n_nodes):
        raise InputError(
            f"{n_nodes} nodes do not fill a {'square grid' if rows is None else 'grid'} of "
            f"{height} rows. Choose a square N, or give rows= as a divisor of N."
        )
    wraps = whole("periodic", periodic, 0, 1)
    cells = np.arange(n_nodes).reshape(height, -1)
    parts = []
    for lines in (cells, cells.T):
        # Around two lines, the wrapping link would repeat the inner one.
        count = len(lines) if wraps and len(lines) > 2 else len(lines) - 1
        parts.append([lines[:count].ravel(), np.roll(lines, -1, axis=0)[:count].ravel()])
    return np.hstack(parts)
