"""Single runs of the opinion dynamics."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from votertime._util.checks import positive_number, whole_number
from votertime.errors import InputError
from votertime.estimation.simulation import simulated
from votertime.model.dynamics import Dynamics, Fitness
from votertime.model.problem import Problem
from votertime.model.starts import StartLike
from votertime.results.simulation import Simulation
from votertime.work import Execution, Progress, choose_seed, heeding_ctrl_c


@heeding_ctrl_c()
def simulate(
    graph: Any,
    rule: str = "vm",
    *,
    start: StartLike = "half",
    fitness: Fitness | None = None,
    zealots: Mapping[Any, Hashable] | None = None,
    noise: float = 0.0,
    runs: int = 1000,
    max_time: float | None = None,
    trajectories: int = 0,
    weight: str | None = None,
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | bool | None = None,
) -> Simulation:
    """Run the opinion dynamics ``runs`` times, and keep each run's time and winner.

    This is the direct method of Iwamasa and Masuda [1]_, in their discrete time: an update takes
    1/N. For the mean time alone, `consensus_time` is far faster.

    Parameters
    ----------
    graph, rule, start, weight, rng, workers, executor, checkpoint, progress
        As in `consensus_time`.
    fitness
        The fitness of opinion 1, or of each opinion. One that is not named has 1.
    zealots
        The nodes that never change, each with its opinion.
    noise
        The chance that an update gives a random node a random one of the opinions: those of the
        start and of the zealots.
    runs
        The number of independent runs.
    max_time
        Runs that have not agreed by this time, in units of N updates, are cut off. It is needed
        where runs may never end.
    trajectories
        So many of the first runs, or all for True, also record each opinion's count over time.

    Returns
    -------
    Simulation
        Each run's time and winner, and the trajectories. Where runs may never end, it also has
        the opinions' counts at the end of each.

    Raises
    ------
    NoConsensusError
        If runs may never end, and there is no ``max_time``.

    References
    ----------
    .. [1] Y. Iwamasa and N. Masuda, "Networks maximizing the consensus time of voter models",
       Phys. Rev. E 90, 012816 (2014).

    Examples
    --------
    >>> from votertime import family
    >>> simulation = simulate(family("cycle:12"), "vm", runs=200, trajectories=1, rng=1)
    >>> simulation.times.shape, sorted(set(simulation.winners.tolist()))
    ((200,), [0, 1])
    >>> simulation.trajectories[0].counts[0].tolist()
    [6, 6]
    >>> simulate(family("cycle:12"), noise=0.1, max_time=20, runs=50, rng=1).final_counts.shape
    (50, 2)
    """
    runs = whole_number("runs", runs, 1)
    if isinstance(trajectories, bool):
        trajectories = runs * trajectories
    followed = min(whole_number("trajectories", trajectories, 0), runs)
    if max_time is not None:
        max_time = positive_number("max_time", max_time, "One unit is N updates.")
    execution = Execution(workers, executor, checkpoint, progress)
    seed = choose_seed(rng, execution)
    dynamics = Dynamics.of(rule, fitness, zealots, noise)
    problem = _with_rival(Problem.of(graph, dynamics, start, weight, certain=False))
    return simulated(problem, runs, followed, max_time, seed, execution)


def _with_rival(problem: Problem) -> Problem:
    """Noise needs two opinions to draw from. The rival of 0 is 1, and that of 1 is 0."""
    start = problem.start
    if not problem.dynamics.noise or len(start.names) > 1:
        return problem
    if (name := start.names[0]) not in (0, 1):
        raise InputError(
            f"Noise draws from the opinions of the start and the zealots, and {name!r} is the only "
            "one. Name it 0 or 1, or give counts such as --start 10,0,0 (start=(10, 0, 0))."
        )
    start = replace(start, names=(name, int(name == 0)), counts=np.append(start.counts, 0))
    return replace(problem, start=start)
