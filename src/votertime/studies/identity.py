"""What makes a case of a sweep the same case, whatever its function and its values are."""

import hashlib
import inspect
import pickle
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType
from typing import Any

from votertime.errors import InputError
from votertime.graphs.convert import as_network, is_graph_of
from votertime.graphs.frames import is_pandas
from votertime.results.storage import UnstorableError, to_stored
from votertime.studies.cases import Question, Sample, is_ours
from votertime.work import matrix_fingerprint
from votertime.work.encoding import encode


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
    if is_graph_of("networkx", value):  # Its pickle changes as it caches its views.
        return digest(value.is_directed(), [*value.nodes(data=True)], [*value.edges(data=True)])
    if inspect.isfunction(value):
        return function_identity(value)
    try:
        return hashlib.sha256(pickle.dumps(value, protocol=4)).hexdigest()
    except Exception:
        raise InputError(
            f"A checkpoint cannot tell whether {value!r:.80} is the same next time, since it "
            "cannot be pickled. Give a plain value, or leave the checkpoint out."
        ) from None


def function_identity(function: Question, callers: tuple[Any, ...] = ()) -> Any:
    """Ours go by name. A user's by its code and all that it reads, but for other modules' code."""
    if is_ours(function) or function in callers:
        return function.__name__
    if not inspect.isfunction(function):
        return digest(function)

    def of_value(value: Any) -> Any:
        if inspect.isfunction(value) and value.__globals__ is function.__globals__:
            return function_identity(value, (*callers, function))
        if inspect.ismodule(value) or inspect.isroutine(value) or inspect.isclass(value):
            return value.__name__
        with suppress(InputError):
            return identity_of(value)
        return type(value).__name__

    codes = list(_codes(function.__code__))
    names = sorted({name for code in codes for name in code.co_names} & function.__globals__.keys())
    read = [function.__globals__[name] for name in names]
    read += inspect.getclosurevars(function).nonlocals.values()
    read += [*(function.__defaults__ or ()), function.__kwdefaults__]
    constants = [one for code in codes for one in code.co_consts if not inspect.iscode(one)]
    text = [[code.co_code.hex(), code.co_names] for code in codes]
    return digest(text, [of_value(value) for value in constants + read])


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _codes(inner)


def graph_identity(graph: Any, weight: Any, question: Question) -> Any:
    if isinstance(graph, Sample):
        return [str(graph.recipe), graph.largest_component]
    if isinstance(graph, Exception):
        return None
    if not is_ours(question) and is_graph_of("networkx", graph):  # It may read any attribute.
        return digest(graph)
    try:
        network = as_network(graph, weight)
    except InputError:
        return digest(graph)
    # Only our questions are known to see no more of a graph than this.
    seen = matrix_fingerprint(network.adjacency), network.directed, network.labels
    return digest(*seen, None if is_ours(question) or graph is network else graph)
