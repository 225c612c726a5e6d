"""Planners, drivers, guards and costs: all that lies between a question and its solvers."""
