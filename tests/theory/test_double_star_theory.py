"""The derived closed forms, against the paper's printed ones and the numerical solver."""

import networkx as nx
import pytest
import sympy

import votertime as vt
from votertime import theory
from votertime.theory.symbolic import N, leading_order, n

RULES = ("ld", "vm", "ip")

PRINTED_TIMES = {
    "ld": (
        (2 * n - 1) / (n * (2 * n + 3)),
        [
            n**2 + 2 * n + 2,
            (2 * n**2 + 2 * n + 1) / 2,
            (4 * n**2 + 3 * n + 3) / 2,
            (4 * n**2 + 5 * n + 6) / 2,
            (4 * n**2 - n + 2) / 2,
        ],
    ),
    "vm": (
        1 / (2 * n * (2 * n + 3)),
        [
            2 * n * (6 * n - 1),
            5 * n * (2 * n - 1),
            2 * n * (2 * n**2 + 5 * n - 2),
            n * (4 * n**2 + 12 * n - 1),
            4 * n**3 + 8 * n**2 - 11 * n + 4,
        ],
    ),
    "ip": (
        n / (n**3 + n + 3),
        [
            n**4 - 2 * n**3 + 5 * n**2 - 4 * n + 5,
            (2 * n**4 - 5 * n**3 + 10 * n**2 - 9 * n + 7) / 2,
            (n**5 + n**4 - 3 * n**3 + 10 * n**2 - 7 * n + 8) / 2,
            (n**5 + n**4 - 2 * n**3 + 10 * n**2 - 6 * n + 11) / 2,
            (n**5 + n**4 - 4 * n**3 + 8 * n**2 - 4 * n + 3) / 2,
        ],
    ),
}


def double_star(star_size):
    """Hubs 0 and 1; even leaves hang on hub 0, odd ones on hub 1."""
    return nx.Graph([(0, 1), *((leaf % 2, leaf) for leaf in range(2, 2 * star_size))])


@pytest.mark.parametrize("rule", RULES)
def test_meeting_times_are_the_printed_formulas(rule):
    factor, printed = PRINTED_TIMES[rule]
    derived = theory.double_star_meeting_times(rule).values()
    differences = [sympy.cancel(d - factor * p) for d, p in zip(derived, printed, strict=True)]
    assert differences == [0] * 5


def test_matrix_is_the_printed_one():
    printed = sympy.Matrix(
        [
            [2 * (n + 1) * (n - 1), n * (n - 2), 0, 0, 0],
            [2, (n + 2) * (n - 1), 1, 0, 0],
            [0, 1, (n + 2) * (n - 1), 2, 2 * n * (n - 1)],
            [0, 0, n * (n - 1), 2 * (n + 1) * (n - 1), 0],
            [0, 0, 1, 0, 2 * (n - 1)],
        ]
    ) / (2 * n**2)
    assert (theory.double_star_matrix("ip") - printed).applyfunc(sympy.cancel).is_zero_matrix


@pytest.mark.parametrize("star_size", [3, 8, 40])
@pytest.mark.parametrize("rule", RULES)
def test_closed_forms_match_the_numerical_meeting_times(rule, star_size):
    solved = vt.meeting_times(double_star(star_size), rule)
    pairs = [(2, 4), (2, 0), (2, 1), (2, 3), (0, 1)]
    closed = [
        float(t.subs("n", star_size)) for t in theory.double_star_meeting_times(rule).values()
    ]
    assert [solved[pair] for pair in pairs] == pytest.approx(closed, rel=1e-8)


def test_mean_field_formulas_match_the_numbers_and_miss_the_true_orders():
    formulas = theory.double_star_mean_field()
    numbers = {rule: float(formula.subs("N", 14)) for rule, formula in formulas.items()}
    assert theory.mean_field_times(double_star(7)) == pytest.approx(numbers)
    assert {rule: leading_order(formulas[rule], N) for rule in RULES} == {"ld": N, "vm": 1, "ip": N}


def test_unknown_rule_is_named():
    with pytest.raises(ValueError, match=r"'moran'.*'ld'.*'vm'.*'ip'"):
        theory.double_star_meeting_times("moran")
