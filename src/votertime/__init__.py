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
    InputWarning,
    NoConsensusError,
    SolveError,
    TooLargeError,
    WorkError,
)
from votertime.version import __version__

if TYPE_CHECKING:
    from votertime.api.consensus import all_start_times, consensus_time
    from votertime.api.fixation import fixation
    from votertime.api.simulation import simulate
    from votertime.api.steady_state import steady_state
    from votertime.api.walkers import fixation_probabilities, meeting_times
    from votertime.api.weak_selection import cooperation_threshold, effective_size
    from votertime.design.rewire import rewire
    from votertime.design.scores import LinkScores, link_scores
    from votertime.graphs.convert import as_network
    from votertime.graphs.families import family
    from votertime.graphs.network import Network
    from votertime.paper.run import reproduce_paper
    from votertime.readers import read_network, read_pairs, read_start
    from votertime.results.base import Quantity
    from votertime.results.consensus import ConsensusTime, Interrupted
    from votertime.results.fixation import Fixation, FixationTable
    from votertime.results.rewiring import LinkChange, Rewiring
    from votertime.results.simulation import Simulation, Trajectory
    from votertime.results.steady import SteadyState
    from votertime.results.sweep import Sweep
    from votertime.search import FoundNetwork, SearchResult, scan_clique_sizes, search_networks
    from votertime.studies import Scaling, scaling
    from votertime.studies.sweep import sweep
    from votertime.writers import write_network

__all__ = [
    "CheckpointError",
    "ConsensusTime",
    "FileFormatError",
    "Fixation",
    "FixationTable",
    "FoundNetwork",
    "InputError",
    "InputWarning",
    "Interrupted",
    "LinkChange",
    "LinkScores",
    "Network",
    "NoConsensusError",
    "Quantity",
    "Rewiring",
    "Scaling",
    "SearchResult",
    "Simulation",
    "SolveError",
    "SteadyState",
    "Sweep",
    "TooLargeError",
    "Trajectory",
    "WorkError",
    "__version__",
    "all_start_times",
    "as_network",
    "consensus_time",
    "cooperation_threshold",
    "effective_size",
    "family",
    "fixation",
    "fixation_probabilities",
    "link_scores",
    "meeting_times",
    "read_network",
    "read_pairs",
    "read_start",
    "reproduce_paper",
    "rewire",
    "scaling",
    "scan_clique_sizes",
    "search_networks",
    "simulate",
    "steady_state",
    "sweep",
    "write_network",
]

# Names load on first use, so that importing the package (and `--help`) stays instant.
_MODULE_OF = {
    "ConsensusTime": "results.consensus",
    "Fixation": "results.fixation",
    "FixationTable": "results.fixation",
    "FoundNetwork": "search",
    "Interrupted": "results.consensus",
    "LinkChange": "results.rewiring",
    "LinkScores": "design.scores",
    "Network": "graphs.network",
    "Quantity": "results.base",
    "Rewiring": "results.rewiring",
    "Scaling": "studies",
    "SearchResult": "search",
    "Simulation": "results.simulation",
    "SteadyState": "results.steady",
    "Sweep": "results.sweep",
    "Trajectory": "results.simulation",
    "all_start_times": "api.consensus",
    "as_network": "graphs.convert",
    "consensus_time": "api.consensus",
    "cooperation_threshold": "api.weak_selection",
    "effective_size": "api.weak_selection",
    "family": "graphs.families",
    "fixation": "api.fixation",
    "fixation_probabilities": "api.walkers",
    "link_scores": "design.scores",
    "meeting_times": "api.walkers",
    "read_network": "readers",
    "read_pairs": "readers",
    "read_start": "readers",
    "reproduce_paper": "paper.run",
    "rewire": "design.rewire",
    "scaling": "studies",
    "scan_clique_sizes": "search",
    "search_networks": "search",
    "simulate": "api.simulation",
    "steady_state": "api.steady_state",
    "sweep": "studies.sweep",
    "write_network": "writers",
}


def __getattr__(name: str) -> Any:
    if name == "theory":
        return import_module("votertime.theory")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'votertime' has no attribute {name!r}")
    return getattr(import_module(f"votertime.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "theory"]
