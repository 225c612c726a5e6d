"""Telling apart values that may be estimates, in any race of candidates."""

import math
from typing import NamedTuple

# Standard errors of a difference that count as a clear lead.
_CLEAR = 3.0


class Score(NamedTuple):
    """A value, of which more is better, and its standard error: 0 if it is exact."""

    value: float
    stderr: float

    def leads(self, other: "Score", tie: float, errors: float = _CLEAR) -> bool:
        """Whether it is higher by more than the share ``tie``, and so many standard errors."""
        noise = errors * math.hypot(self.stderr, other.stderr)
        return self.value - other.value > max(noise, tie * abs(other.value))

    def pooled(self, other: "Score") -> "Score":
        """Two independent estimates as one, weighted by their inverse variances."""
        share = self.stderr**2 / (self.stderr**2 + other.stderr**2)
        value = self.value + share * (other.value - self.value)
        return Score(value, other.stderr * math.sqrt(share))
