"""Choose the cheapest estimator by racing short pilot runs.

Pilots count steps and never read a clock, so the same seed gives the same plan on any machine.
Their runs are thrown away, so the choice cannot bias the estimate.
"""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from votertime._util import prices
from votertime._util.limits import available_memory
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.forward import (
    forward_hazard,
    forward_sampler,
    usual_law,
    well_mixed_meeting_rate,
)
from votertime.estimation.guard import Hazard, runs_for
from votertime.model.problem import Problem
from votertime.model.twins import Lumped, lump
from votertime.solvers import meeting
from votertime.solvers.draws import Sampler
from votertime.solvers.dual import DualSampler
from votertime.solvers.dual.cells import sum_bounces
from votertime.solvers.dual.control import NO_CONTROL, Control, visits_to_dissenters
from votertime.solvers.dual.sampler import LEAST_FORK, LEAST_RUNS
from votertime.solvers.dual.shaping import (
    LEAST_ENDINGS,
    LEAST_OPENINGS,
    SCATTER,
    Shape,
    shape_by_variance,
    shape_plainly,
)
from votertime.solvers.forward import ForwardSampler, least_runs
from votertime.work import Execution
from votertime.work.pilots import PilotLog

_PILOT_RUNS = 4
# A pilot that was given up is made again only under a limit this many times higher.
_WORTH_A_PILOT = 1.5

# The squared coefficient of variation of a forward run, as found on well-mixed networks.
_SCATTER_FORWARD = 0.55

# A solve this short is made to full accuracy.
_CHEAP_SOLVE_SECONDS = 0.05
# Beyond this, even pricing the solve takes a trial ordering, which the walkers' plan may spare.
_COSTLY_SOLVE_SECONDS = 0.5
_MOST_BIAS = 1e-4

# Forward runs must save this much, since their kernels have to be loaded or even compiled.
_FORWARD_SETUP_SECONDS = 0.2


@dataclass(frozen=True)
class Plan:
    """An estimator, with the nominal seconds that one run and the whole job should take.

    ``endings`` is the last of the ``widths``. Those and the fields after them are the dual's.
    """

    method: str
    exact_remainder: bool
    endings: int
    run_seconds: float
    seconds: float
    widths: list[int] = field(default_factory=list)
    until: int = 1
    least_runs: int = 0
    controlled: bool = False
    slow_share: float = 0.0

    @property
    def odd_share(self) -> float:
        """The share of the mean that one odd run of the walkers may add or take, with no remainder.

        Holding times are averaged, so runs can agree to many digits, and still all have missed a
        walker's early escape from a trap. In an opening, that moves the slow share of the time.
        """
        bare = self.method == "dual" and not self.exact_remainder
        return max(self.slow_share, 1 / self.endings) * bare


@dataclass(eq=False)
class Planner:
    """The estimators that ``methods`` allows, for the precision or the runs of ``accuracy``."""

    problem: Problem
    twins: Lumped | None
    methods: frozenset[str]
    accuracy: Accuracy
    seed: int
    log: PilotLog = field(default_factory=PilotLog)

    def choose(self) -> Plan:
        """Raise a limit on the cost until some estimator is shown to fit under it."""
        racing: list[Callable[[float], Plan | None]] = []
        if "dual" in self.methods:
            costly = meeting.cost(self._classes).seconds > _COSTLY_SOLVE_SECONDS
            racing += [self._try_remainder, self._try_dual][:: -1 if costly else 1]
        if "forward" in self.methods:
            racing.append(self._try_forward)
        best: Plan | None = None
        limit = math.inf
        if len(racing) > 1:
            # A lower start would only have the dual's pilot given up and made again.
            limit = max(1.0, 4 * LEAST_OPENINGS * rough_run_seconds(self.problem))
        failed_at = dict.fromkeys(racing, 0.0)
        self.log.report(0.0)
        while True:
            for attempt in racing:
                if limit <= _WORTH_A_PILOT * failed_at[attempt]:
                    continue
                plan = self._logged(attempt, limit)
                failed_at[attempt] = limit if plan is None else math.inf
                self.log.report(sum(at > 0 for at in failed_at.values()) / (len(racing) + 1))
                if plan and (best is None or plan.seconds < best.seconds):
                    best, limit = plan, min(limit, plan.seconds)
            if best is not None and best.seconds <= limit:
                return best
            limit = 4 * limit if best is None else best.seconds

    def _logged(self, attempt: Callable[[float], Plan | None], limit: float) -> Plan | None:
        # Only the remainder's set-up depends on the budget, and on the memory at hand.
        if attempt == self._try_remainder:
            return attempt(limit)
        return self.log.step(
            f"{attempt.__name__} {limit!r}",
            partial(attempt, limit),
            lambda plan: plan and asdict(plan),
            lambda kept: kept and Plan(**kept),
        )

    def revive(self, stored: dict[str, Any]) -> dict[str, Any] | None:
        """A checkpoint's plan, or None if its table of remainders does not fit on this machine."""
        if stored["exact_remainder"] and meeting.cost(self._classes).memory > available_memory():
            return None
        if "widths" in stored:
            return stored
        # Release 0.1.0 parted all endings at once, and stored no costs. Those only size the
        # pieces, so one pilot run will do.
        plan = Plan(stored["method"], stored["exact_remainder"], stored["endings"], 0.0, 0.0)
        if plan.method == "dual":
            until, least = (2, LEAST_ENDINGS) if plan.exact_remainder else (1, LEAST_RUNS)
            widths = [plan.endings] * (LEAST_FORK - until)
            plan = replace(plan, widths=widths, until=until, least_runs=least)
        sampler = self._forward if plan.method == "forward" else self._shaped(plan)
        pilot = sampler.draw(self.seed, 0, 1)
        assert pilot is not None
        runs = self._runs_for(SCATTER[plan.until] / plan.endings, sampler.least_runs)
        return asdict(replace(plan, run_seconds=pilot.seconds, seconds=runs * pilot.seconds))

    def sampler(self, plan: Plan, execution: Execution) -> Sampler:
        if plan.method == "forward":
            return self._forward
        if plan.exact_remainder:
            return self._shaped(plan).with_remainder(
                self._classes,
                bias=self._bias,
                workers=execution.workers,
                progress=execution.progress,
            )
        return self._shaped(plan)

    def _shaped(self, plan: Plan) -> DualSampler:
        return replace(
            self._dual,
            widths=tuple(plan.widths),
            until=plan.until,
            least_runs=plan.least_runs,
            control=self._control if plan.controlled else NO_CONTROL,
        )

    @cached_property
    def _classes(self) -> Lumped:
        # A few twins save little, and they cost the walkers their common rate.
        twins, (rates, start) = self.twins, self.problem.for_walkers
        assert twins is not None
        if twins.n_classes <= 0.9 * twins.n_nodes or twins.between.nnz <= 0.8 * rates.matrix.nnz:
            return twins
        return twins if sum_bounces(twins) else lump(rates, start.opinions, merge=False)

    @property
    def _bias(self) -> float:
        """What a costly remainder may add: as much as stopping at the precision does already."""
        if self.accuracy.runs or meeting.cost(self._classes).seconds < _CHEAP_SOLVE_SECONDS:
            return 0.0
        return min(self.accuracy.precision**2, _MOST_BIAS)

    @cached_property
    def _dual(self) -> DualSampler:
        return DualSampler.of(self._classes, self.problem.for_walkers.start)

    @cached_property
    def _control(self) -> Control:
        classes = self._classes
        return NO_CONTROL if classes.opinions is None else visits_to_dissenters(classes)

    @cached_property
    def _forward(self) -> ForwardSampler:
        return forward_sampler(self.problem)

    @cached_property
    def forward_hazard(self) -> Hazard:
        return forward_hazard(self.problem)

    def _runs_for(self, scatter: float, least: int) -> float:
        return self.accuracy.runs or max(scatter / self.accuracy.precision**2, least)

    def _pilot_runs(self, wanted: int) -> int:
        return wanted if self.accuracy.runs is None else min(wanted, 1 + self.accuracy.runs // 16)

    def _try_remainder(self, limit: float) -> Plan | None:
        classes, accuracy = self._classes, self.accuracy
        if meeting.cost(classes).memory > available_memory():
            return None
        setup = meeting.seconds_within(min(limit, accuracy.budget / 2), classes, self._bias)
        if setup == math.inf:
            return None
        sampler = replace(self._dual, until=3 if self._dual.two_opinions else 2)
        shape = shape_plainly(sampler, accuracy.precision, accuracy.runs, self.seed, limit)
        return _dual_plan(shape, sampler.until, setup)

    def _try_dual(self, limit: float) -> Plan | None:
        precision, runs = self.accuracy.precision, self.accuracy.runs
        if runs is None:
            sampler = replace(self._dual, control=self._control)
            shape = shape_by_variance(sampler, precision, self.seed, limit)
        else:
            shape = shape_plainly(self._dual, precision, runs, self.seed, limit)
        return _dual_plan(shape, 1, 0.0)

    def _try_forward(self, limit: float) -> Plan | None:
        rates = self.problem.rates
        setup = _FORWARD_SETUP_SECONDS + prices.FORWARD_ARC * rates.matrix.nnz
        if setup > limit:
            return None
        # Runs scatter more, and the costly ones are rarer, the less likely an upset is.
        neutral = not self.problem.dynamics.features
        least = least_runs(rates, self.problem.start) if neutral else self._forward.least_runs
        runs = self._runs_for(_SCATTER_FORWARD * max(1.0, least / 400), least)
        pilots = self._pilot_runs(max(_PILOT_RUNS, least // 25))
        pilot = self._forward.draw(self.seed, 0, pilots, (limit - setup) * pilots / runs)
        if pilot is None:
            return None
        if self.accuracy.runs is None and len(self.methods) > 1 and pilot.values.any():
            # No other method is passed over for one whose error bar would have to stay wide.
            allowed = self.accuracy.precision * pilot.values.mean()
            runs = max(runs, float(runs_for(allowed, 0.0, pilots, self.forward_hazard.spread)))
        return Plan("forward", False, 1, pilot.seconds, setup + runs * pilot.seconds)


def _dual_plan(shape: Shape | None, until: int, setup_seconds: float) -> Plan | None:
    if shape is None:
        return None
    return Plan(
        method="dual",
        exact_remainder=until > 1,
        endings=shape.widths[-1],
        run_seconds=shape.run_seconds,
        seconds=setup_seconds + shape.runs * shape.run_seconds,
        widths=list(shape.widths),
        until=until,
        least_runs=shape.least_runs,
        controlled=shape.controlled,
        slow_share=shape.slow_share,
    )


def rough_run_seconds(problem: Problem) -> float:
    """The nominal cost of one run of the walkers if the network mixed well, and so a low guess."""
    rates = problem.rates
    law = usual_law(rates)
    jump_rate, meeting_rate = law @ rates.matrix.sum(axis=1), well_mixed_meeting_rate(rates, law)
    price = (prices.EVEN_OPENING_JUMP + prices.UNEVEN_OPENING_JUMP) / 2
    # Each of k walkers jumps, and each of their k (k - 1) / 2 pairs meets.
    return price * 2 * jump_rate / meeting_rate * math.log(rates.n_nodes)
