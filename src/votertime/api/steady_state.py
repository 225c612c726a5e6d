"""The steady state: exact where that is affordable, and otherwise estimated."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from votertime._util.checks import whole_number
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.steady.job import SteadyJob
from votertime.estimation.steady.question import (
    check_model,
    driven_network,
    opinion_names,
    opinion_notes,
)
from votertime.estimation.steady.samples import SampleTable
from votertime.graphs.convert import as_network
from votertime.model.dynamics import Dynamics
from votertime.model.identity import identity
from votertime.results.base import Quantity
from votertime.results.consensus import Interrupted
from votertime.results.steady import SteadyState
from votertime.solvers.steady.chances import node_chances
from votertime.work import Execution, Progress, choose_seed, fingerprint, heeding_ctrl_c
from votertime.work.ledger import Json


@heeding_ctrl_c()
def steady_state(
    graph: Any,
    rule: str = "vm",
    *,
    zealots: Mapping[Any, Hashable] | None = None,
    noise: float = 0.0,
    opinions: int | Sequence[Hashable] | None = None,
    fitness: Any = None,
    method: str = "auto",
    samples: int = 0,
    chances_only: bool = False,
    precision: float = 0.01,
    runs: int | None = None,
    weight: str | None = None,
    rng: Any = None,
    time_budget: float | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | bool | None = None,
) -> SteadyState:
    """The long-run state of a network with zealots or noise, found without a burn-in.

    It is unique when there is noise, or when some zealot reaches each node. The network need not be
    one that can agree. Chances and shares are always exact. Exact variances and discord cost n³
    steps for n classes of twins, and an estimate costs in proportion to 1 / precision².

    Parameters
    ----------
    graph, rule, precision, runs, weight, rng, workers, executor, checkpoint, progress
        As in `consensus_time`. Each estimate must reach the precision. A checkpoint keeps samples
        too.
    zealots
        A mapping from each node that never changes to its opinion.
    noise
        The chance that an update gives a random node a random one of the opinions.
    opinions
        All the opinions, or their number q for 0 to q - 1. By default they are 0 and 1, or those of
        the zealots if these hold any other.
    fitness
        Only neutral dynamics have this solution, so anything but 1 is refused with the way out.
    method
        For the variance and the discord: "exact", "dual" (estimated from walkers), or "auto": exact
        within a few seconds, else the cheaper.
    samples
        The number of exact, independent configurations to draw.
    chances_only
        Leave out the variance and the discord, which cost the most.
    time_budget
        Seconds after which an estimate returns what it has. It does not cover chances or samples.

    Returns
    -------
    SteadyState
        Each node's ``chances``, each opinion's ``share`` and its ``variance``, the ``discord``, the
        ``samples``, and the ``methods`` that found them.

    Examples
    --------
    >>> from votertime import family
    >>> state = steady_state(family("path:5"), "vm", zealots={0: 1, 4: 0})
    >>> state.chances[:, 1].round(9).tolist()
    [1.0, 0.75, 0.5, 0.25, 0.0]
    >>> state
    <SteadyState vm: share of 1 0.5, variance 0.05, discord 0.25 (exact)>
    """
    dynamics = Dynamics.of(rule, fitness, zealots, noise)
    check_model(dynamics, method)
    accuracy = Accuracy.of(precision, runs, time_budget)
    samples = whole_number("samples", samples, 0)
    execution = Execution(workers, executor, checkpoint, progress)
    seed = choose_seed(rng, execution)
    network = as_network(graph, weight)
    names = opinion_names(dynamics, opinions, network.n_nodes)
    driven = driven_network(network, dynamics, names)
    table = SampleTable(samples, network.n_nodes, names)

    job: Json = {"kind": "steady state", "seed": seed}
    if checkpoint is not None:
        job |= identity(network, dynamics) | {"opinions": fingerprint(list(map(repr, names)))}
    chances = node_chances(driven, execution)
    state = SteadyState(
        rule=dynamics.rule,
        asked_rule=dynamics.asked_rule,
        network_name=network.origin.name,
        n_nodes=network.n_nodes,
        n_links=network.n_links,
        n_loops=network.n_loops,
        notes=network.notes
        + dynamics.zealot_notes(network.labels)
        + opinion_notes(dynamics, names),
        n_zealots=len(dynamics.zealots or ()),
        noise=dynamics.noise,
        network=network,
        zealots={network.labels[node]: names[driven.held[node]] for node in driven.zealots},
        opinions=names,
        chances=chances.values,
        share={
            name: Quantity(float(column.mean()))
            for name, column in zip(names, chances.values.T, strict=True)
        },
        samples=table.drawn,
        error=chances.error,
        seed=seed if samples else None,
        asked_method=method,
    )
    work = SteadyJob(driven, state, job, execution)
    try:
        if not chances_only:
            state = work.with_fluctuations(method, accuracy)
        if samples:
            table.fill(work.walkers, seed, job, work.section("samples"))
    except KeyboardInterrupt as stop:
        state = getattr(stop, "partial", None) or state
        note = f"The {state.shown_rule} result is unfinished: it was interrupted."
        notes = (*state.notes, note) if state.finished else state.notes
        raise Interrupted(
            replace(state, samples=table.drawn, finished=False, notes=notes)
        ) from None
    return replace(state, samples=table.drawn)
