"""The paper's theory, derived and written as plain values."""

from itertools import product
from typing import Any

from votertime.model.rules import RULES


def derive_theory() -> dict[str, Any]:
    """Formulas are SymPy's text. An order is the powers [a, b] of N^a (ln N)^b."""
    import sympy

    from votertime import theory
    from votertime.theory.coarse import BOUNDS, COARSE_CHAINS
    from votertime.theory.symbolic import N, growth

    def described(formula: sympy.Expr) -> dict[str, Any]:
        return {"formula": str(formula), "order": list(growth(formula, N))}

    systems = [
        {
            "family": family,
            "rule": rule,
            "bound": bound,
            "orders": {
                state: list(growth(order))
                for state, order in theory.configuration_orders(family, rule, bound=bound).items()
            },
        }
        for family, rule, bound in product(COARSE_CHAINS, RULES, BOUNDS)
    ]
    return {
        "orders": {
            family: {rule: list(growth(order, N)) for rule, order in row.items()}
            for family, row in theory.table_of_orders().items()
        },
        "systems": systems,
        "meeting_times": {
            rule: {pair: str(time) for pair, time in theory.double_star_meeting_times(rule).items()}
            for rule in RULES
        },
        "link_dynamics_bound": described(theory.link_dynamics_bound()),
        "mean_field": {
            rule: described(formula) for rule, formula in theory.double_star_mean_field().items()
        },
    }
