"""What all results share: the question that they answer, their printing, and error bars."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from votertime._util.digits import plus_minus
from votertime._util.sources import stamp
from votertime.graphs.network import counted
from votertime.results.table import html_row, html_table

TIME_UNIT = "N updates"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    rule: str
    start: str
    n_nodes: int
    n_links: int
    notes: tuple[str, ...] = ()
    fitness: Any = None
    n_zealots: int = 0
    noise: float = 0.0
    n_loops: int = 0

    @property
    def time_unit(self) -> str:
        """One unit of time is N updates, so each node is updated once on average."""
        return TIME_UNIT

    def quantities(self) -> "dict[str, Quantity]":
        """Its answers by name, the main one first. A sweep averages these."""
        raise NotImplementedError

    def flat(self) -> dict[str, Any]:
        """One row of a frame or a CSV file: the answers, and the whole question."""
        row: dict[str, Any] = {"rule": self.rule}
        for name, quantity in self.quantities().items():
            row |= {name: quantity.mean, f"{name}_stderr": quantity.stderr}
        how = ("method", "finished", "runs", "seed")
        row |= {name: getattr(self, name) for name in how if hasattr(self, name)}
        model = {name: str(v) if isinstance(v, dict) else v for name, v in self._model().items()}
        return row | {"start": self.start, **model, "nodes": self.n_nodes, "links": self.n_links}

    def _headline(self) -> str:
        raise NotImplementedError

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
            ("start", f"{self.start} dissenting" if self.start.isdigit() else self.start),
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

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._headline()}>"

    def __str__(self) -> str:
        return "\n".join([self._headline(), *(f"  {key:13} {text}" for key, text in self._rows())])

    def _repr_html_(self) -> str:
        return html_table(self._headline(), (html_row([key], [text]) for key, text in self._rows()))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimable(Result):
    """A result that is either exact or estimated from independent ``runs``."""

    runs: int | None = None
    seed: int | None = None
    asked_method: str = "auto"
    asked_precision: float | None = None
    finished: bool = True

    def _record(self, **fields: Any) -> dict[str, Any]:
        asked = {"asked_method": self.asked_method, "asked_precision": self.asked_precision}
        return super()._record(**fields, seed=self.seed, **asked)

    def _how(self, method: str) -> str:
        return f"({method}{'' if self.finished else ', unfinished'})"


@dataclass(frozen=True, repr=False)
class Quantity:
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

    def __float__(self) -> float:
        return float(self.mean)

    def __str__(self) -> str:
        return plus_minus(self.mean, self.stderr)

    def __repr__(self) -> str:
        return f"<Quantity {self}>"


def known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def interval_of(mean: float, stderr: float, runs: int) -> tuple[float, float]:
    if stderr == 0:
        return mean, mean
    from scipy.special import stdtrit

    reach = float(stdtrit(runs - 1, 0.975)) * stderr
    return max(mean - reach, 0.0), mean + reach
