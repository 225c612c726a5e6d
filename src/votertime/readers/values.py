"""Names and numbers as people write them."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.spelling import loosely
from votertime.graphs.suspicions import MISSING
from votertime.readers.options import broken, quoted

Positions = NDArray[np.int32]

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


def near_twins(names: Sequence[str]) -> tuple[str, str] | None:
    """Two names that were probably meant as one. Single letters are meant as they are.

    >>> near_twins(["Ann", "Bob", "ANN."]), near_twins(["a", "A"])
    (('Ann', 'ANN.'), None)
    """
    spellings = loosely("\0".join(names)).split("\0")
    if len(set(spellings)) < len(names):
        seen: dict[str, str] = {}
        for name, spelling in zip(names, spellings, strict=True):
            if len(spelling) > 1 and seen.setdefault(spelling, name) != name:
                return seen[spelling], name
    return None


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


def plain_numbers(cells: Sequence[Any]) -> NDArray[np.float64]:
    """The cells as numbers, or all NaN if one is not written as Python would."""
    try:
        return np.fromiter(map(float, cells), dtype=np.float64, count=len(cells))
    except (ValueError, TypeError, OverflowError):
        return np.full(len(cells), np.nan)


def parse_numbers(
    cells: Sequence[Any], lines: Sequence[int] | NDArray[Any] | None, *, decimal: str | None = None
) -> NDArray[np.float64]:
    """Finite numbers from cells that share one way of writing them.

    ``decimal`` is the decimal sign to assume when the cells allow both, as "1,234" does.

    >>> parse_numbers(["1,5", "1.200,25"], None).tolist()
    [1.5, 1200.25]
    """
    numbers = plain_numbers(cells)
    if np.isnan(numbers).all():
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
