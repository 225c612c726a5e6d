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

if TYPE_CHECKING:
    from votertime.api.consensus import all_start_times, consensus_time
    from votertime.api.results import ConsensusTime, Interrupted, Simulation
    from votertime.api.simulation import simulate
    from votertime.api.walkers import fixation_probabilities, meeting_times
    from votertime.graphs.families import family
    from votertime.graphs.network import Network
    from votertime.paper.run import reproduce_paper
    from votertime.readers import read_network, read_start
    from votertime.search import scan_clique_sizes, search_networks
    from votertime.studies import scaling

__all__ = [
    "CheckpointError",
    "ConsensusTime",
    "FileFormatError",
    "InputError",
    "Interrupted",
    "Network",
    "NoConsensusError",
    "Simulation",
    "SolveError",
    "TooLargeError",
    "WorkError",
    "__version__",
    "all_start_times",
    "consensus_time",
    "family",
    "fixation_probabilities",
    "meeting_times",
    "read_network",
    "read_start",
    "reproduce_paper",
    "scaling",
    "scan_clique_sizes",
    "search_networks",
    "simulate",
]

# Names load on first use, so that importing the package (and `--help`) stays instant.
_MODULE_OF = {
    "ConsensusTime": "api.results",
    "Interrupted": "api.results",
    "Network": "graphs.network",
    "Simulation": "api.runs",
    "all_start_times": "api.consensus",
    "consensus_time": "api.consensus",
    "family": "graphs.families",
    "fixation_probabilities": "api.walkers",
    "meeting_times": "api.walkers",
    "read_network": "readers",
    "read_start": "readers",
    "reproduce_paper": "paper.run",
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


def __dir__() -> list[str]:
    return [*__all__, "theory"]
