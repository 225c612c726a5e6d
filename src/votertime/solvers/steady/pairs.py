"""The exact variance and discord, from the time that two walkers spend on each pair of nodes.

That takes two solves of the meeting equations with a leak, for any number of opinions: one from
all pairs, and one from the linked pairs.
"""

from typing import NamedTuple

import numpy as np

from votertime._util.limits import require_memory
from votertime.model.twins import Lumped, lump
from votertime.solvers import meeting
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.steady.driven import FREE
from votertime.solvers.steady.fluctuations import Fluctuations
from votertime.work import Execution, single_threaded_blas

# Aimed at, since a variance may be far below 1. The meeting solver enforces 1e-9.
_AIM = 1e-12
# Two solves to that depth, over one for the meeting times: timed on 500 to 2,000 classes.
_COST_RATIO = 2.0


class PairSolution(NamedTuple):
    """``error`` bounds the absolute error of each, apart from that of the chances."""

    variance: Floats
    discord: float
    error: float


class ExactPairs:
    """The free nodes in classes of twins."""

    def __init__(self, fluctuations: Fluctuations) -> None:
        self._fluctuations, driven = fluctuations, fluctuations.driven
        whole = lump(driven.rates, driven.held)
        assert whole.opinions is not None
        kept = np.flatnonzero(whole.opinions == FREE)
        self._twins = Lumped(
            sizes=whole.sizes[kept],
            between=whole.between[kept][:, kept] * (1 - driven.noise),
            within=whole.within[kept] * (1 - driven.noise),
            stationary=None if whole.stationary is None else whole.stationary[kept],
            opinions=None,
            class_of=np.searchsorted(kept, whole.class_of[driven.free]),
        )

    def cost(self) -> meeting.MeetingCost:
        one = meeting.cost(self._twins)
        tables = 3 * 8 * self._twins.n_classes**2
        return meeting.MeetingCost(_COST_RATIO * one.seconds, one.memory + tables)

    def solve(self, execution: Execution) -> PairSolution:
        """Raises SolveError if the residuals cannot be shown to be small."""
        twins, found = self._twins, self._fluctuations
        require_memory(
            self.cost().memory,
            f"The exact variance and discord of {twins.n_classes:,} distinguishable nodes",
            "Estimate them with --method dual (method='dual').",
        )
        firsts = np.unique(twins.class_of, return_index=True)[1]
        nodes, stops = found.driven.free[firsts], found.driven.stop_rates()[firsts]
        leak = stops.sum(axis=1)
        copying = twins.between.toarray() + np.diag(twins.within)
        solver = meeting.PairSolver(
            twins, leak=leak, workers=execution.workers, progress=execution.progress
        )
        errors = []

        def stays_from(starts: Floats) -> Floats:
            """The time on all ordered pairs of each two classes, summed over these starts."""
            n_pairs = twins.sizes[:, None] * (twins.sizes - np.eye(len(leak)))
            stays = solver.occupation(starts, tolerance=_AIM) * n_pairs
            # Every pair ends in a meeting or a stop. That balance also shows the rounding.
            ended = 2 * ((stays * copying).sum() + (stays.sum(axis=1) * leak).sum())
            errors.append(max(solver.residual, abs(ended / (starts * n_pairs).sum() - 1)))
            return stays

        with single_threaded_blas():
            meetings = 2 * (stays_from(np.ones_like(copying)) * copying).sum(axis=0)
            covariance = meetings @ found.node_variances[nodes] / found.driven.n_nodes**2
            is_open = np.asarray(found.node_variances[nodes].any(axis=1))
            linked = (copying + copying.T > 0) & is_open & is_open[:, None]
            # A walker stops with some opinion, and the other then finds another. That both can be
            # the first to stop makes up for counting each link in both orders.
            unlike = (stops * (stays_from(linked.astype(float)) @ found.others[nodes])).sum()
        return PairSolution(
            variance=found.own_variance + covariance,
            discord=found.closed_discord + float(unlike) / found.n_links,
            error=float(max(errors) + np.finfo(float).eps),
        )
