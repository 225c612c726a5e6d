"""The NETWORK argument, and the options that say how to read it."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from votertime._util.paths import is_file
from votertime.cli.options import combined, protect_files
from votertime.cli.output import print_notes
from votertime.errors import InputError
from votertime.readers.input.detection import FORMATS

if TYPE_CHECKING:
    from votertime.graphs.families import Recipe
    from votertime.graphs.network import Network

NETWORK_HELP = """NETWORK is a file, - for standard input, or a family with its number of nodes,
such as lollipop:20, barbell:90, double-star:1778 or lollipop:20,clique=11.
'votertime info --families' lists them."""
NETWORKS_HELP = f"""{NETWORK_HELP}

Several networks, --replicates, or a repeated --start, --fitness, --zealots or --noise make a
sweep over every combination. Then --output has a row for each case, and --plot draws the means."""


class ReadingOption(click.Option):
    """Listed under a heading of its own in the help."""


class NodeTableOption(click.Option):
    """Listed under a heading of its own in the help."""


_SECTIONS = {
    "Options": click.Option,
    "Reading the network": ReadingOption,
    "Reading tables of nodes": NodeTableOption,
}


class NetworkCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, kind in _SECTIONS.items():
            if options := [option for option in self.get_params(ctx) if type(option) is kind]:
                with formatter.section(title):
                    formatter.write_dl([row for p in options if (row := p.get_help_record(ctx))])


def _reading(names: str, help_text: str, **settings: Any) -> Any:
    return click.option(names, cls=ReadingOption, help=help_text, **{"default": None, **settings})


reading_options = combined(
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
network_options = combined(
    click.argument("source", metavar="NETWORK...", nargs=-1, required=True), reading_options
)


@dataclass(frozen=True)
class Input:
    """The network to work on, and the ``whole`` one that it may be a component of."""

    source: str
    options: dict[str, Any]
    network: Network
    whole: Network
    recipe: Recipe | None = None

    @cached_property
    def fingerprint(self) -> str:
        from votertime.model.identity import identity

        return identity(self.network)["network"]

    @property
    def sample_notes(self) -> list[str]:
        from votertime.graphs.families import single_sample_note

        return [single_sample_note()] if self.recipe and self.recipe.is_random else []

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
        return name == "-" or (bool(name) and is_file(name))


def load_networks(
    sources: Sequence[str], reading: dict[str, Any], *, redrawn: bool = False
) -> list[Input]:
    """Read or build each network. If they are ``redrawn``, random families give a whole sample."""
    from votertime.graphs.families import Recipe, names_family

    named = (click.get_current_context().params.get(name) or () for name in ("start", "zealots"))
    protect_files(*sources, *chain.from_iterable(named))
    if sources.count("-") > 1:
        raise InputError("Standard input holds one network. Give - once.")
    options = {name: value for name, value in reading.items() if value is not None}
    largest = {"largest_component": True} if options.pop("largest_component") else {}
    if not options.get("loops"):
        options.pop("loops", None)
    recipes = [Recipe.of(source) if names_family(source) else None for source in sources]
    if all(recipes):
        _refuse_file_options(sources[0], options)
    inputs = []
    for source, recipe in zip(sources, recipes, strict=True):
        whole = _file(source, options) if recipe is None else recipe.build()
        stands_in = redrawn and recipe is not None and recipe.is_random
        network = whole.largest_component() if largest and not stands_in else whole
        used = options if recipe is None or all(recipes) else {}
        inputs.append(Input(source, used | largest, network, whole, recipe))
    return inputs


def load_network(source: str, reading: dict[str, Any]) -> Input:
    """Read or build the one network, and print its notes."""
    (given,) = load_networks([source], reading)
    print_notes(given.network.notes)
    return given


def _refuse_file_options(source: str, options: dict[str, Any]) -> None:
    for name, value in options.items():
        if (name, value) not in (("directed", False), ("loops", True)):
            raise InputError(
                f"--{name} is for files, and {source} is a family, which is always undirected "
                "and unweighted. Leave the option out."
            )


def _file(source: str, options: dict[str, Any]) -> Network:
    from votertime.readers import read_network

    if source == "-" and sys.stdin.isatty():
        print_notes(["Reading the network from the keyboard. End it with Ctrl-D."])
    return read_network(source, **options)
