"""Multigrid by aggregation, for walks that mix slowly: lattices, roads, widely differing weights.

Each level merges every node with its strongest neighbour. A coarse level is solved by two Krylov
steps, each of which uses the levels below: a K-cycle.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from votertime.solvers.markov.absorption import gain_until_exit
from votertime.solvers.markov.arrays import Floats
from votertime.work import check_stop

_COARSEST = 300
_DAMPING = 0.7
_STEPS_BEFORE_RESTART = 12
_MOST_STEPS = 144
# A level is visited twice as often as the one above only once it is this much smaller. That keeps
# the work of a cycle in proportion to the number of links.
_SHRINKAGE_FOR_TWO_STEPS = 2.3


class _Step(NamedTuple):
    direction: Floats
    image: Floats
    test: Floats  # later residuals are kept orthogonal to it
    length: float


class Multigrid:
    """Solves (leak + Σ flows) x - flows @ x = known, where ``symmetric`` says if flows is."""

    def __init__(
        self, flows: sparse.csr_array, leak: Floats, *, symmetric: bool, allowance: float = 0.0
    ) -> None:
        self._symmetric = symmetric
        self._inverse: Floats | None = None
        self._coarse: Multigrid | None = None
        total = leak + flows.sum(axis=1)
        self._matrix = (sparse.diags_array(total) - flows).tocsr()
        self._relaxation = _DAMPING / total
        size = self._matrix.nnz
        self._steps = 2 if size <= allowance else 1
        if len(leak) <= _COARSEST:
            self._inverse = gain_until_exit(flows.toarray(), leak, np.eye(len(leak)))
            return
        self._merge = _aggregates(flows, leak)
        if self._merge.shape[1]:
            between = (self._merge.T @ flows @ self._merge).tocsr()
            between -= sparse.diags_array(between.diagonal())
            # Flows to nodes that the coarse level leaves out count as lost.
            lost = leak + flows @ (1 - self._merge.sum(axis=1))
            if self._steps == 2 or not allowance:
                allowance = (allowance or size) / _SHRINKAGE_FOR_TWO_STEPS
            self._coarse = Multigrid(
                between, self._merge.T @ lost, symmetric=symmetric, allowance=allowance
            )

    def solve(self, known: Floats, reduction: float) -> Floats:
        """An x that leaves about ``reduction`` of the residual, or the last one tried."""
        solution, residual = np.zeros_like(known), known.copy()
        enough = reduction * np.abs(known * self._relaxation).max()
        # Conjugate gradients keep one direction, and so need no restarts.
        steps = _MOST_STEPS if self._symmetric else _STEPS_BEFORE_RESTART
        for _ in range(0, _MOST_STEPS, steps or 1):
            solution += self._iterate(residual, steps, enough)
            if not np.abs(residual * self._relaxation).max() > enough:
                break
        return solution

    def _iterate(self, residual: Floats, steps: int, enough: float = 0.0) -> Floats:
        """Flexible conjugate gradients, or residuals if not symmetric. Updates ``residual``."""
        solution = np.zeros_like(residual)
        earlier: deque[_Step] = deque(maxlen=1 if self._symmetric else None)
        for _ in range(steps):
            direction = self._cycle(residual)
            image = self._matrix @ direction
            for old in earlier:
                overlap = (old.test @ image) / old.length
                direction -= overlap * old.direction
                image -= overlap * old.image
            test = direction if self._symmetric else image * self._relaxation**2
            length = test @ image
            if not length > 0:
                break
            earlier.append(_Step(direction, image, test, length))
            stride = (test @ residual) / length
            solution += stride * direction
            residual -= stride * image
            if enough and np.abs(residual * self._relaxation).max() <= enough:
                break
        return solution

    def _cycle(self, known: Floats) -> Floats:
        check_stop()
        if self._inverse is not None:
            return self._inverse @ known
        solution = self._relaxation * known
        if (coarse := self._coarse) is not None:
            left = self._merge.T @ self._left_over(known, solution)
            once = coarse._steps == 1 or coarse._inverse is not None
            solution += self._merge @ (coarse._cycle(left) if once else coarse._iterate(left, 2))
        left = self._left_over(known, solution)
        left *= self._relaxation
        solution += left
        return solution

    def _left_over(self, known: Floats, solution: Floats) -> Floats:
        image = self._matrix @ solution
        return np.subtract(known, image, out=image)


def _aggregates(flows: sparse.csr_array, leak: Floats) -> sparse.csr_array:
    """A 0/1 matrix of nodes by groups. A node that mostly leaks needs no group, and gets none."""
    n = len(leak)
    joins = leak < flows.sum(axis=1)
    rows = np.repeat(np.arange(n), np.diff(flows.indptr))
    # Ties are broken in a fixed scattered order, the same from both ends, to keep groups small.
    scatter: Floats = np.random.default_rng(0).random(n)
    strength = flows.data * (1 + 0.1 * ((scatter[rows] + scatter[flows.indices]) % 1))
    strongest = np.zeros(n)
    np.maximum.at(strongest, rows, strength)
    chosen = (strength == strongest[rows]) & joins[rows] & joins[flows.indices]
    forest = sparse.coo_array((strength[chosen], (rows[chosen], flows.indices[chosen])), (n, n))
    group = connected_components(forest, directed=False)[1]
    members = np.flatnonzero(joins)
    names, group = np.unique(group[members], return_inverse=True)
    return sparse.csr_array((np.ones(len(members)), (members, group)), shape=(n, len(names)))
