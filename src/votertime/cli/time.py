"""``votertime time``: the mean consensus time of networks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from functools import partial, wraps
from typing import TYPE_CHECKING, Any

import click

from votertime._util.digits import with_error
from votertime.cli import options
from votertime.cli.inputs import (
    NETWORKS_HELP,
    Input,
    NetworkCommand,
    network_options,
)
from votertime.cli.model import ModelOptions, model_options
from votertime.cli.output import GrowingTable, print_json, print_notes, show
from votertime.cli.questions import Asking, each_rule, reporting
from votertime.cli.records import Record, whole_job, with_origin
from votertime.cli.sweeps import as_sweep, run_sweep, write_outputs
from votertime.model.rules import check_rule

if TYPE_CHECKING:
    from votertime.results.consensus import ConsensusTime

_QUESTION = ("start", "fitness", "zealots")
_COLUMNS = (
    ("rule", "<", 0),
    ("consensus time", ".", 0),
    ("std. error", ".", 0),
    ("95% interval", "<", 18),
    ("method", "<", 0),
    ("runs", ">", 7),
    ("", "<", 0),
)


@click.command(
    "time",
    cls=NetworkCommand,
    help="The mean time until all nodes agree, in units of N updates: exact when that takes a few "
    f"seconds, and otherwise estimated, with its standard error.\n\n{NETWORKS_HELP}",
    epilog="""\b
Examples:
  votertime time friends.gml --largest-component
  votertime time double-star:1778 --rule vm --method exact
  votertime time trade.csv --directed --weight volume --start 1 --json
  votertime time friends.gml --zealots stubborn.csv --start 0
  votertime time a.gml ba:200 --rule vm --rule ip --replicates 50 --output rows.csv
  votertime time barbell:999 --precision 0.1% --checkpoint barbell.ckpt""",
)
@network_options
@model_options("fitness", "zealots", "noise")
@options.time_method_option
@options.accuracy_options
@options.time_budget_option
@options.seed_option
@options.sweep_options
@options.json_option
@options.csv_option("--output", "Write a row for each case.")
@options.plot_option("Draw the times")
@options.execution_options
def command(
    model: ModelOptions,
    method: str,
    precision: float,
    runs: int | None,
    **shared: Any,
) -> None:
    asking = Asking.of(shared)
    accuracy: dict[str, Any] = {"method": method, "precision": precision, "runs": runs}
    if asking.is_sweep(model):
        from votertime.api.consensus import consensus_time

        return run_sweep(
            asking, consensus_time, model, lambda net, one: accuracy | one.keywords(net)
        )
    given = asking.load_one()
    asked = model.keywords(given)
    job = whole_job(given, asked, asking.seed, asking.checkpoint, **accuracy)
    table = GrowingTable(_COLUMNS)
    with reporting(partial(_conclude, given, asking, job["seed"])) as results:

        def publish(result: ConsensusTime) -> None:
            results.append(result)
            record = result.to_record()
            print_notes(result.notes)
            if not asking.as_json:
                if len(results) == 1:
                    parts = [f"{name}: {record[name]}" for name in _QUESTION if name in record]
                    show("; ".join([given.summary(), *parts]))
                    show()
                table.add(_row(record))

        steps = each_rule(model.rules, **accuracy, **asked)
        asking.in_turn(_kept_times(asking.checkpoint, job), given, steps, publish, job)


def _kept_times(checkpoint: str | None, job: Record) -> Callable[..., ConsensusTime]:
    """Whole results are kept too, since an exact solve has no pieces to resume from."""
    from votertime.api.consensus import consensus_time
    from votertime.work import checkpoint_section
    from votertime.work.shelf import Shelf

    shelf = Shelf(checkpoint_section(checkpoint, "finished", job), {"kind": "records"})

    @wraps(consensus_time)
    def kept_time(network: Any, rule: str, **keywords: Any) -> ConsensusTime:
        if (record := shelf.find(check_rule(rule))) is not None:
            return _from_record(record | {"asked_rule": None if rule == record["rule"] else rule})
        result = consensus_time(network, rule, **keywords)
        if result.finished:
            shelf.keep(result.rule, result.to_record())
        return result

    return kept_time


def _from_record(record: Record) -> ConsensusTime:
    from votertime.results.consensus import ConsensusTime

    values = record | {f"n_{name}": count for name, count in record.items()}
    values["notes"] = tuple(record["notes"])
    names = values.keys() & {one.name for one in fields(ConsensusTime)}
    return ConsensusTime(**{name: values[name] for name in names})


def _conclude(given: Input, asking: Asking, seed: int, results: list[ConsensusTime]) -> None:
    if asking.as_json:
        print_json(with_origin(result.to_record(), given) for result in results)
    else:
        show()
        unit = f"One unit of time is N = {given.network.n_nodes:,} updates."
        show(f"{unit} Seed: {seed}." if any(one.seed is not None for one in results) else unit)
    if asking.output or asking.plot:
        write_outputs(as_sweep("consensus_time", given, results, seed), asking)


def _row(record: Record) -> list[str]:
    mean, error = with_error(record["mean"], record["stderr"])
    if record["method"] == "exact":
        return [options.as_typed(record["rule"]), mean, "", "", "exact", "", ""]
    return [
        options.as_typed(record["rule"]),
        mean,
        error,
        " to ".join(with_error(end, record["stderr"])[0] for end in record["interval"]),
        f"{record['method']} estimate",
        f"{record['runs']:,}",
        "" if record["finished"] else "unfinished",
    ]
