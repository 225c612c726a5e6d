"""The caller's choices, and the wording of messages that point to them."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from votertime.errors import FileFormatError

AS_HASHTAGS = "--hashtags (hashtags=True)"

_SHOWN = 8
_LONGEST_QUOTE = 60


@dataclass
class Reading:
    """The options of one call of ``read_network``, and the notes made on the way."""

    weight: str | None = None
    directed: bool | None = None
    columns: tuple[int | str, ...] | None = None
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    select: int | str | None = None
    tie: str | None = None
    tie_words: tuple[str, ...] = ()
    hashtags: bool | None = None
    loops: bool = False
    select_flag: str = "--select"
    side_files: dict[str, bytes] = field(default_factory=dict)
    encoding_doubt: str = ""
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def choose(self, names: Sequence[str], kind: str, *, default: int | None = 0) -> int:
        """The position of the one to read among several networks, sheets or files.

        ``select`` is used up by the first choice that it settles.
        """
        wanted = self.select
        if wanted is not None:
            folded = [name.casefold() for name in names]
            if str(wanted).casefold() in folded:
                self.select = None
                return folded.index(str(wanted).casefold())
            if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
                self.select = None
                return int(wanted) - 1
        if len(names) == 1:
            return 0
        found = f"{len(names):,} {kind} ({listed(names)})"
        way = f'{self.select_flag} NAME or NUMBER (select="NAME" or select=NUMBER, counted from 1)'
        if wanted is not None:
            raise FileFormatError(f"{quoted(wanted)} is none of its {found}. Choose with {way}.")
        if default is None:
            raise FileFormatError(f"it holds {found}. Choose one with {way}.")
        self.note(
            f"The file holds {found}; read {quoted(names[default])}. Choose another with {way}."
        )
        return default

    def choose_relation(self, relations: Sequence[str]) -> str | None:
        """The one to read of the kinds of link in a network, or None for all of them."""
        if self.select is not None and relations:
            return relations[self.choose(relations, "relations")]
        if len(relations) > 1:
            self.note(
                f"Merged the file's {len(relations)} relations ({listed(relations)}). Read one "
                "with --select NAME (select='NAME')."
            )
        return None


def option(name: str, value: object) -> str:
    """An option as both the command line and Python spell it.

    >>> option("weight", "value")
    "--weight value (weight='value')"
    """
    return f"--{name} {shlex.quote(str(value))} ({name}={value!r})"


def quoted(value: object) -> str:
    """A value from a file, shortened, with control characters spelled out."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listed(values: Iterable[object]) -> str:
    first = list(islice(values, _SHOWN + 1))
    return ", ".join(map(quoted, first[:_SHOWN])) + (", ..." if len(first) > _SHOWN else "")


def broken(line: int | None, problem: str) -> FileFormatError:
    """The error for a fault at a line; ``read_network`` puts the file's name before it."""
    return FileFormatError(f"line {line}: {problem}" if line else problem)


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
