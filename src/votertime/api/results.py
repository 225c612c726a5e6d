"""What the public functions return."""

import html
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from votertime._util.digits import plus_minus, significant, with_error
from votertime.errors import InputError
from votertime.version import RECORD_FORMAT, __version__

TIME_UNIT = "N updates"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Result:
    rule: str
    start: str
    n_nodes: int
    n_links: int
    notes: tuple[str, ...] = ()

    @property
    def time_unit(self) -> str:
        """One unit of time is N updates, so each node is updated once on average."""
        return TIME_UNIT

    def _headline(self) -> str:
        raise NotImplementedError

    def _details(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def _rows(self) -> list[tuple[str, str]]:
        return [
            *self._details(),
            ("start", f"{self.start} dissenting" if self.start.isdigit() else self.start),
            ("network", f"{self.n_nodes:,} nodes, {self.n_links:,} links"),
            ("time unit", f"N = {self.n_nodes:,} updates"),
            *(("note", note) for note in self.notes),
        ]

    def _record(self, **fields: Any) -> dict[str, Any]:
        return {
            "rule": self.rule,
            **fields,
            "start": self.start,
            "nodes": self.n_nodes,
            "links": self.n_links,
            "time_unit": self.time_unit,
            "notes": list(self.notes),
            "version": __version__,
            "format_version": RECORD_FORMAT,
        }

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._headline()}>"

    def __str__(self) -> str:
        return "\n".join([self._headline(), *(f"  {key:13} {text}" for key, text in self._rows())])

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = "".join(
            f"<tr>{cell('th', key)}{cell('td', html.escape(text))}</tr>"
            for key, text in self._rows()
        )
        return f"<p><b>{html.escape(self._headline())}</b></p><table>{rows}</table>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConsensusTime(_Result):
    """A mean consensus time, in units of N updates, and how it was found.

    ``method`` is "exact", "dual" or "forward". An exact result has ``stderr`` 0.0 and the
    ``residual`` of its solve. An estimate has its independent ``runs``, the ``endings`` that each
    averages over, its ``seed``, the ``asked_precision`` (None when the runs were fixed), and
    whether it used the ``exact_remainder``. ``finished`` is False when it was stopped early.
    """

    mean: float
    stderr: float
    method: str
    residual: float | None = None
    runs: int | None = None
    endings: int | None = None
    exact_remainder: bool = False
    seed: int | None = None
    asked_method: str = "auto"
    asked_precision: float | None = None
    finished: bool = True

    @property
    def precision(self) -> float:
        """The relative standard error that was reached."""
        return self.stderr / self.mean if self.stderr else 0.0

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the mean; a point when exact."""
        return _interval(self.mean, self.stderr, self.runs or 0)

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
            seed=self.seed,
            asked_method=self.asked_method,
            asked_precision=self.asked_precision,
        )

    def _headline(self) -> str:
        how = "exact" if self.method == "exact" else f"{self.method} estimate"
        state = "" if self.finished else ", unfinished"
        return f"{self.rule}: {plus_minus(self.mean, self.stderr)} ({how}{state})"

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

    def __init__(self, partial: ConsensusTime | None = None) -> None:
        super().__init__(*([] if partial is None else [partial]))
        self.partial = partial


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One run: ``counts[t, a]`` nodes hold opinion number a at ``times[t]``."""

    times: NDArray[np.float64]
    counts: NDArray[np.int64]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(_Result):
    """Single runs of the opinion dynamics.

    ``times`` holds each run's consensus time, and ``winners`` the opinion that won: one of
    ``opinions``. A run that reached ``max_time`` is ``cut_off``: its time is inf, its winner None,
    and the ``mean`` is then NaN. ``trajectories`` follows the first runs.
    """

    times: NDArray[np.float64]
    winners: NDArray[Any]
    opinions: Sequence[Hashable]
    seed: int
    max_time: float | None = None
    trajectories: tuple[Trajectory, ...] = field(default=())

    @property
    def method(self) -> str:
        return "forward"

    @property
    def runs(self) -> int:
        return len(self.times)

    @property
    def cut_off(self) -> NDArray[np.bool_]:
        """For each run, whether it reached ``max_time`` without consensus."""
        return np.isinf(self.times)

    @property
    def n_cut_off(self) -> int:
        return int(self.cut_off.sum())

    @property
    def mean(self) -> float:
        """The mean time; NaN when a run was cut off, since its time is unknown."""
        return math.nan if self.n_cut_off else float(self.times.mean())

    @property
    def mean_lower_bound(self) -> float:
        """The mean with each cut-off run counted as ``max_time``."""
        return float(np.minimum(self.times, self.max_time or math.inf).mean())

    @property
    def stderr(self) -> float:
        """The standard error of the mean; NaN for a single run, or when a run was cut off."""
        if self.n_cut_off or self.runs < 2:
            return math.nan
        return float(self.times.std(ddof=1)) / math.sqrt(self.runs)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the mean."""
        return _interval(self.mean, self.stderr, self.runs)

    def quantile(self, q: ArrayLike) -> Any:
        """The time by which a share ``q`` of all runs had agreed; inf if that is past the limit."""
        shares = np.asarray(q, dtype=np.float64)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise InputError(f"A quantile is a share from 0 to 1, such as 0.95, not {q!r}.")
        return np.quantile(self.times, shares, method="inverted_cdf")

    def to_record(self) -> dict[str, Any]:
        """A summary as plain values, without the single runs. What is unknown is None."""
        shares = (0.05, 0.25, 0.5, 0.75, 0.95)
        return self._record(
            mean=_known(self.mean),
            stderr=_known(self.stderr),
            method=self.method,
            interval=[_known(end) for end in self.interval],
            quantiles={str(share): _known(self.quantile(share)) for share in shares},
            runs=self.runs,
            cut_off=self.n_cut_off,
            mean_lower_bound=self.mean_lower_bound,
            max_time=self.max_time,
            seed=self.seed,
        )

    def _headline(self) -> str:
        if self.n_cut_off:
            return (
                f"{self.rule}: above {significant(self.mean_lower_bound, 3)} "
                f"({self.n_cut_off:,} of {self.runs:,} forward runs cut off)"
            )
        return f"{self.rule}: {plus_minus(self.mean, self.stderr)} ({self.runs:,} forward runs)"

    def _details(self) -> list[tuple[str, str]]:
        quantiles = self.quantile([0.05, 0.5, 0.95])
        texts = [significant(time, 3) if time < math.inf else "cut off" for time in quantiles]
        return [("5%, 50%, 95%", ", ".join(texts)), ("seed", str(self.seed))]


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _interval(mean: float, stderr: float, runs: int) -> tuple[float, float]:
    if stderr == 0:
        return mean, mean
    from scipy.special import stdtrit

    reach = float(stdtrit(runs - 1, 0.975)) * stderr
    return max(mean - reach, 0.0), mean + reach
