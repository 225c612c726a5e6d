"""The hill climb of Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), section III A.

Each climb is a piece of work with its own random stream. The screen only saves time: each step
takes the decision that exact times would give.
"""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from votertime._numba.lanes import LANES
from votertime._util import prices
from votertime.graphs.families import FAMILIES
from votertime.model.rules import RULES
from votertime.search import graph6
from votertime.search.leaders import Leaders
from votertime.search.objective import TIE, Objective
from votertime.search.question import Question, Standings
from votertime.work import check_stop, piece_seed
from votertime.work.watch import Stage, Watch, advance

# The tree that a first network grows from, by the paper's name and by the family's.
INITIAL_TREES = {"star": "star", "chain": "path"}
_DRAWS_AT_ONCE = 256
# Counted on 8 to 17 nodes: a climb compares about so many networks for each neighbour that a
# network has, or for each move of its patience if that is less.
_PER_NEIGHBOUR, _PER_MOVE = 1.3, 3
# Neighbours have close scores, so a climb screens so many times as hard as an exhaustive search.
_CLOSE_SCREENS = 3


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
    screens = _CLOSE_SCREENS if objective.screened else 1
    each = prices.CLIMB_DRAW + screens * objective.seconds(probe)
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


def initial_network(n: int, links: int, tree: str, rng: np.random.Generator) -> np.ndarray:
    """A star or a chain, with the remaining links added at random."""
    network = graph6.from_ends(n, *FAMILIES[INITIAL_TREES[tree]].build(n))
    network[rng.permutation(np.flatnonzero(network == 0))[: links - n + 1]] = 1
    return network


def draw_neighbours(n: int, network: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Some independent draws of the paper's move, without those that disconnect the network.

    A random link is deleted, and a random pair that is then unlinked gets a link. If the deleted
    link held a leaf, the new link starts from that leaf.
    """
    present, absent = np.flatnonzero(network), np.flatnonzero(network == 0)
    ends = graph6.ends(n, network)
    is_leaf = np.bincount(ends.ravel())[ends] == 1
    chosen = rng.integers(len(present), size=_DRAWS_AT_ONCE)
    removed = present[chosen]

    gap = np.append(absent, -1)[rng.integers(len(absent) + 1, size=_DRAWS_AT_ONCE)]
    leaf = np.where(is_leaf[0], ends[0], ends[1])[chosen]
    anchor = (leaf + rng.integers(1, n, size=_DRAWS_AT_ONCE)) % n
    added = np.where(gap < 0, removed, gap)
    added = np.where(is_leaf.any(axis=0)[chosen], graph6.pair_index(leaf, anchor), added)

    moved = np.tile(network, (_DRAWS_AT_ONCE, 1))
    rows = np.arange(_DRAWS_AT_ONCE)
    moved[rows, removed] = 0
    moved[rows, added] = 1
    return moved[graph6.connected(n, moved)]


def usual_length(n: int, links: int, patience: int) -> float:
    """About how many networks a climb compares."""
    neighbours = links * (n * (n - 1) // 2 - links + 1)
    return min(_PER_NEIGHBOUR * neighbours, _PER_MOVE * patience)


def climb(
    objective: Objective, network: np.ndarray, patience: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Move links until ``patience`` moves in a row fail.

    Returns the last network, and all the networks compared on the way, the last one included.
    """
    # Scores only rise, so a network that has lost once, or was left behind, is never tried again.
    beaten = {network.tobytes()}
    usual = usual_length(objective.nodes, int(network.sum()), patience)
    while True:
        for batch in _untried(objective.nodes, network, patience, beaten, rng):
            better = _first_better(objective, network, batch)
            tried = batch if better is None else batch[: better + 1]
            beaten.update(row.tobytes() for row in tried)
            advance(-math.expm1(-len(beaten) / usual))  # Nears 1, however long the climb.
            if better is not None:
                network = batch[better]
                break
        else:
            return network, _stack(sorted(beaten))


def _untried(
    n: int, network: np.ndarray, moves: int, beaten: set[bytes], rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """The new networks among the next ``moves`` draws, in order, a lane batch at a time."""
    size = LANES - 1  # One lane is for the current network.
    waiting: dict[bytes, None] = {}
    while moves:
        check_stop()
        drawn = draw_neighbours(n, network, rng)[:moves]
        moves -= len(drawn)
        keys = drawn.view(f"V{len(network)}").ravel().tolist()
        waiting.update((key, None) for key in keys if key not in beaten)
        while len(waiting) >= size or (waiting and not moves):
            batch = list(waiting)[:size]
            yield _stack(batch)
            for key in batch:
                del waiting[key]


def _stack(networks: list[bytes]) -> np.ndarray:
    return np.frombuffer(b"".join(networks), np.uint8).reshape(len(networks), -1)


def _first_better(objective: Objective, current: np.ndarray, batch: np.ndarray) -> int | None:
    """The first network in the batch whose score is higher than the current one's."""
    n = objective.nodes
    networks = np.vstack([current, batch])
    efforts = list(objective.close_efforts)
    low, high, settled = objective.bounds(networks, efforts.pop(0))
    name = cache(lambda row: graph6.canonical(n, networks[row]))
    for row in range(1, len(networks)):
        while high[row] - low[0] >= TIE * abs(low[0]):
            if low[row] > high[0]:
                return row - 1
            if name(row) == name(0):
                break
            if efforts and not (settled[0] and settled[row]):
                low, high, settled = objective.bounds(networks, efforts.pop(0))
                continue
            old, new = objective.score(name(0)), objective.score(name(row))
            if new - old > TIE * abs(old):
                return row - 1
            break
    return None
