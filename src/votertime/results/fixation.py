"""What `fixation` returns."""

import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from votertime._util.digits import significant
from votertime.model.rules import with_process
from votertime.results.base import Estimable, Quantity, known
from votertime.results.table import Table
from votertime.solvers.markov.accuracy import TOLERANCE
from votertime.solvers.selection import well_mixed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Verdict = Literal["amplifier", "suppressor", "equal", "undecided"]

UNKNOWN = Quantity(math.nan, math.nan)
HEADINGS = ("fitness", "probability", "consensus time", "fixation time", "method", "verdict")

# An estimate calls a network that equals the complete graph something else once in 1,000 times.
_FALSE_VERDICTS = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fixation(Estimable):
    """How likely the mutants are to win, and how long it takes, in units of N updates.

    Attributes
    ----------
    probability, consensus_time, fixation_time
        Quantities: the chance that the mutants win, the mean time until either side has, and the
        mean time of the runs that the mutants win. What is unknown or undefined is NaN.
    log10_probability
        It holds also where the probability is too small for a double.
    probability_bound
        If no run of an estimate won, an upper bound at 95% confidence; otherwise None.
    method
        "exact", with the ``residual`` of its solve, or "forward", with its independent ``runs``,
        its ``seed`` and the ``asked_precision``.
    n_mutants, mutant_chance
        The mutants at the start. Their number is only typical if each node is one by that chance.
    finished
        False when an estimate was stopped early.
    """

    probability: Quantity
    consensus_time: Quantity
    fixation_time: Quantity
    method: str
    n_mutants: int
    log10_probability: float
    probability_bound: float | None = None
    residual: float | None = None
    mutant_chance: float | None = None

    _FEATURES: ClassVar[tuple[str, ...]] = ("fitness",)

    @property
    def complete_graph_probability(self) -> float:
        """The probability on the complete graph of the same size, rule, fitness and mutants."""
        return math.exp(self._log_complete)

    @property
    def relative_probability(self) -> Quantity:
        """The probability over that on the complete graph."""
        gap = self._log_gap
        ratio = math.inf if gap > math.log(2.0**1023) else math.exp(gap)
        error = self.probability.stderr and ratio * self.probability.precision
        return Quantity(ratio, error, self.probability.runs)

    @property
    def verdict(self) -> Verdict | None:
        """Whether selection at this fitness is stronger than on the complete graph.

        An "amplifier" favours fit mutants more, or unfit ones less, and a "suppressor" does the
        reverse. "equal" holds to the error of an exact solve. An estimate is "undecided" unless its
        99.9% interval excludes the complete graph. It is None at fitness 1, and for given nodes.
        """
        if self.fitness == 1 or self.start == "given" or self.n_mutants in (0, self.n_nodes):
            return None
        if self.method == "exact" or self.log10_probability == -math.inf:
            # The second term is the rounding of two logarithms.
            if abs(self._log_gap) <= TOLERANCE + 1e-14 * abs(self._log_complete):
                return "equal"
        else:
            from scipy.special import stdtrit

            estimate = self.probability
            reach = stdtrit((estimate.runs or 0) - 1, 1 - _FALSE_VERDICTS / 2) * estimate.stderr
            if not abs(estimate.mean - self.complete_graph_probability) > reach > 0:
                return "undecided"
        return "amplifier" if (self._log_gap > 0) == (self.fitness > 1) else "suppressor"

    def quantities(self) -> dict[str, Quantity]:
        """The ``probability``, the ``consensus_time`` and the ``fixation_time``."""
        names = ("probability", "consensus_time", "fixation_time")
        return {name: getattr(self, name) for name in names}

    def to_record(self) -> dict[str, Any]:
        """The result as plain values, as ``votertime fixation --json`` prints it."""
        return self._record(
            probability=self.probability.to_record(),
            consensus_time=self.consensus_time.to_record(),
            fixation_time=self.fixation_time.to_record(),
            method=self.method,
            verdict=self.verdict,
            complete_graph_probability=self.complete_graph_probability,
            log10_probability=known(self.log10_probability),
            probability_bound=self.probability_bound,
            mutants=self.n_mutants,
            finished=self.finished,
            residual=self.residual,
            runs=self.runs,
        )

    def plot(self, ax: "Axes | None" = None, *, relative: bool = False) -> "Axes":
        """The probability beside the complete graph's, as from `FixationTable.plot`."""
        return FixationTable((self,)).plot(ax, relative=relative)

    def cells(self) -> list[str]:
        """The texts of a table's row, under ``HEADINGS``."""
        method = "exact" if self.method == "exact" else "estimate"
        return [
            f"{self.fitness:.12g}",
            self._probability_text(),
            str(self.consensus_time),
            self._fixation_time_text(),
            method if self.finished else "unfinished",
            self.verdict or "",
        ]

    def flat(self) -> dict[str, Any]:
        """One row of a frame or a CSV file: the answers, and the whole question."""
        row: dict[str, Any] = {"rule": self.rule, "fitness": self.fitness}
        row |= self._answer_columns()
        names = ("log10_probability", "probability_bound", "complete_graph_probability", "verdict")
        row |= {name: getattr(self, name) for name in names}
        return row | self._question() | {"mutants": self.n_mutants}

    def start_text(self) -> str:
        """The start in words."""
        if self.mutant_chance is not None:
            return f"each node a mutant with chance {self.mutant_chance:.15g}"
        mutants = f"{self.n_mutants:,} mutant{'s' * (self.n_mutants != 1)}"
        places = {"given": "on given nodes", "temperature": "by temperature"}
        return f"{mutants} {places.get(self.start, 'at random')}"

    @cached_property
    def _log_complete(self) -> float:
        return well_mixed.log_probability(
            self.n_nodes, self.rule, self.fitness, self.n_mutants, self.mutant_chance
        )

    @property
    def _log_gap(self) -> float:
        return self.log10_probability * math.log(10) - self._log_complete

    def _heights(self, relative: bool) -> tuple[float, float, float | None]:
        """For a plot: the probability, the reach of its interval, and its bound."""
        found = self.relative_probability if relative else self.probability
        scale = self.complete_graph_probability if relative else 1.0
        bound = self.probability_bound
        bound = bound / scale if bound is not None and scale > 0 else None
        return found.mean, found.interval[1] - found.mean, bound

    def _probability_text(self) -> str:
        if self.probability_bound is not None:
            return f"below {self.probability_bound:.2g}"
        return _chance_text(self.probability, self.log10_probability)

    def _fixation_time_text(self) -> str:
        if math.isnan(self.fixation_time.mean):
            return "none" if self.log10_probability == -math.inf else "unknown"
        return str(self.fixation_time)

    def _headline(self) -> str:
        how = self._how("exact" if self.method == "exact" else "forward estimate")
        rule = with_process(self.shown_rule)
        return f"{rule}, fitness {self.fitness:.12g}: {self._probability_text()} {how}"

    def _details(self) -> list[tuple[str, str]]:
        complete = _chance_text(
            Quantity(self.complete_graph_probability), self._log_complete / math.log(10)
        )
        rows = [
            ("probability", f"{self._probability_text()}; on the complete graph {complete}"),
            ("time to agree", str(self.consensus_time)),
            ("fixation time", self._fixation_time_text()),
            *([("verdict", self.verdict)] if self.verdict else []),
        ]
        if self.method == "exact":
            return [*rows, ("residual", significant(self.residual or 0.0, 1))]
        return [*rows, ("runs", f"{self.runs:,}"), ("seed", str(self.seed))]

    def _rows(self) -> list[tuple[str, str]]:
        return [row for row in super()._rows() if row[0] != "fitness"]


@dataclass(frozen=True, eq=False, repr=False)
class FixationTable(Table, Sequence[Fixation]):
    """A `Fixation` for each fitness, in the order given. It is a sequence of them.

    ``to_frame`` has a row for each, as ``--output`` writes it.
    """

    rows: tuple[Fixation, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def to_record(self) -> list[dict[str, Any]]:
        """Each row's record, as ``votertime fixation --json`` prints them."""
        return [row.to_record() for row in self.rows]

    def plot(self, ax: "Axes | None" = None, *, relative: bool = False) -> "Axes":
        """The fixation probability against fitness, beside that of the complete graph.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on; by default new ones.
        relative
            Draw the ratio of the two, which shows small differences.

        Returns
        -------
        matplotlib.axes.Axes
            Error bars are 95% intervals, and a triangle that points down is an upper bound.
        """
        from votertime.plots.fixation import Chance, draw_fixation

        chances = [
            Chance(row.shown_rule, row.fitness, *row._heights(relative)) for row in self.rows
        ]
        start = self[0].n_mutants, self[0].mutant_chance
        return draw_fixation(ax, chances, self[0].n_nodes, start, relative)

    def _title(self) -> str:
        return f"{self._asked()}; times in units of N = {self[0].n_nodes:,} updates"

    def _headline(self) -> str:
        low, high = (end(row.fitness for row in self.rows) for end in (min, max))
        span = f"{len(self):,} fitnesses from {low:.12g} to " if low < high else "fitness "
        return f"{self._asked()}: {span}{high:.12g}"

    def _asked(self) -> str:
        return f"{with_process(self[0].shown_rule)}, {self[0].start_text()}"

    def _notes(self) -> list[str]:
        notes = dict.fromkeys(f"Note: {note}" for row in self.rows for note in row.notes)
        return [*notes, *{f"Seed: {row.seed}" for row in self.rows if row.seed is not None}]

    def _headings(self) -> Sequence[str]:
        return HEADINGS

    def _cells(self) -> Iterable[list[str]]:
        return map(Fixation.cells, self.rows)

    def _flat(self) -> Iterable[dict[str, Any]]:
        return map(Fixation.flat, self.rows)


def _chance_text(chance: Quantity, log10: float) -> str:
    """A chance, which may be too small for a double.

    >>> _chance_text(Quantity(0.0), -999.5)
    '3.16227766e-1000'
    """
    if not -math.inf < log10 < sys.float_info.min_10_exp or chance.stderr:
        return str(chance)
    exponent = math.floor(log10 + 1e-10)
    return f"{significant(10 ** (log10 - exponent), 9)}e{exponent}"
