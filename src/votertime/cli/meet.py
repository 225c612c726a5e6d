"""``votertime meet``: the meeting times of two walkers."""

from collections.abc import Iterator
from typing import Any

import click

from votertime._util.digits import significant
from votertime.cli import options
from votertime.cli.inputs import NETWORKS_HELP, Input, NetworkCommand, network_options
from votertime.cli.model import ModelOptions
from votertime.cli.output import print_json, print_table, show, write_csv, write_plot
from votertime.cli.questions import Asking, each_rule, reporting
from votertime.cli.records import Record, with_origin
from votertime.cli.sweeps import run_sweep
from votertime.model.rules import check_rule

# A number as a Python float and as text, with the copies made on the way out.
_BYTES_PER_WRITTEN_NUMBER = 100


@click.command(
    "meet",
    cls=NetworkCommand,
    help="The exact mean time until two random walkers meet, for every pair of starting nodes. A "
    "walker moves to the node that its node would copy. This is not the consensus time, though it "
    f"often grows alike.\n\n{NETWORKS_HELP}",
    epilog="""\b
Examples:
  votertime meet barbell:30 --plot meeting.png
  votertime meet friends.gml --rule vm --output meeting.csv
  votertime meet lollipop:2000 --json --summary""",
)
@network_options
@options.rule_option
@options.sweep_options
@options.json_option
@click.option("--summary", is_flag=True, help="Leave the matrix out of the JSON.")
@options.csv_option("--output", "Write the whole matrix, a block of rows for each rule.")
@options.plot_option("Draw the matrix")
@options.seed_option
@options.execution_options
def command(
    rules: tuple[str, ...],
    summary: bool,
    **shared: Any,
) -> None:
    asking = Asking.of(shared)
    as_json, output, plot = asking.as_json, asking.output, asking.plot
    if asking.is_sweep(model := ModelOptions(rules)):
        return run_sweep(asking, meeting_time, model, lambda given, one: {})
    if asking.seed is not None or asking.scheduler or asking.checkpoint:
        raise click.UsageError(
            "One network is one exact solve, so --seed, --scheduler and --checkpoint have no use. "
            "They are for several networks, or --replicates."
        )
    given = asking.load_one()
    labels = given.network.labels
    whole_json = as_json and not summary

    from votertime._util.limits import require_memory
    from votertime.api.walkers import meeting_times

    if output or whole_json:
        require_memory(
            _BYTES_PER_WRITTEN_NUMBER * len(rules) * len(labels) ** 2,
            f"Writing out the meeting times of {len(labels):,} nodes",
            "Choose one --rule, or leave out --output and add --summary.",
        )

    matrices: dict[str, Any] = {}

    def report(records: list[Record]) -> None:
        if not as_json:
            _print_table(given, records)
            return
        records = [with_origin(record, given) for record in records]
        for record in records if whole_json else ():
            record |= {"labels": labels, "times": matrices[record["rule"]]}
        print_json(records)

    with reporting(report) as records:

        def publish(times: Any) -> None:
            rule = rules[len(records)]
            if output or plot or whole_json:  # Otherwise the next solve may need the memory.
                matrices[rule] = times
            records.append(_summary(rule, times, labels))

        asking.in_turn(meeting_times, given, each_rule(rules), publish)
        if output:
            write_csv(output, ["rule", "node", *labels], _matrix_rows(matrices, labels))
        if plot:
            from votertime.plots.meeting import meeting_figure

            write_plot(plot, meeting_figure(matrices, labels, given.summary(short=True)))


def meeting_time(graph: Any, rule: str, workers: int | None = None, progress: Any = None) -> Record:
    """A case of a sweep, which keeps no matrix."""
    from votertime.api.walkers import meeting_times

    times = meeting_times(graph, rule, workers=workers, progress=progress)
    return _summary(check_rule(rule), times, graph.labels)


def _summary(rule: str, times: Any, labels: tuple[Any, ...]) -> Record:
    size, longest = len(labels), float(times.max())
    # Of pairs that are equal but for rounding, name the first.
    first, second = divmod(int((times >= longest * (1 - 1e-10)).argmax()), size)
    return {
        "rule": rule,
        "mean": float(times.sum()) / max(size * (size - 1), 1),
        "longest": longest,
        "longest_pair": [labels[first], labels[second]],
        "method": "exact",
        "time_unit": "N updates",
    }


def _matrix_rows(matrices: dict[str, Any], labels: tuple[Any, ...]) -> Iterator[list[Any]]:
    for rule, times in matrices.items():
        for label, row in zip(labels, times, strict=True):
            yield [rule, label, *row.tolist()]


def _print_table(given: Input, records: list[Record]) -> None:
    show(given.summary())
    show()
    rows = [
        [
            options.as_typed(r["rule"]),
            significant(r["mean"], 9),
            significant(r["longest"], 9),
            *r["longest_pair"],
        ]
        for r in records
    ]
    print_table(["rule", "mean meeting time", "longest", "between", "and"], rows, align="<..<<")
    show()
    show(f"Exact, over pairs of distinct nodes. One unit is N = {given.network.n_nodes:,} updates.")
