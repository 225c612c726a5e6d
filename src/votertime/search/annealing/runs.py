"""Independent runs of annealing, each a piece of work, and the final among their leaders."""

from contextlib import closing
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from votertime._util import prices
from votertime.estimation.comparison import Score
from votertime.model.rules import RULES
from votertime.results.search import FoundNetwork
from votertime.search import graph6
from votertime.search.annealing.cooling import Explorer
from votertime.search.annealing.judging import Judge, best_first, within_reach
from votertime.search.annealing.surrogate import surrogate_for
from votertime.search.naming import family_name
from votertime.search.objective import TIE
from votertime.search.question import Question
from votertime.work import piece_seed, single_threaded_blas
from votertime.work.watch import Stage, Watch

STEPS_PER_NODE = 400
# The runs take these exponents of the surrogate in turn. No one of them orders networks as the
# consensus time does, which lies between the mean meeting time and the longest.
_EXPONENTS = (4.0, 16.0, 1.0)
# Neighbours drawn for a race. A good network has many twins, and so few distinct neighbours.
_DRAWS_PER_NODE = 60
_RIVALS = 16
# Beyond the places asked for, so many near ties go to the final, where they may be solved exactly.
_SPARE_FINALISTS = 2
_RUN_STREAM, _JUDGE_STREAM = 0, 1


@dataclass(frozen=True)
class Annealing:
    """``repeats`` runs of ``steps`` moves, whose leaders are compared to ``precision``."""

    repeats: int
    steps: int
    precision: float
    seed: int


class _Shared(NamedTuple):
    question: Question
    annealing: Annealing
    judges: dict[str, Judge]


def step_seconds(nodes: int) -> float:
    """The nominal cost of a move and its surrogate."""
    return prices.ANNEALING_STEP + prices.ANNEALING_MULTIPLY * nodes**3


def anneal_all(
    question: Question, annealing: Annealing, watch: Watch
) -> tuple[tuple[FoundNetwork, ...], tuple[str, ...]]:
    """The best networks under each rule, ranked over all numbers of links, and notes on them."""
    judges = {}
    for rule in question.rules:
        seed = piece_seed(annealing.seed, _JUDGE_STREAM, RULES.index(rule))
        judges[rule] = Judge(question.objective(rule), annealing.precision, seed)
    job = question.job("annealing", **asdict(annealing))
    shared = _Shared(question, annealing, judges)
    seconds = annealing.steps * step_seconds(question.nodes) + prices.ANNEALING_RACES
    runs = list(product(question.rules, range(annealing.repeats)))
    # Every rule gets a run before any gets its second, in case the budget runs out.
    turns = sorted(runs, key=lambda run: run[1])
    with closing(
        watch.run(Stage("Annealing", lambda _: seconds), _run_once, shared, turns, job)
    ) as results:
        done = dict(results)

    raced: dict[str, dict[str, Score]] = {}
    examined = dict.fromkeys(question.rules, 0)
    for rule, repeat in filter(done.__contains__, runs):
        run = done[rule, repeat]
        examined[rule] += run["examined"]
        for name, score in run["scores"].items():
            # Another machine's igraph may choose another canonical form.
            name = graph6.canonical(question.nodes, graph6.parse(name))
            raced.setdefault(rule, {}).setdefault(name, Score(*score))

    top, most = question.top, question.top + _SPARE_FINALISTS
    finalists = [(rule, name) for rule in raced for name in within_reach(raced[rule], top, most)]
    stage = Stage("Solving the leaders")
    with closing(watch.run(stage, _score_afresh, shared, finalists, job)) as results:
        final = {finalist: Score(*score) for finalist, score in results}
    for rule, name in finalists:
        if (rule, name) not in final:
            known = raced[rule][name]
            final[rule, name] = judges[rule].roughly(name) if known.stderr else known
    found, notes = [], []
    for rule in raced:
        fresh = {name: score for (one, name), score in final.items() if one == rule}
        # A fresh estimate takes no part in the ranking, or being chosen would flatter it.
        merit = {name: raced[rule][name] if fresh[name].stderr else fresh[name] for name in fresh}
        order = best_first(merit)
        for rank, name in enumerate(order[: question.top], 1):
            found.append(
                FoundNetwork(
                    rule=rule,
                    nodes=question.nodes,
                    links=int(graph6.parse(name).sum()),
                    rank=rank,
                    mean=abs(fresh[name].value),
                    graph6=name,
                    family=family_name(question.nodes, name),
                    scope="local",
                    examined=examined[rule],
                    stderr=fresh[name].stderr,
                )
            )
        first, *others = (merit[name] for name in order)
        if any((first.stderr or one.stderr) and not first.leads(one, TIE) for one in others):
            notes.append(
                f"Under {rule}, the best network's lead is within the noise. A larger --top "
                "(top=) lists its rivals, and a smaller --precision (precision=) may part them."
            )
    return tuple(found), tuple(notes)


def _run_once(shared: _Shared, piece: tuple[str, int]) -> dict[str, Any]:
    """Anneal on the surrogate, then move on the consensus time while a neighbour is better."""
    question, annealing = shared.question, shared.annealing
    rule, repeat = piece
    judge = shared.judges[rule]
    explorer = Explorer(
        question.nodes,
        question.links[0] if len(question.links) == 1 else None,
        surrogate_for(rule, _EXPONENTS[repeat % len(_EXPONENTS)]),
        judge.objective.sign,
        np.random.default_rng(piece_seed(annealing.seed, _RUN_STREAM, RULES.index(rule), repeat)),
    )
    keep, draws = max(_RIVALS, question.top), _DRAWS_PER_NODE * question.nodes
    with single_threaded_blas():
        holder, *rivals = explorer.anneal(annealing.steps, keep)
        held: list[str] = []
        scores: dict[str, Score] = {}
        while holder not in held:
            held.append(holder)
            rivals += explorer.neighbours(holder, draws, keep)
            holder, finishers = judge.race(holder, rivals, question.top)
            scores |= finishers
            rivals = []
        scores[holder] = judge.score(holder, annealing.precision)
    return {"scores": scores, "examined": annealing.steps + draws * len(held)}


def _score_afresh(shared: _Shared, piece: tuple[str, str]) -> Score:
    rule, name = piece
    return shared.judges[rule].afresh(name)
