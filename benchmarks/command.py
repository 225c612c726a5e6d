"""The command line of the suite."""

import time
from pathlib import Path

import click

from benchmarks import report
from benchmarks.bench import Bench
from benchmarks.lines import Line, failure
from benchmarks.topics import find_rows

_ROWS = find_rows()


@click.command(epilog=f"Rows: {', '.join(_ROWS)}.")
@click.argument("rows", nargs=-1, type=click.Choice(list(_ROWS)), metavar="[ROW]...")
@click.option(
    "--networks",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="The folder that holds facebook_combined.txt and USpowerGrid.net.",
)
@click.option(
    "--peer-python",
    type=click.Path(exists=True, dir_okay=False, executable=True),
    multiple=True,
    help="A Python with graph-tool or SPoNet, if neither this one nor the system's has it.",
)
@click.option(
    "--release",
    type=click.Path(exists=True, dir_okay=False, executable=True),
    help="The Python of an earlier release, for the rows that run it in turn with this checkout.",
)
@click.option("--patient", is_flag=True, help="Let `auto` finish, instead of extrapolating.")
@click.option("--quick", is_flag=True, help="Try the rows at a small size, and write nothing.")
def main(
    rows: tuple[str, ...],
    networks: Path | None,
    peer_python: tuple[str, ...],
    release: str | None,
    patient: bool,
    quick: bool,
) -> None:
    """Measure the rows, and rewrite their topic's table in benchmarks/results after each.

    With no ROW, measures all but the long ones. Other rows keep their last results.
    Exits with 1 if a measurement fails or two answers disagree.
    """
    pythons = [str(Path(python).absolute()) for python in peer_python]
    bench = Bench(quick, patient, networks, pythons, release and str(Path(release).absolute()))
    failed = []
    click.echo(report.HEADER)
    for row in rows or [name for name, row in _ROWS.items() if not row.only_by_name]:
        began, lines = time.monotonic(), _measure(row, bench)
        click.echo(f"{row}: {time.monotonic() - began:.0f} s", err=True)
        if not all(line.check.passed for line in lines):
            failed.append(row)
        if not quick:
            report.keep(_ROWS[row], lines, bench)
            report.rewrite_table(_ROWS[row].topic, _ROWS.values())
    if failed:
        raise click.ClickException(f"These rows failed or disagreed: {', '.join(failed)}.")


def _measure(row: str, bench: Bench) -> list[Line]:
    lines = []
    try:
        for line in _ROWS[row].measure(bench):
            lines.append(line)
            click.echo(report.table_line(row, line))
    except Exception as error:
        lines.append(failure("the rest of this row", error))
    return lines
