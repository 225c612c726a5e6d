"""Users' pickles name this module."""

from votertime.results.base import Quantity  # noqa: F401
from votertime.results.consensus import ConsensusTime, Interrupted  # noqa: F401
from votertime.results.simulation import Simulation, Trajectory  # noqa: F401
