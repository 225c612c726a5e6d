"""Finished values that a checkpoint keeps whole, where the work has no pieces to resume from."""

import json
import os
from contextlib import closing
from typing import Any, NamedTuple

from votertime.work.checkpoint import Checkpoint
from votertime.work.encoding import encode


class Shelf(NamedTuple):
    """Keys and values are JSON values. Without a ``checkpoint``, it stays empty.

    The file is held only during a call, so that the work in between can use its other sections.
    """

    checkpoint: str | os.PathLike[str] | None
    job: dict[str, Any]

    def find(self, key: Any) -> Any:
        """The value or None. Ask before the work starts: this refuses another job's checkpoint."""
        if self.checkpoint is None:
            return None
        with closing(Checkpoint(self.checkpoint, self.job)) as file:
            return json.loads(file.find(key) or "null")

    def keep(self, key: Any, value: Any) -> None:
        if self.checkpoint is not None:
            with closing(Checkpoint(self.checkpoint, self.job)) as file:
                file.save(key, encode(value))
