"""What makes a case of a sweep the same case, whatever its function and its values are."""

import dis
import hashlib
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import CodeType, SimpleNamespace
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


def identity_of(value: Any, seen: set[int] | None = None) -> Any:
    """A JSON value that differs when the value does. A repr would not do: it may be cut.

    A user's code is followed to what it reads. Installed code goes by its name.
    """
    with suppress(UnstorableError):
        return to_stored(value.item() if getattr(value, "shape", None) == () else value)
    seen = set() if seen is None else seen
    if id(value) in seen:
        return "itself"
    if isinstance(value, set | frozenset):
        return sorted(encode(identity_of(item, seen | {id(value)})) for item in value)
    if (parts := _parts_of(value)) is not None:
        return [identity_of(part, seen | {id(value)}) for part in parts]
    try:
        return hashlib.sha256(pickle.dumps(value, protocol=4)).hexdigest()
    except Exception:
        return type(value).__name__


def _parts_of(value: Any) -> Iterable[Any] | None:
    if isinstance(value, Mapping) or is_pandas(value, "Series") or is_pandas(value, "DataFrame"):
        return list(value.items())
    if isinstance(value, list | tuple):
        return value
    if is_graph_of("networkx", value):  # Its pickle changes as it caches its views.
        return value.is_directed(), [*value.nodes(data=True)], [*value.edges(data=True)]
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if inspect.ismethod(value):
        return value.__func__, value.__self__
    if inspect.isfunction(value):
        return [value.__name__] if is_ours(value) else _function_parts(value)
    if inspect.ismodule(value) or inspect.isclass(value):
        own = {} if _is_installed(inspect.getmodule(value)) else vars(value)
        kept = ("__init__", "__call__")
        return value.__name__, {k: v for k, v in own.items() if k in kept or k[:2] != "__"}
    if callable(value) and hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    plain = isinstance(value, SimpleNamespace) or not _is_installed(inspect.getmodule(type(value)))
    return (type(value), vars(value)) if plain and hasattr(value, "__dict__") else None


def _is_installed(module: Any) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    path = getattr(module, "__file__", None)
    libraries = tuple(map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))
    return module.__name__.startswith("votertime") or path is None or path.startswith(libraries)


def _function_parts(function: Any) -> list[Any]:
    closure = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # It is not filled yet.
            closure.append(cell.cell_contents)
    if _is_installed(sys.modules.get(function.__globals__.get("__name__"))):
        return [function.__name__, closure]
    codes = list(_codes(function.__code__))
    steps = (step for code in codes for step in dis.get_instructions(code))
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    return [
        [[code.co_code.hex(), code.co_names] for code in codes],
        [one for code in codes for one in code.co_consts if not inspect.iscode(one)],
        [function.__globals__.get(name) for name in sorted(names)],
        *(closure, function.__defaults__, function.__kwdefaults__, vars(function)),
    ]


def function_identity(function: Question) -> str:
    return function.__name__ if is_ours(function) else digest(function)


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
