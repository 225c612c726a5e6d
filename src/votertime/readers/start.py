"""``read_start``: the opinions of a start, of zealots or of mutants."""

from collections.abc import Hashable
from typing import Any, Literal

from votertime._util.notes import warn_of
from votertime.graphs.convert import as_network
from votertime.readers.nodes.columns import AskedColumns
from votertime.readers.nodes.opinions import OpinionReader
from votertime.readers.options import Reading


def read_start(
    source: Any,
    network: Any,
    *,
    node: str | int | None = None,
    opinion: str | int | None = None,
    where: str | int | None = None,
    unknown: Literal["error", "skip"] = "error",
    partial: bool = False,
    encoding: str | None = None,
    select: int | str | None = None,
) -> dict[Hashable, Hashable]:
    r"""Read the opinions of nodes, for use as ``start=`` or ``zealots=``.

    Where two readings of a table fit, it is refused. Where the reader chooses among columns, or
    leaves rows out unasked, it says so in an :class:`InputWarning`.

    Parameters
    ----------
    source
        A table (a path, ``"-"`` or an open file, saved in any way that an edge list may be), a
        DataFrame, a Series or a dict. Or the node attributes of a networkx or igraph graph, or of
        a GML, GraphML, GEXF or JSON file.
    network
        The network or graph whose nodes the source names.
    node, opinion
        The columns or attributes of the nodes and of their opinions, by heading or by number from
        1. ``opinion="party=D,G"`` gives opinion 1 to those parties and 0 to all others, as mutants
        need.
    where
        The column that marks zealots: only rows where it is yes, true or a number but 0 are read.
        ``"role=leader,bot"`` lists the values that mark them, and ``"all"`` takes every row.
    unknown
        Whether a node that the network lacks is an ``"error"``, or a row to ``"skip"``.
    partial
        Whether the source lists zealots, and so may leave nodes out or blank. A column named
        ``zealot`` then marks them. ``where`` implies it.
    encoding, select
        As in :func:`read_network`.

    Returns
    -------
    dict
        Each node's opinion, in node order. A file's opinions are integers when all are whole
        numbers, and otherwise strings. Its attribute ``notes`` says which columns were taken and
        what was left out, and results repeat that.

    Examples
    --------
    >>> import io
    >>> from votertime import family
    >>> table = "id,party,leader\n2,R,yes\n0,D,no\n1,D,yes"
    >>> read_start(io.StringIO(table), family("path:3"), node="id", opinion="party")
    {0: 'D', 1: 'D', 2: 'R'}
    >>> read_start(io.StringIO(table), family("path:3"), opinion="party=R", where="leader")
    {1: 0, 2: 1}
    >>> read_start(io.StringIO("2 0"), family("path:3"), partial=True)
    {2: 0}
    """
    labels = as_network(network).labels
    reading = Reading(encoding=encoding, select=select)
    reader = OpinionReader(labels, AskedColumns(node, opinion, where), unknown, reading)
    opinions = reader.read(source, "zealots" if partial or where is not None else "start")
    warn_of(reading.notes)
    return opinions
