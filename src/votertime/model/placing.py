"""From the keys that a user gives to the positions of a network's nodes."""

from collections.abc import Collection, Hashable, Sequence
from typing import Any, NamedTuple

from votertime._util.text import some
from votertime.errors import InputError
from votertime.graphs.frames import RowLabels, VertexLabels, is_pandas
from votertime.model.opinions import is_name

READ_IT = "For a table or a graph, pass votertime.read_start(source, network)."


class Placed(NamedTuple):
    """Values by the position of their node, and notes on how the nodes were found."""

    values: dict[int, Any]
    notes: tuple[str, ...]


class ByLabel(dict[Hashable, Any]):
    """A mapping whose keys are known to be labels. ``notes`` says how it was read."""

    notes: tuple[str, ...] = ()


def as_mapping(given: Any) -> Any:
    """A pandas Series as a dict, with None for its blanks. Anything else stays as it is."""
    if not is_pandas(given, "Series"):
        return given
    mapping = ByLabel()
    for node, value, is_blank in zip(given.index, given.tolist(), given.isna(), strict=True):
        value = None if is_blank else value
        if mapping.setdefault(node, value) != value:
            raise InputError(f"The Series gives node {node!r} two values. Keep only one.")
    return mapping


def node_keys(
    given: Collection[Any], labels: Sequence[Hashable], what: str, *, every_node: bool = False
) -> tuple[Sequence[Hashable], tuple[str, ...]]:
    """What the ``given`` nodes are among: the labels, or the positions. With a note if in doubt.

    Among `RowLabels`, nodes that are not all labels may be positions. On a DataFrame, so are the
    keys of a plain mapping of ``every_node`` that could be either.
    """
    positions = range(len(labels))
    if not isinstance(labels, RowLabels) or not all(map(is_name, given)):
        return labels, ()
    if not (nodes := set(given)) <= set(positions):
        return labels, ()
    is_frame = not isinstance(labels, VertexLabels)
    numbers = "row numbers" if is_frame else "vertex numbers"
    if unknown := nodes.difference(labels):
        note = f"Read the nodes of the {what} as {numbers} from 0, not as labels."
        return positions, (note,) * (len(unknown) < len(nodes))
    if all(labels[int(node)] == node for node in nodes):
        return labels, ()
    # Programs written for release 0.1.0 key a whole start by position.
    if is_frame and every_node and len(nodes) == len(labels) and not isinstance(given, ByLabel):
        return positions, (
            f"Read the nodes of the {what} as row numbers from 0, though they could be the "
            "DataFrame's labels. For labels, pass a pandas Series.",
        )
    source = "labels" if is_frame else "networkx's labels (_nx_name)"
    return labels, (f"Read the nodes of the {what} as {source}, not as {numbers}.",)


def by_position(
    given: Any, labels: Sequence[Hashable], what: str, *, every_node: bool = False
) -> Placed:
    """Find the nodes of a mapping or Series, which messages call ``what``.

    >>> by_position({"c": 1}, "abc", "zealots").values
    {2: 1}
    """
    mapping = as_mapping(given)
    keys, notes = node_keys(mapping, labels, what, every_node=every_node)
    known = set(keys)
    unknown = [node for node in mapping if node not in known]
    missing = [node for node in keys if node not in mapping] if every_node else []
    if missing or unknown:
        faults = []
        if missing:
            faults.append(f"misses {len(missing)} of the {len(labels)} nodes ({some(missing)})")
        if unknown:
            faults.append(f"names {len(unknown)} that the network lacks ({some(unknown)})")
        subject = what if every_node else f"mapping of {what}"
        way = "one opinion for each of" if every_node else "nodes from"
        skip = " votertime.read_start(source, network, unknown='skip') leaves out all others."
        raise InputError(
            f"The {subject} {' and '.join(faults)}. Give {way} network.labels, written as "
            f"they are there (the number 1 is not the text '1').{skip * bool(unknown)}"
        )
    values = {k: mapping[node] for k, node in enumerate(keys) if node in mapping}
    return Placed(values, (mapping.notes if isinstance(mapping, ByLabel) else ()) + notes)
