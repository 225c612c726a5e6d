"""The search for the slowest or fastest networks."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from votertime._util.checks import whole_number
from votertime.errors import InputError
from votertime.model.starts import StartLike, resolve_start
from votertime.search.exhaustive import search_all, search_listed
from votertime.search.graph6_input import Graph6Source, open_graph6
from votertime.search.local import Climbs, climb_all
from votertime.search.naming import family_name
from votertime.search.question import Question, Standings, make_question
from votertime.search.results import FoundNetwork, SearchResult
from votertime.search.rewiring import INITIAL_TREES
from votertime.work import Execution, Progress, choose_seed


def search_networks(
    nodes: int | None = None,
    links: int | None = None,
    *,
    rule: str | Sequence[str] = "all",
    exhaustive: bool = False,
    graph6: Graph6Source | None = None,
    goal: str = "slowest",
    top: int = 1,
    start: StartLike = "half",
    initial: str | Sequence[str] = ("star", "chain"),
    repeats: int = 5,
    patience: int = 5000,
    rng: Any = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> SearchResult:
    """Find the connected networks with the longest, or shortest, mean consensus time.

    The result holds the ``top`` non-isomorphic networks for each rule and each number of links
    (every possible number when ``links`` is None), with exact times. ``goal`` is "slowest" or
    "fastest", and ``start`` is any start that treats all nodes alike.

    By default this is the hill climb of Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), whose
    optima are local: ``repeats`` climbs from each ``initial`` tree, each ended by ``patience``
    failed rewirings in a row. With ``exhaustive=True`` it examines every connected network, so the
    optima are global; from 8 nodes on that needs nauty's geng. With ``graph6`` (a path, "-", an
    open file or lines) it examines the networks listed there, and ``nodes`` may be left out.

    Each network examined costs O(N² 2^N). A climb examines about a thousand at N = 10, where
    there are 11,716,571 in all.

    >>> result = search_networks(6, rule="ip", exhaustive=True)
    >>> best = result.best("ip")
    >>> best.family, best.scope, best.graph.number_of_edges()
    ('star', 'global', 5)
    """
    execution = Execution(workers, executor, checkpoint, progress)
    seed = None
    parameters: dict[str, Any]
    if graph6 is not None:
        given = None if nodes is None else whole_number("nodes", nodes, 2)
        with open_graph6(graph6, given) as (n, pieces):
            question = make_question(n, links, rule, start, goal, top)
            standings = search_listed(question, pieces, execution)
        source = os.fspath(graph6) if isinstance(graph6, str | os.PathLike) else None
        scope, parameters = "listed", {"search": "graph6", "source": source}
    else:
        question = make_question(nodes, links, rule, start, goal, top)
        if exhaustive:
            standings = search_all(question, execution)
            scope, parameters = "global", {"search": "exhaustive"}
        else:
            seed = choose_seed(rng, execution)
            repeats = whole_number("repeats", repeats, 1)
            climbs = Climbs(_trees(initial), repeats, whole_number("patience", patience, 1), seed)
            job = question.job("hill climb", **asdict(climbs))
            standings = climb_all(question, climbs, job, execution, "Climbing")
            scope, parameters = "local", {"search": "hill climb", "initial": list(climbs.initial)}
            parameters |= {"repeats": climbs.repeats, "patience": climbs.patience}
    parameters |= {
        "start": resolve_start(start, range(question.nodes)).description,
        "top": question.top,
    }
    found = _solve_leaders(question, standings, scope, execution)
    return SearchResult(found, goal, seed, parameters, tuple(standings.notes))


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
        for rank, (name, mean) in enumerate(standings.leaders[rule].ranking(links), 1):
            family = family_name(question.nodes, name)
            found.append(
                FoundNetwork(rule, question.nodes, links, rank, mean, name, family, scope, examined)
            )
        execution.report("Solving the leaders", done / len(cells))
    return tuple(found)
