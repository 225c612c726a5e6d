"""An urn from which an item is picked in proportion to its rate, in constant time.

Items are grouped by the power of two of their rate, and are proposed at their group's bound. The
caller accepts a proposal with chance rate / bound, which is over a half, and otherwise nothing
happens. So proposals come at the rate `total`, and 1 / total is the mean time to the next.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import inline_kernel

ABSENT = -1
# A sum of so few powers of two, times counts below 2^29, is exact in double precision.
_MOST_GROUPS_SUMMED_EXACTLY = 24

_GROUP = np.dtype(
    [("first", np.uint64), ("count", np.int64), ("bound", np.float64), ("inverse", np.float64)]
)


class Urn(NamedTuple):
    position: NDArray[np.int32]  # by item: its place in `members`, or ABSENT
    members: NDArray[np.uint32]  # each group has a range, whose first entries are in use
    groups: NDArray[Any]  # from the fastest down; the last holds the items of rate 0
    unit: float  # the highest rate, of which the bounds are shares
    running_total: NDArray[np.float64]


def new_urn(least: NDArray[np.float64], most: NDArray[np.float64]) -> Urn:
    """An empty urn for items whose rates, unless 0, lie between ``least`` and ``most``."""
    highest = int(most.max().view(np.int64))
    moving = most > 0
    fastest, slowest = ((highest - rates[moving].view(np.int64)) >> 52 for rates in (most, least))
    n_groups = int(slowest.max()) + 2
    room = np.cumsum(
        np.bincount(fastest, minlength=n_groups) - np.bincount(slowest + 1, minlength=n_groups)
    )
    room[-1] = len(most)
    groups = np.zeros(n_groups, dtype=_GROUP)
    groups["first"] = np.cumsum(room) - room
    groups["bound"][:-1] = np.ldexp(1.0, -np.arange(n_groups - 1))
    groups["inverse"][:-1] = 1 / groups["bound"][:-1]
    return Urn(
        position=np.full(len(most), ABSENT, np.int32),
        members=np.empty(room.sum(), np.uint32),
        groups=groups,
        unit=float(most.max()),
        running_total=np.zeros(1),
    )


@inline_kernel
def _group_of(urn: Urn, rate: float) -> Any:
    halvings: Any = (np.float64(urn.unit).view(np.int64) - np.float64(rate).view(np.int64)) >> 52
    return urn.groups[np.uint64(min(halvings, len(urn.groups) - 1))]


@inline_kernel
def add(urn: Urn, item: int, rate: float) -> None:
    group = _group_of(urn, rate)
    place = group.first + np.uint64(group.count)
    urn.members[place], urn.position[item] = item, place
    group.count += 1
    urn.running_total[0] += group.bound


@inline_kernel
def remove(urn: Urn, item: int, rate: float) -> None:
    """``rate`` is the one with which the item was added."""
    group = _group_of(urn, rate)
    group.count -= 1
    last, place = urn.members[group.first + np.uint64(group.count)], urn.position[item]
    urn.members[np.uint64(place)], urn.position[last] = last, place
    urn.position[item] = ABSENT
    urn.running_total[0] -= group.bound


@inline_kernel
def total(urn: Urn) -> float:
    """The rate of proposals."""
    if len(urn.groups) <= _MOST_GROUPS_SUMMED_EXACTLY:
        return urn.running_total[0] * urn.unit
    afresh = 0.0
    for group in range(len(urn.groups)):
        afresh += urn.groups[group].count * urn.groups[group].bound
    return afresh * urn.unit


@inline_kernel
def propose(urn: Urn, point: float) -> tuple[Any, float]:
    """For a uniform ``point`` below the `total`, an item, and what its rate must exceed."""
    point *= 1 / urn.unit
    for index in range(len(urn.groups)):
        group = urn.groups[index]
        weight = group.count * group.bound
        if point < weight:
            member = np.int64(point * group.inverse)
            bar = (point - member * group.bound) * urn.unit
            return urn.members[group.first + np.uint64(member)], bar
        point -= weight
    return np.uint32(0), np.inf  # Only rounding leads here.
