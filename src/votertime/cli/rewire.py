"""``votertime rewire``: the links to add or remove, for the fastest or slowest consensus."""

from __future__ import annotations

from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from votertime._util.digits import with_error
from votertime.cli import options
from votertime.cli.inputs import (
    NETWORKS_HELP,
    Input,
    NetworkCommand,
    NodeTableOption,
    network_options,
)
from votertime.cli.model import ModelOptions, model_options
from votertime.cli.node_tables import NodeTables
from votertime.cli.output import print_json, print_notes, print_table, say, show, write_plot
from votertime.cli.questions import Asking, each_rule, reporting
from votertime.cli.records import whole_job, with_origin
from votertime.cli.sweeps import run_sweep

if TYPE_CHECKING:
    from votertime.results.rewiring import Rewiring

_COUNT = click.IntRange(min=0)


@click.command(
    "rewire",
    cls=NetworkCommand,
    help="Add or remove links, one at a time, so that consensus comes soonest or latest. Where "
    "exact solves are cheap, every candidate is tried. Otherwise meeting times rank them, and the "
    f"consensus time decides among the leaders.\n\n{NETWORKS_HELP}",
    epilog="""\b
Examples:
  votertime rewire friends.gml --add 3 --rule vm --output new.graphml --plot new.png
  votertime rewire barbell:16 --remove 1 --slowest
  votertime rewire trade.csv --directed --add 2 --candidates pairs.csv --scores scores.csv""",
)
@network_options
@click.option("--add", type=_COUNT, default=0, metavar="K", help="Links to add.")
@click.option(
    "--remove", type=_COUNT, default=0, metavar="K", help="Links to remove, after any are added."
)
@click.option("--slowest", is_flag=True, help="Make consensus slowest, and not fastest.")
@model_options()
@click.option("--candidates", metavar="FILE", help="A table of the pairs that may be changed.")
@click.option(
    "--candidate-columns",
    cls=NodeTableOption,
    metavar="A,B",
    help="The two columns of --candidates, by name or number from 1.",
)
@click.option(
    "--link-weight",
    type=options.PositiveNumber(),
    metavar="W",
    help="Weight of a new link. By default, the median weight.",
)
@options.method_option(
    ["exact", "search"],
    "exact (solve every candidate), search (time the leaders), or auto: exact where that is cheap "
    "(the default).",
)
@click.option(
    "--leaders",
    type=click.IntRange(min=1),
    default=16,
    metavar="L",
    help="Candidates that a search times for each link (16).",
)
# One link often gains a few percent, which the usual 1% would not show.
@options.precision_option(
    "0.003", "Relative standard error of each reported time: 0.003 or 0.3% (the default)."
)
@options.runs_option
@options.time_budget_option
@options.seed_option
@options.sweep_options
@options.json_option
@click.option(
    "--output",
    type=options.OutputFile(),
    metavar="FILE",
    help="Write the new network (.graphml, .gexf, .gml, .json, .net, .csv, .txt). It is for one "
    "rule: vm unless --rule names another.",
)
@options.csv_option("--scores", "Write every link's predicted effect on the meeting time.")
@options.plot_option("Draw the network with the changes marked")
@options.execution_options
def command(
    model: ModelOptions,
    add: int,
    remove: int,
    slowest: bool,
    candidates: str | None,
    candidate_columns: str | None,
    link_weight: float | None,
    method: str,
    leaders: int,
    precision: float,
    runs: int | None,
    scores: str | None,
    **shared: Any,
) -> None:
    asking = Asking.of(shared)
    as_json, output, plot = asking.as_json, asking.output, asking.plot
    if not add and not remove:
        raise click.UsageError("Say how many links to change, with --add K or --remove K.")
    if candidates is None and candidate_columns is not None:
        raise click.UsageError("--candidate-columns needs --candidates FILE.")
    options.protect_files(candidates)

    from votertime.design.rewire import rewire

    def keywords(given: Input, one: ModelOptions) -> dict[str, Any]:
        pairs = candidates and _pairs(given, candidates, candidate_columns, one.tables)
        return one.keywords(given) | {
            "add": add,
            "remove": remove,
            "goal": "slowest" if slowest else "fastest",
            "candidates": pairs,
            "link_weight": link_weight,
            "method": method,
            "leaders": leaders,
            "scores": scores is not None,
            "precision": precision,
            "runs": runs,
        }

    if asking.is_sweep(model):
        if output and not output.lower().endswith(".csv"):
            raise click.UsageError("The --output of a sweep is a table of its cases: name a .csv.")
        return run_sweep(asking, rewire, model, keywords, single_only=("scores",))
    rules = _one_rule(model.rules) if output else model.rules
    given = asking.load_one()
    _check_outputs(given, output, plot)
    question = keywords(given, model)
    job = whole_job(given, {"start": question["start"]}, asking.seed, asking.checkpoint)
    advice = ["The rules run in turn, each with its own forecast. Choose one with --rule."]
    advice *= len(rules) > 1
    with reporting(partial(_report, given, as_json)) as results:
        asking.in_turn(rewire, given, each_rule(rules, **question), results.append, job, advice)
        _write_outputs(given, results, output, scores, plot)


def _one_rule(rules: tuple[str, ...]) -> tuple[str, ...]:
    if len(rules) == 1:
        return rules
    if click.get_current_context().get_parameter_source("rules") is not ParameterSource.DEFAULT:
        raise click.UsageError("Each rule gives another network, so --output needs one --rule.")
    print_notes(["--output holds one network, so the rule is vm. Choose another with --rule."])
    return ("vm",)


def _pairs(given: Input, name: str, columns: str | None, tables: NodeTables) -> list[Any]:
    """The file may name nodes outside the component that was kept."""
    from votertime.readers.pairs import pairs_in

    if name == "-" == given.source:
        raise click.UsageError("Standard input holds the network. Give --candidates as a file.")
    reading = tables.reading(given, name)
    pairs = pairs_in(name, given.whole.labels, columns, tables.unknown, reading)
    print_notes(reading.notes)
    nodes = set(given.network.labels)
    kept = [pair for pair in pairs if nodes.issuperset(pair)]
    if len(kept) < len(pairs):
        print_notes([f"Candidates outside the component, left out: {len(pairs) - len(kept):,}."])
    return kept


def _check_outputs(given: Input, output: str | None, plot: str | None) -> None:
    """Refuse now what could not be written after the work."""
    if output:
        from votertime.writers import network_bytes

        network_bytes(given.network, output)
    if plot:
        from votertime.plots.network import check_drawable

        check_drawable(given.network)


def _write_outputs(
    given: Input, results: list[Rewiring], output: str | None, scores: str | None, plot: str | None
) -> None:
    if output:
        from votertime.writers import write_network

        write_network(network := results[0].network, output)
        needed = " --weight weight" * network.weighted + " --loops" * bool(network.n_loops)
        say(f"Wrote {output}" + f"; read it with{needed}" * bool(needed))
    if scores:
        from votertime.results.link_scores import COLUMNS
        from votertime.work import atomic_write

        tables = (result.scores for result in results if result.scores is not None)
        rows = chain.from_iterable(table.csv_blocks() for table in tables)
        atomic_write(scores, chain([f"rule,{','.join(COLUMNS)}\n"], rows))
        say(f"Wrote {scores}: effects on the meeting time, which is not the consensus time")
    if plot:
        from votertime.results.figures import rewiring_figure

        write_plot(plot, rewiring_figure(results, given.summary(short=True)))


def _report(given: Input, as_json: bool, results: list[Rewiring]) -> None:
    print_notes(note for result in results for note in result.notes)
    if as_json:
        print_json(with_origin(result.to_record(), given) for result in results)
        return
    first = results[0]
    show(f"{given.summary()}; start: {first.start}; goal: {first.goal}")
    for result in results:
        show()
        header = [
            result.shown_rule,
            "link",
            "consensus time",
            "std. error",
            "change",
            "",
        ]
        print_table(header, _rows(result), align="<<..><")
        show(result.basis)
    show()
    show(f"One unit of time is N = {first.n_nodes:,} updates. Seed: {first.seed}.")


def _rows(result: Rewiring) -> list[list[str]]:
    from votertime.results.rewiring import percent_change

    def cells(time: Any) -> list[str]:
        mean, error = with_error(time.mean, time.stderr)
        return [mean, error if time.stderr else "exact"]

    rows = [["before", "", *cells(result.before), "", ""]]
    for change in result.changes:
        effect = [percent_change(change.before, change.after), change.verdict]
        rows.append([change.action, result.link_text(change), *cells(change.after), *effect])
    if len(result.changes) > 1:
        effect = [percent_change(result.before, result.after), result.verdict]
        rows.append(["in all", "", *cells(result.after), *effect])
    return rows
