"""The one loop of the commands: it asks a question for each rule and value."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import click

from votertime.cli.inputs import Input, load_network, load_networks
from votertime.cli.options import as_typed, open_execution
from votertime.cli.output import print_notes

if TYPE_CHECKING:
    from votertime.cli.model import ModelOptions
    from votertime.cli.records import Record


@dataclass(frozen=True)
class Asking:
    """The options that every question's command shares, as far as it has them."""

    source: tuple[str, ...] = ()
    replicates: int | None = None
    seed: int | None = None
    time_budget: float | None = None
    workers: int | None = None
    scheduler: str | None = None
    checkpoint: str | None = None
    as_json: bool = False
    output: str | None = None
    output_summary: str | None = None
    plot: str | None = None
    reading: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, given: dict[str, Any]) -> Asking:
        """The other options in ``given`` say how to read the networks."""
        own = {one.name: given.pop(one.name) for one in fields(cls) if one.name in given}
        return cls(**own, reading=given)

    def is_sweep(self, model: ModelOptions) -> bool:
        return len(self.source) > 1 or self.replicates is not None or bool(model.several)

    def load_all(self) -> list[Input]:
        return load_networks(self.source, self.reading, redrawn=self.replicates is not None)

    def load_one(self) -> Input:
        if self.output_summary:
            raise click.UsageError(
                "--output-summary is for a sweep: several networks or values, or --replicates."
            )
        return load_network(self.source[0], self.reading)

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
        from votertime.studies.cases import taken_by
        from votertime.work import Execution

        budget = self.time_budget and self.time_budget / len(steps)
        shared = {"rng": job and job["seed"], "time_budget": budget}
        with open_execution(self.workers, self.scheduler, self.checkpoint, advice) as where:
            execution = Execution(**where)
            for title, keywords in steps.items():
                execution.report(title, 0.0)
                offered = shared | vars(execution.step(title, job))
                keywords |= taken_by(function, offered)
                try:
                    publish(function(given.network, **keywords))
                except KeyboardInterrupt as stop:
                    if (partial := getattr(stop, "partial", None)) is not None:
                        publish(partial)
                    raise
        print_notes(given.sample_notes)


def each_rule(rules: Sequence[str], **keywords: Any) -> dict[str, dict[str, Any]]:
    return {rule: {"rule": as_typed(rule), **keywords} for rule in rules}


@contextmanager
def reporting(report: Callable[[list[Any]], None]) -> Iterator[list[Any]]:
    """A list to fill with results. They are reported even if a later one fails or is stopped."""
    results: list[Any] = []
    try:
        yield results
    finally:
        if results:
            report(results)
