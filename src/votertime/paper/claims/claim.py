"""A claim with its verdict, and the wording that claims share."""

from collections.abc import Sequence
from dataclasses import dataclass

AGREES, DISAGREES, UNDECIDED = "agrees", "disagrees", "undecided"
# Passed a test that was chosen after seeing the results, or that could hardly have failed.
CONSISTENT = "consistent; weak test"
# The paper's words fix no test.
UNTESTABLE = "not testable"
VERDICTS = (AGREES, CONSISTENT, DISAGREES, UNDECIDED, UNTESTABLE)

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Claim:
    """``id`` is the same in every run. A claim is undecided when the run covered too little."""

    id: str
    claim: str
    ours: str
    test: str
    verdict: str


def verdict(holds: bool, *, decisive: bool = True) -> str:
    """A failed test counts against the paper only when the evidence is ``decisive``."""
    if holds:
        return AGREES
    return DISAGREES if decisive else UNDECIDED


def name_of(family: str) -> str:
    return family.replace("-", " ")


def superscript(power: int) -> str:
    return str(power).translate(_SUPERSCRIPTS)


def order_text(order: Sequence[int], size: str = "N") -> str:
    """The powers of N and of ln N, written out.

    >>> order_text([3, 0]), order_text([1, 1], "n"), order_text([0, 0])
    ('N³', 'n ln n', '1')
    """
    power, log_power = order
    factors = [(power, "{1}{0}"), (log_power, "ln{0} {1}")]
    texts = [form.format(superscript(p) if p != 1 else "", size) for p, form in factors if p]
    return " ".join(texts) or "1"
