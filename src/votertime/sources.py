"""Digests of the package's own source, which tell one build from another."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from votertime.version import __version__

_PACKAGE = Path(__file__).parent


@cache
def package_digest() -> str:
    """Changes with any module, also between commits that share a version number."""
    return _digest(_PACKAGE.rglob("*.py"))


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256(__version__.encode())
    for file in sorted(files):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
