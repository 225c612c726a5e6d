"""The options that describe the model, which reach a command as one object."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import wraps
from itertools import product
from typing import TYPE_CHECKING, Any

import click

from votertime.cli import options
from votertime.cli.node_tables import NodeTables, StartFile, table_options
from votertime.errors import InputError
from votertime.model.shares import is_share

if TYPE_CHECKING:
    from votertime.cli.inputs import Input
    from votertime.model.starts import StartLike

_COUNTS = re.compile(r"\s*[-+]?\d{1,18}\s*(,\s*[-+]?\d{1,18}\s*)*")

START_HELP = (
    "half (the default), distinct, a number or share of dissenters such as 30%, counts such as "
    "3,4,5 (all placed at random), independent:0.5 (each node's own chance of opinion 1), or a "
    "file of node and opinion: a table, or a network with attributes."
)
_FEATURES = {
    "fitness": click.option(
        "--fitness",
        multiple=True,
        metavar="F",
        help="Fitness of opinion 1, the mutants, or of each opinion, as in a=1,b=1.2.",
    ),
    "zealots": click.option(
        "--zealots",
        multiple=True,
        metavar="FILE",
        help="A file of node and opinion: these nodes never change.",
    ),
    "noise": click.option(
        "--noise",
        multiple=True,
        metavar="A",
        help="Chance, from 0 to 1, that an update gives a random node a random opinion.",
    ),
}


@dataclass(frozen=True)
class ModelOptions:
    """``--rule``, ``--start``, ``--fitness``, ``--zealots`` and ``--noise``, as they were typed.

    ``several`` has all values of each option that was given more than one.
    """

    rules: tuple[str, ...]
    start: str | None = None
    fitness: str | None = None
    zealots: str | None = None
    noise: str | None = None
    tables: NodeTables = field(default_factory=NodeTables)
    several: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def each(self) -> Iterator[ModelOptions]:
        """Every combination of single values."""
        for values in product(*self.several.values()):
            yield self.at(dict(zip(self.several, values, strict=True)))

    def at(self, values: dict[str, Any]) -> ModelOptions:
        return replace(self, several={}, **values)

    def keywords(self, given: Input | None = None) -> dict[str, Any]:
        """The options that were given, as a public function takes them. Files need a network."""
        found: dict[str, Any] = {}
        start = None if self.start is None else parse_start(self.start, given)
        if start is not None:
            found["start"] = start
        if given is not None:
            found |= self.tables.read(given, start, self.zealots)
        if self.fitness is not None:
            named = [one.values() for one in found.values() if isinstance(one, dict)]
            if found.get("start") == "distinct" and given is not None:
                named.append(given.network.labels)  # type: ignore[arg-type]
            found["fitness"] = _parse_fitness(self.fitness, (n for names in named for n in names))
        if self.noise is not None:
            found["noise"] = float(self.noise)
        return found


def model_options(
    *features: str, start: str | None = "half", start_help: str = START_HELP, tables: bool = True
) -> options.Decorator:
    """``--rule``, ``--start`` with this default (or none), and the named features, as ``model``.

    A command on one network can read ``tables`` of its nodes.
    """
    added: list[options.Decorator] = [options.rule_option]
    if start is not None:
        added.append(
            click.option("--start", multiple=True, default=[start], metavar="S", help=start_help)
        )
    added += [_FEATURES[name] for name in features]
    added += table_options(zealots="zealots" in features) if tables else []
    names = [*([] if start is None else ["start"]), *features]

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def with_model(**given: Any) -> Any:
            typed = {name: _listed(name, given.pop(name)) for name in names}
            model = ModelOptions(
                given.pop("rules"),
                **{name: values[0] for name, values in typed.items() if values},  # type: ignore[arg-type]
                tables=NodeTables.taken_from(given),
                several={name: values for name, values in typed.items() if len(values) > 1},
            )
            return function(model=model, **given)

        return options.combined(*added)(with_model)

    return decorate


def _listed(name: str, texts: Iterable[str]) -> tuple[str, ...]:
    """An option's distinct values. Commas part plain numbers, unless they may be decimal commas."""
    values: list[str] = []
    for text in texts:
        if name not in ("fitness", "noise") or (name == "fitness" and "=" in text):
            values.append(text)
            continue
        try:
            if hint := decimal_comma_hint(text, f"--{name}"):
                raise ValueError
            for part in text.split(","):
                float(part)
                values.append(part.strip())
        except ValueError:
            each = ", or one for each opinion, as in a=1,b=1.2" * (name == "fitness")
            raise InputError(
                f"Cannot use {text!r} as a {name}. Give one number{each}. For several, repeat "
                f"--{name}, or list them as in 0.5,1.0.{hint}"
            ) from None
    return tuple(dict.fromkeys(values))


def parse_start(text: str, given: Input | None = None) -> StartLike | StartFile:
    """The meaning of ``--start``. Only a command on one ``given`` network can take a file."""
    if text.lower() in ("half", "distinct") or is_share(text):
        return text.lower()
    if _COUNTS.fullmatch(text):
        counts = tuple(map(int, text.split(",")))
        return counts if len(counts) > 1 else counts[0]
    if given is None:
        raise InputError(
            f"This command needs a start that treats all nodes alike, not {text!r}. Give half, "
            "distinct, a number or share of dissenters or, for one size, counts such as 3,3,4."
        )
    if not given.can_read(text):
        raise InputError(
            f"Cannot use {text!r} as a start. Give half, distinct, a number of dissenters, "
            "30%, independent:0.5, counts such as 3,4,5, or an existing file of node and opinion."
        )
    return StartFile(text)


def decimal_comma_hint(text: str, flag: str = "--fitness") -> str:
    """A sentence to add to a message, if the commas of a fitness may be meant as decimal points."""
    with_points = re.sub(r"(?<![\d.])(\d+),(\d+)(?![\d.=])", r"\1.\2", text)
    if with_points == text or "." in text or ("=" not in text and text.count(",") % 2 == 0):
        return ""
    way = f"{flag} {shlex.quote(with_points)}"
    return f" A comma parts values, and is no decimal comma. For that, write a point: {way}."


def _parse_fitness(text: str, opinions: Iterable[Hashable]) -> float | dict[Hashable, float]:
    """A number, or names with numbers. A name is the opinion that is written that way."""
    try:
        if "=" not in text:
            return float(text)
        pairs = [part.rpartition("=") for part in text.split(",")]
        values = {name.strip(): float(value) for name, _, value in pairs}
        if len(values) < len(pairs) or "" in values:
            raise ValueError
    except ValueError:
        raise InputError(
            f"Cannot use {text!r} as a fitness. Give one number, or one for each opinion, as in "
            f"a=1,b=1.2.{decimal_comma_hint(text)}"
        ) from None
    written = {str(opinion): opinion for opinion in opinions}
    return {
        written.get(name, int(name) if name.isdecimal() else name): value
        for name, value in values.items()
    }
