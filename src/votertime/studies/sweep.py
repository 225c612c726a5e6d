"""Users' pickles name this module."""

from votertime.results.scaling import Scaling  # noqa: F401
from votertime.studies.scaling_curves import SweepInterrupted  # noqa: F401
