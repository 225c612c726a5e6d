"""How a chain will be solved, and what that costs. Nothing here loads a kernel.

Figures marked *measured*, here and in the engines, are CPU times under ``vm`` on a 2 GHz Xeon core.
"""

import math
from typing import NamedTuple

import numpy as np

from votertime._util import prices
from votertime._util.limits import available_memory
from votertime.model.twins import Lumped
from votertime.solvers.exact.chain import Chain, chain_of
from votertime.solvers.exact.split import split
from votertime.solvers.exact.sweeps import expected_sweeps
from votertime.solvers.markov.arrays import Floats, Integers
from votertime.solvers.markov.counts import level_sizes

# Derived: a state's code must fit a signed 64-bit integer. No machine could hold such a level.
_MOST_BITS = 60
# Measured on cycles and random graphs: the sparse engine is 1.5 to 2.6 times as quick as the
# blocked one at 2^13 states, about as quick at 2^14, and slower at 2^15.
_SPARSE_STATES = 2**13
# Measured on three classes: at bands of 16, 32 and 64 the sparse engine is at least 5 times as
# quick. So this is a safe limit, and not the point where the two meet.
_SPARSE_BAND = 64

# Past this band, sweeps take over from elimination in the sparse engine.
_ELIMINATED_BAND = 40
# A level's inflow and stays outgrow the cache beyond these states.
_CACHED_STATES = 2**19
# Derived: the cheapest state is a blocked one, at 7 sweeps of 3 units. This leaves a margin.
_LEAST_STATE_UNITS = 14

# Bytes. A test holds their sum above the traced peak of both engines.
# Counted: inflow and stay, and one to spare.
_LEVEL_VECTORS = 3
# Measured: BiCGSTAB allocates 10 more vectors; the rest is margin. Stiff levels, which need it, are
# mostly the small ones. Up to these states it is part of the cost, and beyond taken only if free.
KRYLOV_VECTORS, _KRYLOV_STATES = 14, 2**22
# An allowance: so little is taken without asking how much memory is free.
SMALL_BYTES = 2**26
# Allowances for Python's objects, and for the arrays with an entry for each level.
_FIXED_BYTES, _LEVEL_BYTES = 2.0**16, 128.0
# Counted: a change of a row or column is 2 numbers in ``Changes`` and 3 in ``Sources``.
_CHANGE_BYTES = 40


class ExactCost(NamedTuple):
    """Rough seconds on one core, peak bytes, and the number of states; inf when absurd."""

    seconds: float
    memory: float
    states: float


class ExactPlan(NamedTuple):
    """The last ``n_right`` classes are the right half of the blocks; 0 means the sparse engine.

    ``levels`` holds the number of states, and ``seconds`` the rough time, by number of walkers.
    """

    chain: Chain
    n_right: int
    levels: Integers
    seconds: Floats

    def fractions_done(self) -> Floats:
        """The share of the time that has passed once the level of k walkers is solved."""
        passed = np.append(self.seconds[::-1].cumsum()[::-1], 0)
        return passed / passed[2]


def cost(lumped: Lumped) -> ExactCost:
    """What ``mean_time`` would need. It depends on the network alone, and takes milliseconds."""
    plan = plan_for(lumped)
    return cost_of(plan) if plan else absurd_cost(lumped)


def affordable(lumped: Lumped, seconds: float) -> bool:
    """Whether ``mean_time`` fits in memory and in these nominal seconds. A clear no is instant."""
    if absurd_cost(lumped).states * _LEAST_STATE_UNITS * prices.BLOCKED_UNIT > seconds:
        return False
    needed = cost(lumped)
    return needed.seconds <= seconds and needed.memory <= available_memory()


def nominal_seconds(lumped: Lumped) -> float:
    """Roughly how long ``mean_time`` takes on one core; inf if it does not fit in memory."""
    needed = cost(lumped)
    fits = needed.memory < SMALL_BYTES or needed.memory <= available_memory()
    return needed.seconds if fits else math.inf


def absurd_cost(lumped: Lumped) -> ExactCost:
    """The cost where there is no plan. The number of walkers over all states is nearly normal."""
    sizes = lumped.sizes.astype(float)
    bits = float(np.log2(sizes + 1).sum())
    states = 2**bits if bits < 1000 else math.inf
    widest = states / math.sqrt(2 * math.pi * (sizes * (sizes + 2)).sum() / 12)
    return ExactCost(math.inf, 8 * _LEVEL_VECTORS * widest, states)


def plan_for(lumped: Lumped) -> ExactPlan | None:
    """The quicker engine for this network, or None when it has absurdly many states."""
    if lumped.n_classes > _MOST_BITS or np.log2(lumped.sizes + 1).sum() > _MOST_BITS:
        return None
    chain = chain_of(lumped)
    levels = level_sizes(chain.sizes)
    if len(chain.sizes) == 1 or _sparse_is_quicker(chain, levels):
        arcs, band = np.count_nonzero(chain.rates), band_width(chain)
        eliminating = prices.SPARSE_MULTIPLY * min(band, _ELIMINATED_BAND) ** 2
        state_seconds = prices.SPARSE_STATE + prices.SPARSE_ARC * arcs + eliminating
        return ExactPlan(chain, 0, levels, prices.SPARSE_LEVEL + levels * state_seconds)
    halves = split(chain)
    sweeps = expected_sweeps(halves.chain, lumped.stationary)
    waiting = np.maximum(levels - _CACHED_STATES, 0) * prices.BLOCKED_UNCACHED_STATE
    working = levels * halves.sweep_units * prices.BLOCKED_UNIT
    seconds = prices.BLOCKED_LEVEL + sweeps * (prices.BLOCKED_SWEEP + working + waiting)
    return ExactPlan(halves.chain, halves.n_right, levels, seconds)


def _sparse_is_quicker(chain: Chain, levels: Integers) -> bool:
    return bool(levels.sum() <= _SPARSE_STATES or band_width(chain) <= _SPARSE_BAND)


def cost_of(plan: ExactPlan) -> ExactCost:
    chain, n_right, levels = plan.chain, plan.n_right, plan.levels
    widest = float(levels.max())
    memory = _FIXED_BYTES + _LEVEL_BYTES * len(levels)
    if n_right == 0:
        # A row of the band reaches its width to either side, at 8 bytes an entry.
        memory += sparse_bytes(chain, widest) + 16 * widest * band_width(chain)
    else:
        rows, columns = (
            float(np.prod(half + 1)) for half in (chain.sizes[:-n_right], chain.sizes[-n_right:])
        )
        # Each level of the right half pads its rows by up to 3 entries.
        padding = 1 + 3 * int(chain.sizes[-n_right:].sum() + 1) / columns
        entries = _LEVEL_VECTORS * widest + KRYLOV_VECTORS * min(widest, _KRYLOV_STATES)
        changes = int(np.count_nonzero(chain.rates)) + len(chain.sizes)
        memory += SMALL_BYTES + 8 * entries * padding + _CHANGE_BYTES * (rows + columns) * changes
    return ExactCost(
        prices.EXACT_SOLVE + float(plan.seconds[2:].sum()), float(memory), float(levels.sum())
    )


def sparse_bytes(chain: Chain, n_states: float) -> float:
    """The memory of a level with all its states and moves stored."""
    # Counted: a target and a rate for each arc; for each class the counts of two levels and the
    # rate of merging; and 8 vectors.
    return n_states * (16 * np.count_nonzero(chain.rates) + 24 * len(chain.sizes) + 64.0)


def band_width(chain: Chain) -> int:
    """About how far apart a move's two states can lie in a sparse level."""
    return int(level_sizes(chain.sizes[1:]).max())
