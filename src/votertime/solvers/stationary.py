"""The stationary law of one walker, which is each node's fixation probability."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from votertime._util.limits import require_memory
from votertime.errors import SolveError
from votertime.model.rates import Rates
from votertime.solvers.bypass import bypassed, rough_flow, roughly_solved
from votertime.solvers.markov.absorption import gain_until_exit
from votertime.solvers.markov.arrays import Floats
from votertime.work import check_stop, in_background, single_threaded_blas

TOLERANCE = 1e-9
# Dense elimination is the first choice up to the one size, and the last resort up to the other.
_DENSE_FIRST = 1000
_DENSE_LAST = 12_000
_MOST_PASSES = 12
_MOST_ITERATIONS = 1000
# Smaller flows are close to underflow, and are not held to the tolerance.
_NEGLIGIBLE = 1e-250
_EPSILON = float(np.finfo(np.float64).eps)


def stationary_law(rates: Rates) -> Floats:
    """The long-run law of a walker that jumps at the copy rates; 0 outside the source component.

    Each entry has a relative error below ``TOLERANCE``, or SolveError is raised.

    >>> from votertime.model.rates import copy_rates
    >>> from votertime.graphs.network import Network
    >>> network = Network.from_links("abc", [0, 1, 1], [1, 0, 2], directed=True)
    >>> stationary_law(copy_rates(network, "vm")).tolist()
    [0.5, 0.5, 0.0]
    """
    if rates.stationary is not None:
        return rates.stationary.copy()
    return law_of_walk(rates.matrix)


def strong_components(walk: sparse.csr_array) -> tuple[NDArray[np.integer], NDArray[np.bool_]]:
    """By node: its strong component, and whether that is a source, which no walker leaves."""
    from scipy.sparse.csgraph import connected_components

    _, component = connected_components(walk, connection="strong")
    origin = np.repeat(component, np.diff(walk.indptr))
    return component, ~np.isin(component, origin[origin != component[walk.indices]])


def law_of_walk(walk: sparse.csr_array) -> Floats:
    """The stationary law for any matrix of rates with an empty diagonal and one source."""
    closed, law = np.flatnonzero(strong_components(walk)[1]), np.zeros(walk.shape[0])
    if len(closed) == 1:
        law[closed] = 1
        return law

    walk = walk[closed][:, closed]
    with single_threaded_blas(), np.errstate(all="ignore"):
        # The law is found relative to one node. A busy one keeps every number in range.
        order = np.argsort(-rough_flow(_jumps(walk)), kind="stable")
        law[closed[order]] = _relative_law(walk[order][:, order])
        law /= law.sum()
        inflow, outflow = law[closed] @ walk, law[closed] * walk.sum(axis=1)
        if not np.all(np.abs(inflow - outflow) <= TOLERANCE * outflow + _NEGLIGIBLE):
            raise _unsolved(len(closed))
    return law


def _unsolved(n_nodes: int) -> SolveError:
    return SolveError(
        f"The fixation probabilities could not be certified to {TOLERANCE:g}: a walker takes too "
        f"long to cross a directed part of {n_nodes:,} nodes. Leave the weights out, remove the "
        "weakest links, or treat the network as undirected."
    )


def _jumps(walk: sparse.csr_array) -> sparse.csr_array:
    """The chance that a jump from j lands on i, at [i, j]."""
    return walk.multiply(1 / walk.sum(axis=1)[:, None]).T.tocsr()


def _relative_law(walk: sparse.csr_array) -> Floats:
    """The law over that of node 0. Nodes of low degree are bypassed first."""
    core, rounds = bypassed(walk, np.zeros(walk.shape[0]), down_to=_DENSE_FIRST, may_grow=True)
    law = _iterated_law(core) if core.shape[0] > _DENSE_FIRST else None
    if law is None:
        law = _eliminated_law(core)
    for step in reversed(rounds):
        known, law = law, np.empty(len(step.gone))
        law[~step.gone], law[step.gone] = known, known @ step.entering
    return law


def _eliminated_law(walk: sparse.csr_array) -> Floats:
    n = walk.shape[0]
    if n > _DENSE_LAST:
        raise _unsolved(n)
    require_memory(
        64 * n * n,
        f"Solving for the fixation probabilities of a directed core of {n:,} nodes",
        "Treat the network as undirected, or use a machine with more memory.",
    )
    rates = walk.toarray()
    quiet = np.errstate(all="ignore")(gain_until_exit)
    stays = in_background(quiet, rates[1:, 1:], rates[1:, 0], np.eye(n - 1))
    return np.append(1.0, rates[0, 1:] @ stays)


def _iterated_law(walk: sparse.csr_array) -> Floats | None:
    """BiCGSTAB with refinement, or None when the error cannot be bounded by the tolerance."""
    # Powers of two bring every node's rate of leaving near 1, and round nothing.
    exponents = np.frexp(walk.sum(axis=1))[1]
    arcs = walk.tocoo()
    arcs.data = np.ldexp(arcs.data, -exponents[arcs.row])
    leaving, entering = arcs.sum(axis=1), arcs.T.tocsr()
    degrees = (np.diff(walk.indptr) + np.diff(entering.indptr))[1:]
    # The error is the residual times the jumps needed to reach node 0, which can be many. So the
    # law is held as the sum of two floats, and its residual found to twice the usual digits.
    law, tail = rough_flow(_jumps(walk)) / leaving, np.zeros(len(leaving))
    rounding = 16 * (degrees.max() * _EPSILON) ** 2
    before = np.inf
    for _ in range(_MOST_PASSES):
        # Unknowns are relative changes, so that small flows come out as accurately as large ones.
        flow = law * leaving
        scaled = entering.multiply(law).multiply(1 / flow[:, None]).tocsr()
        imbalance = (_net_inflow(arcs, law, tail) / flow)[1:]
        system = sparse.eye_array(len(imbalance), format="csr") - scaled[1:, 1:]
        residual = np.abs(imbalance).max() + rounding
        if residual < TOLERANCE / len(law):
            reach = _most_jumps(system, degrees)
            if 2 * residual * reach < TOLERANCE:
                return np.ldexp(law / law[0], exponents[0] - exponents)
            if reach == np.inf or residual > before / 2:
                break
        before = residual
        change = roughly_solved(system, imbalance, rtol=1e-9, maxiter=_MOST_ITERATIONS)
        if not np.isfinite(change).all():
            break
        tail[1:] += law[1:] * np.maximum(change, 1e-6 - 1)
        moved = law + tail
        law, tail = moved, tail - (moved - law)
    return None


def _most_jumps(system: sparse.csr_array, degrees: NDArray[np.integer]) -> float:
    """A bound on the row sums of the system's inverse, or inf if none can be shown."""
    ones = np.ones(len(degrees))
    reach = roughly_solved(system, ones, rtol=0.1 / np.sqrt(len(ones)), maxiter=_MOST_ITERATIONS)
    rounding = (degrees + 8) * _EPSILON * (abs(system) @ np.abs(reach))
    # The inverse is non-negative, so it takes ones to less than 2 × reach if this holds.
    return 2 * reach.max() if (system @ reach - rounding).min() > 0.5 else np.inf


def _net_inflow(arcs: sparse.coo_array, law: Floats, tail: Floats) -> Floats:
    """Inflow less outflow under ``law + tail``, to about (degree × epsilon)² of the flow."""
    n = len(law)
    flows, dropped = _exact_product(law[arcs.row], arcs.data)
    dropped += tail[arcs.row] * arcs.data
    # Rounded to the spacing of the floats near this, a node's flows add up with no error.
    total = np.bincount(arcs.row, flows, n) + np.bincount(arcs.col, flows, n)
    ceiling = np.ldexp(2.0, np.frexp(total)[1])
    coarse_sum, fine_sum = np.zeros((2, n))
    for sign, nodes in ((1, arcs.col), (-1, arcs.row)):
        check_stop()
        coarse = (ceiling[nodes] + flows) - ceiling[nodes]
        coarse_sum += sign * np.bincount(nodes, coarse, n)
        fine_sum += sign * np.bincount(nodes, (flows - coarse) + dropped, n)
    return coarse_sum + fine_sum


def _exact_product(left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """Dekker's product: the rounded products, and what rounding dropped from them."""

    def halves(values: Floats) -> tuple[Floats, Floats]:
        stretched = values * (2.0**27 + 1)
        high = stretched - (stretched - values)
        return high, values - high

    product = left * right
    (a, b), (c, d) = halves(left), halves(right)
    return product, ((a * c - product) + a * d + b * c) + b * d
