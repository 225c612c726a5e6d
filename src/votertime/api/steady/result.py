"""Users' pickles name this module."""

from votertime.results.steady import SteadyState  # noqa: F401
