"""The annealer's surrogate objective: a power mean of the times in which two walkers meet.

A network is an array of bit masks, one for each node's neighbours. This is the method of
``solvers.meeting`` cut down to one small undirected network, so that a call takes microseconds.
It only ranks networks: no number from here is ever reported.
"""

from typing import NamedTuple

import numpy as np

from votertime._numba.compiled import kernel, lean_kernel
from votertime.model.rates import pool_of


class Surrogate(NamedTuple):
    """Node i copies its neighbour j at a rate in proportion to dᵢ^copier_power · dⱼ^copied_power.

    ``exponent`` is that of the mean over pairs of nodes. A large one stresses the slowest pairs.
    """

    copier_power: float
    copied_power: float
    exponent: float


def surrogate_for(rule: str, exponent: float) -> Surrogate:
    # A rate is divided by the degree of the node whose arcs are its rivals.
    powers = pool_of(rule, sources=np.array([0.0, -1.0]), copiers=np.array([-1.0, 0.0]))
    return Surrogate(float(powers[0]), float(powers[1]), exponent)


@lean_kernel
def count_bits(mask: int) -> int:
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


@kernel
def log_surrogate(network: np.ndarray, surrogate: Surrogate) -> float:
    """The logarithm of the power mean of the meeting times, over all pairs of different nodes."""
    n = len(network)
    firsts, sizes = np.empty(n, np.int64), np.zeros(n)
    linked_within = np.zeros(n)
    classes = _find_twins(network, firsts, sizes, linked_within)

    as_copier, as_copied = np.empty(classes), np.empty(classes)
    for a in range(classes):
        degree = float(count_bits(network[firsts[a]]))
        as_copier[a], as_copied[a] = degree**surrogate.copier_power, degree**surrogate.copied_power

    # The walk between classes, made symmetric by the square root of its stationary law.
    walk, root, escape = np.zeros((classes, classes)), np.empty(classes), np.empty(classes)
    total_rate = 0.0
    for a in range(classes):
        root[a] = np.sqrt(sizes[a] * as_copied[a] / as_copier[a])
    for a in range(classes):
        for b in range(classes):
            if network[firsts[a]] >> firsts[b] & 1:
                rate = as_copier[a] * as_copied[b] * sizes[b]
                walk[a, a] += rate
                walk[a, b] = -rate * root[a] / root[b]
        within = linked_within[a] * as_copier[a] * as_copied[a]
        escape[a] = walk[a, a] + sizes[a] * within
        total_rate += sizes[a] * (escape[a] - within)
    decay, vectors = np.linalg.eigh(walk)

    # Two free walkers decay in products of modes. Sinks on the diagonal make them stop on meeting.
    modes, products = (
        np.empty((classes, classes)),
        np.empty((classes * (classes + 1) // 2, classes)),
    )
    for p in range(classes):
        for a in range(classes):
            modes[p, a] = vectors[a, p] / root[a]
    row = 0
    for p in range(classes):
        for q in range(p + 1):
            weight = np.sqrt((1.0 if p == q else 2.0) / (decay[p] + decay[q])) if p else 0.0
            for a in range(classes):
                products[row, a] = weight * modes[p, a] * modes[q, a]
            row += 1
    response = np.dot(products.T, products)
    for a in range(classes):
        # Two walkers in one class of twins have not met yet.
        response[a, a] += (sizes[a] - 1) / (2 * escape[a] * root[a] ** 4)
    sinks = np.ones(classes)
    _solve_definite(response, sinks)

    drained, mass, all_sinks = np.empty((classes, classes)), 0.0, 0.0
    for a in range(classes):
        mass += root[a] ** 2
        all_sinks += sinks[a]
        for p in range(classes):
            drained[a, p] = sinks[a] * modes[p, a]
    amplitudes = np.dot(modes, drained)
    for p in range(classes):
        for q in range(classes):
            amplitudes[p, q] = amplitudes[p, q] / (decay[p] + decay[q]) if p + q else 0.0
    deficits = np.dot(modes.T, np.dot(amplitudes, modes))

    total = 0.0
    for a in range(classes):
        for b in range(a):
            total += 2 * sizes[a] * sizes[b] * (1 - deficits[a, b]) ** surrogate.exponent
        if sizes[a] > 1:
            apart = sinks[a] * sizes[a] / (2 * escape[a] * root[a] ** 4)
            total += sizes[a] * (sizes[a] - 1) * apart**surrogate.exponent
    # All copy rates add up to N.
    unit = mass**2 / all_sinks * total_rate / n
    return np.log(total / (n * (n - 1))) / surrogate.exponent + np.log(unit)


@lean_kernel
def _find_twins(
    network: np.ndarray, firsts: np.ndarray, sizes: np.ndarray, linked_within: np.ndarray
) -> int:
    """Fill in each class's first node, its size and whether it is a clique; count the classes."""
    classes = 0
    for node in range(len(network)):
        a = 0
        while a < classes and (network[node] ^ network[firsts[a]]) & ~(1 << node | 1 << firsts[a]):
            a += 1
        if a == classes:
            firsts[a] = node
            classes += 1
        sizes[a] += 1
        linked_within[a] = network[node] >> firsts[a] & 1
    return classes


@lean_kernel
def _solve_definite(matrix: np.ndarray, vector: np.ndarray) -> None:
    """Gaussian elimination in place, on the upper half of a positive definite matrix."""
    n = len(vector)
    for pivot in range(n):
        for row in range(pivot + 1, n):
            factor = matrix[pivot, row] / matrix[pivot, pivot]
            vector[row] -= factor * vector[pivot]
            for column in range(row, n):
                matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(n - 1, -1, -1):
        for column in range(row + 1, n):
            vector[row] -= matrix[row, column] * vector[column]
        vector[row] /= matrix[row, row]
