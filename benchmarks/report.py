"""The last results of each row, and the table made from them."""

import json
import platform
import re
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks.bench import ROOT, Bench
from benchmarks.lines import Check, Line
from benchmarks.probes import Record
from votertime._util.limits import usable_cores
from votertime.work import atomic_write

RESULTS = ROOT / "benchmarks" / "results.json"
PAGE = ROOT / "docs" / "performance.md"

_FORMAT = 1
_OPENING, _CLOSING = "<!-- benchmarks -->", "<!-- /benchmarks -->"
HEADER = "| row | work | votertime | against | target | met | answer |\n" + "| --- " * 7 + "|"


def table_line(row: str, line: Line) -> str:
    met = {True: "yes", False: "**no**", None: "cannot tell" if line.target else ""}[line.met]
    answer = line.check.text if line.check.passed else f"**failed:** {line.check.text}"
    cells = (row, line.work, line.product, line.against, line.target, met, answer)
    return f"| {' | '.join(cells)} |"


def keep(row: str, lines: list[Line], bench: Bench) -> None:
    versions = {name: version(name) for name in ("votertime", "NumPy", "SciPy", "numba")}
    record = {
        "hardware": _hardware(),
        "versions": {"Python": platform.python_version()} | versions | bench.peer_versions,
        "options": " --networks DIR" * bool(bench.networks)
        + " --peer-python PYTHON" * len(bench.peer_pythons)
        + " --patient" * bench.patient,
        "lines": [asdict(line) for line in lines],
    }
    stored = {"format": _FORMAT, "rows": _kept() | {row: record}}
    atomic_write(RESULTS, json.dumps(stored, indent=1, ensure_ascii=False) + "\n")


def rewrite_page(rows: list[str], only_by_name: tuple[str, ...]) -> None:
    """Put the kept results between the page's markers."""
    page = PAGE.read_text(encoding="utf-8")
    before, opening, rest = page.partition(_OPENING)
    _, closing, after = rest.partition(_CLOSING)
    if not (opening and closing):
        raise SystemExit(f"{PAGE} needs the markers {_OPENING} and {_CLOSING}.")
    stored = _kept()
    kept = {row: stored[row] for row in rows if row in stored}
    lines = [
        table_line(row, Line(**line | {"check": Check(**line["check"])}))
        for row, record in kept.items()
        for line in record["lines"]
    ]
    commands = dict.fromkeys(
        f"`python -m benchmarks{f' {row}' * (row in only_by_name)}{record['options']}`"
        for row, record in kept.items()
    )
    hardware = dict.fromkeys(record["hardware"] for record in kept.values())
    versions = dict.fromkeys(
        f"{name} {number}"
        for record in kept.values()
        for name, number in record["versions"].items()
    )
    facts = [
        f"- Command: {', '.join(commands)}",
        f"- Hardware: {'; '.join(hardware)}",
        f"- Versions: {', '.join(versions)}",
    ]
    if missing := [f"`{row}`" for row in rows if row not in kept]:
        facts.append(f"- Not measured: {', '.join(missing)}")
    section = "\n".join(["", HEADER, *lines, "", *facts, ""])
    atomic_write(PAGE, f"{before}{opening}\n{section}\n{closing}{after}")


def _kept() -> dict[str, Record]:
    stored = json.loads(RESULTS.read_text(encoding="utf-8")) if RESULTS.exists() else {}
    return stored["rows"] if stored.get("format") == _FORMAT else {}


def _hardware() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    processor = model[1] if model else platform.processor() or platform.machine()
    gigabytes = psutil.virtual_memory().total / 1e9
    return f"{processor}, {usable_cores()} cores, {gigabytes:.0f} GB, {platform.system()}"
