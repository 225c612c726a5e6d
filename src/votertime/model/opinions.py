"""The names of opinions, which a start, the zealots and a fitness may each spell their own way."""

import re
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from typing import Any

from votertime._util.spelling import loosely
from votertime._util.text import some

# Codes such as 01 and 1.10 are no numbers.
_NUMBER = re.compile(
    r"[-+]?(?:0|[1-9][0-9]{0,99})(?:\.0{0,99}|\.[0-9]{0,99}[1-9])?(?:e[-+]?[0-9]{1,2})?"
)
_TRUTHS = {"true": 1, "false": 0}


def is_name(value: Any) -> bool:
    """Whether a value can name an opinion or a node: blanks and lists cannot."""
    try:
        hash(value)
        return value is not None and bool(value == value)
    except TypeError:  # pandas' NA is neither equal nor unequal to itself.
        return False


def meaning(opinion: Hashable) -> Hashable:
    """What is the same in all spellings of an opinion. Single letters are meant as they are.

    >>> [meaning(name) for name in ("Yes ", "+1", "1.0", "TRUE", "A")]
    ['yes', 1, 1, 1, 'A']
    """
    if not isinstance(opinion, str):
        return opinion
    written = opinion.strip()
    text = loosely(written).replace("−", "-")
    if _NUMBER.fullmatch(text):
        number = Decimal(text)
        return int(number) if number == int(number) else float(number)
    return _TRUTHS.get(text, written if len(written) == 1 and written.isalpha() else text)


def spelled_alike(names: Iterable[Hashable]) -> tuple[Hashable, Hashable] | None:
    """Two different names with one meaning."""
    seen: dict[Hashable, Hashable] = {}
    for name in names:
        if (first := seen.setdefault(meaning(name), name)) != name:
            return first, name
    return None


def respelled(names: Iterable[Hashable], known: Sequence[Hashable]) -> dict[Hashable, Hashable]:
    """For each name that is not ``known``, the only known one of the same meaning, if any.

    >>> respelled(["Yes", 1, "no", "maybe"], ["yes", "no", "+1"])
    {'Yes': 'yes', 1: '+1'}
    """
    exact = set(known)
    if not (strangers := [name for name in dict.fromkeys(names) if name not in exact]):
        return {}
    spellings: dict[Hashable, list[Hashable]] = {}
    for name in known:
        spellings.setdefault(meaning(name), []).append(name)
    found = {name: spellings.get(meaning(name), []) for name in strangers}
    return {name: alike[0] for name, alike in found.items() if len(alike) == 1}


def respelling_notes(respellings: dict[Hashable, Hashable], owner: str) -> tuple[str, ...]:
    if not respellings:
        return ()
    given, taken = list(respellings), list(respellings.values())
    return (f"Took {some(given)} in the {owner} to be the opinion {some(taken)}.",)


def near_miss_notes(names: Sequence[Hashable]) -> tuple[str, ...]:
    """Point out two opinions that may be meant as one."""
    if isinstance(names, range):
        return ()
    letters = {name for name in names if isinstance(name, str) and len(name) == 1}
    cased = [(name, name.lower()) for name in sorted(letters) if name != name.lower()]
    alike = spelled_alike(names) or next((pair for pair in cased if pair[1] in letters), None)
    if alike is None:
        return ()
    return (
        f"The opinions {alike[0]!r} and {alike[1]!r} count as two. If they are one, spell them "
        "the same.",
    )
