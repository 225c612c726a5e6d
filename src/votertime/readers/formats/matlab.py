"""Take the arrays out of a MATLAB file.

One wrong byte in a file can crash SciPy's reader, and with it a notebook. So a child process runs
this file, without votertime.
"""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse


def as_zip(data: bytes) -> bytes:
    """The arrays, under the names that MATLAB would give them: `A`, `Problem.A` or `nets{2}`."""
    from scipy.io import loadmat

    with warnings.catch_warnings(action="ignore"):
        variables = loadmat(io.BytesIO(data))
    with zipfile.ZipFile(result := io.BytesIO(), "w") as archive:
        for variable in (name for name in variables if not name.startswith("__")):
            for name, array in _contents(variable, variables[variable]):
                if sparse.issparse(array):
                    sparse.save_npz(file := io.BytesIO(), array, compressed=False)
                else:
                    np.save(file := io.BytesIO(), array, allow_pickle=False)
                archive.writestr(name, file.getvalue())
    return result.getvalue()


def _contents(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if sparse.issparse(value):
        yield name, value
    elif type(value) is not np.ndarray:  # An object, such as a graph, or a function.
        return
    elif value.dtype.names:
        for number, item in enumerate(value.ravel("F"), 1):
            owner = name if value.size == 1 else f"{name}({number})"
            for field in value.dtype.names:
                yield from _contents(f"{owner}.{field}", item[field])
    elif value.dtype.kind == "O":
        for number, item in enumerate(value.ravel("F"), 1):
            yield from _contents(f"{name}{{{number}}}", item)
    else:
        yield name, value
