"""Notes on the input, as warnings, for results that have no place for them."""

import inspect
import warnings
from collections.abc import Iterable

from votertime.errors import InputWarning

# Decorators put frames of the standard library between ours.
_NOT_THE_CALLER = ("votertime", "contextlib", "functools")


def warn_of(notes: Iterable[str]) -> None:
    """Raise each note as an `InputWarning`, at the line that called the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_CALLER:
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=level)
