"""Exact meeting times of two walkers, for every pair of twin classes."""

from votertime.solvers.meeting.solve import MeetingCost, cost, pair_times

__all__ = ["MeetingCost", "cost", "pair_times"]
