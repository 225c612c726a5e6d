"""A progress bar with the time left. Imported only when standard error is a terminal."""

import sys
import threading
import time
from collections.abc import Iterable

from rich import progress
from rich.console import Console, RenderableType
from rich.text import Text

from votertime._util.digits import duration
from votertime._util.text import printable

_QUIET_SECONDS = 0.5


class _TimeLeft(progress.ProgressColumn):
    def render(self, task: progress.Task) -> Text:
        seconds = task.time_remaining
        return Text(f"{duration(seconds)} left" if seconds else "")


class ProgressBar(progress.Progress):
    """Shows the latest stage, once the work has taken a moment, and leaves no trace."""

    def __init__(self) -> None:
        self._shown_from = time.monotonic() + _QUIET_SECONDS
        self._stage = ("", 0.0)
        self._reporting = threading.Lock()
        super().__init__(
            progress.SpinnerColumn("line"),
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(bar_width=24),
            progress.TaskProgressColumn(),
            _TimeLeft(),
            console=Console(stderr=True, soft_wrap=True),
            transient=True,
            refresh_per_second=5,
            speed_estimate_period=3600,
            redirect_stdout=sys.stdout.isatty(),
        )
        self._task = self.add_task("Starting", total=None)

    def report(self, stage: str, fraction: float) -> None:
        with self._reporting:
            if stage != self._stage[0] or (self._stage[1] >= 1.0 > fraction):
                self.reset(self._task, description=printable(stage))
            self._stage = (stage, fraction)
            # A bar without a total pulses: the work goes on, and its length is not known.
            self.tasks[0].total = 1.0 if 0.0 < fraction < 1.0 else None
            self.update(self._task, completed=fraction)

    def get_renderables(self) -> Iterable[RenderableType]:
        if time.monotonic() >= self._shown_from:
            yield from super().get_renderables()
