"""The tables from which the forward kernels draw."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime._numba.lanes import aligned_zeros
from votertime._util.limits import require_memory
from votertime.errors import InputError
from votertime.model.rates import Rates
from votertime.model.rules import rule_named
from votertime.solvers.alias import alias_table
from votertime.solvers.forward.general import COLUMN, Forces
from votertime.solvers.forward.kernels import ARC_WORK, EVENT_WORK, Opinions, Updates

# Measured peaks for each arc. With forces, that includes the tables of multilevel splitting.
_NEUTRAL_BYTES, _FORCED_BYTES = 130, 500
# As with weights: past this ratio, products of rates leave the range of a double.
_WIDEST_FITNESS_RATIO = 1e100


def neutral_updates(rates: Rates) -> Updates:
    """The updates without fitness or zealots."""
    _require_room(rates, _NEUTRAL_BYTES, "Estimate the mean with --method dual.")
    ends, chances = _arcs(rates)
    # In a wasted turn, node 0 copies itself.
    outcomes = np.vstack([ends, np.zeros((1, 2), dtype=np.uint32)])
    wasted = max(1 - chances.sum(), 0.0)
    return _updates(rates.n_nodes, ends, chances, outcomes, np.append(chances, wasted))


def forced_updates(
    rates: Rates,
    rule: str,
    fitness: NDArray[np.float64],
    zealous: NDArray[np.bool_] | None = None,
    noise: float = 0.0,
) -> tuple[Updates, Forces]:
    """The updates with a fitness for each opinion, and perhaps zealots and noise."""
    _require_room(rates, _FORCED_BYTES, "Use a smaller network, or a machine with more memory.")
    if fitness.min() < fitness.max() / _WIDEST_FITNESS_RATIO:
        raise InputError(
            f"The fitnesses run from {fitness.min():g} to {fitness.max():g}, a ratio above "
            f"{_WIDEST_FITNESS_RATIO:g} that forward runs cannot carry. Bring them closer."
        )
    n_nodes = rates.n_nodes
    zealous = np.zeros(n_nodes, dtype=np.bool_) if zealous is None else zealous
    ends, chances = _arcs(rates)
    live = ~zealous[ends[:, 0]]

    # In a wasted turn, the node whose turn it was copies itself: its fitness still counts.
    # A turn along a self loop is one of those.
    rivals = rule_named(rule).rivals
    local = rivals == "copier"
    owners = ends[:, 0 if local else 1]
    wasted = np.bincount(owners[~live], chances[~live], n_nodes).astype(np.float64)
    if rates.loops is not None:
        wasted += rates.loops / n_nodes
    if rivals != "all":
        wasted[np.bincount(owners, minlength=n_nodes) == 0] = 1 / n_nodes
    if not wasted.any() and not live.any():
        wasted[0] = 1.0  # There are no arcs to draw.
    idle = np.flatnonzero(wasted).astype(np.uint32)
    outcomes = np.vstack([ends[live], np.column_stack([idle, idle])])
    outcome_chances = np.append(chances[live], wasted[idle])

    rows = rates.with_loops()
    row_starts = rows.indptr.astype(np.int64) if local else np.zeros(1, dtype=np.int64)
    row_chances = rows.data[: row_starts[-1]]
    copied = rows.indices[: row_starts[-1]].astype(np.uint32)
    row_keep, row_alias = alias_table(row_starts, row_chances)
    updates = _updates(n_nodes, ends[live], chances[live], outcomes, outcome_chances)
    return updates, Forces(
        columns=_packed(updates),
        fitness=fitness / fitness.max(),
        zealous=zealous,
        noise=float(noise),
        turns=np.bincount(outcomes[:, 1], outcome_chances, n_nodes).astype(np.float64),
        local=local,
        row_starts=row_starts,
        chances=row_chances,
        row_keep=row_keep,
        row_choices=np.column_stack([copied, copied[row_alias]]),
    )


def new_opinions(updates: Updates, n_opinions: int) -> Opinions:
    """Scratch space for one thread."""
    return Opinions(
        of_node=np.zeros(len(updates.change_work), dtype=np.uint32),
        counts=np.empty(n_opinions, dtype=np.int64),
        active=np.empty(len(updates.ends), dtype=np.uint32),
        n_active=np.empty(len(updates.ceiling), dtype=np.int64),
        position=np.empty(len(updates.ends), dtype=np.uint32),
    )


def _packed(updates: Updates) -> NDArray[Any]:
    """The alias table with each column inside one cache line."""
    columns = aligned_zeros(len(updates.keep), dtype=COLUMN)
    ends = updates.choices.reshape(-1, 2, 2).astype(np.uint64)
    columns["own"], columns["alias"] = (ends[..., 0] | ends[..., 1] << 32).T
    columns["keep"] = updates.keep
    return columns


def _require_room(rates: Rates, bytes_per_arc: int, advice: str) -> None:
    n_arcs = rates.matrix.nnz
    require_memory(n_arcs * bytes_per_arc, f"Forward simulation on {n_arcs:,} arcs", advice)


def _arcs(rates: Rates) -> tuple[NDArray[np.uint32], NDArray[np.float64]]:
    """Each arc's copier and copied node, and its chance in one neutral update."""
    matrix = rates.matrix
    copiers = np.repeat(np.arange(rates.n_nodes), np.diff(matrix.indptr))
    return np.column_stack([copiers, matrix.indices]).astype(np.uint32), matrix.data / rates.n_nodes


def _updates(
    n_nodes: int,
    ends: NDArray[Any],
    chances: NDArray[Any],
    outcomes: NDArray[Any],
    outcome_chances: NDArray[Any],
) -> Updates:
    """``outcomes`` are the arcs of ``ends``, and then the wasted turns."""
    keep, alias = alias_table(np.array([0, len(outcomes)]), outcome_chances)

    _, group, group_sizes = np.unique(np.frexp(chances)[1], return_inverse=True, return_counts=True)
    ceiling = np.zeros(len(group_sizes))
    np.maximum.at(ceiling, group, chances)

    nodes = ends.ravel()
    by_node = np.argsort(nodes, kind="stable").astype(np.uint32)
    n_touches = np.bincount(nodes, minlength=n_nodes)
    return Updates(
        keep=keep,
        choices=np.stack([outcomes, outcomes[alias]], axis=1).ravel(),
        change_work=(EVENT_WORK + ARC_WORK * n_touches).astype(np.uint32),
        ends=ends,
        group=group.astype(np.uint32),
        accept=chances / ceiling[group],
        ceiling=ceiling,
        group_starts=np.cumsum(group_sizes) - group_sizes,
        touch_starts=np.concatenate([[0], np.cumsum(n_touches)]),
        touches=np.column_stack([by_node // 2, nodes[by_node ^ 1]]),
    )
