"""``votertime scaling``: how the consensus time of a family grows with its size."""

import re
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

import click

from votertime._util.digits import with_error
from votertime.cli import options, output
from votertime.cli.model import ModelOptions, model_options
from votertime.cli.questions import reporting

if TYPE_CHECKING:
    from votertime.studies import Scaling

# These options mean the same as in `time`, for each size.
_ACCURACY = ("method", "precision", "runs")
_CSV_HEADER = (
    *("family", "rule", "start", "nodes", "links", "mean", "stderr", "method", "runs"),
    *("slope", "slope_stderr", "exponent", "exponent_stderr", "seed"),
    *("fitness", "replicates", "std", "failed"),
)


def _sizes(context: click.Context, option: click.Parameter, text: str) -> list[int]:
    sizes = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*([1-9][0-9]{0,17})(?:\.\.([1-9][0-9]{0,17}))?\s*", part)
        if match is None or int(match[2] or match[1]) < int(match[1]):
            raise click.BadParameter(
                f"cannot read {part!r}. List sizes, as in 30,90,270, or give a rising range to "
                "double through, as in 12..384."
            )
        size, last = int(match[1]), int(match[2] or match[1])
        # A step is left out when it would end too close to the last size to give a slope.
        while 4 * size <= 3 * last or size == int(match[1]):
            sizes.append(size)
            size *= 2
        sizes.append(last)
    return sorted(set(sizes))


@click.command(
    "scaling",
    epilog="""\b
Examples:
  votertime scaling barbell --plot barbell.png
  votertime scaling double-star --rule ip --sizes 10..2560 --method exact
  votertime scaling lollipop:clique=5 --sizes 20,50,100,200 --output times.csv
  votertime scaling ba:m=1 ba:m=2 --rule vm --sizes 50..800 --replicates 40
  votertime scaling grid:periodic=1 --sizes 16,64,256,1024 --json""",
)
@click.argument("family", metavar="FAMILY...", nargs=-1, required=True)
@click.option(
    "--sizes",
    default="12..384",
    show_default=True,
    callback=_sizes,
    metavar="LIST",
    help="Numbers of nodes, such as 30,90,270. A..B doubles from A and ends at B.",
)
@model_options(
    "fitness",
    start_help="half (the default), distinct, a number or share of dissenters such as 30%, or "
    "independent:0.5.",
    tables=False,
)
@options.time_method_option
@options.accuracy_options
@options.replicates_option
@options.seed_option
@options.csv_option("--output", "Write a row for each rule and size.", "--csv")
@options.plot_option("Draw the times on log-log axes, and the local slopes")
@options.json_option
@options.execution_options
def command(model: ModelOptions, **given: Any) -> None:
    """Consensus times over a range of sizes, the fitted exponent, and the local slopes.

    FAMILY is a family without its size, such as barbell, double-star or barabasi-albert:m=2.
    Several families, and a repeated --start or --fitness, give curves for every combination.
    """
    options.protect_files()
    from votertime.studies.scaling_curves import SweepInterrupted, scaling_curves
    from votertime.work import Execution, choose_seed

    accuracy = {name: given[name] for name in _ACCURACY}
    rules = [options.as_typed(rule) for rule in model.rules]
    seed = choose_seed(given["seed"], Execution(checkpoint=given["checkpoint"]))
    studies = list(
        product(dict.fromkeys(given["family"]), [one.keywords() for one in model.each()])
    )
    with reporting(lambda groups: _report(groups, given["as_json"])) as groups:
        where = given["workers"], given["scheduler"], given["checkpoint"]
        with options.open_execution(*where) as keywords:
            for family, asked in studies:
                execution = Execution(**keywords)
                if len(studies) > 1:
                    title = ", ".join([family, *(f"{name} {one}" for name, one in asked.items())])
                    execution = execution.step(title, {"kind": "votertime scaling", "seed": seed})
                question = family, rules, given["sizes"], asked["start"], accuracy, None, seed
                more = execution, asked.get("fitness"), given["replicates"]
                try:
                    groups.append(scaling_curves(*question, *more))
                except SweepInterrupted as stop:
                    groups += [stop.partial] if stop.partial else []
                    raise
    curves = [curve for group in groups for curve in group]
    records = [curve.to_record() for curve in curves]
    if given["output"]:
        rows = (row for record in records for row in _csv_rows(record))
        output.write_csv(given["output"], _CSV_HEADER, rows)
    if given["plot"]:
        from votertime.results.figures import scaling_figure

        output.write_plot(given["plot"], scaling_figure(records))


def _csv_rows(record: dict[str, Any]) -> Iterator[list[Any]]:
    slopes: list[dict[str, Any]] = [{}, *record["slopes"]]
    for point, local in zip(record["points"], slopes, strict=True):
        row = record | point | {"slope": local.get("slope"), "slope_stderr": local.get("stderr")}
        yield [row.get(column) for column in _CSV_HEADER]


def _report(groups: list[list["Scaling"]], as_json: bool) -> None:
    """A group has a curve for each rule."""
    curves = [curve for group in groups for curve in group]
    output.print_notes(note for curve in curves for note in curve.notes)
    if as_json:
        return output.print_json(curve.to_record() for curve in curves)
    for group in groups:
        _print_curves(group)
    sampled = "replicates" in curves[0].parameters
    words = " Errors are between replicates." * sampled
    if sampled or any(point.stderr for curve in curves for point in curve.points):
        words += f" Seed: {curves[0].seed}."
    output.show(f"One unit of time is N updates. A local slope is from the size above.{words}")


def _print_curves(curves: list["Scaling"]) -> None:
    from votertime.results.fits import slope_text

    rows = []
    for curve in curves:
        slopes = ["", *(slope_text(local.slope, local.stderr) for local in curve.slopes)]
        for point, slope in zip(curve.points, slopes, strict=True):
            time = with_error(point.mean, point.stderr)
            rows.append([curve.shown_rule, point.nodes, *time, point.method, slope])
    asked = curves[0].parameters
    parts = [
        f"{name}: {asked[name]}" for name in ("start", "fitness", "replicates") if name in asked
    ]
    output.show("; ".join([curves[0].family, *parts]))
    output.show()
    header = ["rule", "N", "consensus time", "std. error", "method", "local slope"]
    output.print_table(header, rows, align="<>..<.")
    output.show()
    for curve in curves:
        exponent = slope_text(curve.exponent, curve.exponent_stderr)
        state = "" if curve.finished else " (unfinished)"
        output.show(f"{curve.shown_rule}: exponent {exponent}{state}")
    output.show()
