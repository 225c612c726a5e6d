"""The long calls of LAPACK and SuperLU. A child process runs this file, without votertime."""

import ctypes

import numpy as np


def eigenvectors(symmetric: np.ndarray) -> tuple[np.ndarray, ...]:
    """Rising eigenvalues, and their vectors."""
    return tuple(np.linalg.eigh(symmetric))


def lower_upper(matrix: np.ndarray) -> tuple[np.ndarray, ...]:
    """The factors and pivots that dgetrs takes."""
    from scipy.linalg.lapack import dgetrf

    return dgetrf(matrix)[:2]


def real_schur(matrix: np.ndarray) -> tuple[np.ndarray, ...]:
    """The triangle, vectors, eigenvalues and status of dgees.

    scipy.linalg.schur holds the interpreter lock throughout, which would block other threads.
    """
    from scipy import LowLevelCallable
    from scipy.linalg import cython_lapack

    routine = LowLevelCallable.from_cython(cython_lapack, "dgees")
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    address = address_of(routine.function, routine.signature.encode())
    dgees = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 15)(address)
    n = len(matrix)
    triangle, vectors = np.array(matrix, order="F"), np.empty((n, n), order="F")
    real, imaginary, work = np.empty(n), np.empty(n), np.empty(128 * n + 8192)
    order, n_work, n_sorted, status = (np.array([k], np.intc) for k in (n, len(work), 0, 0))
    arrays = (order, triangle, order, n_sorted, real, imaginary, vectors, order, work, n_work)
    dgees(b"V", b"N", None, *(array.ctypes.data for array in arrays), None, status.ctypes.data)
    return triangle, vectors, real + 1j * imaginary, status


def minimum_degree(arcs: np.ndarray) -> tuple[np.ndarray, ...]:
    """For symmetric rows of (tail, head): an order of elimination, and the fill that it leaves."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    links = sparse.csc_array((np.ones(len(arcs)), tuple(arcs.T)))
    definite = (sparse.diags_array(links.sum(axis=1) + 1e-6) - links).tocsc()
    trial = splu(definite, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.argsort(trial.perm_c), np.array(trial.nnz / 2 - links.shape[0])
