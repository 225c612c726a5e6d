"""Users' pickles name this module."""

from votertime.results.rewiring import LinkChange, Rewiring  # noqa: F401
