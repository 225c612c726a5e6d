"""From a path, standard input or an open file to the bytes of one unpacked file."""

import io
import os
import re
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO, Any

from votertime.errors import FileFormatError, InputError, TooLargeError
from votertime.readers import bounds
from votertime.readers.input.binary import refuse_project
from votertime.readers.input.detection import NETWORK_ENDINGS
from votertime.readers.options import Reading, listed, quoted

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_PIECE = 1 << 23
_MAX_LAYERS = 4
_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9][1\x17]", "lzma": rb"\xfd7zXZ\x00"}
_CLUTTER = re.compile(r"(?:^|/)(?:__MACOSX/|\.[^/]*$)")
# What archives from KONECT, Netzschleuder, Network Repository and SNAP hold beside the links.
_SIDE_FILE = re.compile(
    r"(?i)readme|licen[cs]e|citation|^(?:meta|ent|rel)\.|^gprops\.|(?<![a-z])nodes?(?:list)?\.|"
    r"\.(?:html?|md|pdf|png|jpe?g|bib|docx?|clu|vec|nodes|node_labels)$"
)


def name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    if not hasattr(source, "read"):
        raise InputError(
            f'Got a {type(source).__name__} in place of a file. Give a path, "-" for standard '
            "input, or an open file."
        )
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else "the open file"


@contextmanager
def naming(name: str, reading: Reading) -> Iterator[None]:
    """Say which file an error is about, and whether a guessed encoding may be behind it."""
    try:
        yield
    except MemoryError:
        raise TooLargeError(
            f"Cannot read {name}: its content does not fit in the memory. {bounds.MORE_MEMORY}"
        ) from None
    except InputError as error:
        doubt = f" {reading.encoding_doubt}" if reading.encoding_doubt else ""
        raise type(error)(f"Cannot read {name}: {error}{doubt}") from error.__cause__


def load(source: Source, reading: Reading) -> tuple[str, bytes | str]:
    """The name and content of the innermost file. A workbook or an .npz stays packed."""
    name, data = name_of(source), _read(source)
    if isinstance(data, str):
        return name, data
    limit = unpacking_limit(len(data))
    for _ in range(_MAX_LAYERS):
        with _unpacking():
            inner = _unpack(name, data, limit, reading)
        if inner is None:
            return name, data
        name, data = inner
    raise TooLargeError(f"it is packed {_MAX_LAYERS} or more times over. Unpack it first.")


def is_zip(data: bytes | str) -> bool:
    return isinstance(data, bytes) and data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_npz(data: bytes) -> bool:
    if not is_zip(data):
        return False
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return _are_arrays(archive.namelist())


def _are_arrays(names: Sequence[str]) -> bool:
    return bool(names) and all(name.endswith(".npy") for name in names)


def _side_files(member: str, names: Sequence[str]) -> list[str]:
    """The files that say more about an edges.csv."""
    path = PurePosixPath(member)
    beside = [str(path.with_name(name)) for name in ("nodes.csv", "gprops.csv")]
    return [name for name in beside if name in names and path.name == "edges.csv"]


def unpacking_limit(packed_size: int) -> int:
    return min(bounds.MAX_BYTES, max(bounds.FREE_BYTES, bounds.MAX_RATIO * packed_size))


def check_length(size: int, limit: int) -> None:
    if size > limit:
        way = "Unpack it yourself if it is sound" if limit < bounds.MAX_BYTES else "Give a part"
        raise TooLargeError(f"its content passes the limit of {limit / 1e6:,.0f} MB. {way}.")
    bounds.check_memory(3 * size)


def _read(source: Source) -> bytes | str:
    try:
        if source == "-":
            return _read_all(getattr(sys.stdin, "buffer", sys.stdin), bounds.MAX_BYTES)
        if not isinstance(source, str | os.PathLike):
            return _read_all(source, bounds.MAX_BYTES)
        path = Path(source).expanduser()
        check_length(path.stat().st_size, bounds.MAX_BYTES)
        with path.open("rb") as stream:
            return _read_all(stream, bounds.MAX_BYTES)
    except UnicodeDecodeError as error:
        raise FileFormatError(
            f"it is not {error.encoding} text. Give its path, or open it in binary mode."
        ) from error
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"{cause.lower().rstrip('.')}. Give the path of a file.") from error


def _read_all(stream: Any, limit: int) -> Any:
    pieces, size = [stream.read(_PIECE)], 0
    while pieces[-1]:
        size += len(pieces[-1])
        check_length(size, limit)
        pieces.append(stream.read(_PIECE))
    return pieces[0][:0].join(pieces)


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each archive library has errors of its own.
        cause = "cut short" if isinstance(error, EOFError | zlib.error) else "unreadable"
        raise FileFormatError(
            f"the archive is damaged or {cause} ({error}). Fetch it again, or unpack it yourself."
        ) from error


def _unpack(name: str, data: bytes, limit: int, reading: Reading) -> tuple[str, bytes] | None:
    for module, magic in _COMPRESSIONS.items():
        if re.match(magic, data):
            with import_module(module).open(io.BytesIO(data)) as stream:
                return re.sub(r"(?i)\.(gz|bz2|xz)$", "", name), _read_all(stream, limit)
    if is_zip(data):
        import zipfile

        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
            if "xl/workbook.xml" in names or _are_arrays(names):
                check_length(sum(entry.file_size for entry in archive.infolist()), limit)
                return None
            if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
                raise FileFormatError("it is an office document. Save it as .xlsx or .csv.")
            refuse_project(names)
            member = _choose_member(names, reading)
            check_length(archive.getinfo(member).file_size, limit)
            for side in _side_files(member, names):
                check_length(archive.getinfo(side).file_size, limit)
                with archive.open(side) as stream:
                    reading.side_files[PurePosixPath(side).name] = _read_all(stream, limit)
            with archive.open(member) as stream:
                return member, _read_all(stream, limit)
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        import tarfile

        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
            files = [entry.name for entry in tar if entry.isfile()]
            member = _choose_member(files, reading)
            for side in _side_files(member, files):
                content = _read_all(tar.extractfile(side), limit)
                reading.side_files[PurePosixPath(side).name] = content
            return member, _read_all(tar.extractfile(member), limit)
    return None


def _choose_member(names: Sequence[str], reading: Reading) -> str:
    names = [name for name in names if not _CLUTTER.search(name)]
    if not names:
        raise FileFormatError("the archive is empty. Give one that holds a network file.")
    paths = {name: PurePosixPath(name) for name in names}
    named = [name for name in names if reading.select in (name, paths[name].name)]
    if len(named) == 1:
        reading.select = None
        return named[0]
    data = [name for name in names if not _SIDE_FILE.search(paths[name].name)] or names
    marked = [
        name
        for name in data
        if paths[name].suffix.lower() in NETWORK_ENDINGS or paths[name].name.startswith("out.")
    ]
    likely = marked or data
    if len(likely) > 1:
        return likely[reading.choose(likely, "files", default=None)]
    used = [likely[0], *_side_files(likely[0], names)]
    if others := [name for name in names if name not in used]:
        reading.note(f"Read {quoted(likely[0])} from the archive, and not {listed(others)}.")
    return likely[0]
