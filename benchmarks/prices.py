"""Measure the prices of ``votertime._util.prices`` on this machine, and perhaps write them."""

import platform
import re
import resource
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

import click
import numpy as np
from scipy.optimize import least_squares

from benchmarks.priced_work import FORMULAS, Formula, Workload
from votertime._util import prices
from votertime.work import single_threaded_blas

_LEAST_REPEATS, _LEAST_SECONDS = 3, 0.1
# So small that no plan changes with it.
_NUDGE = 1e-6
# A faint pull to the old price, so that one which hardly shows in any time cannot run to 0.
_PULL = 0.1


def current() -> dict[str, float]:
    return {name: price for name, price in vars(prices).items() if name.isupper()}


def cpu_seconds(workload: Workload) -> float:
    """The median, which leaves out a first run that loads or compiles the kernels."""
    times: list[float] = []
    while len(times) < _LEAST_REPEATS or sum(times[1:]) < _LEAST_SECONDS:
        before = _cpu()
        workload.run()
        times.append(_cpu() - before)
    return statistics.median(times)


def _cpu() -> float:
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def parts(nominal: Callable[[], float], formula: Formula) -> list[float]:
    """The nominal seconds that each group of prices adds, and last what other prices add.

    Costs are linear in the prices, so a nudge reads the counts off the solver's own formula.
    """
    whole, found = nominal(), []
    for group in formula.groups:
        nudged = {name: getattr(prices, name) * (1 + _NUDGE) for name in group.split()}
        with patch.multiple(prices, **nudged):
            found.append((nominal() - whole) / _NUDGE)
    return [*found, whole - sum(found)]


def fitted_factors(table: np.ndarray, times: np.ndarray) -> np.ndarray:
    """For each group, by least squares on the logarithms of the times. Rows are from `parts`."""

    def misses(logs: np.ndarray) -> np.ndarray:
        return np.append(np.log(table @ np.append(np.exp(logs), 1) / times), _PULL * logs)

    return np.exp(least_squares(misses, np.zeros(table.shape[1] - 1), bounds=(-7, 7)).x)


def measure(formula: Formula) -> dict[str, float]:
    names, rows, times = [], [], []
    for workload in formula.workloads():
        with patch.dict(vars(prices), workload.forcing):
            names.append(workload.name)
            times.append(cpu_seconds(workload))
            rows.append(parts(workload.nominal, formula))
    table = np.array(rows)
    factors = fitted_factors(table, np.array(times))
    click.echo(f"\n{formula.name:40}{'CPU ms':>10}{'old ms':>10}{'new ms':>10}{'CPU / new':>11}")
    for name, row, cpu in zip(names, table, times, strict=True):
        new = row @ np.append(factors, 1)
        figures = "".join(f"{1e3 * seconds:10.4g}" for seconds in (cpu, row.sum(), new))
        click.echo(f"  {name:38}{figures}{cpu / new:11.2f}")
    return {
        name: float(f"{getattr(prices, name) * factor:.2e}")
        for group, factor in zip(formula.groups, factors, strict=True)
        for name in group.split()
    }


def rewritten(source: str, new: dict[str, float], machine: str) -> str:
    for name, price in new.items():
        digits = np.format_float_scientific(price, trim="-", exp_digits=1).replace("+", "")
        source = re.sub(rf"(?m)^{name} = \S+", f"{name} = {digits}", source)
    return re.sub(r"(?m)^Machine: .*", lambda _: f"Machine: one core of {machine}.", source)


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    return named[1].strip() if named else platform.machine()


@click.command()
@click.option("--write", is_flag=True, help="Rewrite the module with the new prices.")
def main(write: bool) -> None:
    """Time the solvers on one core, and fit the prices to their counted steps."""
    old = current()
    with single_threaded_blas(), patch.dict(vars(prices)):
        # In order, since a later formula may contain the prices of an earlier one.
        for formula in FORMULAS:
            vars(prices).update(measure(formula))
        new = current()
    click.echo(f"\n{'price in seconds':40}{'old':>10}{'new':>10}{'new / old':>11}")
    for name, price in new.items():
        click.echo(f"  {name:38}{old[name]:10.3g}{price:10.3g}{price / old[name]:11.2f}")
    if write:
        path = Path(prices.__file__)
        path.write_text(rewritten(path.read_text("utf-8"), new, _machine()), "utf-8")
        click.echo(f"Wrote {path}.")


if __name__ == "__main__":
    main()
