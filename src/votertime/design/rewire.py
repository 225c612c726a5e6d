"""The links to add or remove, so that consensus comes soonest or latest."""

from os import PathLike
from typing import Any

from votertime._util import clock
from votertime._util.checks import whole_number
from votertime.design.greedy import Greedy
from votertime.design.moves import Choices, Pairs, keeps_consensus
from votertime.design.scores import LinkScores, require_scores, scores_from
from votertime.errors import InputError
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.methods import check_method
from votertime.graphs.network import Network, counted
from votertime.model.problem import Problem
from votertime.model.starts import StartLike
from votertime.results.consensus import Interrupted
from votertime.results.rewiring import Rewiring
from votertime.work import Execution, Progress, choose_seed, fingerprint, heeding_ctrl_c

GOALS = ("fastest", "slowest")


@heeding_ctrl_c()
def rewire(
    graph: Any,
    rule: str = "vm",
    *,
    add: int = 0,
    remove: int = 0,
    goal: str = "fastest",
    start: StartLike = "half",
    candidates: Pairs | None = None,
    link_weight: float | None = None,
    method: str = "auto",
    leaders: int = 16,
    scores: bool = False,
    precision: float = 0.003,
    runs: int | None = None,
    weight: str | None = None,
    rng: Any = None,
    time_budget: float | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | bool | None = None,
) -> Rewiring:
    """Add or remove links, one at a time, to make the mean consensus time shortest or longest.

    Where exact solves are cheap, every candidate is tried. Otherwise the gradient of the meeting
    time ranks them all, and the consensus time decides among the leaders. Consensus stays certain.
    The asked number of links is changed even if none helps, and the result then says so.
    Long work first logs how long it should take, to the logger "votertime.forecast".

    Parameters
    ----------
    graph, rule, start, weight, rng, workers, executor, checkpoint, progress
        As in `consensus_time`.
    add, remove
        How many links to add, and then how many of the old ones to remove. On a directed network
        these are single arcs.
    goal
        "fastest" or "slowest".
    candidates
        The pairs of nodes that may be changed. By default, all.
    link_weight
        The weight of a new link. By default, the median weight.
    method
        "exact" solves every candidate exactly, whatever that costs. "search" tries only the
        leaders. "auto" is exact where that takes seconds.
    leaders
        How many candidates a search times for each link.
    scores
        Whether to keep the `link_scores` of the original network in the result.
    precision
        The relative standard error of each reported time, and of the finalists of a search.
    runs
        The number of runs of each reported time, in place of the precision.
    time_budget
        Seconds, shared by the links, after which the best so far is taken and ``finished`` is
        False. It does not stop the ranking.

    Returns
    -------
    Rewiring
        Ctrl-C raises `Interrupted`, whose ``partial`` has the links that were changed by then.

    Examples
    --------
    >>> import networkx as nx
    >>> best = rewire(nx.florentine_families_graph(), "vm", add=1)
    >>> best.added, round(best.after.mean, 6), best.proven
    ([('Medici', 'Strozzi')], 10.086935, True)
    """
    add, remove = whole_number("add", add, 0), whole_number("remove", remove, 0)
    if add + remove == 0:
        raise InputError("Say how many links to change, with --add or --remove (add=, remove=).")
    if not isinstance(goal, str) or goal not in GOALS:
        raise InputError(f"Unknown goal {goal!r}. Use one of {', '.join(GOALS)}.")
    check_method("rewire", method)
    leaders = whole_number("leaders", leaders, 1)
    accuracy = Accuracy.of(precision, runs, time_budget)
    execution = Execution(workers, executor, checkpoint, progress)
    problem = Problem.of(graph, rule, start, weight)
    choices = Choices.of(problem.network, candidates, link_weight)
    if problem.start.agrees:
        raise InputError(
            "All nodes start with one opinion, so the consensus time is 0 with any links. Give a "
            "start with two opinions or more."
        )
    seed = choose_seed(rng, execution)
    job = {"kind": "rewire", **problem.identity(), "add": add, "remove": remove, "goal": goal}
    job |= {"candidates": fingerprint(choices.allowed), "link_weight": choices.link_weight}
    job |= {"method": method, "leaders": leaders, "seed": seed}
    job |= {"precision": accuracy.precision, "runs": accuracy.runs}
    greedy = Greedy(
        problem=problem,
        start=start,
        goal=goal,
        choices=choices,
        method=method,
        leaders=leaders,
        accuracy=accuracy,
        seed=seed,
        job=job,
        execution=execution,
        turns=add + remove,
    )
    if scores:
        require_scores(problem, choices)
    for action in ["add"] * bool(add) + ["remove"] * bool(remove):
        greedy.check_reach(action)
    _check_counts(problem.network, choices, add, remove)

    deadline = clock.now() + accuracy.budget
    table = scores_from(greedy.gradient, problem, choices) if scores else None
    try:
        for turn in range(add + remove):
            seconds = max(deadline - clock.now(), 1e-3) / (add + remove - turn)
            if not greedy.take_turn("add" if turn < add else "remove", seconds):
                break
    except KeyboardInterrupt:
        greedy.finished = False
        raise Interrupted(_result(problem, greedy, table) if greedy.changes else None) from None
    ran_out = len(greedy.changes) < add + remove
    return _result(problem, greedy, table, ran_out=ran_out)


def _check_counts(network: Network, choices: Choices, add: int, remove: int) -> None:
    among = "" if choices.allowed is None else " among the candidates"
    if add and add > (absent := choices.count_additions(network)):
        raise InputError(
            f"Cannot add {counted(add, 'link')}: the number of pairs{among} that are not linked "
            f"yet is {absent:,}. Ask for fewer{', or give more candidates' if among else ''}."
        )
    if remove:
        links = choices.removals(network)
        arcs = network.n_arcs if network.directed else network.n_links
        most = min(len(links), arcs + add - (network.n_nodes - 1))
        if not add:
            most = min(most, int(keeps_consensus(network, links).sum()))
        if remove > most:
            raise InputError(
                f"Cannot remove {counted(remove, 'link')}: consensus must stay certain, which "
                f"allows at most {most:,}{among}. Ask for fewer, or add links too."
            )


def _result(
    original: Problem, greedy: Greedy, scores: LinkScores | None, *, ran_out: bool = False
) -> Rewiring:
    notes = [
        *original.network.notes,
        *original.start.notes,
        *greedy.choices.notes,
        *_cautions(greedy),
    ]
    if ran_out:
        notes.append(
            f"Under {original.shown_rule}, it stopped after "
            f"{counted(len(greedy.changes), 'change')}: "
            "no candidate is left whose removal keeps consensus certain."
        )
    facts: dict[str, Any] = original.facts() | {"notes": tuple(dict.fromkeys(notes))}
    return Rewiring(
        goal=greedy.goal,
        changes=tuple(greedy.changes),
        original=original.network,
        network=greedy.problem.network,
        seed=greedy.seed,
        finished=greedy.finished,
        scores=scores,
        **facts,
    )


def _cautions(greedy: Greedy) -> list[str]:
    rule, cautions = greedy.problem.shown_rule, []
    for number, change in enumerate(greedy.changes, 1):
        cautions += [*change.before.notes, *change.after.notes]
        if change.verdict == "within the noise":
            cautions.append(
                f"Under {rule}, the gain of link {number} is within the noise. A smaller "
                "--precision (precision=) may show it."
            )
        elif change.verdict != "helps":
            cautions.append(
                f"Under {rule}, no change {'' if change.proven else 'that was tried '}helps at "
                f"link {number}. The least harmful one was made."
            )
    if not greedy.finished:
        cautions.append(f"The {rule} rewiring is unfinished: it was stopped or ran out of time.")
    return cautions
