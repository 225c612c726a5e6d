"""What `consensus_time` returns, also when it is interrupted."""

from dataclasses import dataclass
from typing import Any, ClassVar

from votertime._util.digits import plus_minus, with_error
from votertime.results.base import Estimable, Numeric, Quantity, interval_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConsensusTime(Numeric, Estimable):
    """A mean consensus time, in units of N updates, and how it was found.

    ``method`` is "exact", "dual" or "forward". An exact result has ``stderr`` 0.0 and the
    ``residual`` of its solve. An estimate has its independent ``runs``, the ``endings`` that each
    averages over, its ``seed``, the ``asked_precision`` (None when the runs were fixed), and
    whether it used the ``exact_remainder``. ``finished`` is False when it was stopped early.
    ``float``, ``round`` and a format such as ``.2f`` take the mean.
    """

    mean: float
    stderr: float
    method: str
    residual: float | None = None
    endings: int | None = None
    exact_remainder: bool = False

    _FEATURES: ClassVar[tuple[str, ...]] = ("fitness", "zealots")

    @property
    def precision(self) -> float:
        """The relative standard error that was reached."""
        return Quantity(self.mean, self.stderr).precision

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the mean; a point when exact."""
        return interval_of(self.mean, self.stderr, self.runs or 0)

    def quantities(self) -> dict[str, Quantity]:
        """The ``consensus_time``."""
        return {"consensus_time": Quantity(self.mean, self.stderr, self.runs)}

    def to_record(self) -> dict[str, Any]:
        """The result as plain values, as ``votertime time --json`` prints it."""
        return self._record(
            mean=self.mean,
            stderr=self.stderr,
            method=self.method,
            interval=list(self.interval),
            precision=self.precision,
            finished=self.finished,
            residual=self.residual,
            runs=self.runs,
            endings=self.endings,
            exact_remainder=self.exact_remainder,
        )

    def _headline(self) -> str:
        how = "exact" if self.method == "exact" else f"{self.method} estimate"
        return f"{self.shown_rule}: {plus_minus(self.mean, self.stderr)} {self._how(how)}"

    def _details(self) -> list[tuple[str, str]]:
        if self.method == "exact":
            return [("residual", f"{self.residual:.1g}")]
        runs = f"{self.runs:,}"
        if self.exact_remainder:
            runs += ", each with the exact remainder of the last two walkers"
        elif self.endings and self.endings > 1:
            runs += f", each with {self.endings} endings"
        ends = " to ".join(with_error(end, self.stderr)[0] for end in self.interval)
        return [("95% interval", ends), ("runs", runs), ("seed", str(self.seed))]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during an estimate. ``partial`` is the unfinished result, or None if it had none."""

    def __init__(self, partial: Any = None) -> None:
        super().__init__(*([] if partial is None else [partial]))
        self.partial = partial
