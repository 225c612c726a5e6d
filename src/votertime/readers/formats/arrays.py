"""NumPy's .npy and .npz, SciPy's sparse .npz, and MATLAB's .mat. No pickle is ever loaded."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from votertime.errors import FileFormatError, InputError, WorkError
from votertime.graphs.network import counted
from votertime.graphs.suspicions import could_be_links
from votertime.readers.bounds import check_size
from votertime.readers.formats import matlab
from votertime.readers.formats.edge_list import read_edge_list
from votertime.readers.formats.matrix import matrix_links
from votertime.readers.input.source import is_zip
from votertime.readers.links import Links
from votertime.readers.options import Reading, listed, option, quoted
from votertime.readers.tables.rows import Row
from votertime.readers.tables.table import Table
from votertime.work.child import ChildCrashed, in_child

_AS_EDGE_LIST = option("format", "edgelist")


def read_arrays(data: bytes, kind: str, format: str | None, reading: Reading) -> Links:
    """``kind`` is npy, npz or mat. ``format`` may say if the array is a matrix or an edge list."""
    with _loading(kind):
        arrays = _load(data, kind)
    array = _choose(arrays, format, reading)
    if not sparse.issparse(array) and array.ndim == 3:
        array = _layer(array, kind, reading)
    if _is_square(array) and format != "edgelist" and not reading.columns:
        # MATLAB counts from 1.
        links = _matrix(array, kind, int(kind == "mat"), reading)
    elif format != "matrix" and _is_list(array, format == "edgelist" or bool(reading.columns)):
        links = _edge_list(array, reading)
    else:
        raise FileFormatError(
            f"its array of {array.dtype} has the shape {array.shape}. Save a square matrix of "
            "real numbers, or an edge list of two or three columns. Give a two-mode table as an "
            "edge list, with different names on its two sides."
        )
    links.format = kind
    return links


@contextmanager
def _loading(kind: str) -> Iterator[None]:
    try:
        yield
    except ChildCrashed:
        raise _damaged(kind, "SciPy crashed on it") from None
    except (ImportError, InputError, MemoryError, WorkError):
        raise
    except Exception as error:  # Damage surfaces as errors of every kind.
        raise _damaged(kind, str(error)[:200]) from error


def _damaged(kind: str, cause: str) -> FileFormatError:
    return FileFormatError(f"the .{kind} file is damaged or cut short ({cause}). Save it again.")


def _load(data: bytes, kind: str) -> dict[str, Any]:
    if kind == "npy":
        arrays = {"array": _load_array(data)}
    else:
        packed = in_child(matlab.as_zip, data) if kind == "mat" else data
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            names = archive.namelist()
            if {"format.npy", "shape.npy", "data.npy"} <= set(names):
                return {"matrix": _load_array(data)}
            arrays = {name.removesuffix(".npy"): _load_array(archive.read(name)) for name in names}
    # The SuiteSparse collection's struct.
    arrays.pop("Problem.Zeros", None)
    if "bipartite" in str(arrays.get("Problem.kind", "")):
        raise FileFormatError(
            "its matrix is that of a bipartite graph, whose rows and columns are different "
            "nodes. Give it as an edge list, with different names on its two sides."
        )
    if arrays and all(array is None for array in arrays.values()):
        raise FileFormatError(
            "it holds Python objects as a pickle, which is never loaded because it can run code. "
            "Save numbers with numpy.save, and a sparse matrix with scipy.sparse.save_npz."
        )
    return {name: array for name, array in arrays.items() if array is not None}


def _load_array(data: bytes) -> Any:
    """The array, or None if it is a pickle."""
    if is_zip(data):
        return _checked(sparse.load_npz(io.BytesIO(data)))
    try:
        return np.load(io.BytesIO(data), allow_pickle=False)
    except ValueError as error:
        if "Object arrays" in str(error):
            return None
        raise


def _checked(matrix: Any) -> Any:
    check_size(max(matrix.shape), matrix.nnz)
    if hasattr(matrix, "check_format"):  # SciPy's compiled code trusts the indices.
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("the index pointers decrease")
    return matrix


def _is_square(array: Any) -> bool:
    return array.ndim == 2 and array.shape[0] == array.shape[1] > 1 and array.dtype.kind in "biuf"


def _is_list(array: Any, is_asked: bool = False) -> bool:
    if sparse.issparse(array) or array.ndim != 2 or array.dtype.kind not in "iufUS":
        return False
    if is_asked or array.size == 0:
        return array.size > 1
    if array.shape[1] not in (2, 3) and len(array) != 2:
        return False
    if array.dtype.kind in "US":
        return True
    # Coordinates are fractions, and a two-mode table holds only 0 and 1.
    ends = array[:, :2] if array.shape[1] in (2, 3) else array
    return bool((ends == np.round(ends)).all() and (ends.max() > 1 or ends.size == 2))


def _is_stack(array: Any) -> bool:
    return array.ndim == 3 and array.shape[1] > 1 and array.shape[1] in array.shape[::2]


def _choose(arrays: dict[str, Any], format: str | None, reading: Reading) -> Any:
    tables = {name: array for name, array in arrays.items() if array.ndim > 1 and array.size > 1}
    tables = tables or {name: array for name, array in arrays.items() if len(arrays) == 1}
    if not tables:
        raise FileFormatError(
            "it holds no matrix. Save an adjacency matrix or an edge list; for a MATLAB graph G, "
            "save A = adjacency(G, 'weighted')."
        )
    names = list(tables)
    if len(names) == 1 and reading.select not in names:
        return tables[names[0]]
    if reading.select is not None:
        return tables[names[reading.choose(names, "arrays")]]
    squares = [name for name in names if _is_square(tables[name]) or _is_stack(tables[name])]
    lists = [name for name in names if _is_list(tables[name])]
    likely = (lists or squares) if format == "edgelist" else (squares or lists)
    if "Problem.A" in names:
        likely = ["Problem.A"]
    if len(likely) != 1:
        reading.choose(names, "arrays", default=None)
    others = [name for name in names if name != likely[0]]
    reading.note(
        f"Read the array {quoted(likely[0])}, and not {listed(others)}. "
        "Choose another with --select NAME (select='NAME')."
    )
    return tables[likely[0]]


def _layer(stack: Any, kind: str, reading: Reading) -> Any:
    """One of a stack of matrices. MATLAB stacks them along the last axis, and NumPy the first."""
    if not _is_stack(stack) or stack.size == 0:
        return stack
    is_last = stack.shape[0] == stack.shape[1] and (kind == "mat" or stack.shape[2] != len(stack))
    layers = np.moveaxis(stack, 2, 0) if is_last else stack
    return layers[reading.choose([str(k + 1) for k in range(len(layers))], "networks")]


def _matrix(array: Any, kind: str, base: int, reading: Reading) -> Links:
    size = array.shape[0]
    if sparse.issparse(array):
        entries = sparse.coo_array(array).astype(np.float64)
        entries.sum_duplicates()
        ends, values = np.array([entries.row, entries.col], dtype=np.int32), entries.data
    else:
        check_size(size, int(np.count_nonzero(array)))
        if could_be_links(array) and array.diagonal().any():
            reading.note(
                f"The {size} × {size} array was read as an adjacency matrix. If it is an edge "
                f"list, use {_AS_EDGE_LIST}."
            )
        ends = np.array(np.nonzero(array), dtype=np.int32)
        values = array[ends[0], ends[1]].astype(np.float64)
    is_unused = (ends[0] == ends[1]) & (not reading.loops)
    if len(endless := np.flatnonzero(np.isinf(values) & ~is_unused)):
        row, column = ends[:, endless[0]] + base
        raise FileFormatError(
            f"the entry in row {row} and column {column} is infinite. Write 0 for no link."
        )
    if n_missing := np.count_nonzero(np.isnan(values) & ~is_unused):
        reading.note(f"Read {counted(n_missing, 'missing cell')} (NaN) as no link.")
    kept = np.isfinite(values)
    return matrix_links(kind, range(base, size + base), ends[:, kept], values[kept], reading)


def _edge_list(array: Any, reading: Reading) -> Links:
    if len(array) == 2 and array.shape[1] > 3 and not reading.columns:
        reading.note("Read the array's two rows as the sources and the targets of links.")
        array = array.T
    elif array.shape == (2, 3) and not reading.columns:
        reading.note(
            "Read the 2 × 3 array as two links with weights. If its rows are the sources and "
            "the targets of three links, save its transpose."
        )
    if array.dtype.kind == "S":
        array = np.strings.decode(array, "utf-8", "replace")
    if array.dtype.kind != "U":
        reading.header = bool(reading.header)
    reading.hashtags = True
    rows = (Row(line, list(map(str, cells))) for line, cells in enumerate(array.tolist(), 1))
    return read_edge_list(Table.of_rows(rows, reading), reading)
