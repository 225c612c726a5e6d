"""The search for the slowest or fastest networks."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from votertime._util.checks import whole_number
from votertime.errors import InputError
from votertime.estimation.accuracy import Accuracy
from votertime.model.rules import aliases_among, rule_named
from votertime.model.starts import StartLike, resolve_start
from votertime.results.search import TIE_DIGITS, FoundNetwork, SearchResult
from votertime.search.annealing.runs import STEPS_PER_NODE, Annealing, anneal_all
from votertime.search.exhaustive import search_all, search_listed
from votertime.search.graph6_input import Graph6Source, count_listed, open_graph6
from votertime.search.hill_climb import INITIAL_TREES, Climbs, climb_all
from votertime.search.naming import family_name
from votertime.search.objective import TIE
from votertime.search.question import Question, Standings, make_question
from votertime.search.selection import TEMPERATURE
from votertime.search.unfinished import as_far_as_it_got
from votertime.work import Execution, Progress, choose_seed, heeding_ctrl_c
from votertime.work.forecast import Forecast
from votertime.work.watch import Stage, Watch

# Besides a time budget, what shortens each kind of search.
_WAYS_OUT = {
    "hill climb": "one --rule, one number of --links, fewer --repeats or less --patience",
    "annealing": "one --rule, fewer --repeats or --steps, or a coarser --precision",
    "exhaustive": "one --rule or one number of --links",
    "graph6": "one --rule or fewer networks",
}


@heeding_ctrl_c()
def search_networks(
    nodes: int | None = None,
    links: int | None = None,
    *,
    rule: str | Sequence[str] = "all",
    exhaustive: bool = False,
    graph6: Graph6Source | None = None,
    anneal: bool = False,
    fitness: float | None = None,
    objective: str = "time",
    goal: str = "slowest",
    top: int = 1,
    start: StartLike = "half",
    initial: str | Sequence[str] = ("star", "chain"),
    repeats: int = 5,
    patience: int = 5000,
    steps: int | None = None,
    precision: float = 0.001,
    rng: Any = None,
    time_budget: float | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> SearchResult:
    """Find the connected networks with the longest, or shortest, mean consensus time.

    By default this is the hill climb of Iwamasa and Masuda (2014), whose optima are local. Each
    network that it examines costs O(N² 2^N), and it examines about a thousand at N = 10, where
    there are 11,716,571 in all. With ``fitness``, it can also seek the strongest amplifiers and
    suppressors of selection. A long search first logs how long it should take, to the logger
    "votertime.forecast".

    Parameters
    ----------
    nodes
        The number of nodes, N, up to 62. With ``graph6`` it may be left out.
    links
        The number of links, M. By default, every possible number.
    rule
        "ld", "vm" (or "dB"), "ip" (or "Bd"), several of them, or "all".
    exhaustive
        Examine every connected network, so that the optima are global. From 8 nodes on, this needs
        nauty's geng.
    graph6
        Examine the networks listed in a path, "-" (standard input), an open file or lines.
    anneal
        Anneal from random networks, which reaches far larger N. The networks are then ranked over
        all M, and a time is estimated where an exact solve would take long. It takes no fitness.
    fitness
        The fitness of the mutants, who hold opinion 1, against 1 for the others.
    objective
        What to compare under ``fitness``: the consensus "time", the mutants' fixation
        "probability", or their "fixation-time".
    goal
        "slowest" or "fastest". For a probability, these mean "highest" and "lowest".
    top
        How many non-isomorphic networks to return for each rule and M (by annealing, each rule).
    start
        "half", "distinct", a number of dissenters or mutants, or a tuple of counts, all placed at
        random. With ``fitness`` also "temperature": one mutant, placed in proportion to how often
        a node is replaced.
    initial
        The trees that climbs begin from: "star", "chain" or both.
    repeats
        The climbs from each initial tree, or the runs of annealing.
    patience
        The failed moves in a row that end a climb.
    steps
        The moves in a run of annealing. By default, 400 N.
    precision
        The relative standard error to which annealing compares and reports estimated times.
    time_budget
        Seconds of new work after which the best networks so far are returned, with ``finished``
        False. With a checkpoint, each call goes further.
    rng, workers, executor, checkpoint, progress
        As in `consensus_time`.

    Returns
    -------
    SearchResult
        The networks found. ``best(rule)`` is the best of any M, and ``winners(rule)`` has the best
        for each.

    References
    ----------
    Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), section III A.

    Examples
    --------
    >>> best = search_networks(6, rule="ip", exhaustive=True).best("ip")
    >>> best.family, best.scope, best.graph.number_of_edges()
    ('star', 'global', 5)
    >>> search_networks(16, rule="ip", anneal=True, rng=1).best("ip").family
    'double star'
    >>> mutant = {"fitness": 1.25, "start": 1, "objective": "probability"}
    >>> amplifier = search_networks(6, rule="Bd", exhaustive=True, **mutant).best("ip")
    >>> amplifier.family, round(amplifier.probability, 4)
    ('star', 0.3164)
    """
    execution = Execution(workers, executor, checkpoint, progress)
    budget = Accuracy.of(Accuracy.precision, time_budget=time_budget).budget

    def watching(kind: str) -> Watch:
        way_out = (
            "A --time-budget (time_budget=) gives the best so far, and a --checkpoint keeps the "
            f"work. For a shorter search, give {_WAYS_OUT[kind]}."
        )
        return Watch(execution, Forecast("This search", way_out, budget), budget)

    seed = None
    parameters: dict[str, Any]
    ask = partial(
        make_question,
        links=links,
        rule=rule,
        start=start,
        goal=goal,
        top=top,
        fitness=fitness,
        objective=objective,
    )
    if anneal:
        _check_annealing(exhaustive or graph6 is not None, fitness)
        question = ask(nodes)
        steps = STEPS_PER_NODE * question.nodes if steps is None else steps
        effort: dict[str, Any] = {
            "repeats": whole_number("repeats", repeats, 1),
            "steps": whole_number("steps", steps, 1),
            "precision": Accuracy.of(precision).precision,
        }
        seed = choose_seed(rng, execution)
        watch = watching("annealing")
        found, notes = anneal_all(question, Annealing(**effort, seed=seed), watch)
        parameters = {"search": "annealing", "asked_links": links and question.links[0], **effort}
        parameters |= _asked(question, start)
        result = SearchResult(
            found, question.goal, seed, parameters, notes, True, aliases_among(rule)
        )
        return as_far_as_it_got(result, watch, question.rules)

    if graph6 is not None:
        given = None if nodes is None else whole_number("nodes", nodes, 2)
        with open_graph6(graph6, given) as (n, pieces):
            question, watch = ask(n), watching("graph6")
            standings = search_listed(question, pieces, count_listed(graph6, n), watch)
        source = os.fspath(graph6) if isinstance(graph6, str | os.PathLike) else None
        scope, parameters = "listed", {"search": "graph6", "source": source}
    elif exhaustive:
        question, watch = ask(nodes), watching("exhaustive")
        standings = search_all(question, watch)
        scope, parameters = "global", {"search": "exhaustive"}
    else:
        question, watch = ask(nodes), watching("hill climb")
        seed = choose_seed(rng, execution)
        repeats = whole_number("repeats", repeats, 1)
        climbs = Climbs(_trees(initial), repeats, whole_number("patience", patience, 1), seed)
        job = question.job("hill climb", **asdict(climbs))
        standings = climb_all(question, climbs, job, watch, Stage("Climbing"))
        scope, parameters = "local", {"search": "hill climb", "initial": list(climbs.initial)}
        parameters |= {"repeats": climbs.repeats, "patience": climbs.patience}
    found = _solve_leaders(question, standings, scope, execution)
    notes = (*standings.notes, *_notes_on_ties(question, found))
    parameters |= _asked(question, start)
    result = SearchResult(found, question.goal, seed, parameters, notes, True, aliases_among(rule))
    return as_far_as_it_got(result, watch, question.rules)


def _check_annealing(another_search: bool, fitness: Any) -> None:
    if another_search:
        raise InputError("Choose one of anneal, exhaustive and graph6: each is a kind of search.")
    if fitness is not None:
        raise InputError(
            "Annealing is guided by meeting times, which do not hold under selection. Leave out "
            "the fitness, or use the hill climb or an exhaustive search."
        )


def _asked(question: Question, start: StartLike) -> dict[str, Any]:
    """The parameters that every kind of search has."""
    selection = question.selection
    if selection is not None and selection.by_temperature:
        description = TEMPERATURE
    else:
        description = resolve_start(start, range(question.nodes)).description
    asked = {"start": description, "top": question.top}
    if selection is not None:
        asked |= {"fitness": selection.fitness, "objective": selection.answer}
    return asked


def _notes_on_ties(question: Question, found: Sequence[FoundNetwork]) -> Iterator[str]:
    """Say where a probability cannot tell networks apart."""
    selection = question.selection
    if selection is None or selection.answer != "probability":
        return
    for rule in question.rules:
        chances = [one.probability or 0.0 for one in found if one.rule == rule]
        neutral = selection.fitness == 1 and not selection.by_temperature
        if neutral or rule_named(rule).rivals == "all":
            yield (
                f"Under {rule}, all undirected networks have the same fixation probability here, "
                "so those shown are arbitrary."
            )
        elif max(chances, default=0.0) > 1 - 10 * TIE:
            yield (
                f"Under {rule}, the mutants are all but sure to win, so networks tie to "
                f"{TIE_DIGITS} digits. Give fewer mutants, or a fitness nearer to 1."
            )


def _trees(initial: Any) -> tuple[str, ...]:
    trees = initial if isinstance(initial, list | tuple) and initial else [initial]
    if not all(isinstance(tree, str) and tree in INITIAL_TREES for tree in trees):
        raise InputError(f"initial must be 'star', 'chain' or both, not {initial!r}.")
    return tuple(dict.fromkeys(trees))


def _solve_leaders(
    question: Question, standings: Standings, scope: str, execution: Execution
) -> tuple[FoundNetwork, ...]:
    found = []
    cells = [(rule, links) for rule in question.rules for links in question.links]
    for done, (rule, links) in enumerate(cells, 1):
        examined = int(standings.examined[rule][links])
        leaders = standings.leaders[rule]
        for rank, name in enumerate(leaders.ranking(links), 1):
            answers: dict[str, Any] = leaders.objective.answers(name)
            found.append(
                FoundNetwork(
                    rule=rule,
                    nodes=question.nodes,
                    links=links,
                    rank=rank,
                    graph6=name,
                    family=family_name(question.nodes, name),
                    scope=scope,
                    examined=examined,
                    **answers,
                )
            )
        execution.report("Solving the leaders", done / len(cells))
    return tuple(found)
