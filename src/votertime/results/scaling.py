"""What `scaling` returns."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from votertime._util.digits import plus_minus
from votertime._util.sources import stamp
from votertime.results.base import TIME_UNIT, UnderRule, start_in_words
from votertime.results.fits import LocalSlope, Point, fit_power_law, local_slopes, slope_text
from votertime.results.table import Table, cell_value, with_question

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False)
class Scaling(UnderRule, Table):
    """The mean consensus time against N, for one family under one rule.

    ``points`` holds a time for each size, in rising order. The least-squares power law is
    ``prefactor * N ** exponent``. ``exponent_stderr`` covers noise and scatter within these sizes,
    and not a drift beyond them: the ``slopes`` between neighbouring sizes show that. ``finished``
    is False when Ctrl-C came before the last size. ``to_frame`` has a row for each size, with the
    local slope that leads up to it, and then the question.
    """

    family: str
    rule: str
    points: tuple[Point, ...]
    seed: int
    parameters: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    finished: bool = True
    asked_rule: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        # A note may come both from the study and from its single times.
        object.__setattr__(self, "notes", tuple(dict.fromkeys(self.notes)))

    @property
    def exponent(self) -> float:
        return fit_power_law(self.points).exponent

    @property
    def exponent_stderr(self) -> float:
        return fit_power_law(self.points).stderr

    @property
    def prefactor(self) -> float:
        return fit_power_law(self.points).prefactor

    @property
    def slopes(self) -> tuple[LocalSlope, ...]:
        return local_slopes(self.points)

    def to_record(self) -> dict[str, Any]:
        """The curve as plain values, as ``votertime scaling --json`` prints it."""
        return {
            "family": self.family,
            "rule": self.rule,
            **({"asked_rule": self.asked_rule} if self.asked_rule else {}),
            "exponent": self.exponent,
            "exponent_stderr": self.exponent_stderr,
            "prefactor": self.prefactor,
            "points": [asdict(point) for point in self.points],
            "slopes": [asdict(slope) for slope in self.slopes],
            "finished": self.finished,
            **self.parameters,
            "seed": self.seed,
            "time_unit": TIME_UNIT,
            "notes": list(self.notes),
            **stamp(),
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each size, and then the question in its columns."""
        asked = {"fitness": 1.0} | self.parameters
        question = {"family": self.family, **self._rule_columns()}
        question |= {name: cell_value(one) for name, one in asked.items() if name != "sizes"}
        question |= {"seed": self.seed, "finished": self.finished}
        fit = {"exponent": self.exponent, "exponent_stderr": self.exponent_stderr}
        return with_question(super().to_frame(), question | fit)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the times against N on log-log axes, with the fitted power law; return the axes."""
        from votertime.plots.scaling import draw_times

        return draw_times(ax, [self.to_record()], [slope_text(self.exponent, self.exponent_stderr)])

    def _flat(self) -> list[dict[str, Any]]:
        slopes = [{}, *({"slope": one.slope, "slope_stderr": one.stderr} for one in self.slopes)]
        first = dict.fromkeys(("nodes", "links", "mean", "stderr", "method", "runs"))
        first |= dict.fromkeys(("slope", "slope_stderr"))
        return [first | asdict(one) | slope for one, slope in zip(self.points, slopes, strict=True)]

    def _title(self) -> str:
        span = f"N = {self.points[0].nodes:,} to {self.points[-1].nodes:,}"
        exponent = slope_text(self.exponent, self.exponent_stderr)
        state = "" if self.finished else " (unfinished)"
        return f"{self.family}, {self.shown_rule}: exponent {exponent} over {span}{state}"

    def _headings(self) -> list[str]:
        return ["nodes", "links", "mean time", "method", "local slope"]

    def _cells(self) -> Iterator[list[str]]:
        slopes = ["", *(slope_text(one.slope, one.stderr) for one in self.slopes)]
        for point, slope in zip(self.points, slopes, strict=True):
            time = plus_minus(point.mean, point.stderr)
            yield [f"{point.nodes:,}", f"{point.links:,}", time, point.method, slope]

    def _notes(self) -> list[str]:
        asked = self.parameters | {"seed": self.seed}
        if "start" in asked:
            asked["start"] = start_in_words(self.parameters["start"])
        names = (name for name in ("start", "fitness", "replicates", "seed") if name in asked)
        question = " ".join(f"{name.capitalize()}: {asked[name]}." for name in names)
        return [
            *(f"Note: {note}" for note in self.notes),
            f"Times are in units of {TIME_UNIT}. {question}",
        ]
