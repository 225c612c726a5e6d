"""How a chain will be solved, and what that costs. Nothing here loads a kernel."""

import math
from typing import NamedTuple

import numpy as np

from votertime.model.twins import Lumped
from votertime.solvers.exact.chain import Chain, Integers, chain_of, level_sizes

# Beyond this, a state's code would overflow, and no machine could hold a level.
_MOST_BITS = 60
# Up to this many states, listing every move is quicker than building the tables of the halves.
_LISTED_STATES = 2**13
_LISTED_BAND = 64
# With a right half of this many bits, a tile of rows still fits the second-level cache.
_RIGHT_BITS = 13
# Inflow, stay, and the vectors of a Krylov solve.
_LEVEL_VECTORS = 10


class ExactCost(NamedTuple):
    """Rough seconds on one core, peak bytes, and the number of states; inf when absurd."""

    seconds: float
    memory: float
    states: float


class Plan(NamedTuple):
    """The last ``n_right`` classes are the right half of the blocks; 0 means to list the levels."""

    chain: Chain
    n_right: int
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
        return Plan(chain, 0, levels)
    return Plan(*halved(chain), levels)


def _listing_is_quicker(chain: Chain, levels: Integers) -> bool:
    return bool(levels.sum() <= _LISTED_STATES or band_width(chain) <= _LISTED_BAND)


def cost_of(plan: Plan) -> ExactCost:
    chain, n_right, levels = plan
    states, widest = float(levels.sum()), float(levels.max())
    arcs = np.count_nonzero(chain.rates)
    memory = 64.0 * len(levels)
    if n_right == 0:
        band = band_width(chain)
        seconds = 2e-4 + states * 1e-9 * (100 + 15 * arcs + 0.3 * min(band, _LISTED_BAND) ** 2)
        memory += listing_bytes(chain, widest) + 16 * widest * band
    else:
        rows, columns = (
            float(np.prod(half + 1)) for half in (chain.sizes[:-n_right], chain.sizes[-n_right:])
        )
        seconds = 5e-3 + 1e-3 * len(levels) + states * 1e-9 * (50 + 2 * arcs)
        memory += 8 * _LEVEL_VECTORS * widest + 40 * (rows + columns) * (arcs + len(chain.sizes))
    return ExactCost(float(seconds), float(memory), states)


def listing_bytes(chain: Chain, n_states: float) -> float:
    """The memory of a level with all its states and moves listed."""
    return n_states * (16 * np.count_nonzero(chain.rates) + 24 * len(chain.sizes) + 64.0)


def band_width(chain: Chain) -> int:
    """About how far apart a move's two states can lie in a listed level."""
    return int(level_sizes(chain.sizes[1:]).max())


def halved(chain: Chain) -> tuple[Chain, int]:
    """Reorder the classes as a left and a right half with few arcs between, and count the right."""
    linked = (chain.rates > 0) * 1.0
    np.fill_diagonal(linked, 0)
    linked += linked.T
    on_right = _small_cut(linked, np.log2(chain.sizes + 1))
    left, right = np.flatnonzero(~on_right), np.flatnonzero(on_right)
    # Moves of the most significant digits shift long runs of columns, so the boundary goes first.
    right = right[np.argsort(-linked[right][:, left].sum(axis=1), kind="stable")]
    return chain.part(np.concatenate([left, right])), len(right)


def _small_cut(linked: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """Grow a half greedily from every class at once, and keep the best."""
    wanted = max(min(bits.sum() / 2, _RIGHT_BITS), bits.min())
    seeds = np.flatnonzero(bits <= wanted)
    halves = np.eye(len(bits))[seeds]
    best, best_score = halves[0], math.inf
    while len(halves):
        cuts = ((halves @ linked) * (1 - halves)).sum(axis=1)
        missing = wanted - halves @ bits
        # Short rows waste lanes, so a half that is too small must buy a much smaller cut.
        scores = (cuts + linked.sum() / 4) * (1 + 0.02 * missing**2)
        if scores.min() < best_score:
            best, best_score = halves[scores.argmin()], scores.min()
        growth = linked.sum(axis=1) - 2 * halves @ linked
        growth[(halves > 0) | (bits > missing[:, None] + 1e-9)] = math.inf
        can_grow = np.isfinite(growth.min(axis=1))
        halves = halves[can_grow] + np.eye(len(bits))[growth[can_grow].argmin(axis=1)]
    return best > 0
