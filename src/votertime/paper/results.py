"""The content of results.json: measurements, and the conclusions that follow from them."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from votertime.errors import FileFormatError, InputError
from votertime.paper.claims import judge_claims, judge_own_checks
from votertime.paper.comparison import compare_double_stars, compare_exponents
from votertime.paper.derived import derive_theory

RESULTS_FORMAT = "votertime paper"
RESULTS_VERSION = 1

Results = dict[str, Any]

_UNFIT = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


def conclude(measured: Results) -> Results:
    """The measurements with the theory, the comparisons and the verdicts, all made afresh.

    So no formula from a file ever reaches SymPy's parser, which would run it as code.
    """
    results = measured | {"theory": derive_theory()}
    results["exponents"] = compare_exponents(results)
    results["double_star"] = compare_double_stars(results)
    results["claims"] = judge_claims(results)
    results["checks"] = judge_own_checks(results)
    return json.loads(json.dumps(results, allow_nan=False))


def read_results(path: str | os.PathLike[str]) -> Results:
    """The measurements in a results.json, judged again.

    Parameters
    ----------
    path
        A results.json from any release.

    Returns
    -------
    dict
        As from `reproduce_paper`, with today's theory and verdicts.

    Examples
    --------
    >>> read_results("report/results.json")["quick"]  # doctest: +SKIP
    True
    """
    name = os.fspath(path)
    try:
        stored = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from None
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict) or stored.get("format") != RESULTS_FORMAT:
        raise FileFormatError(f"{name} is not a whole results.json from 'votertime paper'.")
    if stored.get("format_version") != RESULTS_VERSION:
        raise FileFormatError(
            f"{name} has format version {stored.get('format_version')!r:.20}, and this votertime "
            f"reads version {RESULTS_VERSION}. Upgrade votertime, or compute the results again."
        )
    with blaming(name):
        if not all(isinstance(text, str) for text in stored["notes"] + stored["cuts"]):
            raise TypeError("notes and cuts must be text")
        stored["seed"] = int(stored["seed"])  # The page puts it in a command.
        return conclude(stored)


@contextmanager
def blaming(name: str, *more: type[Exception]) -> Iterator[None]:
    """Report a missing or unfit value as damage to the file that it came from."""
    unfit: tuple[type[Exception], ...] = _UNFIT + more
    try:
        yield
    except InputError:
        raise
    except unfit as error:
        raise FileFormatError(
            f"{name} is damaged ({type(error).__name__}: {error!s:.80}). Compute the results again."
        ) from None
