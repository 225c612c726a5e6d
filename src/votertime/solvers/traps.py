"""The rare events that can decide a mean, read off the copy rates before any run.

A *trap* is a set of nodes that seldom copies the rest: a slow node, or a group behind a weak link
or a bottleneck. An opinion that takes it over stays for as long as a walker would. A *leap* is an
arc along which an opinion reaches a node that keeps it far longer, or counts far more, than the
node it came from.

Traps are sought among `clusters`, and one may be missed. That changes where runs go and how wide an
error bar is, and never a mean.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime.errors import SolveError, TooLargeError
from votertime.model.rates import Rates
from votertime.solvers.bypass import rough_flow
from votertime.solvers.clusters import Clustering, by_distance, depths_of, outskirts, spans
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.stationary import stationary_law, strong_components

# A directed walk that stays in some cluster for more jumps than this has no rough stationary law.
_SLOW_MIXING = 100.0
# The rate given to a node that never changes, far below any other.
_NEVER = 1e-150
# On a leap, the time that an opinion lasts grows by more than this factor.
_LONGER = 4.0
_NEGLIGIBLE_TIME = 1e-4
# No run lasts e to this power, and products of such times stay in range.
_LARGEST_EXPONENT = 100.0


class Leaps(NamedTuple):
    """Some arcs, with what an opinion gains on each."""

    copiers: NDArray[Any]
    copied: NDArray[Any]
    rates: Floats
    gains: Floats

    def where(self, kept: NDArray[np.bool_]) -> "Leaps":
        return Leaps._make(part[kept] for part in self)

    def exposures(self, n_nodes: int) -> Floats:
        """By node: the mean gain from these arcs, for each unit of time that it dissents."""
        return np.bincount(self.copied, self.rates * self.gains, n_nodes).astype(np.float64)

    @property
    def worst(self) -> list[int]:
        """The copier and the copied node of the arc with the largest gain."""
        arc = self.gains.argmax()
        return [int(self.copiers[arc]), int(self.copied[arc])]


class Selection(NamedTuple):
    odds: float  # the widest ratio of two fitnesses
    fittest: Floats  # by node: its chance to start with the fittest opinion


class Stay(NamedTuple):
    """A time in a trap, and the busiest arc out of it: its copier and the copied node."""

    time: float = 0.0
    link: tuple[int, ...] = (0, 0)


class Stays(NamedTuple):
    longest: Stay
    slowest: Stay  # the most that any one node adds
    overrun: Stay  # the longest that the less fit could bring about from their start
    overrun_time: float  # the mean time that they add by doing so
    made_by_selection: bool  # whether the longest is far beyond any neutral one


@dataclass(frozen=True, eq=False)
class Traps:
    """Times are in units of N updates. They are rough, and under selection only a guess."""

    arcs: Leaps  # all of them, without gains
    worth: Floats  # by node: N times its neutral fixation probability, roughly
    lasting: Floats  # by node: the time that a lone opinion there adds by taking over its trap
    entrenched: Floats  # the same for the fittest, which may hold out against the rest
    stays: Stays

    @classmethod
    def of(
        cls,
        rates: Rates,
        selection: Selection | None = None,
        fixed: NDArray[np.int64] | None = None,
    ) -> Self:
        """The ``fixed`` nodes never change."""
        n_nodes, table = rates.n_nodes, rates.matrix.tocoo()
        arcs = Leaps(table.row, table.col, table.data, table.data)
        if fixed is not None:
            arcs = arcs.where(~np.isin(arcs.copiers, fixed))
        leave = np.bincount(arcs.copiers, arcs.rates, n_nodes)
        ends = (arcs.copiers, arcs.copied)
        jumps = sparse.csr_array((arcs.rates / leave[arcs.copiers], ends), shape=table.shape)
        jumps += sparse.diags_array((leave == 0).astype(np.float64))
        depths = depths_of(jumps)
        clusterings = [*by_distance(jumps, *ends, leave == 0), *outskirts(depths, *ends)]

        mass = law = rates.stationary
        in_source = on_cycle = np.ones(n_nodes, dtype=np.bool_)
        if rates.stationary is None or fixed is not None:
            parts, in_source = strong_components(jumps)
            on_cycle = np.bincount(parts)[parts] > 1
            clusterings.append(Clustering(parts, parts[arcs.copiers] != parts[arcs.copied]))
        if mass is None or law is None:
            flow = rough_flow(jumps.T.tocsr())
            mass = flow / np.maximum(leave, _NEVER)
            law = mass * in_source
            if fixed is None and _mixes_slowly(flow, mass, arcs, clusterings):
                with suppress(SolveError, TooLargeError):
                    law = stationary_law(rates)
        if fixed is not None:
            law = in_source.astype(np.float64)
        law = law / law.sum()

        selection = selection if selection and selection.odds > 1 else None
        # The fitter opinion need never hold out if it cannot lose the source.
        holds_out = selection and selection.fittest[in_source].min() < 1
        loops = np.zeros(n_nodes) if rates.loops is None else rates.loops
        turns = (np.bincount(arcs.copied, arcs.rates, n_nodes) + loops) / n_nodes
        renewed = _ratio(loops, loops + leave)
        lasting, entrenched = np.zeros(n_nodes), np.zeros(n_nodes)
        longest, overrun, overrun_time, neutral = Stay(), Stay(), 0.0, 0.0
        for cluster, out in clusterings:
            sets = _Sets(cluster, arcs.where(out), mass, leave)
            sojourns = sets.sojourns(law, neutral=selection is None)
            # From the far end of a long trap, an opinion must first diffuse to the exit.
            crossing = spans(cluster, depths) / 2
            held = sojourns
            if selection:
                crossing = np.minimum(crossing, 1 / math.log(selection.odds))
                added = sojourns * sets.filling_chances(selection)
                overrun = max(overrun, sets.longest(sojourns * (added > _NEGLIGIBLE_TIME)))
                overrun_time = max(overrun_time, float(added.sum()))
                if holds_out:
                    odds = selection.odds
                    held = sets.held_out(sojourns, odds, on_cycle, in_source, turns, renewed)
            np.maximum(lasting, sets.shares * sojourns[cluster], out=lasting)
            np.maximum(entrenched, sets.shares * held[cluster], out=entrenched)
            longest = max(longest, sets.longest(np.maximum(sojourns * crossing, held)))
            neutral = max(neutral, float((sojourns * np.maximum(crossing, 1.0)).max()))
        if selection and holds_out:
            # The less fit may also win the part that decides, and then wait for all the rest.
            whole = _Sets(np.zeros(n_nodes, dtype=np.intp), arcs.where(arcs.rates < 0), law, leave)
            loss = float(whole.filling_chances(selection)[0]) * longest.time
            if loss > _NEGLIGIBLE_TIME:
                overrun, overrun_time = longest, overrun_time + loss
        its_arcs = arcs.where(arcs.copiers == entrenched.argmax())
        slowest = Stay(float(entrenched.max()), tuple(its_arcs.worst)) if longest.time else Stay()
        stays = Stays(longest, slowest, overrun, overrun_time, longest.time > _LONGER * neutral)
        return cls(arcs, n_nodes * law, lasting, entrenched, stays)

    def leaps(self, values: Floats, factor: float) -> Leaps:
        """The arcs whose copier has over ``factor`` times the value of the copied node."""
        found = self.arcs.where(values[self.arcs.copiers] > factor * values[self.arcs.copied])
        return found._replace(gains=values[found.copiers])

    def delays(self, least: float, of_the_fittest: bool = False) -> Leaps:
        """The arcs into traps that gain more than the time ``least``."""
        found = self.leaps(self.entrenched if of_the_fittest else self.lasting, _LONGER)
        return found.where(found.gains > least)


class _Sets:
    """The clusters of one level. Within each, a walker's time is shared out by ``mass``."""

    def __init__(
        self, cluster: NDArray[Any], exits: Leaps, mass: Floats, leave: NDArray[Any]
    ) -> None:
        self.cluster, self.leave, self.sizes = cluster, leave, np.bincount(cluster)
        self.shares = _ratio(mass, self.sum(mass)[cluster])
        self.exits = exits._replace(gains=self.shares[exits.copiers] * exits.rates)
        self.exit_rates = np.bincount(cluster[exits.copiers], self.exits.gains, len(self.sizes))

    def sum(self, by_node: NDArray[Any]) -> Floats:
        return np.bincount(self.cluster, by_node).astype(np.float64, copy=False)

    def sojourns(self, law: Floats, neutral: bool) -> Floats:
        """The time for which each may disagree with the rest."""
        rest = _rest(self.sum(law))
        # The part that is the larger in both senses is not the one that is waited for. Without
        # selection, the rest gives way to a trap as often as the trap's law says.
        awaited = (rest > 0.5) | (2 * self.sizes <= len(law))
        return _ratio(awaited * (rest if neutral else 1.0), self.exit_rates)

    def filling_chances(self, selection: Selection) -> Floats:
        """Kimura's chance that the less fit take over a group, with half its true exponent."""
        flows = self.shares * self.leave
        effective_sizes = _ratio(self.sum(flows), self.sum(flows * self.shares))
        exponents = np.maximum(effective_sizes, 1.0) * math.log(selection.odds) / 2
        weaker = np.minimum(self.sum(self.shares * (1 - selection.fittest)), 1.0)
        rising = np.expm1(-exponents * weaker) / np.expm1(-exponents)
        return (self.sizes > 1) * rising * np.exp(-exponents * (1 - weaker))

    def held_out(
        self,
        sojourns: Floats,
        odds: float,
        on_cycle: NDArray[np.bool_],
        in_source: NDArray[np.bool_],
        turns: Floats,
        renewed: Floats,
    ) -> Floats:
        """The stay of the fitter opinion, whose nodes win each other back, until it can spread.

        By node, ``turns`` is its share of all parents, and ``renewed`` its share of its own.
        """
        inner = 1 - _ratio(self.exit_rates, self.sum(self.shares * self.leave))
        exponents = np.maximum(self.sum(on_cycle) - 1, 0) * np.log(np.maximum(odds * inner, 1.0))
        spreading = self.exits.where(in_source[self.exits.copiers])
        copied = np.bincount(self.cluster[spreading.copied], spreading.rates, len(self.sizes))
        # Where all compete for each update, the fitter also slow down everybody else. Where
        # only a node's parents do, its self loop keeps the others out.
        crowding = np.maximum(self.sum(turns), self.sum(self.shares * renewed))
        held = sojourns * (1 + (odds - 1) * crowding)
        held *= np.exp(np.minimum(exponents, _LARGEST_EXPONENT))
        return np.maximum(sojourns, np.minimum(held, 1 / np.maximum(copied, _NEVER)))

    def longest(self, times: Floats) -> Stay:
        if not times.any():
            return Stay()
        inside = self.cluster[self.exits.copiers] == times.argmax()
        return Stay(float(times.max()), tuple(self.exits.where(inside).worst))


def _ratio(above: NDArray[Any], below: NDArray[Any]) -> Floats:
    """0 where ``below`` is."""
    return np.divide(above, below, out=np.zeros(len(below)), where=below > 0)


def _mixes_slowly(flow: Floats, mass: Floats, arcs: Leaps, clusterings: list[Clustering]) -> bool:
    for cluster, out in clusterings[1:]:
        inside, copiers = np.bincount(cluster, flow), arcs.copiers[out]
        outflow = np.bincount(cluster[copiers], mass[copiers] * arcs.rates[out], len(inside))
        if ((inside > _SLOW_MIXING * outflow) & (outflow > 0)).any():
            return True
    return False


def _rest(shares: NDArray[Any]) -> Floats:
    """1 - shares, with all its digits.

    >>> _rest(np.array([1e-30, 1.0])).tolist()
    [1.0, 1e-30]
    """
    rest = 1 - shares
    rest[shares.argmax()] = np.delete(shares, shares.argmax()).sum()
    return rest
