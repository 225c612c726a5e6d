"""What `simulate` returns."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from votertime._util.digits import plus_minus, significant
from votertime.api.base import Result, interval_of, known
from votertime.errors import InputError


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One run: ``counts[t, a]`` nodes hold opinion number a at ``times[t]``."""

    times: NDArray[np.float64]
    counts: NDArray[np.int64]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Result):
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
        return interval_of(self.mean, self.stderr, self.runs)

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
            mean=known(self.mean),
            stderr=known(self.stderr),
            method=self.method,
            interval=[known(end) for end in self.interval],
            quantiles={str(share): known(self.quantile(share)) for share in shares},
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
