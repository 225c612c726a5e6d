"""Closed forms, values computed apart from this package, and what must not change a result."""

import networkx as nx
import numpy as np
import pytest
import reference
from exact.engines import all_starts, engine, lumped_of, solve

from votertime import family
from votertime.solvers.exact import plan
from votertime.solvers.exact.blocked import level

# Mean times from the half-and-half start, for ld, vm and ip, to the digits that are known.
KNOWN = {
    "barbell:10,clique=4": ("17.08547517", "17.15267186", "14.87649233"),
    "barbell:21": ("113.5615639", "117.6726968", "41.73011636"),
    "double-star:10": ("9.005462323", "5.192562153", "52.94406453"),
    "double-star:1000": ("973.78339", "258.26428", "31585897"),
    "lollipop:10": ("18.79558663", "13.92776905", "16.79927977"),
    "lollipop:20": ("114.252433", "54.76659484", "45.34938176"),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_values(name):
    for rule, digits in zip(reference.RULES, KNOWN[name], strict=True):
        last_digit = 10.0 ** -len(digits.partition(".")[2])
        assert solve(family(name), rule).mean == pytest.approx(float(digits), abs=last_digit)


@pytest.mark.parametrize(("n", "k", "merge"), [(2, 1, True), (300, 7, True), (15, 6, False)])
def test_complete_graph(n, k, merge):
    h = np.append(0, np.cumsum(1 / np.arange(1, n)))
    expected = (n - 1) / n * ((n - k) * (h[n - 1] - h[n - k - 1]) + k * (h[n - 1] - h[k]))
    for start in (k, {i: int(i < k) for i in range(n)}):
        found = solve(nx.complete_graph(n), "vm", start, merge)
        assert found.mean == pytest.approx(expected, rel=1e-9)


def test_blocks_on_a_cycle():
    times = all_starts(nx.cycle_graph(17), "ld")
    for k in range(18):
        assert times[2**k - 1] == pytest.approx(k * (17 - k) / 2, rel=1e-9, abs=0)
    given = solve(nx.cycle_graph(17), "ip", {i: int(i < 5) for i in range(17)})
    assert given.mean == pytest.approx(5 * 12 / 2, rel=1e-9)


def test_a_directed_path_takes_one_unit_for_each_follower():
    path = nx.path_graph(16, nx.DiGraph)
    assert solve(path, "vm", {i: int(i == 0) for i in path}).mean == pytest.approx(15, rel=1e-9)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("n", [9, 17])
def test_relabelling_changes_nothing(n, directed):
    a = reference.random_network(5, n, directed=directed, twins=True)
    order = np.random.default_rng(1).permutation(n)
    start = {i: i % 2 for i in range(n)}
    moved = solve(a[np.ix_(order, order)], "ip", {i: start[order[i]] for i in range(n)})
    assert moved.mean == pytest.approx(solve(a, "ip", start).mean, rel=1e-9)


def test_merging_twins_changes_nothing():
    network = family("lollipop:16")
    merged, apart = solve(network, "ip"), solve(network, "ip", merge=False)
    assert merged.states < apart.states == 2**16
    assert merged.mean == pytest.approx(apart.mean, rel=1e-9)


@pytest.mark.parametrize("rule", reference.RULES)
def test_engines_agree_on_several_large_classes(rule):
    graph = nx.path_graph(3)
    graph.add_edges_from((hub, (hub, i)) for hub in range(3) for i in range(8 + 5 * hub))
    assert plan.plan_for(lumped_of(graph, rule)).n_right > 0
    by_blocks = solve(graph, rule)
    with engine("sparse"):
        assert by_blocks.mean == pytest.approx(solve(graph, rule).mean, rel=1e-9)


@pytest.mark.parametrize("density", [0.25, 1.0])
@pytest.mark.parametrize("rule", reference.RULES)
def test_engines_agree_on_wide_blocks(rule, density):
    """Few links across the halves are shifted in pairs, and many are summed first."""
    rng = np.random.default_rng(2)
    a = rng.random((14, 14)) * (rng.random((14, 14)) < density) + np.roll(np.eye(14), 1, axis=1)
    np.fill_diagonal(a, 0)
    by_blocks = all_starts(a, rule)
    with engine("sparse"):
        np.testing.assert_allclose(by_blocks, all_starts(a, rule), rtol=1e-9)


def test_any_number_of_threads_gives_the_same_bits(monkeypatch):
    monkeypatch.setattr(level, "_SMALLEST_BATCH", 64)
    monkeypatch.setattr(level, "_PART", 500)
    a = reference.random_network(3, 15, directed=True)
    alone = all_starts(a, "vm", workers=1)
    for workers in (2, 3):
        assert (all_starts(a, "vm", workers=workers) == alone).all()
