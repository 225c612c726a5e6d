"""The progress bar: plain text, which a terminal and a notebook both redraw."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from tqdm import tqdm

from votertime._util.text import printable
from votertime.work.interrupts import when_call_ends

_QUIET_SECONDS = 0.5
_TICK_SECONDS = 0.25

_ticking: list[tqdm] = []


class TextBar:
    """Shows the latest stage once the work has taken a moment. It clears when its call ends."""

    def __init__(self) -> None:
        layout = "{desc} {percentage:3.0f}%|{bar:24}| {elapsed} spent, {remaining} left"
        self._bar = tqdm(
            total=1.0, leave=False, delay=_QUIET_SECONDS, miniters=0, bar_format=layout
        )
        if self._bar.ncols is not None and self._bar.ncols < 1:  # A terminal of unknown size.
            self._bar.ncols, self._bar.nrows = 79, 24
        self._stage = ""
        when_call_ends(weakref.finalize(self, self._bar.close))

    def __call__(self, stage: str, fraction: float) -> None:
        if stage != self._stage:
            self._stage = stage
            self._bar.set_description_str(printable(stage), refresh=False)
        # Going back to an earlier fraction must not count as negative speed.
        self._bar.n = self._bar.last_print_n = min(self._bar.last_print_n, fraction)
        self._bar.update(min(fraction, 1.0) - self._bar.n)

    @contextmanager
    def ticking(self) -> Iterator[Self]:
        """For a terminal: the clock runs on while the work has nothing to report."""
        ended = threading.Event()

        def tick() -> None:
            while not ended.wait(_TICK_SECONDS):
                # An update knows when to show the bar first, but would then distort its pace.
                if self._bar.last_print_t > self._bar.start_t:
                    self._bar.refresh()
                else:
                    self._bar.update(0)

        _ticking.append(self._bar)
        try:
            threading.Thread(target=tick, daemon=True).start()
            yield self
        finally:
            ended.set()
            _ticking.pop().close()


@contextmanager
def bars_wiped() -> Iterator[None]:
    """Make room for a line. The next tick draws the bar again."""
    with tqdm.get_lock():
        for bar in _ticking:
            bar.clear(nolock=True)
        yield
