"""What each method of finding a consensus time supports. Nothing else may pick a method."""

from typing import Any

from votertime.errors import InputError
from votertime.model.dynamics import Dynamics

# Each method, and the sets of features that it can take together. Walkers trace opinions back
# only while all are equally fit, so "dual" never takes fitness.
_SUPPORTS: dict[str, list[set[str]]] = {
    "exact": [set()],
    "dual": [set()],
    "forward": [set()],
}
METHODS = ("auto", *_SUPPORTS)


def check_method(asked: Any) -> None:
    if not isinstance(asked, str) or asked not in METHODS:
        raise InputError(f"Unknown method {asked!r}. Use one of {', '.join(METHODS)}.")


def methods_for(dynamics: Dynamics, asked: Any) -> frozenset[str]:
    """The methods that may run: the one that was asked for, or under "auto" all that are right.

    >>> sorted(methods_for(Dynamics.of("vm"), "auto"))
    ['dual', 'exact', 'forward']
    """
    check_method(asked)
    features = dynamics.features
    able = [name for name, sets in _SUPPORTS.items() if any(features <= one for one in sets)]
    if asked in able or (asked == "auto" and able):
        return frozenset(able if asked == "auto" else [asked])
    raise InputError(
        f"The method {asked!r} cannot take {' with '.join(sorted(features))}. "
        f"Use {' or '.join(map(repr, able))}, or leave the method out."
    )
