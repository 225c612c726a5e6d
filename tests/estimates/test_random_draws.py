import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from votertime._numba.streams import new_stream, random_bits, uniform
from votertime.solvers.alias import alias_table
from votertime.solvers.dual.urn import add, new_urn, propose, remove, total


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
        streams = [new_stream(seed, index) for index in range(count)]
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


@given(st.lists(st.just(0.0) | st.floats(1e-3, 1e3), min_size=2, max_size=9), st.booleans())
def test_the_urn_accepts_each_item_at_its_rate(rates, with_a_far_one):
    rates = np.array([1.0, 1e-40 if with_a_far_one else 1.0, *rates])
    urn = new_urn(rates, rates)
    urn = urn._replace(groups=urn.groups.view(np.recarray))  # Attributes, as in a kernel.
    for item, rate in enumerate(rates):
        add(urn, item, rate)
    remove(urn, 2, rates[2])
    rates[2] = 0
    n_points, accepted = 500, np.zeros(len(rates))
    step = total(urn) / n_points
    for point in (np.arange(n_points) + 0.5) * step:
        item, bar = propose(urn, point)
        accepted[item] += step * (bar < rates[item])
    assert rates.sum() * (1 - 1e-12) <= total(urn) <= 2 * rates.sum()
    np.testing.assert_allclose(accepted, rates, atol=1.001 * step)
    assert not accepted[rates == 0].any()
