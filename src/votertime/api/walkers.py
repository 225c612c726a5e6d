"""Exact quantities of one and of two walkers: fixation probabilities and meeting times."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.limits import require_memory
from votertime.graphs.bare import network_with_warnings
from votertime.model.mutants import checked_fitness
from votertime.model.problem import Problem
from votertime.model.rates import copy_rates
from votertime.model.twins import lump
from votertime.solvers import meeting
from votertime.solvers.stationary import stationary_law
from votertime.work import Execution, Progress, heeding_ctrl_c


@heeding_ctrl_c()
def meeting_times(
    graph: Any,
    rule: str = "vm",
    *,
    weight: str | None = None,
    workers: int | None = None,
    progress: Progress | bool | None = None,
) -> NDArray[np.float64]:
    """The mean time until two walkers meet, for each pair of starting nodes: N × N, in node order.

    A walker jumps from i to j as often as node i copies node j. Iwamasa and Masuda (2014) use
    this time as an approximation; it is not the consensus time. The solve is exact, and costs
    O(n³) time for n classes of twins and O(N²) memory.

    Parameters
    ----------
    graph, rule, weight, workers, progress
        As in `consensus_time`.

    Returns
    -------
    numpy.ndarray
        The times, in units of N updates, with 0 on the diagonal.

    Examples
    --------
    >>> from votertime import family
    >>> meeting_times(family("path:3"), "vm").round(4).tolist()
    [[0.0, 0.8333, 1.3333], [0.8333, 0.0, 0.8333], [1.3333, 0.8333, 0.0]]
    """
    progress = Execution(workers, progress=progress).progress
    rates = copy_rates(network_with_warnings(graph, weight), rule)
    if rates.n_nodes == 1:
        return np.zeros((1, 1))
    require_memory(
        8 * rates.n_nodes**2,
        f"The table of meeting times of {rates.n_nodes:,} nodes",
        "The consensus time does not need it: use `votertime time` (consensus_time).",
    )
    twins = lump(rates)
    times = meeting.pair_times(twins, workers=workers, progress=progress)
    times = times[np.ix_(twins.class_of, twins.class_of)]
    np.fill_diagonal(times, 0.0)
    return times


@heeding_ctrl_c()
def fixation_probabilities(
    graph: Any,
    rule: str = "vm",
    *,
    fitness: float | None = None,
    weight: str | None = None,
    workers: int | None = None,
    progress: Progress | bool | None = None,
) -> NDArray[np.float64]:
    """For each node, the exact chance that one mutant who starts there takes over.

    Without fitness this is the stationary law of one walker. On an undirected network it is uniform
    under "ld", proportional to strength under "vm", and to 1 / strength under "ip". A directed
    network takes one sparse solve. With fitness it takes one exact solve of `fixation`, which
    costs about 2^N steps, far fewer with twins.

    Parameters
    ----------
    graph, rule, weight, workers, progress
        As in `consensus_time`. Only a solve with fitness uses the workers.
    fitness
        That of the mutant, where a resident has 1. By default it is neutral.

    Returns
    -------
    numpy.ndarray
        The chances, in node order. One below 1e-308 is 0; `fixation` gives its logarithm.

    References
    ----------
    Antal, Redner and Sood, Phys. Rev. Lett. 96, 188104 (2006).

    Examples
    --------
    >>> from votertime import family
    >>> fixation_probabilities(family("path:3"), "vm").tolist()
    [0.25, 0.5, 0.25]
    >>> fixation_probabilities(family("path:3"), "vm", fitness=2).round(4).tolist()
    [0.3333, 0.5556, 0.3333]
    """
    progress = Execution(workers, progress=progress).progress
    fitness = 1.0 if fitness is None else checked_fitness(fitness)
    problem = Problem.of(network_with_warnings(graph, weight), rule, 1, None)
    if fitness == 1 or problem.network.n_nodes == 1:
        return stationary_law(problem.rates)
    from votertime.solvers.selection.solve import single_mutant_chances

    return single_mutant_chances(
        problem.network, problem.rule, fitness, workers=workers, progress=progress
    )
