"""``votertime time``: the mean consensus time of one network."""

import json
from contextlib import closing
from functools import partial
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
from votertime.cli.records import Record, for_rule, reporting, whole_job, with_origin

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
    time_budget: float | None,
    seed: int | None,
    as_json: bool,
    workers: int | None,
    scheduler: str | None,
    checkpoint: str | None,
    **reading: Any,
) -> None:
    given = load_network(**reading)
    asked = model.keywords(given)
    accuracy: dict[str, Any] = {"method": method, "precision": precision, "runs": runs}
    job = whole_job(given, asked, seed, checkpoint, **accuracy)
    budget = None if time_budget is None else time_budget / len(model.rules)

    from votertime.api.consensus import consensus_time
    from votertime.results.consensus import Interrupted

    question = {**accuracy, **asked, "rng": job["seed"], "time_budget": budget}
    table = GrowingTable(_COLUMNS)
    with (
        reporting(partial(_conclude, given, as_json)) as records,
        options.open_execution(workers, scheduler, checkpoint) as execution,
    ):

        def publish(record: Record) -> None:
            records.append(record)
            print_notes(record["notes"])
            if not as_json:
                if len(records) == 1:
                    parts = [f"{name}: {record[name]}" for name in _QUESTION if name in record]
                    show("; ".join([given.summary(), *parts]))
                    show()
                table.add(_row(record))

        for rule in model.rules:
            if (record := _kept(checkpoint, job, rule)) is None:
                keywords = for_rule(execution, rule, job)
                try:
                    record = consensus_time(given.network, rule, **question, **keywords).to_record()
                except Interrupted as stop:
                    if stop.partial is not None:
                        publish(stop.partial.to_record())
                    raise
                if record["finished"]:
                    _keep(checkpoint, job, record)
            publish(record)


def _finished_rules(checkpoint: str, job: Record) -> Any:
    """Whole results are kept too, since an exact solve has no pieces to resume from."""
    from votertime.work.checkpoint import Checkpoint, Section

    return closing(Checkpoint(Section(checkpoint, "finished", job), {"kind": "records"}))


def _kept(checkpoint: str | None, job: Record, rule: str) -> Record | None:
    if checkpoint is None:
        return None
    with _finished_rules(checkpoint, job) as finished:
        return json.loads(finished.find(rule) or "null")


def _keep(checkpoint: str | None, job: Record, record: Record) -> None:
    if checkpoint is not None:
        with _finished_rules(checkpoint, job) as finished:
            finished.save(record["rule"], json.dumps(record))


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
