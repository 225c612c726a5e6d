"""The coarse-grained chains, the table of orders, and the bound under link dynamics."""

import itertools

import networkx as nx
import pytest
import sympy

import votertime as vt
from votertime import theory
from votertime.theory.coarse import COARSE_CHAINS
from votertime.theory.symbolic import N, Step, absorption_times, leading_order, n

SYSTEMS = list(itertools.product(("lollipop", "barbell"), ("ld", "vm", "ip"), ("lower", "upper")))
PRINTED_TABLE = {
    "lollipop": {"ld": N**3, "vm": N**2, "ip": N**2},
    "barbell": {"ld": N**3, "vm": N**3, "ip": N**2},
    "double-star": {"ld": N, "vm": N, "ip": N**3},
}
PRINTED_AS_N_LOG_N = {
    ("lollipop", "ip", "lower"): {"III", "IV", "V"},
    ("barbell", "ip", "lower"): {"II", "III", "IV"},
}


@pytest.mark.parametrize(("family", "rule", "bound"), SYSTEMS)
def test_each_system_gives_the_printed_orders(family, rule, bound):
    states = ["I", "II", "III", "IV", "V"][: 5 if family == "lollipop" else 4]
    printed = dict.fromkeys(states, PRINTED_TABLE[family][rule].subs(N, n))
    printed |= dict.fromkeys(PRINTED_AS_N_LOG_N.get((family, rule, bound), ()), n * sympy.log(n))
    assert theory.configuration_orders(family, rule, bound=bound) == printed
    for steps in COARSE_CHAINS[family](rule, bound).values():
        assert sympy.cancel(sum(step.probability for step in steps)) == 1


@pytest.mark.parametrize(
    ("rule", "state", "printed"),
    [
        ("ld", "IV", [("III", sympy.S.Half, n), ("V", sympy.S.Half, n)]),
        ("vm", "IV", [("III", 2 / (n + 2), n), ("V", n / (n + 2), 1)]),
        ("ip", "IV", [("III", n / (n + 2), 1), ("V", 2 / (n + 2), n)]),
        ("ld", "V", [(None, 1 / n, n**3), ("IV", (n - 1) / n, n**2)]),
        ("vm", "V", [(None, 1 / (2 * n - 2), n**2), ("IV", (2 * n - 3) / (2 * n - 2), n)]),
        ("ip", "V", [(None, 2 / (n + 2), n**2), ("IV", n / (n + 2), n)]),
        ("ld", "III", [("I", 1 / n, n), ("IV", 1 - 1 / n, sympy.log(n))]),
        ("vm", "III", [("I", 1, n)]),
    ],
)
def test_steps_derived_from_copy_rates_are_the_printed_recurrences(rule, state, printed):
    derived = COARSE_CHAINS["lollipop"](rule, "upper")[state]
    assert [(target, sympy.cancel(chance), time) for target, chance, time in derived] == [
        (target, sympy.cancel(chance), time) for target, chance, time in printed
    ]


def test_table_of_orders_is_the_printed_one():
    assert theory.table_of_orders() == PRINTED_TABLE


def test_absorption_time_of_a_geometric_wait():
    chain = {"a": [Step(None, 1 / n, n), Step("a", 1 - 1 / n, sympy.log(n))]}
    assert sympy.expand(absorption_times(chain)["a"] - n - (n - 1) * sympy.log(n)) == 0


def test_a_power_outgrows_any_logarithm():
    assert leading_order(n**2 + 7 * n * sympy.log(n) ** 3) == n**2
    assert leading_order((n + 1) / (n**2 * sympy.log(n))) == 1 / (n * sympy.log(n))


def test_link_dynamics_bound_is_cubic_and_a_chain_attains_it():
    assert leading_order(theory.link_dynamics_bound(), N) == N**3
    start = {node: int(node < 3) for node in range(8)}
    exact = vt.consensus_time(nx.path_graph(8), "ld", start=start, method="exact").mean
    assert exact == pytest.approx(float(theory.link_dynamics_bound(8, n_links=7, ones=3)))


def test_link_dynamics_bound_holds_on_every_network_of_five_nodes():
    graphs = [g for g in nx.graph_atlas_g() if len(g) == 5 and nx.is_connected(g)]
    assert len(graphs) == 21
    for graph in graphs:
        bound = theory.link_dynamics_bound(5, n_links=graph.number_of_edges(), ones=2)
        assert vt.consensus_time(graph, "ld", method="exact").mean <= bound


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.configuration_orders("star", "vm", bound="lower"), "'star'"),
        (lambda: theory.configuration_orders("barbell", "vm", bound="tight"), "'tight'"),
        (lambda: theory.link_dynamics_bound(1), "n_nodes is 1"),
        (lambda: theory.link_dynamics_bound(5, n_links=11), "4 to 10"),
        (lambda: theory.link_dynamics_bound(5, ones=6), "0 to 5"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
