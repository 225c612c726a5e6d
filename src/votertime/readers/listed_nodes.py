"""What start files and lists of pairs share: a table whose cells name a network's nodes."""

from collections.abc import Hashable, Sequence

from votertime.readers.input.decoding import decode
from votertime.readers.input.source import Source, is_zip, load
from votertime.readers.options import Reading, broken, quoted
from votertime.readers.tables.table import Table
from votertime.readers.values import clean_name, loosely, whole_number


class NodeFinder:
    """Looks up the label that a cell spells."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self._by_name = {clean_name(str(label)): label for label in labels}
        long_names = [name for name in self._by_name if len(name) > 1]
        self._by_look = {loosely(name): self._by_name[name] for name in long_names}
        if len(self._by_look) < len(long_names):
            self._by_look = {}
        self.has_hashtags = any(name.startswith("#") for name in self._by_name)

    def find(self, cell: str) -> Hashable | None:
        name = clean_name(cell)
        if name not in self._by_name and (number := whole_number(name)) is not None:
            name = str(number)
        return self._by_name[name] if name in self._by_name else self._by_look.get(loosely(name))

    def require(self, cell: str, line: int, hint: str = "") -> Hashable:
        if (node := self.find(cell)) is None:
            raise broken(
                line, f"the network has no node {quoted(cell)}. Correct or remove the row.{hint}"
            )
        return node


def load_table(
    source: Source, reading: Reading, nodes: NodeFinder, headings: Sequence[str] = ()
) -> Table:
    """The file's table. In a workbook, ``headings`` mark its sheet."""
    reading.hashtags = nodes.has_hashtags
    _, data = load(source, reading)
    if isinstance(data, bytes) and is_zip(data):
        from votertime.readers.formats.workbook import read_sheet

        return read_sheet(data, reading, headings=headings)
    return Table(decode(data, reading), reading)
