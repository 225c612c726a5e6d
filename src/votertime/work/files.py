"""Output files that are either complete or untouched."""

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path


def atomic_write(path: str | os.PathLike[str], data: bytes | str | Iterable[str]) -> None:
    """Replace the file at ``path`` in one step. Text, also in parts, is written as UTF-8."""
    parts = [data] if isinstance(data, bytes | str) else data
    content = (p.encode("utf-8", "backslashreplace") if isinstance(p, str) else p for p in parts)
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            with target.open("wb") as file:  # A pipe or device is not replaced.
                file.writelines(content)
        else:
            _replace(target.resolve(), content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _replace(target: Path, content: Iterable[bytes]) -> None:
    draft = target.with_name(f".votertime-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
