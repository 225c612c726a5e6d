"""The chance that fitter, or less fit, mutants take over a network, and how long that takes."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from typing import Any, overload

from votertime.errors import InputError
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.methods import methods_for
from votertime.estimation.selection.fixation import FixationJob
from votertime.model.identity import identity
from votertime.model.mutants import MutantStart, checked_fitness, placed
from votertime.model.problem import Problem
from votertime.results.consensus import Interrupted
from votertime.results.fixation import Fixation, FixationTable
from votertime.work import Execution, Progress, choose_seed, fingerprint, heeding_ctrl_c


@overload
def fixation(graph: Any, rule: str = ..., *, fitness: float, **options: Any) -> Fixation: ...


@overload
def fixation(
    graph: Any, rule: str = ..., *, fitness: Iterable[float], **options: Any
) -> FixationTable: ...


@heeding_ctrl_c()  # type: ignore[misc]
def fixation(
    graph: Any,
    rule: str = "vm",
    *,
    fitness: float | Iterable[float],
    start: MutantStart = 1,
    method: str = "auto",
    precision: float = 0.01,
    runs: int | None = None,
    weight: str | None = None,
    rng: Any = None,
    time_budget: float | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | bool | None = None,
) -> Fixation | FixationTable:
    """The fixation probability, the consensus time and the fixation time of mutants.

    The default rule, "vm", is death-birth updating. The birth-death Moran process is ``rule="Bd"``,
    and the verdicts can differ: a star amplifies selection under "Bd" and suppresses it under "dB".
    The default start is one mutant, and a list names the mutants' nodes, where `consensus_time`
    starts from half and reads a list as counts.

    Times are in units of N updates. An exact solve costs about 2^N steps, far fewer with twins. An
    estimate costs in proportion to 1 / precision².

    Parameters
    ----------
    graph, rule, precision, runs, weight, rng, workers, executor, checkpoint, progress
        As in `consensus_time`. An estimate must reach the precision on all three answers, and only
        estimates use the executor.
    fitness
        That of a mutant, where a resident has 1; or a list of them, for a table.
    start
        A number of mutants, "half" or a share such as "30%", placed at random; "independent:0.3",
        for each node's own chance to be one; "temperature", for one mutant placed in
        proportion to how often a node is replaced under neutral updates, also along its self loop;
        a list or set of nodes; or a mapping from each node to 1 (mutant) or 0.
    method
        "exact", "forward" (multilevel splitting), or "auto": exact within a few seconds, else the
        cheaper.
    time_budget
        Seconds after which an estimate returns what it has, with ``finished`` False. Several
        fitnesses share them equally.

    Returns
    -------
    Fixation or FixationTable
        The three quantities and the comparison with the complete graph; a table of them if
        ``fitness`` is a list.

    Examples
    --------
    >>> from votertime import family
    >>> found = fixation(family("star:8"), "Bd", fitness=1.5)
    >>> found.probability, found.fixation_time, found.verdict
    (<Quantity 0.459015759>, <Quantity 29.8339462>, 'amplifier')
    >>> [row.verdict for row in fixation(family("star:8"), "dB", fitness=[0.5, 1, 1.5])]
    ['suppressor', None, 'suppressor']
    """
    several = isinstance(fitness, Iterable) and not isinstance(fitness, str | bytes)
    several = several and getattr(fitness, "ndim", 1) > 0
    fitnesses = _checked_list(fitness) if several else [checked_fitness(fitness)]
    methods_for("fixation", method, {"fitness"})
    accuracy = Accuracy.of(precision, runs, time_budget)
    execution = Execution(workers, executor, checkpoint, progress)
    seed = choose_seed(rng, execution)
    problem = Problem.of(graph, rule, 1, weight)
    mutants, description, notes = placed(problem, start)
    job = {"kind": "fixation", "fitness": fitnesses, "method": method, "seed": seed}
    job |= {"precision": accuracy.asked_precision, "runs": accuracy.runs}
    if checkpoint is not None:
        job |= identity(problem.network, problem.dynamics)
        job["start"] = fingerprint(mutants.count, mutants.nodes, mutants.chances is None)
        job |= {} if mutants.share is None else {"independent": mutants.share}
    shared = replace(accuracy, budget=accuracy.budget / len(fitnesses))
    question = FixationJob(problem, mutants, description, notes, method, shared, seed, job)
    if not several:
        return question.answer(fitnesses[0], execution)

    rows: list[Fixation] = []
    try:
        for value in fitnesses:
            rows.append(question.answer(value, execution.step(f"fitness {value:g}")))
    except KeyboardInterrupt as stop:
        rows += [stop.partial] if isinstance(stop, Interrupted) and stop.partial else []
        raise Interrupted(FixationTable(tuple(rows)) if rows else None) from None
    return FixationTable(tuple(rows))


def _checked_list(fitness: Any) -> list[float]:
    if isinstance(fitness, dict):
        raise InputError(
            "The fitness is that of the mutants, relative to the residents: give one number, or a "
            "list. For a fitness of each opinion, use consensus_time or simulate."
        )
    if not (values := [checked_fitness(value) for value in fitness]):
        raise InputError("The list of fitnesses is empty. Give at least one, such as [1.1].")
    return values
