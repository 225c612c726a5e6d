"""Single runs of the opinion dynamics."""

import math
from collections.abc import Hashable, Sequence
from contextlib import closing
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.checks import positive_number, whole_number
from votertime._util.limits import require_memory
from votertime.api.problem import Problem
from votertime.api.results import Simulation, Trajectory
from votertime.model.starts import StartLike
from votertime.solvers.forward import ForwardSampler, least_runs
from votertime.work import (
    Execution,
    Progress,
    choose_seed,
    in_background,
    piece_seed,
    read_stored,
    run_pieces,
)

_PIECES_PER_JOB = 128
_MOST_RUNS_PER_PIECE = 2000
_TRAJECTORY_POINTS = 500
_BYTES_PER_RUN = 48
_OTHER_TRAJECTORIES = (
    "The checkpoint's runs were drawn by another release, so the trajectories show other runs."
)


def simulate(
    graph: Any,
    rule: str = "vm",
    *,
    start: StartLike = "half",
    runs: int = 1000,
    max_time: float | None = None,
    trajectories: int = 0,
    weight: str | None = None,
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Run the opinion dynamics ``runs`` times, and keep each run's time and winner.

    This is the direct method of Iwamasa and Masuda (2014), in their discrete time: an update
    takes 1/N. A run costs at most its number of updates. For the mean alone, `consensus_time` is
    far faster.

    A run that has not agreed by ``max_time`` is cut off, and reported as such. The first
    ``trajectories`` runs (all of them for True) also record the count of each opinion over time.
    The other arguments are those of `consensus_time`.

    >>> from votertime import family
    >>> simulation = simulate(family("cycle:12"), "vm", runs=200, trajectories=1, rng=1)
    >>> simulation.times.shape, sorted(set(simulation.winners.tolist()))
    ((200,), [0, 1])
    >>> simulation.trajectories[0].counts[0].tolist()
    [6, 6]
    """
    runs = whole_number("runs", runs, 1)
    if isinstance(trajectories, bool):
        trajectories = runs * trajectories
    followed = min(whole_number("trajectories", trajectories, 0), runs)
    if max_time is not None:
        max_time = positive_number("max_time", max_time, "One unit is N updates.")
    execution = Execution(workers, executor, checkpoint, progress)
    seed = choose_seed(rng, execution)
    problem = Problem.of(graph, rule, start, weight)
    counts, n_nodes = problem.start.counts, problem.network.n_nodes
    require_memory(
        runs * _BYTES_PER_RUN + followed * (_TRAJECTORY_POINTS + 1) * (len(counts) + 1) * 8,
        f"Keeping {runs:,} runs and {followed:,} trajectories",
        "Ask for fewer.",
    )

    facts = problem.facts()
    if problem.start.agrees:
        lengths, winners = np.zeros(runs), np.full(runs, counts.argmax())
        paths = [Trajectory(np.zeros(1), counts[None, :])] * followed
    else:
        sampler = ForwardSampler.of(problem.rates, problem.start)
        # The margin keeps a limit such as 0.3 × 10 from rounding down to 2 updates.
        limit = math.inf if max_time is None else float(np.floor(max_time * n_nodes * (1 + 1e-15)))
        job = {"kind": "simulate", "seed": seed, "runs": runs, "max_time": max_time}
        if checkpoint is not None:
            job |= problem.identity()
        stream = piece_seed(seed)
        lengths, winners = _run_all(sampler, stream, runs, limit, job, execution)
        ends = np.minimum(lengths[:followed], limit).tolist()
        if checkpoint is not None and followed:
            # A trajectory repeats its run, and another release may have drawn the stored one.
            stored, ends = (
                ends,
                in_background(_run_piece, (sampler, stream, limit), [0, followed])[0],
            )
            facts["notes"] += () if ends == stored else (_OTHER_TRAJECTORIES,)
        paths = [in_background(_trajectory, sampler, stream, *end) for end in enumerate(ends)]
        facts["notes"] += _cautions(problem, lengths, max_time)
    return Simulation(
        times=lengths / n_nodes,
        winners=_named(winners, problem.start.names),
        opinions=tuple(problem.start.names),
        seed=seed,
        max_time=max_time,
        trajectories=tuple(paths),
        **facts,
    )


def _run_all(
    sampler: ForwardSampler,
    seed: int,
    runs: int,
    limit: float,
    job: dict[str, Any],
    execution: Execution,
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    pieces = _pieces(runs, job, execution)
    lengths, winners = np.empty(runs), np.empty(runs, dtype=np.int64)
    results = run_pieces(_run_piece, (sampler, seed, limit), pieces, job=job, execution=execution)
    with closing(results):
        for (first, size), result in zip(pieces, results, strict=True):
            lengths[first : first + size], winners[first : first + size] = result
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


def _run_piece(shared: tuple[ForwardSampler, int, float], piece: list[int]) -> list[list[Any]]:
    sampler, seed, limit = shared
    runs = sampler.run(seed, *piece, most_updates=limit)
    assert runs is not None
    # JSON has no infinity; the missing winner marks a cut-off run.
    return [np.minimum(runs.lengths, limit).tolist(), runs.winners.tolist()]


def _trajectory(sampler: ForwardSampler, seed: int, run: int, length: float) -> Trajectory:
    marks = np.unique(np.linspace(0, length, _TRAJECTORY_POINTS + 1).round())
    return Trajectory(marks / len(sampler.opinions), sampler.history(seed, run, marks))


def _named(winners: NDArray[Any], names: Sequence[Hashable]) -> NDArray[Any]:
    """The user's names of the winning opinions, as integers when that loses nothing."""
    if winners.min() >= 0 and all(isinstance(n, Integral) and abs(n) < 2**63 for n in names):
        return np.array(names)[winners]
    return np.fromiter([*names, None], dtype=object)[winners]


def _cautions(problem: Problem, lengths: NDArray[Any], max_time: float | None) -> tuple[str, ...]:
    if cut_off := int(np.isinf(lengths).sum()):
        return (
            f"Under {problem.rule}, {cut_off:,} of {len(lengths):,} runs were cut off at time "
            f"{max_time:g}, so the mean is unknown and only a lower bound is given.",
        )
    if len(lengths) < (least := least_runs(problem.rates, problem.start)):
        return (f"With fewer than {least:,} runs, the error bar itself is uncertain.",)
    return ()
