"""Random numbers for kernels: xoshiro256+ (Blackman and Vigna, ACM TOMS 47, 36 (2021)).

The state is a tuple that is passed in and handed back, so it stays in registers. Owning the
generator also keeps a seed's numbers the same under every NumPy release.
"""

from typing import Any

import numpy as np

from votertime._numba.compiled import inline_kernel, lean_kernel

Stream = tuple[Any, Any, Any, Any]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_ONE = np.float64(1).view(np.uint64)


@inline_kernel
def _scrambled(word: Any) -> Any:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@lean_kernel
def new_stream(seed: int, index: int) -> Stream:
    """The stream numbered ``index`` of a 63-bit seed, filled by SplitMix64."""
    first = _scrambled(_scrambled(np.uint64(seed) + _GOLDEN) + np.uint64(index) * _GOLDEN)
    second = _scrambled(first + _GOLDEN)
    third = _scrambled(second + _GOLDEN)
    return first, second, third, _scrambled(third + _GOLDEN)


@lean_kernel
def random_bits(stream: Stream) -> tuple[Any, Stream]:
    """A 64-bit word, whose upper bits are the ones to use, and the advanced stream."""
    a, b, c, d = stream
    word = a + d
    c ^= a
    d ^= b
    rotated = (d << np.uint64(45)) | (d >> np.uint64(19))
    return word, (a ^ d, b ^ c, c ^ (b << np.uint64(17)), rotated)


@lean_kernel
def uniform(stream: Stream) -> tuple[float, Stream]:
    """A number in [0, 1) with 52 random bits, and the advanced stream."""
    word, stream = random_bits(stream)
    # The bits become the fraction of a number in [1, 2). Unlike a conversion, this vectorises.
    return np.uint64(word >> np.uint64(12) | _ONE).view(np.float64) - 1.0, stream
