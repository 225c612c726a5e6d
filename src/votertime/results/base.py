"""What all results share: the question that they answer, their printing, and error bars."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from votertime._util.digits import plus_minus
from votertime._util.sources import stamp
from votertime._util.text import some
from votertime.graphs.network import counted
from votertime.results.table import Card, cell_value

TIME_UNIT = "N updates"
_COUNTS_SHOWN = 12


class UnderRule:
    """``rule`` is "ld", "vm" or "ip", and ``asked_rule`` the alias that it was asked by, if any."""

    rule: str
    asked_rule: str | None

    @property
    def shown_rule(self) -> str:
        """The rule as it was asked for, such as "Bd" where ``rule`` is "ip"."""
        return self.asked_rule or self.rule

    def _rule_columns(self) -> dict[str, Any]:
        return {"rule": self.rule, "asked_rule": self.shown_rule}


class Numeric:
    """It stands for its ``mean`` in ``float``, ``round`` and a format such as ``.2f``."""

    mean: float

    def __float__(self) -> float:
        return float(self.mean)

    def __round__(self, ndigits: int | None = None) -> float:
        return round(float(self), ndigits)

    def __format__(self, spec: str) -> str:
        # A width alone aligns the usual text, with its error.
        return format(str(self) if re.fullmatch(r"(.?[<^>])?\d*", spec) else float(self), spec)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(UnderRule, Card):
    rule: str
    start: str
    n_nodes: int
    n_links: int
    notes: tuple[str, ...] = ()
    fitness: Any = None
    n_zealots: int = 0
    noise: float = 0.0
    n_loops: int = 0
    asked_rule: str | None = None
    network_name: str = ""

    # What its function takes, each of which has a column even where it was not given.
    _FEATURES: ClassVar[tuple[str, ...]] = ("fitness", "zealots", "noise")

    @property
    def time_unit(self) -> str:
        """One unit of time is N updates, so each node is updated once on average."""
        return TIME_UNIT

    def quantities(self) -> "dict[str, Quantity]":
        """Its answers by name, the main one first. A sweep averages these."""
        raise NotImplementedError

    def flat(self) -> dict[str, Any]:
        """One row of a frame or a CSV file: the answers, and the whole question."""
        return {"rule": self.rule} | self._answer_columns() | self._question()

    def _answer_columns(self) -> dict[str, Any]:
        row: dict[str, Any] = {}
        for name, quantity in self.quantities().items():
            row |= {name: quantity.mean, f"{name}_stderr": quantity.stderr}
        return row

    def start_text(self) -> str:
        """The start in words."""
        return start_in_words(self.start)

    def _question(self) -> dict[str, Any]:
        """The columns that tell this result's rows from another's."""
        how = ("method", "finished", "runs", "seed")
        row = {name: getattr(self, name) for name in how if hasattr(self, name)}
        model = {name: cell_value(value) for name, value in self._model().items()}
        row |= {"start": self.start, **model, "nodes": self.n_nodes, "links": self.n_links}
        named = {"network": self.network_name or None}
        neutral = {"fitness": 1.0, "zealots": 0, "noise": 0.0}
        row |= {name: neutral[name] for name in self._FEATURES if name not in model}
        return {"rule": self.rule, **row, "loops": self.n_loops} | self._rule_columns() | named

    def _details(self) -> Iterable[tuple[str, str]]:
        raise NotImplementedError

    def _model(self) -> dict[str, Any]:
        """What sets the dynamics apart from the neutral ones."""
        fitness = self.fitness
        if isinstance(fitness, dict):
            fitness = {str(opinion): value for opinion, value in fitness.items()}
        parts = {"fitness": fitness, "zealots": self.n_zealots, "noise": self.noise}
        return {name: value for name, value in parts.items() if value}

    def _rows(self) -> list[tuple[str, str]]:
        loops = f", {counted(self.n_loops, 'self loop')}" * bool(self.n_loops)
        return [
            *self._details(),
            ("start", self.start_text()),
            *((name, str(value)) for name, value in self._model().items()),
            ("network", f"{self.n_nodes:,} nodes, {self.n_links:,} links{loops}"),
            ("time unit", f"N = {self.n_nodes:,} updates"),
            *(("note", note) for note in self.notes),
        ]

    def _record(self, **fields: Any) -> dict[str, Any]:
        return {
            "rule": self.rule,
            **fields,
            "start": self.start,
            **self._model(),
            "nodes": self.n_nodes,
            "links": self.n_links,
            **({"loops": self.n_loops} if self.n_loops else {}),
            "time_unit": self.time_unit,
            "notes": list(self.notes),
            **stamp(),
        }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimable(Result):
    """A result that is either exact or estimated from independent ``runs``."""

    runs: int | None = None
    seed: int | None = None
    asked_method: str = "auto"
    asked_precision: float | None = None
    finished: bool = True

    def _asked(self) -> dict[str, Any]:
        return {"asked_method": self.asked_method, "asked_precision": self.asked_precision}

    def _question(self) -> dict[str, Any]:
        return super()._question() | self._asked()

    def _record(self, **fields: Any) -> dict[str, Any]:
        return super()._record(**fields, seed=self.seed, **self._asked())

    def _how(self, method: str) -> str:
        return f"({method}{'' if self.finished else ', unfinished'})"


@dataclass(frozen=True, repr=False)
class Quantity(Numeric, Card):
    """A number with its standard error, 0.0 when it is exact, from independent ``runs``."""

    mean: float
    stderr: float = 0.0
    runs: int | None = None

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval; a point when exact."""
        return interval_of(self.mean, self.stderr, self.runs or 0)

    @property
    def precision(self) -> float:
        """The relative standard error."""
        return self.stderr / abs(self.mean) if self.mean else (math.inf if self.stderr else 0.0)

    def to_record(self) -> dict[str, Any]:
        """Plain values for JSON. What is unknown is None."""
        ends = [known(end) for end in self.interval]
        return {"mean": known(self.mean), "stderr": known(self.stderr), "interval": ends}

    def flat(self) -> dict[str, Any]:
        """One row, in which ``low`` to ``high`` is the 95% interval."""
        low, high = self.interval
        return {
            "mean": self.mean,
            "stderr": self.stderr,
            "low": low,
            "high": high,
            "runs": self.runs,
        }

    def _headline(self) -> str:
        return plus_minus(self.mean, self.stderr)

    def _rows(self) -> list[tuple[str, str]]:
        return []

    def __str__(self) -> str:
        return self._headline()

    def __repr__(self) -> str:
        return f"<Quantity {self}>"


def start_in_words(start: str) -> str:
    """How a start was read, from its description.

    >>> start_in_words("3,4,5"), start_in_words("2"), start_in_words("half")
    ('counts 3, 4, 5, placed at random', '2 dissenting', 'half')
    """
    if "," in start:
        return f"counts {some(list(map(int, start.split(','))), _COUNTS_SHOWN)}, placed at random"
    return f"{start} dissenting" if start.isdigit() else start


def known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def interval_of(mean: float, stderr: float, runs: int) -> tuple[float, float]:
    if stderr == 0:
        return mean, mean
    from scipy.special import stdtrit

    reach = float(stdtrit(runs - 1, 0.975)) * stderr
    return max(mean - reach, 0.0), mean + reach
