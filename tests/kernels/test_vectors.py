"""Each operation on vectors of eight against NumPy."""

import numba
import numpy as np

from votertime._numba import lanes
from votertime._numba.lanes import EIGHT, as_bits, load_eight, spread_eight, store, where

RNG = np.random.default_rng(1)


@numba.njit
def on_floats(numbers, out):
    # Odd offsets, since nothing may rely on alignment.
    a, b = load_eight(numbers, 1), load_eight(numbers, 11)
    lanes.prefetch(numbers, 1)
    whole = lanes.to_floats(lanes.to_words(a))
    results = (a + b, a - 2, a * b, a / b, whole, where(a > b, a, 0.0), spread_eight(0.5))
    for row, result in enumerate(results):
        store(out, (row, 1), result)
    return as_bits(a >= b), as_bits(a == a), as_bits((a != b) & spread_eight(False))


@numba.njit
def on_words(words, out, floats):
    a, b = load_eight(words, 1), load_eight(words, 11)
    results = (a + b, a - b, a * b, a & b, a | b, a ^ b, a << 17, a >> 12, where(a == b, 1, b))
    for row, result in enumerate(results):
        store(out, (row, 0), result)
    store(floats, 0, lanes.as_floats(a >> 2))


def test_floats():
    numbers, out = 1 + 100 * RNG.random(20), np.full((7, EIGHT + 2), -7.0)
    bits = on_floats(numbers, out)
    a, b = numbers[1:9], numbers[11:19]
    expected = [a + b, a - 2, a * b, a / b, np.floor(a), np.where(a > b, a, 0), np.full(8, 0.5)]
    assert (out[:, 1:-1] == expected).all() and (out[:, [0, -1]] == -7).all()
    assert bits == ((a >= b) @ 2 ** np.arange(EIGHT), 255, 0)


def test_words_wrap_around_and_shift_without_a_sign():
    words = RNG.integers(2**64, size=20, dtype=np.uint64)
    words[13] = words[3]
    out, floats = np.empty((9, EIGHT), np.uint64), np.empty(EIGHT)
    on_words(words, out, floats)
    a, b = words[1:9], words[11:19]
    expected = [a + b, a - b, a * b, a & b, a | b, a ^ b, a << 17, a >> 12, np.where(a == b, 1, b)]
    assert (out == expected).all() and (floats == (a >> 2).view(np.float64)).all()


def test_aligned_zeros():
    for size in range(1, 20):
        array = lanes.aligned_zeros(size)
        assert (len(array), array.ctypes.data % 64, array.any()) == (size, 0, False)
