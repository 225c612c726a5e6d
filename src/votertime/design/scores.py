"""Every link's predicted effect on the meeting time."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._util.digits import significant
from votertime._util.frames import data_frame
from votertime._util.notes import warn_of
from votertime._util.sources import stamp
from votertime._util.text import csv_text
from votertime.design.gradient import MeetingGradient, ranking_seconds, require_reach
from votertime.design.moves import Choices, Moves, Pairs, keeps_consensus
from votertime.graphs.bare import network_with_warnings
from votertime.model.problem import Problem
from votertime.solvers.meeting.products import spans
from votertime.work import Execution, Progress, heeding_ctrl_c
from votertime.work.forecast import Forecast

COLUMNS = (
    "action",
    "source",
    "target",
    "weight",
    "meeting_time_change",
    "meeting_time_change_first_order",
    "keeps_consensus",
)
_ROWS_AT_ONCE = 2**16


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LinkScores:
    """How each single change should move the mean ``meeting_time``: not the consensus time.

    The arrays have an entry for each link, from the greatest fall to the greatest rise.
    ``sources`` and ``targets`` are positions in ``labels``. ``weights`` is negative for a removal.
    ``first_order`` is the gradient's prediction, and ``changes`` allows for saturation too.
    A removal that would leave consensus uncertain comes last, with NaN in ``changes``.
    """

    rule: str
    meeting_time: float
    labels: tuple[Hashable, ...]
    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    weights: NDArray[np.float64]
    changes: NDArray[np.float64]
    first_order: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.changes)

    def __repr__(self) -> str:
        time = significant(self.meeting_time, 6)
        return f"<LinkScores {self.rule}: {len(self):,} effects on a mean meeting time of {time}>"

    def to_frame(self) -> Any:
        """A pandas table with a row for each link."""
        return data_frame(self._columns())

    def to_record(self) -> dict[str, Any]:
        """Plain values, with a list for each column of `to_frame`."""
        columns = {name: column.tolist() for name, column in self._columns().items()}
        columns[COLUMNS[4]] = [x if x == x else None for x in columns[COLUMNS[4]]]
        facts = {"rule": self.rule, "meeting_time": self.meeting_time}
        return facts | columns | stamp()

    def csv_blocks(self) -> Iterator[str]:
        """Rows of the rule and `COLUMNS`, many at a time. There may be millions."""
        names = [csv_text([label], []).rstrip("\n") for label in self.labels]
        arrays = (self.sources, self.targets, self.weights, self.changes, self.first_order)
        for part in spans(len(self), _ROWS_AT_ONCE):
            yield "".join(
                f"{self.rule},{'add' if weight > 0 else 'remove'},{names[source]},{names[target]},"
                f"{abs(weight)!r},{f'{change:.6g}' if change == change else ''},{first_order:.6g},"
                f"{change == change}\n"
                for source, target, weight, change, first_order in zip(
                    *(array[part].tolist() for array in arrays), strict=True
                )
            )

    def _columns(self) -> dict[str, NDArray[Any]]:
        labels = np.fromiter(self.labels, dtype=object)
        columns = (
            np.array(["remove", "add"], dtype=object)[(self.weights > 0).astype(int)],
            labels[self.sources],
            labels[self.targets],
            np.abs(self.weights),
            self.changes,
            self.first_order,
            ~np.isnan(self.changes),
        )
        return dict(zip(COLUMNS, columns, strict=True))


@heeding_ctrl_c()
def link_scores(
    graph: Any,
    rule: str = "vm",
    *,
    candidates: Pairs | None = None,
    link_weight: float | None = None,
    weight: str | None = None,
    workers: int | None = None,
    progress: Progress | bool | None = None,
) -> LinkScores:
    """For every pair, how adding or removing its link should change the mean meeting time.

    These are predictions for two walkers that start on distinct random nodes, from one gradient.
    They rank the links for `rewire`, and are not changes of the consensus time.

    Parameters
    ----------
    graph
        A `Network`, a networkx or igraph graph, or an adjacency matrix (``a[u, v]`` is u → v).
    rule
        "ld" (link dynamics), "vm" (voter model) or "ip" (invasion process).
    candidates
        The pairs of nodes to score. By default, all.
    link_weight
        The weight of a new link. By default, the median weight.
    weight
        The attribute of a graph's links that holds their weights.
    workers, progress
        Threads, and True or a function of (stage, fraction done).

    Returns
    -------
    LinkScores

    Examples
    --------
    >>> from votertime import family
    >>> scores = link_scores(family("barbell:12"), "vm")
    >>> len(scores), bool(scores.changes[0] < 0 < scores.weights[0])
    (66, True)
    """
    problem = Problem.of(network_with_warnings(graph, weight), rule, "half", None)
    choices = Choices.of(problem.network, candidates, link_weight)
    warn_of(choices.notes)
    require_scores(problem, choices)
    execution = Execution(workers=workers, progress=progress)
    way_out = "The cost grows as N³, so only a smaller network is much quicker."
    Forecast("Scoring the links", way_out).counted(ranking_seconds(problem))
    return scores_from(MeetingGradient(problem, execution), problem, choices)


def require_scores(problem: Problem, choices: Choices) -> None:
    """Refuse scores that do not fit in memory."""
    network = problem.network
    require_reach(problem, choices.count_additions(network) + len(choices.removals(network)))


def scores_from(gradient: MeetingGradient, problem: Problem, choices: Choices) -> LinkScores:
    network = problem.network
    removals = choices.removals(network)
    moves = Moves.joined(removals, choices.additions(network))
    effects = gradient.effects(moves)
    effects.saturated[: len(removals)][~keeps_consensus(network, removals)] = np.nan
    order = np.argsort(effects.saturated, kind="stable")
    moves = moves.chosen(order)
    return LinkScores(
        rule=problem.rule,
        meeting_time=gradient.mean_time,
        labels=network.labels,
        sources=moves.tails,
        targets=moves.heads,
        weights=moves.weights,
        changes=effects.saturated[order],
        first_order=effects.first_order[order],
    )
