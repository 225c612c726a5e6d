"""A progress bar with the time left. Imported only when standard error is a terminal."""

import sys
import threading
import time
from collections.abc import Iterable

from rich import progress
from rich.console import Console, RenderableType

from votertime.text import printable

_QUIET_SECONDS = 0.5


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
            progress.TimeRemainingColumn(compact=True),
            progress.TextColumn("left"),
            console=Console(stderr=True, soft_wrap=True),
            transient=True,
            refresh_per_second=5,
            speed_estimate_period=3600,
            redirect_stdout=sys.stdout.isatty(),
        )
        self._task = self.add_task("Starting", total=1.0)

    def report(self, stage: str, fraction: float) -> None:
        with self._reporting:
            if stage != self._stage[0] or (self._stage[1] >= 1.0 > fraction):
                self.reset(self._task, description=printable(stage))
            self._stage = (stage, fraction)
            self.update(self._task, completed=min(max(fraction, 0.0), 1.0))

    def get_renderables(self) -> Iterable[RenderableType]:
        if time.monotonic() >= self._shown_from:
            yield from super().get_renderables()
