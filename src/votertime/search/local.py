"""The local search: many hill climbs, each a piece of work with its own random stream."""

from contextlib import closing
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from votertime.model.rules import RULES
from votertime.search import graph6
from votertime.search.hill_climb import INITIAL_TREES, climb, initial_network, usual_length
from votertime.search.leaders import Leaders
from votertime.search.question import Question, Standings
from votertime.work import piece_seed
from votertime.work.watch import Stage, Watch

# Measured on 8 to 16 nodes, on an AMD EPYC core: drawing a network, and how many times as hard as
# an exhaustive search a climb must screen it, since neighbours have close scores.
_DRAW_SECONDS, _CLOSE_SCREENS = 45e-6, 3


@dataclass(frozen=True)
class Climbs:
    """``repeats`` climbs from each initial tree, each ended by ``patience`` failures in a row."""

    initial: tuple[str, ...]
    repeats: int
    patience: int
    seed: int


def climb_all(
    question: Question, climbs: Climbs, job: dict[str, Any], watch: Watch, stage: Stage
) -> Standings:
    pieces = list(product(question.rules, question.links, climbs.initial, range(climbs.repeats)))
    # Chains have the fewest twins. If one cannot be solved, say so before hours go into stars.
    tree = "chain" if "chain" in climbs.initial else "star"
    probe = initial_network(question.nodes, question.links[0], tree, np.random.default_rng(0))
    objective = question.objective(question.rules[0])
    objective.require_solvable(graph6.to_network(question.nodes, probe))
    each = _DRAW_SECONDS + objective.seconds(probe) * (_CLOSE_SCREENS if objective.screened else 1)
    stage = stage._replace(
        seconds=lambda piece: each * usual_length(question.nodes, piece[1], climbs.patience)
    )

    # Every rule and M gets a climb before any gets its second, in case the budget runs out.
    turns = sorted(pieces, key=lambda p: (p[3], climbs.initial.index(p[2]), p[1]))
    with closing(watch.run(stage, _climb_once, (question, climbs), turns, job)) as results:
        done = dict(results)
    standings = Standings(question)
    for piece in filter(done.__contains__, pieces):
        rule, links, *_ = piece
        standings.leaders[rule].merge(done[piece]["contenders"])
        standings.examined[rule][links] += done[piece]["examined"]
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
