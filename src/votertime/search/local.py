"""The local search: many hill climbs, each a piece of work with its own random stream."""

from contextlib import closing
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from votertime.model.rules import RULES
from votertime.search import graph6
from votertime.search.leaders import Leaders
from votertime.search.question import Question, Standings
from votertime.search.rewiring import INITIAL_TREES, climb, initial_network
from votertime.work import Execution, piece_seed, run_pieces


@dataclass(frozen=True)
class Climbs:
    """``repeats`` climbs from each initial tree, each ended by ``patience`` failures in a row."""

    initial: tuple[str, ...]
    repeats: int
    patience: int
    seed: int


def climb_all(
    question: Question, climbs: Climbs, job: dict[str, Any], execution: Execution, stage: str
) -> Standings:
    pieces = list(product(question.rules, question.links, climbs.initial, range(climbs.repeats)))
    # Chains have the fewest twins. If one cannot be solved, say so before hours go into stars.
    tree = "chain" if "chain" in climbs.initial else "star"
    probe = initial_network(question.nodes, question.links[0], tree, np.random.default_rng(0))
    question.objective(question.rules[0]).require_solvable(graph6.to_network(question.nodes, probe))

    standings = Standings(question)
    execution.report(stage, 0.0)
    results = run_pieces(_climb_once, (question, climbs), pieces, job=job, execution=execution)
    with closing(results):
        for done, result in enumerate(results, 1):
            rule, links, *_ = pieces[done - 1]
            standings.leaders[rule].merge(result["contenders"])
            standings.examined[rule][links] += result["examined"]
            execution.report(stage, done / len(pieces))
    return standings


def _climb_once(
    shared: tuple[Question, Climbs], piece: tuple[str, int, str, int]
) -> dict[str, Any]:
    question, climbs = shared
    rule, links, tree, repeat = piece
    keys = RULES.index(rule), links, list(INITIAL_TREES).index(tree), repeat
    rng = np.random.default_rng(piece_seed(climbs.seed, *keys))
    objective = question.objective(rule)
    first = initial_network(question.nodes, links, tree, rng)
    summit, compared = climb(objective, first, climbs.patience, rng)
    leaders = Leaders(objective, question.top)
    leaders.offer(compared if question.top > 1 else summit[None])
    return {"contenders": leaders.contenders(), "examined": len(compared)}
