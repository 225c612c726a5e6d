"""The exact solver's entry points."""

from typing import NamedTuple

import numpy as np

from votertime._util.limits import require_memory
from votertime.errors import TooLargeError
from votertime.model.rates import Rates
from votertime.model.starts import Start
from votertime.model.twins import Lumped, lump
from votertime.solvers.exact.accuracy import WAY_OUT
from votertime.solvers.exact.chain import LevelTimes
from votertime.solvers.exact.plan import ExactPlan, absurd_cost, cost_of, plan_for
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.markov.progress import rising_reporter
from votertime.work import Progress, heeding_ctrl_c, thread_count

# Bytes a start: the time in each set, the result, and two half-length work arrays.
_ALL_STARTS_BYTES = 24


class ExactSolution(NamedTuple):
    """The mean, what the checks leave of its relative error (below 1e-9), and the states solved."""

    mean: float
    residual: float
    states: int


@heeding_ctrl_c()
def mean_time(
    lumped: Lumped,
    start: Start,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    way_out: str = WAY_OUT,
) -> ExactSolution:
    """The mean consensus time, to a relative error of 1e-9.

    It is the expected time that coalescing walkers spend on nodes whose starting opinions differ.
    The cost is proportional to the product of (class size + 1). A given start must be the one
    that ``lumped`` was split by. Raises ``SolveError`` when the accuracy cannot be shown.

    >>> from votertime import family
    >>> from votertime.model.rates import copy_rates
    >>> from votertime.model.starts import resolve_start
    >>> lumped = lump(copy_rates(family("double-star:10"), "ip"))
    >>> solution = mean_time(lumped, resolve_start("half", range(10)))
    >>> round(solution.mean, 6), solution.states
    (52.944065, 100)
    """
    threads = thread_count(workers)
    if start.agrees:
        return ExactSolution(0.0, 0.0, 0)
    opinions = np.empty(0, dtype=np.int64)
    if start.opinions is not None:
        if lumped.opinions is None or (lumped.opinions[lumped.class_of] != start.opinions).any():
            raise ValueError("The twin classes were not split by this start's opinions.")
        opinions = lumped.opinions.astype(np.int64)
    plan = checked_plan(lumped, way_out)
    times = LevelTimes(opinions, np.zeros(lumped.n_nodes + 1), np.empty(0))
    residual = descend(plan, times, threads, progress)
    chances = start.disagreement() if start.opinions is None else 1.0
    return ExactSolution(float((times.divided * chances).sum()), residual, int(plan.levels.sum()))


def checked_plan(lumped: Lumped, way_out: str) -> ExactPlan:
    """The plan of ``mean_time``. One that cannot fit is refused, with ``way_out`` as advice."""
    what = f"an exact solve of {lumped.n_nodes:,} nodes in {lumped.n_classes:,} classes of twins"
    return _affordable_plan(lumped, 0.0, what, way_out)


@heeding_ctrl_c()
def times_of_all_starts(
    rates: Rates, *, workers: int | None = None, progress: Progress | None = None
) -> Floats:
    """The mean consensus time from all 2^N two-opinion starts; bit i is node i's opinion.

    They solve the equations of Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), each to a
    relative error of 1e-9, at little more than the cost of one ``mean_time`` without twins.

    >>> from votertime import family
    >>> from votertime.model.rates import copy_rates
    >>> times_of_all_starts(copy_rates(family("cycle:4"), "vm"))[:4].round(9).tolist()
    [0.0, 1.5, 1.5, 2.0]
    """
    threads, n_nodes = thread_count(workers), rates.n_nodes
    plan = _affordable_plan(
        lump(rates, merge=False),
        _ALL_STARTS_BYTES * 2.0 ** min(n_nodes, 1000),
        f"solving all 2^{n_nodes} starts",
        "ask for one start at a time, with --method dual if need be.",
    )
    from votertime.solvers.exact.all_starts import times_by_start

    times = LevelTimes(np.empty(0, dtype=np.int64), np.zeros(n_nodes + 1), np.zeros(2**n_nodes))
    descend(plan, times, threads, progress)
    return times_by_start(times.by_set, threads)


def descend(plan: ExactPlan, times: LevelTimes, threads: int, progress: Progress | None) -> float:
    """Solve every level with the plan's engine, fill in ``times``, and return the residual."""
    report = rising_reporter(progress)
    if plan.n_right == 0:
        from votertime.solvers.exact.sparse import engine as sparse

        return sparse.descend(plan, times, report)
    from votertime.solvers.exact.blocked import engine as blocked

    return blocked.descend(plan, times, threads, report)


def _affordable_plan(lumped: Lumped, extra_bytes: float, what: str, way_out: str) -> ExactPlan:
    plan = plan_for(lumped)
    needed = cost_of(plan) if plan else absurd_cost(lumped)
    require_memory(needed.memory + extra_bytes, what, way_out)
    if plan is None:
        # A few huge classes give narrow levels, but far too many of them.
        raise TooLargeError(
            f"There are {needed.states:.2g} states in {what}, which no computer can work through. "
            f"Instead, {way_out}"
        )
    return plan
