"""What a search maximises: the consensus time under one rule and start, or its negative."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from votertime._numba.lanes import LANES
from votertime.graphs.network import Network
from votertime.model.rates import copy_rates
from votertime.model.rules import rule_named
from votertime.model.starts import resolve_start
from votertime.model.twins import lump
from votertime.search import graph6, screen
from votertime.search.screen import Bounds
from votertime.solvers import exact
from votertime.work import check_stop

# The screen's efforts, tried in turn on the networks that are still undecided.
EFFORTS = (1, 3, 8, 24)
# Exact times that agree to this many digits are tied: it is what the exact solver vouches for.
TIE_DIGITS = 9
TIE = 10.0**-TIE_DIGITS
# States times effort in one call of the kernel: a fraction of a second, so that Ctrl-C is prompt.
_WORK_IN_A_CALL = 2**23
# The solver's own way out is an estimate, which a search cannot use.
_WAY_OUT = "search on fewer nodes or, in a scan, give larger cliques."


@dataclass(frozen=True)
class Objective:
    """A network's score is ``sign`` times its mean time from opinions in these ``counts``."""

    rule: str
    counts: tuple[int, ...]
    sign: int

    @property
    def nodes(self) -> int:
        return sum(self.counts)

    @cached_property
    def _disagreement(self) -> np.ndarray:
        return resolve_start(self.counts, range(self.nodes)).disagreement()

    def score(self, name: str) -> float:
        """The exact score of the network with this canonical graph6 text."""
        return self.sign * _remembered_time(name, self.rule, self.counts)

    def bounds(self, networks: np.ndarray, effort: float) -> Bounds:
        """Intervals that hold the scores of one or more connected networks."""
        n, count = self.nodes, len(networks)
        if n > screen.MAX_NODES:
            return Bounds(np.full(count, -np.inf), np.full(count, np.inf), np.ones(count, bool))
        step = LANES * max(1, int(_WORK_IN_A_CALL / (effort + 1)) // LANES >> n)
        parts = []
        for first in range(0, count, step):
            check_stop()
            rates = stacked_copy_rates(n, networks[first : first + step], self.rule)
            parts.append(screen.time_bounds(rates, self._disagreement, effort))
        low, high, settled = map(np.concatenate, zip(*parts, strict=True))
        return Bounds(low, high, settled) if self.sign > 0 else Bounds(-high, -low, settled)


def stacked_copy_rates(n: int, networks: np.ndarray, rule: str) -> np.ndarray:
    """``copy_rates`` of many networks, as ``[i, j, network]``; each is rounded only once."""
    linked = np.zeros((n, n, len(networks)), np.float32)
    first, second = graph6.pairs(n)
    linked[first, second] = linked[second, first] = networks.T.astype(np.float32, order="C")
    degrees = linked.sum(axis=1)
    rivals = rule_named(rule).rivals
    if rivals == "all":
        linked *= n / degrees.sum(axis=0)
    else:
        linked /= {"copier": degrees[:, None], "source": degrees[None, :]}[rivals]
    return linked


def exact_time(network: Network, rule: str, counts: tuple[int, ...]) -> float:
    lumped, start = lump(copy_rates(network, rule)), resolve_start(counts, network.labels)
    return exact.mean_time(lumped, start, workers=1, way_out=_WAY_OUT).mean


def require_solvable(network: Network, rule: str) -> None:
    exact.checked_plan(lump(copy_rates(network, rule)), _WAY_OUT)


@lru_cache(maxsize=2**16)
def _remembered_time(name: str, rule: str, counts: tuple[int, ...]) -> float:
    check_stop()
    return exact_time(graph6.to_network(sum(counts), graph6.parse(name)), rule, counts)


def tie_key(score: float) -> float:
    """Sorts scores from best to worst, with rounding noise taken out."""
    return -float(f"{score:.{TIE_DIGITS}e}")
