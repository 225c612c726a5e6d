"""Seeds and fingerprints: what makes a job the same job when it is run again."""

import hashlib
import os
import secrets
from numbers import Integral
from typing import Any

import numpy as np

from votertime.errors import InputError
from votertime.work.checkpoint import stored_choice
from votertime.work.encoding import encode
from votertime.work.execution import Execution

# Drawn seeds survive spreadsheets and JSON readers that hold numbers as doubles.
_SEED_BITS = 48


def choose_seed(rng: Any, execution: Execution) -> int:
    """An integer as it is, a draw from a generator, or else the checkpoint's or a fresh seed."""
    if rng is None:
        whole_file = None if execution.checkpoint is None else os.fspath(execution.checkpoint)
        seed = stored_choice(whole_file, "seed", None)
        return seed if isinstance(seed, int) else secrets.randbits(_SEED_BITS)
    if isinstance(rng, Integral) and not isinstance(rng, bool) and int(rng) >= 0:
        return int(rng)
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**_SEED_BITS))
    raise InputError(
        f"The seed must be a whole number of at least 0 or a numpy.random.Generator, not {rng!r}."
    )


def piece_seed(seed: int, *keys: int) -> int:
    """An independent 63-bit seed for each tuple of keys."""
    text = ",".join(str(int(number)) for number in (seed, *keys))
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little") >> 1


def named_seed(seed: int, *names: Any) -> int:
    """As `piece_seed`, for keys that are any JSON values."""
    return piece_seed(seed, int(hashlib.sha256(encode(names).encode()).hexdigest()[:32], 16))


def fingerprint(*arrays: Any) -> str:
    """A digest of the arrays' shapes and values, whatever their width. None is allowed."""
    digest = hashlib.sha256()
    for array in map(np.asarray, arrays):
        digest.update(repr(array.shape).encode())
        if array.dtype.kind in "biuf":
            wide = "<f8" if array.dtype.kind == "f" else "<i8"
            digest.update(np.ascontiguousarray(array, dtype=wide).ravel().data)
        else:
            digest.update(ascii(array.tolist()).encode())
    return digest.hexdigest()[:32]


def matrix_fingerprint(matrix: Any) -> str:
    """The `fingerprint` of a CSR matrix, which is how checkpoints and records name a network."""
    return fingerprint(matrix.indptr, matrix.indices, matrix.data)
