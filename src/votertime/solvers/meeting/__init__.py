"""Exact meeting times of two walkers, for every pair of twin classes."""

from votertime.solvers.meeting.costs import MeetingCost, cost, seconds_within
from votertime.solvers.meeting.solve import PairSolver, pair_times

__all__ = ["MeetingCost", "PairSolver", "cost", "pair_times", "seconds_within"]
