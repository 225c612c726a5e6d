"""Both engines against dense solves of the paper's equations."""

import numpy as np
import pytest
import reference
from exact.engines import ENGINES, all_starts, engine, solve
from hypothesis import given
from hypothesis import strategies as st

from votertime.graphs.convert import as_network

EXACT = {"rel": 1e-9, "abs": 0}


def starts_for(n):
    yield from ("half", "distinct", 1, {i: int(i % 3 == 0) for i in range(n)})
    if n > 2:
        yield from ((n - 2, 1, 1), {i: i * i % 5 for i in range(n)})


@pytest.mark.parametrize("rule", reference.RULES)
def test_every_small_network_and_kind_of_start(rule):
    for number, a in enumerate(reference.connected_networks()):
        n, network = len(a), as_network(a)
        times = reference.all_start_times(a, rule)
        np.testing.assert_allclose(all_starts(network, rule), times, rtol=1e-9)
        ones, code = np.bitwise_count(np.arange(2**n)), 1 + number % (2**n - 2)
        expected = [
            ("half", times[ones == n // 2].mean()),
            (1, times[ones == 1].mean()),
            ({i: code >> i & 1 for i in range(n)}, times[code]),
        ]
        # The last two starts make the reference slow, so the 6-node networks take turns with them.
        starts = list(starts_for(n))
        for start in [*starts[:4], starts[4 + number % 2]] if n == 6 else starts:
            expected.append((start, reference.mean_time(a, rule, start)))
        for start, mean in expected:
            assert solve(network, rule, start).mean == pytest.approx(mean, **EXACT)
        if reference.RULES[number % 3] == rule:
            for name in ENGINES:
                with engine(name):
                    np.testing.assert_allclose(all_starts(network, rule), times, rtol=1e-9)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("twins", [False, True])
@given(st.integers(0, 10**6), st.integers(3, 8), st.sampled_from(reference.RULES), st.data())
def test_engines_on_generated_networks(directed, twins, seed, n, rule, data):
    a = reference.random_network(seed, n, directed=directed, twins=twins)
    start = data.draw(st.sampled_from(list(starts_for(n))[: 6 if n < 6 else 4]))
    if start == "distinct" and n > 6:
        start = 2
    expected = reference.mean_time(a, rule, start)
    for name in ENGINES:
        with engine(name):
            solution = solve(a, rule, start)
        assert solution.residual <= 1e-9
        # The residual bounds the error, up to the rounding of the reference.
        assert solution.mean == pytest.approx(expected, rel=solution.residual + 1e-11), name


@pytest.mark.parametrize("name", ENGINES)
def test_all_starts_with_nodes_outside_the_source(name):
    a = np.zeros((10, 10))
    a[:4, :4] = reference.random_network(1, 4)
    a[4:, 4:] = reference.random_network(2, 6, directed=True)
    a[0, 4:] = 0.1
    with engine(name):
        times = all_starts(a, "ip")
    np.testing.assert_allclose(times, reference.all_start_times(a, "ip"), rtol=1e-9)


def test_the_worked_equation_of_the_paper():
    a = np.zeros((4, 4))
    for u, v in [(1, 2), (1, 3), (1, 4), (2, 3)]:
        a[u - 1, v - 1] = a[v - 1, u - 1] = 1
    times = all_starts(a, "ld")

    def t(configuration):
        return times[int(configuration[::-1], 2)]

    right = t("0101") / 4 + t("0001") / 4 + t("0100") / 8 + t("0111") / 8 + t("1101") / 4 + 1 / 4
    assert t("0101") == pytest.approx(right, **EXACT)
