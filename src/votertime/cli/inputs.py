"""The NETWORK argument, and the options that say how to read it."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from votertime.cli.options import combined, protect_files
from votertime.cli.output import print_notes
from votertime.errors import InputError
from votertime.readers.input.detection import FORMATS

if TYPE_CHECKING:
    from votertime.graphs.network import Network

NETWORK_HELP = """NETWORK is a file, - for standard input, or a family with its number of nodes,
such as lollipop:20, barbell:90, double-star:1778 or lollipop:20,clique=11.
'votertime info --families' lists them."""


class _ReadingOption(click.Option):
    """Listed under a heading of its own in the help."""


class NodeTableOption(click.Option):
    """Listed under a heading of its own in the help."""


_SECTIONS = {
    "Options": click.Option,
    "Reading the network": _ReadingOption,
    "Reading tables of nodes": NodeTableOption,
}


class NetworkCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, kind in _SECTIONS.items():
            if options := [option for option in self.get_params(ctx) if type(option) is kind]:
                with formatter.section(title):
                    formatter.write_dl([row for p in options if (row := p.get_help_record(ctx))])


def _reading(names: str, help_text: str, **settings: Any) -> Any:
    return click.option(names, cls=_ReadingOption, help=help_text, **{"default": None, **settings})


network_options = combined(
    click.argument("source", metavar="NETWORK"),
    _reading(
        "--weight",
        "Use this column or attribute as link weights. 'weight' also names a format's own.",
        metavar="NAME",
    ),
    _reading(
        "--tie",
        "Link only the pairs where this column or attribute is not 0, no or blank; or, with "
        "NAME=A,B, where it is A or B.",
        metavar="NAME",
    ),
    _reading(
        "--loops",
        "Keep self loops, which change the answer. By default they are dropped.",
        is_flag=True,
    ),
    _reading("--directed/--undirected", "Read links as arcs, or ignore their directions."),
    _reading(
        "--largest-component",
        "Keep only the largest component (the strong one, if directed).",
        is_flag=True,
        default=False,
    ),
    _reading(
        "--format",
        f"Override the recognised format: {', '.join(FORMATS)}.",
        type=click.Choice(FORMATS, case_sensitive=False),
        metavar="NAME",
    ),
    _reading(
        "--columns",
        "An edge list's source, target and optional weight columns, by name or number from 1.",
        metavar="A,B[,W]",
    ),
    _reading("--header/--no-header", "Whether a table's first row is a header."),
    _reading("--hashtags/--no-hashtags", "Whether rows that begin with #word are links."),
    _reading("--separator", "The character between cells, or 'tab' or 'space'.", metavar="CHAR"),
    _reading("--encoding", "The text encoding, such as cp1251.", metavar="NAME"),
    _reading(
        "--select",
        "Which of several networks, sheets, arrays or archived files to read.",
        metavar="NAME",
    ),
)


@dataclass(frozen=True)
class Input:
    """The network to work on, and the ``whole`` one that it may be a component of."""

    source: str
    options: dict[str, Any]
    network: Network
    whole: Network

    @cached_property
    def fingerprint(self) -> str:
        from votertime.model.identity import identity

        return identity(self.network)["network"]

    @property
    def name(self) -> str:
        return "standard input" if self.source == "-" else self.source

    def summary(self, *, short: bool = False) -> str:
        """The name, without its folder if ``short``, and the size."""
        from votertime.graphs.network import counted

        network = self.network
        facts = [counted(network.n_nodes, "node"), counted(network.n_links, "link")]
        facts += [counted(network.n_loops, "self loop")] * bool(network.n_loops)
        facts += ["directed"] * network.directed + ["weighted"] * network.weighted
        return f"{Path(self.name).name if short else self.name}: {', '.join(facts)}"

    def can_read(self, name: str) -> bool:
        """Whether there is a file of that name to go with the network."""
        if name == "-" == self.source:
            raise InputError("Standard input holds the network. Give the opinions as a file.")
        return name == "-" or (bool(name) and _exists(name))


def load_network(source: str, *, largest_component: bool, **reading: Any) -> Input:
    """Read or build the network, and print its notes."""
    protect_files(source, *map(click.get_current_context().params.get, ("start", "zealots")))
    options = {name: value for name, value in reading.items() if value is not None}
    if not options.get("loops"):
        options.pop("loops", None)
    whole = _family(source, options) if _names_family(source) else _file(source, options)
    network = whole.largest_component() if largest_component else whole
    print_notes(network.notes)
    if largest_component:
        options["largest_component"] = True
    return Input(source, options, network, whole)


def _exists(name: str) -> bool:
    try:
        path = Path(name).expanduser()
        return path.exists() and not path.is_dir()
    except (OSError, RuntimeError):  # Too long for a path, or an unknown user's home.
        return False


def _names_family(source: str) -> bool:
    if source == "-" or _exists(source):
        return False
    from votertime.graphs.families import is_family

    # A misspelt family gets the error that lists the families.
    return is_family(source) or re.match(r"[\w-]{2,}:\d", source) is not None


def _family(source: str, options: dict[str, Any]) -> Network:
    from votertime.graphs.families import family

    network = family(source)
    for name, value in options.items():
        if (name, value) not in (("directed", False), ("loops", True)):
            raise InputError(
                f"--{name} is for files, and {source} is a family, which is always undirected "
                "and unweighted. Leave the option out."
            )
    return network


def _file(source: str, options: dict[str, Any]) -> Network:
    from votertime.readers import read_network

    if source == "-" and sys.stdin.isatty():
        print_notes(["Reading the network from the keyboard. End it with Ctrl-D."])
    return read_network(source, **options)
