"""The network of a function whose result has no ``notes``, such as a number or an array."""

import re
from typing import Any

from votertime._util.notes import warn_of
from votertime.graphs.convert import as_network
from votertime.graphs.network import DROPPED_LOOPS, Network

_CHANGES_THE_ANSWER = re.compile(f"{DROPPED_LOOPS.pattern}|go unused|weights that are not used")


def network_with_warnings(graph: Any, weight: str | None, *, loops: bool = False) -> Network:
    """As `as_network`, and the notes of the conversion are raised as warnings.

    A `Network` holds its own notes. Of those, only dropped loops and unused weights are raised,
    since nobody chose them and they change the answer.
    """
    network = as_network(graph, weight, loops=loops)
    is_given = isinstance(graph, Network)
    warn_of(note for note in network.notes if not is_given or _CHANGES_THE_ANSWER.search(note))
    return network
