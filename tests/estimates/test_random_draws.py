import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from votertime._numba.streams import fill_streams, random_bits, uniform
from votertime.solvers.alias import alias_table


def words(*values):
    return tuple(map(np.uint64, values))


def test_the_generator_is_xoshiro256_plus():
    state, stream, mask = [1, 2, 3, 4], words(1, 2, 3, 4), 2**64 - 1
    for _ in range(100):
        word, stream = random_bits(words(*stream))
        assert word == (state[0] + state[3]) & mask
        shifted = state[1] << 17 & mask
        for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
            state[target] ^= state[source]
        state[2] ^= shifted
        state[3] = (state[3] << 45 | state[3] >> 19) & mask


def test_uniform_numbers_stay_below_one():
    assert uniform(words(2**64 - 1, 0, 0, 0))[0] == 1 - 2**-52
    assert uniform(words(0, 1, 0, 0))[0] == 0


def test_neighbouring_streams_start_uniform_and_unrelated():
    count, firsts = 5000, []
    for seed in (0, 1, ~0):
        streams = np.empty((count, 4), dtype=np.uint64)
        fill_streams(seed, 0, streams)
        draws = np.array([uniform(words(*stream))[0] for stream in streams])
        assert stats.kstest(draws, "uniform").pvalue > 1e-3
        firsts += [draws, np.roll(draws, 1)]
    assert np.abs(np.corrcoef(firsts) - np.eye(6)).max() < 4 / np.sqrt(count)


@given(st.lists(st.lists(st.floats(1e-9, 1e3), max_size=12), min_size=1, max_size=4))
def test_alias_tables_give_each_entry_its_share(rows):
    starts = np.cumsum([0, *map(len, rows)])
    keep, alias = alias_table(starts, np.concatenate(rows))
    keep = np.minimum(keep, 1)
    columns = keep + np.bincount(alias, 1 - keep, minlength=len(keep))
    for row, first in zip(rows, starts, strict=False):
        expected = len(row) * np.array(row) / (sum(row) or 1)
        np.testing.assert_allclose(columns[first : first + len(row)], expected, atol=1e-13)
