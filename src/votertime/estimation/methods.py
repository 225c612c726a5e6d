"""What each method of finding a consensus time supports. Nothing else may pick a method."""

from typing import Any

import numpy as np

from votertime.errors import InputError
from votertime.model.problem import Problem

_MANY = "more than two opinions"
# Each method, and the sets of features that it can take together. Walkers trace opinions back
# only while all are equally fit, so "dual" never takes fitness.
_SUPPORTS: dict[str, list[set[str]]] = {
    "exact": [{"zealots"}, {"fitness"}],
    "dual": [{"zealots"}],
    "forward": [{"zealots", "fitness", _MANY}],
}
METHODS = ("auto", *_SUPPORTS)

# `auto` prefers an exact answer that takes no longer than this, in nominal seconds on one core.
QUICK_EXACT_SECONDS = 4.0
SOLVE_FAILED = "The exact solve failed its accuracy check, so this is estimated."


def check_method(asked: Any) -> None:
    if not isinstance(asked, str) or asked not in METHODS:
        raise InputError(f"Unknown method {asked!r}. Use one of {', '.join(METHODS)}.")


def features_of(problem: Problem) -> frozenset[str]:
    """Those of the dynamics. The number of opinions matters only where they differ in fitness."""
    features = problem.dynamics.features
    many = "fitness" in features and np.count_nonzero(problem.start.counts) > 2
    return features | {_MANY} if many else features


def methods_for(features: frozenset[str], asked: str) -> frozenset[str]:
    """The methods that may run: the one that was asked for, or under "auto" all that are right.

    >>> sorted(methods_for(frozenset({"fitness"}), "auto"))
    ['exact', 'forward']
    """
    able = [name for name, sets in _SUPPORTS.items() if any(features <= one for one in sets)]
    if asked in able or (asked == "auto" and able):
        return frozenset(able if asked == "auto" else [asked])
    why = ", since walkers trace opinions only while all are equally fit" * (asked == "dual")
    raise InputError(
        f"The method {asked!r} cannot take {' with '.join(sorted(features))}{why}. "
        f"Use {' or '.join(map(repr, able))}, or leave the method out."
    )
