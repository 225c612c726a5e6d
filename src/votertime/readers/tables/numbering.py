"""Number millions of names in order of first appearance, several times faster than a dict can."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from votertime.readers.values import Positions, clean_name, typed

_WORD = 8
_LONGEST_HASHED = 256
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(_WORD + 1)], dtype=np.uint64)
# Work goes by slices that fit the processor's cache.
_SLICE = 1 << 16


class PackedNames:
    """A long sequence of names, kept as UTF-8 with a zero byte after each."""

    def __init__(self) -> None:
        self._bytes = bytearray()

    def extend(self, names: Sequence[str]) -> None:
        self._bytes += "\0".join([*names, ""]).encode("utf-8", "surrogatepass")

    def extend_packed(self, names: bytes) -> None:
        self._bytes += names

    def numbered(self) -> tuple[list[str], Positions]:
        """The distinct names in order of first appearance, and each name's place among them.

        >>> names = PackedNames()
        >>> names.extend(["b", "a", "b", "é"])
        >>> names.numbered()
        (['b', 'a', 'é'], array([0, 1, 0, 2], dtype=int32))
        """
        data = np.frombuffer(self._bytes + b"." * _WORD, dtype=np.uint8)
        self._bytes = bytearray()
        bounds = np.concatenate([[0], np.flatnonzero(data == 0) + 1])
        starts, lengths = bounds[:-1], (np.diff(bounds) - 1).astype(np.int32)
        first = _first_appearances(data, starts, lengths)
        is_first = first == np.arange(len(first), dtype=np.int32)
        distinct = data[:-_WORD][np.repeat(is_first, lengths + 1)].tobytes()
        places = np.cumsum(is_first, dtype=np.int32) - 1
        return distinct.decode("utf-8", "surrogatepass").split("\0")[:-1], places[first]


def renumbered(values: Iterable[Any]) -> tuple[list[Any], Positions]:
    """The same as ``PackedNames.numbered``, for any values, with a dict."""
    place_of: dict[Any, int] = {}
    places = np.fromiter((place_of.setdefault(v, len(place_of)) for v in values), dtype=np.int32)
    return list(place_of), places


def as_labels(spellings: Sequence[str]) -> tuple[list[Hashable], Positions]:
    """The labels of distinct spellings, and each one's place: "a" and " a" share a label."""
    is_ascii = all(map(str.isascii, spellings))
    labels = typed(list(map(str.strip if is_ascii else clean_name, spellings)))
    if len(set(labels)) == len(labels):
        return labels, np.arange(len(labels), dtype=np.int32)
    return renumbered(labels)


def row_ends(names: PackedNames, owners: list[int]) -> tuple[list[Hashable], Positions, Positions]:
    """The labels, sources and targets of rows that link their first name to each later one."""
    spellings, places = names.numbered()
    labels, position = as_labels(spellings)
    nodes, owner_of = position[places], np.array(owners, dtype=np.int64)
    is_target = owner_of != np.arange(len(owners))
    return labels, nodes[owner_of[is_target]], nodes[is_target]


def _first_appearances(
    data: NDArray[np.uint8], starts: NDArray[Any], lengths: NDArray[Any]
) -> Positions:
    """Where each name first appears: guessed by sorting hashes, then checked exactly."""
    count = len(starts)
    words = np.ndarray(len(data) - _WORD + 1, dtype="<u8", buffer=data, strides=(1,))
    slices = [slice(start, start + _SLICE) for start in range(0, count, _SLICE)]

    # With its position in a hash's low bits, a plain sort does the work of a slower argsort.
    shift = np.uint64(count.bit_length())
    keys = np.arange(count, dtype=np.uint64)
    hashes = np.empty(count, dtype=np.uint64)
    for part in slices:
        hashes[part] = _hashes(words, starts[part], lengths[part])
        keys[part] |= hashes[part] >> shift << shift
    keys.sort()
    order = (keys & ((np.uint64(1) << shift) - np.uint64(1))).astype(np.int32)
    keys >>= shift
    runs = np.flatnonzero(np.concatenate([[count > 0], keys[1:] != keys[:-1]]))
    del keys
    first = np.empty(count, dtype=np.int32)
    first[order] = np.repeat(order[runs], np.diff(runs, append=count))

    # Each step of the hash can be undone, so equal hashes and later words mean equal first words.
    longest = lengths.max(initial=0)
    unsettled: dict[bytes, int] = {}
    for part in slices:
        guess, own_lengths = first[part], lengths[part]
        is_wrong = (hashes[guess] != hashes[part]) | (own_lengths > _LONGEST_HASHED)
        if longest > _WORD:
            is_wrong |= lengths[guess] != own_lengths
            guessed_starts = np.where(is_wrong, starts[part], starts[guess])
            for (rows, own), (_, guessed) in zip(
                _words_of(words, starts[part], own_lengths, _WORD),
                _words_of(words, guessed_starts, own_lengths, _WORD),
                strict=True,
            ):
                is_wrong[rows] |= own != guessed
        for row in (np.flatnonzero(is_wrong) + part.start).tolist():
            name = data[starts[row] : starts[row] + lengths[row]].tobytes()
            first[row] = unsettled.setdefault(name, row)
    return first


def _hashes(words: NDArray[Any], starts: NDArray[Any], lengths: NDArray[Any]) -> NDArray[np.uint64]:
    hashes = np.zeros(len(starts), dtype=np.uint64)
    for rows, word in _words_of(words, starts, lengths):
        mixed = (hashes[rows] ^ word) * _MIXER
        hashes[rows] = (mixed ^ (mixed >> np.uint64(32))) * _MIXER
    return hashes


def _words_of(
    words: NDArray[Any], starts: NDArray[Any], lengths: NDArray[Any], skipped: int = 0
) -> Iterator[tuple[Any, NDArray[np.uint64]]]:
    """Eight bytes at a time: which names reach that far, and their bytes there."""
    for offset in range(skipped, min(int(lengths.max()), _LONGEST_HASHED), _WORD):
        rows = slice(None) if lengths.min() > offset else np.flatnonzero(lengths > offset)
        remaining = np.minimum(lengths[rows] - offset, _WORD)
        yield rows, words[starts[rows] + offset] & _FIRST_BYTES[remaining]
