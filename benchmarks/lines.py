"""A line of the results table, and the wording of its figures and checks."""

import math
import traceback
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.probes import Record
from votertime._util.digits import plus_minus, significant

# With about a hundred comparisons a run, a false alarm at this distance is rare.
_MOST_STANDARD_ERRORS = 4.5
_EXACT_AGREEMENT = 1e-7


@dataclass(frozen=True)
class Check:
    """How an answer was confirmed."""

    text: str = ""
    passed: bool = True


@dataclass(frozen=True)
class Line:
    """``met`` is None when there is no target, or the measurement cannot tell."""

    work: str
    product: str
    against: str = ""
    target: str = ""
    met: bool | None = None
    check: Check = Check()


Lines = Iterator[Line]


def failure(work: str, error: Exception) -> Line:
    """The table gets the fact, and standard error the cause, which may hold local paths."""
    traceback.print_exception(error)
    return Line(work, "not measured", check=Check("the measurement did not finish", False))


def figure(value: float) -> str:
    """Three digits, with thousands separated."""
    return f"{float(significant(value, 3)):,.12g}"


def duration(seconds: float, basis: str = "measured") -> str:
    for least, unit, name in ((172800, 86400, "days"), (7200, 3600, "h"), (180, 60, "min")):
        if seconds >= least:
            text = f"{figure(seconds / unit)} {name}"
            break
    else:
        text = f"{figure(seconds)} s" if seconds >= 0.1 else f"{figure(1000 * seconds)} ms"
    return {"measured": text, "extrapolated": f"{text} (extrapolated)", "bound": f"over {text}"}[
        basis
    ]


def cpu_time(record: Record) -> str:
    return duration(record["cpu"], record.get("basis", "measured"))


def wall_and_memory(record: Record) -> str:
    return f"{duration(record['wall'])}, {figure(record['memory'] / 1e9)} GB"


def within(record: Record, seconds: float) -> bool | None:
    if record["cpu"] > seconds:
        return False
    return None if record["basis"] == "bound" else True


def agreement(ours: Record, other: Record, name: str) -> Check:
    """Compare two means, each with its standard error."""
    gap, error = abs(ours["mean"] - other["mean"]), math.hypot(ours["stderr"], other["stderr"])
    if error == 0:
        share = gap / ours["mean"]
        return Check(f"{ours['mean']:.9g}; {name} within {share:.0e}", share <= _EXACT_AGREEMENT)
    first, second = (plus_minus(record["mean"], record["stderr"]) for record in (ours, other))
    text = f"{first}; {name} {second} ({gap / error:.1f} σ)"
    return Check(text, gap <= _MOST_STANDARD_ERRORS * error)
