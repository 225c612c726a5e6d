"""Users' pickles name this module."""

from votertime.results.search import FoundNetwork, SearchResult  # noqa: F401
