"""The sign between a table's cells, as the user names it or as the lines show it."""

import re
from collections.abc import Sequence

from votertime.errors import InputError
from votertime.graphs.headings import named_ends
from votertime.readers.options import option, quoted
from votertime.readers.tables.rows import BLANKS
from votertime.readers.values import is_number

_SEPARATORS = ("\t", ";", ",", "|")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": BLANKS, "comma": ",", "semicolon": ";"}
# Quoted cells, and the [1,] and [,1] that R prints around a matrix.
_QUOTED = re.compile(r'"[^"\n]*+"|\[\d*,\d*\]')


def named_separator(name: str | None) -> str:
    if name is None:
        return ""
    separator = _SEPARATOR_NAMES.get(name.lower(), name)
    if len(separator) != 1 or separator in '"\r\n\0':
        raise InputError(
            f"{quoted(name)} is not a separator. Give one character, or tab or space, as in "
            f"{option('separator', 'tab')}."
        )
    return separator


def detect_separator(sample: Sequence[str]) -> str:
    """The sign that splits the most lines, and blanks if none splits half of them."""
    lines = [_QUOTED.sub("q", line.split(" # ")[0]) for line in sample]
    split = {sign: [line.split(sign) for line in lines] for sign in _SEPARATORS}
    share = {
        sign: sum(len(cells) > 2 or all(map(str.strip, [*cells, ""][:2])) for cells in rows)
        for sign, rows in split.items()
    }
    if all(re.search(r"[,;]\t", line) for line in lines):
        share["\t"] = 0
    best = max(_SEPARATORS, key=share.__getitem__)
    if not lines or 2 * share[best] < len(lines):
        return BLANKS
    words = [line.split() for line in lines]
    same_width = len({len(row) for row in words}) == 1 and len(words[0]) > 1
    if same_width and best not in lines[0] and named_ends(words[0]):
        return BLANKS
    if best == "\t" and same_width:
        # Tabs that line columns up, or that alternate with spaces.
        if all(is_number(word) for row in words for word in row):
            return best if all(row[0].strip() == "" for row in split[best][:1]) else BLANKS
        if len({len(cells) for cells in split[best]}) > 1:
            return BLANKS
    if best == "," and same_width and len(words[0]) > 2:
        # Blanks between the cells, and commas only inside numbers: a b 0,5
        with_comma = [(k, word) for row in words for k, word in enumerate(row) if "," in word]
        if all(k > 1 and re.fullmatch(r"-?\d+,\d+", word) for k, word in with_comma):
            return BLANKS
    return best
