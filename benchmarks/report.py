"""The last results of each row, and the tables made from them: two files for each topic."""

import json
import platform
import re
from collections.abc import Iterable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np
import psutil

from benchmarks.bench import ROOT, Bench
from benchmarks.lines import Check, Line
from benchmarks.probes import Record
from benchmarks.topics import Row
from votertime import __version__
from votertime._util.limits import usable_cores
from votertime.work import atomic_write

RESULTS = ROOT / "benchmarks" / "results"

_FORMAT = 1
HEADER = "| row | work | votertime | against | target | met | answer |\n" + "| --- " * 7 + "|"


def table_line(row: str, line: Line) -> str:
    met = {True: "yes", False: "**no**", None: "cannot tell" if line.target else ""}[line.met]
    answer = line.check.text if line.check.passed else f"**failed:** {line.check.text}"
    cells = (row, line.work, line.product, line.against, line.target, met, answer)
    return f"| {' | '.join(cells)} |"


def keep(row: Row, lines: list[Line], bench: Bench) -> None:
    versions = {name: version(name) for name in ("NumPy", "SciPy", "numba")}
    versions = {"votertime": __version__} | versions
    record = {
        "hardware": _hardware(),
        "versions": {"Python": platform.python_version()} | versions | bench.peer_versions,
        "options": " --networks DIR" * bool(bench.networks)
        + " --peer-python PYTHON" * len(bench.peer_pythons)
        + " --release PYTHON" * bool(bench.release_python)
        + " --patient" * bench.patient,
        "lines": [asdict(line) for line in lines],
    }
    stored = {"format": _FORMAT, "rows": _kept(row.topic) | {row.name: record}}
    text = json.dumps(stored, indent=1, ensure_ascii=False, default=_plain)
    atomic_write(RESULTS / f"{row.topic}.json", text + "\n")


def _plain(value: np.generic) -> object:
    """A verdict that compares NumPy numbers is a NumPy boolean."""
    return value.item()


def rewrite_table(topic: str, rows: Iterable[Row]) -> None:
    """Write the topic's kept results, with a table for each machine that measured some."""
    stored = _kept(topic)
    own = [row for row in rows if row.topic == topic]
    by_machine: dict[str, list[Row]] = {}
    for row in own:
        if row.name in stored:
            by_machine.setdefault(stored[row.name]["hardware"], []).append(row)
    page = [f"# Benchmarks: {topic}", "", "The suite writes this page. See [how](../README.md)."]
    for hardware, measured in by_machine.items():
        page += ["", f"## {hardware}", "", *_table(measured, stored)]
    if missing := [f"`{row.name}`" for row in own if row.name not in stored]:
        page += ["", f"Not measured: {', '.join(missing)}"]
    atomic_write(RESULTS / f"{topic}.md", "\n".join(page) + "\n")


def _table(rows: list[Row], stored: dict[str, Record]) -> list[str]:
    lines = [
        table_line(row.name, Line(**line | {"check": Check(**line["check"])}))
        for row in rows
        for line in stored[row.name]["lines"]
    ]
    by_options: dict[str, list[str]] = {}
    for row in rows:
        by_options.setdefault(stored[row.name]["options"], []).append(row.name)
    commands = (
        f"`python -m benchmarks {' '.join(names)}{options}`"
        for options, names in by_options.items()
    )
    versions = dict.fromkeys(
        f"{name} {number}" for row in rows for name, number in stored[row.name]["versions"].items()
    )
    facts = [f"- Command: {', '.join(commands)}", f"- Versions: {', '.join(versions)}"]
    return [HEADER, *lines, "", *facts]


def _kept(topic: str) -> dict[str, Record]:
    path = RESULTS / f"{topic}.json"
    stored = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    return stored["rows"] if stored.get("format") == _FORMAT else {}


def _hardware() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    processor = model[1] if model else platform.processor() or platform.machine()
    gigabytes = psutil.virtual_memory().total / 1e9
    return f"{processor}, {usable_cores()} cores, {gigabytes:.0f} GB, {platform.system()}"
