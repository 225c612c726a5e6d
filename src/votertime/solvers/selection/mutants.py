"""How fit the mutants are, and where they start."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Mutants:
    """``count`` mutants, each ``fitness`` times as fit as a resident.

    They start on the given ``nodes`` (sorted positions). Or one starts on node i with
    ``chances[i]``. With neither, they are placed uniformly at random.
    """

    fitness: float
    count: int
    nodes: NDArray[np.int64] | None = None
    chances: NDArray[np.float64] | None = None
