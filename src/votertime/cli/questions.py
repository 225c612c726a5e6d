"""The one loop of the commands: it asks a question for each rule and value."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from votertime.cli.options import open_execution

if TYPE_CHECKING:
    from votertime.cli.inputs import Input
    from votertime.cli.records import Record


@dataclass(frozen=True)
class Asking:
    """The options that every question's command shares, as far as it has them."""

    seed: int | None = None
    time_budget: float | None = None
    workers: int | None = None
    scheduler: str | None = None
    checkpoint: str | None = None

    @classmethod
    def taken_from(cls, given: dict[str, Any]) -> Asking:
        return cls(**{one.name: given.pop(one.name) for one in fields(cls) if one.name in given})

    def in_turn(
        self,
        function: Callable[..., Any],
        given: Input,
        steps: Mapping[str, dict[str, Any]],
        publish: Callable[[Any], None],
        job: Record | None = None,
        advice: Sequence[str] = (),
    ) -> None:
        """Publish each step's result, and after Ctrl-C the unfinished one.

        ``steps`` has the keywords of each by its title, which also names its part of ``job``.
        """
        from votertime.work import Execution

        budget = self.time_budget and self.time_budget / len(steps)
        shared = {"rng": job and job["seed"], "time_budget": budget}
        taken = inspect.signature(function).parameters
        with open_execution(self.workers, self.scheduler, self.checkpoint, advice) as where:
            execution = Execution(**where)
            for title, keywords in steps.items():
                execution.report(title, 0.0)
                offered = shared | vars(execution.step(title, job))
                keywords |= {name: value for name, value in offered.items() if name in taken}
                try:
                    publish(function(given.network, **keywords))
                except KeyboardInterrupt as stop:
                    if (partial := getattr(stop, "partial", None)) is not None:
                        publish(partial)
                    raise


def each_rule(rules: Sequence[str], **keywords: Any) -> dict[str, dict[str, Any]]:
    return {rule: {"rule": rule, **keywords} for rule in rules}


@contextmanager
def reporting(report: Callable[[list[Any]], None]) -> Iterator[list[Any]]:
    """A list to fill with results. They are reported even if a later one fails or is stopped."""
    results: list[Any] = []
    try:
        yield results
    finally:
        if results:
            report(results)
