"""How well, or for how long, to estimate."""

import math
from dataclasses import dataclass
from typing import Any, Self

from votertime._util.checks import positive_number, whole_number
from votertime.errors import InputError


@dataclass(frozen=True)
class Accuracy:
    """A relative standard error, or else a fixed number of ``runs``; and a budget in seconds."""

    precision: float = 0.01
    runs: int | None = None
    budget: float = math.inf

    @classmethod
    def of(cls, precision: Any, runs: Any = None, time_budget: Any = None) -> Self:
        """Check the arguments of a public function."""
        precision = positive_number("precision", precision, "For 1%, give 0.01.", below=1)
        if precision < 1e-8:
            raise InputError(f"No estimate reaches precision {precision:g}. Use the exact method.")
        budget = math.inf
        if time_budget is not None:
            budget = positive_number("time_budget", time_budget, "Give it in seconds.")
        return cls(precision, None if runs is None else whole_number("runs", runs, 2), budget)

    @property
    def asked_precision(self) -> float | None:
        return self.precision if self.runs is None else None
