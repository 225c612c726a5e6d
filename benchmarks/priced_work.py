"""For each cost formula: its prices, and the workloads to which `benchmarks.prices` fits them."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import votertime as vt
from votertime._util import prices
from votertime.design.gradient import MeetingGradient, ranking_seconds
from votertime.design.moves import Move
from votertime.model.dynamics import Dynamics
from votertime.model.problem import Problem
from votertime.search import graph6, hill_climb, objective
from votertime.search.annealing import cooling, judging, runs
from votertime.search.annealing.surrogate import surrogate_for
from votertime.search.leaders import Leaders
from votertime.search.question import make_question
from votertime.solvers import exact, meeting
from votertime.solvers.dual import DualSampler
from votertime.solvers.dual.shaping import shape_by_variance, shape_plainly
from votertime.solvers.forward import ForwardSampler
from votertime.solvers.meeting import costs
from votertime.solvers.selection import banded, iterated
from votertime.solvers.selection.chain import chain_of
from votertime.solvers.selection.plan import engines_for
from votertime.solvers.steady.driven import FREE, Driven
from votertime.solvers.steady.fluctuations import Fluctuations
from votertime.solvers.steady.pairs import ExactPairs
from votertime.solvers.steady.sampler import StoppingWalkers
from votertime.work import Execution

# Of the runs of a sampler.
_SAMPLED_SECONDS = 0.1
_NO_FACTORS = {"FACTORS_PAIR": math.inf}
_ONE_CORE = Execution(workers=1)


class Workload(NamedTuple):
    """``nominal`` is the cost of ``run`` at the prices of the moment.

    ``forcing`` prices a rival engine out.
    """

    name: str
    run: Callable[[], Any]
    nominal: Callable[[], float]
    forcing: Mapping[str, float] = {}


class Formula(NamedTuple):
    """The prices named in one of the ``groups`` cannot be told apart, and share a factor."""

    name: str
    groups: tuple[str, ...]
    workloads: Callable[[], Iterator[Workload]]


def _problems(cases: str) -> Iterator[tuple[str, Problem]]:
    """Of words such as "ba:100/ip". The rule is vm unless named, and "digraph" has no balance."""
    for case in cases.split():
        name, _, rule = case.partition("/")
        if name.startswith("digraph:"):
            n = int(name.partition(":")[2])
            tails = np.tile(np.arange(n), 3)
            steps = np.append(np.ones(n, int), np.random.default_rng(0).integers(1, n, 2 * n))
            network = vt.Network.from_links(range(n), tails, (tails + steps) % n, directed=True)
        else:
            network = vt.family(name)
        yield case, Problem.of(network, rule or "vm", "half", None)


def _each(make: Callable[[str, Problem], Workload], cases: str) -> Iterator[Workload]:
    return (make(*case) for case in _problems(cases))


def _exact(name: str, problem: Problem) -> Workload:
    twins = problem.twins()
    run = partial(exact.mean_time, twins, problem.start, workers=1)
    return Workload(name, run, lambda: exact.cost(twins).seconds)


def _sparse() -> Iterator[Workload]:
    return _each(
        _exact,
        "cycle:4 cycle:7 cycle:10 er:11/ip ba:13 cycle:13 complete:2000 star:3000/ip star:30000 "
        "double-star:100 double-star:600/ip bipartite:120 lollipop:16",
    )


def _blocked() -> Iterator[Workload]:
    return _each(
        _exact,
        "cycle:15 ba:16/ip er:18 digraph:19 cycle:20 ba:21/ld lollipop:24 lollipop:32/ip "
        "barbell:30 barbell:36/ld ba:23/ip cycle:24",
    )


def _meeting(name: str, problem: Problem) -> Workload:
    twins = problem.twins()
    run = partial(meeting.pair_times, twins, workers=1)
    return Workload(name, run, lambda: meeting.cost(twins).seconds, _NO_FACTORS)


def _fluctuations(problem: Problem, noise: float) -> Fluctuations:
    n = problem.network.n_nodes
    driven = Driven(problem.rates, np.full(n, FREE, np.int32), noise, 2)
    return Fluctuations.of(driven, np.full((n, 2), 0.5))


def _modes() -> Iterator[Workload]:
    yield from _each(
        _meeting,
        "cycle:5 ba:30 barbell:300 ba:200/ip grid:400 er:500,p=0.3 path:700 ba:1000 ba:1300/ip",
    )
    for name, problem in _problems("ba:700"):
        ranking = partial(MeetingGradient, problem, _ONE_CORE)
        nominal = partial(ranking_seconds, problem)
        yield Workload(f"ranking the links of {name}", ranking, nominal, _NO_FACTORS)
        pairs = ExactPairs(_fluctuations(problem, 0.01))
        run = partial(pairs.solve, _ONE_CORE)
        yield Workload(f"steady pairs of {name}", run, lambda pairs=pairs: pairs.cost().seconds)


def _schur() -> Iterator[Workload]:
    return _each(_meeting, "digraph:6 digraph:30 digraph:150/ip digraph:400 digraph:700")


def _by_factors(name: str, problem: Problem) -> Workload:
    twins = problem.twins()
    run = partial(meeting.pair_times, twins, workers=1)

    def nominal() -> float:
        return costs.sparse_elimination(twins).seconds - costs._WORTH_KERNELS_SECONDS

    return Workload(name, run, nominal, {"MODES_SOLVE": math.inf})


def _factors() -> Iterator[Workload]:
    return _each(_by_factors, "path:1000 ba:2000,m=1 grid:1600 ba:1200")


def _selection(engine: str, name: str, problem: Problem) -> Workload:
    chain = chain_of(problem.network, problem.rule, 1.1)

    def run() -> None:
        if engine == "banded":
            banded.solve_levels(chain, range(1, 2), lambda _: None)
        else:
            iterated.solve_levels(chain, range(1, 2), 1, lambda _: None, times_only=False)

    return Workload(name, run, lambda: {e.name: e.seconds for e in engines_for(chain)}[engine])


def _banded() -> Iterator[Workload]:
    return _each(
        partial(_selection, "banded"),
        "cycle:4 er:7/ip ba:9 er:11/ip ba:12/ip star:300/ip star:10000/ip double-star:60/ip "
        "double-star:200 bipartite:300/ip",
    )


def _iterated() -> Iterator[Workload]:
    return _each(
        partial(_selection, "iterated"),
        "ba:9/ip er:12 cycle:15/ip ba:16 ba:18/ip ba:19/ld er:20/ip ba:21/ip "
        "lollipop:24/ip barbell:27/ip bipartite:300 double-star:160 double-star:240",
    )


def _sampled(name: str, sampler: DualSampler | ForwardSampler) -> Workload:
    count = max(math.ceil(_SAMPLED_SECONDS / sampler.draw(0, 0, 4).seconds), sampler.batch)

    def run() -> float:
        return count * sampler.draw(1, 0, count).seconds

    return Workload(name, run, run)


def _dual() -> Iterator[Workload]:
    for name, problem in _problems(
        "ba:34 ba:34/ip barbell:90 lollipop:200/ip cycle:200 grid:900 grid:10000 ba:1000 "
        "ba:1000/ip ba:1000/ld ba:600,m=1/ip ba:10000 ba:10000/ld ba:100000"
    ):
        sampler = DualSampler.of(problem.twins(), problem.start)
        shape = shape_by_variance(sampler, 0.01, 0, math.inf)
        yield _sampled(f"{name}, shared openings", replace(sampler, widths=shape.widths))
        if problem.network.n_nodes <= 1000:
            sampler = replace(sampler, until=3)
            shape = shape_plainly(sampler, 0.01, None, 0, math.inf)
            yield _sampled(f"{name}, down to three", replace(sampler, widths=shape.widths))


def _turns(name: str, problem: Problem, noise: float) -> Workload:
    walkers = StoppingWalkers.of(_fluctuations(problem, noise))
    plan = walkers.plan(0, 0.01, False)
    count = math.ceil(_SAMPLED_SECONDS / plan.run_seconds)
    run = partial(walkers.draw, plan, 1, 0, count)
    return Workload(name, run, lambda: count * walkers.plan(0, 0.01, False).run_seconds)


def _steady() -> Iterator[Workload]:
    cases = _problems("ba:1000 ba:1000/ip grid:2500 ba:10000/ld")
    for (name, problem), noise in product(cases, (0.001, 0.05)):
        yield _turns(f"{name}, noise {noise}", problem, noise)


def _forward() -> Iterator[Workload]:
    for name, problem in _problems("ba:34/ip barbell:45 grid:400 ba:1000 ba:1000/ip er:2000/ld"):
        rates, start = problem.rates, problem.start
        yield _sampled(name, ForwardSampler.of(rates, start))
        dynamics = Dynamics.of(problem.rule, 1.05)
        yield _sampled(f"{name}, fitness 1.05", ForwardSampler.under(rates, dynamics, start))
    for name, problem in _problems("ba:10000 grid:90000 ba:100000/ip"):
        tables, arcs = (
            partial(ForwardSampler.of, problem.rates, problem.start),
            problem.rates.matrix,
        )
        yield Workload(f"tables of {name}", tables, lambda n=arcs.nnz: n * prices.FORWARD_ARC)


def _move(name: str, problem: Problem) -> Workload:
    def run() -> None:
        network = Move(0, problem.network.n_nodes - 1, 1.0).applied_to(problem.network)
        vt.consensus_time(network, problem.rule, method="exact", workers=1)

    network = Move(0, problem.network.n_nodes - 1, 1.0).applied_to(problem.network)
    twins = replace(problem, network=network).twins()
    return Workload(name, run, lambda: prices.REWIRING_MOVE + exact.cost(twins).seconds)


def _moves() -> Iterator[Workload]:
    return _each(_move, "path:6 lollipop:8 barbell:9/ip double-star:12")


def _objective(nodes: int, fitness: float | None = None) -> objective.Objective:
    return make_question(nodes, None, "ip", "half", "slowest", 1, fitness).objective("ip")


def _screening(nodes: int, fitness: float | None) -> Workload:
    goal, rng = _objective(nodes, fitness), np.random.default_rng(0)
    shape = 2 ** ((21 if fitness else 23) - nodes), math.comb(nodes, 2)
    networks = rng.integers(2, size=shape, dtype=np.uint8)
    networks = networks[graph6.connected(nodes, networks)]
    # As in a search, whose pilot has set the bar.
    leaders = Leaders(goal, 1)
    leaders.offer(networks)

    def run() -> None:
        Leaders(goal, 1, leaders.bars).offer(networks)

    name = f"{nodes} nodes" + (f", fitness {fitness}" if fitness else "")
    return Workload(name, run, lambda: len(networks) * goal.seconds(networks[0]))


def _screens() -> Iterator[Workload]:
    yield from (_screening(nodes, None) for nodes in (9, 10, 11, 13))
    yield from (_screening(nodes, 1.1) for nodes in (8, 9, 10, 11))


def _climb(nodes: int) -> Workload:
    goal = _objective(nodes)
    first = hill_climb.initial_network(nodes, 2 * nodes, "chain", np.random.default_rng(0))

    def run() -> int:
        return len(hill_climb.climb(goal, first, 5000, np.random.default_rng(0))[1])

    compared = run()
    screens = hill_climb._CLOSE_SCREENS * goal.seconds(first)
    return Workload(f"{nodes} nodes", run, lambda: compared * (prices.CLIMB_DRAW + screens))


def _cooling(nodes: int, steps: int = 4000) -> Workload:
    def run() -> None:
        rng = np.random.default_rng(0)
        cooling.Explorer(nodes, None, surrogate_for("vm", 4.0), 1, rng).anneal(steps, 16)

    return Workload(f"{nodes} nodes", run, lambda: steps * runs.step_seconds(nodes))


def _judging(name: str, problem: Problem, precision: float) -> Workload:
    def run() -> None:
        options = {"method": "dual", "precision": precision, "rng": 0, "workers": 1}
        vt.consensus_time(problem.network, problem.rule, **options)

    def nominal() -> float:
        return prices.JUDGED_ESTIMATE + prices.JUDGED_RUNS / precision**2

    return Workload(f"{name} to {precision:.1%}", run, nominal)


def _judgements() -> Iterator[Workload]:
    cases = _problems("lollipop:20/ld barbell:30 double-star:40/ip barbell:60")
    return (_judging(*case, precision) for case, precision in product(cases, (0.01, 0.001)))


def _annealing(nodes: int, rule: str) -> Workload:
    question = make_question(nodes, None, rule, "half", "slowest", 1)
    annealing = runs.Annealing(1, runs.STEPS_PER_NODE * nodes, 0.001, 0)

    def run() -> None:
        objective._remembered_time.cache_clear()
        judge = judging.Judge(question.objective(rule), annealing.precision, 0)
        runs._run_once(runs._Shared(question, annealing, {rule: judge}), (rule, 0))

    def nominal() -> float:
        return annealing.steps * runs.step_seconds(nodes) + prices.ANNEALING_RACES

    return Workload(f"{nodes} nodes/{rule}", run, nominal)


FORMULAS = (
    Formula(
        "exact, sparse",
        ("EXACT_SOLVE", "SPARSE_LEVEL SPARSE_STATE SPARSE_ARC SPARSE_MULTIPLY"),
        _sparse,
    ),
    Formula(
        "exact, blocked",
        ("BLOCKED_LEVEL BLOCKED_SWEEP", "BLOCKED_UNIT BLOCKED_UNCACHED_STATE"),
        _blocked,
    ),
    Formula(
        "meeting times by modes",
        ("MODES_SOLVE", "MODES_PAIR", "MODES_TRIPLE RESIDUAL_MULTIPLY"),
        _modes,
    ),
    Formula("meeting times, directed", ("SCHUR_SOLVE", "SCHUR_PAIR SCHUR_TRIPLE"), _schur),
    Formula("meeting times by factors", ("FACTORS_PAIR FACTORS_FILL FACTORS_TRIPLE",), _factors),
    Formula(
        "selection, banded",
        ("BANDED_SOLVE", "BANDED_CLASS", "BANDED_ENTRY BANDED_MULTIPLY"),
        _banded,
    ),
    Formula(
        "selection, iterated",
        ("ITERATED_SOLVE ITERATED_SWEEP", "ITERATED_STATE ITERATED_CLASS", "ITERATED_LARGE_CLASS"),
        _iterated,
    ),
    Formula(
        "dual runs",
        (
            "EVEN_OPENING_JUMP",
            "UNEVEN_OPENING_JUMP",
            "EVEN_LANE_JUMP UNEVEN_LANE_JUMP LANE_WALKER",
            "ENCOUNTER SETTLED_WALKER",
        ),
        _dual,
    ),
    Formula("steady runs", ("STEADY_TURN",), _steady),
    Formula("forward runs", ("FORWARD_UPDATE", "FORWARD_TRY", "FORWARD_ARC"), _forward),
    Formula("trying a link", ("REWIRING_MOVE",), _moves),
    Formula("screens", ("SCREEN_STATE", "SELECTION_SCREEN_STATE"), _screens),
    Formula("hill climbs", ("CLIMB_DRAW",), lambda: map(_climb, (8, 9, 10, 11))),
    Formula(
        "cooling", ("ANNEALING_STEP", "ANNEALING_MULTIPLY"), lambda: map(_cooling, (12, 20, 32, 50))
    ),
    Formula("estimates in a race", ("JUDGED_ESTIMATE", "JUDGED_RUNS"), _judgements),
    Formula(
        "runs of annealing",
        ("ANNEALING_RACES",),
        lambda: map(_annealing, (12, 20, 24, 32), ("ld", "ip", "vm", "ld")),
    ),
)
