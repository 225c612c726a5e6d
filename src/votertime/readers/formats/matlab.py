"""Take the arrays out of a MATLAB file, in a process of its own.

One wrong byte in a file can crash SciPy's reader, and with it a notebook. So this file also runs as
a script, which turns the .mat file on its input into a zip of .npy and .npz files on its output.
"""

import io
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse


def as_zip(data: bytes) -> bytes:
    """The arrays, under the names that MATLAB would give them: `A`, `Problem.A` or `nets{2}`."""
    command = [sys.executable, "-P", "-W", "ignore", __file__]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode:
        cause = done.stderr.decode("utf-8", "replace").strip().rpartition("\n")[2]
        raise MemoryError if "MemoryError" in cause else ValueError(cause or "SciPy crashed on it")
    return done.stdout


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


def _convert() -> None:
    from scipy.io import loadmat

    variables = loadmat(io.BytesIO(sys.stdin.buffer.read()))
    with zipfile.ZipFile(result := io.BytesIO(), "w") as archive:
        for variable in (name for name in variables if not name.startswith("__")):
            for name, array in _contents(variable, variables[variable]):
                if sparse.issparse(array):
                    sparse.save_npz(file := io.BytesIO(), array, compressed=False)
                else:
                    np.save(file := io.BytesIO(), array, allow_pickle=False)
                archive.writestr(name, file.getvalue())
    sys.stdout.buffer.write(result.getvalue())


if __name__ == "__main__":
    _convert()
