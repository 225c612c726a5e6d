"""Options that several commands share."""

import math
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import click

from votertime.cli.output import print_notes
from votertime.cli.waiting import ProgressLines, forecasts_as_notes
from votertime.errors import InputError
from votertime.model.rules import ALIASES, RULES, check_rule

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

_PLOT_SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


def combined(*decorators: Decorator) -> Decorator:
    """One decorator that adds these options in this order."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


class OutputFile(click.ParamType):
    """A file to write, checked before the work starts so that no result is lost at its end."""

    name = "file"

    def __init__(self, *suffixes: str) -> None:
        self._suffixes = suffixes

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        name = os.fspath(value)
        path = Path(name)
        if path.is_dir():
            self.fail(f"{name!r} is a folder. Give a file name.", param, ctx)
        if self._suffixes and path.suffix.lower() not in self._suffixes:
            self.fail(f"{name!r} must end in one of {', '.join(self._suffixes)}.", param, ctx)
        if path.exists() and not os.access(path, os.W_OK):
            self.fail(f"{name!r} is read-only. Give another name.", param, ctx)
        if path.exists() and not path.is_file():
            return name
        folder = path.resolve().parent
        if not folder.is_dir():
            self.fail(f"the folder of {name!r} does not exist. Create it first.", param, ctx)
        if not os.access(folder, os.W_OK):
            self.fail(f"the folder of {name!r} is read-only. Choose another.", param, ctx)
        return name


class PositiveNumber(click.ParamType):
    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number = click.FLOAT.convert(value, param, ctx)
        if not 0 < number < math.inf:
            self.fail(f"{value!r} is not a finite number above 0.", param, ctx)
        return number


def plot_option(help_text: str) -> Decorator:
    """``--plot FILE``, passed as ``plot``. Save to it with ``plots.style.save_figure``."""
    return click.option(
        "--plot", type=OutputFile(*_PLOT_SUFFIXES), help=f"{help_text} (.png, .pdf, .svg, ...)."
    )


def csv_option(name: str, help_text: str, *older_names: str) -> Decorator:
    return click.option(name, *older_names, type=OutputFile(), metavar="FILE.csv", help=help_text)


def protect_files(*inputs: str | None) -> None:
    """Refuse output files that would overwrite an input, the checkpoint or each other."""
    context = click.get_current_context()
    kept = [name for name in (*inputs, context.params.get("checkpoint")) if name]
    taken = {Path(name).expanduser().resolve() for name in kept}
    for option in context.command.params:
        name = context.params.get(option.name or "")
        if name and isinstance(option.type, OutputFile):
            if Path(name).resolve() in taken:
                problem = f"{name!r} is used for something else in this command. Give another name."
                raise click.BadParameter(problem, context, option)
            taken.add(Path(name).resolve())


class _RuleChoice(click.Choice):
    """Names in any letter case, but aliases only in their own: bD and Db are other rules."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if str(value).lower() not in map(str.lower, ALIASES):
            return super().convert(value, param, ctx)
        try:
            check_rule(value)
        except InputError as error:
            self.fail(str(error), param, ctx)
        return value


def _distinct_rules(context: click.Context, option: click.Parameter, typed: Any) -> tuple[str, ...]:
    spelling: dict[str, str] = {}
    for name in chain.from_iterable(RULES if one == "all" else [one] for one in typed):
        spelling.setdefault(check_rule(name), name)
    context.meta["votertime.rules"] = spelling
    return tuple(spelling)


def as_typed(rule: str) -> str:
    """The rule by its alias, if ``--rule`` gave that."""
    return click.get_current_context().meta["votertime.rules"].get(rule, rule)


def parse_precision(context: click.Context, option: click.Parameter, text: str) -> float:
    number = PositiveNumber().convert(text.removesuffix("%"), option, context)
    share = number / 100 if text.endswith("%") else number
    if share >= 1:
        raise click.BadParameter(f"{text} is not below 1. For 1%, give 0.01 or 1%.")
    return share


def method_option(methods: Sequence[str], help_text: str) -> Decorator:
    choice = click.Choice(["auto", *methods], case_sensitive=False)
    return click.option("--method", type=choice, default="auto", metavar="M", help=help_text)


time_method_option = method_option(
    ["exact", "dual", "forward"],
    "exact, dual (merging walkers), forward (opinions), or auto: the cheapest (the default).",
)


def precision_option(default: str, help_text: str) -> Decorator:
    return click.option(
        "--precision", default=default, callback=parse_precision, metavar="P", help=help_text
    )


runs_option = click.option(
    "--runs",
    type=click.IntRange(min=2),
    metavar="R",
    help="Number of runs of an estimate, in place of --precision.",
)
accuracy_options = combined(
    precision_option(
        "0.01", "Relative standard error that an estimate must reach: 0.01 or 1% (the default)."
    ),
    runs_option,
)
time_budget_option = click.option(
    "--time-budget",
    type=PositiveNumber(),
    metavar="SECONDS",
    help="Stop after this long, shared equally by the rows, and report the precision reached.",
)
rule_option = click.option(
    "--rule",
    "rules",
    type=_RuleChoice([*RULES, "all"], case_sensitive=False),
    multiple=True,
    default=["all"],
    callback=_distinct_rules,
    help="Link dynamics, voter model, invasion process, or all three (the default). "
    "dB is vm, and Bd is ip. Repeat it for several.",
)
seed_option = click.option(
    "--seed",
    type=click.IntRange(min=0),
    metavar="S",
    help="Random seed. By default one is drawn, and shown with the result.",
)
replicates_option = click.option(
    "--replicates",
    type=click.IntRange(min=1),
    metavar="K",
    help="Repeat each case, on a new network of a random family, and give the mean over them.",
)
sweep_options = combined(
    replicates_option,
    csv_option("--output-summary", "Write a sweep's mean and scatter for each combination."),
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print a list of JSON records and nothing else."
)
workers_option = click.option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="K",
    help="Threads to use. By default, every core that the process may use.",
)
execution_options = combined(
    workers_option,
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Send the work to this Dask scheduler, such as tcp://head:8786.",
    ),
    click.option(
        "--checkpoint",
        type=click.Path(dir_okay=False),
        metavar="FILE",
        help="Keep finished work in this file. The same command resumes from it.",
    ),
)


@contextmanager
def open_execution(
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | None = None,
    advice: Sequence[str] = (),
) -> Iterator[dict[str, Any]]:
    """The keywords ``workers``, ``executor``, ``checkpoint`` and ``progress`` of a long function.

    While it is open, a terminal shows a progress bar and a log gets lines. Compiling is announced,
    and so is long work, followed by ``advice``.
    """
    from votertime._numba.compiled import on_compile

    with ExitStack() as stack:
        executor = None
        progress: Callable[[str, float], None] = ProgressLines()
        if scheduler is not None:
            from votertime.work.cluster import connect

            executor = stack.enter_context(connect(scheduler))
            if not executor.nthreads():
                print_notes(["The scheduler has no workers yet. The job waits for them."])
        if sys.stderr.isatty():
            from votertime.work.bar import TextBar

            progress = stack.enter_context(TextBar().ticking())
        stack.enter_context(forecasts_as_notes(advice))
        stack.enter_context(on_compile(_compile_notice()))
        yield {
            "workers": workers,
            "executor": executor,
            "checkpoint": checkpoint,
            "progress": progress,
        }


def _compile_notice() -> Callable[[], None]:
    # Kernels compile on worker threads too, which have no click context to remember notes in.
    unsaid = ["Compiling the solvers. This takes some seconds, on first use only."]

    def announce() -> None:
        print_notes([unsaid.pop()] if unsaid else [])

    return announce
