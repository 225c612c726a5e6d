"""The chance that fitter, or less fit, mutants take over a network, and how long that takes."""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from votertime.errors import InputError
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.selection.job import ALL_ANSWERS, SelectionJob
from votertime.model.identity import identity
from votertime.model.mutants import Mutants, MutantStart, can_win, checked_fitness, placed
from votertime.model.problem import Problem
from votertime.results.base import Quantity
from votertime.results.consensus import Interrupted
from votertime.results.fixation import UNKNOWN, Fixation, FixationTable
from votertime.solvers.selection.solve import SelectionSolution
from votertime.work import (
    Execution,
    Progress,
    checkpoint_section,
    choose_seed,
    fingerprint,
    heeding_ctrl_c,
    piece_seed,
)

if TYPE_CHECKING:
    from votertime.estimation.selection.splitting import StagedEstimate

METHODS = ("auto", "exact", "forward")

_CANNOT_WIN = "The mutants cannot win from this start, so there is no fixation time."
_UNDERFLOW = "A probability is too small for a double, and is stored as 0. See log10_probability."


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

    This is the Moran process on a network. Times are in units of N updates. An exact solve costs
    about 2^N steps, far fewer with twins. An estimate costs in proportion to 1 / precision².

    Parameters
    ----------
    graph
        A `Network`, a networkx or igraph graph, or an adjacency matrix (``a[u, v]`` is u → v).
    rule
        "ip" or "Bd" (birth-death), "vm" or "dB" (death-birth), or "ld" (link dynamics).
    fitness
        That of a mutant, where a resident has 1; or a list of them, for a table.
    start
        A number of mutants or "half", placed at random; "temperature", for one mutant placed in
        proportion to how often a node is replaced under neutral updates, also along its self loop;
        a list or set of nodes; or a mapping from each node to 1 (mutant) or 0.
    method
        "exact", "forward" (a staged estimate), or "auto": exact within a few seconds, else the
        cheaper.
    precision
        The relative standard error that an estimate must reach on all three answers.
    runs
        The number of independent runs of an estimate, in place of ``precision``.
    weight
        The attribute of a graph's links that holds their weights.
    rng
        A seed or a NumPy generator. Without one, a seed is drawn and kept in the result.
    time_budget
        Seconds after which an estimate returns what it has, with ``finished`` False. Several
        fitnesses share them equally.
    workers
        Threads to use; by default every core.
    executor
        A `concurrent.futures` executor or Dask client, for estimates.
    checkpoint
        A file that keeps finished work. The same call resumes from it.
    progress
        True for a progress bar, or a function of (stage, fraction done).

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
    _check_method(method)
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
    shared = replace(accuracy, budget=accuracy.budget / len(fitnesses))
    question = _Question(problem, mutants, description, notes, method, shared, seed, job)
    if not several:
        return question.answer(fitnesses[0], execution)

    rows: list[Fixation] = []
    try:
        for value in fitnesses:
            rows.append(question.answer(value, _labelled(execution, f"fitness {value:g}")))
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


def _check_method(method: Any) -> None:
    if not isinstance(method, str) or method not in METHODS:
        dual = isinstance(method, str) and method == "dual"
        cause = "The method 'dual' cannot take fitness" if dual else f"Unknown method {method!r}"
        raise InputError(f"{cause}. Use one of {', '.join(METHODS)}.")


def _labelled(execution: Execution, label: str) -> Execution:
    if execution.progress is None:
        return execution
    return replace(
        execution, progress=lambda stage, done: execution.report(f"{label}: {stage}", done)
    )


@dataclass(frozen=True, eq=False)
class _Question:
    """All but the fitness. ``job`` owns the checkpoint."""

    problem: Problem
    mutants: Mutants
    start: str
    start_notes: tuple[str, ...]
    method: str
    accuracy: Accuracy
    seed: int
    job: dict[str, Any]

    def answer(self, fitness: float, execution: Execution) -> Fixation:
        if self.mutants.count == 0:
            return self._solved(fitness, SelectionSolution(0.0, -math.inf, 0.0, math.nan, 0.0))
        if self.mutants.count == self.problem.network.n_nodes:
            return self._solved(fitness, SelectionSolution(1.0, 0.0, 0.0, 0.0, 0.0))
        solved_in, estimated_in = (
            checkpoint_section(execution.checkpoint, f"{method} {fitness!r}", self.job)
            for method in ("exact", "forward")
        )
        # Each fitness has its own streams, and the same ones in any list.
        seed = piece_seed(self.seed, int(np.float64(fitness).view(np.int64)))
        return SelectionJob(
            self.problem,
            replace(self.mutants, fitness=fitness),
            ALL_ANSWERS,
            self.method,
            self.accuracy,
            seed,
            replace(execution, checkpoint=estimated_in),
            solved_in,
        ).run(partial(self._solved, fitness), partial(self._estimated, fitness))

    def _solved(self, fitness: float, found: SelectionSolution) -> Fixation:
        hopeless = found.log_probability == -math.inf
        underflows = found.probability < sys.float_info.min and not hopeless
        return Fixation(
            probability=Quantity(0.0 if underflows else found.probability),
            log10_probability=found.log_probability / math.log(10),
            consensus_time=Quantity(found.consensus_time),
            fixation_time=UNKNOWN if hopeless else Quantity(found.fixation_time),
            method="exact",
            residual=found.residual,
            **self._facts(fitness, (_CANNOT_WIN,) * hopeless + (_UNDERFLOW,) * underflows),
        )

    def _estimated(self, fitness: float, found: "StagedEstimate") -> Fixation:
        hopeless = not can_win(self.problem.network, self.mutants)
        probability = Quantity(0.0) if hopeless else found.probability or UNKNOWN
        return Fixation(
            probability=probability,
            log10_probability=math.log10(probability.mean) if probability.mean else -math.inf,
            probability_bound=None if hopeless else found.probability_bound,
            consensus_time=found.consensus_time,
            fixation_time=UNKNOWN if hopeless else found.fixation_time or UNKNOWN,
            method="forward",
            runs=found.runs,
            seed=self.seed,
            asked_precision=self.accuracy.asked_precision,
            finished=found.finished,
            **self._facts(fitness, (_CANNOT_WIN,) * hopeless + found.notes),
        )

    def _facts(self, fitness: float, notes: tuple[str, ...]) -> dict[str, Any]:
        return self.problem.facts() | {
            "fitness": fitness,
            "start": self.start,
            "n_mutants": self.mutants.count,
            "asked_method": self.method,
            "notes": self.problem.network.notes + self.start_notes + notes,
        }
