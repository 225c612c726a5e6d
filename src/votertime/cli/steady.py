"""``votertime steady``: the long-run state under zealots and noise."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from votertime.cli import options
from votertime.cli.inputs import NETWORKS_HELP, Input, NetworkCommand, network_options
from votertime.cli.model import ModelOptions, model_options
from votertime.cli.output import GrowingTable, print_json, print_notes, show, write_csv, write_plot
from votertime.cli.questions import Asking, each_rule, reporting
from votertime.cli.records import Record, whole_job, with_origin
from votertime.cli.sweeps import run_sweep

if TYPE_CHECKING:
    from votertime.results.base import Quantity
    from votertime.results.steady import SteadyState

_COLUMNS = (
    ("rule", "<", 0),
    ("quantity", "<", 8),
    ("opinion", "<", 0),
    ("value", "<", 14),
    ("std. error", "<", 0),
    ("method", "<", 0),
)
_OPINIONS_SHOWN = 8
_DEFAULT_SAMPLES = 1000
# Past this many nodes in all samples together, the default is fewer samples.
_MOST_NODES_SAMPLED = 100_000_000
# A number in a list and as text, with the copies made on the way out.
_BYTES_PER_JSON_NUMBER = 100


@click.command(
    "steady",
    cls=NetworkCommand,
    help="The long-run state under zealots or noise, with no burn-in: each node's chance of each "
    "opinion, each opinion's share and its variance, and the discord, which is the share of links "
    f"that disagree.\n\n{NETWORKS_HELP}",
    epilog="""\b
Examples:
  votertime steady friends.gml --zealots stubborn.csv --output chances.csv
  votertime steady ba:1000 --rule vm --noise 0.001 --plot steady.png
  votertime steady grid:400 --noise 0.01 --opinions 3 --output-samples samples.csv""",
)
@network_options
@model_options("zealots", "noise", start=None)
@click.option("--fitness", type=float, hidden=True)  # Only to be refused with the way out.
@click.option(
    "--opinions",
    metavar="Q",
    help="All the opinions, as in yes,no,unsure, or their number. By default 0 and 1, or those of "
    "the zealots if these hold any other.",
)
@options.method_option(
    ["exact", "dual"],
    "For the variance and discord: exact, dual (estimated from walkers), or auto (the default).",
)
@click.option("--chances-only", is_flag=True, help="Leave out the variance and the discord.")
@click.option(
    "--samples",
    type=click.IntRange(min=0),
    metavar="K",
    help=f"Exact, independent configurations (default {_DEFAULT_SAMPLES} when they are plotted or "
    "written, and fewer above 100,000 nodes).",
)
@options.accuracy_options
@options.time_budget_option
@options.seed_option
@options.sweep_options
@options.json_option
@click.option("--summary", is_flag=True, help="Leave the chances and samples out of the JSON.")
@options.csv_option("--output", "Write each node's chance of each opinion.")
@options.csv_option("--output-samples", "Write the samples, a row each.")
@options.plot_option("Draw the histogram of the share, and the network coloured by chance")
@options.execution_options
def command(
    model: ModelOptions,
    fitness: float | None,
    opinions: str | None,
    method: str,
    chances_only: bool,
    samples: int | None,
    precision: float,
    runs: int | None,
    summary: bool,
    output_samples: str | None,
    **shared: Any,
) -> None:
    asking = Asking.of(shared)
    as_json, output, plot = asking.as_json, asking.output, asking.plot
    whole_json = as_json and not summary
    if samples and not (plot or output_samples or whole_json):
        raise click.UsageError("--samples needs --plot, --output-samples or --json.")
    question: dict[str, Any] = {"method": method, "precision": precision, "runs": runs}

    from votertime._util.limits import require_memory
    from votertime.api.steady_state import steady_state

    if asking.is_sweep(model):

        def keywords(given: Input, one: ModelOptions) -> dict[str, Any]:
            asked = one.keywords(given)
            asked["opinions"] = _parse_opinions(opinions, asked.get("zealots", {}))
            return question | asked | {"fitness": fitness, "chances_only": chances_only}

        single_only = ("samples", "output_samples")
        return run_sweep(asking, steady_state, model, keywords, single_only=single_only)
    given = asking.load_one()
    labels, asked = given.network.labels, model.keywords(given)
    if samples is None:
        affordable = min(_DEFAULT_SAMPLES, max(_MOST_NODES_SAMPLED // len(labels), 1))
        samples = affordable if plot or output_samples else 0
    question["opinions"] = _parse_opinions(opinions, asked.get("zealots", {}))
    job = whole_job(given, asked, asking.seed, asking.checkpoint, **question)
    question |= asked | {"fitness": fitness, "samples": samples, "chances_only": chances_only}
    require_memory(
        _BYTES_PER_JSON_NUMBER * whole_json * len(model.rules) * samples * len(labels),
        f"The JSON of {samples:,} samples of {len(labels):,} nodes",
        "Add --summary, and write them with --output-samples.",
    )
    table = GrowingTable(_COLUMNS)
    with reporting(partial(_conclude, given, as_json, summary)) as states:

        def publish(state: SteadyState) -> None:
            states.append(state)
            print_notes(state.notes)
            if not as_json:
                if len(states) == 1:
                    show(f"{given.summary()}; {_model(state)}")
                    show()
                for row in _rows(state):
                    table.add(row)

        try:
            asking.in_turn(steady_state, given, each_rule(model.rules, **question), publish, job)
        finally:
            # Chances are exact even when the rest was stopped, and may have taken long.
            if output and states:
                columns = (f"chance_{name}" for name in states[0].opinions)
                write_csv(output, ["rule", "node", "zealot", *columns], _chance_rows(states))
        if output_samples:
            write_csv(output_samples, ["rule", "sample", *labels], _sample_rows(states))
        if plot:
            from votertime.results.figures import steady_figure

            write_plot(plot, steady_figure(states, given.summary(short=True)))


def _parse_opinions(text: str | None, zealots: dict[Hashable, Hashable]) -> Any:
    """A number of opinions, or their names. A name is the zealots' opinion that is written so."""
    if text is None:
        return None
    names = [name.strip() for name in text.split(",")]
    if "" in names:
        raise click.BadParameter("give a number, or names such as yes,no.", param_hint="--opinions")
    whole = all(re.fullmatch(r"[-+]?\d{1,18}", name) for name in names)
    if whole and len(names) == 1:
        return int(names[0])
    written = {str(opinion): opinion for opinion in zealots.values()}
    return [written.get(name, int(name) if whole else name) for name in names]


def _model(state: SteadyState) -> str:
    from votertime.graphs.network import counted

    parts = [counted(state.n_zealots, "zealot")] * bool(state.zealots)
    return ", ".join(parts + [f"noise {state.noise:g}"] * bool(state.noise))


def _rows(state: SteadyState) -> Iterator[list[str]]:
    largest = sorted(state.opinions, key=lambda name: -state.share[name].mean)[:_OPINIONS_SHOWN]
    shown = [name for name in state.opinions if name in largest]
    width = max(len(str(name)) for name in shown)

    def row(title: str, opinion: object, quantity: Quantity) -> list[str]:
        value, error = state.written(quantity)
        how = f"dual estimate, {quantity.runs:,} runs" if quantity.runs else "exact"
        # Blanks keep the columns that later rows will need.
        error = error or " " * bool(state.runs)
        return [state.shown_rule, title, str(opinion).ljust(width), value, error, how]

    yield from (row("share", name, state.share[name]) for name in shown)
    if state.discord is not None:
        yield from (row("variance", name, state.variance[name]) for name in shown)
        yield row("discord", "", state.discord)


def _conclude(given: Input, as_json: bool, summary: bool, states: list[SteadyState]) -> None:
    if as_json:
        print_json(_record(state, given, summary) for state in states)
        return
    words = [f"Shares count all {given.network.n_nodes:,} nodes."]
    if (count := len(states[0].opinions)) > _OPINIONS_SHOWN:
        words.append(f"These are the largest of {count:,} opinions; --json has all.")
    words += [f"Seed: {state.seed}." for state in states if state.seed is not None][:1]
    show()
    show(" ".join(words))


def _record(state: SteadyState, given: Input, summary: bool) -> Record:
    record = with_origin(state.to_record(), given)
    if not summary:
        record |= {"labels": given.network.labels, "chances": state.chances}
        record["samples"] = state.samples
    return record


def _chance_rows(states: list[SteadyState]) -> Iterator[list[Any]]:
    for state in states:
        for label, chances in zip(state.network.labels, state.chances, strict=True):
            yield [state.rule, label, int(label in state.zealots), *chances.tolist()]


def _sample_rows(states: list[SteadyState]) -> Iterator[list[Any]]:
    for state in states:
        for number, sample in enumerate(state.samples, 1):
            yield [state.rule, number, *sample.tolist()]
