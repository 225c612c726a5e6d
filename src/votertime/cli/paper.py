"""``votertime paper``: every result of Iwamasa and Masuda (2014), as a report."""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from votertime.cli import options, output

_COMPUTING_OPTIONS = ("quick", "seed", "scheduler", "checkpoint")


@click.command(
    "paper",
    epilog="""\b
Examples:
  votertime paper --out report --quick
  votertime paper --out report --checkpoint paper.ckpt
  votertime paper --out report --from report/results.json""",
)
@click.option(
    "--out",
    "--output",
    required=True,
    type=click.Path(),
    metavar="DIR",
    help="Folder for index.html, results.json and the figures. An earlier report there is "
    "replaced once the new one is complete.",
)
@click.option("--quick", is_flag=True, help="A shortened run, which says what it leaves out.")
@click.option(
    "--from",
    "source",
    type=click.Path(dir_okay=False),
    metavar="results.json",
    help="Judge and draw these saved results, and compute no times.",
)
@options.seed_option
@options.execution_options
def command(out: str, source: str | None, **given: Any) -> None:
    """Recompute the results of Iwamasa and Masuda, Phys. Rev. E 90, 012816 (2014), and judge each
    of its claims by a stated test.

    The full run takes minutes to tens of minutes, and --quick about a tenth of that.
    """
    if not out:
        raise click.BadParameter("it is empty. For this folder, give a dot.", param_hint="--out")
    for name in _COMPUTING_OPTIONS:
        if source is not None and given[name] is not None and given[name] is not False:
            raise click.UsageError(f"--from computes nothing, so --{name} has no use. Drop one.")
    page, results = _compute(out, **given) if source is None else _redraw(out, source)
    _summarise(results)
    output.say(f"Wrote {page}, with results.json and the figures beside it")


def _compute(out: str, quick: bool, seed: int | None, **where: Any) -> tuple[Path, dict[str, Any]]:
    from votertime.paper.run import reproduce_paper
    from votertime.report.folder import FILE_NAMES, prepare_folder, write_report

    taken = {Path(out, name).resolve() for name in FILE_NAMES}
    if where["checkpoint"] and Path(where["checkpoint"]).resolve() in taken:
        problem = "the report has a file of that name. Give another."
        raise click.BadParameter(problem, param_hint="--checkpoint")
    prepare_folder(out)
    with options.open_execution(**where) as execution:
        results = reproduce_paper(quick=quick, rng=seed, **execution)
        return write_report(results, out, progress=execution["progress"]), results


def _redraw(out: str, source: str) -> tuple[Path, dict[str, Any]]:
    from jinja2 import UndefinedError
    from networkx import NetworkXError

    from votertime.paper.results import blaming
    from votertime.report import read_results, write_report

    results = read_results(source)
    with blaming(source, UndefinedError, NetworkXError), options.open_execution() as execution:
        return write_report(results, out, progress=execution["progress"]), results


def _summarise(results: dict[str, Any]) -> None:
    from votertime.paper.claims.claim import AGREES, CONSISTENT, DISAGREES, VERDICTS

    output.print_notes(results["notes"])
    if results["cuts"]:
        output.show("This shortened run differs from the full one:")
        for cut in results["cuts"]:
            output.show(f"  {cut}")
        output.show()
    for title, key in (("Claims of the paper", "claims"), ("Forward checks of ours", "checks")):
        counts = Counter(claim["verdict"] for claim in results[key])
        always = (AGREES, DISAGREES)
        tally = [f'{counts[one]} "{one}"' for one in VERDICTS if counts[one] or one in always]
        output.show(f"{title}: {', '.join(tally)}.")
        if counts[CONSISTENT]:
            output.show("  The weak test, of the exponents, was chosen after seeing the results.")
        for claim in results[key]:
            if claim["verdict"] == DISAGREES:
                output.show(f"  {claim['claim']}")
                output.show(f"    We find: {claim['ours']}.")
    output.show(f"Seed: {results['seed']}.")
