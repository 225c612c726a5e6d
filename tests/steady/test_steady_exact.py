"""Exact steady states, against the dense reference and closed forms."""

import networkx as nx
import numpy as np
import pytest
import steady_reference
from reference import RULES
from scipy import sparse, stats

import votertime as vt
from votertime.model.rates import copy_rates
from votertime.solvers.steady import chances


def means(quantities):
    return np.array([quantity.mean for quantity in quantities.values()])


@pytest.mark.parametrize("rule", RULES)
def test_every_quantity_matches_the_law_over_all_configurations(rule):
    for seed in range(24):
        a, model = steady_reference.random_case(seed, 5)
        state, law = (
            vt.steady_state(a, rule, **model),
            steady_reference.steady_state(a, rule, **model),
        )
        assert set(state.methods.values()) == {"exact"}
        assert state.error < 1e-11
        near = {"abs": state.error + 1e-13, "rel": 0}  # The reference rounds too.
        assert state.chances == pytest.approx(law.chances, **near)
        assert means(state.share) == pytest.approx(law.share, **near)
        assert means(state.variance) == pytest.approx(law.variance, **near)
        assert state.discord.mean == pytest.approx(law.discord, **near)
        assert state.discord.interval == (state.discord.mean,) * 2


# From a dense solve over all configurations that was made apart from the project.
@pytest.mark.parametrize(
    ("name", "rule", "zealots", "noise", "expected"),
    [
        ("path:8", "ip", {0: 1, 7: 0}, 0, (0.5, 0.04947916667, 0.1428571429)),
        ("lollipop:10", "ld", {}, 0.05, (0.5, 0.1312314247, 0.1118225523)),
        ("lollipop:10", "vm", {0: 1}, 0.1, (0.7308593545, 0.05493453865, 0.1779309347)),
        ("double-star:10", "ip", {0: 1, 9: 0}, 0, (0.5666666667, 0.01388888889, 0.1574074074)),
    ],
)
def test_known_values(name, rule, zealots, noise, expected):
    state = vt.steady_state(vt.family(name), rule, zealots=zealots, noise=noise)
    found = (state.share[1].mean, state.variance[1].mean, state.discord.mean)
    assert found == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("rule", "n"), [("ld", 9), ("vm", 600), ("ip", 40)])
def test_the_complete_graph_follows_the_beta_binomial_law(rule, n):
    ones, zeros = 2, 5
    zealots = {node: int(node < ones) for node in range(ones + zeros)}
    state = vt.steady_state(vt.family(f"complete:{n}"), rule, zealots=zealots)
    law = stats.betabinom(n - ones - zeros, ones, zeros, loc=ones)
    assert state.method == "exact"
    assert state.share[1].mean == pytest.approx(law.mean() / n, rel=1e-11)
    assert state.variance[1].mean == pytest.approx(law.var() / n**2, rel=1e-10)
    unlike_pairs = n * law.mean() - law.var() - law.mean() ** 2
    assert state.discord.mean == pytest.approx(unlike_pairs / (n * (n - 1) / 2), rel=1e-10)


@pytest.mark.parametrize("noise", [1e-12, 1e-3, 1.0])
def test_weak_noise_keeps_the_digits_of_a_small_discord(noise):
    # Two walkers on the complete graph meet at the rate 2 (1 - noise) / (N - 1).
    state = vt.steady_state(vt.family("complete:30"), noise=noise, opinions=5)
    assert state.discord.mean == pytest.approx(0.8 * noise / (noise + (1 - noise) / 29), rel=1e-10)


def test_zealots_of_one_opinion_convert_everyone():
    state = vt.steady_state(vt.family("ba:3000"), zealots={7: 1}, method="dual", samples=2)
    assert (state.chances == [0, 1]).all()
    assert (state.samples == 1).all()
    assert (state.method, state.variance[1].mean, state.discord.mean) == ("exact", 0, 0)


def test_nodes_without_links_and_networks_of_zealots():
    alone = vt.steady_state(nx.empty_graph(4), "ip", zealots={0: 1}, noise=0.2, samples=3)
    assert alone.chances[:, 1].tolist() == [1, 0.5, 0.5, 0.5]
    assert (alone.variance[1].mean, alone.discord.mean) == (3 / 4 / 16, 0)
    fixed = vt.steady_state(nx.path_graph(3), zealots={0: 0, 1: 1, 2: 1}, noise=0.5, samples=2)
    assert fixed.samples.tolist() == [[0, 1, 1]] * 2
    assert (fixed.variance[1].mean, fixed.discord.mean) == (0, 0.5)


def reweighted(name, spread, directed):
    network = vt.family(name)
    arcs = network.adjacency.tocoo() if directed else sparse.triu(network.adjacency)
    weights = np.random.default_rng(1).lognormal(0, spread, arcs.nnz)
    return vt.Network.from_links(network.labels, arcs.row, arcs.col, weights, directed=directed)


def dense_chances(network, rule, zealots, noise):
    rates = (1 - noise) * copy_rates(network, rule).matrix.toarray()
    system, known = np.diag(rates.sum(axis=1) + noise) - rates, np.full(len(rates), noise / 2)
    for node, opinion in zealots.items():
        system[node], system[node, node], known[node] = 0, 1, opinion
    return np.linalg.solve(system, known)


@pytest.mark.parametrize(
    ("name", "spread", "directed", "noise", "solver"),
    [
        ("ba:700", 0, False, 0, "plain"),
        ("ba:700,m=12", 1, True, 0.01, "plain"),
        ("grid:900", 2, False, 0, "multigrid"),
        ("grid:900", 0.3, True, 1e-4, "multigrid"),
        ("ba:900,m=1", 1, True, 0.01, "elimination"),
        ("grid:625", 1, False, 0, "elimination"),
    ],
)
def test_each_sparse_solver_matches_a_dense_solve(
    monkeypatch, name, spread, directed, noise, solver
):
    if solver != "elimination":
        monkeypatch.setattr(chances, "_DENSE_FIRST", 50)
        monkeypatch.setattr(chances, "_DENSE_LAST", 0)
        monkeypatch.setattr("votertime.solvers.bypass._FREE_ARCS", 0)
    if solver != "plain":
        monkeypatch.setattr(chances, "_MOST_PLAIN_ITERATIONS", (1, 1))
    if solver != "multigrid":
        monkeypatch.setattr("votertime.solvers.steady.multigrid._MOST_STEPS", 0)
    network, zealots = reweighted(name, spread, directed), {3: 1, 200: 0, 611: 1}
    state = vt.steady_state(network, "ip", zealots=zealots, noise=noise, chances_only=True)
    assert state.error < 1e-11
    expected = dense_chances(network, "ip", zealots, noise)
    assert state.chances[:, 1] == pytest.approx(expected, abs=1e-10)
    assert (state.discord, state.variance, list(state.methods)) == (None, {}, ["chances", "share"])


def test_a_long_chain_of_unequal_links_divides_like_resistors():
    n = 20_000
    weights = 10 ** np.random.default_rng(0).uniform(-12, 0, n - 1)
    chain = vt.Network.from_links(range(n), range(n - 1), range(1, n), weights, directed=False)
    state = vt.steady_state(chain, zealots={0: 0, n - 1: 1}, chances_only=True)
    resistance = np.cumsum(1 / weights)
    assert state.chances[1:, 1] == pytest.approx(resistance / resistance[-1], rel=1e-11, abs=0)


def test_chances_that_cannot_be_certified_are_withheld(monkeypatch):
    monkeypatch.setattr(chances, "_DENSE_LAST", 0)
    monkeypatch.setattr(chances, "_MOST_PASSES", 1)
    monkeypatch.setattr(chances, "_DEEPEST_REDUCTION", 1e-3)
    with pytest.raises(vt.SolveError, match="could not be certified"):
        vt.steady_state(vt.family("grid:625"), zealots={0: 0, 624: 1}, chances_only=True)
