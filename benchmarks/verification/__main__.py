"""Run a part of the verification, and print a line for each answer as it goes."""

from fnmatch import fnmatchcase

import click

from benchmarks.verification.estimators import ESTIMATORS
from benchmarks.verification.trials import run_trial


def _matches(name: str, patterns: tuple[str, ...]) -> bool:
    return not patterns or any(fnmatchcase(name, pattern) for pattern in patterns)


@click.command(epilog=f"Estimators: {', '.join(one.name for one in ESTIMATORS)}.")
@click.option("-e", "--estimator", "names", multiple=True, help="A name, or a pattern: 'dual-*'.")
@click.option("-c", "--case", "cases", multiple=True, help="A name, or a pattern: '*slow*'.")
@click.option("-n", "--seeds", type=click.IntRange(1), help="By default, as in the whole suite.")
@click.option("--quick", is_flag=True, help="The cases and seeds of the test suite.")
def main(names: tuple[str, ...], cases: tuple[str, ...], seeds: int | None, quick: bool) -> None:
    """Try estimators on cases. Writes nothing, and exits with 1 if a limit is broken."""
    chosen = [
        (estimator, case)
        for estimator in ESTIMATORS
        for case in estimator.cases
        if _matches(estimator.name, names) and _matches(case.name, cases)
        if case.quick or not quick
    ]
    if not chosen:
        raise click.UsageError("No estimator of these meets any of these cases.")
    failed, cpu = 0, 0.0
    for estimator, case in chosen:
        trial = run_trial(estimator, case, seeds or (case.quick if quick else None))
        verdicts = trial.verdicts()
        for name, verdict in verdicts.items():
            told = "; ".join(filter(None, (verdict.found, verdict.remarks, trial.cost)))
            mark = "ok  " if verdict.passed else "FAIL"
            click.echo(f"{mark} {estimator.name} {case.name}, {name}: {told}")
        failed += not all(verdict.passed for verdict in verdicts.values())
        cpu += trial.cpu
    click.echo(f"{failed} of {len(chosen)} trials failed, in {cpu:.0f} s of CPU time.")
    raise SystemExit(failed > 0)


if __name__ == "__main__":
    main()
