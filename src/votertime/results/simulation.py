"""What `simulate` returns."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from votertime._util.digits import plus_minus, significant
from votertime._util.frames import data_frame
from votertime.errors import InputError
from votertime.graphs.network import counted
from votertime.results.base import Quantity, Result, interval_of, known
from votertime.results.table import Table, with_question

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHARES_SHOWN = 4
_TIMES_SHOWN = 11


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Table):
    """One run: ``counts[t, a]`` nodes hold opinion number a at ``times[t]``.

    ``opinions`` names those numbers. ``question`` has the number of the run, and what its
    `Simulation` was asked.
    """

    times: NDArray[np.float64]
    counts: NDArray[np.int64]
    opinions: Sequence[Hashable] = field(default=(), repr=False)
    question: Mapping[str, Any] | None = None

    @property
    def names(self) -> Sequence[Hashable]:
        """The ``opinions``, or their numbers where they have no names."""
        return self.opinions or range(self.counts.shape[1])

    def to_record(self) -> dict[str, Any]:
        """The ``times`` and ``counts`` as plain values."""
        return {"times": self.times.tolist(), "counts": self.counts.tolist()}

    def to_frame(self) -> Any:
        """A pandas table of ``time``, ``opinion`` and ``count``, and then the question."""
        names = np.fromiter(self.names, dtype=object)
        columns = {
            "time": np.repeat(self.times, len(names)),
            "opinion": np.tile(names, len(self.times)),
            "count": self.counts.ravel(),
        }
        return with_question(data_frame(columns).infer_objects(), self.question or {})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each opinion's share over time, on ``ax`` or on new axes, and return the axes."""
        from votertime.plots.simulation import Run, draw_run

        return draw_run(ax, Run(self.times, self.counts, self.names))

    def _title(self) -> str:
        run = "{asked_rule}, run {run:,}: ".format_map(self.question) if self.question else ""
        sizes = f"{counted(len(self.names), 'opinion')} at {counted(len(self.times), 'time')}"
        return f"{run}{sizes} up to {self.times[-1]:.6g}"

    def _headings(self) -> list[str]:
        return ["time", *(f"count of {name}" for name in self.names[:_SHARES_SHOWN])]

    def _cells(self) -> Iterator[list[str]]:
        for row in np.unique(np.linspace(0, len(self.times) - 1, _TIMES_SHOWN).round().astype(int)):
            yield [f"{self.times[row]:.6g}", *map(str, self.counts[row, :_SHARES_SHOWN])]

    def _notes(self) -> list[str]:
        cut = len(self.times) > _TIMES_SHOWN or len(self.names) > _SHARES_SHOWN
        return ["This is an excerpt; to_frame() has all times and opinions."] * cut


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Result):
    """Single runs of the opinion dynamics.

    ``times`` holds each run's consensus time, and ``winners`` the opinion that won: one of
    ``opinions``. A run that reached ``max_time`` is ``cut_off``: its time is inf, its winner None,
    and the ``mean`` is then NaN. ``trajectories`` follows the first runs.

    Where runs may never end, ``final_counts[run, a]`` nodes hold opinion number a at the end of a
    run. They are ``endless`` under noise or opposed zealots, and then all are cut off.
    """

    times: NDArray[np.float64]
    winners: NDArray[Any]
    opinions: Sequence[Hashable]
    seed: int
    max_time: float | None = None
    trajectories: tuple[Trajectory, ...] = field(default=())
    final_counts: NDArray[np.int64] | None = None
    endless: bool = False

    def __post_init__(self) -> None:
        question, numbered = self._question(), enumerate(self.trajectories, 1)
        paths = tuple(replace(path, question={"run": run, **question}) for run, path in numbered)
        object.__setattr__(self, "trajectories", paths)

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
        """The mean's standard error; NaN for one run, a cut-off one, or if no draw disagreed."""
        drawn = self.start.startswith("independent:") and 0 < float(self.start.split(":")[1]) < 1
        if self.n_cut_off or self.runs < 2 or (drawn and not self.times.any()):
            return math.nan
        return float(self.times.std(ddof=1)) / math.sqrt(self.runs)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the mean."""
        return interval_of(self.mean, self.stderr, self.runs)

    @property
    def final_shares(self) -> dict[Hashable, Quantity] | None:
        """Each opinion's mean share of the nodes, from ``final_counts``."""
        if self.final_counts is None:
            return None
        shares = self.final_counts / self.n_nodes
        errors = np.full(len(self.opinions), math.nan)
        if self.runs > 1:
            errors = shares.std(axis=0, ddof=1) / math.sqrt(self.runs)
        return {
            name: Quantity(float(mean), float(error), self.runs)
            for name, mean, error in zip(self.opinions, shares.mean(axis=0), errors, strict=True)
        }

    def quantile(self, q: ArrayLike) -> Any:
        """The time by which a share ``q`` of all runs had agreed; inf if that is past the limit."""
        shares = np.asarray(q, dtype=np.float64)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise InputError(f"A quantile is a share from 0 to 1, such as 0.95, not {q!r}.")
        return np.quantile(self.times, shares, method="inverted_cdf")

    def quantities(self) -> dict[str, Quantity]:
        """The mean ``consensus_time``, unless runs are endless, and any ``final_share_OPINION``."""
        time = (
            {} if self.endless else {"consensus_time": Quantity(self.mean, self.stderr, self.runs)}
        )
        shares = list((self.final_shares or {}).items())[:_SHARES_SHOWN]
        return time | {f"final_share_{name}": share for name, share in shares}

    def to_record(self) -> dict[str, Any]:
        """A summary as plain values, without the single runs. What is unknown is None."""
        shares = (0.05, 0.25, 0.5, 0.75, 0.95)
        ending: dict[str, Any] = {}
        if (final := self.final_shares) is not None:
            ending["endless"] = self.endless
            ending["final_shares"] = [
                {"opinion": name, **share.to_record()} for name, share in final.items()
            ]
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
            **ending,
        )

    def to_frame(self) -> Any:
        """A pandas table with a row for each run: ``run``, ``time``, ``winner``, ``cut_off``.

        Runs are numbered from 1. With ``final_counts``, each opinion has a column ``count_NAME``.
        The question follows.
        """
        return with_question(data_frame(self.columns()), self._question())

    def columns(self) -> dict[str, NDArray[Any]]:
        """The columns of `to_frame` that differ between runs, as arrays."""
        columns = {
            "run": np.arange(1, self.runs + 1),
            "time": self.times,
            "winner": self.winners,
            "cut_off": self.cut_off,
        }
        if self.final_counts is not None:
            # The number 1 and the text "1" must not share a column.
            write = str if len(set(map(str, self.opinions))) == len(self.opinions) else repr
            names = (f"count_{write(name)}" for name in self.opinions)
            columns |= dict(zip(names, self.final_counts.T, strict=True))
        return columns

    def plot(self, ax: "Axes | None" = None, *, trajectories: bool = False) -> "Axes":
        """Draw on ``ax`` or on new axes, and return the axes.

        The picture is a histogram of the times, or for ``endless`` runs one of the final shares.
        With ``trajectories``, it is those instead.
        """
        from votertime.plots.simulation import Run, draw_final_shares, draw_times, draw_trajectories

        if trajectories:
            if not self.trajectories:
                raise InputError("No run was followed. Pass trajectories=5 or so to simulate().")
            runs = [Run(run.times, run.counts, run.names) for run in self.trajectories]
            return draw_trajectories(ax, runs, self.opinions, self.endless)
        if self.endless:
            assert self.final_counts is not None and self.max_time is not None
            return draw_final_shares(
                ax, self.shown_rule, self.final_counts, self.opinions, self.max_time
            )
        error = 0.0 if self.runs == 1 else self.stderr
        return draw_times(ax, self.shown_rule, self.times, self.n_nodes, self.max_time, error)

    def _question(self) -> dict[str, Any]:
        return super()._question() | {"max_time": self.max_time}

    def _headline(self) -> str:
        if self.endless:
            return f"{self.shown_rule}: {self.runs:,} forward runs to time {self.max_time:g}"
        if self.n_cut_off:
            return (
                f"{self.shown_rule}: above {significant(self.mean_lower_bound, 3)} "
                f"({self.n_cut_off:,} of {self.runs:,} forward runs cut off)"
            )
        return (
            f"{self.shown_rule}: {plus_minus(self.mean, self.stderr)} ({self.runs:,} forward runs)"
        )

    def _details(self) -> list[tuple[str, str]]:
        quantiles = self.quantile([0.05, 0.5, 0.95])
        texts = [significant(time, 3) if time < math.inf else "cut off" for time in quantiles]
        rows = [] if self.endless else [("5%, 50%, 95%", ", ".join(texts))]
        if (final := self.final_shares) is not None:
            leaders = sorted(final, key=lambda name: -final[name].mean)[:_SHARES_SHOWN]
            shares = [f"{name}: {final[name]}" for name in leaders]
            rows.append(("final shares", ", ".join(shares + ["..."] * (len(final) > len(shares)))))
        return [*rows, ("seed", str(self.seed))]
