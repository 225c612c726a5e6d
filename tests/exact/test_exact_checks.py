"""Stiff networks, checks that fail when they should, refusals and progress."""

import ctypes
import math
import signal
import subprocess
import sys
import tracemalloc
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import reference
from exact.engines import ENGINES, all_starts, engine, lumped_of, solve

from votertime import family
from votertime._util import limits
from votertime.errors import SolveError, TooLargeError
from votertime.model.starts import resolve_start
from votertime.solvers.exact import cost, mean_time, plan
from votertime.solvers.exact.all_starts import times_by_start
from votertime.solvers.exact.blocked import engine as blocked
from votertime.solvers.exact.blocked import iteration, level, stiff
from votertime.solvers.exact.chain import chain_of
from votertime.solvers.exact.sparse.level import level_moves
from votertime.solvers.markov import banded
from votertime.solvers.markov.counts import place_values
from votertime.solvers.markov.moves import balance
from votertime.solvers.markov.states import level_states
from votertime.work.stopping import Stopped, new_flag, watching


def stiff_network(seed, n, directed=False, decades=8):
    a = reference.random_network(seed, n, directed=directed, weighted=False)
    weights = 10 ** np.random.default_rng(seed).uniform(-decades, decades, (n, n))
    return a * (weights if directed else np.triu(weights) + np.triu(weights).T)


def rational_times(a, rule):
    """The paper's equations in exact arithmetic; a start and its opposite share an unknown."""
    n, chance = len(a), reference.update_chances(a, rule)
    size = 2 ** (n - 1)
    rows = np.full((size, size + 1), Fraction(0))
    rows[0, 0], rows[1:, size] = 1, Fraction(1, n)
    for code in range(1, size):
        for i, j in np.argwhere(chance).tolist():
            if code >> i & 1 != code >> j & 1:
                new = code ^ 1 << i
                rows[code, code] += Fraction(chance[i, j])
                rows[code, min(new, 2**n - 1 - new)] -= Fraction(chance[i, j])
    for pivot in range(size):
        for row in np.flatnonzero(rows[:, pivot]):
            if row != pivot:
                rows[row] -= rows[pivot] * (rows[row, pivot] / Fraction(rows[pivot, pivot]))
    times = (rows[:, size] / rows.diagonal()).astype(float)
    return np.concatenate([times, times[::-1]])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("rule", reference.RULES)
def test_weights_over_sixteen_decades(rule, directed):
    for seed in range(3):
        a = stiff_network(seed, 5, directed)
        expected = rational_times(a, rule)
        for name in ENGINES:
            with engine(name):
                np.testing.assert_allclose(all_starts(a, rule), expected, rtol=1e-9, err_msg=name)


@pytest.mark.parametrize("name", ENGINES)
def test_a_short_time_keeps_its_digits_beside_long_ones(name):
    # Node 4 follows node 0 and sways nobody, so its lone dissent ends at once.
    a = np.diag([1.0, 1e-16, 1.0, 0.0], 1)
    a += a.T
    a[0, 4] = 1
    expected = rational_times(a, "ld")
    assert expected.max() > 1e15 * expected[1:-1].min()
    with engine(name):
        np.testing.assert_allclose(all_starts(a, "ld"), expected, rtol=1e-9)


@pytest.mark.parametrize("name", ENGINES[1:])
def test_stiff_levels_with_wide_bands(name):
    a = stiff_network(4, 12)
    with engine(name):
        by_blocks = solve(a, "ld")
    assert by_blocks.mean == pytest.approx(solve(a, "ld").mean, rel=1e-9)


def weakly_joined(weight):
    """Two walkers in different halves make about 1 / weight jumps before they meet."""
    a = nx.to_numpy_array(nx.path_graph(10))
    a[4, 5] = a[5, 4] = weight
    return a


def test_refinement_goes_below_the_rounding_of_a_plain_residual(monkeypatch):
    expected = solve(weakly_joined(1e-8), "vm").mean
    monkeypatch.setattr(stiff, "MOST_WORK", 0)
    monkeypatch.setattr(blocked, "_FEWEST_SWEEPS", 2000)
    with engine("sweeps"):
        assert solve(weakly_joined(1e-8), "vm").mean == pytest.approx(expected, rel=1e-9)


def test_a_level_that_nothing_can_solve_is_refused(monkeypatch):
    monkeypatch.setattr(stiff, "MOST_WORK", 0)
    with engine("sweeps"), pytest.raises(SolveError, match=r"2 walkers.*--method dual"):
        solve(weakly_joined(1e-20), "vm")


@pytest.mark.parametrize("name", ENGINES)
def test_overflow_is_refused(name):
    def drifting_apart(against):
        """Walkers drift to the ends of a path, and take four steps against that to meet."""
        leftward = np.where(np.arange(9) < 5, 1, against)
        return np.diag(leftward, 1) + np.diag(leftward[::-1], -1)

    with engine(name):
        longer, shorter = (solve(drifting_apart(x), "ld").mean for x in (1e-60, 1e-50))
        assert longer / shorter == pytest.approx(1e40, rel=1e-9)
        with pytest.raises(SolveError, match="residual"):
            solve(drifting_apart(1e-90), "ld")


def test_slightly_wrong_sweeps_fail_the_residual_check(monkeypatch):
    sweep = level.BlockedLevel.sweep

    def wrong(self, inflow, stay, factor):
        return sweep(self, inflow * (1 + 1e-8) if factor else inflow, stay, factor)

    monkeypatch.setattr(level.BlockedLevel, "sweep", wrong)
    monkeypatch.setattr(stiff, "MOST_WORK", 0)
    with engine("sweeps"), pytest.raises(SolveError, match="cannot show"):
        solve(nx.cycle_graph(6), "vm")


def test_a_slightly_wrong_elimination_fails_its_check(monkeypatch):
    solve_in_panels = banded.solve_in_panels
    monkeypatch.setattr(banded, "solve_in_panels", lambda *a: solve_in_panels(*a) * (1 + 1e-9))
    with engine("elimination"), pytest.raises(SolveError, match="cannot show"):
        solve(nx.cycle_graph(6), "vm")


def test_the_balance_of_a_level_measures_a_planted_error():
    chain = chain_of(lumped_of(nx.cycle_graph(5), "vm"))
    sizes, rates = chain.sizes, chain.rates
    places = place_values(sizes)
    states = level_states(sizes, places, 2, 10)
    moves, _ = level_moves(sizes, rates, places, *states, new_flag())
    inflow = np.full(10, 0.1)
    shape = banded.envelope(moves)
    stay = banded.solve_in_panels(moves, inflow, shape.reach, shape.width)
    assert balance(moves, inflow, stay).residual < 1e-14
    # Two walkers leave their state at rate 2, and all that does not merge arrives elsewhere.
    stay[3] += 1e-6
    assert balance(moves, inflow, stay).residual == pytest.approx((4 - moves.exits[3]) * 1e-6)


@pytest.mark.parametrize("n", [50, 2000])
def test_too_large_is_refused_with_a_way_out(n):
    for attempt in (solve, all_starts):
        with pytest.raises(TooLargeError, match="--method dual"):
            attempt(nx.cycle_graph(n), "vm")


def test_a_refusal_gives_the_memory_even_where_states_cannot_be_numbered():
    needed = cost(lumped_of(nx.cycle_graph(62), "vm")).memory
    assert needed == pytest.approx(24 * math.comb(62, 31), rel=0.01)
    with pytest.raises(TooLargeError, match=r"needs 11\.2 EB"):
        solve(nx.cycle_graph(62), "vm")


def test_too_many_states_are_refused_even_with_memory_to_spare(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**30)
    with pytest.raises(TooLargeError, match=r"4\.6e\+18 states.*--method dual"):
        solve(nx.cycle_graph(62), "vm")


def test_cost_counts_states_and_never_overflows():
    assert cost(lumped_of(family("double-star:1000"), "vm")).states == 4 * 500**2
    assert cost(lumped_of(nx.cycle_graph(5000), "vm")) == (math.inf,) * 3
    small, large = (cost(lumped_of(nx.cycle_graph(n), "vm")) for n in (10, 30))
    assert small.seconds < 0.01 and large.seconds > 60
    assert 2 * 8 * math.comb(30, 15) < large.memory < 16e9


@pytest.mark.parametrize(
    "graph",
    [
        nx.cycle_graph(18, nx.DiGraph),
        nx.gnp_random_graph(17, 0.5, seed=1),
        nx.cycle_graph(12),
        family("double-star:1000"),
        family("lollipop:26"),
    ],
)
def test_cost_covers_the_memory_used(graph, monkeypatch):
    # The flat allowance would hide a fault in the terms that grow.
    monkeypatch.setattr(plan, "SMALL_BYTES", 0)
    lumped = lumped_of(graph, "vm")
    start = resolve_start("half", range(lumped.n_nodes))
    mean_time(lumped, start, workers=1)  # Loads the kernels.
    tracemalloc.start()
    try:
        mean_time(lumped, start, workers=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < cost(lumped).memory


def test_cost_foresees_the_sweeps_that_stiff_weights_need(monkeypatch):
    sweep, swept = level.BlockedLevel.sweep, []

    def counted(self, *arguments):
        swept[-1] += self.size
        return sweep(self, *arguments)

    monkeypatch.setattr(level.BlockedLevel, "sweep", counted)
    plain = nx.to_numpy_array(nx.circulant_graph(18, [1, 2]))
    weights = np.triu(plain) * 10 ** np.random.default_rng(1).uniform(0, 8, plain.shape)
    seconds = []
    for a in (weights + weights.T, plain):
        swept.append(0)
        solve(a, "ld")
        seconds.append(cost(lumped_of(a, "ld")).seconds)
    assert swept[0] > 2 * swept[1]
    assert 0.5 < (seconds[0] / seconds[1]) / (swept[0] / swept[1]) < 2


def test_cost_foresees_the_sweeps_of_walkers_that_circulate(monkeypatch):
    sweep, swept, seconds = level.BlockedLevel.sweep, [], []

    def counted(self, *arguments):
        swept[-1] += self.size
        return sweep(self, *arguments)

    monkeypatch.setattr(level.BlockedLevel, "sweep", counted)
    for kind in (nx.DiGraph, nx.Graph):
        swept.append(0)
        solve(ring := nx.cycle_graph(20, kind), "vm")
        seconds.append(cost(lumped_of(ring, "vm")).seconds)
    assert 0.75 < (seconds[0] / seconds[1]) / (swept[0] / swept[1]) < 1.33


@pytest.mark.parametrize(
    ("small", "large"), [("lollipop:36", "lollipop:40"), ("cycle:22", "cycle:26")]
)
def test_states_beyond_the_cache_cost_more(small, large):
    inside, beyond = (cost(lumped_of(family(name), "vm")) for name in (small, large))
    assert 1.3 < (beyond.seconds / beyond.states) / (inside.seconds / inside.states) < 2.5


def test_plain_sweeps_stand_in_when_a_krylov_method_would_not_fit(monkeypatch):
    ring = nx.cycle_graph(14, nx.DiGraph)
    expected = solve(ring, "vm").mean
    monkeypatch.setattr(iteration, "SMALL_BYTES", 0)
    monkeypatch.setattr(iteration, "available_memory", lambda: 0)
    monkeypatch.setattr(iteration, "_krylov", None)
    monkeypatch.setattr(blocked, "_FEWEST_SWEEPS", 5000)
    monkeypatch.setattr(stiff.SparseLevel, "fits", lambda _: False)
    assert solve(ring, "vm").mean == pytest.approx(expected, rel=1e-9)


def test_a_bad_guess_at_a_level_is_dropped(monkeypatch):
    expected, scaled = solve(nx.cycle_graph(14), "vm").mean, level.BlockedLevel.scaled
    monkeypatch.setattr(
        level.BlockedLevel, "scaled", lambda self, x, time: scaled(self, x, 1e200 * time)
    )
    monkeypatch.setattr(stiff.SparseLevel, "fits", lambda _: False)
    assert solve(nx.cycle_graph(14), "vm").mean == pytest.approx(expected, rel=1e-9)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize("name", ["double-star:5000", "cycle:26"])
def test_a_signal_inside_a_kernel_is_a_plain_interrupt(name):
    solve(family("cycle:15"), "vm")  # Loads the kernels, so that the signal does not land in that.
    heard = []

    def arm(_, fraction):
        if not heard:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.01)
        heard.append(fraction)

    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(family(name), "vm", progress=arm)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert heard[-1] < 1


@pytest.mark.parametrize("attempt", [solve, all_starts])
def test_an_interrupt_that_the_compiler_swallows_still_ends_the_solve(attempt):
    heard = []

    @ctypes.CFUNCTYPE(None)  # As LLVM calls back into Python.
    def interrupted():
        raise KeyboardInterrupt

    def progress(_, fraction):
        heard.append(fraction)
        if len(heard) == 1:
            interrupted()

    with pytest.raises(KeyboardInterrupt):
        attempt(family("cycle:24"), "vm", progress=progress)
    assert heard[-1] < 1


def test_the_long_kernels_of_a_stiff_level_heed_the_stop_flag():
    chain = chain_of(lumped_of(nx.cycle_graph(5), "vm"))
    sizes, rates = chain.sizes, chain.rates
    places, raised = place_values(sizes), np.ones(1, np.uint8)
    states = level_states(sizes, places, 2, 10)
    assert level_moves(sizes, rates, places, *states, raised)[0].first[-1] == 0
    moves, _ = level_moves(sizes, rates, places, *states, new_flag())
    shape = banded.envelope(moves)
    with watching(raised), pytest.raises(Stopped):
        banded.solve_in_panels(moves, np.ones(10), shape.reach, shape.width)


def test_importing_the_cost_loads_no_kernel():
    code = "import sys, votertime.solvers.exact; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_start_that_agrees_takes_no_time_on_any_network():
    assert solve(nx.cycle_graph(100), "vm", dict.fromkeys(range(100), "a")).mean == 0


def test_classes_must_respect_a_given_start():
    start = resolve_start({0: 0, 1: 0, 2: 1}, range(3))
    with pytest.raises(ValueError, match="not split"):
        mean_time(lumped_of(nx.complete_graph(3), "vm"), start)


@pytest.mark.parametrize("name", ["double-star:1000", "cycle:15"])
def test_progress_rises_to_one(name):
    heard = []
    solve(family(name), "vm", progress=lambda _, fraction: heard.append(fraction))
    assert len(heard) > 1 and heard == sorted(heard) and heard[0] >= 0 and heard[-1] == 1


def test_small_batches_change_nothing(monkeypatch):
    a = reference.random_network(8, 14)
    whole = all_starts(a, "ip", workers=1)
    monkeypatch.setattr(level, "_LARGEST_BATCH", 200)
    assert (all_starts(a, "ip", workers=1) == whole).all()


def test_all_starts_past_one_batch_of_the_transform():
    by_set = np.random.default_rng(0).random(2**23)
    sets, start = np.arange(2**23), 0b11011000101001110010110
    expected = by_set[(sets & start != 0) & (sets & ~start != 0)].sum()
    assert times_by_start(by_set, 2)[start] == pytest.approx(expected, rel=1e-12)
