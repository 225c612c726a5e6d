"""Many classes: three iterative solves, each with a proven bound on every state's relative error.

With A the negated generator, the consensus times solve A T = 1, the chances to win A h = 0, and
their product with the fixation times A W = h. The inverse of A has no negative entry, so:

- a residual within ε of the right side, in every state, leaves T or W within ε of itself;
- a residual within δ h leaves h within δ W of itself. Relative to h, however small that is,
  this is δ times the fixation time.
"""

import math
from collections.abc import Callable

import numpy as np

from votertime.solvers.markov.accuracy import TOLERANCE
from votertime.solvers.markov.arrays import Floats
from votertime.solvers.selection.accuracy import unproven
from votertime.solvers.selection.chain import SelectionChain, SolvedLevel
from votertime.solvers.selection.equations import Equations, Pair, largest_ratio
from votertime.solvers.selection.grid import StateGrid

# Below this chance on the complete graph, plain sweeps give a better first guess than its formula.
_RARE = 1e-4


# Overflow and 0/0 end in a residual that is refused.
@np.errstate(all="ignore")
def solve_levels(
    chain: SelectionChain,
    wanted: range,
    threads: int,
    report: Callable[[float], None],
    *,
    times_only: bool = False,
) -> list[SolvedLevel]:
    """The solution for each ``wanted`` number of mutants; ``times_only`` leaves the rest at 0."""
    equations = Equations(chain, threads, report, 1 if times_only else 3)
    positions, codes = zip(
        *(equations.grid.states_with(k, chain.places) for k in wanted), strict=True
    )

    def by_level(values: Pair) -> list[Floats]:
        return [values[count % 2][at] for count, at in zip(wanted, positions, strict=True)]

    times = equations.zeros()
    residual = _checked(equations.solve(times, None, TOLERANCE))
    level_times, longest = by_level(times), max(part.max() for part in times)
    del times
    wins = won_times = [np.zeros(len(level)) for level in codes]
    if not times_only:
        all_wins, all_won_times, bound = _solve_wins(chain, equations, longest)
        wins, won_times = by_level(all_wins), by_level(all_won_times)
        residual = max(residual, _checked(bound))
    levels = zip(codes, level_times, wins, won_times, map(np.zeros_like, codes), strict=True)
    return [SolvedLevel(*level, residual) for level in levels]


def _checked(bound: float) -> float:
    if not bound <= TOLERANCE:
        raise unproven(bound)
    return float(bound)


def _solve_wins(
    chain: SelectionChain, equations: Equations, longest_time: float
) -> tuple[Pair, Pair, float]:
    """The chances to win, their products with the fixation times, and a bound for both."""
    wins, won_times = _guessed_wins(chain, equations), equations.zeros()
    # The longest fixation time is not known yet, but is seldom far above the longest of all.
    longest = longest_time
    for _ in range(2):
        drift = equations.refine(wins, wins, 0.0, TOLERANCE / 4 / longest)
        equations.require_range(_orders(wins))
        bound = equations.solve(won_times, wins, TOLERANCE / 3)
        longest = largest_ratio(won_times, wins)
        wins_bound = drift * longest
        if not wins_bound <= TOLERANCE / 2:
            wins_bound = np.fmin(wins_bound, equations.bound_by_jumps(wins, wins, 0.0))
        # The error of h enters the fixation time W / h twice, since it is the right side of W.
        if (bound := bound + 2 * wins_bound) <= TOLERANCE:
            break
    return wins, won_times, bound


def _guessed_wins(chain: SelectionChain, equations: Equations) -> Pair:
    """A first guess. It is 0 where the mutants cannot win, and no step of a solve changes that."""
    decay = math.log(chain.fitness) * chain.n_nodes or 1e-9
    rare = decay < math.log(_RARE)
    wins = equations.zeros() if rare else _as_if_well_mixed(chain, equations.grid, decay)
    won = equations.grid.states_with(chain.n_nodes, chain.places)[0]
    wins[chain.n_nodes % 2][won] = 1
    if rare:
        for _ in range(2 * chain.n_nodes):
            equations.take_residual(wins, wins, 0.0)
            wins[0] += equations.change
        equations.require_range(_orders(wins))
    return wins


def _as_if_well_mixed(chain: SelectionChain, grid: StateGrid, decay: float) -> Pair:
    """(1 - exp(-decay * share)) / (1 - exp(-decay)), for the mutants' share of the sources."""
    shares = chain.sources() / (chain.sources() @ chain.sizes)
    rows, columns = (axis.summed(-decay * shares) for axis in (grid.rows, grid.columns))
    columns[~grid.exists] = 0
    wins = [grid.by_column(colour, np.expm1(columns) / np.expm1(-decay)) for colour in range(2)]
    for part in wins:
        grid.table(part)[:] *= np.exp(rows)[:, None]
        grid.table(part)[:] += (np.expm1(rows) / np.expm1(-decay))[:, None]
    return wins


def _orders(wins: Pair) -> float:
    """The decimal orders of magnitude that the chances span."""
    return -math.log10(min(np.min(part, where=part > 0, initial=1.0) for part in wins))
