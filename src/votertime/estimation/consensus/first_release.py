"""The result of an estimate that release 0.1.0 finished.

It stored its pieces, some beyond the last that it used, and no result. So its stopping rule and
its error bar are kept here as they were, whatever today's are.
"""

import math

import numpy as np

from votertime.estimation.guard import few_runs_notes
from votertime.estimation.moments import Moments
from votertime.estimation.sampling import Outcome, Sampling
from votertime.model.problem import Problem
from votertime.solvers.draws import Sampler


def finished_outcome(
    sampling: Sampling, with_remainder: Sampler | None, problem: Problem
) -> Outcome | None:
    """What that release reported, or None if it had not finished.

    Its error bar for the exact remainder needs a sampler that has the table of remainders.
    """
    plan = sampling.ledger.job
    if not sampling.ledger.first_release_pieces or (plan["exact_remainder"] and not with_remainder):
        return None
    least_runs = 400 if plan["exact_remainder"] else 100
    if plan["method"] == "forward":
        least_runs = _least_forward_runs(problem)
    accuracy, moments = sampling.accuracy, Moments()
    for (first, _), result in sorted(sampling.ledger.first_release_pieces):
        if first != moments.runs:
            break
        moments += Moments.from_plain(result)
        runs, (mean, remainder) = moments.runs, moments.means.tolist()
        if runs < 2:
            continue
        unseen = 2 * with_remainder.unseen_spread(remainder) ** 2 if with_remainder else 0.0
        scatter = math.sqrt((moments.squares[0] + unseen) / runs / (runs - 1))
        precise = runs >= least_runs and scatter <= accuracy.precision * mean
        if precise if accuracy.runs is None else runs >= accuracy.runs:
            summary = {"mean": mean, "stderr": max(scatter, 1e-9 * mean)}
            return Outcome(summary, plan, runs, True, few_runs_notes(runs, least_runs))
    return None


def _least_forward_runs(problem: Problem) -> int:
    start, rates = problem.start, problem.rates
    upset = 1 - start.counts.max() / rates.n_nodes
    if start.opinions is not None and rates.stationary is not None:
        upset = min(upset, 1 - np.bincount(start.opinions, rates.stationary).max())
    return round(100 / max(upset, 1 / rates.n_nodes))
