"""A class of networks that the user lists as graph6 lines, in a file or a stream."""

import math
import os
import sys
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

from votertime.errors import FileFormatError, InputError
from votertime.search import graph6

Graph6Source = str | os.PathLike[str] | Iterable[str] | Iterable[bytes]


@contextmanager
def open_graph6(source: Graph6Source, nodes: int | None) -> Iterator[tuple[int, Iterator[str]]]:
    """The number of nodes, and the checked lines, joined into pieces of text as they are read."""
    with _raw_lines(source) as raw:
        lines = (_bare(line) for line in raw)
        head = []
        for line in lines:
            head.append(line)
            if line:
                break
        else:
            raise FileFormatError(
                "The graph6 input holds no networks. If a program wrote it, check that it ran."
            )
        n = head[-1][0] - graph6.FIRST_CODE if nodes is None else nodes
        _check_line(n, head[-1], len(head))
        yield n, _pieces(n, chain(head, lines))


def count_listed(source: Graph6Source, n: int) -> float:
    """About how many networks an open source lists, without reading it; inf for a stream."""
    if isinstance(source, str | os.PathLike):
        is_file = source != "-" and Path(source).is_file()
        return Path(source).stat().st_size / graph6.line_length(n) if is_file else math.inf
    return len(source) if isinstance(source, Sized) else math.inf


@contextmanager
def _raw_lines(source: Graph6Source) -> Iterator[Iterable[Any]]:
    if source == "-":
        yield sys.stdin.buffer
    elif isinstance(source, str | os.PathLike):
        try:
            file = Path(source).open("rb")  # noqa: SIM115
        except OSError as error:
            raise InputError(
                f"Cannot open the graph6 file {os.fspath(source)!r}: {error.strerror}."
            ) from None
        with file:
            yield file
    elif isinstance(source, Iterable):
        yield source
    else:
        raise InputError(f"graph6 must be a path, an open file or lines, not {source!r:.80}.")


def _bare(line: Any) -> bytes:
    if isinstance(line, str):
        line = line.encode(errors="replace")
    elif not isinstance(line, bytes):
        raise InputError(
            f"graph6 must hold lines of text, not {type(line).__name__}. "
            "For networkx graphs, pass map(networkx.to_graph6_bytes, graphs)."
        )
    return line.strip().removeprefix(b">>graph6<<")


def _pieces(n: int, lines: Iterator[bytes]) -> Iterator[str]:
    # The work for a network doubles with each node, so pieces shrink to match. Their text
    # is their key in a checkpoint, so these sizes are part of its format.
    size = min(max(2**24 >> n, 16), 2**14)
    done = 0
    while batch := list(islice(lines, size)):
        text = b"".join(line + b"\n" for line in batch if line)
        if graph6.decode(n, text) is None:
            for number, line in enumerate(batch, done + 1):
                if line:
                    _check_line(n, line, number)
        done += len(batch)
        yield text.decode()


def _check_line(n: int, line: bytes, number: int) -> None:
    size = line[0] - graph6.FIRST_CODE
    if line.startswith((b":", b">>sparse6<<")):
        fault = "is sparse6. Convert it with `nauty-copyg -g`"
    elif line.startswith((b"&", b">>digraph6<<")):
        fault = "is a directed network. The search takes undirected ones"
    elif min(line) < graph6.FIRST_CODE or max(line) > graph6.LAST_CODE:
        fault = "is not graph6. Write one network a line, as nauty and networkx do"
    elif not 2 <= size <= graph6.MAX_NODES:
        fault = f"does not have 2 to {graph6.MAX_NODES} nodes, which is what the search takes"
    elif size != n:
        fault = f"has {size} nodes, not {n}. Search one size at a time"
    elif len(line) != graph6.line_length(n) - 1:
        fault = f"has the wrong length for {n} nodes. The input may have been cut off"
    else:
        return
    shown = line[:40].decode(errors="replace")
    raise FileFormatError(f"Line {number} of the graph6 input, {shown!r}, {fault}.")
