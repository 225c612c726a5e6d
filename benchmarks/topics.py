"""Find the topics of the suite: each module here that defines ``ROWS``.

``ROWS`` maps a row's name to a function that takes the `Bench` and yields `Line` objects. Rows
named in the module's optional ``ONLY_BY_NAME`` are long, and run only when asked for.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from benchmarks.bench import Bench
from benchmarks.lines import Line

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Row:
    name: str
    topic: str
    measure: Callable[[Bench], Iterable[Line]]
    only_by_name: bool = False


def find_rows() -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for path in sorted(FOLDER.glob("*.py")):
        # Some modules here are scripts for other interpreters, so only topics are imported.
        if not re.search(r"^ROWS\b", path.read_text(encoding="utf-8"), re.MULTILINE):
            continue
        module = import_module(f"benchmarks.{path.stem}")
        for name, measure in module.ROWS.items():
            if name in rows:
                raise ValueError(f"Both {rows[name].topic} and {path.stem} have a row {name!r}.")
            rows[name] = Row(name, path.stem, measure, name in getattr(module, "ONLY_BY_NAME", ()))
    return rows
