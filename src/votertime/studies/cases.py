"""One case of a study: a question on one network, and what comes of asking it."""

import base64
import inspect
import pickle
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from votertime.errors import CheckpointError, InputError, SolveError, WorkError
from votertime.graphs.convert import as_network
from votertime.graphs.families import Recipe
from votertime.graphs.network import Network
from votertime.results.storage import UnstorableError, from_stored, to_stored
from votertime.work import matrix_fingerprint, named_seed

Question = Callable[..., Any]


class Sample(NamedTuple):
    """A member of a family, which is built where its case runs."""

    recipe: Recipe
    largest_component: bool = False

    def build(self) -> Network:
        network = self.recipe.build()
        return network.largest_component() if self.largest_component else network


@dataclass(frozen=True, eq=False)
class Case:
    """``graph`` is what the question takes, a `Sample`, or the error that drawing it raised.

    ``key`` names it in a checkpoint. Cases of one ``group`` differ only in their seeds, and those
    that ``repeat`` have one network too. ``tag`` is the caller's.
    """

    title: str
    graph: Any
    keywords: dict[str, Any]
    key: str = ""
    group: Any = None
    repeats: bool = False
    tag: Any = None


@dataclass(frozen=True, eq=False)
class Answer:
    """A ``result`` or an ``error``. ``network`` has what is known of the network, by name."""

    result: Any = None
    error: Exception | None = None
    network: dict[str, Any] = field(default_factory=dict)

    def stored(self) -> dict[str, Any]:
        return {"result": to_stored(self.result), "network": self.network}

    def packed(self) -> dict[str, Any]:
        """As a JSON value, for the way back from a worker. Checkpoints never hold a pickle."""
        if self.error is None:
            try:
                return self.stored()
            except UnstorableError:
                pass
        pickle.loads(pickled := pickle.dumps(self))  # Some errors only fail here.
        return {"pickle": base64.b64encode(pickled).decode()}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Answer":
        return cls(from_stored(stored["result"]), network=stored["network"])

    @classmethod
    def unpacked(cls, packed: dict[str, Any]) -> "Answer":
        if "pickle" in packed:
            return pickle.loads(base64.b64decode(packed["pickle"]))
        return cls.from_stored(packed)


def is_ours(question: Question) -> bool:
    """A user's wrapper may bear the name of ours, and do anything."""
    module = str(getattr(question, "__module__", ""))
    original = getattr(sys.modules.get(module), getattr(question, "__name__", ""), None)
    return module.startswith("votertime.") and original is question


def network_seed(seed: int, name: Any, replicate: int) -> int:
    """It has 31 bits, which every library's generator takes."""
    return named_seed(seed, "network", name, replicate) >> 32


def taken_by(question: Question, offered: Mapping[str, Any]) -> dict[str, Any]:
    """Those of these keywords that it names."""
    named = inspect.signature(question).parameters
    return {name: value for name, value in offered.items() if name in named}


def answer(question: Question, case: Case, running: Mapping[str, Any]) -> Answer:
    """Ask it. ``running`` holds the keywords that say how. Only a failure of the job is raised."""
    if isinstance(case.graph, Exception):
        return Answer(error=case.graph)
    facts: dict[str, Any] = {}
    try:
        graph = case.graph.build() if isinstance(case.graph, Sample) else case.graph
        if isinstance(graph, Network):
            facts = _facts(graph)
        result = question(graph, **case.keywords, **running)
        if not facts and is_ours(question) and not hasattr(result, "notes"):
            facts = _facts(as_network(graph, case.keywords.get("weight")))
    except (CheckpointError, WorkError):
        raise
    except Exception as error:
        error.__cause__ = error.__context__ = None  # Their frames hold the arrays.
        return Answer(error=error.with_traceback(None), network=facts)
    return Answer(result, network=facts)


def reason(error: Exception) -> str:
    """Our errors explain themselves. Any other needs its kind."""
    if isinstance(error, InputError | SolveError):
        return str(error)
    return f"{type(error).__name__}: {error}".rstrip(": ")


def _facts(network: Network) -> dict[str, Any]:
    return {
        "nodes": network.n_nodes,
        "links": network.n_links,
        "fingerprint": matrix_fingerprint(network.adjacency),
        "notes": list(network.notes),
    }
