"""What makes a case of a sweep the same case, whatever its function and its values are."""

import hashlib
import inspect
import pickle
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from votertime.errors import InputError
from votertime.graphs.convert import as_network, is_graph_of
from votertime.graphs.frames import is_pandas
from votertime.results.storage import UnstorableError, to_stored
from votertime.studies.cases import Question, Sample, is_ours
from votertime.work import matrix_fingerprint
from votertime.work.encoding import encode

_PLAIN = (bool, int, float, str, tuple, type(None))


def digest(*parts: Any) -> str:
    return hashlib.sha256(encode([identity_of(part) for part in parts]).encode()).hexdigest()[:32]


def identity_of(value: Any) -> Any:
    """A JSON value that differs whenever the value does. A repr would not do: it may be cut."""
    with suppress(UnstorableError):
        return to_stored(value.item() if getattr(value, "shape", None) == () else value)
    if isinstance(value, Mapping) or is_pandas(value, "Series") or is_pandas(value, "DataFrame"):
        return [[identity_of(key), identity_of(item)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [identity_of(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(encode(identity_of(item)) for item in value)
    if inspect.isfunction(value):
        return function_identity(value)
    try:
        return hashlib.sha256(pickle.dumps(value, protocol=4)).hexdigest()
    except Exception:
        raise InputError(
            f"A checkpoint cannot tell whether {value!r:.80} is the same next time, since it "
            "cannot be pickled. Give a plain value, or leave the checkpoint out."
        ) from None


def function_identity(function: Question) -> Any:
    """Ours go by name. A user's also by its code, and the plain values that it reads."""
    if is_ours(function):
        return function.__name__
    if not inspect.isfunction(function):
        return digest(function)
    code, used = function.__code__, inspect.getclosurevars(function)
    try:
        text = inspect.getsource(function)
    except OSError:
        text = f"{code.co_code.hex()}{code.co_names}"
    constants = [one for one in code.co_consts if type(one) in _PLAIN]
    read = {**used.globals, **used.nonlocals}
    plain = {name: value for name, value in sorted(read.items()) if type(value) in _PLAIN}
    return digest(text, constants, plain, function.__defaults__, function.__kwdefaults__)


def graph_identity(graph: Any, weight: Any, question: Question) -> Any:
    if isinstance(graph, Sample):
        return [str(graph.recipe), graph.largest_component]
    if isinstance(graph, Exception):
        return None
    if not is_ours(question) and is_graph_of("networkx", graph):  # It may read any attribute.
        return digest(graph.is_directed(), [*graph.nodes(data=True)], [*graph.edges(data=True)])
    try:
        network = as_network(graph, weight)
    except InputError:
        return digest(graph)
    # Only our questions are known to see no more of a graph than this.
    seen = matrix_fingerprint(network.adjacency), network.directed, network.labels
    return digest(*seen, None if is_ours(question) or graph is network else graph)
