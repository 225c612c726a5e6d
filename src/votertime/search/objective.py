"""What a search maximises: the consensus time under one rule and start, or its negative."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from votertime._numba.lanes import LANES
from votertime._util import prices
from votertime.graphs.network import Network
from votertime.model.rates import copy_rates, to_copy_rates
from votertime.model.starts import resolve_start
from votertime.model.twins import lump
from votertime.results.search import TIE_DIGITS
from votertime.search import graph6, screen
from votertime.search.screen import Bounds
from votertime.solvers import exact
from votertime.work import Progress, check_stop

TIE = 10.0**-TIE_DIGITS
# States times effort in one call of the kernel: a fraction of a second, so that Ctrl-C is prompt.
_WORK_IN_A_CALL = 2**23
# The solver's own way out is an estimate, which a search cannot use.
_WAY_OUT = "search on fewer nodes, use --anneal (anneal=True) or, in a scan, give larger cliques."


@dataclass(frozen=True)
class Objective:
    """A network's score is ``sign`` times its mean time from opinions in these ``counts``."""

    rule: str
    counts: tuple[int, ...]
    sign: int

    # The screen's efforts, tried in turn on the networks that are still undecided.
    efforts: ClassVar[tuple[float, ...]] = (1, 3, 8, 24)
    # Neighbouring networks have close times, so the rough passes would decide little among them.
    close_efforts: ClassVar[tuple[float, ...]] = (6, 24)

    @property
    def state_cost(self) -> tuple[float, int, float]:
        """A screened state's price, the nodes beyond which each makes it dearer, and how much."""
        return prices.SCREEN_STATE, 11, 1.55

    @property
    def nodes(self) -> int:
        return sum(self.counts)

    @property
    def screened(self) -> bool:
        """False if the networks are so large that each needs an exact solve."""
        return bool(self._networks_in_a_call(self.efforts[0]))

    @cached_property
    def _disagreement(self) -> np.ndarray:
        return resolve_start(self.counts, range(self.nodes)).disagreement()

    def score(self, name: str) -> float:
        """The exact score of the network with this canonical graph6 text."""
        return self.sign * _remembered_time(name, self.rule, self.counts)

    def answers(self, name: str) -> dict[str, float]:
        """What is reported of this network, by the fields of `FoundNetwork`."""
        return {"mean": abs(self.score(name))}

    def require_solvable(self, network: Network) -> None:
        exact.checked_plan(lump(copy_rates(network, self.rule)), _WAY_OUT)

    def seconds(self, network: np.ndarray) -> float:
        """The nominal cost of judging a connected network like this one; inf if it cannot fit."""
        if self.screened:
            each, cached_nodes, growth = self.state_cost
            return each * growth ** max(self.nodes - cached_nodes, 0) * 2.0**self.nodes
        return self._solve_seconds(graph6.to_network(self.nodes, network))

    def bounds(self, networks: np.ndarray, effort: float) -> Bounds:
        """Intervals that hold the scores of one or more connected networks."""
        count, step = len(networks), self._networks_in_a_call(effort)
        if not step:
            return Bounds(np.full(count, -np.inf), np.full(count, np.inf), np.ones(count, bool))
        parts = []
        for first in range(0, count, step):
            check_stop()
            parts.append(self._screen(networks[first : first + step], effort))
        low, high, settled = map(np.concatenate, zip(*parts, strict=True))
        return Bounds(low, high, settled) if self.sign > 0 else Bounds(-high, -low, settled)

    def _solve_seconds(self, network: Network) -> float:
        return exact_seconds(network, self.rule)

    def _networks_in_a_call(self, effort: float) -> int:
        """0 if the networks are too large for the screen."""
        if self.nodes > screen.MAX_NODES:
            return 0
        return LANES * max(1, int(_WORK_IN_A_CALL / (effort + 1)) // LANES >> self.nodes)

    def _screen(self, networks: np.ndarray, effort: float) -> Bounds:
        rates = stacked_copy_rates(self.nodes, networks, self.rule)
        return screen.time_bounds(rates, self._disagreement, effort)


def stacked_copy_rates(
    n: int, networks: np.ndarray, rule: str, dtype: type[np.floating] = np.float32
) -> np.ndarray:
    """``copy_rates`` of many networks, as ``[i, j, network]``."""
    linked = np.zeros((n, n, len(networks)), dtype)
    first, second = graph6.pairs(n)
    linked[first, second] = linked[second, first] = networks.T.astype(dtype, order="C")
    return to_copy_rates(linked, rule)


def exact_seconds(network: Network, rule: str) -> float:
    return exact.nominal_seconds(lump(copy_rates(network, rule)))


def exact_time(
    network: Network, rule: str, counts: tuple[int, ...], progress: Progress | None = None
) -> float:
    lumped, start = lump(copy_rates(network, rule)), resolve_start(counts, network.labels)
    return exact.mean_time(lumped, start, workers=1, progress=progress, way_out=_WAY_OUT).mean


@lru_cache(maxsize=2**16)
def _remembered_time(name: str, rule: str, counts: tuple[int, ...]) -> float:
    check_stop()
    return exact_time(graph6.to_network(sum(counts), graph6.parse(name)), rule, counts)
