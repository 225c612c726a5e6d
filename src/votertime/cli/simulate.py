"""``votertime simulate``: single runs of the opinion dynamics."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from votertime._util.digits import significant, with_error
from votertime.cli import options
from votertime.cli.inputs import (
    NETWORKS_HELP,
    Input,
    NetworkCommand,
    network_options,
)
from votertime.cli.model import ModelOptions, model_options
from votertime.cli.output import print_json, print_notes, print_table, show, write_csv, write_plot
from votertime.cli.questions import Asking, each_rule, reporting
from votertime.cli.records import Record, whole_job, with_origin
from votertime.cli.sweeps import run_sweep

if TYPE_CHECKING:
    from votertime.results.simulation import Simulation

_DEFAULT_TRAJECTORIES = 5
_OPINIONS_SHOWN = 4


@click.command(
    "simulate",
    cls=NetworkCommand,
    help="Run the opinion dynamics, and keep each run's time and winner. For the mean alone, "
    f"'votertime time' is far faster.\n\n{NETWORKS_HELP}",
    epilog="""\b
Examples:
  votertime simulate lollipop:20 --plot runs.png
  votertime simulate friends.gml --start opinions.csv --output runs.csv
  votertime simulate barbell:90 --rule vm --runs 200 --max-time 5000 --json
  votertime simulate ba:200 --start 1 --fitness 1.2
  votertime simulate grid:400 --noise 0.01 --max-time 500 --plot noise.png""",
)
@network_options
@model_options("fitness", "zealots", "noise")
@click.option(
    "--runs", type=click.IntRange(min=1), default=1000, metavar="R", help="Runs (default 1000)."
)
@click.option(
    "--max-time",
    type=options.PositiveNumber(),
    metavar="T",
    help="Cut off runs that have not agreed by this time, in units of N updates. It is needed "
    "where runs may never end, as with noise.",
)
@click.option(
    "--trajectories",
    type=click.IntRange(min=0),
    metavar="K",
    help="Follow the opinions' counts in the first K runs "
    f"(default {_DEFAULT_TRAJECTORIES} when they are plotted or written).",
)
@options.seed_option
@options.sweep_options
@options.json_option
@click.option("--summary", is_flag=True, help="Leave the single runs out of the JSON.")
@options.csv_option("--output", "Write each run's time and winner.")
@options.csv_option("--output-trajectories", "Write the trajectories.")
@options.plot_option("Draw the distribution of times and the trajectories")
@options.execution_options
def command(
    model: ModelOptions,
    runs: int,
    max_time: float | None,
    trajectories: int | None,
    summary: bool,
    output_trajectories: str | None,
    **shared: Any,
) -> None:
    asking = Asking.of(shared)
    as_json, output, plot = asking.as_json, asking.output, asking.plot

    from votertime.api.simulation import simulate

    if asking.is_sweep(model):

        def keywords(given: Input, one: ModelOptions) -> dict[str, Any]:
            return one.keywords(given) | {"runs": runs, "max_time": max_time}

        single_only = ("trajectories", "output_trajectories")
        return run_sweep(asking, simulate, model, keywords, single_only=single_only)
    given = asking.load_one()
    asked = model.keywords(given)
    job = whole_job(given, asked, asking.seed, asking.checkpoint, runs=runs, max_time=max_time)
    drawn = plot or output_trajectories
    if trajectories and not (drawn or as_json):
        raise click.UsageError("--trajectories needs --plot, --output-trajectories or --json.")
    followed = _DEFAULT_TRAJECTORIES if trajectories is None and drawn else trajectories or 0

    asked |= {"runs": runs, "max_time": max_time, "trajectories": followed}
    with reporting(partial(_report, given, as_json, summary)) as results:

        def publish(result: Simulation) -> None:
            results.append(result)
            print_notes(result.notes)

        asking.in_turn(simulate, given, each_rule(model.rules, **asked), publish, job)
        if output:
            write_csv(output, ["rule", *results[0].columns()], _runs(results))
        if output_trajectories:
            header = ["rule", "run", "time", "opinion", "count"]
            write_csv(output_trajectories, header, _trajectory_points(results))
        if plot:
            from votertime.results.figures import simulation_figure

            write_plot(plot, simulation_figure(results, given.summary(short=True)))


def _report(given: Input, as_json: bool, summary: bool, results: list[Simulation]) -> None:
    if as_json:
        print_json(with_origin(_record(result, summary), given) for result in results)
    else:
        _print_tables(given, results)


def _wins(result: Simulation) -> Counter[Any]:
    return Counter(result.winners[~result.cut_off].tolist())


def _record(result: Simulation, summary: bool) -> Record:
    wins = _wins(result)
    record = result.to_record() | {
        "opinions": list(result.opinions),
        "wins": [wins[opinion] for opinion in result.opinions],
    }
    if not summary:
        record |= {"times": result.times, "winners": result.winners}
        if result.final_counts is not None:
            record["final_counts"] = result.final_counts
    if result.trajectories:
        record["trajectories"] = [trajectory.to_record() for trajectory in result.trajectories]
    return record


def _runs(results: list[Simulation]) -> Iterator[list[Any]]:
    for result in results:
        columns: dict[str, Any] = result.columns()
        columns["time"] = [None if time == math.inf else time for time in result.times.tolist()]
        columns["cut_off"] = result.cut_off.astype(int)
        for row in zip(*columns.values(), strict=True):
            yield [result.rule, *row]


def _trajectory_points(results: list[Simulation]) -> Iterator[list[Any]]:
    for result in results:
        for run, path in enumerate(result.trajectories, 1):
            # An opinion's rows end with its first count of 0, unless noise can bring it back.
            listed = range(len(result.opinions))
            for time, counts in zip(path.times.tolist(), path.counts, strict=True):
                for number in listed:
                    yield [result.rule, run, time, result.opinions[number], int(counts[number])]
                listed = listed if result.noise else counts.nonzero()[0].tolist()


def _print_tables(given: Input, results: list[Simulation]) -> None:
    first = results[0]
    model = first._model()  # A whole record would load scipy.special for its interval.
    if isinstance(fitness := model.get("fitness"), dict):
        model["fitness"] = ",".join(f"{name}={value:g}" for name, value in fitness.items())
    parts = [f"{name}: {value}" for name, value in {"start": first.start, **model}.items()]
    show("; ".join([given.summary(), *parts]))
    show()
    if not first.endless:
        header = ["rule", "mean time", "std. error", "5%", "median", "95%", "runs", "cut off"]
        print_table(header, map(_time_row, results), align="<.....>>")
        show()
        _print_wins(results)
        show()
    if first.final_counts is not None:
        _print_final_shares(results)
        show()
    show(f"One unit of time is N = {first.n_nodes:,} updates. Seed: {first.seed}.")


def _leaders(results: list[Simulation], scores: list[Counter[Any]]) -> list[Any]:
    """The opinions that get a row: all of a few, or else those that score most."""
    opinions = results[0].opinions
    leaders = {name for name, _ in sum(scores, Counter()).most_common(_OPINIONS_SHOWN)}
    return [name for name in opinions if len(opinions) <= _OPINIONS_SHOWN or name in leaders]


def _print_wins(results: list[Simulation]) -> None:
    wins = [_wins(result) for result in results]
    shown = _leaders(results, wins)
    rows = [[name, *(f"{count[name]:,}" for count in wins)] for name in shown]
    if hidden := len(results[0].opinions) - len(shown):
        others = (count.total() - sum(count[name] for name in shown) for count in wins)
        rows.append([f"({hidden:,} others)", *map("{:,}".format, others)])
    print_table(
        ["opinion", *(f"wins, {result.shown_rule}" for result in results)],
        rows,
        align="<>>>",
    )


def _print_final_shares(results: list[Simulation]) -> None:
    shares = [result.final_shares or {} for result in results]
    means = [Counter({name: share.mean for name, share in one.items()}) for one in shares]
    shown = _leaders(results, means)
    rows = [[name, *(str(one[name]) for one in shares)] for name in shown]
    first = results[0]
    if hidden := len(first.opinions) - len(shown):
        others = (max(1 - sum(one[name] for name in shown), 0.0) for one in means)
        rows.append([f"({hidden:,} others)", *map("{:.3f}".format, others)])
    show(f"The mean share of the nodes at time {first.max_time:g}, over {first.runs:,} runs:")
    print_table(
        ["opinion", *(f"share, {result.shown_rule}" for result in results)],
        rows,
        align="<<<<",
    )


def _time_row(result: Simulation) -> list[str]:
    mean, error = with_error(result.mean, result.stderr)
    if result.n_cut_off:
        mean, error = f"> {significant(result.mean_lower_bound, 3)}", ""
    quantiles = [
        significant(time, 3) if time < math.inf else f"> {result.max_time:g}"
        for time in result.quantile([0.05, 0.5, 0.95])
    ]
    cut_off = "" if result.max_time is None else f"{result.n_cut_off:,}"
    return [result.shown_rule, mean, error, *quantiles, f"{result.runs:,}", cut_off]
