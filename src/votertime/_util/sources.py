"""Digests of the package's own source, which tell one build from another."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from votertime.version import RECORD_FORMAT, __version__

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^(?:from|import) (votertime[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


def stamp(format_version: int = RECORD_FORMAT) -> dict[str, Any]:
    """The fields by which a record says what wrote it."""
    return {"version": __version__, "build": package_digest(), "format_version": format_version}


@cache
def package_digest() -> str:
    """Changes with any module, and is the same wherever and however that source is installed."""
    # Editors and archivers leave files that no import can name.
    return _digest(
        file
        for file in _PACKAGE.rglob("*.py")
        if all(map(str.isidentifier, file.relative_to(_PACKAGE).with_suffix("").parts))
    )


@cache
def imports_digest(file: str) -> str:
    """Changes with this file, and with all of the package that it imports, however indirectly."""
    found, waiting = set(), [Path(file)]
    while waiting:
        if (source := waiting.pop()) not in found:
            found.add(source)
            waiting += _imported(source)
    return _digest(found)


@cache
def _imported(file: Path) -> list[Path]:
    """The files behind the imports at its top level. Parsing would add 0.1 s to each start."""
    files = []
    for module, names in _IMPORT.findall(_source(file).decode()):
        base = _PACKAGE.joinpath(*module.split(".")[1:])
        for path in (base, *(base / name for name in re.findall(r"\w+", names))):
            files += [
                one for one in (path.with_suffix(".py"), path / "__init__.py") if one.is_file()
            ]
    return files


@cache
def _source(file: Path) -> bytes:
    return file.read_bytes().replace(b"\r\n", b"\n")


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256(__version__.encode())
    for file in sorted(files, key=Path.as_posix):  # Paths sort by other rules on Windows.
        digest.update(_source(file))
    return digest.hexdigest()[:16]
