"""The steady state under zealots and noise."""

from votertime.api.steady.result import SteadyState
from votertime.api.steady.solve import steady_state

__all__ = ["SteadyState", "steady_state"]
