"""The options that say how to read a table of nodes, and the reading of --start and --zealots."""

from __future__ import annotations

import io
import sys
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click
from click.core import ParameterSource

from votertime.cli.inputs import Input, NodeTableOption
from votertime.cli.output import print_notes
from votertime.errors import InputError

if TYPE_CHECKING:
    from votertime.cli.options import Decorator
    from votertime.model.placing import ByLabel
    from votertime.readers.nodes.opinions import Role
    from votertime.readers.options import Reading


class StartFile(NamedTuple):
    name: str


def table_options(*, zealots: bool) -> list[Decorator]:
    def column(name: str, help_text: str) -> Decorator:
        return click.option(name, cls=NodeTableOption, metavar="NAME", help=help_text)

    marks = column(
        "--zealot-column",
        "Zealots are the nodes where this is yes, true or a number but 0; or, with NAME=A,B, where "
        "it is A or B. Without --zealots, it is in the start's file, or else the network's.",
    )
    return [
        column("--node-column", "The column of the nodes, by name or number from 1."),
        column(
            "--opinion-column",
            "The column or attribute of the opinions. NAME=A,B gives 1 to A and B, and 0 to the "
            "rest. Without a file of opinions, it is in the network's.",
        ),
        *[marks] * zealots,
        column("--table-select", "Which of several sheets or archived files holds the table."),
        click.option(
            "--skip-unknown-nodes",
            cls=NodeTableOption,
            is_flag=True,
            help="Leave out the rows whose nodes the network lacks.",
        ),
    ]


@dataclass(frozen=True)
class NodeTables:
    """The options of `table_options`, as they were typed."""

    node_column: str | None = None
    opinion_column: str | None = None
    zealot_column: str | None = None
    table_select: str | None = None
    skip_unknown_nodes: bool = False

    @classmethod
    def taken_from(cls, given: dict[str, Any]) -> NodeTables:
        return cls(**{one.name: given.pop(one.name) for one in fields(cls) if one.name in given})

    @property
    def unknown(self) -> str:
        return "skip" if self.skip_unknown_nodes else "error"

    def reading(self, given: Input, name: str) -> Reading:
        """How to open the file of that name."""
        from votertime.readers.nodes.sources import WITH_ATTRIBUTES
        from votertime.readers.options import Reading

        is_network = name == given.source and given.network.origin.format in WITH_ATTRIBUTES
        select = given.options.get("select") if is_network else self.table_select
        encoding = given.options.get("encoding")
        return Reading(encoding=encoding, select=select, select_flag="--table-select")

    def refuse_columns(self) -> None:
        """For a command that reads no table of nodes."""
        if self.node_column is not None or self.opinion_column is not None:
            name = "--node-column" if self.opinion_column is None else "--opinion-column"
            raise InputError(f"{name} is for a file of opinions. Give one, or leave it out.")

    def read(self, given: Input, start: Any, zealots: str | None) -> dict[str, ByLabel]:
        """The keywords ``start`` and ``zealots``, where files give them."""
        start_file = start.name if isinstance(start, StartFile) else None
        if zealots is None:
            source = click.get_current_context().get_parameter_source("start")
            if self.opinion_column is not None and source is ParameterSource.DEFAULT:
                start_file = _network_file(given, "--opinion-column")
            if self.zealot_column is not None:
                zealots = start_file or _network_file(given, "--zealot-column")
        if start_file is None and zealots is None:
            self.refuse_columns()
        files = _Files(
            given, self, are_two=None not in (start_file, zealots) and start_file != zealots
        )
        found = {}
        if zealots is not None:
            found["zealots"] = files.opinions(zealots, "zealots")
        if start_file is not None:
            is_all = zealots is None or start_file == zealots
            found["start"] = files.opinions(start_file, "start" if is_all else "free")
        return found


def _network_file(given: Input, option: str) -> str:
    from votertime.readers.nodes.sources import WITH_ATTRIBUTES

    if (
        given.network.origin.format not in WITH_ATTRIBUTES
        or given.source == "-"
        or _is_pipe(given.source)
    ):
        raise InputError(
            f"{option} is for a file of opinions: give one with --start or --zealots. The "
            "network's own file serves if it is GML, GraphML, GEXF or JSON, and no pipe."
        )
    return given.source


def _is_pipe(name: str) -> bool:
    try:
        return Path(name).is_fifo()
    except OSError:  # The reader says what is wrong with the name.
        return False


class _Files:
    def __init__(self, given: Input, options: NodeTables, *, are_two: bool) -> None:
        self._given, self._options, self._are_two = given, options, are_two
        self._piped: dict[str, bytes] = {}

    def opinions(self, name: str, role: Role) -> ByLabel:
        from votertime.readers.nodes.columns import AskedColumns
        from votertime.readers.nodes.opinions import OpinionReader

        given, options = self._given, self._options
        names = options.node_column, options.opinion_column, options.zealot_column
        asked, reading = AskedColumns(*names, self._are_two), options.reading(given, name)
        reader = OpinionReader(given.whole.labels, asked, options.unknown, reading)
        opinions = reader.read(self._source(name), role, given.network.labels)
        print_notes(opinions.notes)
        return opinions

    def _source(self, name: str) -> Any:
        """A pipe can be read only once, and may serve both the start and the zealots."""
        if name == "-":
            self._given.can_read(name)  # Refuses a pipe that holds the network.
        elif not _is_pipe(name):
            return name
        if name not in self._piped:
            self._piped[name] = sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
        file = io.BytesIO(self._piped[name])
        file.name = "standard input" if name == "-" else name
        return file
