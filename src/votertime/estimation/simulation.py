"""Single runs of the opinion dynamics, made in pieces, and the cautions on their mean."""

import math
from collections.abc import Hashable, Sequence
from contextlib import closing
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.limits import require_memory
from votertime._util.text import some
from votertime.errors import NoConsensusError
from votertime.estimation.forward import forward_hazard, forward_sampler
from votertime.estimation.guard import few_runs_notes, rare_link_cause
from votertime.graphs.families import sample_notes
from votertime.model.problem import Problem
from votertime.model.termination import Obstacle, obstacle_to_ending
from votertime.results.simulation import Simulation, Trajectory
from votertime.solvers.forward import ForwardSampler
from votertime.work import (
    Execution,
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


def simulated(
    problem: Problem,
    runs: int,
    followed: int,
    max_time: float | None,
    seed: int,
    execution: Execution,
) -> Simulation:
    """So many ``runs``, of which the first are ``followed`` over time."""
    obstacle = obstacle_to_ending(problem)
    if obstacle is not None and max_time is None:
        raise NoConsensusError(
            f"{obstacle.reason} To follow the runs for a limited time, give --max-time (max_time=)."
        )
    dynamics, checkpoint = problem.dynamics, execution.checkpoint
    counts, names, n_nodes = problem.start.counts, problem.start.names, problem.network.n_nodes
    if problem.zealots is not None:
        counts = counts + np.bincount(problem.zealots.opinions, None, len(counts))
    counted = obstacle is not None
    require_memory(
        runs * (_BYTES_PER_RUN + counted * len(counts) * 8)
        + followed * (_TRAJECTORY_POINTS + 1) * (len(counts) + 1) * 8,
        f"Keeping {runs:,} runs and {followed:,} trajectories",
        "Ask for fewer.",
    )

    facts, opinions = problem.facts(), tuple(names)
    final_counts = np.tile(counts, (runs, 1)) if counted else None
    if problem.agrees and not dynamics.noise:
        lengths, winners = np.zeros(runs), np.full(runs, counts.argmax())
        paths = [Trajectory(np.zeros(1), counts[None, :], opinions)] * followed
    else:
        sampler = forward_sampler(problem, may_not_end=counted)
        # The margin keeps a limit such as 0.3 × 10 from rounding down to 2 updates.
        limit = float(np.floor(min((max_time or math.inf) * n_nodes * (1 + 1e-15), _MOST_UPDATES)))
        runner = _Runner(sampler, piece_seed(seed), limit, counted)
        job = {"kind": "simulate", "seed": seed, "runs": runs, "max_time": max_time}
        if checkpoint is not None:
            job |= problem.identity()
        pieces = _pieces(runs, job, execution)
        lengths, winners = _run_all(runner, pieces, final_counts, job, execution)
        ends = np.minimum(lengths[:followed], limit).tolist()
        if checkpoint is not None and followed:
            # A trajectory repeats its run, and another release may have drawn the stored one.
            stored, ends = ends, in_background(_run_piece, runner, [0, followed])[0]
            facts["notes"] += () if ends == stored else (_OTHER_TRAJECTORIES,)
        paths = [in_background(_trajectory, runner, opinions, *end) for end in enumerate(ends)]
        facts["notes"] += _cautions(problem, obstacle, lengths, max_time, sampler.least_runs)
        facts["notes"] += sample_notes(problem.network)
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


def _run_all(
    runner: _Runner,
    pieces: list[list[int]],
    final_counts: NDArray[np.int64] | None,
    job: dict[str, Any],
    execution: Execution,
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Each run's number of updates and winner. It fills in ``final_counts``, if there are any."""
    runs = sum(size for _, size in pieces)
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
            f"Under {problem.shown_rule}, {cut_off:,} of {len(lengths):,} runs were cut off at "
            f"time {max_time:g}, so the mean {mean} and only a lower bound is given.",
        )
    if obstacle is not None and lengths.any():
        return ("All of these runs agreed, but others may never, so the mean may be infinite.",)
    if few := few_runs_notes(len(lengths), least_runs):
        return few
    times = lengths / problem.network.n_nodes
    hazard = in_background(forward_hazard, problem).times(times.mean())
    # Nothing widens the plain error of single runs, so a smaller doubt already counts.
    doubted = hazard.error(len(times)) > times.std(ddof=1) / math.sqrt(len(times)) / 2
    if doubted and hazard.spread > times.max():
        cause = rare_link_cause(problem.shown_rule, problem.network.labels, hazard.link)
        way_out = "For the mean, use votertime time (consensus_time)."
        return (f"{cause} So the error bar itself is uncertain. {way_out}",)
    return ()
