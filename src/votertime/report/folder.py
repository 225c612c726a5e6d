"""Put a report into its folder, so that a failure leaves the earlier one as it was."""

import json
import os
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from votertime.errors import InputError
from votertime.paper.figures import FIGURES
from votertime.paper.results import RESULTS_FORMAT, Results
from votertime.plots.style import figure_bytes
from votertime.report.page import GENERATOR, render_page
from votertime.work import Execution, Progress, atomic_write, heeding_ctrl_c

_PAGE, _RESULTS = "index.html", "results.json"
_FORMATS = ("png", "svg")
FILE_NAMES = (_RESULTS, _PAGE, *(f"{name}.{suffix}" for name in FIGURES for suffix in _FORMATS))

# What shows, near the start of a file, that a report put it there.
_MARKS = {_RESULTS: f'"format": "{RESULTS_FORMAT}"', _PAGE: GENERATOR}


@heeding_ctrl_c()
def write_report(
    results: Results, folder: str | os.PathLike[str], *, progress: Progress | None = None
) -> Path:
    """Write the ``results`` of `reproduce_paper` into ``folder``, and return the page's path.

    The folder gets results.json, index.html, and each figure as PNG and SVG. An earlier report is
    replaced only when all of them have been written in full. Other files are left alone.

    Parameters
    ----------
    results
        From `reproduce_paper` or `read_results`.
    folder
        It is made if it does not exist.
    progress
        As in `consensus_time`.

    Returns
    -------
    pathlib.Path
        The path of index.html.

    Examples
    --------
    >>> from votertime import reproduce_paper
    >>> page = write_report(reproduce_paper(quick=True), "report")  # doctest: +SKIP
    """
    target, execution = prepare_folder(folder), Execution(progress=progress)
    files = {_RESULTS: (json.dumps(results, indent=1, allow_nan=False) + "\n").encode()}
    for done, (name, draw) in enumerate(FIGURES.items()):
        execution.report("Drawing", done / len(FIGURES))
        figure = draw(results)
        files |= {f"{name}.{suffix}": figure_bytes(figure, suffix) for suffix in _FORMATS}
    page = render_page(results, {name: files[f"{name}.svg"] for name in FIGURES})
    files[_PAGE] = page.encode("utf-8", "backslashreplace")

    with TemporaryDirectory(prefix=".votertime-", dir=target) as draft:
        for name, content in files.items():
            try:
                atomic_write(Path(draft, name), content)
            except OSError as error:
                raise OSError(error.errno, error.strerror, os.fspath(target / name)) from None
        for name in files:
            Path(draft, name).replace(target / name)
    return target / _PAGE


def prepare_folder(folder: str | os.PathLike[str]) -> Path:
    """Create the folder, and refuse it if a report cannot go there without harm."""
    target = Path(folder)
    try:
        target.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".votertime-", dir=target):
            pass
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot write into {target}: {reason}. Give another folder.") from None
    present = [name for name in FILE_NAMES if os.path.lexists(target / name)]
    ours = {name for name in _MARKS if _is_marked(target / name)}
    for name in present:
        if (target / name).is_dir() or not ours or (name in _MARKS and name not in ours):
            raise InputError(
                f"{target / name} is not part of an earlier report, and would be overwritten. "
                "Move it, or give another folder."
            )
    return target


def _is_marked(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return _MARKS[path.name].encode() in file.read(1000)
    return False
