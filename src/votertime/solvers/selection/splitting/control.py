"""A martingale control variate, from a guess at the chance to win from any configuration.

Let each node be worth N times its neutral fixation probability. Under neutral updates the mutants'
total worth has no drift. So the changes of worth that are proposed, each divided by the fitness
that proposed it, add up to a mean of exactly zero, whatever slope each is multiplied by. With the
slope of a good guess, that martingale is nearly all of the scatter, and can be subtracted.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from votertime._numba.compiled import inner_kernel
from votertime.model.rates import Rates

# Against stronger odds than e to this power, a small error in the guess outweighs the answer.
_WORST_ODDS = 3.0


class KimuraControl(NamedTuple):
    """The guess is Kimura's: in proportion to 1 − exp(−strength × worth)."""

    worth: NDArray[np.float64]  # by node
    strength: float
    height: float  # makes the guess 1 at fixation; 0 when there is no guess
    slopes: NDArray[np.float64]  # by the whole part of the mutants' worth


def strength_of(rates: Rates, worth: NDArray[np.float64], fitness: float) -> float:
    """Twice the drift of the worth over its variance, if all links disagreed equally often."""
    flow = rates.matrix.sum(axis=1) * worth
    variance = float((flow * worth).sum())
    strength = math.log(fitness) * float(flow.sum()) / variance if variance else 0.0
    return strength or 1e-9 / len(worth)


def guessed_chances(
    rates: Rates, worth: NDArray[np.float64], fitness: float, held: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The guess at each worth ``held``, however strong the odds."""
    strength, n_nodes = strength_of(rates, worth, fitness), len(worth)
    rising = np.expm1(-abs(strength) * held) / math.expm1(-abs(strength) * n_nodes)
    return rising * np.exp(min(strength, 0.0) * np.maximum(n_nodes - held, 0.0))


def tabulate_control(rates: Rates, worth: NDArray[np.float64], fitness: float) -> KimuraControl:
    """The worth is exact, and the martingale has mean zero, only where the walk is reversible."""
    n_nodes, strength = rates.n_nodes, strength_of(rates, worth, fitness)
    if rates.stationary is None or strength * n_nodes <= -_WORST_ODDS:
        return KimuraControl(worth, 0.0, 0.0, np.zeros(n_nodes + 1))
    height = -1 / math.expm1(-strength * n_nodes)
    slopes = height * strength * np.exp(-strength * (np.arange(n_nodes + 1) + 0.5))
    return KimuraControl(worth, strength, height, slopes)


@inner_kernel
def worth_of_mutants(control: KimuraControl, listed: NDArray[Any], size: int, side: int) -> float:
    """Their worth, when the first ``size`` nodes of ``listed`` are all that hold ``side``."""
    total = 0.0
    for place in range(size):
        total += control.worth[listed[place]]
    return total if side else len(control.worth) - total


@inner_kernel
def guess(control: KimuraControl, worth: float) -> float:
    """The guessed chance that mutants of this worth win."""
    return -control.height * math.expm1(-control.strength * worth)
