"""Digests of the package's own source, which tell one build from another."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from votertime.version import __version__

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^(?:from|import) (votertime[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


@cache
def package_digest() -> str:
    """Changes with any module, also between commits that share a version number."""
    return _digest(_PACKAGE.rglob("*.py"))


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
    return file.read_bytes()


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256(__version__.encode())
    for file in sorted(files):
        digest.update(_source(file))
    return digest.hexdigest()[:16]
