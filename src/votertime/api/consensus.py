"""The mean consensus time: exact when that is quick, and otherwise estimated."""

from collections.abc import Hashable, Mapping
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime.errors import NoConsensusError
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.consensus.job import mean_time
from votertime.estimation.methods import check_method
from votertime.graphs.bare import network_with_warnings
from votertime.model.dynamics import Dynamics, Fitness
from votertime.model.problem import Problem
from votertime.model.rates import copy_rates
from votertime.model.starts import StartLike
from votertime.model.termination import obstacle_to_ending
from votertime.results.consensus import ConsensusTime
from votertime.solvers import exact
from votertime.work import Execution, Progress, choose_seed, heeding_ctrl_c


@heeding_ctrl_c()
def consensus_time(
    graph: Any,
    rule: str = "vm",
    *,
    start: StartLike = "half",
    fitness: Fitness | None = None,
    zealots: Mapping[Any, Hashable] | None = None,
    noise: float = 0.0,
    method: str = "auto",
    precision: float = 0.01,
    runs: int | None = None,
    weight: str | None = None,
    rng: Any = None,
    time_budget: float | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> ConsensusTime:
    """The mean time until all nodes hold the same opinion, in units of N updates.

    An exact solve costs about 2^N steps, far fewer with twins. An estimate costs in proportion to
    1 / precision².

    Parameters
    ----------
    graph
        A `Network`, a networkx or igraph graph, an adjacency matrix (``a[u, v]`` is u → v), or a
        pandas DataFrame that holds a matrix or an edge list.
    rule
        "ld" (link dynamics), "vm" or "dB" (voter model, death-birth), or "ip" or "Bd" (invasion
        process, birth-death).
    start
        "half", "distinct", a number of dissenters, their share such as "30%", or a tuple of counts
        (all placed at random); "independent:0.5", for each node's own chance of opinion 1; or a
        mapping from node to opinion. With zealots, it covers the other nodes.
    fitness
        The fitness of opinion 1, which the dissenters hold, or a mapping from opinion to fitness.
    zealots
        A mapping from node to opinion. These nodes never change, so all must hold one opinion.
    noise
        Must be 0, since no consensus lasts under noise. See `steady_state`.
    method
        "exact", "dual", "forward", or "auto": exact within a few seconds, else the cheapest.
    precision, runs
        The relative standard error that an estimate must reach, or its number of runs instead.
    weight
        The attribute of a graph's links that holds their weights.
    rng
        A seed or a NumPy generator. Without one, a seed is drawn and kept in the result.
    time_budget
        Seconds after which an estimate returns what it has, with ``finished`` False.
    workers, executor, checkpoint, progress
        Threads, by default one for each core; a `concurrent.futures` executor or Dask client in
        their place; a file that keeps finished work, from which the same call resumes; and True
        for a bar, or a function of (stage, fraction done). None of them changes the result.

    Returns
    -------
    ConsensusTime
        The mean, its standard error (0.0 when exact), and how it was found.

    References
    ----------
    Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014).

    Examples
    --------
    >>> from votertime import family
    >>> consensus_time(family("double-star:10"), "ip")
    <ConsensusTime ip: 52.9440645 (exact)>
    >>> estimate = consensus_time(family("barbell:90"), "vm", rng=1)
    >>> estimate.method, round(estimate.mean, -3), estimate.precision <= 0.01
    ('dual', 7000.0, True)
    """
    dynamics = Dynamics.of(rule, fitness, zealots, noise)
    check_method("consensus_time", method)
    accuracy = Accuracy.of(precision, runs, time_budget)
    execution = Execution(workers, executor, checkpoint, progress)
    seed = choose_seed(rng, execution)
    problem = Problem.of(graph, dynamics, start, weight, certain=False)
    _require_consensus(problem)
    return mean_time(problem, method, accuracy, seed, execution)


@heeding_ctrl_c()
def all_start_times(
    graph: Any,
    rule: str = "vm",
    *,
    weight: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> NDArray[np.float64]:
    """The exact mean consensus time from each of the 2^N starts with two opinions.

    Bit i of the position is the opinion of node i, in node order. This is the solution of the
    2^N equations of Iwamasa and Masuda (2014), at the cost of one exact solve without twins.

    Parameters
    ----------
    graph, rule, weight, workers, progress
        As in `consensus_time`.

    Returns
    -------
    numpy.ndarray
        2^N times, in units of N updates.

    References
    ----------
    Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014).

    Examples
    --------
    >>> from votertime import family
    >>> all_start_times(family("path:3"), "ld").round(4).tolist()
    [0.0, 1.3333, 1.0, 1.3333, 1.3333, 1.0, 1.3333, 0.0]
    """
    progress = Execution(workers, progress=progress).progress
    rates = copy_rates(network_with_warnings(graph, weight), rule)
    if rates.n_nodes == 1:
        return np.zeros(2)
    return exact.times_of_all_starts(rates, workers=workers, progress=progress)


def _require_consensus(problem: Problem) -> None:
    if (obstacle := obstacle_to_ending(problem)) is None:
        return
    advice = ""
    if obstacle.total:
        advice = (
            " There is no consensus time. For the long-run state, use votertime steady "
            "(steady_state), or for trajectories votertime simulate with --max-time."
        )
    elif problem.zealots is not None:
        advice = " Add zealots that reach them, or take those nodes out of the network."
    raise NoConsensusError(obstacle.reason + advice)
