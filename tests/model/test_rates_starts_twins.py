import itertools

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import votertime as vt
from votertime.graphs.convert import as_network
from votertime.model import twins
from votertime.model.rates import copy_rates
from votertime.model.starts import resolve_start

networks = st.builds(
    reference.random_network,
    st.integers(0, 10**6),
    st.integers(3, 8),
    directed=st.booleans(),
    weighted=st.booleans(),
    twins=st.booleans(),
)
rules = st.sampled_from(reference.RULES)


@given(networks, rules)
def test_rates_are_the_papers_chances_and_balance_their_law(a, rule):
    rates = copy_rates(as_network(a), rule)
    matrix = rates.matrix.toarray()
    np.testing.assert_allclose(matrix, len(a) * reference.update_chances(a, rule), rtol=1e-13)
    assert (rates.stationary is not None) == np.array_equal(a, a.T)
    if rates.stationary is not None:
        flow = rates.stationary[:, None] * matrix
        np.testing.assert_allclose(flow, flow.T, rtol=1e-13)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
@pytest.mark.parametrize("rule", reference.RULES)
def test_the_unit_of_weight_is_irrelevant(rule, scale):
    a = reference.random_network(1, 6)
    assert vt.consensus_time(a * scale, rule).mean == pytest.approx(reference.mean_time(a, rule))


@given(st.lists(st.integers(0, 4), min_size=1, max_size=3).filter(sum))
def test_disagreement_is_the_share_of_mixed_subsets(counts):
    opinions = np.repeat(range(len(counts)), counts).tolist()
    chance = resolve_start(tuple(counts), range(len(opinions))).disagreement()
    for k in range(1, len(opinions) + 1):
        mixed = [len(set(subset)) > 1 for subset in itertools.combinations(opinions, k)]
        assert chance[k] == pytest.approx(np.mean(mixed), abs=1e-14)


def test_one_dissenter_in_a_million_keeps_its_digits():
    chance = resolve_start(1, range(10**6)).disagreement()
    assert chance[2:5] == pytest.approx([2e-6, 3e-6, 4e-6], rel=1e-12)


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ("halves", "Use 'half'"),
        (0.5, "Use 'half'"),
        (True, "Use 'half'"),
        (4, "from 0 to 3"),
        (-1, "from 0 to 3"),
        ((), "add up to 0"),
        ((2, 2), "add up to 4"),
        ((4, -1), "0 or more"),
        ([0, 1, 2], "could be counts"),
        ({0: "a", 1: "b"}, r"misses 1 of the 3 nodes \(2\)"),
        ({0: 0, 1: 1, 2: 1, "x": 1}, "lacks"),
        ({0: 0, 1: 1, 2: float("nan")}, "number or a text"),
    ],
)
def test_bad_starts_are_refused(start, words):
    with pytest.raises(vt.InputError, match=words):
        vt.consensus_time(vt.family("path:3"), start=start)


def swappable(matrix, opinions, u, v):
    order = np.arange(len(matrix))
    order[[u, v]] = v, u
    return opinions[u] == opinions[v] and np.array_equal(matrix[np.ix_(order, order)], matrix)


@given(networks, rules, st.data())
def test_classes_hold_exactly_the_nodes_that_can_be_swapped(a, rule, data):
    opinions = np.array(data.draw(st.lists(st.integers(0, 1), min_size=len(a), max_size=len(a))))
    rates = copy_rates(as_network(a), rule)
    lumped, matrix = twins.lump(rates, opinions.astype(np.int32)), rates.matrix.toarray()
    for u, v in itertools.permutations(range(len(a)), 2):
        mine, theirs = lumped.class_of[[u, v]]
        assert (mine == theirs) == swappable(matrix, opinions, u, v)
        assert matrix[u, v] == (
            lumped.within[mine] if mine == theirs else lumped.between[mine, theirs]
        )


def test_colliding_hashes_merge_no_wrong_nodes(monkeypatch):
    monkeypatch.setattr(twins, "_scrambled", np.zeros_like)
    rates = copy_rates(vt.family("lollipop:8"), "ip")
    class_of, matrix = twins.lump(rates).class_of, rates.matrix.toarray()
    for u, v in itertools.combinations(range(8), 2):
        assert class_of[u] != class_of[v] or swappable(matrix, [0] * 8, u, v)
