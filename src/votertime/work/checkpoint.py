"""Checkpoints: an append-only text file of finished pieces. docs/long-jobs.md gives the format."""

import errno
import json
import os
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from votertime.errors import CheckpointError, WorkError
from votertime.work.encoding import encode_key

_MAGIC = b"votertime checkpoint "
_HEADER = _MAGIC + b"1\n"
_WHOLE_FILE = b'""'  # The section name of the job that owns the file.
_SYNC_SECONDS = 5.0
_WAY_OUT = "It was left untouched. Give another checkpoint path"


@dataclass(frozen=True)
class Section:
    """A named part of the checkpoint of a larger job. It stands in for a path."""

    path: str
    name: str
    owner: dict[str, Any]

    def __fspath__(self) -> str:
        return self.path


def checkpoint_section(
    checkpoint: str | os.PathLike[str] | None, name: str, job: dict[str, Any]
) -> Section | None:
    """The ``checkpoint=`` for step ``name`` of ``job``, so that all its steps share one file."""
    if checkpoint is None:
        return None
    if isinstance(checkpoint, Section):
        return Section(checkpoint.path, f"{checkpoint.name}/{name}", checkpoint.owner)
    return Section(os.fspath(checkpoint), name, job)


class Stored(NamedTuple):
    """What a checkpoint, or one section of it, holds: its job, and (piece, result) pairs."""

    job: dict[str, Any]
    pieces: list[tuple[Any, Any]]


def read_stored(checkpoint: str | os.PathLike[str] | None, *, pieces: bool = True) -> Stored:
    """Look into a checkpoint without changing it. The job is empty if it has not been started."""
    job: dict[str, Any] = {}
    found: dict[bytes, bytes] = {}
    if checkpoint is not None and Path(checkpoint).exists():
        name, wanted = os.fspath(checkpoint), _section_name(checkpoint)
        with _open(name, os.O_RDONLY) as file:
            for _, (kind, section, key, *result) in _records(file, name):
                if (kind, section) == (b"job", wanted):
                    job = json.loads(key)
                    if not pieces:
                        break
                elif (kind, section) == (b"piece", wanted) and result:
                    found[key] = result[0]
    return Stored(job, [(json.loads(key), json.loads(text)) for key, text in found.items()])


def stored_choice(checkpoint: str | os.PathLike[str] | None, name: str, default: Any) -> Any:
    """What the checkpoint's job chose for ``name``, so that retuning never refuses a job."""
    return read_stored(checkpoint, pieces=False).job.get(name, default)


def _section_name(checkpoint: str | os.PathLike[str]) -> bytes:
    return encode_key(checkpoint.name).encode() if isinstance(checkpoint, Section) else _WHOLE_FILE


class Checkpoint:
    """The finished pieces of one job, locked against other writers until closed."""

    def __init__(self, path: str | os.PathLike[str], job: dict[str, Any]) -> None:
        self._name = os.fspath(path)
        jobs = {_WHOLE_FILE: job}
        self._section = _section_name(path)
        if isinstance(path, Section):
            jobs = {_WHOLE_FILE: path.owner, self._section: job}
        self._offsets: dict[bytes, int] = {}
        self._begun: set[bytes] = set()
        self._synced = time.monotonic()
        self._file = _open(self._name, os.O_RDWR | os.O_CREAT | os.O_APPEND)
        try:
            _lock(self._file, self._name)
            self._load(jobs)
        except BaseException:
            self._file.close()
            raise
        _open_files.add(self._file)

    def _load(self, jobs: dict[bytes, dict[str, Any]]) -> None:
        """Check that the file is ours before changing any of it."""
        known = self._begun
        end = 0
        for offset, fields in _records(self._file, self._name):
            kind, section, key = fields[:3]
            if kind == b"job":
                known.add(section)
                if section in jobs:
                    self._require_same(json.loads(key), jobs[section])
            if section not in known or _WHOLE_FILE not in known:
                raise _damaged(self._name)
            if kind == b"piece" and section == self._section:
                self._offsets[key] = offset
            end = self._file.tell()
        self._file.truncate(end)  # Drops a line that was cut off while being written.
        lines = [
            _line(b"job", section, encode_key(job).encode())
            for section, job in jobs.items()
            if section not in known
        ]
        self._append((b"" if end else _HEADER) + b"".join(lines))

    def _require_same(self, stored: dict[str, Any], job: dict[str, Any]) -> None:
        differences = list(_differences(stored, json.loads(encode_key(job))))
        if differences:
            raise CheckpointError(
                f"The checkpoint {self._name} belongs to another job "
                f"({'; '.join(differences[:3])}). {_WAY_OUT}, or repeat the job that made it."
            )

    def has_begun(self, section: Section) -> bool:
        """Whether the file held that section when it was opened."""
        return _section_name(section) in self._begun

    def find(self, piece: Any) -> str | None:
        """The result of ``piece`` as JSON text, if the file held it when it was opened."""
        offset = self._offsets.get(encode_key(piece).encode())
        if offset is None:
            return None
        self._file.seek(offset)
        return self._file.readline().rpartition(b"\t")[2].decode()

    def save(self, piece: Any, result: str) -> None:
        self._append(_line(b"piece", self._section, encode_key(piece).encode(), result.encode()))

    def _append(self, data: bytes) -> None:
        try:
            while data:
                data = data[os.write(self._file.fileno(), data) :]
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise WorkError(
                f"Cannot write to the checkpoint {self._name}: {error.strerror}. The pieces saved "
                "so far are kept: make room, then repeat the command to resume."
            ) from None

    def close(self) -> None:
        _open_files.discard(self._file)
        with suppress(OSError):
            self._file.close()


_open_files: set[BinaryIO] = set()


def _release_in_child() -> None:
    """A forked pool worker must not keep the lock alive after the job has ended."""
    for file in _open_files:
        with Path(os.devnull).open("rb") as nothing:
            os.dup2(nothing.fileno(), file.fileno())
    _open_files.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_release_in_child)


def _open(name: str, flags: int) -> BinaryIO:
    if Path(name).exists() and not Path(name).is_file():
        raise CheckpointError(f"The checkpoint {name} is not a regular file. Give a file's path.")
    try:
        descriptor = os.open(name, flags | getattr(os, "O_BINARY", 0), 0o666)
    except OSError as error:
        raise CheckpointError(
            f"Cannot open the checkpoint {name}: {error.strerror}. Give another checkpoint path."
        ) from None
    return os.fdopen(descriptor, "rb" if flags == os.O_RDONLY else "r+b")


def _lock(file: BinaryIO, name: str) -> None:
    """Take a lock that ends with the process, however it dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error is a cluster file system without locks, which must still work.
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise CheckpointError(
                f"The checkpoint {name} is in use by a running job. {_WAY_OUT}, or wait for it."
            ) from None


def _line(*fields: bytes) -> bytes:
    body = b"\t".join(fields)
    return b"%08x\t%s\n" % (zlib.crc32(body), body)


def _records(file: BinaryIO, name: str) -> Iterator[tuple[int, list[bytes]]]:
    """The offset and fields of each intact line. A damaged piece is simply computed again."""
    header = file.readline(80)
    if header != _HEADER:
        if _HEADER.startswith(header):
            return
        if header.startswith(_MAGIC):
            version = header.removeprefix(_MAGIC).strip().decode(errors="replace")
            raise CheckpointError(
                f"The checkpoint {name} has format version {version!r}, and this votertime reads "
                f"version 1. {_WAY_OUT}, or upgrade votertime."
            )
        raise CheckpointError(f"{name} is not a votertime checkpoint. {_WAY_OUT}.")
    offset = len(header)
    for line in file:
        fields = line[9:-1].split(b"\t")
        if len(fields) >= 3 and line == _line(*fields):
            yield offset, fields
        elif offset == len(header) and line.endswith(b"\n"):
            raise _damaged(name)
        offset += len(line)


def _damaged(name: str) -> CheckpointError:
    return CheckpointError(
        f"The checkpoint {name} is damaged: the line that names its job is lost. {_WAY_OUT}."
    )


def _differences(stored: dict[str, Any], wanted: dict[str, Any]) -> Iterator[str]:
    keys = ["kind"] if stored.get("kind") != wanted.get("kind") else sorted({*stored, *wanted})
    for key in keys:
        there, here = encode_key(stored.get(key)), encode_key(wanted.get(key))
        if there != here:
            readable = max(len(there), len(here)) < 30
            yield f"{key} is {there} there and {here} here" if readable else f"its {key} differs"
