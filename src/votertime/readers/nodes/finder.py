"""From a table's cell to the node that it names."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from votertime._util.spelling import loosely
from votertime.errors import InputError
from votertime.readers.options import Reading, broken, listed, quoted
from votertime.readers.values import clean_name, whole_number

_SKIP = "--skip-unknown-nodes (unknown='skip')"


class NodeFinder:
    """Looks up the label that a cell is, or spells."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self._exact = {label: label for label in labels}
        self._by_name = {clean_name(str(label)): label for label in labels}
        long_names = [name for name in self._by_name if len(name) > 1]
        self._by_look = {loosely(name): self._by_name[name] for name in long_names}
        if len(self._by_look) < len(long_names):
            self._by_look = {}
        self.has_hashtags = any(name.startswith("#") for name in self._by_name)

    def find(self, cell: Any) -> Hashable | None:
        if cell in self._exact and not isinstance(cell, bool):  # True equals the node 1.
            return self._exact[cell]
        if cell in self._by_name:
            return self._by_name[cell]
        name = clean_name(str(cell))
        if name not in self._by_name and (number := whole_number(name)) is not None:
            name = str(number)
        return self._by_name[name] if name in self._by_name else self._by_look.get(loosely(name))

    def among(self, cells: Iterable[Any]) -> set[Hashable]:
        """The nodes that some of the cells name."""
        return set(map(self.find, set(cells))) - {None}


class Strangers:
    """The names in a table that the network lacks. ``unknown`` is "error" or "skip"."""

    def __init__(self, unknown: Any) -> None:
        if not isinstance(unknown, str) or unknown not in ("error", "skip"):
            raise InputError(f"Got unknown={unknown!r:.80}. Give 'error' or 'skip'.")
        self._skipped: list[Any] | None = [] if unknown == "skip" else None

    def add(self, cell: Any, line: int, hint: str = "") -> None:
        if self._skipped is None:
            raise broken(
                line,
                f"the network has no node {quoted(cell)}. Correct the row, or leave out such rows "
                f"with {_SKIP}.{hint}",
            )
        self._skipped.append(cell)

    def note(self, reading: Reading, name: str) -> None:
        if self._skipped:
            reading.note(
                f"Skipped {len(self._skipped):,} of the rows of {name}, whose nodes the network "
                f"lacks ({listed(self._skipped)})."
            )
