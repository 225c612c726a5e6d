"""What a long design or search says while it runs: forecasts, and progress without a terminal."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from votertime._util import clock
from votertime._util.digits import duration, significant
from votertime.cli.options import open_execution
from votertime.cli.output import print_notes, say

# Lines come ever more rarely, so that the log of a job of days stays short.
_FIRST_LINE_SECONDS, _NEXT_LINE_SHARE = 30.0, 0.25


@contextmanager
def open_long_job(
    workers: int | None, scheduler: str | None, checkpoint: str | None, advice: Sequence[str] = ()
) -> Iterator[dict[str, Any]]:
    """As `open_execution`. Forecasts become notes, and the first is followed by ``advice``."""
    from votertime.work.forecast import LOG

    notes = _Notes(advice)
    LOG.addHandler(notes)
    try:
        with open_execution(workers, scheduler, checkpoint) as execution:
            yield execution if sys.stderr.isatty() else execution | {"progress": _Lines()}
    finally:
        LOG.removeHandler(notes)


class _Notes(logging.Handler):
    def __init__(self, advice: Sequence[str]) -> None:
        super().__init__()
        self._advice = advice

    def emit(self, record: logging.LogRecord) -> None:
        print_notes([record.getMessage(), *self._advice])
        self._advice = ()


class _Lines:
    """Progress for a log file."""

    def __init__(self) -> None:
        self._began = clock.now()
        self._due = _FIRST_LINE_SECONDS

    def __call__(self, stage: str, fraction: float) -> None:
        if (elapsed := clock.now() - self._began) >= self._due:
            self._due = elapsed + max(_FIRST_LINE_SECONDS, _NEXT_LINE_SHARE * elapsed)
            share = f", {significant(100 * fraction, 3)}%" if fraction else ""
            say(f"After {duration(elapsed)}: {stage}{share}")
