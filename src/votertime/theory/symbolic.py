"""The three tools that every derivation uses: copy rates, absorption times and leading orders."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr
from sympy.polys.matrices import DomainMatrix

from votertime.model.rules import rule_named

N = sympy.Symbol("N")  # nodes in the whole network
n = sympy.Symbol("n")  # nodes in one star, clique or chain

_LOG = sympy.Dummy("log")  # stands for a logarithm, so that expressions are rational


class Step(NamedTuple):
    """One way out of a state of a Markov chain. A target of None ends the chain."""

    target: str | None
    probability: Expr
    time: Expr


def copy_rate(rule: str, copier_degree: Expr, source_degree: Expr, mean_degree: Expr) -> Expr:
    """How often a node copies one given neighbour in a unit of time."""
    divisors = {"all": mean_degree, "copier": copier_degree, "source": source_degree}
    return sympy.S.One / divisors[rule_named(rule).rivals]


def solve_linear(matrix: sympy.Matrix, right: sympy.Matrix) -> list[Expr]:
    """Solve ``matrix @ x = right`` in the field of rational functions of n and ln n."""
    system = DomainMatrix.from_Matrix(matrix.row_join(right.subs(sympy.log(n), _LOG))).to_field()
    solution = system[:, :-1].lu_solve(system[:, -1]).to_Matrix()
    return [sympy.factor(value).subs(_LOG, sympy.log(n)) for value in solution]


def absorption_times(chain: Mapping[str, Sequence[Step]]) -> dict[str, Expr]:
    """The expected time until the chain ends, from each of its states."""
    states = list(chain)
    matrix, waiting = sympy.eye(len(states)), sympy.zeros(len(states), 1)
    for row, state in enumerate(states):
        for step in chain[state]:
            waiting[row] += step.probability * step.time
            if step.target is not None:
                matrix[row, states.index(step.target)] -= step.probability
    return dict(zip(states, solve_linear(matrix, waiting), strict=True))


def growth(expression: Expr, size: sympy.Symbol = n) -> tuple[int, int]:
    """The powers (a, b) for which a ratio of polynomials in n and ln n grows like n^a (ln n)^b."""
    rational = sympy.cancel(sympy.sympify(expression).subs(sympy.log(size), _LOG))
    top, bottom = (sympy.Poly(part, size, _LOG).monoms()[0] for part in sympy.fraction(rational))
    return top[0] - bottom[0], top[1] - bottom[1]


def leading_order(expression: Expr, size: sympy.Symbol = n) -> Expr:
    """The fastest-growing term, without its constant.

    >>> leading_order((3 * n**2 * sympy.log(n) + 5 * n**2) / (n + 2))
    n*log(n)
    """
    power, log_power = growth(expression, size)
    return size**power * sympy.log(size) ** log_power
