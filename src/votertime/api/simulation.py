"""Single runs of the opinion dynamics."""

import math
from collections.abc import Hashable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.checks import positive_number, whole_number
from votertime._util.limits import require_memory
from votertime._util.text import some
from votertime.errors import InputError, NoConsensusError
from votertime.estimation.consensus.estimator import forward_hazard
from votertime.estimation.guard import rare_link_cause
from votertime.model.dynamics import Dynamics, Fitness
from votertime.model.problem import Problem
from votertime.model.starts import StartLike
from votertime.model.termination import Obstacle, obstacle_to_ending
from votertime.results.simulation import Simulation, Trajectory
from votertime.solvers.forward import ForwardSampler
from votertime.work import (
    Execution,
    Progress,
    choose_seed,
    heeding_ctrl_c,
    in_background,
    piece_seed,
    read_stored,
    run_pieces,
)

_PIECES_PER_JOB = 128
_MOST_RUNS_PER_PIECE = 2000
_TRAJECTORY_POINTS = 500
_BYTES_PER_RUN = 48
# No run gets so far, and unlike infinity it is a JSON value.
_MOST_UPDATES = 1e300
_OTHER_TRAJECTORIES = (
    "The checkpoint's runs were drawn by another release, so the trajectories show other runs."
)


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
    graph : Network, graph or matrix
        The network, in any form that `consensus_time` takes.
    rule : {"vm", "ld", "ip", "dB", "Bd"}
        The update rule.
    start : "half", "distinct", int, tuple of int, or mapping
        The opinions at time 0: two halves, one for each node, a number of dissenters or counts
        placed at random, or an opinion for each node. It covers the nodes that are no zealots.
    fitness : float or mapping, optional
        The fitness of opinion 1, or of each opinion. One that is not named has 1.
    zealots : mapping, optional
        The nodes that never change, each with its opinion.
    noise : float
        The chance that an update gives a random node a random one of the opinions: those of the
        start and of the zealots.
    runs : int
        The number of independent runs.
    max_time : float, optional
        Runs that have not agreed by this time, in units of N updates, are cut off. It is needed
        where runs may never end.
    trajectories : int or bool
        So many of the first runs, or all for True, also record each opinion's count over time.
    weight : str, optional
        The link attribute that holds the weights.
    rng : int or numpy.random.Generator, optional
        The seed. Without one, a seed is drawn and kept in the result.
    workers : int, optional
        The number of threads; all cores by default. It does not change the result.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the runs are made, in place of threads.
    checkpoint : str or path, optional
        A file that keeps finished runs, so that the same call resumes the job.
    progress : callable or bool, optional
        Called with the name of a stage and the fraction done; True shows a bar.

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
    obstacle = obstacle_to_ending(problem)
    if obstacle is not None and max_time is None:
        raise NoConsensusError(
            f"{obstacle.reason} To follow the runs for a limited time, give --max-time (max_time=)."
        )
    counts, names, n_nodes = _start_counts(problem), problem.start.names, problem.network.n_nodes
    counted = obstacle is not None
    require_memory(
        runs * (_BYTES_PER_RUN + counted * len(counts) * 8)
        + followed * (_TRAJECTORY_POINTS + 1) * (len(counts) + 1) * 8,
        f"Keeping {runs:,} runs and {followed:,} trajectories",
        "Ask for fewer.",
    )

    facts, opinions = problem.facts(), tuple(names)
    final_counts = np.tile(counts, (runs, 1)) if counted else None
    if counts.max() == n_nodes and not dynamics.noise:
        lengths, winners = np.zeros(runs), np.full(runs, counts.argmax())
        paths = [Trajectory(np.zeros(1), counts[None, :], opinions)] * followed
    else:
        if dynamics.features or obstacle is not None:
            sampler = ForwardSampler.under(problem.rates, dynamics, problem.start, problem.zealots)
        else:
            sampler = ForwardSampler.of(problem.rates, problem.start)
        # The margin keeps a limit such as 0.3 × 10 from rounding down to 2 updates.
        limit = float(np.floor(min((max_time or math.inf) * n_nodes * (1 + 1e-15), _MOST_UPDATES)))
        runner = _Runner(sampler, piece_seed(seed), limit, counted)
        job = {"kind": "simulate", "seed": seed, "runs": runs, "max_time": max_time}
        if checkpoint is not None:
            job |= problem.identity()
        lengths, winners = _run_all(runner, runs, final_counts, job, execution)
        ends = np.minimum(lengths[:followed], limit).tolist()
        if checkpoint is not None and followed:
            # A trajectory repeats its run, and another release may have drawn the stored one.
            stored, ends = ends, in_background(_run_piece, runner, [0, followed])[0]
            facts["notes"] += () if ends == stored else (_OTHER_TRAJECTORIES,)
        paths = [in_background(_trajectory, runner, opinions, *end) for end in enumerate(ends)]
        facts["notes"] += _cautions(problem, obstacle, lengths, max_time, sampler.least_runs)
    return Simulation(
        times=lengths / n_nodes,
        winners=_named(winners, names),
        opinions=opinions,
        seed=seed,
        max_time=max_time,
        trajectories=tuple(paths),
        final_counts=final_counts,
        endless=obstacle is not None and obstacle.total,
        **facts,
    )


@dataclass(frozen=True, eq=False)
class _Runner:
    """What all pieces share. A run is cut off after ``limit`` updates, and perhaps ``counted``."""

    sampler: ForwardSampler
    seed: int
    limit: float
    counted: bool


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


def _start_counts(problem: Problem) -> NDArray[np.int64]:
    """The count of each opinion at time 0, zealots included."""
    counts, zealots = problem.start.counts, problem.zealots
    return counts if zealots is None else counts + np.bincount(zealots.opinions, None, len(counts))


def _run_all(
    runner: _Runner,
    runs: int,
    final_counts: NDArray[np.int64] | None,
    job: dict[str, Any],
    execution: Execution,
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Each run's number of updates and winner. It fills in ``final_counts``, if there are any."""
    pieces = _pieces(runs, job, execution)
    lengths, winners = np.empty(runs), np.empty(runs, dtype=np.int64)
    columns = [lengths, winners, *([] if final_counts is None else [final_counts])]
    results = run_pieces(_run_piece, runner, pieces, job=job, execution=execution)
    with closing(results):
        for (first, size), result in zip(pieces, results, strict=True):
            for column, values in zip(columns, result, strict=True):
                column[first : first + size] = values
            execution.report("forward runs", (first + size) / runs)
    lengths[winners < 0] = math.inf
    return lengths, winners


def _pieces(runs: int, job: dict[str, Any], execution: Execution) -> list[list[int]]:
    """The first run and count of each piece: the stored ones as they were cut, and the gaps."""
    size = min(math.ceil(runs / _PIECES_PER_JOB), _MOST_RUNS_PER_PIECE)
    stored = read_stored(execution.checkpoint)
    kept = sorted(piece for piece, _ in stored.pieces) if stored.job == job else []
    pieces, done = [], 0
    for first, count in [*kept, [runs, 0]]:
        if first >= done:
            pieces += [[gap, min(size, first - gap)] for gap in range(done, first, size)]
            pieces += [[first, count]] if count else []
            done = first + count
    return pieces


def _run_piece(runner: _Runner, piece: list[int]) -> list[list[Any]]:
    runs = runner.sampler.run(
        runner.seed, *piece, most_updates=runner.limit, counted=runner.counted
    )
    assert runs is not None
    # JSON has no infinity; the missing winner marks a cut-off run.
    result = [np.minimum(runs.lengths, runner.limit).tolist(), runs.winners.tolist()]
    return [*result, runs.counts[:, 0].tolist()] if runner.counted else result


def _trajectory(runner: _Runner, names: Sequence[Hashable], run: int, length: float) -> Trajectory:
    marks = np.unique(np.linspace(0, length, _TRAJECTORY_POINTS + 1).round())
    counts = runner.sampler.history(runner.seed, run, marks)
    return Trajectory(marks / len(runner.sampler.opinions), counts, names)


def _named(winners: NDArray[Any], names: Sequence[Hashable]) -> NDArray[Any]:
    """The user's names of the winning opinions, as integers when that loses nothing."""
    if winners.min() >= 0 and all(isinstance(n, Integral) and abs(n) < 2**63 for n in names):
        return np.array(names)[winners]
    return np.fromiter([*names, None], dtype=object)[winners]


def _cautions(
    problem: Problem,
    obstacle: Obstacle | None,
    lengths: NDArray[Any],
    max_time: float | None,
    least_runs: int,
) -> tuple[str, ...]:
    names = problem.start.names
    if problem.dynamics.noise and len(names) > 2:
        return (f"Noise draws from {len(names):,} opinions: {some(names)}.",)
    if obstacle is not None and obstacle.total:
        return ()
    if cut_off := int(np.isinf(lengths).sum()):
        mean = "is unknown" if obstacle is None else "may be infinite, as runs may never end,"
        return (
            f"Under {problem.rule}, {cut_off:,} of {len(lengths):,} runs were cut off at time "
            f"{max_time:g}, so the mean {mean} and only a lower bound is given.",
        )
    if obstacle is not None and lengths.any():
        return ("All of these runs agreed, but others may never, so the mean may be infinite.",)
    if len(lengths) < least_runs:
        return (f"With fewer than {least_runs:,} runs, the error bar itself is uncertain.",)
    times = lengths / problem.network.n_nodes
    hazard = in_background(forward_hazard, problem).times(times.mean())
    # Nothing widens the plain error of single runs, so a smaller doubt already counts.
    doubted = hazard.error(len(times)) > times.std(ddof=1) / math.sqrt(len(times)) / 2
    if doubted and hazard.spread > times.max():
        cause = rare_link_cause(problem.rule, problem.network.labels, hazard.link)
        way_out = "For the mean, use votertime time (consensus_time)."
        return (f"{cause} So the error bar itself is uncertain. {way_out}",)
    return ()
