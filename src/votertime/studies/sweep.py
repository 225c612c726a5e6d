"""Any question, over every combination of networks, rules and values."""

import inspect
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from votertime._util.checks import whole_number
from votertime.api.fixation import fixation
from votertime.errors import InputError, NoConsensusError
from votertime.estimation.accuracy import Accuracy
from votertime.estimation.sampling import OutOfTimeError
from votertime.graphs.convert import is_graph_of
from votertime.graphs.families import single_sample_note
from votertime.graphs.frames import is_pandas
from votertime.model.rules import check_rule
from votertime.results.consensus import Interrupted
from votertime.results.scaling import Scaling as Scaling  # Users' pickles name it here.
from votertime.results.sweep import Sweep, SweepCase, shown_values, titled
from votertime.studies.cases import Answer, Case, Question, is_ours, network_seed, reason, taken_by
from votertime.studies.identity import digest, function_identity, graph_identity, identity_of
from votertime.studies.networks import Source
from votertime.studies.scaling_curves import SweepInterrupted as SweepInterrupted  # And this.
from votertime.studies.side_by_side import Study
from votertime.work import Execution, Progress, choose_seed, heeding_ctrl_c, named_seed

_OF_THE_WHOLE = ("rng", "time_budget", "workers", "executor", "checkpoint", "progress")
_WAY_OUT = (
    "Fewer --replicates (replicates=) or a coarser --precision take less, and --time-budget "
    "(time_budget=) or Ctrl-C gives the cases so far."
)


@heeding_ctrl_c()
def sweep(
    function: Callable[..., Any],
    grid: Mapping[str, Any],
    *,
    replicates: int | None = None,
    rng: Any = None,
    time_budget: float | None = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | bool | None = None,
    **keywords: Any,
) -> Sweep:
    """Ask one question for every combination of networks, rules and values.

    A case that fails is kept with its reason, and loses no other. A case's numbers depend on the
    seed and on its own values, and not on the workers or the other cases.

    Parameters
    ----------
    function
        A question such as `consensus_time`, `fixation`, `steady_state` or `simulate`, or a
        function of your own whose first argument is the graph.
    grid
        A list of values for each keyword of the function. A "graph" is anything that the function
        takes, a path, a family such as ``"ba:200,m=1"``, or a function that makes a graph from a
        seed. A mapping in place of their list gives the graphs names.
    replicates
        How often to run each combination. A random family or a function gives a new network for
        each replicate, which all rules and values share. By default each runs once, and a family
        is the network that `family` gives.
    rng
        A seed or a NumPy generator, for the networks and the estimates alike.
    time_budget
        Seconds for the whole. The combinations advance together, a replicate at a time.
    workers, executor, checkpoint, progress
        As in `consensus_time`, for the whole. A checkpoint also serves more replicates or values.
    **keywords
        For the function, in every case: ``precision``, ``weight`` and any other.

    Returns
    -------
    Sweep
        The ``results``, their table, and each combination's mean with the error between replicates.

    Examples
    --------
    >>> from votertime import consensus_time
    >>> grid = {"graph": ["ba:10,m=1", "star:10"], "rule": ["vm", "ip"]}
    >>> found = sweep(consensus_time, grid, replicates=20, rng=1)
    >>> len(found.results), found.summary()["replicates"].tolist()
    (80, [20, 20, 20, 20])
    """
    while isinstance(function, partial) and not function.args:
        keywords = function.keywords | keywords
        function = function.func
    if not isinstance(grid, Mapping) or not all(isinstance(name, str) for name in grid):
        raise InputError(
            f"The grid must map keywords to their values, as in {{'graph': [...], 'rule': ['vm', "
            f"'ip']}}, not {grid!r:.80}."
        )
    if twice := [name for name in grid if name in keywords]:
        raise InputError(f"{twice[0]} is both in the grid and a keyword. Give it once.")
    axes = dict(grid) if "graph" not in keywords else {"graph": [keywords.pop("graph")], **grid}
    if "graph" not in axes:
        raise InputError("The grid has no 'graph'. Give it the networks, as in ['ba:200'].")
    sources = _sources(axes["graph"])
    values = {name: sources if name == "graph" else _values(name, axes[name]) for name in axes}
    keywords = {name: _reusable(value) for name, value in keywords.items()}
    if function is fixation and np.ndim(keywords.get("fitness", 1)) == 1:
        values["fitness"] = _values("fitness", keywords.pop("fitness"))
    plan = SweepPlan(function, values, keywords, replicates)
    return plan.run(rng, time_budget, Execution(workers, executor, checkpoint, progress))


def _reusable(value: Any) -> Any:
    """An iterator would serve the first case alone."""
    if isinstance(value, Iterator):
        return list(value)
    return value.item() if getattr(value, "shape", None) == () else value


def _values(name: str, given: Any) -> list[Any]:
    if isinstance(given, Mapping) or (is_pandas(given, "Series") and name in ("start", "zealots")):
        raise InputError(
            f"The grid's {name} must be a list. For this one value, give it as a keyword, {name}=."
        )
    if isinstance(given, set | frozenset):
        raise InputError(f"The grid's {name} is a set, which has no order. Give a list.")
    if isinstance(given := _reusable(given), str) or not isinstance(given, Iterable):
        return [given]
    if not (values := list(map(_reusable, given))):
        raise InputError(f"The grid's {name} is empty. Give at least one value.")
    return values


def _sources(given: Any) -> list[Source]:
    if isinstance(given, Mapping) and given:
        sources = _sources(list(given.values()))
        for source, name in zip(sources, given, strict=True):
            source.label = str(name)
        return sources
    is_one = is_graph_of("networkx", given) or getattr(given, "ndim", 0) == 2
    graphs = [given] if is_one else _values("graph", [] if isinstance(given, Mapping) else given)
    return [Source.of(graph, number) for number, graph in enumerate(graphs, 1)]


@dataclass(frozen=True, eq=False)
class SweepPlan:
    """The values of each axis, with a `Source` for each graph, and the ``fixed`` keywords.

    ``translate`` turns a combination's values into keywords, where they are not these already.
    """

    question: Question
    axes: Mapping[str, Sequence[Any]]
    fixed: dict[str, Any]
    replicates: int | None = None
    translate: Callable[[dict[str, Any]], dict[str, Any]] | None = None

    def run(self, rng: Any, time_budget: Any, execution: Execution) -> Sweep:
        """Ctrl-C raises `Interrupted`, with the sweep so far."""
        replicates = whole_number(
            "replicates", 1 if self.replicates is None else self.replicates, 1
        )
        budget = Accuracy.of(0.5, None, time_budget).budget
        self._check_keywords()
        seed = choose_seed(rng, execution)
        labels = {name: self._labels(name) for name in self.axes}
        combinations = self._combinations(labels)
        job: dict[str, Any] = {"kind": "sweep", "seed": seed}
        if kept := execution.checkpoint is not None:
            job["question"] = function_identity(self.question)
            job |= {f"{name}=": identity_of(value) for name, value in self.fixed.items()}
        total = replicates * len(combinations)
        study = Study(self.question, total, job, execution, _WAY_OUT, budget, len(combinations))
        done: list[tuple[Case, Answer]] = []

        def result(stopped_by: str) -> Sweep:
            cases = sorted(
                (_row(*pair) for pair in done), key=lambda c: (c.combination, c.replicate)
            )
            notes = self._notes(replicates, study.unkept)
            if study.recalled and not is_ours(self.question):
                notes.append(
                    "Some results are from the checkpoint, which cannot see all that your function "
                    "depends on, such as files. If any of that has changed, use a new checkpoint."
                )
            if len(cases) < total:
                notes.append(
                    f"The sweep is unfinished: {stopped_by} ended it after {len(cases):,} of "
                    f"{total:,} cases. A slow case is the likeliest to be missing."
                )
            return Sweep(
                question=getattr(self.question, "__name__", "function").strip("<>_"),
                axes=labels,
                fixed={name: shown_values(name, [value])[0] for name, value in self.fixed.items()},
                replicates=replicates,
                seed=seed,
                cases=tuple(cases),
                remarks=tuple(notes),
            )

        try:
            with closing(study.answers(self._cases(combinations, replicates, seed, kept))) as found:
                done.extend(found)
        except KeyboardInterrupt:
            done += [study.stopped] if study.stopped else []
            raise Interrupted(result("Ctrl-C") if done else None) from None
        if not done:
            raise OutOfTimeError(
                "The time budget ran out before the first case had an answer. Raise --time-budget "
                "(time_budget=), or leave it out."
            )
        errors = [found.error for _, found in done if found.error is not None]
        # Only a network that cannot agree is a finding. Else, the question was put wrongly.
        if len(errors) == total and not any(isinstance(e, NoConsensusError) for e in errors):
            raise errors[0]
        return result("the time budget")

    def values_of(self, combination: int) -> dict[str, Any]:
        return {name: self.axes[name][at] for name, at in self._places(combination).items()}

    def _places(self, combination: int) -> dict[str, int]:
        places = np.unravel_index(combination, [len(values) for values in self.axes.values()])
        return dict(zip(self.axes, map(int, places), strict=True))

    def _check_keywords(self) -> None:
        if not callable(self.question):
            raise InputError(
                f"Cannot sweep {self.question!r:.80}. Give a function, such as consensus_time."
            )
        names = [name for name in (*self.axes, *self.fixed) if name != "graph"]
        if whole := [name for name in names if name in _OF_THE_WHOLE]:
            raise InputError(
                f"{whole[0]} is for the whole sweep: give it to sweep() as a keyword. For several "
                "seeds, give replicates=."
            )
        signature = inspect.signature(self.question)
        if is_ours(self.question) and "graph" not in signature.parameters:
            raise InputError(
                f"{self.question.__name__} takes no graph, so it cannot be swept. Use a loop."
            )
        try:
            offered = taken_by(self.question, dict.fromkeys(_OF_THE_WHOLE))
            signature.bind(None, **dict.fromkeys(names), **offered)
        except TypeError as error:
            if self.translate is None:
                raise InputError(
                    f"The function cannot take the sweep's keywords ({error}). Its arguments are "
                    f"{', '.join(signature.parameters)}."
                ) from None
        if is_ours(self.question):
            for rule in self.axes.get("rule", [self.fixed.get("rule", "vm")]):
                check_rule(rule)

    @property
    def _takes_seed(self) -> bool:
        parameters = inspect.signature(self.question).parameters.values()
        return any(one.name == "rng" or one.kind is one.VAR_KEYWORD for one in parameters)

    def _labels(self, name: str) -> tuple[Any, ...]:
        values = self.axes[name]
        return shown_values(name, [one.label for one in values] if name == "graph" else values)

    def _combinations(self, labels: dict[str, tuple[Any, ...]]) -> list["_Combination"]:
        """Files are read now, so that a bad one is found before any work."""
        combinations = []
        for number in range(math.prod(map(len, labels.values()))):
            at, values = self._places(number), self.values_of(number)
            source = values["graph"]
            asked = self.fixed | (values if self.translate is None else self.translate(values))
            asked.pop("graph", None)
            if isinstance(source.given, str | os.PathLike):
                source.read(asked.get("weight"))
            settings = {name: labels[name][place] for name, place in at.items()}
            combinations.append(_Combination(number, at["graph"], settings, source, asked))
        return combinations

    def _cases(
        self, combinations: list["_Combination"], replicates: int, seed: int, kept: bool
    ) -> Iterator[Case]:
        """A replicate at a time, so that a sweep that is stopped has as much of each."""
        by_graph = sorted(combinations, key=lambda one: one.graph_number)
        takes_seed, replicated = self._takes_seed, self.replicates is not None
        varied = [name for name in self.axes if len(self.axes[name]) > 1] or ["graph"]
        last: tuple[Any, Any, Any] = (self, None, None)
        for replicate, one in ((r, c) for r in range(1, replicates + 1) for c in by_graph):
            # A seed of 48 bits survives a spreadsheet.
            case_seed = named_seed(seed, sorted(one.settings.items()), replicate) >> 15
            weight = one.asked.get("weight")
            drawn = one.source.draw(
                network_seed(seed, one.settings["graph"], replicate), weight, replicated=replicated
            )
            keywords = one.source.keywords(one.asked) | ({"rng": case_seed} if takes_seed else {})
            key = ""
            if kept:
                if last[0] is not drawn.graph or last[1] != weight:
                    last = drawn.graph, weight, graph_identity(drawn.graph, weight, self.question)
                key = digest(last[2], sorted(keywords.items()), replicate)
            title = ", ".join(titled(name, one.settings[name]) for name in varied)
            yield Case(
                title + f", replicate {replicate}" * (replicates > 1),
                drawn.graph,
                keywords,
                key,
                one.number,
                repeats=not one.source.is_random,
                tag=(replicate, drawn.text, drawn.seed),
            )

    def _notes(self, replicates: int, unkept: set[str]) -> list[str]:
        single = any(
            source.is_sample and (replicates == 1 or not source.is_random)
            for source in self.axes["graph"]
        )
        notes = [single_sample_note()] if single else []
        if unkept:
            notes.append(
                f"The checkpoint cannot hold a {min(unkept)}, so results with one are not kept. It "
                "holds our results, arrays, numbers, texts, and lists, tuples and dicts of these."
            )
        return notes


@dataclass(frozen=True, eq=False)
class _Combination:
    number: int
    graph_number: int
    settings: dict[str, Any]
    source: Source
    asked: dict[str, Any]


def _row(case: Case, found: Answer) -> SweepCase:
    replicate, text, seed = case.tag
    return SweepCase(
        combination=case.group,
        replicate=replicate,
        result=found.result,
        error=None if found.error is None else reason(found.error),
        timed_out=isinstance(found.error, OutOfTimeError),
        seed=case.keywords.get("rng"),
        network={"text": text, "seed": seed, **found.network},
    )
