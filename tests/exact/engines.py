"""Shorthands for the exact solver's tests, and a way to force each of its engines."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import numpy as np

from votertime.graphs.convert import as_network
from votertime.model.rates import copy_rates
from votertime.model.starts import resolve_start
from votertime.model.twins import lump
from votertime.solvers.exact import mean_time, plan, times_of_all_starts
from votertime.solvers.exact.blocked import engine as blocked
from votertime.solvers.exact.blocked import iteration

ENGINES = ("sparse", "sweeps", "krylov", "elimination")


def _unsolved(level, inflow, *_):
    return iteration.Iterate(level.vector(), np.abs(inflow).sum(), 0.0)


@contextmanager
def engine(name):
    """Use the sparse engine, or the blocked engine with its levels begun in the named way."""
    with ExitStack() as stack:
        stack.enter_context(patch.object(plan, "_sparse_is_quicker", lambda *_: name == "sparse"))
        if name == "krylov":
            stack.enter_context(patch.object(iteration, "_overrelax", _unsolved))
        if name == "elimination":
            stack.enter_context(patch.object(blocked, "iterate", _unsolved))
        yield


def lumped_of(graph, rule, opinions=None, merge=True):
    return lump(copy_rates(as_network(graph), rule), opinions, merge=merge)


def solve(graph, rule, start="half", merge=True, **options):
    network = as_network(graph)
    start = resolve_start(start, network.labels)
    return mean_time(lumped_of(network, rule, start.opinions, merge), start, **options)


def all_starts(graph, rule, **options):
    return times_of_all_starts(copy_rates(as_network(graph), rule), **options)
