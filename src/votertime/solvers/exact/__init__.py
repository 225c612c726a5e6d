"""Exact mean consensus times, from the coalescing walkers, one level at a time.

Level k holds the states with k walkers. Its *inflow* is the chance to enter the level in each
state, and its *stay* the expected time spent there. Kernels are imported only when a solve starts.
"""

from votertime.solvers.exact.plan import ExactCost, affordable, cost, nominal_seconds
from votertime.solvers.exact.solve import (
    ExactSolution,
    checked_plan,
    mean_time,
    times_of_all_starts,
)

__all__ = [
    "ExactCost",
    "ExactSolution",
    "affordable",
    "checked_plan",
    "cost",
    "mean_time",
    "nominal_seconds",
    "times_of_all_starts",
]
