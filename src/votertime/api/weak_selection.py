"""Weak selection under the voter rule, which needs only the meeting times of two walkers."""

import math
from typing import Any, NamedTuple

import numpy as np

from votertime.errors import InputError
from votertime.graphs.bare import network_with_warnings
from votertime.model.rates import copy_rates
from votertime.model.twins import lump
from votertime.solvers import meeting
from votertime.solvers.meeting.solve import TOLERANCE
from votertime.work import Execution, Progress, heeding_ctrl_c


class WeakSelection(NamedTuple):
    """Both numbers come from one solve."""

    cooperation_threshold: float
    effective_size: float


@heeding_ctrl_c()
def cooperation_threshold(
    graph: Any,
    *,
    weight: str | None = None,
    workers: int | None = None,
    progress: Progress | bool | None = None,
) -> float:
    """The benefit-to-cost ratio above which weak selection favours cooperation.

    Neighbours play the donation game, payoffs are averaged by weight, and updates are death-birth
    ("vm"). The solve is exact, and costs O(n³) time for n classes of twins. Along a self loop, a
    node plays with itself, and competes for its own place.

    Parameters
    ----------
    graph, weight, workers, progress
        As in `consensus_time`. The network must be undirected and connected.

    Returns
    -------
    float
        A negative ratio means that spite is favoured below it, and cooperation never. It is
        ``inf`` where neither is ever favoured, to within the solve's error of 1e-9.

    References
    ----------
    Allen et al., Nature 544, 227 (2017).

    Examples
    --------
    >>> from votertime import family
    >>> round(cooperation_threshold(family("cycle:10")), 6), cooperation_threshold(family("star:9"))
    (2.666667, inf)
    """
    execution = Execution(workers, progress=progress)
    return weak_selection(graph, weight, execution).cooperation_threshold


@heeding_ctrl_c()
def effective_size(
    graph: Any,
    *,
    weight: str | None = None,
    workers: int | None = None,
    progress: Progress | bool | None = None,
) -> float:
    """The size of the complete graph on which weak selection is as strong, under "vm".

    One mutant of fitness 1 + s, placed at random, wins with a chance of 1/N + s (size - 2) / (2N),
    to first order in s. So a network whose size exceeds N amplifies weak selection.

    Parameters
    ----------
    graph, weight, workers, progress
        As in `consensus_time`. The network must be undirected and connected.

    Returns
    -------
    float
        Without self loops, it is the mean time until two walkers that start together have parted
        and met again, counted in their steps. It is exact, to a relative error of 1e-9.

    References
    ----------
    Allen et al., Nature 544, 227 (2017).

    Examples
    --------
    >>> from votertime import family
    >>> round(effective_size(family("cycle:10")), 6), round(effective_size(family("star:10")), 6)
    (10.0, 3.6)
    """
    return weak_selection(graph, weight, Execution(workers, progress=progress)).effective_size


@heeding_ctrl_c()
def weak_selection(graph: Any, weight: str | None, execution: Execution) -> WeakSelection:
    """Both numbers of an undirected network.

    With each node's remeeting time m, and its chances p₁ and p₂ to be back after one step and after
    two, the size is Σ π m (1 + p₁) and the threshold is (size - 2) / (Σ π m (p₁ + p₂) - 2). Without
    self loops, p₁ is 0.
    """
    network = network_with_warnings(graph, weight)
    if network.n_nodes == 1:
        raise InputError("Weak selection needs a network of at least two nodes.")
    if network.directed and (network.adjacency != network.adjacency.T).nnz:
        raise InputError(
            "The cooperation threshold and the effective size are for undirected networks, and "
            "this one is directed. Read it with --undirected (directed=False), or use "
            "`votertime fixation` (fixation), which takes any network."
        )
    rates = copy_rates(network, "vm")
    assert rates.stationary is not None
    twins = lump(rates)
    times = meeting.pair_times(twins, workers=execution.workers, progress=execution.progress)
    steps = rates.matrix.tocoo()
    # Two walkers make two steps in a unit of time.
    apart = 2 * times[twins.class_of[steps.row], twins.class_of[steps.col]]
    remeeting = rates.stationary * (1 + np.bincount(steps.row, steps.data * apart))
    walk = rates.with_loops()
    staying, returning = walk.diagonal(), walk.multiply(walk.T).sum(axis=1)
    size = float((remeeting * (1 + staying)).sum())
    kin = float((remeeting * (staying + returning)).sum())
    threshold = math.inf if abs(kin - 2) <= TOLERANCE * kin else (size - 2) / (kin - 2)
    return WeakSelection(threshold, size)
