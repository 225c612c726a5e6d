"""The annealer's random moves, on a network held as a bit mask of neighbours for each node.

They treat all networks alike: nothing here knows a family.
"""

import numpy as np

from votertime._numba.compiled import lean_kernel
from votertime._numba.streams import uniform
from votertime.search.annealing.surrogate import count_bits

# The share of moves that take out a whole node. Links alone cannot grow a clique or a hub: each
# step of the way is a loss.
_NODE_MOVES = 0.6
ANY_LINKS = 0


@lean_kernel
def draw(stream: np.ndarray) -> float:
    """A uniform number from a stream that is kept in an array of four words."""
    number, (stream[0], stream[1], stream[2], stream[3]) = uniform(
        (stream[0], stream[1], stream[2], stream[3])
    )
    return number


@lean_kernel
def _one_of(nodes: int, stream: np.ndarray) -> int:
    """A random node of a mask that is not empty."""
    for _ in range(int(draw(stream) * count_bits(nodes))):
        nodes &= nodes - 1
    return count_bits((nodes & -nodes) - 1)


@lean_kernel
def _toggle(network: np.ndarray, one: int, other: int) -> None:
    network[one] ^= 1 << other
    network[other] ^= 1 << one


@lean_kernel
def _reach(network: np.ndarray, node: int) -> int:
    """The mask of the nodes that are connected to this one."""
    reached = waiting = 1 << node
    while waiting:
        found = network[count_bits((waiting & -waiting) - 1)] & ~reached
        waiting = waiting & (waiting - 1) | found
        reached |= found
    return reached


@lean_kernel
def _add_link(network: np.ndarray, node: int, stream: np.ndarray) -> bool:
    """Link the node to any other or, half of the time, to a neighbour of a neighbour."""
    choices = (1 << len(network)) - 1 & ~network[node] & ~(1 << node)
    if network[node] and draw(stream) < 0.5:
        choices &= network[_one_of(network[node], stream)]
    if choices:
        _toggle(network, node, _one_of(choices, stream))
    return choices != 0


@lean_kernel
def _remove_link(network: np.ndarray, node: int, stream: np.ndarray) -> bool:
    """Remove a random link of the node, unless that would cut the network."""
    other = _one_of(network[node], stream)
    _toggle(network, node, other)
    if _reach(network, node) >> other & 1:
        return True
    _toggle(network, node, other)
    return False


@lean_kernel
def _move_node(network: np.ndarray, node: int, stream: np.ndarray) -> None:
    """Take the node out, and put it back as a leaf, as a twin of another, or inside a link."""
    loose = network[node]
    heir = _one_of(loose, stream)
    for other in range(len(network)):
        network[other] &= ~(1 << node)
    network[node] = 0
    # One of its neighbours takes over whatever it held together.
    while loose & ~_reach(network, heir):
        _toggle(network, heir, _one_of(loose & ~_reach(network, heir), stream))

    host = _one_of((1 << len(network)) - 1 & ~(1 << node), stream)
    way, neighbours = draw(stream), 1 << host
    if network[host] and way < 0.3:
        other = _one_of(network[host], stream)
        _toggle(network, host, other)
        neighbours |= 1 << other
    elif network[host] and way < 0.8:
        neighbours = network[host] | (neighbours if way < 0.6 else 0)
    for other in range(len(network)):
        if neighbours >> other & 1:
            _toggle(network, node, other)


@lean_kernel
def set_links(network: np.ndarray, links: int, node: int, stream: np.ndarray) -> None:
    """Add or remove links until there are so many, at this node for as long as that works."""
    surplus = -2 * links
    for neighbours in network:
        surplus += count_bits(neighbours)
    while surplus:
        if surplus > 0 and _remove_link(network, node, stream):
            surplus -= 2
        elif surplus < 0 and _add_link(network, node, stream):
            surplus += 2
        else:
            node = int(draw(stream) * len(network))


@lean_kernel
def move(network: np.ndarray, links: int, stream: np.ndarray) -> None:
    """One random move, in place. The network stays connected, with ``links`` links if given."""
    node, kind = int(draw(stream) * len(network)), draw(stream)
    if kind < _NODE_MOVES:
        _move_node(network, node, stream)
    else:
        way = draw(stream)
        # Both together move one end of a link.
        if way < 2 / 3:
            _add_link(network, node, stream)
        if way > 1 / 3:
            _remove_link(network, node, stream)
    if links != ANY_LINKS:
        if kind >= _NODE_MOVES or draw(stream) < 0.5:
            node = int(draw(stream) * len(network))
        set_links(network, links, node, stream)
