"""Compare networks by their consensus times, with no more precision than the decision takes."""

import math
from dataclasses import dataclass, field
from typing import Any

from votertime._util import prices
from votertime.api.consensus import consensus_time
from votertime.estimation.comparison import Score
from votertime.graphs.network import Network
from votertime.model.rates import copy_rates
from votertime.model.twins import lump
from votertime.results.search import tie_key
from votertime.search import graph6
from votertime.search.objective import TIE, Objective
from votertime.solvers import exact
from votertime.work import piece_seed

# The heats before the last: their precision, and the most networks that go on from each.
_HEATS = ((0.01, 8), (0.004, 4))
# The best of many estimates is about this many standard errors too high.
_WINNERS_CURSE = 2.0


@dataclass(eq=False)
class Judge:
    """Scores of networks, by canonical graph6 text.

    A score depends only on the seed, the network and the precision. So runs that share a judge
    save work, and get the numbers that they would get alone.
    """

    objective: Objective
    precision: float
    seed: int
    _known: dict[tuple[str, float], Score] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_known": {}}

    def race(self, holder: str, rivals: list[str], top: int) -> tuple[str, dict[str, Score]]:
        """Who holds the lead after a race, and the scores of those that ran it to the end.

        A rival that clearly beats the holder in an early heat ends the race, with no scores.
        """
        running = list(dict.fromkeys([holder, *rivals]))
        for precision, places in _HEATS:
            if precision <= self.precision:
                break
            scores = {name: self.score(name, precision) for name in running}
            first, near = best_first(scores)[0], within_reach(scores, top)
            if scores[first].leads(scores[holder], TIE):
                return first, {}
            running = list(dict.fromkeys([holder, *near[: max(places, top)]]))
        scores = {name: self.score(name, self.precision) for name in running}
        winner = best_first(scores)[0]
        wins = scores[winner].leads(scores[holder], TIE, _WINNERS_CURSE)
        return winner if wins else holder, scores

    def afresh(self, name: str) -> Score:
        """The score to report: exact if that takes seconds, else from runs that chose nothing."""
        return self._estimate(name, "auto", self.precision, stream=0)

    def roughly(self, name: str) -> Score:
        """As `afresh`, in a moment: for a search whose time is up."""
        return self._estimate(name, "dual", max(self.precision, _HEATS[0][0]), stream=0)

    def score(self, name: str, precision: float) -> Score:
        """The exact score if that is no dearer than an estimate to this precision."""
        if (name, precision) not in self._known:
            twins = lump(copy_rates(self._network(name), self.objective.rule))
            if exact.affordable(twins, prices.JUDGED_ESTIMATE + prices.JUDGED_RUNS / precision**2):
                score = Score(self.objective.score(name), 0.0)
            else:
                score = self._estimate(name, "dual", precision, stream=math.ceil(1 / precision))
            self._known[name, precision] = score
        return self._known[name, precision]

    def _estimate(self, name: str, method: str, precision: float, stream: int) -> Score:
        time = consensus_time(
            self._network(name),
            self.objective.rule,
            start=self.objective.counts,
            method=method,
            precision=precision,
            rng=piece_seed(self.seed, stream, *name.encode()),
            workers=1,
        )
        return Score(self.objective.sign * time.mean, time.stderr)

    def _network(self, name: str) -> Network:
        return graph6.to_network(self.objective.nodes, graph6.parse(name))


def best_first(scores: dict[str, Score]) -> list[str]:
    """The names by score, less the winner's curse. Ties go to the first graph6 text."""
    sure = {name: score.value - _WINNERS_CURSE * score.stderr for name, score in scores.items()}
    return sorted(sure, key=lambda name: (tie_key(sure[name]), name))


def within_reach(scores: dict[str, Score], top: int, most: int | None = None) -> list[str]:
    """Of the first ``most``, those that are not clearly behind the last of the ``top`` places."""
    order = best_first(scores)
    last_placed = scores[order[:top][-1]]
    return [name for name in order[:most] if not last_placed.leads(scores[name], TIE)]
