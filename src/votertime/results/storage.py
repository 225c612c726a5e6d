"""Whole results as JSON values, for checkpoints. docs/sweeps.md gives the format.

Unlike a pickle, a stored result runs no code when it is opened, and names no module.
"""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse

# A class keeps its name here for good. A field that it gains needs a default.
_MODULE_OF = {
    "ConsensusTime": "results.consensus",
    "Fixation": "results.fixation",
    "FixationTable": "results.fixation",
    "LinkChange": "results.rewiring",
    "LinkScores": "results.link_scores",
    "Network": "graphs.network",
    "Origin": "graphs.network",
    "Quantity": "results.base",
    "Rewiring": "results.rewiring",
    "Simulation": "results.simulation",
    "SteadyState": "results.steady",
    "Trajectory": "results.simulation",
}
_COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}


class UnstorableError(TypeError):
    """The value holds an object that is neither plain nor one of our results."""


@cache
def _class_named(name: str) -> type:
    return getattr(import_module(f"votertime.{_MODULE_OF[name]}"), name)


def to_stored(value: Any) -> Any:
    """A JSON value from which `from_stored` makes an equal one.

    >>> to_stored({1: ("a", None)})
    {'dict': [[1, {'tuple': ['a', None]}]]}
    """
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is list:
        return [to_stored(item) for item in value]
    if kind is range:
        return {"range": [value.start, value.stop, value.step]}
    if kind is np.ndarray or isinstance(value, np.generic):
        return {"array" if kind is np.ndarray else "scalar": _stored_array(np.asarray(value))}
    if kind is sparse.csr_array:
        return {"sparse": to_stored([value.data, value.indices, value.indptr, value.shape])}
    ours = kind.__module__.startswith("votertime.")
    if ours and is_dataclass(kind):
        for base in kind.__mro__:
            if base.__name__ in _MODULE_OF:
                parts = {one.name: to_stored(getattr(value, one.name)) for one in fields(base)}
                return {base.__name__: parts}
    if kind is dict or (ours and isinstance(value, Mapping)):
        return {"dict": [[to_stored(key), to_stored(item)] for key, item in value.items()]}
    if kind is tuple or (ours and isinstance(value, tuple)):
        return {"tuple": [to_stored(item) for item in value]}
    if kind in (set, frozenset):
        return {kind.__name__: sorted(map(to_stored, value), key=repr)}
    raise UnstorableError(kind.__name__)


def from_stored(stored: Any) -> Any:
    if isinstance(stored, list):
        return [from_stored(item) for item in stored]
    if not isinstance(stored, dict):
        return stored
    ((kind, content),) = stored.items()
    if kind in _COLLECTIONS:
        return _COLLECTIONS[kind](from_stored(content))
    if kind == "dict":
        return dict(from_stored(content))
    if kind == "range":
        return range(*content)
    if kind == "array":
        return _array(*content)
    if kind == "scalar":
        return _array(*content)[()]
    if kind == "sparse":
        *arrays, shape = from_stored(content)
        return sparse.csr_array(tuple(arrays), shape=shape)
    return _class_named(kind)(**{name: from_stored(part) for name, part in content.items()})


def _stored_array(array: np.ndarray) -> list[Any]:
    if array.dtype.kind == "V":
        raise UnstorableError("structured array")
    if array.dtype.hasobject:
        return ["object", list(array.shape), to_stored(array.ravel().tolist())]
    packed = base64.b64encode(zlib.compress(array.tobytes(), 1)).decode()
    return [array.dtype.str, list(array.shape), packed]


def _array(dtype: str, shape: list[int], content: Any) -> np.ndarray:
    if dtype == "object":
        return np.fromiter(from_stored(content), object).reshape(shape)
    raw = bytearray(zlib.decompress(base64.b64decode(content)))
    return np.frombuffer(raw, dtype).reshape(shape)
