"""How a chain will be solved, and what that costs. Nothing here loads a kernel."""

import math
from typing import NamedTuple

import numpy as np

from votertime._util.limits import available_memory
from votertime.model.twins import Lumped
from votertime.solvers.exact.blocked.split import split
from votertime.solvers.exact.blocked.sweeps import expected_sweeps
from votertime.solvers.exact.chain import Chain, chain_of
from votertime.solvers.markov.arrays import Floats, Integers
from votertime.solvers.markov.counts import level_sizes

# Beyond this, a state's code would overflow, and no machine could hold a level.
_MOST_BITS = 60
# Up to this many states, storing every move is quicker than building the tables of the halves.
_SPARSE_STATES = 2**13
_SPARSE_BAND = 64
# Inflow and stay, and one to spare.
_LEVEL_VECTORS = 3
# Stiff levels, which are mostly the small ones, take more. Up to these sizes that is part of the
# cost; beyond them it is taken only if it is free.
KRYLOV_VECTORS, _KRYLOV_STATES = 14, 2**22
SMALL_BYTES = 2**26
_LEAST_STATE_SECONDS = 1e-8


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
        # Past a band of about 40, sweeps take over from elimination.
        state_seconds = 1e-9 * (100 + 10 * arcs + 0.3 * min(band, 40) ** 2)
        return ExactPlan(chain, 0, levels, 1e-6 + levels * state_seconds)
    halves = split(chain)
    sweeps = expected_sweeps(halves.chain, lumped.stationary)
    seconds = 7e-4 + sweeps * (2e-5 + levels * halves.sweep_seconds)
    return ExactPlan(halves.chain, halves.n_right, levels, seconds)


def _sparse_is_quicker(chain: Chain, levels: Integers) -> bool:
    return bool(levels.sum() <= _SPARSE_STATES or band_width(chain) <= _SPARSE_BAND)


def cost_of(plan: ExactPlan) -> ExactCost:
    chain, n_right, levels = plan.chain, plan.n_right, plan.levels
    widest = float(levels.max())
    memory = 2.0**16 + 128.0 * len(levels)
    if n_right == 0:
        memory += sparse_bytes(chain, widest) + 16 * widest * band_width(chain)
    else:
        rows, columns = (
            float(np.prod(half + 1)) for half in (chain.sizes[:-n_right], chain.sizes[-n_right:])
        )
        padding = 1 + 3 * int(chain.sizes[-n_right:].sum() + 1) / columns
        entries = _LEVEL_VECTORS * widest + KRYLOV_VECTORS * min(widest, _KRYLOV_STATES)
        changes = int(np.count_nonzero(chain.rates)) + len(chain.sizes)
        memory += SMALL_BYTES + 8 * entries * padding + 40 * (rows + columns) * changes
    return ExactCost(5e-4 + float(plan.seconds[2:].sum()), float(memory), float(levels.sum()))


def sparse_bytes(chain: Chain, n_states: float) -> float:
    """The memory of a level with all its states and moves stored."""
    return n_states * (16 * np.count_nonzero(chain.rates) + 24 * len(chain.sizes) + 64.0)


def band_width(chain: Chain) -> int:
    """About how far apart a move's two states can lie in a sparse level."""
    return int(level_sizes(chain.sizes[1:]).max())
