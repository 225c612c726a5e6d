"""Names and numbers as people write them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime.readers.options import broken, quoted

Positions = NDArray[np.int32]

MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "?", ".", "-"))

_NUMBER = re.compile(r"[-+−]?(?:\d[\d.,\s']*+|[.,]\d++)(?:[eE][-+]?\d++)?")
_PLAIN_WHOLES = re.compile(r"(?:(?:0|-?[1-9][0-9]{0,99}+)\n)*+")
# How R, NumPy and spreadsheets write whole numbers: 1e+05, 1.000e+00, 12.0.
_DRESSED_WHOLE = re.compile(
    r"-?(?:0|[1-9][0-9]{0,99})(?:[.,]0+|(?:\.[0-9]{1,30})?[eE]\+[0-9]{1,2})?"
)
# A number with the given decimal sign, and the other sign only between thousands.
_WITH_DECIMAL = {
    point: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d*)(?:[{point}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for point, group in (".,", ",.")
}


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def clean_name(name: str) -> str:
    """One spelling for names that look the same."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name).replace("\xa0", " ")
    return name.strip()


def whole_number(name: str) -> int | None:
    """The whole number that a name spells, if it does: "12" and "12.0" do, "012" does not."""
    if not _DRESSED_WHOLE.fullmatch(name):
        return None
    value = Decimal(name.replace(",", "."))
    return int(value) if value == int(value) else None


def typed(names: Sequence[str]) -> list[Hashable]:
    """Integers when every name is a whole number, and otherwise the names as they are.

    >>> typed(["10", "2.0"]), typed(["10", "b"]), typed(["007", "7"])
    ([10, 2], ['10', 'b'], ['007', '7'])
    """
    joined = "\n".join(names) + "\n"
    if _PLAIN_WHOLES.fullmatch(joined) and joined.count("\n") == len(names):
        return list(map(int, names))
    numbers: list[Hashable] = []
    for name in names:
        if (number := whole_number(name)) is None:
            return list(names)
        numbers.append(number)
    return numbers


class Numbering:
    """Gives each distinct name the next number, in order of first appearance."""

    def __init__(self) -> None:
        self.position_of: dict[Any, int] = defaultdict(count().__next__)

    def __call__(self, names: Iterable[Hashable]) -> Positions:
        return np.fromiter(map(self.position_of.__getitem__, names), dtype=np.int32)

    def labels(self) -> tuple[list[Hashable], Positions]:
        """The labels, and each name's position among them: two spellings may share one."""
        spellings = typed(list(map(clean_name, self.position_of)))
        if len(set(spellings)) == len(spellings):
            return spellings, np.arange(len(spellings), dtype=np.int32)
        merged = Numbering()
        positions = merged(spellings)
        return list(merged.position_of), positions


def parse_numbers(
    cells: Sequence[Any], lines: Sequence[int] | NDArray[Any] | None, *, decimal: str | None = None
) -> NDArray[np.float64]:
    """Finite numbers from cells that share one way of writing them.

    ``decimal`` is the decimal sign to assume when the cells allow both, as "1,234" does.

    >>> parse_numbers(["1,5", "1.200,25"], None).tolist()
    [1.5, 1200.25]
    """
    try:
        numbers = np.fromiter(map(float, cells), dtype=np.float64, count=len(cells))
    except (ValueError, TypeError, OverflowError):
        numbers = _parse_local(cells, lines, decimal)
    if not np.isfinite(numbers).all():
        first = int(np.argmin(np.isfinite(numbers)))
        cell = str(cells[first]).strip()
        problem = f"{quoted(cell)} is not a finite number" if cell else "a number is missing"
        raise broken(None if lines is None else lines[first], f"{problem}. Correct it.")
    return numbers


def _parse_local(
    cells: Sequence[Any], lines: Sequence[int] | NDArray[Any] | None, decimal: str | None
) -> NDArray[np.float64]:
    texts = [unicodedata.normalize("NFKC", str(cell)).strip().replace("−", "-") for cell in cells]
    readings = {
        point: np.array([_with_decimal(text, point) for text in texts]) for point in _WITH_DECIMAL
    }
    faults = {point: int(np.isnan(numbers).sum()) for point, numbers in readings.items()}
    if any(faults.values()):
        return readings[min(faults, key=faults.__getitem__)]
    differing = np.flatnonzero(readings["."] != readings[","])
    if len(differing) and decimal is None:
        raise broken(
            None if lines is None else lines[differing[0]],
            f"the comma in {quoted(texts[differing[0]])} could mark decimals or thousands. "
            "Write the numbers with a decimal point and no thousands sign.",
        )
    return readings[decimal or "."]


def _with_decimal(text: str, point: str) -> float:
    if not _WITH_DECIMAL[point].fullmatch(text):
        return np.nan
    try:
        return float(re.sub(rf"[^-+\deE{point}]", "", text).replace(",", "."))
    except ValueError:
        return np.nan
