"""What both simulators hand back: independent, unbiased draws of the mean consensus time."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

# An error bar counts so many imagined runs at the far end of what is possible. With two, as in
# Agresti and Coull's interval for a proportion, it stays honest while a rare outcome is unseen.
UNSEEN_RUNS = 2


@dataclass(frozen=True, eq=False)
class Draws:
    """A value for each run, and the work that one run took on average.

    Work is counted in steps and priced in nominal seconds, so that choices based on it are the
    same on every machine. ``remainder`` is the mean part of a value that came from an exact
    remainder.
    """

    values: NDArray[np.float64]
    seconds: float
    remainder: float = 0.0


class Sampler(Protocol):
    """A source of draws. Run number r of a seed always has the same value."""

    @property
    def least_runs(self) -> int:
        """Fewer runs than this cannot be trusted to show their own error."""

    @property
    def batch(self) -> int:
        """The fewest runs that `draw` makes at full speed."""

    def draw(self, seed: int, first_run: int, n_runs: int, seconds: float = ...) -> Draws | None:
        """Make the runs, or return None once they pass ``seconds`` of nominal work."""

    def unseen_spread(self, remainder: float) -> float:
        """How far from the mean a kind of run too rare to have been seen may lie."""
