"""A martingale control variate for a given start with few dissenters.

There, c is 1 only during the walkers' rare visits to the dissenters, whose number is most of the
variance. Give each class a ``worth``: the time that a walker there will soon spend on dissenters.
The jumps' changes in worth, less the time integral of their expected rate ``drift``, have mean 0
for any worth at all (Dynkin's formula). With this one, they cancel the scatter of the visits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime.model.twins import Lumped

# How many jumps count as soon. They cost about as much as two openings.
_JUMPS_AHEAD = 32


class Control(NamedTuple):
    """By class. Without entries, there is no control."""

    worth: NDArray[np.float64]
    drift: NDArray[np.float64]


NO_CONTROL = Control(worth=np.empty(0), drift=np.empty(0))


def visits_to_dissenters(lumped: Lumped) -> Control:
    """Dissenters are the nodes that do not hold the most common opinion."""
    assert lumped.opinions is not None
    dissents = lumped.opinions != np.bincount(lumped.opinions, lumped.sizes).argmax()
    leave = lumped.between @ lumped.sizes.astype(np.float64)
    stay = np.divide(1, leave, out=np.zeros_like(leave), where=leave > 0)
    worth = np.zeros_like(leave)
    for _ in range(_JUMPS_AHEAD):
        worth = stay * (dissents + lumped.between @ (lumped.sizes * worth))
    return Control(worth=worth, drift=lumped.between @ (lumped.sizes * worth) - leave * worth)
