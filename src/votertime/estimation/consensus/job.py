"""The mean consensus time of a checked problem."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cache, partial
from typing import Any

from votertime.errors import CheckpointError
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.choice import Estimate, exact_else_estimate
from votertime.estimation.consensus.estimator import TimeEstimator
from votertime.estimation.consensus.first_release import finished_outcome
from votertime.estimation.consensus.planning import Plan, Planner, rough_run_seconds
from votertime.estimation.guard import falls_short, rare_link_note, unfinished_note
from votertime.estimation.methods import features_of, methods_for
from votertime.estimation.sampling import Outcome, Sampling
from votertime.graphs.families import sample_notes
from votertime.model.problem import Problem
from votertime.results.consensus import ConsensusTime
from votertime.solvers import exact
from votertime.work import Execution


def mean_time(
    problem: Problem, method: str, accuracy: Accuracy, seed: int, execution: Execution
) -> ConsensusTime:
    features = features_of(problem)
    methods = methods_for("consensus_time", method, features)
    facts: dict[str, Any] = problem.facts() | {"asked_method": method}
    if problem.agrees:
        return ConsensusTime(mean=0.0, stderr=0.0, method="exact", residual=0.0, **facts)
    if features == {"fitness"}:
        from votertime.estimation.selection.job import time_under_selection

        return time_under_selection(problem, method, accuracy, seed, execution)
    twins = None if methods == {"forward"} else problem.twins()

    def solve() -> ConsensusTime:
        assert twins is not None
        solution = exact.mean_time(
            twins, problem.for_walkers.start, workers=execution.workers, progress=execution.progress
        )
        mean, residual = float(solution.mean), float(solution.residual)
        return ConsensusTime(mean=mean, stderr=0.0, method="exact", residual=residual, **facts)

    def solves_within(seconds: float) -> bool:
        return twins is not None and exact.affordable(twins, seconds)

    def estimate() -> Estimate[ConsensusTime]:
        job = {"kind": "estimate", **({} if execution.checkpoint is None else problem.identity())}
        sampling = Sampling(job, accuracy, seed, execution, partial(rough_run_seconds, problem))
        _check_stored_method(sampling, method)
        planner = Planner(problem, twins, methods, accuracy, sampling.pilot_seed, sampling.pilot)

        @cache
        def plan() -> Plan:
            return Plan(**sampling.plan(lambda: asdict(planner.choose()), planner.revive))

        run = partial(_run, sampling, planner, plan, facts)
        return Estimate(lambda: plan().seconds, run, sampling.begun)

    return exact_else_estimate(method, accuracy.budget, solve, solves_within, estimate)


def _check_stored_method(sampling: Sampling, method: str) -> None:
    stored = sampling.ledger.plan
    if stored is not None and method not in ("auto", stored["method"]):
        raise CheckpointError(
            f"The checkpoint belongs to another job (method is {stored['method']} there and "
            f"{method} here). It was left untouched. Give another checkpoint path, or repeat the "
            "job that made it."
        )


def _run(
    sampling: Sampling,
    planner: Planner,
    planned: Callable[[], Plan],
    facts: dict[str, Any],
    notes: tuple[str, ...],
) -> ConsensusTime:
    problem = planner.problem
    result_of = partial(_estimated, sampling, problem, facts | {"notes": facts["notes"] + notes})
    if outcome := sampling.stored_outcome:
        return result_of(outcome)
    plan = planned()
    sampler = sampling.prepare(partial(planner.sampler, plan, sampling.execution))
    if outcome := finished_outcome(sampling, sampler if plan.exact_remainder else None, problem):
        return result_of(sampling.cautioned(outcome))
    hazard = sampling.prepare(lambda: planner.forward_hazard) if plan.method == "forward" else None
    estimator = TimeEstimator(sampler, plan.run_seconds, plan.seconds, hazard, plan.odd_share)
    return sampling.run(asdict(plan), estimator, f"{plan.method} estimate", result_of)


def _estimated(
    sampling: Sampling, problem: Problem, facts: dict[str, Any], outcome: Outcome
) -> ConsensusTime:
    plan = outcome.plan
    result = ConsensusTime(
        mean=outcome.summary["mean"],
        stderr=outcome.summary["stderr"],
        method=plan["method"],
        runs=outcome.runs,
        endings=plan["endings"] if plan["method"] == "dual" else None,
        exact_remainder=plan["exact_remainder"],
        seed=sampling.seed,
        asked_precision=sampling.accuracy.asked_precision,
        finished=outcome.finished,
        **facts,
    )
    unfinished = unfinished_note(result.shown_rule, outcome.runs, result.precision)
    notes = (*result.notes, *([] if outcome.finished else [unfinished]), *outcome.notes)
    link, asked = outcome.summary.get("doubted_link"), result.asked_precision
    if link and falls_short(result.precision, asked):
        other = None if "fitness" in problem.dynamics.features else "dual"
        notes += (rare_link_note(result.shown_rule, problem.network.labels, link, other),)
        result = replace(result, finished=result.finished and asked is None)
    return replace(result, notes=notes + sample_notes(problem.network))
