"""The options that say where long work runs. None of them changes a result."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from votertime.errors import InputError
from votertime.work.checkpoint import checkpoint_section

Progress = Callable[[str, float], None]
"""Called with the name of a stage and the fraction of it that is done."""


@dataclass(frozen=True)
class Execution:
    """Threads to use, an executor or Dask client, a checkpoint path and a progress callback."""

    workers: int | None = None
    executor: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    progress: Any = None  # A `Progress` or None, once True has become a bar.

    def __post_init__(self) -> None:
        check_workers(self.workers)
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError(
                "executor must be a concurrent.futures executor or a Dask client, not "
                f"{self.executor!r}. For a scheduler, pass dask.distributed.Client(address)."
            )
        if self.checkpoint is not None and not isinstance(self.checkpoint, str | os.PathLike):
            raise InputError(f"checkpoint must be the path of a file, not {self.checkpoint!r}.")
        if isinstance(self.progress, bool):
            from votertime.work.bar import TextBar

            object.__setattr__(self, "progress", TextBar() if self.progress else None)
        if self.progress is not None and not callable(self.progress):
            raise InputError(
                "progress must be True or a function of (stage, fraction done), not "
                f"{self.progress!r}."
            )

    def report(self, stage: str, fraction: float) -> None:
        if self.progress is not None:
            self.progress(stage, fraction)

    def step(self, title: str, job: dict[str, Any] | None = None) -> "Execution":
        """For one step: its title on the bar and, with ``job``, its part of the checkpoint."""
        step = self
        if job is not None:
            step = replace(step, checkpoint=checkpoint_section(self.checkpoint, title, job))
        if self.progress is None:
            return step
        return replace(step, progress=lambda stage, done: self.report(f"{title}: {stage}", done))


def check_workers(workers: object) -> None:
    if workers is None:
        return
    if isinstance(workers, bool) or not isinstance(workers, Integral) or int(workers) < 1:
        raise InputError(
            f"workers must be a whole number of at least 1, not {workers!r}. "
            "Leave it out to use every core."
        )
