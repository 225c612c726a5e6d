"""What the headings of a table say, be it a file or a DataFrame: ends, direction and order."""

import re
import unicodedata
from collections.abc import Sequence

_FILLER = r"(?:node|vertex|id|name|label|user|index)*"
_NEURON = r"(?:body(?:id)?)?{}(?:synaptic)?(?:pt)?(?:root|neuron|cell)?"
# Source and target, and whether the words mean that links go one way. Programs write "source"
# and "from" above undirected links too.
_END_WORDS = (
    ("sources?|src", "targets?|tgt|trg|dst|dest|destination", False),
    ("from", "to", False),
    ("ego", "alter", True),
    ("sender", "receiver|recipient", True),
    ("origin", "dest|destination", True),
    ("follower", "followee|followed", True),
    ("citing", "cited", True),
    (_NEURON.format("pre"), _NEURON.format("post"), True),
    ("start", "end", False),
    ("tail", "head", True),
    ("parent", "child", True),
    # Gephi's translations.
    ("ursprung|orige[nm]|sorgente|zdroj|源", "ziel|destino|destinazione|cíl|目标", False),
    ("i", "j", False),
    ("u", "v", False),
)
_END_NAMES = [
    [re.compile(f"{_FILLER}(?:{word}){_FILLER}") for word in (source, target)]
    for source, target, _ in _END_WORDS
]
# Other unequal roles. They do not settle which end is the source, so the columns' order does.
_ROLES = [(source, target) for source, target, is_one_way in _END_WORDS if is_one_way] + [
    ("winner|dominant", "loser|subordinate"),
    ("predator|consumer", "prey|resource"),
    ("regulator|tf", "target(?:gene)?|gene"),
    ("actor|donor|giver|initiator|groomer|caller", "rec(?:ipient|eiver)|groomee|callee"),
    ("nominator|respondent", "nominee"),
    ("exporter|lender|seller|supplier", "importer|borrower|buyer|customer"),
    ("infector|influencer|leader", "infectee|infected|influenced|follower"),
]

_NOT_A_WEIGHT = re.compile(r"|unnamed\d*|.*label|id|index|t|time|timestamp|date|year")
_TYPE_HEADINGS = ("type", "edgetype", "typ", "tipo", "类型", "direction", "directionality")
_SWITCH_HEADINGS = ("directed", "isdirected")
_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
# Gephi's word for "directed" in its translations, and its ways to negate it, without accents.
_DIRECTION = re.compile(
    r"(un|non?|nao|ne|не|无|無)?"
    r"(?:directed|dirig(?:ee?|id[ao])|orient(?:ee?|a[dt][ao])|diretto|gerichtet|rizene|"
    r"ориентированное|有?向的?)"
)


def key(name: str) -> str:
    """A column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The source and target columns, if the names say which they are."""
    keys = [key(name) for name in names[:100]]
    for patterns in _END_NAMES:
        sources, targets = (
            sorted((len(name), k) for k, name in enumerate(keys) if pattern.fullmatch(name))
            for pattern in patterns
        )
        if sources and targets:
            return sources[0][1], targets[0][1]
    return None


def numbered_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Two columns named alike, as are node1 and node2, or "Gene A" and "Gene B"."""
    keys = [key(name) for name in names[:100]]
    for first, name in enumerate(keys):
        for ending, following in ("01", "12", "ab"):
            partner = name[:-1] + following
            if len(name) > 1 and name.endswith(ending) and partner in keys:
                return first, keys.index(partner)
    return None


def suggest_direction(source: str, target: str) -> bool:
    """Whether two headings name unequal roles.

    >>> suggest_direction("pre_root_id", "post_root_id"), suggest_direction("Source", "Target")
    (True, False)
    """
    return any(
        re.fullmatch(f"{_FILLER}(?:{one}){_FILLER} {_FILLER}(?:{other}){_FILLER}", " ".join(keys))
        for one, other in _ROLES
        for keys in ((key(source), key(target)), (key(target), key(source)))
    )


def names_weight(names: Sequence[str]) -> bool:
    """Whether a heading after the first two is a usual one for weights."""
    return any(re.fullmatch("(?:edge)?(?:weight|value|count)s?", key(name)) for name in names[2:])


def may_be_weight(heading: str) -> bool:
    return not _NOT_A_WEIGHT.fullmatch(key(heading)) and key(heading) not in _SWITCH_HEADINGS


def may_give_direction(heading: str) -> bool:
    return key(heading) in _TYPE_HEADINGS + _SWITCH_HEADINGS


def is_one_way(heading: str, cell: str) -> bool | None:
    """What a cell of a column such as Gephi's Type says of its link, if that is understood.

    >>> [is_one_way("Type", cell) for cell in ("Dirigé", "Non dirigé", "friend")]
    [True, False, None]
    """
    word = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", key(cell)))
    if key(heading) in _SWITCH_HEADINGS and word in _SWITCHES:
        return _SWITCHES[word]
    if word == "mutual":
        return False
    match = _DIRECTION.fullmatch(word)
    return None if match is None else not match[1]


def matching_rows(rows: Sequence[str], columns: Sequence[str]) -> Sequence[int] | None:
    """For each column of a square matrix, the row of the same node. None if the names differ.

    >>> matching_rows(["a b", "1"], ["X1", "a.b"]), matching_rows("ab", ["V1", "V2"])
    ([1, 0], range(0, 2))
    """

    def as_typed(name: str) -> str:
        return unicodedata.normalize("NFC", name).replace("\xa0", " ").strip()

    def as_in_r(name: str) -> str:  # R turns "1" into "X1", and "a b" into "a.b".
        return re.sub(r"^x(?=\d)|[\W_]", "", as_typed(name).casefold())

    def as_whole(name: str) -> str:
        return re.sub(r"(?<=\d)\.0+$", "", as_typed(name))

    for spelling in (as_typed, as_whole, as_in_r):
        position = {spelling(name): k for k, name in enumerate(rows)}
        if len(position) == len(rows) and set(map(spelling, columns)) == set(position):
            return [position[spelling(name)] for name in columns]
    return range(len(rows)) if are_positions(rows) or are_positions(columns) else None


def order_notes(rows: Sequence[str], columns: Sequence[str], order: Sequence[int]) -> list[str]:
    """Rows 1 to 4 and columns 2 to 5 may be five nodes, as in a cross table, and not four."""
    if not isinstance(order, range) or rows == columns or set(rows).isdisjoint(columns):
        return []
    return [
        "The matrix's rows and columns share only some of their names, and were matched by "
        "position. If they go by name, give every node both a row and a column."
    ]


def are_positions(names: Sequence[str]) -> bool:
    """Whether names only count from 0 or 1, as those that pandas and R make up do."""
    numbers = [re.sub(r"^[VX]|^\[,?|,?\]$|\.0+$", "", name) for name in names]
    return any(numbers == [str(k + base) for k in range(len(names))] for base in (0, 1))
