"""The network of a function whose result has no ``notes``, such as a number or an array."""

import re
from typing import Any

from votertime._util.notes import warn_of
from votertime.graphs.convert import as_network
from votertime.graphs.network import Network

# By their words, since a network's notes are plain text, in old pickles too.
_CHANGES_THE_ANSWER = re.compile(r"Dropped [\d,]+ self loop|go unused|weights that are not used")


def network_with_warnings(graph: Any, weight: str | None) -> Network:
    """As `as_network`, and the notes of the conversion are raised as warnings.

    A `Network` holds its own notes. Of those, only dropped loops and unused weights are raised,
    since nobody chose them and they change the answer.
    """
    network = as_network(graph, weight)
    is_given = isinstance(graph, Network)
    warn_of(note for note in network.notes if not is_given or _CHANGES_THE_ANSWER.search(note))
    return network
