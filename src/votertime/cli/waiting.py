"""What a long job says while it runs: forecasts, and progress without a terminal.

A log that cannot be written, as on a full disk, must not end the job.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from votertime._util import clock
from votertime._util.digits import duration, significant
from votertime.cli.output import print_notes, say

# Lines come ever more rarely, so that the log of a job of days stays short.
_FIRST_LINE_SECONDS, _NEXT_LINE_SHARE = 30.0, 0.25


@contextmanager
def forecasts_as_notes(advice: Sequence[str]) -> Iterator[None]:
    """The first is followed by ``advice``."""
    from votertime.work.forecast import LOG

    notes = _Notes(advice)
    LOG.addHandler(notes)
    try:
        yield
    finally:
        LOG.removeHandler(notes)


class _Notes(logging.Handler):
    def __init__(self, advice: Sequence[str]) -> None:
        super().__init__()
        self._advice = advice

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            print_notes([record.getMessage(), *self._advice])
        self._advice = ()


class ProgressLines:
    """Progress for a log file."""

    def __init__(self) -> None:
        self._began = clock.now()
        self._due = _FIRST_LINE_SECONDS

    def __call__(self, stage: str, fraction: float) -> None:
        if (elapsed := clock.now() - self._began) >= self._due:
            self._due = elapsed + max(_FIRST_LINE_SECONDS, _NEXT_LINE_SHARE * elapsed)
            share = f", {significant(100 * fraction, 3)}%" if fraction else ""
            with suppress(OSError):
                say(f"After {duration(elapsed)}: {stage}{share}")
