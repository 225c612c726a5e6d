"""Links made by pairing stubs, of which a node has one for each link that it is to get."""

import numpy as np
from numpy.random import RandomState

from votertime.graphs.families.shapes import Links
from votertime.graphs.network import counted


def paired(stubs: Links, generator: RandomState) -> Links:
    """A uniform pairing, with the lower end of each link first."""
    return np.sort(generator.permutation(stubs).reshape(2, -1), axis=0)


def erased(n_nodes: int, links: Links) -> tuple[Links, tuple[str, ...]]:
    """A pairing without its self loops and repeats, and a note if it had any."""
    proper = links[:, links[0] != links[1]]
    keys = np.unique(_keys(n_nodes, proper))
    loops, repeats = links.shape[1] - proper.shape[1], proper.shape[1] - len(keys)
    note = (
        f"Erased {counted(loops, 'self loop')} and {counted(repeats, 'repeated link')} of the "
        f"{links.shape[1]:,} links drawn, so some degrees are lower than drawn."
    )
    return _ends(n_nodes, keys), (note,) * bool(loops or repeats)


def regular_links(n_nodes: int, degree: int, generator: RandomState) -> Links:
    """Pair the stubs, and again those that made a loop or a repeat.

    networkx's random_regular_graph does so too, but starts afresh at each dead end, so nothing
    bounds its time on a dense network. Here a round that adds nothing frees one random link.
    """
    if 2 * degree >= n_nodes:
        linked = np.ones((n_nodes, n_nodes), dtype=bool)
        linked[tuple(regular_links(n_nodes, n_nodes - 1 - degree, generator))] = False
        return np.array(np.nonzero(np.triu(linked, 1)))
    stubs = np.repeat(np.arange(n_nodes), degree)
    # Sorted, and closed by a key above all others, so that every search lands on an entry.
    keys = np.array([n_nodes**2], dtype=np.int64)
    while len(stubs):
        links = paired(stubs, generator)
        drawn, first = np.unique(_keys(n_nodes, links), return_index=True)
        places = np.searchsorted(keys, drawn)
        new = (keys[places] != drawn) & (links[0, first] != links[1, first])
        keys = np.insert(keys, places[new], drawn[new])
        stubs = np.delete(links, first[new], axis=1).ravel()
        if not new.any() and len(keys) > 1:
            freed = generator.randint(len(keys) - 1, dtype=np.int64)
            stubs = np.append(stubs, _ends(n_nodes, keys[freed]))
            keys = np.delete(keys, freed)
    return _ends(n_nodes, keys[:-1])


def _keys(n_nodes: int, links: Links) -> Links:
    return links[0].astype(np.int64) * n_nodes + links[1]


def _ends(n_nodes: int, keys: Links) -> Links:
    return np.array(np.divmod(keys, n_nodes))
