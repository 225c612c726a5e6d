"""What the commands on one network add to a result, so that it can be repeated and resumed."""

from __future__ import annotations

import shlex
from typing import Any

import click
from click.core import ParameterSource

from votertime._util.sources import stamp
from votertime.cli.inputs import Input, ReadingOption
from votertime.cli.options import OutputFile
from votertime.model.rules import RULES
from votertime.version import RECORD_FORMAT

Record = dict[str, Any]

# Options that change no number, and those that each record sets for itself.
_NOT_REPEATED = ("workers", "scheduler", "checkpoint", "rules", "seed", "source", "replicates")


def with_origin(record: Record, given: Input) -> Record:
    """The record, with its network, how that was read, and a command that repeats it."""
    return record | {
        "network": given.source,
        "network_options": given.options,
        "network_fingerprint": given.fingerprint,
        "nodes": given.network.n_nodes,
        "links": given.network.n_links,
        **({"loops": given.network.n_loops} if given.network.n_loops else {}),
        "notes": list(
            dict.fromkeys([*given.network.notes, *record.get("notes", ()), *given.sample_notes])
        ),
        "command": repeating_command(record, given.source),
        **stamp(record.get("format_version", RECORD_FORMAT)),
    }


def repeating_command(
    record: Record, source: str, values: Record | None = None, reading: Record | None = None
) -> str:
    """A case of a sweep has its own ``values`` of some options, and those of its ``reading``."""
    context = click.get_current_context()
    words = ["votertime", str(context.command.name), f"./{source}" if _dashed(source) else source]
    for name in ("rule", "seed"):
        if record.get(name) is not None:
            words += [f"--{name}", str(record[name])]
    for option in context.command.params:
        name = option.name or ""
        unread = reading is not None and isinstance(option, ReadingOption) and name not in reading
        if name in _NOT_REPEATED or isinstance(option.type, OutputFile) or unread:
            continue
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            value = (values or {}).get(name, context.params[name])
            if isinstance(value, bool):
                words.append(option.opts[0] if value else option.secondary_opts[0])
            else:
                for one in value if isinstance(value, tuple) else [value]:
                    words += [option.opts[0], str(one)]
    return shlex.join(words)


def _dashed(source: str) -> bool:
    return source.startswith("-") and source != "-"


def whole_job(
    given: Input, model: dict[str, Any], seed: int | None, checkpoint: str | None, **parameters: Any
) -> Record:
    """The job that owns the checkpoint, with the one ``seed`` that serves all its rules.

    ``model`` holds the keywords of `ModelOptions`, with or without a start.
    """
    from votertime.model.dynamics import Dynamics
    from votertime.model.identity import identity
    from votertime.model.problem import Problem
    from votertime.work import Execution, choose_seed

    features = {name: value for name, value in model.items() if name != "start"}
    dynamics, start = Dynamics.of(RULES[0], **features), None
    if "start" in model:
        start = Problem.of(given.network, dynamics, model["start"], None, certain=False).start
    return {
        "kind": f"votertime {click.get_current_context().command.name}",
        **identity(given.network, dynamics, start, any_rule=True),
        "seed": choose_seed(seed, Execution(checkpoint=checkpoint)),
        **parameters,
    }
