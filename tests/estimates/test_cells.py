"""Summed bounces: the phases are the walk itself, seen less sharply."""

import networkx as nx
import numpy as np
import pytest

import votertime as vt
from votertime.graphs.convert import as_network
from votertime.model.dynamics import Dynamics
from votertime.model.problem import Problem
from votertime.model.rates import copy_rates
from votertime.model.twins import lump
from votertime.solvers.dual import DualSampler, cells


def generator(rates):
    return rates - np.diag(rates.sum(axis=1))


@pytest.mark.parametrize("decades", [0, 2, 12])
@pytest.mark.parametrize("rule", ["ld", "vm", "ip"])
@pytest.mark.parametrize("directed", [False, True])
def test_the_real_place_moves_as_a_plain_walker(directed, rule, decades, monkeypatch):
    """Intertwining: moving and then finding the real place is finding it and then moving."""
    monkeypatch.setattr(cells, "_LEAST_SAVING", -1)
    monkeypatch.setattr(cells, "_LEAST_SAVING_IF_EVEN", -1)
    a = nx.to_numpy_array(nx.barabasi_albert_graph(40, 1, seed=1))
    a *= 10 ** np.random.default_rng(2).uniform(0, decades, a.shape)
    lumped = lump(copy_rates(as_network(nx.DiGraph(a) if directed else a + a.T), rule))
    summed = cells.sum_bounces(lumped)
    used = summed.rates.sum(axis=1) > 0
    assert used.sum() > lumped.n_classes + 10

    places, chance = np.eye(lumped.n_classes)[summed.cells.classes], summed.cells.chance[:, None]
    link = used[:, None] * (chance * places[:, 0] + (1 - chance) * places[:, 1])
    plain = generator(lumped.between.toarray() * lumped.sizes)
    phases = generator(summed.rates.toarray())
    # A chance near 1 leaves its complement only so many digits.
    rounding = 1e-13 * (np.abs(phases) @ (link > 0) + (link > 0) @ np.abs(plain))
    tolerance = (
        rounding + 1e-15 * np.abs(plain).max(axis=1)[summed.cells.classes].max(axis=1)[:, None]
    )
    assert (np.abs(phases @ link - link @ plain) <= tolerance).all()


def test_a_tree_with_hubs_takes_a_third_of_the_jumps(monkeypatch):
    problem = Problem.of(vt.family("ba:400,m=1"), Dynamics.of("ip"), "half", None)

    def jumps():
        sampler = DualSampler.of(lump(problem.rates), problem.start)
        return sampler.histories(1, 0, 100, np.inf).stretches.jumps.sum()

    summed = jumps()
    monkeypatch.setattr(cells, "_LEAST_SAVING", 1)
    assert summed < jumps() / 3


@pytest.mark.parametrize("name", ["ba:200", "star:50", "path:200", "complete:2", "double-star:400"])
def test_nothing_is_summed_without_leaves_or_a_way_out_or_a_gain(name):
    assert cells.sum_bounces(lump(copy_rates(vt.family(name), "ip"))) is None


def test_a_given_start_keeps_the_real_places():
    rates = copy_rates(vt.family("ba:200,m=1"), "ip")
    assert cells.sum_bounces(lump(rates)) is not None
    assert cells.sum_bounces(lump(rates, np.arange(200, dtype=np.int32) % 2)) is None
