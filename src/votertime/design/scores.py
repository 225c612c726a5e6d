"""Every link's predicted effect on the meeting time."""

from typing import Any

import numpy as np

from votertime._util.notes import warn_of
from votertime.design.gradient import MeetingGradient, ranking_seconds, require_reach
from votertime.design.moves import Candidates, Choices, Pairs, keeps_consensus
from votertime.graphs.bare import network_with_warnings
from votertime.model.problem import Problem
from votertime.results.link_scores import LinkScores
from votertime.work import Execution, Progress, heeding_ctrl_c
from votertime.work.forecast import Forecast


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
    graph, rule, weight, workers, progress
        As in `consensus_time`.
    candidates
        The pairs of nodes to score. By default, all.
    link_weight
        The weight of a new link. By default, the median weight.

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
    moves = Candidates.joined(removals, choices.additions(network))
    effects = gradient.effects(moves)
    effects.saturated[: len(removals)][~keeps_consensus(network, removals)] = np.nan
    order = np.argsort(effects.saturated, kind="stable")
    moves = moves.chosen(order)
    return LinkScores(
        rule=problem.rule,
        asked_rule=problem.dynamics.asked_rule,
        n_links=network.n_links,
        n_loops=network.n_loops,
        meeting_time=gradient.mean_time,
        labels=network.labels,
        sources=moves.tails,
        targets=moves.heads,
        weights=moves.weights,
        changes=effects.saturated[order],
        first_order=effects.first_order[order],
    )
