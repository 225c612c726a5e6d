"""How a chain will be solved, and what that costs. Nothing here loads a kernel.

Seconds are nominal, so that the choice of a method is the same on every machine. Figures marked
*measured*, here and in the engines, are CPU times under ``vm`` on one core of a 2 GHz Intel Xeon.
There, 17 networks (cycles and random graphs of 6 to 22 nodes, stars, double stars, a clique, a
lollipop and a barbell) took 1.2 to 2.3 times their nominal seconds. That checks the sum of the
terms, and not each alone. On a busy AMD EPYC, 14 solves of 1.6 to 4.7 nominal seconds, directed
and stiff ones among them, took 0.65 to 1.35 times those.
"""

import math
from typing import NamedTuple

import numpy as np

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

# Nominal seconds, checked together as said above. Any solve:
_SOLVE_SECONDS = 5e-4
# The sparse engine: a level, a state, each arc of a state, and each multiplication of elimination
# (measured alone: 0.37 ns). Past the last figure's band, sweeps take over from elimination.
_SPARSE_LEVEL_SECONDS = 1e-6
_STATE_NANOSECONDS, _ARC_NANOSECONDS, _MULTIPLY_NANOSECONDS = 100, 10, 0.3
_ELIMINATED_BAND = 40
# The blocked engine: setting up a level, and the calls of one sweep. ``split`` prices the states.
_BLOCKED_LEVEL_SECONDS, _SWEEP_CALL_SECONDS = 7e-4, 2e-5
# A level's inflow and stays outgrow the cache beyond these states, and a sweep then waits for
# memory. Fitted on an AMD EPYC, to lollipops, barbells, cycles and random graphs of 2^22 to 2^26
# states, so that large solves take the same share of their nominal seconds as small ones.
_CACHED_STATES, _UNCACHED_STATE_SECONDS = 2**19, 5e-9
# Derived: the cheapest state is a blocked one, at 7 sweeps of 3 units of 0.7 ns.
_LEAST_STATE_SECONDS = 1e-8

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
    if absurd_cost(lumped).states * _LEAST_STATE_SECONDS > seconds:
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
        eliminating = _MULTIPLY_NANOSECONDS * min(band, _ELIMINATED_BAND) ** 2
        state_seconds = 1e-9 * (_STATE_NANOSECONDS + _ARC_NANOSECONDS * arcs + eliminating)
        return ExactPlan(chain, 0, levels, _SPARSE_LEVEL_SECONDS + levels * state_seconds)
    halves = split(chain)
    sweeps = expected_sweeps(halves.chain, lumped.stationary)
    waiting = np.maximum(levels - _CACHED_STATES, 0) * _UNCACHED_STATE_SECONDS
    sweep_seconds = _SWEEP_CALL_SECONDS + levels * halves.sweep_seconds + waiting
    seconds = _BLOCKED_LEVEL_SECONDS + sweeps * sweep_seconds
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
        _SOLVE_SECONDS + float(plan.seconds[2:].sum()), float(memory), float(levels.sum())
    )


def sparse_bytes(chain: Chain, n_states: float) -> float:
    """The memory of a level with all its states and moves stored."""
    # Counted: a target and a rate for each arc; for each class the counts of two levels and the
    # rate of merging; and 8 vectors.
    return n_states * (16 * np.count_nonzero(chain.rates) + 24 * len(chain.sizes) + 64.0)


def band_width(chain: Chain) -> int:
    """About how far apart a move's two states can lie in a sparse level."""
    return int(level_sizes(chain.sizes[1:]).max())
