"""Users' pickles name this module."""

from votertime.results.fixation import Fixation, FixationTable  # noqa: F401
