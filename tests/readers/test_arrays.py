"""The binary files of NumPy, SciPy and MATLAB, and those that are only named."""

import gzip
import io
import os
import random
import shutil
import sys
from contextlib import suppress

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from votertime.errors import InputError, TooLargeError, WorkError

MATRIX = np.array([[0, 2, 0, 0], [0, 0, 3, 0], [0, 0, 0, 4], [5, 0, 0, 0.0]])
LINKS = np.array([[10, 11], [11, 12], [12, 13], [13, 14]])


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "format"),
    [
        (saved(np.save, MATRIX), "npy"),
        (saved(np.save, np.asfortranarray(MATRIX).astype(">i2")), "npy"),
        (gzip.compress(saved(np.save, np.where(MATRIX, MATRIX, np.nan))), "npy"),
        (saved(np.save, np.stack([MATRIX, MATRIX.T])), "npy"),
        (saved(np.savez_compressed, A=MATRIX, xy=np.full((4, 2), 0.5), meta={}), "npz"),
        *(
            (saved(sparse.save_npz, sparse.coo_array(MATRIX).asformat(kind)), "npz")
            for kind in ("csr", "csc", "coo", "dia", "bsr")
        ),
        (saved(savemat, {"A": MATRIX, "n": 4, "info": np.ones((4, 7))}), "mat"),
        (saved(savemat, {"A": sparse.csc_array(MATRIX)}, do_compression=True), "mat"),
        (saved(savemat, {"A": MATRIX}, format="4"), "mat"),
        (saved(savemat, {"A": np.dstack([MATRIX, MATRIX.T])}), "mat"),
        (
            saved(savemat, {"Problem": {"A": sparse.csc_array(MATRIX), "aux": {"B": MATRIX.T}}}),
            "mat",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_matrix_comes_back(read, data, format):
    network = read(data, "network.mat" if format == "mat" else None, weight="weight")
    assert (network.origin.format, network.labels[0]) == (format, int(format == "mat"))
    assert np.array_equal(network.adjacency.toarray(), MATRIX)


@pytest.mark.parametrize(
    "array", [LINKS, LINKS.T, LINKS * 1.0, LINKS.astype("U"), LINKS.astype("S")]
)
def test_an_array_may_list_links(read, links, array):
    assert links(read(saved(np.save, array))) == "10-11 11-12 12-13 13-14"


def test_a_small_square_array_can_be_either(read, links):
    data = saved(np.save, np.array([[1, 2, 0.5], [2, 3, 1], [3, 4, 2]]))
    assert "--format edgelist" in read(data).notes[0]
    assert links(read(data, format="edgelist", weight="weight")) == "1-2:0.5 2-3:1 3-4:2"


def test_several_matrices_need_a_choice(read, refusal):
    data = saved(savemat, {"day": MATRIX, "study": {"night": MATRIX.T}})
    assert "'day', 'study.night'" in refusal(data)
    network = read(data, select="study.night", weight="weight")
    assert np.array_equal(network.adjacency.toarray(), MATRIX.T)


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_an_array_of_objects_is_never_unpickled(refusal, tmp_path, save):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    assert "never loaded" in refusal(saved(save, np.array([Trap()])))
    assert not (tmp_path / "sprung").exists()


def csr_file(indices, indptr, size=2):
    parts = {"indices": indices, "indptr": indptr, "data": np.ones(len(indices))}
    return saved(np.savez, format=b"csr", shape=[size, size], **parts)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (saved(np.save, np.ones((4, 5))), "shape (4, 5)"),
        (saved(np.save, np.eye(5)[:, :3]), "two-mode"),
        (saved(np.save, MATRIX * 1j), "complex128"),
        (saved(np.save, np.where(MATRIX, 1, np.inf)), "row 0 and column 2 is infinite"),
        (saved(np.save, MATRIX)[:-5], "cut short"),
        (csr_file([1, 10**6], [0, 1, 2]), "damaged"),
        (csr_file([], [0, 10**6, 0]), "damaged"),
        (saved(savemat, {"a": 1, "b": "text"}), "adjacency(G"),
        (saved(savemat, {"Problem": {"A": MATRIX, "kind": "bipartite graph"}}), "bipartite"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "'-v7'"),
        (b"PAR1\x15\x04\x15\xff" + bytes(50) + b"PAR1", "pandas.read_parquet"),
        (b"ARROW1\0\0\xff", "Feather"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"SQLite format 3\0", "SQLite"),
        (gzip.compress(b"X\n\0\0\0\3\0\4"), "R data"),
        (gzip.compress("⛾ gt\1\0".encode()), "graph-tool"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_says_what_the_file_is(refusal, data, cause):
    assert cause in refusal(data)


def test_names_that_begin_like_a_signature_are_text(read):
    for name in ("PAR1", "ORC", "CDF", "MATLAB"):
        assert read(f"{name}\tb\nb\tPAR1").labels[0] == name


def test_a_huge_sparse_shape_is_refused(refusal):
    data = saved(sparse.save_npz, sparse.coo_array((10**12, 10**12)))
    assert "limit is" in refusal(data, TooLargeError)


def test_a_matlab_file_that_crashes_scipy_is_only_refused(refusal):
    data = saved(savemat, {"A": MATRIX})
    tag = np.array([9, MATRIX.nbytes], dtype=np.uint32).tobytes()  # Doubles follow.
    assert "damaged" in refusal(data.replace(tag, b"\x0e" + tag[1:]))


@pytest.mark.parametrize("executable", [None, "no-such-python", shutil.which("false")])
def test_a_matlab_file_is_read_where_no_child_can_start(executable, read, refusal, monkeypatch):
    monkeypatch.setattr(sys, "executable", executable)
    data = saved(savemat, {"A": MATRIX})
    assert read(data).n_links == 4
    assert "cut short" in refusal(data[:-20])


def test_a_matlab_file_is_read_though_python_prints_as_it_starts(read, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import atexit; atexit.register(print, 'x' * 99999)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert read(saved(savemat, {"A": MATRIX})).n_links == 4


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_matlab_file_is_not_blamed_for_a_child_that_is_killed(refusal, tmp_path, monkeypatch):
    kill = "import os, scipy.io; scipy.io.loadmat = lambda file: os.kill(os.getpid(), 9)"
    (tmp_path / "sitecustomize.py").write_text(kill)
    monkeypatch.syspath_prepend(tmp_path)
    assert "lack of memory" in refusal(saved(savemat, {"A": MATRIX}), WorkError)


def test_a_damaged_array_is_read_or_refused_but_never_crashes(read):
    sound = saved(np.save, MATRIX)
    rng, n_read = random.Random(1), 0
    for _ in range(100):
        damaged = bytearray(sound)
        damaged[rng.randrange(len(sound))] = rng.randrange(256)
        with suppress(InputError):
            n_read += read(bytes(damaged)).n_nodes > 0
    assert 0 < n_read < 100
