"""How a chain will be solved, and what that costs. Nothing here loads a kernel."""

import math
from typing import NamedTuple

import numpy as np

from votertime.model.twins import Lumped
from votertime.solvers.exact.chain import Chain, Integers, chain_of, level_sizes
from votertime.solvers.exact.split import split

# Beyond this, a state's code would overflow, and no machine could hold a level.
_MOST_BITS = 60
# Up to this many states, listing every move is quicker than building the tables of the halves.
_LISTED_STATES = 2**13
_LISTED_BAND = 64
_SWEEPS_A_LEVEL = 20
# Inflow and stay, and one to spare. Stiff levels need more, but they are among the smallest.
_LEVEL_VECTORS = 3


class ExactCost(NamedTuple):
    """Rough seconds on one core, peak bytes, and the number of states; inf when absurd."""

    seconds: float
    memory: float
    states: float


class Plan(NamedTuple):
    """The last ``n_right`` classes are the right half of the blocks; 0 means to list the levels."""

    chain: Chain
    n_right: int
    sweep_seconds: float
    levels: Integers


def cost(lumped: Lumped) -> ExactCost:
    """What ``mean_time`` would need. It depends on the network alone, and is instant."""
    plan = plan_for(lumped)
    return ExactCost(math.inf, math.inf, math.inf) if plan is None else cost_of(plan)


def plan_for(lumped: Lumped) -> Plan | None:
    """The quicker engine for this network, or None when it has absurdly many states."""
    if lumped.n_classes > _MOST_BITS or np.log2(lumped.sizes + 1).sum() > _MOST_BITS:
        return None
    chain = chain_of(lumped)
    levels = level_sizes(chain.sizes)
    if len(chain.sizes) == 1 or _listing_is_quicker(chain, levels):
        return Plan(chain, 0, 0.0, levels)
    return Plan(*split(chain), levels)


def _listing_is_quicker(chain: Chain, levels: Integers) -> bool:
    return bool(levels.sum() <= _LISTED_STATES or band_width(chain) <= _LISTED_BAND)


def cost_of(plan: Plan) -> ExactCost:
    chain, n_right, sweep_seconds, levels = plan
    states, widest = float(levels.sum()), float(levels.max())
    arcs = np.count_nonzero(chain.rates)
    memory = 64.0 * len(levels)
    if n_right == 0:
        band = band_width(chain)
        seconds = (
            3e-4
            + 1e-6 * len(levels)
            + states * 1e-9 * (100 + 15 * arcs + 0.3 * min(band, _LISTED_BAND) ** 2)
        )
        memory += listing_bytes(chain, widest) + 16 * widest * band
    else:
        rows, columns = (
            float(np.prod(half + 1)) for half in (chain.sizes[:-n_right], chain.sizes[-n_right:])
        )
        seconds = 5e-3 + 1e-3 * len(levels) + states * _SWEEPS_A_LEVEL * sweep_seconds
        padding = 1 + 3 * (chain.sizes[-n_right:].sum() + 1) / columns
        memory += 8 * _LEVEL_VECTORS * widest * padding
        memory += 40 * (rows + columns) * (arcs + len(chain.sizes))
    return ExactCost(float(seconds), float(memory), states)


def listing_bytes(chain: Chain, n_states: float) -> float:
    """The memory of a level with all its states and moves listed."""
    return n_states * (16 * np.count_nonzero(chain.rates) + 24 * len(chain.sizes) + 64.0)


def band_width(chain: Chain) -> int:
    """About how far apart a move's two states can lie in a listed level."""
    return int(level_sizes(chain.sizes[1:]).max())
