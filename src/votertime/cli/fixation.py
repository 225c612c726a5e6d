"""``votertime fixation``: how likely fitter or less fit mutants are to win, and how soon."""

from __future__ import annotations

import csv
from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from votertime.cli import options
from votertime.cli.inputs import NETWORKS_HELP, Input, NetworkCommand, network_options
from votertime.cli.model import ModelOptions, decimal_comma_hint, model_options
from votertime.cli.output import GrowingTable, print_json, print_notes, show, write_plot, write_rows
from votertime.cli.questions import Asking, each_rule, reporting
from votertime.cli.records import whole_job, with_origin
from votertime.cli.sweeps import run_sweep
from votertime.errors import InputError
from votertime.model.shares import is_share

if TYPE_CHECKING:
    from votertime.results.fixation import Fixation

_LEAST_WIDTHS = (0, 20, 16, 16, 10, 10)
_STARTS = (
    "a number or share of mutants such as 30%, half, independent:0.3, temperature, or a file of "
    "node and opinion (1 for a mutant)"
)


@click.command(
    "fixation",
    cls=NetworkCommand,
    help="The chance that mutants of a given fitness take over, the mean time until either side "
    "has won, and the mean time when the mutants win, in units of N updates. They are exact when "
    f"that takes a few seconds, and otherwise estimated.\n\n{NETWORKS_HELP}",
    epilog="""\b
Examples:
  votertime fixation star:100 --fitness 1.1 --rule Bd
  votertime fixation friends.gml --fitness 0.9,1,1.1,1.5 --plot fixation.png
  votertime fixation trade.csv --directed --fitness 1.2 --start temperature --json
  votertime fixation friends.gml --fitness 2 --mutants ann,bob""",
)
@network_options
@click.option(
    "--fitness",
    required=True,
    multiple=True,
    metavar="F[,F...]",
    help="Fitness of a mutant, where a resident has 1. Several give a table.",
)
@model_options(start="1", start_help=f"{_STARTS.capitalize()}. By default one mutant, at random.")
@click.option("--mutants", metavar="NODE[,NODE...]", help="Start the mutants on these nodes.")
@options.method_option(
    ("exact", "forward"), "exact, forward (multilevel splitting), or auto (the default)."
)
@options.accuracy_options
@options.time_budget_option
@options.seed_option
@options.sweep_options
@options.json_option
@options.csv_option("--output", "Write a row for each rule and fitness.")
@options.plot_option("Draw the probability against fitness, beside the complete graph's")
@options.execution_options
def command(
    fitness: tuple[str, ...],
    model: ModelOptions,
    mutants: str | None,
    method: str,
    precision: float,
    runs: int | None,
    **shared: Any,
) -> None:
    asking = Asking.of(shared)
    as_json, output, plot = asking.as_json, asking.output, asking.plot
    from votertime.api.fixation import fixation
    from votertime.results.fixation import HEADINGS

    fitnesses = [value for text in fitness for value in _fitnesses(text)]
    accuracy: dict[str, Any] = {"method": method, "precision": precision, "runs": runs}
    if asking.is_sweep(model):

        def question(given: Input, one: ModelOptions) -> dict[str, Any]:
            return accuracy | {"start": _start(given, one, mutants)}

        return run_sweep(asking, fixation, model, question, {"fitness": fitnesses})
    given = asking.load_one()
    start = _start(given, model, mutants)
    job = whole_job(
        given, {}, asking.seed, asking.checkpoint, fitness=fitnesses, **accuracy, **_named(start)
    )
    steps = {
        f"{rule}, fitness {value!r}": keywords | {"fitness": value}
        for rule, keywords in each_rule(model.rules, start=start, **accuracy).items()
        for value in fitnesses
    }
    widths = zip(HEADINGS, _LEAST_WIDTHS, strict=True)
    table = GrowingTable([("rule", "<", 0), *((title, "<", least) for title, least in widths)])
    with reporting(partial(_conclude, given, as_json, output, plot)) as results:

        def publish(result: Fixation) -> None:
            results.append(result)
            print_notes(result.notes)
            if not as_json:
                if len(results) == 1:
                    show(f"{given.summary()}; start: {result.start_text()}")
                    show()
                table.add([result.shown_rule, *result.cells()])

        asking.in_turn(fixation, given, steps, publish, job)


def _fitnesses(text: str) -> list[float]:
    from votertime.model.mutants import checked_fitness

    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"Cannot use {text!r} as a fitness. Give a number, or several, as in 0.9,1,1.1."
        ) from None
    hint = decimal_comma_hint(text)
    try:
        fitnesses = [checked_fitness(value) for value in values]
    except InputError as error:
        raise InputError(f"{error}{hint}") from None
    print_notes([f"Read {text} as {len(values)} fitnesses.{hint}"] if hint else [])
    return fitnesses


def _start(given: Input, model: ModelOptions, mutants: str | None) -> Any:
    text = model.start or ""
    if mutants is not None:
        if click.get_current_context().get_parameter_source("start") is not ParameterSource.DEFAULT:
            raise InputError("--start and --mutants both place the mutants. Give one of them.")
        model.tables.refuse_columns()
        return _nodes(given, mutants)
    if text.lower() == "temperature":
        model.tables.refuse_columns()
        return "temperature"
    counted = text.lower() == "half" or is_share(text) or text.strip().lstrip("+-").isdecimal()
    if counted or given.can_read(text):
        start = model.keywords(given)["start"]
        if not isinstance(start, tuple) and start != "distinct":
            return start
    raise InputError(
        f"Cannot use {text!r} as a start. Give {_STARTS}. To name nodes, use --mutants."
    )


def _nodes(given: Input, text: str) -> set[Hashable]:
    """The nodes that are written this way. A name with a comma is quoted as in a CSV file."""
    written: dict[str, list[Hashable]] = {}
    for label in given.network.labels:
        written.setdefault(str(label), []).append(label)
    names = [text] if text in written else next(csv.reader([text], skipinitialspace=True))
    for name in names or [text]:
        if len(written.get(name, ())) != 1:
            fault = "several nodes" if name in written else "no node"
            raise InputError(
                f"--mutants names {name!r}, which is {fault} of the network. `votertime info` "
                "shows how its nodes are named."
            )
    return {written[name][0] for name in names}


def _named(start: Any) -> dict[str, Any]:
    """The start, for the identity of a checkpoint."""
    from votertime.model.opinions import meaning
    from votertime.work import fingerprint

    if isinstance(start, dict):
        start = {node for node, opinion in start.items() if meaning(opinion) == 1}
    return {"start": fingerprint(sorted(map(repr, start))) if isinstance(start, set) else start}


def _conclude(
    given: Input, as_json: bool, output: str | None, plot: str | None, results: list[Fixation]
) -> None:
    if as_json:
        print_json(with_origin(result.to_record(), given) for result in results)
    else:
        show()
        seeds = [result.seed for result in results if result.seed is not None]
        unit = f"One unit of time is N = {given.network.n_nodes:,} updates."
        show(f"{unit} ± is one standard error. Seed: {seeds[0]}." if seeds else unit)
    if output:
        write_rows(output, [result.flat() for result in results])
    if plot:
        from votertime.results.figures import fixation_figure

        write_plot(plot, fixation_figure(results, given.summary(short=True)))
