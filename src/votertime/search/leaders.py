"""The best networks so far for each number of links, kept in constant memory."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from votertime.errors import SolveError
from votertime.results.search import tie_key
from votertime.search import graph6
from votertime.search.objective import TIE, Objective

# Links, canonical graph6 text, and two bounds on the score. It is also what checkpoints hold.
Contender = tuple[int, str, float, float]

# An interval that the screen leaves wider than this share of the time gets an exact solve.
_WIDEST = 0.02


class Leaders:
    """Every network that may be among the ``top`` best with its number of links.

    ``bars[M]`` is a score that ``top`` non-isomorphic networks with M links are proven to reach.
    A network is dropped only when it is proven to stay below the bar, or at best to tie with
    ``top`` that are kept. Under selection all networks can tie, and too many to keep.
    """

    def __init__(self, objective: Objective, top: int, bars: np.ndarray | None = None) -> None:
        n = objective.nodes
        self.objective, self.top = objective, top
        self.bars = np.full(n * (n - 1) // 2 + 1, -np.inf) if bars is None else bars.copy()
        self._tied_up_to = np.full(len(self.bars), -np.inf)
        self._proven: dict[int, dict[str, float]] = defaultdict(dict)
        self._kept: dict[int, dict[str, tuple[float, float]]] = defaultdict(dict)

    def offer(self, networks: np.ndarray) -> None:
        """Screen connected networks with growing effort, and keep those that may lead."""
        n = self.objective.nodes
        links = networks.sum(axis=1, dtype=np.intp)
        for effort in self.objective.efforts:
            if not len(networks):
                return
            low, high, settled = self.objective.bounds(networks, effort)
            settled |= effort == self.objective.efforts[-1]
            notable = np.flatnonzero(np.where(settled, high, low) >= self.bars[links])
            # Best first, so that the bars rise at once and few networks need a canonical name.
            for row in notable[np.argsort(-low[notable], kind="stable")].tolist():
                m = int(links[row])
                if settled[row] and self._may_lead(m, high[row]):
                    self._keep(m, graph6.canonical(n, networks[row]), low[row], high[row])
                elif not settled[row] and low[row] > self.bars[m]:
                    self._raise_bar(m, graph6.canonical(n, networks[row]), low[row])
            undecided = ~settled & (high >= self.bars[links])
            networks, links = networks[undecided], links[undecided]

    def merge(self, contenders: Iterable[Contender]) -> None:
        """Take in the contenders of another part of the search."""
        for links, name, low, high in contenders:
            if self._may_lead(links, high):
                # Another machine's igraph may choose another canonical form.
                name = graph6.canonical(self.objective.nodes, graph6.parse(name))
                self._keep(links, name, low, high)

    def contenders(self) -> list[Contender]:
        return [
            (links, name, low, high)
            for links, kept in sorted(self._kept.items())
            for name, (low, high) in kept.items()
            if high >= self.bars[links]
        ]

    def ranking(self, links: int) -> list[str]:
        """The best networks, by their exact scores. Ties go to the first graph6 text."""
        scores = {}
        for name, (low, high) in self._kept[links].items():
            if high >= self.bars[links]:
                scores[name] = self.objective.score(name)
                error = TIE * abs(scores[name])
                if not low - error <= scores[name] <= high + error:
                    raise SolveError(
                        f"The exact answer for {name} under {self.objective.rule}, "
                        f"{abs(scores[name])!r}, is outside the screen's bounds {abs(low)!r} and "
                        f"{abs(high)!r}. This is a fault in votertime: please report it."
                    )
        return sorted(scores, key=lambda name: (tie_key(scores[name]), name))[: self.top]

    def _may_lead(self, links: int, high: float) -> bool:
        return bool(high >= self.bars[links] and high > self._tied_up_to[links])

    def _keep(self, links: int, name: str, low: float, high: float) -> None:
        if not high - low < _WIDEST * min(abs(low), abs(high)):
            score = self.objective.score(name)
            low, high = score - 10 * TIE * abs(score), score + 10 * TIE * abs(score)
        self._raise_bar(links, name, low)
        kept = self._kept[links]
        kept[name] = float(low), float(high)
        for beaten in [other for other in kept if kept[other][1] < self.bars[links]]:
            del kept[beaten]
        if len(kept) >= self.top:
            last = sorted(low for low, _ in kept.values())[-self.top]
            self._tied_up_to[links] = last + TIE * abs(last)

    def _raise_bar(self, links: int, name: str, low: float) -> None:
        proven = self._proven[links]
        proven[name] = max(low, proven.get(name, low))
        if len(proven) > self.top:
            del proven[min(proven, key=proven.__getitem__)]
        if len(proven) == self.top:
            self.bars[links] = max(self.bars[links], min(proven.values()))
