"""What `scaling` returns."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from votertime._util.sources import stamp
from votertime.results.base import TIME_UNIT
from votertime.results.fits import LocalSlope, Point, fit_power_law, local_slopes, slope_text
from votertime.results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False)
class Scaling(Table):
    """The mean consensus time against N, for one family under one rule.

    ``points`` holds a time for each size, in rising order. The least-squares power law is
    ``prefactor * N ** exponent``. ``exponent_stderr`` covers noise and scatter within these sizes,
    and not a drift beyond them: the ``slopes`` between neighbouring sizes show that. ``finished``
    is False when Ctrl-C came before the last size. ``to_frame`` has a row for each size, with the
    local slope that leads up to it.
    """

    family: str
    rule: str
    points: tuple[Point, ...]
    seed: int
    parameters: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    finished: bool = True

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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the times against N on log-log axes, with the fitted power law; return the axes."""
        from votertime.plots.scaling import draw_times

        return draw_times(ax, [self.to_record()], [slope_text(self.exponent, self.exponent_stderr)])

    def _flat(self) -> list[dict[str, Any]]:
        slopes = [{}, *({"slope": one.slope, "slope_stderr": one.stderr} for one in self.slopes)]
        return [asdict(point) | slope for point, slope in zip(self.points, slopes, strict=True)]

    def __repr__(self) -> str:
        span = f"N = {self.points[0].nodes:,} to {self.points[-1].nodes:,}"
        exponent = slope_text(self.exponent, self.exponent_stderr)
        return f"<Scaling {self.family}, {self.rule}: exponent {exponent} over {span}>"
