"""Which engine solves a chain, and what that costs. Nothing here runs a solver."""

import math
from typing import NamedTuple

import numpy as np

from votertime._util import prices
from votertime.solvers.markov.banded import PANEL
from votertime.solvers.markov.counts import level_sizes
from votertime.solvers.selection.chain import SelectionChain
from votertime.solvers.selection.grid import column_classes

_LARGE_CLASS = 8
_FIXED_BYTES = 2.0**22
# For each listed state and class: its counts, the parts of both flips' rates, and their copies.
_LISTED_BYTES = 250
# For each state of the grid: 23 vectors of one colour, when a stiff solve needs all in doubles.
_GRID_BYTES = 92


class Engine(NamedTuple):
    """A way to solve: "banded" or "iterated", its rough seconds on one core, and its peak bytes."""

    name: str
    seconds: float
    memory: float


def engines_for(chain: SelectionChain, *, times_only: bool = False) -> list[Engine]:
    """Both engines, the better first. The costs depend on the network alone."""
    banded, iterated = _banded(chain), _iterated(chain, 1 if times_only else 3)
    # An elimination's time is known in advance, while an iteration can take twice its estimate.
    # With large classes it is stiffer than its count of sweeps knows: 8 times on double-star:400.
    margin = 2 * (1 + np.count_nonzero(chain.sizes > _LARGE_CLASS))
    return [banded, iterated] if banded.seconds <= margin * iterated.seconds else [iterated, banded]


def _banded(chain: SelectionChain) -> Engine:
    levels = level_sizes(chain.sizes).astype(float)
    states, n_classes = float(levels.sum()), len(chain.sizes)
    # A flip reaches into the next level, and up to half as far again.
    band = 1.5 * levels
    each = prices.BANDED_CLASS * n_classes + prices.BANDED_ENTRY * band
    seconds = prices.BANDED_SOLVE + float(levels @ (each + prices.BANDED_MULTIPLY * band**2))
    row = min(2 * (band.max() + PANEL), states) if band.max() > PANEL else 2 * band.max()
    return Engine("banded", seconds, _FIXED_BYTES + states * (8 * row + _LISTED_BYTES * n_classes))


def _iterated(chain: SelectionChain, n_solves: int) -> Engine:
    columns, width = column_classes(chain.sizes)
    rows = float(np.prod(np.delete(chain.sizes, columns) + 1.0))
    states, n_classes = 2 * width * (rows + 2), len(chain.sizes)
    # The flips that a large class affects have too many different rates to store.
    n_large = int(np.count_nonzero(chain.sizes > _LARGE_CLASS))
    flips = prices.ITERATED_CLASS * n_classes + prices.ITERATED_LARGE_CLASS * n_large
    sweep = prices.ITERATED_SWEEP + states * (prices.ITERATED_STATE + flips)
    sweeps = 3 * chain.n_nodes * (1 + math.log1p(_mixing_time(chain) / chain.n_nodes) / 2)
    tables = _LISTED_BYTES * (rows + 2 * width) * n_classes
    memory = _FIXED_BYTES + max(_GRID_BYTES * states, tables) + tables / 3
    return Engine("iterated", prices.ITERATED_SOLVE + n_solves * sweeps * sweep, memory)


def _mixing_time(chain: SelectionChain) -> float:
    """The relaxation time of one walker among the classes, which makes an iteration stiff."""
    jumping = chain.rates * chain.sizes
    np.fill_diagonal(jumping, 0)
    decays = np.sort(np.linalg.eigvals(np.diag(jumping.sum(axis=1)) - jumping).real)
    return 1 / max(float(decays[1]), 1e-6) if len(decays) > 1 else 0.0
