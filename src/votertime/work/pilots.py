"""The work of pilot runs: how far it has come, and what a checkpoint keeps of it."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from votertime.work.stopping import check_stop

Value = TypeVar("Value")

# A pilot that ends sooner than this writes nothing, since its plan says all.
_SAVE_SECONDS = 5.0


def _as_it_is(value: Any) -> Any:
    return value


class PilotLog:
    """A pilot is a fixed series of steps, so it is resumed by recalling those that are ``kept``.

    ``save`` stores new steps by name. Without it, nothing is kept.
    """

    def __init__(
        self,
        kept: Mapping[str, Any] | None = None,
        save: Callable[[dict[str, Any]], None] | None = None,
        progress: Callable[[float], None] = _as_it_is,
    ) -> None:
        self.done = 0.0
        self._kept, self._save, self._progress = kept or {}, save, progress
        self._unsaved: dict[str, Any] = {}
        self._due = time.monotonic() + _SAVE_SECONDS
        # The pilot's thread may outlive the call that abandoned it.
        self._writing = threading.Lock()

    def report(self, done: float) -> None:
        self.done = max(self.done, done)
        self._progress(self.done)

    def step(
        self,
        name: str,
        work: Callable[[], Value],
        pack: Callable[[Value], Any] = _as_it_is,
        unpack: Callable[[Any], Value] = _as_it_is,
    ) -> Value:
        """``work()``, unless it is kept. ``pack`` makes a JSON value, and ``unpack`` undoes it."""
        if name in self._kept:
            return unpack(self._kept[name])
        value = work()
        check_stop()
        if self._save is not None:
            packed = pack(value)
            with self._writing:
                self._unsaved[name] = packed
                if time.monotonic() >= self._due:
                    self._write(time.monotonic() + _SAVE_SECONDS)
        return value

    def close(self) -> None:
        """Save what is left of a pilot that was stopped."""
        with self._writing:
            self._write(math.inf)

    def _write(self, next_due: float) -> None:
        steps, self._unsaved, self._due = self._unsaved, {}, next_due
        if steps and self._save is not None:
            self._save(steps)
