"""The mean consensus time: exact when that is quick, and otherwise estimated."""

import math
import time
from contextlib import closing
from dataclasses import asdict, replace
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime.api.estimate import Tally, tallies
from votertime.api.planning import Plan, Planner
from votertime.api.problem import Problem, positive_number, whole_number
from votertime.api.results import ConsensusTime, Interrupted
from votertime.convert import as_network
from votertime.errors import InputError, SolveError
from votertime.model.rates import copy_rates
from votertime.model.starts import StartLike
from votertime.model.twins import lump
from votertime.solvers import exact
from votertime.solvers.draws import Sampler
from votertime.work import Execution, Progress, choose_seed, in_background, piece_seed, run_pieces

METHODS = ("auto", "exact", "dual", "forward")

# `auto` prefers an exact answer that takes no longer than this, in nominal seconds on one core.
_QUICK_EXACT_SECONDS = 4.0

_PILOT_STREAM, _ESTIMATE_STREAM = 1, 2


def consensus_time(
    graph: Any,
    rule: str = "vm",
    *,
    start: StartLike = "half",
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

    The model is that of Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014). An exact solve costs
    about 2^N steps, far fewer with twins. An estimate costs in proportion to 1 / precision².

    Parameters
    ----------
    graph
        A `Network`, a networkx or igraph graph, or an adjacency matrix (``a[u, v]`` is u → v).
    rule
        "ld" (link dynamics), "vm" (voter model) or "ip" (invasion process).
    start
        "half", "distinct", a number of dissenters or a tuple of counts (all placed at random), or
        a mapping from node to opinion.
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
        Threads, a `concurrent.futures` executor or Dask client, a file that keeps finished work,
        and a function of (stage, fraction done). None of them changes the result.

    Examples
    --------
    >>> from votertime import family
    >>> consensus_time(family("double-star:10"), "ip")
    <ConsensusTime ip: 52.9440645 (exact)>
    >>> estimate = consensus_time(family("barbell:90"), "vm", rng=1)
    >>> estimate.method, round(estimate.mean, -3), estimate.precision <= 0.01
    ('dual', 7000.0, True)
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"Unknown method {method!r}. Use one of {', '.join(METHODS)}.")
    precision = positive_number("precision", precision, "For 1%, give 0.01.", below=1)
    if precision < 1e-8:
        raise InputError(f"No estimate can reach precision {precision:g}. Use the exact method.")
    runs = None if runs is None else whole_number("runs", runs, 2)
    budget = math.inf
    if time_budget is not None:
        budget = positive_number("time_budget", time_budget, "Give it in seconds.")
    execution = Execution(workers, executor, checkpoint, progress)
    seed = choose_seed(rng, execution)
    problem = Problem.of(graph, rule, start, weight)
    facts: dict[str, Any] = problem.facts() | {"asked_method": method}
    if problem.start.agrees:
        return ConsensusTime(mean=0.0, stderr=0.0, method="exact", residual=0.0, **facts)

    twins = None if method == "forward" else lump(problem.rates, problem.start.opinions)
    pilot_seed = piece_seed(seed, _PILOT_STREAM)
    planner = Planner(problem, twins, method, precision, runs, pilot_seed, budget / 2)

    plan, solvable = None, method == "exact"
    if twins is not None and method == "auto":
        solvable = exact.affordable(twins, min(_QUICK_EXACT_SECONDS, budget))
        if not solvable:
            plan, deadline = _plan_within(planner, budget)
            solvable = exact.affordable(twins, min(plan.seconds, budget))
    if twins is not None and solvable:
        try:
            solution = exact.mean_time(twins, problem.start, workers=workers, progress=progress)
        except SolveError:
            if method == "exact":
                raise
            facts["notes"] += ("The exact solve failed its accuracy check, so this is estimated.",)
        else:
            mean, residual = float(solution.mean), float(solution.residual)
            return ConsensusTime(mean=mean, stderr=0.0, method="exact", residual=residual, **facts)
    if plan is None:
        plan, deadline = _plan_within(planner, budget)
    return _estimate(planner, plan, seed, facts, execution, deadline)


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

    >>> from votertime import family
    >>> all_start_times(family("path:3"), "ld").round(4).tolist()
    [0.0, 1.3333, 1.0, 1.3333, 1.3333, 1.0, 1.3333, 0.0]
    """
    rates = copy_rates(as_network(graph, weight), rule)
    if rates.n_nodes == 1:
        return np.zeros(2)
    return exact.times_of_all_starts(rates, workers=workers, progress=progress)


def _plan_within(planner: Planner, budget: float) -> tuple[Plan, float | None]:
    """The plan, and the deadline of the estimate. Compiling is not charged to the budget."""
    deadline = None
    if budget < math.inf:
        in_background(planner.warm_up)
        deadline = time.monotonic() + budget
    here = Execution(workers=1)
    plans = list(run_pieces(_choose, planner, [0], job={}, execution=here, deadline=deadline))
    if not plans:
        raise _out_of_time()
    return Plan(**plans[0]), deadline


def _choose(planner: Planner, piece: int) -> dict[str, Any]:
    return asdict(planner.choose())


def _out_of_time() -> InputError:
    return InputError(
        "The time budget ran out before two runs had finished, so there is no estimate. "
        "Raise --time-budget (time_budget=), or leave it out."
    )


def _estimate(
    planner: Planner,
    plan: Plan,
    seed: int,
    facts: dict[str, Any],
    execution: Execution,
    deadline: float | None,
) -> ConsensusTime:
    sampler = planner.sampler(plan, execution)
    asked_precision = planner.precision if planner.runs is None else None
    job = {"kind": "estimate", "seed": seed, "precision": asked_precision, "runs": planner.runs}
    job |= {"method": plan.method, "exact_remainder": plan.exact_remainder, "endings": plan.endings}
    if execution.checkpoint is not None:
        job |= planner.problem.identity()

    def result_of(tally: Tally, finished: bool) -> ConsensusTime:
        result = ConsensusTime(
            mean=tally.mean,
            stderr=tally.stderr(sampler),
            method=plan.method,
            runs=tally.runs,
            endings=plan.endings if plan.method == "dual" else None,
            exact_remainder=plan.exact_remainder,
            seed=seed,
            asked_precision=asked_precision,
            finished=finished,
            **facts,
        )
        return replace(result, notes=result.notes + _cautions(result, sampler))

    tally, finished = Tally(), False
    steps = tallies(
        sampler,
        plan,
        seed=piece_seed(seed, _ESTIMATE_STREAM),
        precision=planner.precision,
        runs=planner.runs,
        job=job,
        execution=execution,
        deadline=deadline,
    )
    try:
        with closing(steps):
            for step in steps:
                tally, finished = step
    except KeyboardInterrupt:
        raise Interrupted(result_of(tally, finished) if tally.runs >= 2 else None) from None
    if tally.runs < 2:
        raise _out_of_time()
    return result_of(tally, finished)


def _cautions(result: ConsensusTime, sampler: Sampler) -> tuple[str, ...]:
    cautions = []
    if not result.finished:
        cautions.append(
            f"The {result.rule} estimate is unfinished: it stopped after {result.runs:,} runs, "
            f"at a precision of {100 * result.precision:.2g}%."
        )
    if (result.runs or 0) < sampler.least_runs:
        cautions.append(
            f"With fewer than {sampler.least_runs:,} runs, the error bar itself is uncertain."
        )
    return tuple(cautions)
