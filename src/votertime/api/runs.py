"""Users' pickles name this module."""

from votertime.results.simulation import Simulation, Trajectory  # noqa: F401
