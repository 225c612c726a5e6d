"""Each vector operation against NumPy."""

import numba
import numpy as np
import pytest

from votertime._numba.lanes import (
    LANES,
    QUAD,
    larger,
    load,
    load_quad,
    magnitude,
    smaller,
    spread,
    spread_quad,
    spread_single,
    store,
    transpose,
)

UNTOUCHED = -7.0


@numba.njit
def operate(left, right, out):
    # Odd offsets, since nothing may rely on alignment.
    a, b = load(left, 1), load(right, 3)
    for row, lanes in enumerate((a + b, a - b, a * b, a / b, magnitude(a))):
        store(out, 1 + row * LANES, lanes)
    store(out, 1 + 5 * LANES, larger(a, b))
    store(out, 1 + 6 * LANES, smaller(a, b))
    a += b
    a /= b
    a -= b
    a *= b
    store(out, 1 + 7 * LANES, a)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_arithmetic_is_numpys_in_every_lane(dtype):
    left, right = np.random.default_rng(0).normal(size=(2, LANES + 3)).astype(dtype)
    a, b = left[1 : 1 + LANES], right[3:]
    a[:4], b[3:6] = [np.nan, -np.inf, -0.0, 0.0], [0.0, np.nan, 0.0]
    out = np.full(8 * LANES + 2, UNTOUCHED, dtype)
    operate(left, right, out)
    with np.errstate(all="ignore"):
        expected = [a + b, a - b, a * b, a / b, abs(a), np.where(a > b, a, b)]
        expected += [np.where(a < b, a, b), ((a + b) / b - b) * b]
    np.testing.assert_array_equal(out, [UNTOUCHED, *np.concatenate(expected), UNTOUCHED])


def test_spreads_and_quads_write_their_own_width():
    @numba.njit
    def fill(values, doubles, singles):
        store(doubles, 0, spread(0.1))
        store(doubles, LANES + 1, spread_quad(2.0) * load_quad(values, 1))
        store(singles, 1, spread_single(0.1))

    doubles, singles = np.full(LANES + QUAD + 2, UNTOUCHED), np.zeros(LANES + 2, np.float32)
    fill(np.arange(QUAD + 1.0), doubles, singles)
    assert doubles.tolist() == [*[0.1] * LANES, UNTOUCHED, 2, 4, 6, 8, UNTOUCHED]
    assert singles.tolist() == [0, *[np.float32(0.1)] * LANES, 0]


@numba.njit
def turn(array, rows, out, kept):
    transpose(array, 1, 7, rows, out, 2, 6, kept)


@pytest.mark.parametrize("rows", [1, 2, 3, 4, 9])
@pytest.mark.parametrize("kept", [1, 2, 3, 4, 9])
def test_transpose_reads_and_writes_only_the_rows_that_exist(rows, kept):
    array, out = np.arange(35.0).reshape(5, 7), np.full((5, 6), UNTOUCHED)
    expected = out.copy()
    square = array[np.minimum(np.arange(QUAD), rows - 1), 1 : 1 + QUAD]
    expected[: min(kept, QUAD), 2:] = square.T[:kept]
    turn(array.ravel(), rows, out.ravel(), kept)
    np.testing.assert_array_equal(out, expected)


@pytest.mark.parametrize("array", [np.zeros(64)[::2], np.zeros(32, np.float32), np.zeros(32, int)])
def test_an_array_of_another_layout_or_type_does_not_compile(array):
    with pytest.raises(TypeError, match="contiguous array of float64"):
        numba.njit(lambda out: store(out, 0, spread(1.0)))(array)


def test_lanes_of_different_widths_do_not_mix():
    with pytest.raises(numba.TypingError, match="add"):
        numba.njit(lambda out: store(out, 0, spread(1.0) + spread_quad(1.0)))(np.zeros(LANES))
