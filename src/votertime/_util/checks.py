"""Checks of the numbers that callers give."""

import math
from numbers import Integral, Real
from typing import Any

from votertime.errors import InputError


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def positive_number(name: str, value: Any, example: str, below: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < below:
        span = "finite and above 0" if below == math.inf else f"above 0 and below {below:g}"
        raise InputError(f"{name} must be a number {span}, not {value!r}. {example}")
    return float(value)
