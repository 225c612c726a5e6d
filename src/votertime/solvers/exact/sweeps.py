"""How many sweeps each level is likely to need, for the cost and for the time left.

The coefficients are empirical. Measured as in ``plan``, on a cycle, a random graph, a barbell and a
lollipop of 20 to 24 nodes, the states swept were 0.9 to 1.3 times those expected. A test holds the
rise under stiff weights to a factor of 2.
"""

import numpy as np

from votertime.solvers.exact.chain import Chain
from votertime.solvers.markov.arrays import Floats

# A limit on patience, after which a level is eliminated or refused.
MOST_SWEEPS = 20_000
# Counted: walkers that circulate gain less from over-relaxation. A directed cycle takes 2.2 times
# the sweeps, and a ring with random weights on its arcs 1.5 to 1.6 times.
_IRREVERSIBLE_FACTOR = 2


def expected_sweeps(chain: Chain, stationary: Floats | None) -> Floats:
    """By number of walkers. ``stationary`` is the law on the lumped classes, if reversible."""
    n_nodes = int(chain.sizes.sum())
    sweeps = 2 + 5 * n_nodes / np.maximum(np.arange(n_nodes + 1.0), n_nodes / 15)
    if stationary is None:
        return _IRREVERSIBLE_FACTOR * sweeps
    jumps = _jumps(chain, stationary[chain.classes])
    # Over-relaxation needs the root of the jumps, and Krylov steps cost twice as much.
    stiff = 9 * np.sqrt(jumps) * np.where(jumps > 100, 2, 1)
    sweeps[: len(stiff)] = np.clip(stiff, sweeps[: len(stiff)], MOST_SWEEPS)
    return sweeps


def _jumps(chain: Chain, stationary: Floats) -> Floats:
    """Roughly the jumps between two merges, with 0, 1, ... walkers, up to one for each class.

    Each walker is taken to roam a cluster of classes until it crosses into another. The cluster
    that is left soonest joins the neighbour that it is tied to most strongly.
    """
    mass = stationary * chain.sizes
    flows = mass[:, None] * chain.rates * chain.sizes
    np.fill_diagonal(flows, 0)
    inside, jumps = np.zeros(len(mass)), np.ones(len(mass) + 1)
    for walkers in range(len(mass), 1, -1):
        escape = flows.sum(axis=1) / mass
        jumps[walkers] += (inside / mass).sum() / escape.sum()
        gone = escape.argmax()
        host = flows[gone].argmax()
        inside[host] += inside[gone] + 2 * flows[gone, host]
        mass[host] += mass[gone]
        flows[host] += flows[gone]
        flows[:, host] += flows[:, gone]
        inside[gone] = flows[gone] = flows[:, gone] = flows[host, host] = 0
    return jumps
