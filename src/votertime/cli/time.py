"""``votertime time``: the mean consensus time of one network."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

import click

from votertime._util.digits import with_error
from votertime.cli import options
from votertime.cli.inputs import (
    NETWORK_HELP,
    Input,
    NetworkCommand,
    load_network,
    network_options,
)
from votertime.cli.model import ModelOptions, model_options
from votertime.cli.output import GrowingTable, print_json, print_notes, show
from votertime.cli.questions import Asking, each_rule, reporting
from votertime.cli.records import Record, whole_job, with_origin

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
    f"seconds, and otherwise estimated, with its standard error.\n\n{NETWORK_HELP}",
    epilog="""\b
Examples:
  votertime time friends.gml --largest-component
  votertime time double-star:1778 --rule vm --method exact
  votertime time trade.csv --directed --weight volume --start 1 --json
  votertime time friends.gml --zealots stubborn.csv --start 0
  votertime time barbell:999 --precision 0.1% --checkpoint barbell.ckpt""",
)
@network_options
@model_options("fitness", "zealots", "noise")
@options.time_method_option
@options.accuracy_options
@options.time_budget_option
@options.seed_option
@options.json_option
@options.execution_options
def command(
    model: ModelOptions,
    method: str,
    precision: float,
    runs: int | None,
    as_json: bool,
    **reading: Any,
) -> None:
    asking = Asking.taken_from(reading)
    given = load_network(**reading)
    asked = model.keywords(given)
    accuracy: dict[str, Any] = {"method": method, "precision": precision, "runs": runs}
    job = whole_job(given, asked, asking.seed, asking.checkpoint, **accuracy)
    table = GrowingTable(_COLUMNS)
    with reporting(partial(_conclude, given, as_json)) as records:

        def publish(result: Any) -> None:
            record = result if isinstance(result, dict) else result.to_record()
            records.append(record)
            print_notes(record["notes"])
            if not as_json:
                if len(records) == 1:
                    parts = [f"{name}: {record[name]}" for name in _QUESTION if name in record]
                    show("; ".join([given.summary(), *parts]))
                    show()
                table.add(_row(record))

        steps = each_rule(model.rules, **accuracy, **asked)
        asking.in_turn(_kept_times(asking.checkpoint, job), given, steps, publish, job)


def _kept_times(checkpoint: str | None, job: Record) -> Callable[..., Record]:
    """Whole results are kept too, since an exact solve has no pieces to resume from."""
    from votertime.api.consensus import consensus_time
    from votertime.work import checkpoint_section
    from votertime.work.shelf import Shelf

    shelf = Shelf(checkpoint_section(checkpoint, "finished", job), {"kind": "records"})

    @wraps(consensus_time)
    def kept_time(network: Any, rule: str, **keywords: Any) -> Record:
        if (record := shelf.find(rule)) is None:
            record = consensus_time(network, rule, **keywords).to_record()
            if record["finished"]:
                shelf.keep(rule, record)
        return record

    return kept_time


def _conclude(given: Input, as_json: bool, records: list[Record]) -> None:
    if as_json:
        print_json(with_origin(record, given) for record in records)
        return
    show()
    seeds = [record["seed"] for record in records if record["seed"] is not None]
    unit = f"One unit of time is N = {given.network.n_nodes:,} updates."
    show(f"{unit} Seed: {seeds[0]}." if seeds else unit)


def _row(record: Record) -> list[str]:
    mean, error = with_error(record["mean"], record["stderr"])
    if record["method"] == "exact":
        return [record["rule"], mean, "", "", "exact", "", ""]
    return [
        record["rule"],
        mean,
        error,
        " to ".join(with_error(end, record["stderr"])[0] for end in record["interval"]),
        f"{record['method']} estimate",
        f"{record['runs']:,}",
        "" if record["finished"] else "unfinished",
    ]
