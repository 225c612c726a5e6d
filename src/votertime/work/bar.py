"""The bar of ``progress=True``: plain text, which a terminal and a notebook both redraw."""

import weakref

from tqdm import tqdm

from votertime._util.text import printable
from votertime.work.interrupts import when_call_ends

_QUIET_SECONDS = 0.5


class TextBar:
    """Shows the latest stage once the work has taken a moment. It clears when its call ends."""

    def __init__(self) -> None:
        layout = "{desc} {percentage:3.0f}%|{bar:24}| {remaining} left"
        self._bar = tqdm(
            total=1.0, leave=False, delay=_QUIET_SECONDS, miniters=0, bar_format=layout
        )
        self._stage = ""
        when_call_ends(weakref.finalize(self, self._bar.close))

    def __call__(self, stage: str, fraction: float) -> None:
        if stage != self._stage:
            self._stage = stage
            self._bar.set_description_str(printable(stage), refresh=False)
        # Going back to an earlier fraction must not count as negative speed.
        self._bar.n = self._bar.last_print_n = min(self._bar.last_print_n, fraction)
        self._bar.update(min(fraction, 1.0) - self._bar.n)
