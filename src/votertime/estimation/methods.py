"""What each method of each question supports. Nothing else may accept or refuse a method."""

from collections.abc import Set
from typing import Any

import numpy as np

from votertime.errors import InputError
from votertime.model.problem import Problem

_MANY = "more than two opinions"
# For each question, its methods, and the sets of features that each can take together.
_SUPPORTS: dict[str, dict[str, list[set[str]]]] = {
    "consensus_time": {
        "exact": [{"zealots"}, {"fitness"}],
        "dual": [{"zealots"}],
        "forward": [{"zealots", "fitness", _MANY}],
    },
    "fixation": {"exact": [{"fitness"}], "dual": [], "forward": [{"fitness"}]},
    "steady_state": {"exact": [{"zealots", "noise"}], "dual": [{"zealots", "noise"}]},
    "rewire": {"exact": [set()], "search": [set()]},
}
_DUALITY = "walkers trace opinions back only while all are equally fit"
_SIMULATE = "use 'votertime simulate' (simulate), with --max-time (max_time=)."


def check_method(question: str, asked: Any) -> None:
    """Refuse a name that is no method of this public function."""
    methods = _SUPPORTS[question]
    if not isinstance(asked, str) or asked not in ("auto", *methods):
        known = ", ".join(["auto", *filter(methods.get, methods)])
        forward = f" For forward runs, {_SIMULATE}" * (question == "steady_state")
        raise InputError(f"Unknown method {asked!r}. Use one of {known}.{forward}")


def features_of(problem: Problem) -> frozenset[str]:
    """Those of the dynamics. The number of opinions matters only where they differ in fitness."""
    features = problem.dynamics.features
    many = "fitness" in features and np.count_nonzero(problem.start.counts) > 2
    return features | {_MANY} if many else features


def methods_for(question: str, asked: Any, features: Set[str]) -> frozenset[str]:
    """The methods that may run: the one that was asked for, or under "auto" all that are right.

    >>> sorted(methods_for("consensus_time", "auto", {"fitness"}))
    ['exact', 'forward']
    """
    check_method(question, asked)
    methods = _SUPPORTS[question]
    able = [name for name, sets in methods.items() if any(features <= one for one in sets)]
    if asked in able or (asked == "auto" and able):
        return frozenset(able if asked == "auto" else [asked])
    if not able:
        beyond = set(features).difference(*(one for sets in methods.values() for one in sets))
        raise InputError(
            f"No method of {question} can take {' with '.join(sorted(beyond or features))}"
            f"{f', since {_DUALITY}' * ('fitness' in beyond)}. Leave it out, or {_SIMULATE}"
        )
    why = f", since {_DUALITY}" * (asked == "dual")
    raise InputError(
        f"The method {asked!r} cannot take {' with '.join(sorted(features))}{why}. "
        f"Use {' or '.join(map(repr, able))}, or leave the method out."
    )
