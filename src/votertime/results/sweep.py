"""What `sweep` returns."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from votertime._util.digits import plus_minus, significant
from votertime._util.frames import data_frame
from votertime._util.sources import stamp
from votertime.errors import InputError
from votertime.graphs.network import counted
from votertime.results.base import TIME_UNIT, Quantity, known
from votertime.results.ensemble import Ensemble
from votertime.results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Measure = str | Callable[[Any], Any] | None

_LONGEST_LABEL = 40
_NOTES_SHOWN = 4
_NUMBER = Real | np.bool_ | Quantity
_PLAIN = (str, int, float, bool, type(None))


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepCase:
    """One replicate of one combination, with its ``result`` or else the ``error`` that it met.

    ``network`` holds the ``text`` and the ``seed`` that give its network again, where there are
    any, and what is known of its ``nodes``, ``links``, ``fingerprint`` and ``notes``.
    """

    combination: int
    replicate: int
    result: Any
    error: str | None
    seed: int | None
    network: Mapping[str, Any]
    timed_out: bool = False

    @property
    def notes(self) -> tuple[str, ...]:
        own = getattr(self.result, "notes", ())
        return tuple(dict.fromkeys([*self.network.get("notes", ()), *own]))

    @property
    def finished(self) -> bool:
        return self.error is None and getattr(self.result, "finished", True)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sweep(Table):
    """One question over every combination of values, each with its replicates.

    Attributes
    ----------
    question, axes, fixed
        The function's name, the values of each keyword that was swept, and the other keywords.
        A value that is no number or short text is shown by a name.
    cases
        Each case that was run, with the replicate running fastest.
    replicates, seed
        As asked. The seed repeats the whole sweep.
    """

    question: str
    axes: Mapping[str, tuple[Any, ...]]
    fixed: Mapping[str, Any]
    replicates: int
    seed: int
    cases: tuple[SweepCase, ...]
    remarks: tuple[str, ...] = ()

    @cached_property
    def combinations(self) -> list[dict[str, Any]]:
        """The values of each, with the last keyword running fastest."""
        combinations: list[dict[str, Any]] = [{}]
        for name, values in self.axes.items():
            combinations = [one | {name: value} for one in combinations for value in values]
        return combinations

    @cached_property
    def results(self) -> list[Any]:
        """One for each combination and replicate, and None where it failed or was not reached."""
        results = [None] * (len(self.combinations) * self.replicates)
        for case in self.cases:
            results[case.combination * self.replicates + case.replicate - 1] = case.result
        return results

    @property
    def failures(self) -> list[SweepCase]:
        return [case for case in self.cases if case.error is not None]

    @property
    def finished(self) -> bool:
        """Whether every case was run, and no estimate was stopped early."""
        all_run = len(self.cases) == len(self.combinations) * self.replicates
        stopped = (case.timed_out or not (case.finished or case.error) for case in self.cases)
        return all_run and not any(stopped)

    @property
    def notes(self) -> tuple[str, ...]:
        """On the sweep, on its failures, and the commonest on its cases."""
        notes = list(self.remarks)
        if failures := self.failures:
            notes.append(
                f"{len(failures):,} of {counted(len(self.cases), 'case')} failed, and means are "
                f"over the others alone. The first: {failures[0].error}"
            )
        if any(case.timed_out for case in failures):
            notes.append("Where a case ran out of time, the mean is unknown. Raise the budget.")
        kinds = defaultdict(list)  # Notes that differ only in their numbers are one kind.
        for note in (note for case in self.cases for note in case.notes):
            if note not in self.remarks:
                kinds[re.sub(r"\d[\d,.]*|s\b", "", note)].append(note)
        commonest = sorted(kinds.values(), key=len, reverse=True)
        for alike in commonest[:_NOTES_SHOWN]:
            cases = f"In {counted(len(alike), 'case')}"
            if len(set(alike)) > 1:
                notes.append(f"{cases}, with their own numbers: {alike[0]}")
            else:
                notes.append(f"{cases}: " * (len(alike) < len(self.cases)) + alike[0])
        if (more := len(commonest) - _NOTES_SHOWN) > 0:
            notes.append(f"The column 'notes' of the rows has {counted(more, 'more note')}.")
        return tuple(notes)

    @cached_property
    def quantities(self) -> tuple[str, ...]:
        """The names of what `summary` and `plot` can show. The first is their default."""
        return tuple(dict.fromkeys(name for found in self._measured for name in found))

    def summary(self, of: Measure = None) -> Any:
        """A pandas DataFrame with a row for each combination.

        Parameters
        ----------
        of
            One of ``quantities``, or a function that turns a result into a number.

        Returns
        -------
        pandas.DataFrame
            The ``mean`` over the ``replicates`` that have a result, its ``stderr`` from their
            scatter ``std``, and its 95% interval from ``low`` to ``high``. A single replicate has
            only its own error. ``failed`` and ``unfinished`` count cases.
        """
        return data_frame(self.summary_rows(of))

    def summary_rows(self, of: Measure = None) -> list[dict[str, Any]]:
        """The rows of `summary` as plain values, which need no pandas."""
        name, measured = self._measure(of)
        groups: list[list[tuple[SweepCase, Quantity]]] = [[] for _ in self.combinations]
        for case, value in zip(self.cases, measured, strict=True):
            groups[case.combination].append((case, value))
        rows = []
        for settings, group in zip(self.combinations, groups, strict=True):
            kept = [case for case, _ in group if case.error is None]
            ensemble = Ensemble.of([value for case, value in group if case.error is None])
            if any(case.timed_out for case, _ in group):  # The others are the quick ones.
                ensemble = Ensemble.of([])._replace(replicates=len(kept))
            elif len(kept) == 1 < self.replicates and kept[0].network["seed"] is not None:
                ensemble = ensemble._replace(stderr=math.nan, low=math.nan, high=math.nan)
            sizes = [_nodes(case) for case in kept]
            counts = {
                "failed": len(group) - len(kept),
                "unfinished": sum(not case.finished for case in kept),
                "nodes": float(np.mean(sizes)) if sizes else math.nan,
            }
            rows.append(_joined(settings, {"quantity": name, **ensemble._asdict(), **counts}))
        return rows

    def rows(self) -> list[dict[str, Any]]:
        """The rows of `to_frame` as plain values, all with the same columns."""
        rows = list(self._flat())
        last = ("notes", "error")
        names = [*dict.fromkeys(name for row in rows for name in row if name not in last), *last]
        return [{name: row.get(name) for name in names} for row in rows]

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each case: its question, its answers, or its error."""
        frame = data_frame(self.rows())
        # A gap would otherwise turn the seeds into floats, which no generator takes.
        gaps = [name for name in ("network_seed", "seed") if frame[name].isna().any()]
        return frame.astype(dict.fromkeys(gaps, "Int64"))

    def to_record(self) -> dict[str, Any]:
        """Plain values for JSON: the question, the summary of each quantity, and all rows."""

        def plain(row: Mapping[str, Any]) -> dict[str, Any]:
            return {key: _finite(one) for key, one in row.items()}

        return {
            "question": self.question,
            "grid": {name: list(map(_finite, values)) for name, values in self.axes.items()},
            "keywords": plain(self.fixed),
            "replicates": self.replicates,
            "seed": self.seed,
            "finished": self.finished,
            "summary": [plain(row) for name in self.quantities for row in self.summary_rows(name)],
            "cases": [plain(row) for row in self.rows()],
            "time_unit": TIME_UNIT,
            "notes": list(self.notes),
            **stamp(),
        }

    def plot(self, x: str | None = None, y: Measure = None, ax: "Axes | None" = None) -> "Axes":
        """Each combination's mean with its 95% interval, and a curve for each of the other values.

        Parameters
        ----------
        x
            A keyword of the grid, or "nodes". By default, the last that has several numbers, or
            else the first that has several values.
        y
            As ``of`` in `summary`.
        ax
            The matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from votertime.plots.sweep import Mark, draw_sweep

        varied = [name for name, values in self.axes.items() if len(values) > 1]
        if x is None:
            numeric = [n for n in varied if all(isinstance(v, Real) for v in self.axes[n])]
            x = (numeric[-1:] or varied or ["graph"])[0]
        if x not in (*self.axes, "nodes"):
            raise InputError(
                f"The sweep has no {x!r}. For x, give {', '.join(self.axes)} or nodes."
            )
        replaced = x if x in self.axes else "graph"
        rows = self.summary_rows(y)
        marks = [
            Mark(
                ", ".join(titled(name, row[name]) for name in varied if name != replaced),
                row[x],
                row["mean"],
                row["low"],
                row["high"],
            )
            for row in rows
        ]
        mean_of = f", over {self.replicates:,} replicates" * (self.replicates > 1)
        return draw_sweep(ax, marks, x, rows[0]["quantity"], f"95% intervals{mean_of}")

    @cached_property
    def _measured(self) -> list[dict[str, Quantity]]:
        return [_quantities(case.result) for case in self.cases]

    def _measure(self, of: Measure) -> tuple[str, list[Quantity]]:
        unknown = Quantity(math.nan, math.nan)
        if callable(of):
            found = [unknown if case.error else _quantity(of(case.result)) for case in self.cases]
            return getattr(of, "__name__", "value").replace("<lambda>", "value"), found
        name = of or next(iter(self.quantities), "value")
        if name not in self.quantities and len(self.failures) < len(self.cases):
            choices = f"one of {', '.join(self.quantities)}, or " * bool(self.quantities)
            raise InputError(
                f"The results have no number called {name!r}. Give {choices}a function that turns "
                "a result into a number."
            )
        return name, [found.get(name, unknown) for found in self._measured]

    def _flat(self) -> Iterator[dict[str, Any]]:
        for case, measured in zip(self.cases, self._measured, strict=True):
            network, result = case.network, case.result
            row = {"replicate": case.replicate, "network": network["text"]}
            row |= {"network_seed": network["seed"], "seed": case.seed}
            for main in list(measured.values())[:1]:
                row |= {"mean": main.mean, "stderr": main.stderr}
            settings = self.combinations[case.combination]
            own = result.flat() if hasattr(result, "quantities") else _plain_items(result, row)
            sizes = {name: network[name] for name in ("nodes", "links") if name in network}
            for name, value in (*own.items(), *sizes.items(), *self.fixed.items()):
                if name not in settings:
                    row.setdefault(name, value)
            yield _joined(settings, row | {"notes": " ".join(case.notes), "error": case.error})

    def _title(self) -> str:
        single = {name: values[0] for name, values in self.axes.items() if len(values) == 1}
        asked = [titled(name, value) for name, value in single.items()]
        size = counted(len(self.combinations), "combination")
        size += f" × {self.replicates:,} replicates" * (self.replicates > 1)
        state = [f"{len(self.failures):,} failed"] * bool(self.failures)
        state += ["unfinished"] * (not self.finished)
        return f"{self.question}: {', '.join([*asked, size, *state])}"

    @cached_property
    def _shown(self) -> dict[str, list[str]]:
        """The summary's columns as texts. An error is between replicates, if there are several."""
        varied = [name for name, values in self.axes.items() if len(values) > 1] or ["graph"]
        columns = {name: [str(one[name]) for one in self.combinations] for name in varied}
        rows = self.summary_rows(lambda _: math.nan)
        for name in self.quantities:
            means = self.summary_rows(name)
            columns[name.replace("_", " ")] = list(map(_mean_text, means))
            if self.replicates > 1 and name == self.quantities[0]:
                columns["std"] = [_known_text(row["std"]) for row in means]
        for name in ("replicates", "failed", "unfinished"):
            if self.replicates > 1 if name == "replicates" else any(row[name] for row in rows):
                columns[name] = [f"{row[name]:,}" for row in rows]
        return columns

    def _headings(self) -> Sequence[str]:
        return list(self._shown)

    def _cells(self) -> Iterator[Sequence[str]]:
        return zip(*self._shown.values(), strict=True)

    def _notes(self) -> list[str]:
        between = " between replicates" * (self.replicates > 1)
        # A plain number does not say how it was found.
        ours = all(hasattr(case.result, "quantities") for case in self.cases if not case.error)
        legend = f"± is one standard error{between}{'; a number without it is exact' * ours}."
        return [*(f"Note: {note}" for note in self.notes), f"{legend} Seed: {self.seed}."]


def shown_values(name: str, values: Sequence[Any]) -> tuple[Any, ...]:
    """Each value as a table's cell holds it. No two are alike.

    >>> shown_values("start", [1, "half", (3, 4), dict.fromkeys(range(99), 0), 1])
    (1, 'half', '(3, 4)', 'start 4', '1 (2)')
    """
    seen: Counter[Any] = Counter()
    shown = []
    for number, value in enumerate(values, 1):
        label = value.item() if isinstance(value, np.generic) else value
        if not isinstance(label, _PLAIN):
            # The text of a set or an object changes from one process to the next.
            steady = type(label) in (tuple, list, dict) and len(label) < _LONGEST_LABEL
            short = steady and len(text := str(label)) <= _LONGEST_LABEL and " at 0x" not in text
            label = text if short else f"{name} {number}" if len(values) > 1 else "given"
        seen[label] += 1
        shown.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return tuple(shown)


def titled(name: str, label: Any) -> str:
    speaks_for_itself = name in ("graph", "rule") or str(label).startswith(f"{name} ")
    return str(label) if speaks_for_itself else f"{name} {label}"


def _joined(settings: Mapping[str, Any], columns: Mapping[str, Any]) -> dict[str, Any]:
    """A user's keyword may be called like one of our columns, and then gives way."""
    return {f"{name}=" if name in columns else name: v for name, v in settings.items()} | {
        **columns
    }


def _quantities(result: Any) -> dict[str, Quantity]:
    if hasattr(result, "quantities"):
        return result.quantities()
    if isinstance(result, _NUMBER):
        return {"value": _quantity(result)}
    if isinstance(result, Mapping):
        numbers = ((key, one) for key, one in result.items() if isinstance(one, _NUMBER))
        return {str(key): _quantity(one) for key, one in numbers}
    if isinstance(result, np.ndarray) and result.dtype.kind == "f" and result.size:
        if result.ndim == 2 and len(result) == result.shape[1] > 1 and not result.diagonal().any():
            return {"mean_over_pairs": Quantity(float(result.sum()) / (result.size - len(result)))}
        return {"mean_entry": Quantity(float(result.mean()))}
    return {}


def _quantity(value: Any) -> Quantity:
    if isinstance(value, Quantity):
        return value
    return Quantity(float(value), getattr(value, "stderr", 0.0), getattr(value, "runs", None))


def _plain_items(result: Any, taken: Mapping[str, Any]) -> dict[str, Any]:
    """A dict's numbers and texts. A key that is called like one of our columns gives way."""
    items = result.items() if isinstance(result, Mapping) else ()
    found: dict[str, Any] = {name: one.mean for name, one in _quantities(result).items() if items}
    found |= {str(key): value for key, value in items if isinstance(value, _PLAIN)}
    ours = {*taken, "notes", "error"}
    return {f"result_{name}" if name in ours else name: value for name, value in found.items()}


def _finite(value: Any) -> Any:
    return known(value) if isinstance(value, float) else value


def _nodes(case: SweepCase) -> float:
    return getattr(case.result, "n_nodes", None) or case.network.get("nodes", math.nan)


def _mean_text(row: Mapping[str, Any]) -> str:
    if math.isnan(row["mean"]):
        return "unknown" if row["replicates"] else ""
    return plus_minus(row["mean"], row["stderr"])


def _known_text(value: float) -> str:
    return significant(value, 2) if math.isfinite(value) else ""
