"""A question over several networks, values or replicates, as every command runs and prints it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import click

from votertime._util.sources import stamp
from votertime.cli.options import as_typed, open_execution
from votertime.cli.output import (
    print_json,
    print_notes,
    print_table,
    show,
    write_plot,
    write_rows,
)
from votertime.cli.records import Record, repeating_command

if TYPE_CHECKING:
    from votertime.cli.inputs import Input
    from votertime.cli.model import ModelOptions
    from votertime.cli.questions import Asking
    from votertime.results.sweep import Sweep, SweepCase
    from votertime.studies.networks import Source

Keywords = Callable[["Input", "ModelOptions"], dict[str, Any]]


def run_sweep(
    asking: Asking,
    function: Callable[..., Any],
    model: ModelOptions,
    keywords: Keywords,
    values: Mapping[str, Sequence[Any]] | None = None,
    single_only: Sequence[str] = (),
) -> None:
    """``keywords`` gives the function's for one network and one value of each model option.

    ``values`` are further keywords to sweep. The options ``single_only`` are refused.
    """
    from votertime.studies.sweep import SweepPlan
    from votertime.work import Execution

    _refuse(single_only)
    inputs = {_source(given, asking): given for given in asking.load_all()}
    texts = model.several
    axes: dict[str, list[Any]] = {"graph": list(inputs), "rule": list(map(as_typed, model.rules))}
    axes |= {name: list(map(_number_or_text, typed)) for name, typed in texts.items()}

    @cache
    def asked(source: Source, *typed: Any) -> dict[str, Any]:
        found = keywords(inputs[source], model.at(dict(zip(texts, typed, strict=True))))
        if (
            source.is_random
            and source.given.largest_component
            and any(isinstance(found.get(name), Mapping | set) for name in ("start", "zealots"))
        ):
            raise click.UsageError(
                "Each replicate has another largest component, so its nodes cannot be named. "
                "Leave out --largest-component, or place the opinions at random."
            )
        return found

    def typed(settings: Mapping[str, Any]) -> dict[str, Any]:
        return {name: texts[name][axes[name].index(settings[name])] for name in texts}

    def translate(settings: dict[str, Any]) -> dict[str, Any]:
        own = {name: value for name, value in settings.items() if name not in texts}
        return asked(settings["graph"], *typed(settings).values()) | own

    plan = SweepPlan(function, {**axes, **(values or {})}, {}, asking.replicates, translate)

    def records(found: Sweep) -> Iterator[Record]:
        means = [found.summary_rows(name) for name in found.quantities]
        for case in found.cases:
            settings = plan.values_of(case.combination)
            ensemble = {rows[0]["quantity"]: _ensemble(rows[case.combination]) for rows in means}
            given = inputs[settings.pop("graph")]
            record = _record(case, given, settings | typed(settings), found.remarks)
            yield record | {"ensemble": ensemble, "sweep_seed": found.seed}

    try:
        with open_execution(asking.workers, asking.scheduler, asking.checkpoint) as where:
            found = plan.run(asking.seed, asking.time_budget, Execution(**where))
    except KeyboardInterrupt as stop:
        if (partial := getattr(stop, "partial", None)) is not None:
            _report(partial, asking, records)
        raise
    _report(found, asking, records)
    if len(found.failures) == len(found.cases):
        raise click.exceptions.Exit(2)


def as_sweep(question: str, given: Input, results: Sequence[Any], seed: int) -> Sweep:
    """The results of one network under each rule, for the same files that a sweep writes."""
    from votertime.results.sweep import Sweep, SweepCase

    network = {"text": given.source, "seed": None, "notes": given.sample_notes}
    return Sweep(
        question=question,
        axes={"graph": (given.name,), "rule": tuple(one.shown_rule for one in results)},
        fixed={},
        replicates=1,
        seed=seed,
        cases=tuple(
            SweepCase(
                combination=number, replicate=1, result=one, error=None, seed=seed, network=network
            )
            for number, one in enumerate(results)
        ),
    )


def write_outputs(found: Sweep, asking: Asking) -> None:
    if asking.output:
        write_rows(asking.output, found.rows())
    if asking.output_summary:
        names = found.quantities or (None,)
        write_rows(asking.output_summary, [row for n in names for row in found.summary_rows(n)])
    if asking.plot:
        from votertime.plots.style import new_figure

        figure, axes = new_figure(panel=(5.6, 4.0))
        found.plot(ax=axes[0, 0])
        write_plot(asking.plot, figure)


def _refuse(single_only: Sequence[str]) -> None:
    for name in single_only:
        if click.get_current_context().params[name]:
            raise click.UsageError(
                f"--{name.replace('_', '-')} is for one network and one value of each option. "
                "Leave it out, or run one case, with the command that --json gives for it."
            )


def _source(given: Input, asking: Asking) -> Source:
    from votertime.studies.cases import Sample
    from votertime.studies.networks import Source

    if given.recipe is None:
        return Source(given.name, given.network, given.source)
    largest = given.options.get("largest_component", False)
    if asking.replicates is None or not given.recipe.is_random:
        return Source(given.name, given.network, given.source, given.recipe.is_random)
    return Source(given.name, Sample(given.recipe, largest), given.source, is_sample=True)


def _number_or_text(text: Any) -> Any:
    for kind in (int, float) if isinstance(text, str) else ():
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _ensemble(row: Mapping[str, Any]) -> Record:
    return {name: row[name] for name in ("mean", "stderr", "std", "replicates", "failed")}


def _record(case: SweepCase, given: Input, typed: dict[str, Any], notes: Sequence[str]) -> Record:
    from votertime.model.rules import check_rule

    network, result = case.network, case.result
    own = result.to_record() if hasattr(result, "to_record") else result or {}
    repeated = {"rule": check_rule(typed.pop("rule")), "seed": case.seed}
    return {
        **repeated,
        **({} if case.error is None else typed),
        **{name: network[name] for name in ("nodes", "links") if name in network},
        **own,
        "replicate": case.replicate,
        "failure": case.error,
        "network": network["text"],
        "network_options": given.options,
        "network_fingerprint": network.get("fingerprint"),
        "notes": [*case.notes, *notes],
        "command": repeating_command(repeated, network["text"], typed, given.options),
        **stamp(),
    }


def _report(found: Sweep, asking: Asking, records: Callable[[Sweep], Iterator[Record]]) -> None:
    try:
        print_notes(found.notes)
        if asking.as_json:
            print_json(records(found))
        else:
            show(found._title())
            show()
            print_table(found._headings(), found._cells())
            show()
            show(f"One unit of time is N updates. {found._notes()[-1]}")
    finally:  # A closed pipe must not cost the files.
        write_outputs(found, asking)
