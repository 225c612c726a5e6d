"""The script that measures the prices. Nothing here is timed."""

import re
from pathlib import Path

import numpy as np
import pytest

from votertime._util import prices

pytest.importorskip("resource")

from benchmarks import prices as script
from benchmarks.priced_work import FORMULAS

MODULE = Path(prices.__file__)


def test_every_price_is_fitted_once():
    fitted = [name for one in FORMULAS for group in one.groups for name in group.split()]
    assert sorted(fitted) == sorted(script.current())


def test_every_price_is_used():
    source = "".join(path.read_text("utf-8") for path in MODULE.parents[1].rglob("*.py"))
    assert set(re.findall(r"\bprices\.([A-Z_]+)", source)) == set(script.current())


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.name)
def test_a_workload_is_counted_at_the_formulas_prices(formula, monkeypatch):
    workload = next(formula.workloads())
    for name, price in workload.forcing.items():
        monkeypatch.setattr(prices, name, price)
    *own, _ = script.parts(workload.nominal, formula)
    assert 0 < sum(own) < 1.001 * workload.nominal()
    workload.run()  # The script calls the solvers' insides, which may have changed.


def test_the_fit_finds_the_factors():
    table = np.array([[1, 0, 0], [0, 2, 0], [1, 1, 1], [5, 1, 0], [1, 9, 2]])
    factors = script.fitted_factors(table, table @ [0.5, 3, 1])
    assert factors == pytest.approx([0.5, 3], rel=0.02)


def test_writing_changes_only_the_prices_and_the_machine():
    source = MODULE.read_text("utf-8")
    new = {
        name: float(f"{number}.25e{number % 9 - 8}") for number, name in enumerate(script.current())
    }
    text, names = script.rewritten(source, new, "an abacus"), {}
    exec(text, names)
    assert {name: names[name] for name in new} == new
    assert "Machine: one core of an abacus." in names["__doc__"]
    assert re.findall("#.*", text) == re.findall("#.*", source)
