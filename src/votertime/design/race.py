"""The choice of one link: which moves get a hearing, and which of them has the best time."""

from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from votertime._util import clock, prices
from votertime.api.consensus import consensus_time
from votertime.design.gradient import MeetingGradient
from votertime.design.moves import Candidates, Move
from votertime.errors import SolveError
from votertime.estimation.comparison import Score
from votertime.graphs.network import Network
from votertime.model.problem import Problem
from votertime.model.starts import StartLike
from votertime.model.twins import Lumped
from votertime.results.rewiring import EXACT_TIE
from votertime.solvers import exact
from votertime.work import Execution, piece_seed
from votertime.work.forecast import Forecast
from votertime.work.watch import Stage, Watch, advance

# Each round's error in units of the asked precision, and the most contenders that enter it.
# Pooled, the three have the asked precision, and they cost about as much as five reported times.
_ROUNDS = ((4, None), (2, 6), (1.2, 3))
_COARSEST_PRECISION = 0.1
_COSTS_SAMPLED = 4
# Scores that agree this well come from a symmetry of the network.
_SAME_SCORE = 1e-7
_SORTED_PER_LEADER = 200


def exactly_solvable(problem: Problem, moves: Candidates, seconds: float) -> bool:
    """Whether exact solves after all these moves take no more than these nominal seconds."""
    each = seconds / len(moves) - prices.REWIRING_MOVE
    if each <= 0:
        return False
    sample = moves.chosen(_sampled(len(moves))).listed()
    return all(exact.affordable(_twins_after(problem, move), each) for move in sample)


def solve_seconds(problem: Problem, moves: list[Move]) -> float:
    """The nominal seconds of an exact solve after one of these moves; inf if one cannot fit."""
    sample = [moves[position] for position in _sampled(len(moves))]
    seconds = [exact.nominal_seconds(_twins_after(problem, move)) for move in sample]
    return prices.REWIRING_MOVE + sum(seconds) / len(seconds)


def _sampled(count: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, _COSTS_SAMPLED).astype(int))


def _twins_after(problem: Problem, move: Move) -> Lumped:
    return replace(problem, network=move.applied_to(problem.network)).twins()


def leading_moves(
    gradient: MeetingGradient, problem: Problem, moves: Candidates, sign: int, count: int
) -> Candidates:
    """The best ``count`` moves by several scores in turn. Lower is better once times ``sign``."""
    effects = gradient.effects(moves)
    saturated = _ranking(sign * effects.saturated, count)
    first_order = _ranking(sign * effects.first_order, count)
    # The saturated score is the better predictor, so it has most turns.
    turns = [saturated, first_order, saturated, saturated]
    if problem.start.opinions is not None:
        divided = _ranking(sign * gradient.effects(moves, divided=True).saturated, count)
        turns = [divided, saturated, divided, first_order]
    leaders: list[int] = []
    for ranking in turns * count:
        leaders += [index for index in ranking if index not in leaders][:1]
    return moves.chosen(np.array(leaders[:count]))


def _ranking(scores: np.ndarray, count: int) -> list[int]:
    """The lowest scores' positions, with repeats of a score behind the others."""
    n_sorted = min(_SORTED_PER_LEADER * count, len(scores))
    best = np.sort(np.argpartition(scores, n_sorted - 1)[:n_sorted])
    best = best[np.argsort(scores[best], kind="stable")]
    repeats = np.append(False, np.diff(scores[best]) <= _SAME_SCORE * np.abs(scores[best[1:]]))
    return best[np.argsort(repeats, kind="stable")][:count].tolist()


class Winner(NamedTuple):
    """The best move, how many were timed, whether all exactly, and whether the budget sufficed."""

    move: Move
    tried: int
    exact: bool
    finished: bool


class Outlook(NamedTuple):
    """Who hears how long the ``races`` will take, of which this is the first.

    ``solve_seconds`` is the nominal cost of a contender, if they are solved exactly.
    """

    forecast: Forecast
    races: int = 1
    solve_seconds: float | None = None


@dataclass(frozen=True, eq=False)
class Race:
    """Candidates on one network, judged by ``sign`` times the consensus time: the lowest wins.

    ``method`` is "exact", "dual", or "auto" for exact solves that give way to estimates if they
    fail their check.
    """

    network: Network
    rule: str
    start: StartLike
    sign: int
    method: str
    precision: float
    seed: int

    def winner(
        self,
        moves: list[Move],
        job: dict[str, Any],
        execution: Execution,
        deadline: float,
        outlook: Outlook,
    ) -> Winner:
        """Time all roughly, and ever fewer more finely. Out of time, the best so far wins."""
        timings: dict[Move, Score] = {}
        running, finished = moves, True
        for number, (coarseness, most) in enumerate(_ROUNDS):
            if number:
                running = _within_reach({move: timings[move] for move in running}, most)
                if len(running) == 1:
                    break
            entrants = [move for move in running if move not in timings or timings[move].stderr]
            precision = min(coarseness * self.precision, _COARSEST_PRECISION)
            pieces = [[number, precision, *move] for move in entrants]
            rounds = len(_ROUNDS) if number or self.method == "dual" else 1
            watch = Watch(
                _in_round(execution, number, rounds), outlook.forecast, deadline - clock.now()
            )
            stage = _stage(outlook, len(pieces), number, rounds)
            with closing(watch.run(stage, _timed, self, pieces, job)) as results:
                for (_, _, *link), (mean, stderr) in results:
                    move, score = Move(*link), Score(-self.sign * mean, stderr)
                    timings[move] = timings[move].pooled(score) if number else score
            if watch.stop is not None:
                running, finished = [move for move in running if move in timings], False
                break
        best = _within_reach({m: timings[m] for m in running}, 1) if timings else moves
        all_exact = finished and not any(timing.stderr for timing in timings.values())
        return Winner(best[0], len(timings), all_exact, finished)


def _within_reach(scores: dict[Move, Score], most: int | None) -> list[Move]:
    """The best few, best first; of exact ties, the earliest."""
    best = max(scores.values(), key=lambda score: score.value)
    tied = best.value - EXACT_TIE * abs(best.value)
    order = sorted(scores, key=lambda move: -min(scores[move].value, tied))
    return [move for move in order if not best.leads(scores[move], EXACT_TIE)][:most]


def _in_round(execution: Execution, number: int, rounds: int) -> Execution:
    """With one round's stretch of the progress bar."""

    def report(stage: str, fraction: float) -> None:
        execution.report(stage, (number + fraction) / rounds)

    return replace(execution, progress=execution.progress and report)


def _stage(outlook: Outlook, entrants: int, number: int, rounds: int) -> Stage:
    """Rounds are taken to cost alike. The cost of an estimate is not known before its pilot."""
    later = entrants * (outlook.races * rounds - number - 1)
    if number or (seconds := outlook.solve_seconds) is None:
        return Stage("trying links", later=later)
    reported_times = outlook.races + 1
    return Stage("trying links", lambda _: seconds, later=(later + reported_times) * seconds)


def _hear(stage: str, fraction: float) -> None:
    # An estimate's set-up has stages of its own, which say little about the whole.
    if stage in ("exact solve", "dual estimate"):
        advance(fraction)


def _timed(race: Race, piece: list[Any]) -> tuple[float, float]:
    """A contender's consensus time, and its standard error."""
    number, precision, tail, head, weight = piece
    network = Move(tail, head, weight).applied_to(race.network)
    timed = partial(consensus_time, network, race.rule, start=race.start, progress=_hear)
    if race.method != "dual" and number == 0:
        try:
            return timed(method="exact").mean, 0.0
        except SolveError:
            if race.method == "exact":
                raise
    seed = piece_seed(race.seed, number, tail, head)
    estimate = timed(method="dual", precision=precision, rng=seed)
    return estimate.mean, estimate.stderr
