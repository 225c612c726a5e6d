"""Rewrite the ways in which programs and people print links as plain columns, line for line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from votertime.readers.options import broken, line_at

# networkx ends each line with the link's attributes, as in: 0 1 {'weight': 4}
_ATTRIBUTES = re.compile(r"""(?m)[ \t,;]\{(?:['"].*)?\}[ \t]*$""")
_ATTRIBUTE = re.compile(r"""['"](\w+)['"]: (?:np\.(?:\w+\()?)?([-+.\de]+|True|False)""")
# The nodes of networkx's lattices, as in: (0, 0) (0, 1)
_TUPLE = r'\((?:[^()"\n]|\([^()"\n]*+\))*+\)'
_TWO_TUPLES = re.compile(rf"{_TUPLE}[ \t,;]{_TUPLE}")
_TUPLE_CELL = re.compile(rf"(?<![^\s,;])({_TUPLE})")
# Links as Python prints them, as in: [(0, 1), (1, 2)]
_PRINTED_LINK = re.compile(r"\(([^(),\n]++,[^()\n]++)\)")
_PRINTED_LINKS = re.compile(rf"[\s\[]*+(?:{_PRINTED_LINK.pattern}[\s,\]]*+)++")
_ARROW = re.compile(r"(?<![ \t])[ \t]*+(?:<->|-?->|→|(?<=[ \t])--?(?=[ \t]))[ \t]*+")
_SINGLE_QUOTED = re.compile(r"""(?m)(?<![^\s,;|])'([^'"\n]*+)'(?![^\s,;|])""")


@dataclass
class PlainColumns:
    """The rewritten text, and what its notation said beyond the cells."""

    text: str
    attribute_names: list[str] = field(default_factory=list)
    directed: bool | None = None


def in_columns(text: str, sample: Sequence[str]) -> PlainColumns:
    """Rewrite each notation that all the sample's lines use.

    >>> in_columns("(0, 0) (0, 1) {'weight': 4}\\n", ["(0, 0) (0, 1) {'weight': 4}"])
    PlainColumns(text='"(0, 0)" "(0, 1)" 4\\n', attribute_names=['weight'], directed=None)
    """
    plain = PlainColumns(text)
    if not sample:
        return plain
    if all(map(_ATTRIBUTES.search, sample)):
        plain.attribute_names = list(attributes_in("\n".join(sample)))
        plain.text = _spread_attributes(text, plain.attribute_names)
    # In an adjacency list, a node without further neighbours has a line to itself.
    pairs = [line for line in sample if not re.fullmatch(_TUPLE, line.strip())]
    if pairs and all(map(_TWO_TUPLES.match, pairs)) and not pairs[0].endswith(("]", ",")):
        plain.text = _TUPLE_CELL.sub(r'"\1"', plain.text)
    elif all(map(_PRINTED_LINKS.fullmatch, sample)):
        rows = re.sub(r"\)[ \t,]*+\(", "\n", plain.text)
        rows = re.sub(r"(?m)^[ \t\[]*+\(|\)[ \t,\]]*+$", "", rows)
        plain.text = _SINGLE_QUOTED.sub(r'"\1"', rows)
    elif all(_SINGLE_QUOTED.match(line.lstrip()) for line in sample[-2:]):
        plain.text = _SINGLE_QUOTED.sub(r'"\1"', plain.text)
    elif all(_is_arrow_line(line) for line in sample):
        plain.text, plain.directed = _ARROW.sub(" ", text), _are_one_way(text)
    return plain


def attributes_in(text: str) -> dict[str, str]:
    """The numbers and truth values in the dictionaries that networkx prints."""
    return dict(_ATTRIBUTE.findall(text))


def _is_arrow_line(line: str) -> bool:
    sides = _ARROW.split(line.strip())
    return (
        len(sides) == 2
        and all(sides)
        and sides[0].split() == sides[:1]
        and not re.search("[,;|]", line)
    )


def _are_one_way(text: str) -> bool:
    links = re.sub(r"(?m)^[ \t]*+(?:[#%]|//).*", "", text)
    first_of: dict[bool, int] = {}
    for arrow in _ARROW.finditer(links):
        first_of.setdefault(arrow[0].strip() in ("->", "-->", "→"), arrow.start())
    if len(first_of) > 1:
        raise broken(
            line_at(links, max(first_of.values())),
            "one-way and two-way links are mixed. Write each two-way link as two arrows.",
        )
    return True in first_of


def _spread_attributes(text: str, names: Sequence[str]) -> str:
    """Turn the dictionaries that networkx writes into columns."""
    # The two usual cases take a small part of the time when no pattern has to run on each line.
    if not names:
        text = text.replace(" {}\n", "\n")
    elif len(names) == 1 and "(" not in text:
        opening = f" {{'{names[0]}': "
        if text.count(opening) == text.count("}\n") == text.count("': "):
            text = text.replace(opening, " ").replace("}\n", "\n")

    def as_cells(match: re.Match[str]) -> str:
        values = attributes_in(match[0])
        return "".join(match[0][0] + values.get(name, "NA") for name in names)

    return _ATTRIBUTES.sub(as_cells, text) if "{" in text else text
