"""The exact solver under selection: all three answers, to a relative error of 1e-9."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from votertime._util.limits import available_memory, require_memory
from votertime.errors import SolveError, TooLargeError
from votertime.graphs.network import Network
from votertime.model.mutants import Mutants
from votertime.solvers.markov.arrays import Floats, Integers
from votertime.solvers.markov.progress import rising_reporter
from votertime.solvers.selection import banded, iterated
from votertime.solvers.selection.accuracy import WAY_OUT
from votertime.solvers.selection.chain import MOST_BITS, SelectionChain, SolvedLevel, chain_of
from votertime.solvers.selection.plan import engines_for
from votertime.solvers.selection.well_mixed import log_binomial_law
from votertime.work import Progress, thread_count

# When the quicker engine fails its check, the other is tried if it needs no longer than this.
_SECOND_TRY_SECONDS = 120.0
# For each state, where the solutions on all levels are kept.
_KEPT_BYTES = 56


class SelectionSolution(NamedTuple):
    """The three answers, and what the checks leave of their relative error (below 1e-9).

    ``log_probability`` is the natural logarithm, which holds where the probability underflows. The
    fixation time is NaN if the mutants cannot win.
    """

    probability: float
    log_probability: float
    consensus_time: float
    fixation_time: float
    residual: float


def solve(
    network: Network,
    rule: str,
    mutants: Mutants,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
) -> SelectionSolution:
    """The answers on a network where consensus is certain, for 1 to N - 1 mutants.

    Raises ``TooLargeError`` before it allocates, and ``SolveError`` if a check fails.

    >>> from votertime import family
    >>> found = solve(family("complete:100"), "ip", Mutants(fitness=0.5, count=1))
    >>> f"{found.probability:.8e}", f"{1 / (2**100 - 1):.8e}"
    ('7.88860905e-31', '7.88860905e-31')
    """
    chain = checked_chain(network, rule, mutants.fitness, WAY_OUT)
    return solve_chain(chain, mutants, workers=workers, progress=progress)


def checked_chain(network: Network, rule: str, fitness: float, way_out: str) -> SelectionChain:
    """The network's chain. One with absurdly many states is refused, with ``way_out`` as advice."""
    chain = chain_of(network, rule, fitness)
    if chain is None:
        raise TooLargeError(
            f"An exact solve of these {network.n_nodes:,} nodes under selection has more than "
            f"2^{MOST_BITS} states, which fit in no computer's memory. Instead, {way_out}"
        )
    return chain


def nominal_seconds(chain: SelectionChain | None, *, times_only: bool = False) -> float:
    """Roughly how long a solve takes on one core; inf if it does not fit in memory."""
    engines = [] if chain is None else engines_for(chain, times_only=times_only)
    return next((e.seconds for e in engines if e.memory <= available_memory()), math.inf)


def solve_chain(
    chain: SelectionChain,
    mutants: Mutants,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    times_only: bool = False,
) -> SelectionSolution:
    """As ``solve``. With ``times_only``, only the consensus time and the residual mean anything."""
    counts = range(1, chain.n_nodes) if mutants.share else range(mutants.count, mutants.count + 1)
    levels = _solved_levels(chain, counts, workers, progress, times_only, WAY_OUT)
    solutions = [
        _averaged(chain, replace(mutants, count=count), level)
        for count, level in zip(counts, levels, strict=True)
    ]
    return _over_counts(solutions, mutants.share) if mutants.share else solutions[0]


def _over_counts(between: list[SelectionSolution], share: float) -> SelectionSolution:
    """From the solutions for 1 to N - 1 mutants, when each node is a mutant by its own draw."""
    nobody = SelectionSolution(0.0, -math.inf, 0.0, 0.0, 0.0)
    everybody = SelectionSolution(1.0, 0.0, 0.0, 0.0, 0.0)
    _, log_wins, times, won_times, residuals = np.array([nobody, *between, everybody]).T
    log_law = log_binomial_law(len(between) + 1, share)
    logarithm = min(float(logsumexp(log_law + log_wins)), 0.0)
    fixation_time = np.exp(log_law + log_wins - logarithm) @ np.nan_to_num(won_times)
    time = float(np.exp(log_law) @ times)
    return SelectionSolution(
        math.exp(logarithm), logarithm, time, float(fixation_time), float(residuals.max())
    )


def _averaged(chain: SelectionChain, mutants: Mutants, level: SolvedLevel) -> SelectionSolution:
    log_law = _log_law(chain, mutants, level.codes)
    law = np.exp(log_law - log_law.max())
    time = float((law * level.times).sum() / law.sum())
    winners = (level.wins > 0) & (log_law > -math.inf)
    if not winners.any():
        return SelectionSolution(0.0, -math.inf, time, math.nan, level.residual)
    # A start that is too rare for a double can still be the one that wins most.
    log_scale = log_law[winners] - log_law.max() + math.log(2) * level.exponents[winners]
    scale = np.exp(log_scale - log_scale.max())
    wins, won_times = ((scale * x[winners]).sum() for x in (level.wins, level.won_times))
    logarithm = min(math.log(wins / law.sum()) + float(log_scale.max()), 0.0)
    return SelectionSolution(
        math.exp(logarithm), logarithm, time, float(won_times / wins), level.residual
    )


def single_mutant_chances(
    network: Network,
    rule: str,
    fitness: float,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Floats:
    """For each node, the chance that one mutant wins from there."""
    way_out = "estimate one node at a time, with fixation(start=[node]) or `votertime fixation`."
    chain = checked_chain(network, rule, fitness, way_out)
    (level,) = _solved_levels(chain, range(1, 2), workers, progress, False, way_out)
    by_code = dict(zip(level.codes.tolist(), np.ldexp(level.wins, level.exponents), strict=True))
    return np.minimum([by_code[place] for place in chain.places.tolist()], 1.0)[chain.class_of]


def _solved_levels(
    chain: SelectionChain,
    counts: range,
    workers: int | None,
    progress: Progress | None,
    times_only: bool,
    way_out: str,
) -> list[SolvedLevel]:
    threads, report = thread_count(workers), rising_reporter(progress)
    kept = _KEPT_BYTES * float(np.prod(chain.sizes + 1.0)) * (len(counts) > 1)
    engines = [
        e._replace(memory=e.memory + kept) for e in engines_for(chain, times_only=times_only)
    ]
    what = (
        f"an exact solve under selection of {chain.n_nodes:,} nodes in {len(chain.sizes):,} "
        "classes of twins"
    )
    require_memory(min(engine.memory for engine in engines), what, way_out)
    room = max(available_memory(), min(engine.memory for engine in engines))
    first, *others = (engine for engine in engines if engine.memory <= room)

    def run(name: str) -> list[SolvedLevel]:
        if name == "banded":
            return banded.solve_levels(chain, counts, report)
        return iterated.solve_levels(chain, counts, threads, report, times_only=times_only)

    report(0.0)
    try:
        level = run(first.name)
    except SolveError:
        if not others or others[0].seconds > max(_SECOND_TRY_SECONDS, 10 * first.seconds):
            raise
        level = None
    # Outside the handler, whose traceback would keep the first engine's memory.
    level = level or run(others[0].name)
    report(1.0)
    return level


def _log_law(chain: SelectionChain, mutants: Mutants, codes: Integers) -> Floats:
    """The logarithm of the chance to start in each of these states, up to a constant."""
    places = chain.places
    if mutants.nodes is not None:
        return np.where(codes == places[chain.class_of[mutants.nodes]].sum(), 0.0, -math.inf)
    if mutants.chances is not None:
        by_class = np.bincount(chain.class_of, mutants.chances)
        with np.errstate(divide="ignore"):
            return np.log(by_class[(codes[:, None] == places).argmax(axis=1)])
    log_law = np.zeros(len(codes))
    for size, place in zip(chain.sizes.tolist(), places.tolist(), strict=True):
        if size > 1:
            log_law += _log_binomials(size, mutants.count)[codes // place % (size + 1)]
    return log_law


def _log_binomials(size: int, most: int) -> Floats:
    """The logarithm of the ways to choose 0, 1, ... nodes, up to ``most`` or all."""
    chosen = np.arange(1, min(size, most) + 1)
    return np.append(0, np.log((size + 1 - chosen) / chosen).cumsum())
