"""Users' pickles name this module."""

from votertime.results.fits import LocalSlope, Point  # noqa: F401
