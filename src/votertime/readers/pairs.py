"""``read_pairs``: pairs of a network's nodes, such as candidate links."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal

from votertime._util.notes import warn_of
from votertime.errors import FileFormatError, InputError
from votertime.graphs.convert import as_network
from votertime.graphs.headings import named_ends, numbered_ends
from votertime.readers.input.source import naming
from votertime.readers.nodes.finder import NodeFinder, Strangers
from votertime.readers.nodes.header import Wanted
from votertime.readers.nodes.sources import load_table, source_name
from votertime.readers.nodes.table import Column, NodeTable
from votertime.readers.options import Reading, broken, listed

Pair = tuple[Hashable, Hashable]

_NAME_THEM = (
    "head two columns source and target, or name their headings with --candidate-columns A,B "
    "(columns=('A', 'B'))."
)


def read_pairs(
    source: Any,
    network: Any,
    *,
    columns: str | Sequence[int | str] | None = None,
    unknown: Literal["error", "skip"] = "error",
    encoding: str | None = None,
    select: int | str | None = None,
) -> list[tuple[Hashable, Hashable]]:
    r"""Read pairs of a network's nodes, such as the candidates for new links.

    An :class:`InputWarning` says which of more than two columns were taken, and what was skipped.

    Parameters
    ----------
    source
        What :func:`read_start` takes: a table with two nodes in each row, or a graph, whose links
        are the pairs.
    network
        The network or graph whose nodes the source names.
    columns
        The two columns, by heading or by number from 1. They are needed if there are more, or a
        header, unless that names two as in an edge list: ``source`` and ``target``, say.
    unknown, encoding, select
        As in :func:`read_start`.

    Returns
    -------
    list of tuple
        Pairs of labels in the file's order. A repeated row counts once.

    Examples
    --------
    >>> import io
    >>> from votertime import family
    >>> read_pairs(io.StringIO("from,to\n2,0"), family("path:3"))
    [(2, 0)]
    """
    reading = Reading(encoding=encoding, select=select)
    pairs = pairs_in(source, as_network(network).labels, columns, unknown, reading)
    warn_of(reading.notes)
    return pairs


def pairs_in(
    source: Any, labels: Sequence[Hashable], columns: Any, unknown: str, reading: Reading
) -> list[Pair]:
    """`read_pairs`, with its notes left in ``reading``."""
    name, names = source_name(source), _names(columns)
    nodes, strangers = NodeFinder(labels), Strangers(unknown)
    with naming(name, reading):
        table = load_table(source, Wanted(nodes, labels, names, pairs=True), reading)
        first, second = _ends(table, names)
        if table.width > 2 and not names:
            reading.note(f"Of {name}, took {table.title(first)} and {table.title(second)}.")
        pairs: dict[Pair, None] = {}
        rows = zip(table.lines, table.columns[first], table.columns[second], strict=True)
        for row, (line, *cells) in enumerate(rows):
            if "" in cells:
                raise broken(line, f"{listed(cells)} is not a pair of nodes. Give two.")
            tail, head = map(nodes.find, cells)
            if tail is None or head is None:
                hint = f" To skip a header, {_NAME_THEM}" * (row == 0 and not any(table.headings))
                strangers.add(cells[tail is not None], line, hint)
            else:
                pairs[tail, head] = None
        strangers.note(reading, name)
        if not pairs:
            raise FileFormatError(f"no pair is left. {' '.join(reading.notes)}")
        return list(pairs)


def _names(columns: Any) -> tuple[Column, ...]:
    if columns is None:
        return ()
    names = [part.strip() for part in columns.split(",")] if isinstance(columns, str) else columns
    if not isinstance(names, Sequence) or len(names) != 2 or names[0] == names[1]:
        raise InputError(
            f"Got the columns {columns!r:.80}. Give two, by heading or by number from 1, as in A,B."
        )
    return tuple(names)


def _ends(table: NodeTable, names: Sequence[Column]) -> Sequence[int]:
    if names:
        return [table.require(name, "--candidate-columns (columns=)") for name in names]
    if ends := named_ends(table.headings) or numbered_ends(table.headings):
        return ends
    plain = [k for k in table.filled if k != table.index]
    if len(plain) != 2:
        cells = [table.columns[k][0] for k in plain]
        raise broken(
            table.lines[0],
            f"{listed(cells)} is not a pair of nodes. Names with spaces need quotes. Beyond two "
            f"columns, {_NAME_THEM}",
        )
    return plain
