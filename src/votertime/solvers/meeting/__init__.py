"""Exact meeting times of two walkers, for every pair of twin classes."""

from votertime.solvers.meeting.solve import MeetingCost, PairSolver, cost, pair_times

__all__ = ["MeetingCost", "PairSolver", "cost", "pair_times"]
