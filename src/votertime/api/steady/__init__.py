"""The steady state under zealots and noise."""

from votertime.api.steady_state import steady_state
from votertime.results.steady import SteadyState

__all__ = ["SteadyState", "steady_state"]
