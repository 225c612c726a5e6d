"""Tell the user that work will be long, and how to shorten it.

A forecast is logged and not warned of, so that no filter can turn it into an error. Python shows it
on standard error unless the program has set up logging of its own.
"""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from votertime._util.digits import duration
from votertime.work.stopping import inside_piece

# Shorter work is over before its forecast would be acted on.
LONG_SECONDS = 30.0
LOG = logging.getLogger("votertime.forecast")

_hushed = ContextVar("hushed", default=False)
_step: ContextVar[tuple[str, str] | None] = ContextVar("step", default=None)


@contextmanager
def hushed() -> Iterator[None]:
    """For the steps of a larger job, whose user has none of their ways out."""
    token = _hushed.set(True)
    try:
        yield
    finally:
        _hushed.reset(token)


@contextmanager
def as_step(title: str, way_out: str) -> Iterator[None]:
    """For a long step of a larger job: its forecast names it, and gives that job's way out."""
    token = _step.set((title, way_out))
    try:
        yield
    finally:
        _step.reset(token)


class Forecast:
    """Says at most once that ``what`` is long. ``budget`` is a time budget that would end it."""

    def __init__(self, what: str, way_out: str, budget: float = math.inf) -> None:
        if (step := _step.get()) is not None:
            what, way_out = f"{what} for {step[0]}", step[1]
        self._what, self._way_out, self._budget = what, way_out, budget
        self._silent = _hushed.get() or inside_piece() or budget < LONG_SECONDS

    def counted(self, seconds: float) -> None:
        """From nominal seconds, before the work starts."""
        self._say(seconds, f"should take roughly {duration(seconds)} on one core")

    def paced(self, seconds: float) -> None:
        """From the progress so far. The seconds are infinite if the end is not in sight."""
        if seconds == math.inf:
            self._say(seconds, "is under way, and how long it will take is unknown")
        else:
            self._say(seconds, f"should take roughly {duration(seconds)} more at its present pace")

    def _say(self, seconds: float, outlook: str) -> None:
        if self._silent or seconds < LONG_SECONDS:
            return
        self._silent = True
        cut = f" The time budget ends it after {duration(self._budget)}." * (self._budget < seconds)
        LOG.warning("%s %s.%s %s", self._what, outlook, cut, self._way_out)
