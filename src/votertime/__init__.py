"""Consensus times of voter models on networks: exact, or with an honest error bar.

>>> import votertime as vt
>>> round(vt.consensus_time(vt.family("lollipop:10"), "ld").mean, 6)
18.795587
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from votertime.errors import (
    CheckpointError,
    FileFormatError,
    InputError,
    NoConsensusError,
    SolveError,
    TooLargeError,
    WorkError,
)
from votertime.version import __version__

# Names load on first use, so that importing the package (and `--help`) stays instant.
_MODULE_OF = {
    "ConsensusTime": "api.results",
    "Interrupted": "api.results",
    "Network": "network",
    "Simulation": "api.results",
    "all_start_times": "api.consensus",
    "consensus_time": "api.consensus",
    "family": "families",
    "fixation_probabilities": "api.walkers",
    "meeting_times": "api.walkers",
    "read_network": "readers",
    "read_start": "readers",
    "reproduce_paper": "studies",
    "scaling": "studies",
    "scan_clique_sizes": "search",
    "search_networks": "search",
    "simulate": "api.simulation",
}


def __getattr__(name: str) -> Any:
    if name == "theory":
        return import_module("votertime.theory")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'votertime' has no attribute {name!r}")
    return getattr(import_module(f"votertime.{_MODULE_OF[name]}"), name)
