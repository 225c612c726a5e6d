"""The ``votertime`` command: finds subcommands, and turns errors into exit codes."""

import gc
import os
import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

import click

from votertime.cli.interrupt import INTERRUPTED, leave_now, watch_for_ctrl_c
from votertime.cli.output import print_notes, say
from votertime.errors import InputError, InputWarning, SolveError, WorkError
from votertime.version import __version__

# Each is a module of this package with a click command named `command`.
_COMMANDS = {
    "time": "Mean consensus time of a network, exact or estimated.",
    "simulate": "Single runs: their times, winners and trajectories.",
    "fixation": "The chance that fitter mutants take over, and how soon.",
    "steady": "Long-run state under zealots and noise, with no burn-in.",
    "meet": "Meeting times of two random walkers, for all pairs.",
    "info": "What was read from a file, and whether it can agree.",
    "rewire": "Links to add or remove, for the fastest or slowest consensus.",
    "search": "Find the networks that take longest to agree.",
    "scaling": "How a family's consensus time grows with its size.",
    "paper": "Reproduce the results of Iwamasa and Masuda (2014).",
}
_FAILED, _BAD_INPUT, _PIPE_CLOSED = 1, 2, 141
# Imports make some 200,000 lasting objects, which Python's default would scan again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return import_module(f"votertime.cli.{cmd_name}").command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in _COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}. Start with one of: {', '.join(_COMMANDS)}.")
        name, command, words = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            print_notes(_repeated_options(click.Context(command, ctx), words))
        return name, command, words

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _exit_codes():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _exit_codes(), _warnings_as_notes():
            return super().invoke(ctx)


def _repeated_options(context: click.Context, words: list[str]) -> Iterator[str]:
    """Of an option that takes one value, click keeps the last and says nothing."""
    with suppress(click.UsageError):  # The real parse reports it.
        values, _, order = context.command.make_parser(context).parse_args(list(words))
        for option, count in Counter(order).items():
            if count > 1 and not option.multiple and not getattr(option, "is_flag", False):
                last = values[option.name]
                yield f"{option.opts[0]} takes one value, so only the last is used: {last}."


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    """An `InputWarning` is a note like any other, and so is printed once."""
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            print_notes([str(message)])
        else:
            show_others(message, category, *where, **more)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


@contextmanager
def _exit_codes() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("Interrupted.")
        raise click.exceptions.Exit(INTERRUPTED) from None
    except BrokenPipeError:
        raise click.exceptions.Exit(_PIPE_CLOSED) from None
    except InputError as error:
        _fail(str(error), _BAD_INPUT)
    except (SolveError, WorkError) as error:
        _fail(str(error), _FAILED)
    except MemoryError as error:
        detail = f" ({error})" if str(error) else ""
        _fail(f"Ran out of memory{detail}. Try fewer --workers or a smaller job.", _FAILED)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        _fail(f"{where}{error.strerror or error}", _FAILED)


def _fail(message: str, code: int) -> NoReturn:
    for line in f"Error: {message}".split("\n"):
        say(line)
    raise click.exceptions.Exit(code)


@click.group(
    "votertime",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Examples:
  votertime time friends.gml
  votertime time barbell:90 --rule vm --json
  votertime simulate lollipop:20 --plot runs.png
  votertime fixation star:100 --fitness 1.1
  votertime rewire friends.gml --add 3
  votertime search --nodes 7 --exhaustive

Run 'votertime COMMAND --help' for a command's options.""",
)
@click.version_option(__version__, prog_name="votertime", message="%(prog)s %(version)s")
def cli() -> None:
    """How long does a network take to reach consensus, and which networks take longest?"""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command line and exit. With ``arguments``, it only ever raises ``SystemExit``."""
    if arguments is not None:
        cli.main(arguments, prog_name="votertime")
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:  # Closed by the shell, as in 2>&-.
            setattr(sys, stream, Path(os.devnull).open("w"))  # noqa: SIM115
    watch_for_ctrl_c()
    # Work is threaded by --workers alone. A BLAS pool would only spin and reserve memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        cli.main(prog_name="votertime")
    except SystemExit as end:
        if isinstance(end.code, int) and end.code in (_FAILED, INTERRUPTED, _PIPE_CLOSED):
            leave_now(end.code)
        gc.freeze()  # Spares the shutdown a search of numba's objects for cycles.
        raise
