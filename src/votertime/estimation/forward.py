"""Forward runs of a problem, and the rare events that they may miss."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from votertime.estimation.guard import (
    Hazard,
)
from votertime.model.problem import Problem
from votertime.model.rates import Rates
from votertime.solvers.forward import ForwardSampler
from votertime.solvers.traps import Selection, Traps


def forward_sampler(problem: Problem, *, may_not_end: bool = False) -> ForwardSampler:
    rates = problem.rates
    if problem.dynamics.features or may_not_end:
        sampler = ForwardSampler.under(rates, problem.dynamics, problem.start, problem.zealots)
    else:
        sampler = ForwardSampler.of(rates, problem.start)
    if problem.start.chance is None or may_not_end:
        return sampler
    meeting_rate = well_mixed_meeting_rate(rates, usual_law(rates))
    return replace(sampler, spread=max(1 / meeting_rate if meeting_rate else rates.n_nodes, 1.0))


def usual_law(rates: Rates) -> NDArray[np.float64]:
    """A walker's stationary law where that takes no solve, and otherwise the uniform one."""
    return (
        np.full(rates.n_nodes, 1 / rates.n_nodes) if rates.stationary is None else rates.stationary
    )


def forward_hazard(problem: Problem) -> Hazard:
    """The longest stay in a trap, which any run of the opinions may have ahead of it.

    A neutral opinion enters a trap about as seldom as it leaves it. So each trap adds no more than
    the time for which that opinion waits at its gate. Under selection, no such ceiling is known.
    """
    start, zealots, n_nodes = problem.start, problem.zealots, problem.network.n_nodes
    if start.opinions is None and not problem.dynamics.features:
        # Placed at random, dissenters take every trap as often as they win, which least_runs sees.
        return Hazard(0.0, 0.0, ())
    fitness = problem.dynamics.fitness_by_opinion(start)
    odds, is_fittest = float(fitness.max() / fitness.min()), fitness == fitness.max()
    fittest = np.full(n_nodes, start.shares[is_fittest].sum())
    if start.opinions is not None:
        fittest[slice(None) if zealots is None else zealots.free] = is_fittest[start.opinions]
    if zealots is not None:
        fittest[zealots.nodes] = is_fittest[zealots.opinions]
    traps = Traps.of(
        problem.rates, Selection(odds, fittest), None if zealots is None else zealots.nodes
    )
    gates = traps.delays(0.0).exposures(n_nodes)
    ceiling = max(float(gates.max()), 1.0) if odds == 1 else math.inf
    longest = traps.stays.longest
    # Dissenters of tiny worth are seldom an even match, and then last until two walkers meet.
    meeting_rate = well_mixed_meeting_rate(problem.rates, traps.worth / n_nodes)
    reversible = problem.rates.stationary is not None
    even_match = 1 / meeting_rate if reversible and not problem.dynamics.features else 0.0
    return Hazard(max(longest.time, even_match), ceiling, longest.link)


def well_mixed_meeting_rate(rates: Rates, law: NDArray[np.float64]) -> float:
    """Of two walkers that are each spread by this law."""
    return float(2 * law @ (rates.matrix @ law))
