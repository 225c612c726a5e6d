"""Users' pickles name this module."""

from votertime.results.base import Quantity  # noqa: F401
