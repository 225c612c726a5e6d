"""Where the pickles of release 0.1.0 look for these classes."""

from votertime.graphs.network import Network, Origin

__all__ = ["Network", "Origin"]
