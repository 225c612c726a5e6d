"""Closed forms, orders of growth and bounds, derived with SymPy from the update rules.

Expressions use two plain symbols: ``N`` for the nodes of the whole network, and ``n`` for the
nodes of one part (a star, a clique or a chain). Put numbers in with ``.subs("n", 50)``.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from votertime.theory.coarse import configuration_orders
    from votertime.theory.double_star import (
        double_star_matrix,
        double_star_mean_field,
        double_star_meeting_times,
    )
    from votertime.theory.mean_field import mean_field_times
    from votertime.theory.orders import link_dynamics_bound, table_of_orders

__all__ = [
    "configuration_orders",
    "double_star_matrix",
    "double_star_mean_field",
    "double_star_meeting_times",
    "link_dynamics_bound",
    "mean_field_times",
    "table_of_orders",
]

# Tried in turn on first use, so that the mean-field numbers do not wait for SymPy.
_MODULES = ("mean_field", "double_star", "coarse", "orders")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{module}") for module in _MODULES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return __all__
