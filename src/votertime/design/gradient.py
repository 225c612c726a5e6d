"""How each link moves the mean meeting time M of two walkers, from its gradient in the copy rates.

With m the meeting times and o the occupation times, ∂M/∂r[i, j] = 2 Σₖ o[i, k] (m[j, k] − m[i, k]).
"""

from typing import NamedTuple

import numpy as np

from votertime._util.digits import significant
from votertime._util.limits import available_memory
from votertime.design.moves import Candidates, Integers
from votertime.errors import TooLargeError
from votertime.model.pools import Pools
from votertime.model.problem import Problem
from votertime.model.twins import Lumped
from votertime.solvers.meeting import PairSolver, cost
from votertime.solvers.meeting.products import Array, Products, spans
from votertime.work import Execution, check_stop, single_threaded_blas

# Scores guide a choice, so they need fewer digits than a result.
_TOLERANCE = 1e-7
_MOVES_AT_ONCE = 2**18
# Peak bytes, from tracemalloc: 21 matrices over the classes, and 9 numbers for each move.
_BYTES_PER_CLASS_PAIR = 8 * 21
_BYTES_PER_MOVE = 8 * 9
# Measured on an AMD EPYC core: 1.1 to 1.7 on random graphs and a path of 700 to 1,500 nodes.
_SOLVES_IN_A_RANKING = 1.2


class Effects(NamedTuple):
    """For each move, the predicted change of M.

    ``first_order`` is the gradient times the whole change in the copy rates. ``saturated`` allows
    for the link's effect on its own use: a new one evens out the difference that it bridges, and
    the loss of one with no good detour matters far more than its present traffic shows.
    """

    first_order: Array
    saturated: Array


def require_reach(problem: Problem, n_moves: int) -> None:
    """Refuse a network whose moves cannot be ranked in the memory at hand."""
    network, room = problem.network, available_memory()
    n_classes = problem.twins().n_classes
    needed = _BYTES_PER_CLASS_PAIR * n_classes**2 + _BYTES_PER_MOVE * n_moves
    if needed > room:
        per_pair = _BYTES_PER_CLASS_PAIR + _BYTES_PER_MOVE * (1 if network.directed else 0.5)
        reach = int((room / per_pair) ** 0.5)
        reach -= reach % 10 ** max(len(str(reach)) - 2, 0)
        raise TooLargeError(
            f"Ranking the links of {network.n_nodes:,} nodes needs the meeting times of all pairs, "
            f"and {significant(needed / 1e9, 3)} GB of memory. The {room / 1e9:.3g} GB that are "
            f"free here reach about {reach:,} nodes. Use a smaller network, or give rewire no "
            "more --candidates (candidates=) than --leaders, so that it tries them all."
        )


def ranking_seconds(problem: Problem) -> float:
    """The nominal cost of a `MeetingGradient`."""
    return _SOLVES_IN_A_RANKING * cost(problem.twins()).seconds


class MeetingGradient:
    """The gradient for one network and rule.

    For a given start, `effects` also takes ``divided=True``, which counts only the time that the
    walkers spend on nodes whose starting opinions differ.
    """

    def __init__(self, problem: Problem, execution: Execution) -> None:
        network, rates = problem.network, problem.rates
        self._directed, self._rates = network.directed, rates.matrix.tocoo()
        self._pools = Pools.of(network, problem.rule)
        twins = problem.twins()
        self._class_of = twins.class_of
        solver = PairSolver(twins, workers=execution.workers, progress=execution.progress)
        times = solver.solve(tolerance=_TOLERANCE)
        total = twins.sizes @ times @ twins.sizes - twins.sizes @ times.diagonal()
        self.mean_time = float(total) / (twins.n_nodes * (twins.n_nodes - 1))
        stays = solver.occupation(tolerance=_TOLERANCE)
        self._slopes = {False: _slopes(twins, stays, times, execution)}
        del times
        if twins.opinions is not None:
            apart = (twins.opinions[:, None] != twins.opinions).astype(float)
            times = solver.solve(apart, tolerance=_TOLERANCE)
            self._slopes[True] = _slopes(twins, stays, times, execution)
        self._head_starts = solver.head_starts()

    def effects(self, moves: Candidates, *, divided: bool = False) -> Effects:
        slopes, rates, classes = self._slopes[divided], self._rates, self._class_of
        # What scaling all rates of a pool does. Node i copies j along the arc j → i.
        terms = rates.data * slopes[classes[rates.row], classes[rates.col]]
        scaling = self._pools.sums(rates.col, rates.row, terms)
        effects = Effects(np.empty(len(moves)), np.empty(len(moves)))
        for part in spans(len(moves), _MOVES_AT_ONCE):
            check_stop()
            effects.first_order[part], effects.saturated[part] = self._effects(
                slopes, scaling, moves.tails[part], moves.heads[part], moves.weights[part]
            )
        return effects

    def _effects(
        self, slopes: Array, scaling: Array, tails: Integers, heads: Integers, weights: Array
    ) -> Effects:
        direct, unscaled, rescaling, feedback = np.zeros((4, len(tails)))
        for tail, head in [(tails, heads), (heads, tails)][: 1 if self._directed else 2]:
            change = self._pools.change(tail, head, weights)
            copying = self._class_of[head], self._class_of[tail]
            slope = slopes[copying]
            direct += change.rate * slope
            rescaling += change.scaling * scaling[change.pool]
            unscaled += change.unscaled_rate * slope
            # Sherman and Morrison's denominator, for one walker's generator.
            feedback += change.unscaled_rate * self._head_starts[copying]
        damping = np.maximum(1 + feedback, np.finfo(float).eps)
        return Effects(direct + rescaling, unscaled / damping + rescaling)


def _slopes(twins: Lumped, stays: Array, times: Array, execution: Execution) -> Array:
    """∂M/∂r[i, j] for distinct nodes i and j, by their classes."""
    with single_threaded_blas():
        slopes = Products(execution.workers).product(stays * twins.sizes, times)
    # The other walker is never on i, and if it is on j the jump ends the wait.
    slopes -= stays.diagonal()[:, None] * times
    staying = slopes.diagonal().copy()
    slopes -= stays * times.diagonal()
    slopes -= staying[:, None]
    slopes *= 2
    return slopes
